"""Units as plants write them, and their conversion to those of the models.

A unit has a size, a dimension and, for a mass, perhaps a basis: what is weighed, as in
`mg N/L` or `mg/L as CaCO3`. The basis of a volume of air is its reference state, as in `Nm3/h`.
General unit libraries know no basis, and read `MG/L` as megagauss.
"""

import math
import re
import unicodedata
from dataclasses import dataclass, replace

from calib.base.errors import InputError

_GALLON = 3.785411784e-3
_IMPERIAL_GALLON = 4.54609e-3
_FOOT = 0.3048
_LONGEST = 60

# Powers of metre, gram, day, mole and degree.
_Dimension = tuple[int, ...]
_NONE: _Dimension = (0, 0, 0, 0, 0)
_FLOW: _Dimension = (3, 0, -1, 0, 0)
_CONCENTRATION: _Dimension = (-3, 1, 0, 0, 0)
_MOLARITY: _Dimension = (-3, 0, 0, 1, 0)
_TEMPERATURE: _Dimension = (0, 0, 0, 0, 1)

_SIZES: dict[_Dimension, dict[str, float]] = {
    _NONE: {"1": 1, "% percent": 0.01, "ppmv": 1e-6, "ppbv": 1e-9},
    (1, 0, 0, 0, 0): {"m meter metre 米": 1, "cm": 0.01, "dm": 0.1, "mm": 1e-3, "ft feet": _FOOT},
    (2, 0, 0, 0, 0): {"sqft": _FOOT**2, "平方米": 1},
    (3, 0, 0, 0, 0): {
        "cbm cum 立方米 方": 1,
        "l liter litre 升": 1e-3,
        "kl": 1,
        "ml": 1e-6,
        "megalitre megaliter": 1e3,
        "gal gallon": _GALLON,
        "mgal": 1e6 * _GALLON,
        "cuft": _FOOT**3,
    },
    (0, 1, 0, 0, 0): {
        "g gram 克": 1,
        "mg 毫克": 1e-3,
        "ug μg": 1e-6,
        "kg 千克 公斤": 1e3,
        "t tonne 吨": 1e6,
        "lb": 453.59237,
    },
    (0, 0, 1, 0, 0): {
        "d day tag tage 天 日": 1,
        "h hr hour stunde stunden 小时 时": 1 / 24,
        "min minute minuten 分钟 分": 1 / 1440,
        "s sec second sekunde sekunden 秒": 1 / 86400,
        "wk week": 7,
    },
    (0, 0, 0, 1, 0): {"mol mole eq": 1, "mmol meq mval": 1e-3, "umol μmol": 1e-6, "kmol": 1e3},
    _FLOW: {
        "mgd": 1e6 * _GALLON,
        "imgd migd": 1e6 * _IMPERIAL_GALLON,
        "gpd": _GALLON,
        "gph": 24 * _GALLON,
        "gpm": 1440 * _GALLON,
        "cfs": 86400 * _FOOT**3,
        "mld": 1e3,
        "cmd": 1,
        "cmh": 24,
        "lps": 86.4,
    },
    _CONCENTRATION: {"ppm": 1, "ppb": 1e-3},
}
_SYMBOLS = {
    symbol: (size, dimension)
    for dimension, sizes in _SIZES.items()
    for symbols, size in sizes.items()
    for symbol in symbols.split()
}
_DEGREES = {"c": (1.0, 0.0), "f": (5 / 9, -160 / 9), "k": (1.0, -273.15)}
_DEGREE = re.compile(r"(?:[°o˚]|deg(?:rees?)?\.?)? ?(c|f|k|celsius|fahrenheit|kelvin)")

# Units that no study converts, but that mark a row of a table as its units.
_OTHER = re.compile(
    r"mv|[knf]tu|[mμu]s/cm|[km]?wh?(/.+)?|nm3/.+|m?bar|k?pa|psi|hz|rpm|s\.?u\.?|[ais]?cfm"
    r"|(dry )?tons|% ?sat\w*|(cfu|mpn)/.+|无量纲"
)

_MOLAR_MASS = {"N": 14.007, "P": 30.974, "O2": 31.998}
# What a compound counts towards, its molar mass (per equivalent for alkalinity), and the
# species that may be reported as it.
_COMPOUNDS = {
    "NH4": ("N", 18.039, {"NH4", "NH3", "NH"}),
    "NH3": ("N", 17.031, {"NH4", "NH3", "NH"}),
    "NO3": ("N", 62.004, {"NO3", "NOX", "NO"}),
    "NO2": ("N", 46.005, {"NO2"}),
    "N2O": ("N", 44.013 / 2, {"N2O"}),
    "PO4": ("P", 94.971, {"PO4"}),
    "CACO3": ("alkalinity", 50.043, None),
    "HCO3": ("alkalinity", 61.017, None),
}
_SAME_BASIS = {"COD": "O2", "BOD": "O2", "BOD5": "O2", "SS": "TSS", "MLSS": "TSS", "MLVSS": "VSS"}
_BASIS = re.compile(
    r"(?:(?<=g)|(?<=lb)|(?<=mol)|[ _(-]+)(?:as )?"
    r"(?:(?:nh[34]|no[23x]|n2o|po4)[+-]*[ _]?(?P<element>[np])"
    r"|(?P<first>[np])-(?:nh[34]|no[23]|n2o|po4)"
    r"|(?P<whole>nh[34]|no[23]|n2o|po4|caco3|hco3|cod|bod5?|o2|(?:ml)?v?ss|tss|n|p)[+-]?)"
    r"(?:\)|(?=[/ .*]|$))",
    re.IGNORECASE,
)
# Normal cubic metres in one of each state. Both are dry air at one atmosphere: normal at 0 °C,
# and standard at the 20 °C (68 °F) to which aeration equipment is rated.
_AIR_STATES = {"normal": 1.0, "standard": 273.15 / 293.15}
_AIR_VOLUMES = [
    (re.compile(pattern, re.IGNORECASE), plain, state)
    for pattern, plain, state in (
        (r"^n\.? ?(m3|l)(?=$|[/ .·*])", r"\1", "normal"),
        (r"^m3 ?(n|\(n\)|i\. ?n\.)(?= ?/)|^标方|^标准立方米", "m3", "normal"),
        (r"^(?:s|std\.? ?)(m3|ft3)(?=$|[/ .·*])", r"\1", "standard"),
        (r"^scfm$", "ft3/min", "standard"),
        (r"^scf([hd])$", r"ft3/\1", "standard"),
        (r"^scf(?=$| ?/)", "ft3", "standard"),
    )
]
_FACTOR = re.compile(r"([^\W\d_]+|%|1)(-?[1-3])?")


@dataclass(frozen=True)
class _Unit:
    size: float
    dimension: _Dimension
    basis: str | None = None
    offset: float = 0.0


def conversion(unit: str, target: str, species: str | None = None) -> tuple[float, float]:
    """The factor and offset that take a value in `unit` to `value * factor + offset` in `target`.

    `species` names the quantity (`NH4`, `NOx`, `COD`), so that another's ion is refused.
    """
    if unit.strip() == target.strip():
        return 1.0, 0.0
    if species == "air_flow" and target == "m3/d":
        target = "Nm3/d"  # Air is counted in normal cubic metres.
    source, goal = _parse(unit), _parse(target)
    if target == "ppmv" and _tidy(unit).lower() in ("ppm", "ppb"):
        source = _parse(f"{_tidy(unit)}v")  # In a gas these are by volume, and in water by mass.
    if source is None:
        raise InputError(f'unknown unit "{unit}"; {_remedy(target)}')
    converted = goal and _on_basis(source, goal, species)
    if goal is None or converted is None or converted.dimension != goal.dimension:
        what = f"{species} in {target}" if species else target
        raise InputError(f'the unit "{unit}" cannot be converted to {what}; {_remedy(target)}')
    # Rounding drops the dust of the powers of ten, so that mg/L to g/m3 is exactly 1.
    factor = float(f"{converted.size / goal.size:.15g}")
    return factor, (converted.offset - goal.offset) / goal.size


def reconcile(
    stated: str | None, in_file: str | None, target: str, species: str | None = None
) -> tuple[float, float]:
    """The conversion to `target` for a column, given the study's unit and the file's.

    One may say more than the other (`mg/L as NO3` and `mg/L`), and the study may explain a unit
    that is unknown here, but they may not disagree.
    """
    if in_file and _parse(in_file) == _Unit(1, _NONE) and _parse(target) != _Unit(1, _NONE):
        in_file = None  # A dash in a row of units often means only that none was written.
    if not stated or not in_file:
        return conversion(stated or in_file or target, target, species)
    if not is_unit(in_file) or _completes(stated, in_file):
        return conversion(stated, target, species)
    ours, theirs = _parse(stated), _parse(in_file)
    if ours and theirs and bool(ours.basis) != bool(theirs.basis) and _same_size(ours, theirs):
        return conversion(stated if ours.basis else in_file, target, species)
    result = conversion(stated, target, species)
    try:
        if all(map(math.isclose, result, conversion(in_file, target, species))):
            return result
    except InputError:
        pass
    raise InputError(
        f'the study gives the unit "{stated}" but the file says "{in_file}"; '
        "check the column, then correct the unit or leave it out"
    )


def is_unit(text: str) -> bool:
    """Whether the text is a unit that is known here, convertible or not."""
    return _parse(text) is not None or _OTHER.fullmatch(_tidy(text).lower()) is not None


def _completes(stated: str, in_file: str) -> bool:
    """Whether the study adds what the file leaves open: the time of an amount, the state of air."""
    ours, theirs = _parse(stated), _parse(in_file)
    if _tidy(in_file).lower() == "cfm":
        return ours == _parse("scfm")
    if not ours or not theirs or theirs.dimension[2] or theirs.dimension == _NONE:
        return False
    return any(ours == _parse(f"{_tidy(in_file)}/{time}") for time in ("d", "h", "min", "wk"))


def _same_size(one: _Unit, other: _Unit) -> bool:
    return one.dimension == other.dimension and math.isclose(one.size, other.size)


def _on_basis(source: _Unit, goal: _Unit, species: str | None) -> _Unit | None:
    """`source` in terms of what `goal` weighs or counts, or None if it measures something else."""
    if source.basis in _AIR_STATES:
        if goal.basis not in _AIR_STATES:
            return None
        return replace(
            source, size=source.size * _AIR_STATES[source.basis] / _AIR_STATES[goal.basis]
        )
    if goal.basis in _AIR_STATES:
        return None if source.basis else source
    counted, mass, owners = _COMPOUNDS.get(source.basis or "", (source.basis, 1.0, None))
    # A model's symbol, such as S_NH, names its species after the underscore.
    if owners and species and species.upper().rpartition("_")[2] not in owners:
        return None
    if source.dimension == _NONE and source.size == 0.01 and goal.basis == "TSS":
        return _Unit(1e4, _CONCENTRATION)  # Per cent solids, at the density of water.
    if source.dimension == (0, 1, -1, 0, 0) and source.size >= 1e6 and goal.dimension == _FLOW:
        return _Unit(source.size / 1e6, _FLOW)  # Chinese plants give flows in tonnes of water.
    if source.dimension == _MOLARITY and goal.basis in _MOLAR_MASS:
        fits = counted in (None, goal.basis)
        return _Unit(source.size * _MOLAR_MASS[goal.basis], _CONCENTRATION) if fits else None
    if source.basis == goal.basis or source.basis not in _COMPOUNDS:
        return source if source.basis is None or goal.basis in (None, source.basis) else None
    if counted == "alkalinity":
        if source.dimension == _MOLARITY:
            # A mole of CaCO3 is two equivalents.
            return replace(source, size=source.size * (2 if source.basis == "CACO3" else 1))
        return _Unit(source.size / mass, _MOLARITY) if source.dimension == _CONCENTRATION else None
    if counted not in _MOLAR_MASS or (goal.basis or (species and counted)) != counted:
        return None
    return replace(source, size=source.size * _MOLAR_MASS[counted] / mass)


def _tidy(text: str) -> str:
    text = unicodedata.normalize("NFKC", text.replace("º", "°")).strip()
    text = re.sub(r"^\[(.*)\]$|^\(([^()]*)\)$", lambda match: match[1] or match[2] or "", text)
    return " ".join(text.replace("−", "-").replace("–", "-").replace("^", "").split())


def _parse(text: str) -> _Unit | None:
    if len(text) > _LONGEST:
        return None
    text = _tidy(text).replace("摄氏度", "°C")
    if text.lower() in ("-", "fraction"):
        return _Unit(1, _NONE)
    if degree := _DEGREE.fullmatch(text.lower()):
        size, offset = _DEGREES[degree[1][0]]
        return _Unit(size, _TEMPERATURE, offset=offset)
    if re.fullmatch(r"(\w\.){2,}\w?", text):
        text = text.replace(".", "")
    # A lower-case "ml/d" is millilitres to a chemist and megalitres to an operator.
    if re.fullmatch(r"ml ?/ ?d(ay)?", text):
        return None
    text = re.sub(r"^M[Ll](?=$| ?/ ?(?i:d|h))", "megalitre", text)
    text = re.sub(r"^MG(?=$| ?/ ?(?i:d|day)$)", "mgal", text)
    for pattern, plain, state in _AIR_VOLUMES:
        if pattern.search(text):
            volume = _product(pattern.sub(plain, text).lower())
            return volume and replace(volume, basis=state)
    basis = None
    if found := _BASIS.search(text):
        name = (found["element"] or found["first"] or found["whole"]).upper()
        basis = _SAME_BASIS.get(name, name)
        text = f"{text[: found.start()]} {text[found.end() :]}"
    product = _product(text.lower())
    return product and replace(product, basis=basis)


def _product(text: str) -> _Unit | None:
    """Multiply out `mg/(l·h)` or `g m-3`; everything after the first slash divides."""
    size, dimension = 1.0, _NONE
    if multiple := re.match(r"(万|[×x]?104|1000) ?(?=\D)", text):
        size, text = 1e3 if multiple[1] == "1000" else 1e4, text[multiple.end() :]
    above, _, below = re.sub(r"\bper\b|每", "/", text.removeprefix("us ")).partition("/")
    factors = [
        (word, sign)
        for part, sign in ((above, 1), (below, -1))
        for word in re.findall(r"[^ /.·⋅*()]+", part)
    ]
    for word, sign in factors:
        if not (match := _FACTOR.fullmatch(word)):
            return None
        singular = match[1].removesuffix("s") if len(match[1]) > 2 else match[1]
        if not (known := _SYMBOLS.get(match[1]) or _SYMBOLS.get(singular)):
            return None
        power = sign * int(match[2] or 1)
        size *= known[0] ** power
        dimension = tuple(a + power * b for a, b in zip(dimension, known[1], strict=True))
    return _Unit(size, dimension) if factors else None


def _remedy(target: str) -> str:
    goal = _parse(target)
    if goal and goal.basis in _AIR_STATES:
        return "state a unit such as Nm3/h (at 0 °C), or Sm3/h or scfm (at 20 °C)"
    if target == "ppmv":
        return "state a unit such as ppm, ppb or %, by volume"
    examples = {
        _FLOW: "m3/d, m3/h, L/s, ML/d or MGD",
        _CONCENTRATION: f"{target}, mg/L or g/L",
        _MOLARITY: "mmol/L, meq/L or mg CaCO3/L",
        _TEMPERATURE: "°C, °F or K",
        _NONE: "- or %",
    }
    return f"state a unit such as {examples.get(goal.dimension, target) if goal else target}"
