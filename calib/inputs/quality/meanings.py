"""What a column probably holds, from the words of its name and from its unit."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from functools import lru_cache

from calib.base.errors import InputError
from calib.base.units import conversion, is_unit
from calib.inputs.quality.places import SLUDGE_STREAMS, ZONES, place_of
from calib.inputs.quality.vocabulary import Term, terms_in

UNITS = {"flow": "m3/d", "air": "Nm3/d", "temperature": "°C", "PO4": "g P/m3", "TP": "g P/m3"}
UNITS |= dict.fromkeys(("NH4", "NOx", "TKN", "TN"), "g N/m3")
UNITS |= dict.fromkeys(("COD", "SCOD", "BOD5"), "g O2/m3")
UNITS |= dict.fromkeys(("TSS", "MLSS"), "g TSS/m3")
# The server of a historian's path, and the output of a control loop at the end of one.
_SERVER = re.compile(r"^\\\\[^\\]+\\")
_LOOP_OUTPUT = re.compile(r"(?:[./\\:].+|\d{3})[./\\:](?:OUT|OP|CO)$")


@dataclass(frozen=True)
class Label:
    """What a name says. A column that measures no `variable` of ours may say what it is `instead`.

    `place` is influent, settled, effluent, tank, one of the `ZONES`, return, waste, recycle,
    circulation, clarifier or elsewhere. `unit` is the column's, or the one that the name holds.
    """

    terms: tuple[Term, ...]
    variable: str | None
    place: str | None
    unit: str
    instead: str = ""
    # Whether the variable rests on a word that has other uses, or on none.
    is_vague: bool = False

    def says(self, sense: str) -> bool:
        return any(one.sense == sense for one in self.terms)

    @property
    def strange(self) -> frozenset[str]:
        words = (one.text for one in self.terms if not one.kind)
        return frozenset(word for word in words if len(word) > 1 and not word.isdigit())

    @property
    def trains(self) -> frozenset[str]:
        """What tells one train or zone from another: a number, a letter, east or west."""
        marks = (x.text for x in self.terms if x.sense == "train" or not x.kind)
        # The N of NH4-N tells no train.
        return frozenset(marks) - self.strange - {"n", "p"}

    @property
    def is_total(self) -> bool:
        return self.says("total") and not self.trains

    @property
    def site(self) -> str:
        """The name without its variable: columns of one sampling point share it."""
        kept = (one for one in self.terms if one.kind not in ("variables", "units"))
        return "".join(
            x.text
            for x in kept
            if x.sense not in ("plain", "water", "concentration") and x.text not in ("n", "p")
        )

    @property
    def family(self) -> tuple[str, ...]:
        """The name without what tells one train from another."""
        kept = (one for one in self.terms if one.sense != "train")
        return tuple(one.text for one in kept if one.kind or one.text in self.strange)


@dataclass(frozen=True)
class Meaning:
    """As the checks need it. A tank's `place` is None, and `site` is as in `Label`."""

    variable: str
    place: str | None
    site: str


def converts(unit: str, target: str) -> bool:
    try:
        conversion(unit, target)
    except InputError:
        return False
    return True


def suits(unit: str, variable: str) -> bool:
    """A volume that is logged suits a flow."""
    target = UNITS.get(variable, "g/m3")
    return converts(unit, target) or (variable in ("flow", "air") and converts(f"{unit}/d", target))


def meaning(name: str, unit: str = "") -> Meaning | None:
    label = label_of(name, unit)
    if label.instead or label.variable in (None, "air"):
        return None
    # A flow of another part of the works may be a side stream.
    is_side = label.place == "elsewhere" and label.variable == "flow"
    place = None if is_side or label.place in ("tank", *ZONES) else label.place
    return Meaning(str(label.variable), "influent" if place == "settled" else place, label.site)


@lru_cache(maxsize=4096)
def label_of(name: str, unit: str = "") -> Label:
    terms = terms_in(_SERVER.sub("", name))
    unit = _unit(terms, "" if unit == "-" else unit)
    variable, is_vague = _variable(name, terms, unit)
    place = place_of(terms, variable)
    # The word for a flow may be that of a whole group of columns.
    is_unnamed = not variable or (variable == "flow" and converts(unit, "g/m3"))
    if is_unnamed and (implied := _implied(terms, place, unit)):
        variable, is_vague = implied, not unit
    instead = _instead(name, terms, variable, unit)
    if is_unnamed and (instead or any(one.kind == "quantities" for one in terms)):
        variable, instead = None, _instead(name, terms, None, unit) or instead
    return Label(tuple(terms), variable, place, unit, instead, is_vague)


def _unit(terms: Sequence[Term], written: str) -> str:
    if is_unit(written) and written not in ("m3/g", "cfm"):
        return written
    found = [one.sense for one in (terms_in(written) if written else terms) if one.kind == "units"]
    return found[-1] if found else written


def _variable(name: str, terms: Sequence[Term], unit: str) -> tuple[str | None, bool]:
    """Of several, the one that the unit suits; then a plain word, no flow, and the last."""
    named: list[Term] = []
    for term, following in zip(terms, [*terms[1:], None], strict=False):
        # Between a variable and its place, "do" is Portuguese.
        is_joint = term.text == "do" and following and following.kind != "units"
        if term.kind == "variables" and not (is_joint and any(x.text != "t" for x in named)):
            named.append(term)
    if len(named) > 1 and re.search(r"No3", name):  # Basin No3
        named = [one for one in named if one.text != "no3"] or named
    if not named:
        return None, True
    senses = {one.sense for one in named}
    is_air = unit and converts(unit, "Nm3/d") and not converts(unit, "m3/d")
    if "flow" in senses and (is_air or (senses <= {"flow", "air", "DO"} and "air" in senses)):
        return "air", False

    def rank(one: Term) -> tuple[bool, ...]:
        is_part = one.sense in ("NH4", "NOx", "TKN", "VSS", "MLVSS", "MLSS", "temperature")
        fits = not unit or suits(unit, one.sense)
        return fits, not one.is_weak, one.sense != "flow", len(one.text) > 1, is_part

    best = max(reversed(named), key=rank)
    rivals = {one.sense for one in named if rank(one) == rank(best)}
    if best.sense == "VSS" and "MLSS" in senses:
        return "MLVSS", False
    return best.sense, (best.is_weak and not unit) or len(rivals) > 1


def _instead(name: str, terms: Sequence[Term], variable: str | None, unit: str) -> str:
    named = {one.sense for one in terms if one.kind == "variables" and not one.is_weak}
    others = [x for x in terms if x.kind == "quantities" and not (x.is_weak and variable)]
    # "Effluent quality COD" is a measurement, and "COD quality" its flag.
    last = max((i for i, one in enumerate(terms) if one.kind == "variables"), default=len(terms))
    remarks = [
        x for i, x in enumerate(terms) if x.kind == "remarks" and (i > last or not x.is_weak)
    ]
    if remarks:
        return remarks[-1].sense
    if _LOOP_OUTPUT.search(name):
        return "a signal of equipment"
    if variable == "temperature" and any(one.sense == "air" for one in terms):
        return "the air's temperature"
    is_quotient = re.search(r"\w ?[/:] ?\w", name) and len(named - {"flow", "air"}) > 1
    if is_quotient and not unit:
        return "a removal or a ratio"
    if unit and not (variable and suits(unit, variable)):
        if converts(unit, "g/d") or converts(unit, "g"):
            return "a load or a mass"
        if variable and not others:
            return f"something in {unit}"
        unit = ""
    # A logged temperature often stands in the group of the pH.
    is_beside = "temperature" in named and {one.sense for one in others} == {"pH"}
    if others and not (variable and unit) and not is_beside:
        return others[-1].sense
    is_small_t = variable == "temperature" and not named and re.search(r"\bt\b|^t_", name)
    if is_small_t and not (
        unit or any(x.kind == "places" or x.sense == "water" or x.text == "w" for x in terms)
    ):
        return "a time"
    return ""


def _implied(terms: Sequence[Term], place: str | None, unit: str) -> str | None:
    """For the names that give a place alone, such as "RAS" or "Influent (MGD)"."""
    senses = {one.sense for one in terms}
    is_bare = all(one.kind or one.text.isdigit() or len(one.text) == 1 for one in terms)
    is_sludge = place in ("return", "waste", "circulation")
    is_solids = suits(unit, "TSS") if unit else "concentration" in senses
    if is_solids:
        in_tank = place in ("tank", *ZONES) and "concentration" in senses
        return "TSS" if is_bare and (is_sludge or in_tank) and unit != "%" else None
    if unit:
        found = next((one for one in ("flow", "air", "temperature") if suits(unit, one)), None)
        # A volume is a flow only if it is that of a stream.
        is_rate = found and converts(unit, UNITS[found])
        return found if is_rate or place in ("influent", "effluent", *SLUDGE_STREAMS) else None
    is_named = any(one.kind == "places" and not one.is_weak for one in terms)
    is_stream = place in ("influent", "effluent", *SLUDGE_STREAMS)
    return "flow" if is_bare and is_named and is_stream and not senses & {"pump", "tank"} else None
