"""A drawn study before it is written: its keys, its tables, and the true value of every input."""

from copy import deepcopy
from dataclasses import dataclass, field, replace

import numpy as np
import pandas as pd

from random_studies.amounts import PLAIN, Amount, Column

FIRST_MIDNIGHT = pd.Timestamp("2021-03-11")
# In m3/d, before a style scales it.
INFLOW = 1000.0
# Every input, switch and phase changes on a whole multiple of this, in days.
TICK = 5 / 1440


@dataclass
class Table:
    """`keys` are those of its entry in `data` that have a meaning, and are no matter of form."""

    days: np.ndarray
    values: dict = field(default_factory=dict)
    kinds: dict = field(default_factory=dict)
    keys: dict = field(default_factory=dict)
    # Cells that the file holds in place of the truth, by column and row. NaN is a gap.
    faults: dict = field(default_factory=dict)


@dataclass
class Draft:
    """`content` can be simulated, validated and predicted as it is; `calibration` adds the rest."""

    seed: int
    days: int
    dated: bool
    # Of the table "log", in days.
    step: float
    model: object = None
    content: dict = field(default_factory=dict)
    calibration: dict = field(default_factory=dict)
    tables: dict = field(default_factory=dict)
    # Tables of samples, as their text.
    sheets: dict = field(default_factory=dict)
    # The key of what keeps the sludge, or else "chemostat" or "batch".
    layout: str = ""
    # Roughly the solids that the plant makes, in g/d.
    sludge: float = 0.0

    @property
    def plant(self):
        return self.content["plant"]

    @property
    def tanks(self):
        return self.plant["tanks"]

    @property
    def volume(self):
        return sum(tank["volume"].value for tank in self.tanks.values())

    @property
    def clocks(self):
        """The dotted names of the timers and timetables."""
        timers = [f"plant.tanks.{name}.timer" for name in self.tanks]
        names = [name for name in timers if self.get(name)]
        return names + ["plant.sbr"] * bool(self.get("plant.sbr.timetable"))

    @property
    def is_cyclic(self):
        switches = any(tank.keys() & {"timer", "aerated"} for tank in self.tanks.values())
        return switches or self.layout == "sbr"

    @property
    def switches_itself(self):
        return any("switched" in tank for tank in self.tanks.values())

    @property
    def drained(self):
        """The tanks that go out of service."""
        return [name for name, tank in self.tanks.items() if "out_of_service" in tank]

    def every(self, step):
        return np.arange(round(self.days / step) + 1) * step

    def column(self, table, step, name, kind, values, **keys):
        own = self.tables.setdefault(table, Table(self.every(step)))
        own.values[name], own.kinds[name] = np.asarray(values, float), kind
        return Column(table, name, keys)

    def varying(self, dice, name, mean, kind, share=0.25, spread=0.15):
        """A constant, or for this `share` of studies a column of the log."""
        if not dice.chance(share):
            return Amount(mean, kind)
        keys = {"scale": dice.between(0.8, 1.2), "interpolation": dice.own.pick(["hold", "linear"])}
        keys = dice.own.some(keys, 0.25)
        values = mean * dice.series(len(self.every(self.step)), spread) / keys.get("scale", 1)
        return self.column("log", self.step, name, kind, values, **keys)

    def hourly(self, name, cycle, kind=PLAIN, table="signals"):
        """A column that repeats these hours."""
        values = np.resize(cycle, len(self.every(1 / 24)))
        return self.column(table, 1 / 24, name, kind, values, interpolation="hold")

    def values_of(self, leaf, days):
        """What an input truly is at these times."""
        if isinstance(leaf, Amount):
            return np.full(len(days), leaf.value)
        table = self.tables[leaf.table]
        values = table.values[leaf.name] * leaf.keys.get("scale", 1)
        stream = "plant.inflows.side" if leaf.name.endswith("_side") else "influent"
        usual = self.get(f"{stream}.interpolation") or self.get("influent.interpolation")
        if leaf.keys.get("interpolation", usual) == "linear":
            return np.interp(days, table.days, values)
        return values[np.searchsorted(table.days, days, side="right") - 1]

    def mean_of(self, leaf):
        return float(self.values_of(leaf, self.every(1 / 24)[:-1] + 1 / 48).mean())

    def kind_of(self, leaf):
        return self.tables[leaf.table].kinds[leaf.name] if isinstance(leaf, Column) else leaf.kind

    def leaves(self):
        """Every constant and column of the content, by its dotted name."""
        return dict(_leaves(self.content, ()))

    def get(self, name):
        holder, key = self._holder(name)
        return holder[int(key)] if isinstance(holder, list) else holder.get(key)

    def set(self, name, value):
        holder, key = self._holder(name)
        holder[key] = value

    def _holder(self, name):
        holder, (*parents, last) = self.content, name.split(".")
        for key in parents:
            holder = holder[int(key)] if isinstance(holder, list) else holder.get(key, {})
        return holder, last

    def but(self, **keys):
        """A copy with these top-level keys, of which None removes one."""
        content = {k: own for k, own in (self.content | keys).items() if own is not None}
        return replace(self, content=deepcopy(content), tables=deepcopy(self.tables))

    def stamps(self, days):
        """As `simulate` takes times."""
        return FIRST_MIDNIGHT + pd.to_timedelta(days, "D").round("ms") if self.dated else days


def _leaves(node, path):
    if isinstance(node, Amount | Column):
        yield ".".join(map(str, path)), node
    elif isinstance(node, dict | list):
        for key, own in node.items() if isinstance(node, dict) else enumerate(node):
            yield from _leaves(own, (*path, key))
