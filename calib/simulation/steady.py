"""Plans for steady states: one, which may be a repeating cycle, or one for each window of time."""

from collections.abc import Callable, Collection, Iterable, Sequence
from dataclasses import replace

import numpy as np

from calib.plant.integrals import Mean, is_integrated
from calib.plant.system import System
from calib.simulation.timeline import Timeline
from calib.solver.interface import Failure, Solution, Solver

# The days in a steady state that give the rate of an integral.
_A_WHILE = 0.01


class SteadyState:
    """The outputs in the steady state, or their means over its cycle; of an integral, its rate.

    If `tanks` are given, any other place's means are weighted by its flow.
    """

    def __init__(
        self,
        system: System,
        solver_with: Callable[[Iterable[Mean]], Solver],
        timeline: Timeline,
        outputs: Sequence[str],
        how: tuple[bool, bool],
        tanks: Collection[str] | None = None,
    ) -> None:
        """`how` is whether the plan is for a single run, and whether it is to watch."""
        cycle, is_rate = timeline.cycle, [is_integrated(system, name) for name in outputs]
        length = cycle.length if cycle else _A_WHILE * any(is_rate)
        streams = set() if tanks is None else {k for k in system.outputs if _place(k) not in tanks}
        means = {
            name: Mean(name, name in streams)
            for name, rate in zip(outputs, is_rate, strict=True)
            if cycle and not rate
        }
        amounts = [means[name].names[0] if name in means else name for name in outputs]
        self._is_mean = np.array([name in means for name in outputs], bool)
        self._lengths = np.where(is_rate, length, 1)[:, None]
        bases = [means[name].names[1] for name in outputs if name in means]
        schedule = timeline.cycle_schedule() if cycle else timeline.steady_schedule(length)
        self._plan = solver_with(means.values()).plan(schedule, [*amounts, *bases], *how)
        self.lanes = self._plan.lanes

    def solve(
        self, numbers: np.ndarray, alongside: bool = False, starts: np.ndarray | None = None
    ) -> Solution:
        found = self._plan.solve(numbers, alongside, starts)
        values, bases = np.split(found.values, [len(self._is_mean)], axis=1)
        values[:, self._is_mean] /= bases
        return replace(found, values=values / self._lengths)


def _place(output: str) -> str:
    return output.rpartition(".")[0]


def _reason(failure: Failure) -> str:
    advice = ". If no sludge is wasted in that window, it has no steady state; take longer ones"
    return f"in the steady state, {failure.reason}" + advice * (not failure.impossible)


class SteadyStates:
    """At each of `days`, the outputs of its window; and of an integral, the sum until then."""

    def __init__(
        self,
        system: System,
        solver_with: Callable[[Iterable[Mean]], Solver],
        timeline: Timeline,
        outputs: Sequence[str],
        how: tuple[bool, bool],
        days: np.ndarray,
    ) -> None:
        assert timeline.windows
        edges, tanks = timeline.windows.edges, timeline.windows.tanks
        self._is_integral = np.array([is_integrated(system, name) for name in outputs], bool)
        own = timeline.windows.holding(days)
        windows = np.arange(own[-1] + 1) if how[1] or self._is_integral.any() else np.unique(own)
        self._plans = [
            SteadyState(system, solver_with, timeline.within(window), outputs, how, tanks)
            for window in windows.tolist()
        ]
        self._starts, self._places = edges[windows], np.searchsorted(windows, own)
        self._elapsed, self.lanes = days - edges[own], self._plans[0].lanes

    def solve(
        self, numbers: np.ndarray, alongside: bool = False, starts: np.ndarray | None = None
    ) -> Solution:
        """A steady state does not depend on how it `starts`."""
        parts = [plan.solve(numbers, alongside) for plan in self._plans]
        levels = np.concatenate([part.values for part in parts], axis=2)
        values, rates = levels[..., self._places], levels[:, self._is_integral]
        sums = np.zeros_like(rates)
        sums[..., 1:] = np.cumsum(rates[..., :-1] * np.diff(self._starts), axis=2)
        since = rates[..., self._places] * self._elapsed
        values[:, self._is_integral] = sums[..., self._places] + since
        failures: dict[int, Failure] = {
            row: replace(own, reason=_reason(own), time=start)
            for start, part in reversed(list(zip(self._starts.tolist(), parts, strict=True)))
            for row, own in part.failures.items()
        }
        each = np.stack([part.worst for part in parts])
        worst = np.take_along_axis(each, each[..., :1].argmax(axis=0)[None], axis=0)[0]
        values[list(failures)], worst[list(failures)] = np.nan, np.nan
        return Solution(values, failures, np.sum([part.steps for part in parts], axis=0), worst)
