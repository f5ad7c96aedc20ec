"""The steady state of a plant that is switched on and off: the means over its repeating cycle."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from calib.inputs.clock import rounded
from calib.solver.interface import Plan, Schedule, Solution
from calib.study.timeline import Timeline

# A pass is cut wherever an input changes, and into pieces of two minutes, or else this many.
_SHORTEST, _PIECES = 2 / 1440, 360
# Where the plant switches itself, at times that no input shows, into this many a day.
_FREE_PIECES = 96


class CycleMeans:
    def __init__(self, timeline: Timeline, prepare: Callable[[Schedule], Plan]) -> None:
        stops = timeline.cycle_schedule(np.empty(0)).times
        is_free = any(one.is_running for one in timeline.driver.channels.values())
        pieces = max(
            min(round(stops[-1] / _SHORTEST), _PIECES), round(_FREE_PIECES * stops[-1]) * is_free
        )
        edges = np.union1d(stops, rounded(np.linspace(0, stops[-1], pieces + 1)))
        nodes, weights = np.polynomial.legendre.leggauss(3)
        days = rounded(edges[:-1, None] + np.diff(edges)[:, None] * (nodes + 1) / 2)
        days, place = np.unique(days.ravel(), return_inverse=True)
        self._weights = np.bincount(place, np.outer(np.diff(edges), weights).ravel()) / (
            2 * edges[-1]
        )
        self._plan = prepare(timeline.cycle_schedule(days))
        self.lanes = self._plan.lanes

    def solve(
        self, numbers: np.ndarray, alongside: bool = False, starts: np.ndarray | None = None
    ) -> Solution:
        found = self._plan.solve(numbers, alongside, starts)
        return replace(found, values=(found.values * self._weights).sum(axis=2, keepdims=True))
