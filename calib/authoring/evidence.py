"""Weigh what a column's name says against its unit, its size and its course."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from calib.authoring.exports import Export
from calib.authoring.guesses import BY_VALUES, FLOWS, SEWAGE, SLUDGE, WORDS, Guess
from calib.authoring.names import labels_of, usual_place
from calib.base.errors import InputError
from calib.base.wording import figure
from calib.inputs.quality.meanings import UNITS, Label, converts
from calib.inputs.quality.places import ZONES

# The most that the median of a column may be, in g/m3.
_THICKEST, _MOST_DO, _MOST_IN_TANK = 40_000, 12, 100
# Fewer equal values than this may be a laboratory's reporting limit.
_LONG = 30
_UNSUPPORTED = "its name does not say where"


def guesses(exports: Sequence[Export]) -> Iterator[Guess]:
    """One for every column."""
    for export in exports:
        labels, usual = labels_of(export), usual_place(export)
        own = [_measured(export, name, label, usual) for name, label in labels.items()]
        sites = _sites(own)
        has_weather = sum(label.instead == "the weather" for label in labels.values()) > 1
        for guess in own:
            if guess.variable and not guess.objection:
                guess = _placed(guess, sites)
                guess = replace(guess, objection=_objection(guess, has_weather))
            yield guess


def _measured(export: Export, column: str, label: Label, usual: str | None) -> Guess:
    """With the unit that the study must take it in."""
    written = export.table.values[column].dropna()
    variable = None if label.instead else label.variable
    guess = Guess(export, column, label, variable, label.place, written, label.unit or None)
    if not variable:
        return guess
    if len(written) < 2 or not written.any():
        return replace(guess, objection="it has hardly any values but zeros")
    is_flow = variable in FLOWS
    steps = np.diff(written)
    if is_flow and (steps > 0).sum() > 10 * ((steps < 0).sum() or 1):
        return replace(guess, objection="it hardly ever falls, like a counter")
    if is_flow and label.unit and not converts(label.unit, UNITS[variable]):
        if guess.spacing < 0.4 and abs(24 * guess.spacing - 1) > 0.01:
            return replace(guess, objection="it is a volume, and not each day's or hour's")
        span = "h" if guess.spacing < 0.4 else "d"
        guess = guess.doubted(f"taken as {label.unit}/{span}", unit=f"{label.unit}/{span}")
    try:
        size = guess.usual
    except InputError:
        return replace(guess, objection=f"{label.unit} is no unit of that")
    is_of_sludge = variable in ("MLSS", "MLVSS")
    if not label.place and (usual in ("elsewhere", "return", "waste") or not is_of_sludge):
        guess = replace(guess, place=usual)
    if variable == "temperature" and not label.unit:
        unit = "K" if size > 250 else "°F" if size > 42 else None
        return guess.doubted(f"taken as the water's, in {unit or '°C'}", unit=unit)
    if is_of_sludge:
        guess = replace(guess, variable="TSS" if variable == "MLSS" else "VSS")
        # Where TS is not of a sludge, it is the total solids.
        if guess.place in ("influent", "settled", "effluent"):
            return replace(guess, objection="its name is that of a sludge's solids")
        guess = replace(guess, place=guess.place or "tank")
    in_sludge = guess.place in ("tank", *ZONES, "return", "waste", "circulation")
    if guess.variable in ("TSS", "VSS") and in_sludge and not label.unit and 1 < size < 30:
        return guess.doubted("taken as g/L", unit="g/L")
    return guess


def _by_values(guess: Guess) -> str | None:
    variable = guess.variable
    if variable == "DO" or (variable in ("TSS", "VSS") and guess.usual > SLUDGE):
        return "tank"
    if variable in SEWAGE and guess.usual > SEWAGE[variable]:
        return "influent"
    if variable in ("NH4", "NOx") and guess.is_probe:
        return "tank"
    return "effluent" if variable in (*SEWAGE, "NOx") else None


def _sites(own: Sequence[Guess]) -> dict[str, str]:
    """Columns such as "COD 1" and "BOD 1" come from one point, which their values may agree on."""
    votes: dict[str, list[str]] = {}
    for guess in own:
        if guess.variable in SEWAGE.keys() - {"TP"} and not (guess.place or guess.objection):
            votes.setdefault(guess.label.site, []).append(str(_by_values(guess)))
    return {site: own[0] for site, own in votes.items() if own[1:] and len(set(own)) == 1}


def _placed(guess: Guess, sites: dict[str, str]) -> Guess:
    """A column that does not say where it was taken shows that by its size, or by its fellows'."""
    if guess.place == "circulation" and guess.variable != "flow":
        return replace(guess, place="return")
    if guess.place or guess.variable in ("air", "temperature"):
        return guess
    if guess.variable == "DO":
        is_high = guess.usual > _MOST_DO / 2
        return replace(guess, place="effluent" if is_high else "tank", doubt=BY_VALUES * is_high)
    site = sites.get(guess.label.site)
    # Names that hold nothing but a variable may be of any point.
    if not (place := (guess.label.site and site) or _by_values(guess)):
        return guess
    guess = guess.doubted(f"taken for {WORDS[place]} {BY_VALUES}", place=place)
    if place != site and (guess.label.strange or guess.label.is_vague):
        return replace(guess, objection=_UNSUPPORTED)
    return guess


def _objection(guess: Guess, has_weather: bool) -> str:
    """A size that its place never has, or a course that no measurement takes."""
    variable, place, usual = guess.variable or "", guess.place, guess.usual
    if guess.objection:
        return guess.objection
    if variable == "temperature":
        is_of_water = guess.place or guess.label.says("water")
        # Air is often colder than any sewage.
        is_mild = guess.values[guess.written != 0].between(3, 42).mean() > 0.97
        if not is_mild or (has_weather and not is_of_water):
            return "it seems to be the air's"
        return _UNSUPPORTED * bool(guess.label.strange and not is_of_water)
    least, most = _range(variable, place)
    if not least < usual < most:
        return f"its usual value, {figure(usual)}, is unlike that"
    is_result = place in ("effluent", "tank", *ZONES) and variable not in ("flow", "air", "DO")
    censored = guess.export.table.censoring[guess.column].any()
    if is_result and len(guess.written) >= _LONG and guess.written.nunique() == 1 and not censored:
        return "it never changes, as a limit does"
    return ""


def _range(variable: str, place: str | None) -> tuple[float, float]:
    sewage = SEWAGE.get(variable)
    if variable == "DO":
        return 0, _MOST_DO
    if place in ("influent", "settled") and sewage:
        return sewage / 3, 200 * sewage
    if place == "effluent" and sewage:
        # A plant that does not nitrify lets its nitrogen through.
        return 0, max(2.5 * sewage, 70)
    if place in ("tank", *ZONES, "return", "waste") and variable in ("TSS", "VSS"):
        return SLUDGE / 3, _THICKEST
    return 0, _MOST_IN_TANK if variable in ("NH4", "NOx") and place != "elsewhere" else np.inf
