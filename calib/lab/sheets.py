"""Apply the laboratory methods to a laboratory's table, with a row for each sample."""

import re
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from calib.base.errors import InputError, Location, collected_warnings
from calib.base.units import conversion
from calib.lab.bod import Biodegradable, BodCurve, biodegradable_cod, fit_bod_curve
from calib.lab.stowa import CodFractions, fractionate_cod
from calib.lab.titration import Titration, five_point_titration
from calib.tables import Table
from calib.tables.table import fold

_FILTERED = "(?:s|filtered|soluble|dissolved|flocculated|溶解性?)"
_IN, _OUT = "(?:in|inf|influent|进水)?", "(?:out|eff|effluent|出水)"
# Each quantity's spellings, without case, spaces or punctuation, and its unit if it is converted.
_COLUMNS: dict[str, tuple[str, str | None]] = {
    "COD": (f"{_IN}(?:t|total)?cod(?:t|tot|total)?{_IN}", "g/m3"),
    "filtered COD": (f"{_IN}(?:{_FILTERED}{_IN}cod|cod(?:f|{_FILTERED})){_IN}", "g/m3"),
    "effluent COD": (
        f"{_FILTERED}?{_OUT}{_FILTERED}?cod{_FILTERED}?|{_FILTERED}?cod{_FILTERED}?{_OUT}",
        "g/m3",
    ),
    "effluent BOD5": (f"{_OUT}bod5?|bod5?{_OUT}", "g/m3"),
    "VFA": ("vfas?|aceticacid|挥发性脂肪酸", "g/m3"),
    "BCOD": ("bcod", "g/m3"),
    **{name: (name.casefold().replace("_", ""), "g/m3") for name in ("S_S", "S_H", "S_I")},
    "pH0": ("ph0|initialph|phinitial|ph", None),
    **{f"pH{i}": (f"ph{i}", None) for i in range(1, 5)},
    **{f"V{i}": (f"(?:v|acid|volume){i}", "mL") for i in range(1, 5)},
    "V0": ("(?:v|acid|volume|burette?)0|(?:initial|start)(?:v|acid|burette?)(?:reading)?", "mL"),
    "temperature": ("t|temp|temperature|温度", "°C"),
    "TDS": ("tds", "g/m3"),
    "conductivity": ("ec|conductivity|电导率", None),
    "molarity": ("molarity|normality", None),
    "sample": ("samplevolume|vs", "mL"),
    "diluted": ("dilutedvolume|diluted", "mL"),
    "base": ("base|naoh", "mL"),
    "ammonium": ("nh[34]n?|ammoni(?:a|um)|氨氮", "g N/m3"),
    "phosphate": ("po4p?|phosphate|orthop", "g P/m3"),
    "sulfide": ("sul(?:f|ph)ide", "g/m3"),
    "dose": ("dose|acetate|cod", "g/m3"),
    "oxygen": ("oxygen|o2|ou|consumed|oxygenconsumed", "g/m3"),
}
_BOD_DAY = re.compile(r"(?:c?bod|day)(\d+)d?")
_TO_MILLISIEMENS_A_METRE = {"ms/m": 1.0, "ms/cm": 100.0, "μs/cm": 0.1, "us/cm": 0.1, "s/m": 1000.0}


@dataclass(frozen=True)
class Sample:
    label: str
    values: Mapping[str, float]
    # BOD by the day of the test.
    bod: Mapping[int, float]
    location: Location
    notes: tuple[str, ...]

    def __getitem__(self, name: str) -> float:
        if name not in self.values:
            raise InputError(f'it has no "{name}"; add that column or value')
        return self.values[name]


def _plain(name: str) -> str:
    return re.sub(r"[\W_]", "", fold(name).casefold())


def samples(table: Table) -> list[Sample]:
    """Values by quantity, in g/m3, mL and °C."""
    found: dict[Any, tuple[str, np.ndarray]] = {}
    for column in table.values.columns:
        day = _BOD_DAY.fullmatch(_plain(column))
        plain = _plain(column)
        fits = {k: unit for k, (words, unit) in _COLUMNS.items() if re.fullmatch(words, plain)}
        for name, unit in ({int(day[1]): "g/m3"} if day else fits).items():
            if name in found:
                message = f'both "{found[name][0]}" and "{column}" could be {name}; rename one'
                raise InputError(message, Location(table.path))
            found[name] = column, _converted(table, column, name, unit)
    if not found:
        raise InputError(
            "no column is recognised; name the columns as in docs/reference/lab.md",
            Location(table.path),
        )
    return [_sample(table, row, found) for row in range(len(table.values))]


def with_days_across(table: Table) -> Table:
    """A table with a column of days and one for each sample, turned to have a row for each."""
    first, *others = table.values.columns
    if not re.fullmatch("t|time(?:d|days?)?|days?|d|天数?|时间", _plain(first)) or not others:
        return table
    days = _converted(table, first, "day", "d")
    if not (np.isfinite(days) & (days == days.round())).all() or len(set(days)) < len(days):
        raise InputError(f'"{first}" must hold whole days, each once', Location(table.path))
    names = [f"BOD{day:.0f}" for day in days]
    values = pd.DataFrame([_converted(table, name, name, "g/m3") for name in others], columns=names)
    censoring = pd.DataFrame(table.censoring[others].to_numpy().T, columns=names)
    lines = dict.fromkeys(names, np.zeros(len(others), int))
    return replace(
        table, values=values, censoring=censoring, units={}, lines=lines, labels=tuple(others)
    )


def _converted(table: Table, column: str, name: Any, unit: str | None) -> np.ndarray:
    values, written = table.values[column].to_numpy(), table.units.get(column)
    try:
        if name == "conductivity":
            if fold(written or "") not in _TO_MILLISIEMENS_A_METRE:
                raise InputError("give its unit in the header, as in (mS/m) or (µS/cm)")
            return values * _TO_MILLISIEMENS_A_METRE[fold(written or "")]
        gain, offset = conversion(written, unit) if written and unit else (1, 0)
    except InputError as error:
        raise InputError(f'the column "{column}": {error.message}', Location(table.path)) from None
    return values * gain + offset


def _sample(table: Table, row: int, found: Mapping[Any, tuple[str, np.ndarray]]) -> Sample:
    present = {name: float(v[row]) for name, (_, v) in found.items() if np.isfinite(v[row])}
    columns = dict.fromkeys(column for column, _ in found.values())
    censored = [name for name in columns if table.censoring[name].iloc[row]]
    notes = tuple(f"{name} is a detection limit, and is used as it is" for name in censored)
    if "V0" in found and "V0" not in present and (found["V0"][1] > 0).any():
        notes += ("V0 is empty, so the burette is taken to start at zero",)
    values = {name: value for name, value in present.items() if isinstance(name, str)}
    bod = {day: value for day, value in present.items() if isinstance(day, int)}
    return Sample(table.labels[row], values, bod, table.locate(next(iter(columns)), row), notes)


def each(table: Table, method: Callable[[Sample], Any]) -> Iterator[tuple[Sample, Any]]:
    """Each sample with its result, or None where it has none. Its `notes` say what to heed."""
    outcomes, faults = [], []
    for sample in samples(table):
        with collected_warnings() as cautions:
            try:
                result, notes = method(sample), []
            except InputError as error:
                faults.append(
                    InputError(f"sample {sample.label}: {error.message}", sample.location)
                )
                result, notes = None, [f"left out: {error.message}"]
        outcomes.append((replace(sample, notes=(*sample.notes, *notes, *cautions)), result))
    if len(faults) == len(outcomes):
        raise faults[0]
    return iter(outcomes)


def bod_of(sample: Sample, **known: Any) -> tuple[BodCurve | None, Biodegradable]:
    """The curve is fitted to the first ten days, and leaves BOD5 free to check it if it can."""
    days = [day for day in sample.bod if day <= 10]
    days = [day for day in days if day != 5 or len(days) < 6]
    share = {key: value for key, value in known.items() if key == "f_BOD"}
    fitted = (
        fit_bod_curve(days, [sample.bod[day] for day in days], **share) if len(days) > 2 else None
    )
    return fitted, biodegradable_cod(
        fitted, BOD5=sample.bod.get(5), BOD20=sample.bod.get(20), **known
    )


def stowa_of(
    sample: Sample, high_load: bool = False, errors: Mapping[str, float] | None = None, **known: Any
) -> CodFractions:
    """`errors` are shares of each measurement."""
    measured = {
        name.replace(" ", "_"): sample[name]
        for name in ("COD", "filtered COD", "effluent COD", "VFA")
    }
    deviations, freedom = {}, {}
    if "BCOD" in sample.values:
        measured["BCOD"] = sample["BCOD"]
    else:
        route = bod_of(sample, **known)[1]
        measured["BCOD"], deviations["BCOD"] = route.bcod, route.stderr["bcod"]
        if "BCOD" not in (errors or {}):
            freedom["BCOD"] = route.freedom.get("bcod", np.inf)
    if high_load:
        measured["effluent_BOD5"] = sample["effluent BOD5"]
    deviations |= {name: share * measured.get(name, 0) for name, share in (errors or {}).items()}
    return fractionate_cod(**measured, errors=deviations, freedom=freedom)


def titration_of(sample: Sample) -> Titration:
    solutes = ("ammonium", "phosphate", "sulfide")
    keys = ("TDS", "conductivity", "molarity", "sample", "diluted", "base", *solutes)
    known = {key: sample[key] for key in keys if key in sample.values}
    if "TDS" in known:
        known.pop("conductivity", None)
    readings, acid = ([sample[f"{kind}{i}"] for i in range(1, 5)] for kind in ("pH", "V"))
    # The burette need not start at zero.
    first = sample.values.get("V0", 0.0)
    if first > acid[0]:
        raise InputError(f"V0 ({first:g}) is above V1 ({acid[0]:g}); give the burette's readings")
    acid = [reading - first for reading in acid]
    return five_point_titration(
        sample["pH0"], readings, acid, temperature=sample["temperature"], **known
    )
