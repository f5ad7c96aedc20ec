"""What each column of a user's tables probably is: by its name, its sheet's, and its values."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from calib.authoring.exports import Export
from calib.base.errors import InputError
from calib.base.units import conversion
from calib.inputs.clock import Clock, parse_moment
from calib.inputs.quality.meanings import mentions, place_in
from calib.inputs.quality.survey import UNITS, converts, is_air, recognised

# Above these, in g/m3, a value is rather of sewage than of treated water.
_SEWAGE = {"COD": 120, "BOD5": 40, "TN": 25, "TKN": 15, "NH4": 10, "TSS": 50}
_SLUDGE = 900
_IN_TANK = "tank|basin|reactor|aeration|aerobic|anoxic|zone|ditch|曝气池|好氧池?|缺氧池?|生化池"
_PROBE = "probe|sensor|online|analy[sz]er|在线"
_AIR = "air|blowers?|风量|曝气量"
_NOT_MEASURED = (
    r"target|set ?point|sp|limit|permit|sugg\w*|rec+om+ended|planned|pressure|temp\w*|valve"
)
_ELSEWHERE = (
    r"clar\w*|primary sludge|thick\w*|gravity|dig(?:est\w*)?|centr(?:ate|ifuge)|supernatant"
)
_ELSEWHERE += "|pond|drinking|reuse|backwash"
_OF_ALL = "total|avg|average|mean|sum"


@dataclass(frozen=True, eq=False)
class Guess:
    """`values` are in the default unit, as far as that is known. `doubt` says what to check."""

    export: Export
    column: str
    variable: str
    place: str | None
    values: pd.Series
    unit: str | None
    doubt: str = ""

    @property
    def is_probe(self) -> bool:
        return spacing(self.values.index) < 0.4 or mentions(self.column, _PROBE)

    @property
    def is_total(self) -> bool:
        return mentions(self.column, _OF_ALL)

    @property
    def most(self) -> float:
        """Above this, a concentration is far from its fellows, and too high for an upset."""
        return max(5 * self.values.quantile(0.98), 6 * _SEWAGE.get(self.variable, _SEWAGE["TKN"]))


def spacing(times: pd.Index) -> float:
    """The usual days between them."""
    gaps = np.diff(Clock(parse_moment(times[0])).days(times))
    return float(np.median(gaps)) if len(gaps) else np.inf


def guesses(exports: Sequence[Export]) -> Iterator[Guess]:
    for export in exports:
        table, meanings = export.table, recognised(export.table)
        label = str(export.options.get("sheet") or table.path.stem)
        for column in table.values:
            meant, unit = meanings.get(column), table.units.get(column)
            variable, place = (
                meant.variable if meant else _kind_of_flow(column, unit),
                place_in(column),
            )
            values = table.values[column].dropna()
            if variable == "flow" and unit and converts(unit.partition(" (")[0], "m3"):
                # A volume that is logged is each day's.
                unit = f"{unit.partition(' (')[0]}/d"
            if not variable or not values.any() or _is_a_wish(column, variable):
                continue
            try:
                target = {"air": "Nm3/d", **UNITS}.get(variable, "g/m3")
                gain, offset = conversion(unit or target, target, variable)
            except InputError:
                continue
            guess = Guess(
                export,
                column,
                variable,
                place or _place_of_sheet(label),
                values * gain + offset,
                unit,
            )
            if _is_plausible(guess := _placed(guess)):
                yield guess


def _place_of_sheet(label: str) -> str | None:
    return place_in(re.sub(r"(?i)raw", "", label))


def _is_plausible(guess: Guess) -> bool:
    """Not of another part of the works, nor of a size that its place never has."""
    usual, sewage = guess.values.median(), _SEWAGE.get(guess.variable)
    if mentions(guess.column, _ELSEWHERE):
        return False
    if guess.place == "influent" and sewage:
        return sewage / 3 < usual < 200 * sewage
    return guess.place != "tank" or guess.variable not in ("TSS", "VSS") or usual > _SLUDGE / 3


def _is_a_wish(column: str, variable: str) -> bool:
    return mentions(column, _NOT_MEASURED) and variable != "temperature"


def _kind_of_flow(column: str, unit: str | None) -> str | None:
    """For the columns that name no variable, such as "RAS" or "Blower 2"."""
    if mentions(column, _AIR) or is_air(unit or ""):
        return "air"
    is_bare = mentions(column, r"gal(?:lons)?|^(?:q?[rw]as|q[rw])$")
    return "flow" if place_in(column) and (is_bare or converts(unit or "-", "m3/d")) else None


def _placed(guess: Guess) -> Guess:
    """A concentration that does not say where it was taken shows that by its size."""
    variable, usual = guess.variable, guess.values.median()
    if variable in ("flow", "air", "temperature"):
        return guess
    if variable in ("MLSS", "MLVSS") or (
        variable in ("TSS", "VSS") and usual > _SLUDGE and not guess.place
    ):
        variable = variable.replace("MLSS", "TSS").removeprefix("ML")
        return replace(guess, variable=variable, place=guess.place or "tank")
    if guess.place:
        return guess
    if variable == "DO" or mentions(guess.column, _IN_TANK):
        return replace(guess, place="tank")
    place = "tank" if guess.is_probe and variable in ("NH4", "NOx") else "effluent"
    place = "influent" if usual > _SEWAGE.get(variable, np.inf) else place
    return replace(guess, place=place, doubt=f"taken for the {place}'s by its values alone")
