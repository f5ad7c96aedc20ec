"""Batches of estimated values, turned into predictions at the measurements and a likelihood."""

from collections.abc import Callable, Mapping, Sequence
from functools import cached_property, partial
from itertools import groupby
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from calib.problem.levels import as_levels
from calib.problem.likelihood import Likelihood
from calib.problem.readings import Reading
from calib.problem.roughness import least_steps, smoothed
from calib.problem.space import Space
from calib.simulation.batches import Batch, error_of, gather, join, run_watched, solve
from calib.solver.interface import Failure, Plan
from calib.study import Observed, Progress, Study
from calib.study.calibration import values_in

# Enough to outweigh the cost of sending a task to a cluster.
_RUNS_A_TASK = 64


class Multiple(NamedTuple):
    """A change to this many `times` a number, as it was estimated or else written."""

    times: float


Changes = Mapping[str, float | Multiple]


class Problem:
    """Rows of `values` hold the study's estimates, in the order of `space.names`."""

    def __init__(
        self,
        study: Study,
        observed: Sequence[Observed],
        changes: Changes | None = None,
        at_start: Changes | None = None,
    ) -> None:
        """`changes` are numbers of the study that every run has instead, estimated or not.

        Where `at_start` is given, runs start from the state that those changes give.
        """
        self.observed = tuple(observed)
        self.space = Space(study.estimates)
        self.width = sum(len(series.days) for series in observed)
        self.workers = study.simulator.workers
        self._parts = [
            _Experiment(study, name, changes or {}, at_start, list(series))
            for name, series in groupby(observed, lambda one: one.experiment)
        ]

    @cached_property
    def likelihood(self) -> Likelihood:
        """What the estimates maximise."""
        return Likelihood(as_levels(self.observed))

    def predict(
        self,
        values: np.ndarray,
        reduce: Callable[[np.ndarray, slice], np.ndarray] = lambda predicted, rows: predicted,
        progress: Progress | None = None,
    ) -> Batch:
        """A row of predictions for each run, or what `reduce` makes of some rows at a time."""
        if self.workers.cluster and len(values) >= 2 * _RUNS_A_TASK:
            return self._predict_remotely(values, reduce, progress)
        plans = [part.plan(single=len(values) == 1) for part in self._parts]

        def task(rows: slice) -> Batch:
            batch = self._solve(plans, values[rows])
            return Batch(reduce(batch.values, rows), batch.failures)

        lanes = max(plan.lanes for plan in plans)
        return gather(self.workers, task, len(values), lanes, progress, self.width)

    def _predict_remotely(
        self,
        values: np.ndarray,
        reduce: Callable[[np.ndarray, slice], np.ndarray],
        progress: Progress | None,
    ) -> Batch:
        tasks = [
            slice(i, min(i + _RUNS_A_TASK, len(values)))
            for i in range(0, len(values), _RUNS_A_TASK)
        ]
        answers = self.workers.spread(Problem.predict, self, [values[rows] for rows in tasks])
        batches = ((rows, answer()) for rows, answer in zip(tasks, answers, strict=True))
        reduced = ((rows, Batch(reduce(one.values, rows), one.failures)) for rows, one in batches)
        return join(reduced, len(values), progress)

    def predict_one(self, values: np.ndarray) -> np.ndarray:
        """The predictions of a run that has to succeed."""
        predictions = []
        for part in self._parts:
            batch = part.solve(part.plan(single=True), values[None])
            for failure in batch.failures.values():
                raise error_of(part.simulator, failure, part.numbers(values[None])[0])
            predictions.append(batch.values[0])
        return np.concatenate(predictions)

    def predict_alongside(self, values: np.ndarray) -> np.ndarray:
        """Predictions for small changes to the first row, fit for difference quotients."""
        if not all(part.simulator.steps_alongside for part in self._parts):
            return smoothed(self.space, self._predicted, values, self._least_steps)
        return np.hstack([part.alongside(values) for part in self._parts])

    @cached_property
    def runs_in_lanes(self) -> bool:
        """Whether a few runs cost little more than one, and close ones differ by no noise."""
        return all(
            part.simulator.steps_alongside and part.plan(single=False).lanes > 1
            for part in self._parts
        )

    @cached_property
    def _least_steps(self) -> np.ndarray:
        return least_steps(self.space, self._predicted)

    def _predicted(self, values: np.ndarray) -> np.ndarray:
        return self.predict(values).values

    def numbers(self, values: np.ndarray) -> np.ndarray:
        """Every setting of the first plant, in the run with these values."""
        return self._parts[0].numbers(values[None])[0]

    def cautions(self, values: np.ndarray) -> list[str]:
        """What `simulate` would warn of for these rows."""
        sentences = []
        for part in self._parts:
            days, numbers = np.array([part.simulator.timeline.until]), part.numbers(values)
            sentences += run_watched(part.simulator, days, [], numbers, part.starts(values))[1]
        return sentences

    def _solve(self, plans: Sequence[Plan], values: np.ndarray) -> Batch:
        failures: dict[int, Failure] = {}
        predictions = []
        for part, plan in zip(self._parts, plans, strict=True):
            batch = part.solve(plan, values)
            failures |= batch.failures
            predictions.append(batch.values)
        # Row by row in memory, so that a sum over a row is the same in any batch.
        return Batch(np.ascontiguousarray(np.hstack(predictions)), failures)


class _Experiment:
    """The series that one plant gives."""

    def __init__(
        self,
        study: Study,
        name: str,
        changes: Changes,
        at_start: Changes | None,
        observed: Sequence[Observed],
    ) -> None:
        means = filter(None, (one.mean for one in observed))
        self.simulator = study.parts[name].simulator.averaging(means)
        self._estimated = partial(values_in, study, name)
        self._changes, self._at_start = changes, at_start
        self._readings = [Reading(one, self._lags(study, one), self.simulator) for one in observed]
        self._days = np.unique(np.concatenate([one.days.ravel() for one in self._readings]))
        self._places = [np.searchsorted(self._days, one.days) for one in self._readings]
        self._outputs = list(dict.fromkeys(name for one in self._readings for name in one.sources))
        probes = filter(None, (one.instrument.probe for one in observed))
        of_probes = {name for one in probes for name in (one.lag, one.gain, one.offset, one.drift)}
        self._drives = [name not in of_probes for name in self.simulator.settings]

    def _lags(self, study: Study, series: Observed) -> tuple[float, float]:
        """The least and the most, in days, that the series' probe can lag in any run."""
        if (probe := series.instrument.probe) is None or self.simulator.timeline.windows:
            return 0.0, 0.0
        settings = self.simulator.settings
        ends = np.array([[one.lower, one.upper] for one in study.estimates]).reshape(-1, 2).T
        # A tied lag may rise with one estimate and fall with another.
        levels = {
            name: np.linspace(own[0], own[1], 3)
            for name, own in self._estimated(ends).items()
            if name in settings.sources(probe.lag)
        }
        grid = dict(zip(levels, map(np.ravel, np.meshgrid(*levels.values())), strict=True))
        lags = settings.by_name(self._rows(grid, self._changes))[probe.lag]
        lags = probe.lag_factor * lags[np.isfinite(lags)].clip(0)
        return lags.min(), lags.max()

    def plan(self, single: bool) -> Plan:
        return self.simulator.plan(self._days, self._outputs, single)

    def numbers(self, values: np.ndarray) -> np.ndarray:
        return self._with(values, self._changes)

    def starts(self, values: np.ndarray) -> np.ndarray | None:
        return None if self._at_start is None else self._with(values, self._at_start)

    def _rows(self, estimated: Mapping[str, ArrayLike], changes: Changes) -> np.ndarray:
        factors = {name: own.times for name, own in changes.items() if isinstance(own, Multiple)}
        given = {name: own for name, own in changes.items() if not isinstance(own, Multiple)}
        return self.simulator.settings.rows(given, factors, estimated)

    def _with(self, values: np.ndarray, changes: Changes) -> np.ndarray:
        named = self._rows(self._estimated(values), changes)
        return np.broadcast_to(named, (len(values), named.shape[1]))

    def solve(self, plan: Plan, values: np.ndarray) -> Batch:
        numbers = self.numbers(values)
        solution = solve(self.simulator, plan, numbers, False, self.starts(values))
        return Batch(self._read(solution.values, numbers), solution.failures)

    def alongside(self, values: np.ndarray) -> np.ndarray:
        """A row that changes only a probe, or another plant, is read from the first row's run."""
        plan, numbers, starts = self.plan(single=False), self.numbers(values), self.starts(values)
        differs = numbers != numbers[0]
        differs |= False if starts is None else starts != starts[0]
        own = np.flatnonzero(differs[:, self._drives].any(axis=1))
        # Every group of lanes is led by the first row, so the groups can run apart.
        followers = own if len(own) else np.zeros(1, int)
        predicted: dict[int, np.ndarray] = {}

        def task(part: slice) -> None:
            rows = np.append(0, followers[part])
            first = None if starts is None else starts[rows]
            runs = solve(self.simulator, plan, numbers[rows], True, first).values
            read = np.setdiff1d(np.arange(len(values)), own) if part.start == 0 else rows[:0]
            rows, places = np.append(read, rows[1:]), np.append(0 * read, np.arange(1, len(rows)))
            predicted.update(zip(rows, self._read(runs[places], numbers[rows]), strict=True))

        width = len(self._days) * len(self._outputs)
        list(self.simulator.workers.map(task, len(followers), max(plan.lanes - 1, 1), width))
        return np.array([predicted[row] for row in range(len(values))])

    def _read(self, runs: np.ndarray, numbers: np.ndarray) -> np.ndarray:
        named = self.simulator.settings.by_name(numbers)
        outputs = dict(zip(self._outputs, runs.swapaxes(0, 1), strict=True))
        predictions = [
            reading([outputs[name][:, places] for name in reading.sources], named)
            for reading, places in zip(self._readings, self._places, strict=True)
        ]
        return np.hstack(predictions)


def calibration_problem(study: Study) -> Problem:
    """The problem that sees the calibration period's measurements, and no others."""
    return Problem(study, [series.where(series.calibrates) for series in study.observations])
