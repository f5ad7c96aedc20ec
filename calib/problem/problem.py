"""Batches of estimated values, turned into predictions at the measurements and a likelihood."""

from collections.abc import Callable, Sequence
from functools import cached_property

import numpy as np

from calib.plant.system import integral_names
from calib.problem.likelihood import Likelihood
from calib.problem.space import Space
from calib.study.clock import rounded
from calib.study.observations import COMPOSITE_DAYS, Observed
from calib.study.schema import CALIBRATION
from calib.study.simulator import Batch, Progress
from calib.study.study import Study


class Problem:
    """Rows of `values` hold the study's estimates, in the order of `space.names`."""

    def __init__(self, study: Study, observed: Sequence[Observed]) -> None:
        self.observed = tuple(observed)
        self.space = Space(study.estimates)
        self._simulator = study.simulator
        windows = [(series.days, _ends(series)) for series in observed]
        self._days = np.unique(np.concatenate([days for window in windows for days in window]))
        self._windows = [np.searchsorted(self._days, window) for window in windows]
        self._outputs = list(dict.fromkeys(name for one in observed for name in _sources(one)))

    @cached_property
    def likelihood(self) -> Likelihood:
        return Likelihood(self.observed)

    def predict(
        self,
        values: np.ndarray,
        reduce: Callable[[np.ndarray, slice], np.ndarray] = lambda predicted, rows: predicted,
        progress: Progress | None = None,
    ) -> Batch:
        """A row of predictions for each run, or what `reduce` makes of some rows at a time."""
        return self._simulator.run(
            self._simulator.plan(self._days, self._outputs, single=len(values) == 1),
            self._numbers(values),
            lambda outputs, rows: reduce(self._at_measurements(outputs), rows),
            progress,
        )

    def predict_one(self, values: np.ndarray) -> np.ndarray:
        """The predictions of a run that has to succeed."""
        batch = self.predict(values[None])
        for failure in batch.failures.values():
            raise self._simulator.error(failure, self._numbers(values[None])[0])
        return batch.values[0]

    def predict_alongside(self, values: np.ndarray) -> np.ndarray:
        """Predictions for small changes to the first row, fit for difference quotients."""
        plan = self._simulator.plan(self._days, self._outputs, single=False)
        solution = plan.solve(self._numbers(values), alongside=True)
        return self._at_measurements(solution.values)

    def log_likelihood(self, values: np.ndarray, noise: np.ndarray) -> Batch:
        return self.predict(values, lambda p, rows: self.likelihood.log_likelihood(p, noise[rows]))

    def _numbers(self, values: np.ndarray) -> np.ndarray:
        named = self._simulator.numbers(dict(zip(self.space.names, values.T, strict=True)))
        return np.broadcast_to(named, (len(values), named.shape[1]))

    def _at_measurements(self, outputs: np.ndarray) -> np.ndarray:
        predictions = []
        for series, (starts, ends) in zip(self.observed, self._windows, strict=True):
            rows = [outputs[:, self._outputs.index(name)] for name in _sources(series)]
            if series.composite:
                load, volume = (row[:, ends] - row[:, starts] for row in rows)
                predictions.append(load / volume)
            else:
                predictions.append(rows[0][:, starts])
        # Row by row in memory, so that a sum over a row is the same in any batch.
        return np.ascontiguousarray(np.hstack(predictions))


def calibration_problem(study: Study) -> Problem:
    """The problem that sees the calibration period's measurements, and no others."""
    period = study.periods[CALIBRATION]
    return Problem(study, [one.where(period.holds(one.days)) for one in study.observations])


def _ends(series: Observed) -> np.ndarray:
    return rounded(series.days + COMPOSITE_DAYS) if series.composite else series.days


def _sources(series: Observed) -> tuple[str, ...]:
    return integral_names(series.output) if series.composite else (series.output,)
