"""The days or steady windows for which a prediction has values, and their months and periods."""

from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from typing import Literal

import numpy as np
import pandas as pd

from calib.inputs.clock import Clock, rounded
from calib.study import Period, Study

_DAYS_A_MONTH = 30


@dataclass(frozen=True)
class Days:
    """Each value is stamped at one of `starts`, and is the mean from one of `edges` to the next.

    A batch test, or a run of less than a day, has values at moments instead, and just two edges.
    """

    clock: Clock
    starts: np.ndarray
    edges: np.ndarray
    kind: Literal["days", "windows", "moments"] = "days"
    # Whether the windows are rows of a table, each of which belongs to the period of its stamp.
    are_rows: bool = False
    # Where these lie among those of the whole run.
    place: slice = field(default_factory=lambda: slice(None))

    @classmethod
    def of(cls, study: Study) -> "Days":
        timeline = study.plant_simulator.timeline
        if (windows := timeline.windows) and np.ptp(windows.edges):
            return cls(
                timeline.clock, windows.edges[:-1], windows.edges, "windows", windows.are_rows
            )
        if timeline.end < 1 or study.record.influent is None:
            return cls(timeline.clock, timeline.times, np.array([0, timeline.until]), "moments")
        edges = np.arange(int(min(timeline.reach, timeline.end + 1) + 1e-6) + 1, dtype=float)
        return cls(timeline.clock, edges[:-1], edges)

    def within(self, period: Period) -> "Days | None":
        """Those that are stamped in the period, if there are any."""
        part = self._part(period.holds(self.starts))
        if self.kind == "windows" and not (self.are_rows and part):
            return self._windows_in(period)
        if part and self.kind == "moments":
            return replace(part, edges=np.clip([period.first, period.last], *self.edges))
        return part

    def _windows_in(self, period: Period) -> "Days | None":
        """Those that lie mostly in it. One that holds no whole window is a window of its own."""
        # A last day that is given by its number counts whole, as one that is given by its date.
        last = period.last + (not self.clock.uses_dates and period.last % 1 == 0)
        ends = rounded(np.clip(np.round([period.first, last], 7), *self.edges[[0, -1]]))
        inside = np.diff(np.clip(self.edges, *ends))
        if not inside.any():
            return None
        if (inside > np.diff(self.edges) - 1e-6).any():
            return self._part(inside > np.diff(self.edges) / 2)
        own = int(inside.argmax())
        return replace(self, starts=ends[:1], edges=ends, place=slice(own, own + 1))

    def _part(self, chosen: np.ndarray) -> "Days | None":
        if not (held := np.flatnonzero(chosen)).size:
            return None
        first, stop = held[0], held[-1] + 1
        starts, edges = self.starts[first:stop], self.edges[first : stop + 1]
        return replace(self, starts=starts, edges=edges, place=slice(first, stop))

    def mean(self, values: np.ndarray) -> np.ndarray:
        """Over time, which is the last axis."""
        return np.average(values, axis=-1, weights=np.diff(self.edges))

    def daily(self, values: np.ndarray) -> np.ndarray:
        """A window's value counts once for each of its days."""
        if self.kind != "windows":
            return values
        edges = self._whole_days()
        cuts = np.union1d(edges, self.edges)
        pieces = values[:, np.searchsorted(self.edges, cuts[:-1], "right") - 1] * np.diff(cuts)
        return np.add.reduceat(pieces, np.searchsorted(cuts, edges[:-1]), axis=1) / np.diff(edges)

    def monthly(self, values: np.ndarray) -> np.ndarray:
        """Steady states that fill less than a month are each taken to last for one."""
        if self.kind == "windows" and np.ptp(self.edges) < 28:
            return values
        daily = self.daily(values)
        return np.column_stack([daily[:, month].mean(axis=1) for month in self._months()])

    def _whole_days(self) -> np.ndarray:
        return np.append(np.arange(self.edges[0], self.edges[-1] - 1e-6), self.edges[-1])

    def _months(self) -> Iterator[slice]:
        """Where an end cuts a month short, a month's length from that end stands in."""
        days = self._whole_days()[:-1] if self.kind == "windows" else self.starts
        if self.clock.uses_dates:
            stamps = pd.DatetimeIndex(self.clock.stamps(days))
            labels, lengths = stamps.year * 12 + stamps.month, stamps.days_in_month
        else:
            labels, lengths = days // _DAYS_A_MONTH, np.full(len(days), _DAYS_A_MONTH)
        firsts, sizes = np.unique(labels, return_index=True, return_counts=True)[1:]
        for first, size in zip(firsts, sizes, strict=True):
            whole = max(size, lengths[first])
            start = max(min(first, len(days) - whole), 0)
            yield slice(start, start + whole)

    def run_of(self, study: Study) -> Study:
        """The study with no other steady states than these, so that none of those can fail it."""
        simulator, timeline = study.plant_simulator, study.plant_simulator.timeline
        if self.kind != "windows" or not timeline.windows:
            return study
        windows = replace(timeline.windows, edges=self.edges)
        timeline = replace(timeline, times=self.starts, windows=windows)
        return replace(study, simulator=replace(simulator, timeline=timeline))
