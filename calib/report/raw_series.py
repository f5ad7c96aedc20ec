"""Each column as its file has it, with what the checks flag and what a study leaves out."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from calib.inputs.clock import Clock, parse_moment
from calib.inputs.prepare import prepare
from calib.inputs.quality.checks import Check
from calib.inputs.quality.survey import survey
from calib.inputs.shelf import Shelf
from calib.study import Study
from calib.study.plant.data_checks import OBSERVED
from calib.tables import Table

# The marks of values, each with its colour and symbol. Of several, a value bears the last.
MARKS = {
    "below a limit": ("#1a1a1a", "v"),
    "above a limit": ("#1a1a1a", "^"),
    "stuck": ("#8e44ad", "s"),
    "impossible": ("#00897b", "D"),
    "spikes": ("#e08a00", "o"),
    "excluded": ("#c62828", "x"),
}
_CODES = {name: code for code, name in enumerate(MARKS, 1)}
# A line is broken where the values are this many usual intervals apart.
_GAP = 5


@dataclass(frozen=True, eq=False)
class RawSeries:
    """`times` are dates or days. `marks` counts from 1 in `MARKS`, and is 0 for a plain value."""

    name: str
    unit: str
    times: np.ndarray
    values: np.ndarray
    marks: np.ndarray
    notes: tuple[str, ...]
    # The name of each period, with its first and last time.
    periods: Mapping[str, np.ndarray]
    table: str = ""
    # What a study takes it for.
    uses: tuple[str, ...] = ()

    @property
    def gap(self) -> float:
        """The interval, in the times' own numbers, that no line should bridge."""
        steps = np.diff(self.times).astype(float)
        return _GAP * float(np.median(steps)) if len(steps) else np.inf

    @property
    def scale(self) -> tuple[float, float]:
        """The range to draw, which a few wild values must not stretch until the rest is flat."""
        kept = self.values[self.marks != _CODES["excluded"]]
        low, high = np.quantile(kept if len(kept) else self.values, [0.02, 0.98], method="nearest")
        reach = 4 * max(high - low, abs(high) / 4) or np.inf
        near = self.values[(self.values >= low - reach) & (self.values <= high + reach)]
        return float(near.min()), float(near.max())

    def thinned(self, most: int) -> "RawSeries":
        """About `most` values: the least and greatest of each mark in each short run of them."""
        if len(self.values) <= most:
            return self
        runs = np.arange(len(self.values)) * (most // 2) // len(self.values)
        groups = pd.Series(self.values).groupby(runs * (len(MARKS) + 1) + self.marks)
        keep = np.unique([*groups.idxmin(), *groups.idxmax(), 0, len(self.values) - 1])
        return replace(
            self, times=self.times[keep], values=self.values[keep], marks=self.marks[keep]
        )


def of_table(table: Table, checks: Sequence[Check]) -> list[RawSeries]:
    """Every column that has a value. `checks` name their suspects by the columns."""
    found = []
    for name in table.values:
        values, censoring = table.values[name].to_numpy(), table.censoring[name].to_numpy()
        marks = np.select([censoring < 0, censoring > 0], [1, 2]).astype(np.int8)
        for check in checks:
            if check.rule and name in check.suspects:
                flagged = table.values.index.isin(check.suspects[name])
                marks[flagged] = np.maximum(marks[flagged], _CODES[check.rule])
        if name in table.excluded:
            marks[table.excluded[name]] = _CODES["excluded"]
        notes = tuple(x.text for x in checks if name in x.suspects or f'"{name}"' in x.text)
        if (present := ~np.isnan(values)).any():
            parts = table.values.index.to_numpy()[present], values[present], marks[present]
            found.append(RawSeries(name, table.units.get(name, ""), *parts, notes, {}))
    return found


def of_study(study: Study) -> list[RawSeries]:
    """Every column of the study's tables, before any resampling. Those in use come first."""
    shelf = Shelf(kept={})
    found = [
        replace(one, table=f"{experiment}.{name}".lstrip("."))
        for experiment, part in study.parts.items()
        for name, table in part.tables.items()
        if not table.labels
        for one in _in_study(part, name, shelf)
    ]
    return sorted(found, key=lambda one: (not one.uses, "influent.flow" not in one.uses))


def _in_study(study: Study, name: str, shelf: Shelf) -> Iterator[RawSeries]:
    table, raw = study.tables[name], _with_excluded(study, name, shelf)
    columns = {k: x for k, x in zip(study.roles, study.columns, strict=True) if x.table is table}
    times, used = raw.values.index, [column.name for column in columns.values()]
    # Each value's row in the study's own table, which may hold means.
    rows = np.maximum(table.values.index.searchsorted(times, "right") - 1, 0)

    def of_file(check: Check) -> Check:
        suspects = {
            columns[role].name: times[table.values.index.isin(stamps)[rows]]
            for role, stamps in check.suspects.items()
            if role in columns
        }
        return replace(check, suspects=suspects)

    # The study judges the columns that it uses, and the others are judged by their names.
    judged = {one.name: one for one in of_table(raw, survey(raw))}
    for column in columns.values():
        dropped = table.values[column.name].notna().to_numpy(copy=True)
        dropped[column.rows] = False
        raw.excluded[column.name] = raw.excluded.get(column.name, False) | dropped[rows]
    own = replace(raw, values=raw.values[[one for one in raw.values if one in used]])
    judged |= {one.name: one for one in of_table(own, [*map(of_file, study.checks)])}
    periods = _periods(study, times)
    order = [*used, *judged]
    for one in sorted(judged.values(), key=lambda one: order.index(one.name)):
        uses = [role.removeprefix(OBSERVED) for role, x in columns.items() if x.name == one.name]
        if not uses and (name, one.name) in study.in_use:
            uses = ["in a formula"]
        yield replace(one, uses=tuple(uses), periods=periods)


def _with_excluded(study: Study, name: str, shelf: Shelf) -> Table:
    """The table read anew, with its values put back where a period or a limit took them out."""
    paths = tuple(str(path.resolve()) for path in study.tables[name].paths)
    plain = {"file": paths, "url": None, "sha256": None, "resample": None}
    record = study.record.data[name].model_copy(update=plain)
    sifted, whole = (
        prepare(study.document, ("data", name), record, shelf, exclusions).table
        for exclusions in (study.record.exclude, ())
    )
    return replace(sifted, values=sifted.values.fillna(whole.values), excluded={**sifted.excluded})


def _periods(study: Study, times: pd.Index) -> dict[str, np.ndarray]:
    clock, periods = Clock(parse_moment(times[0])), study.record.periods
    # A table that the study does not use may count its time in another way.
    if clock.uses_dates != study.simulator.timeline.clock.uses_dates:
        return {}
    return {name: clock.stamps(np.array(clock.span(*ends))) for name, ends in periods.items()}
