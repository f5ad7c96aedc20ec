"""The days for which a prediction has values, and the months and periods that they make up."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import Self

import numpy as np
import pandas as pd

from calib.inputs.clock import Clock
from calib.study import Period, Study

_DAYS_A_MONTH = 30


@dataclass(frozen=True)
class Days:
    """Each value is stamped at one of `starts`, and is the mean from one of `edges` to the next.

    A batch test, or a run of less than a day, has values `at_moments`, and just two edges.
    """

    clock: Clock
    starts: np.ndarray
    edges: np.ndarray
    at_moments: bool = False
    # Where these lie among the days of the whole run.
    place: slice = field(default_factory=lambda: slice(None))

    @classmethod
    def of(cls, study: Study) -> Self:
        timeline = study.simulator.timeline
        if timeline.end < 1 or study.record.influent is None:
            return cls(timeline.clock, timeline.times, np.array([0, timeline.until]), True)
        edges = np.arange(int(min(timeline.reach, timeline.end + 1) + 1e-6) + 1, dtype=float)
        return cls(timeline.clock, edges[:-1], edges)

    def within(self, period: Period) -> "Days | None":
        """Those that are stamped in the period, if there are any."""
        held = np.flatnonzero(period.holds(self.starts))
        if not held.size:
            return None
        place = slice(held[0], held[-1] + 1)
        edges = self.edges[place.start : place.stop + 1]
        if self.at_moments:
            edges = np.clip([period.first, period.last], *self.edges)
        return Days(self.clock, self.starts[place], edges, self.at_moments, place)

    def months(self) -> Iterator[slice]:
        """Where an end cuts a month short, a month's length from that end stands in."""
        count = len(self.starts)
        if self.clock.uses_dates:
            stamps = pd.DatetimeIndex(self.clock.stamps(self.starts))
            labels, lengths = stamps.year * 12 + stamps.month, stamps.days_in_month
        else:
            labels, lengths = self.starts // _DAYS_A_MONTH, np.full(count, _DAYS_A_MONTH)
        firsts, sizes = np.unique(labels, return_index=True, return_counts=True)[1:]
        for first, size in zip(firsts, sizes, strict=True):
            whole = max(size, lengths[first])
            start = max(min(first, count - whole), 0)
            yield slice(start, start + whole)

    def describe(self) -> str:
        return f"{self.clock.show(self.starts[0])} to {self.clock.show(self.starts[-1])}"
