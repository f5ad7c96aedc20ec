"""What a column of a user's table is taken for, and how to say so."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
import pandas as pd

from calib.authoring.exports import Export
from calib.base.units import conversion
from calib.base.wording import figure
from calib.inputs.clock import Clock, parse_moment
from calib.inputs.quality.meanings import UNITS, Label, converts

FLOWS = ("flow", "air")
BY_VALUES = "by the values alone"
IN_TANKS = ("aerobic", "tank")
# Above these, in g/m3, a value is rather of sewage than of treated water.
SEWAGE = {"COD": 120, "BOD5": 40, "TN": 25, "TKN": 15, "NH4": 10, "TSS": 50, "VSS": 40, "TP": 3}
# Above this, solids are those of a sludge.
SLUDGE = 900
WORDS = {
    "influent": "the influent's",
    "settled": "the settled sewage's",
    "effluent": "the effluent's",
    "tank": "a tank's",
    "aerobic": "the aerobic zone's",
    "anoxic": "the anoxic zone's",
    "another zone": "an anaerobic or other zone's",
    "return": "the return sludge's",
    "waste": "the waste sludge's",
    "recycle": "the internal recycle's",
    "circulation": "a recirculation's",
    "clarifier": "a clarifier's",
    "elsewhere": "a side stream's",
    None: "an unplaced",
}


@dataclass(frozen=True, eq=False)
class Guess:
    """A column, or one derived from its `parts`. `written` holds the file's own numbers.

    `doubt` says what to check if it is used, and `objection` why it must not be.
    """

    export: Export
    column: str
    label: Label
    variable: str | None
    place: str | None
    written: pd.Series
    unit: str | None
    doubt: str = ""
    objection: str = ""
    parts: tuple["Guess", ...] = ()

    @cached_property
    def values(self) -> pd.Series:
        """In the default unit, as far as the column's own is known."""
        target = UNITS.get(self.variable or "", "g/m3")
        gain, offset = conversion(self.unit or target, target, self.variable)
        return self.written * gain + offset

    @cached_property
    def usual(self) -> float:
        """The median, leaving out zeros, which often stand for no sample."""
        return float(self.values[self.written != 0].median()) if self.written.any() else 0.0

    @cached_property
    def spacing(self) -> float:
        """The usual days between its values."""
        times = self.written.index
        if len(times) < 2:
            return np.inf
        return float(np.median(np.diff(Clock(parse_moment(times[0])).days(times))))

    @property
    def is_probe(self) -> bool:
        return self.spacing < 0.4 or self.label.says("probe")

    @property
    def is_set(self) -> bool:
        """Whether it rests at a few levels, as a set point or a design value does."""
        changes = int(np.count_nonzero(np.diff(self.written)))
        return 10 * changes < len(self.written) and self.written.nunique() <= 5

    @property
    def most(self) -> float:
        """Above this, a concentration is far from its fellows, and too high for an upset."""
        least = 6 * SEWAGE.get(self.variable or "", SEWAGE["TKN"])
        return max(5 * self.values.quantile(0.98), least)

    @property
    def words(self) -> str:
        """What it is taken for."""
        label = self.label
        if label.instead:
            return label.instead + f" ({label.variable})" * bool(label.variable)
        if self.variable == "air":
            return "an air flow"
        if self.variable:
            by_values = " by its values" * (BY_VALUES in self.doubt)
            return f"{WORDS[self.place]} {self.variable}{by_values}"
        where = f", perhaps {WORDS[self.place]}" * bool(self.place)
        return f"unknown{where}{_by_size(self)}"

    def doubted(self, doubt: str, **changes: str | None) -> "Guess":
        return replace(self, doubt="; ".join(filter(None, (self.doubt, doubt))), **changes)  # type: ignore[arg-type]


def _by_size(guess: Guess) -> str:
    """What a column of no known name may be."""
    if guess.written.empty:
        return "; it is empty"
    low, usual, high = guess.written.quantile([0.02, 0.5, 0.98])
    if guess.written.nunique() < 3:
        return "; by its values a setting or a switch"
    if not guess.unit and 6 < low < high < 9:
        return "; by its values a pH"
    if guess.unit and converts(guess.unit, "g/m3"):
        size = usual * conversion(guess.unit, "g/m3")[0]
        return "; by its values a sludge's solids" if size > SLUDGE else "; a concentration"
    return f"; usually {figure(usual)} {guess.unit or ''}".rstrip()
