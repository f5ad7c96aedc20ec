"""Climb to a maximum of the likelihood, from one start."""

import warnings
from dataclasses import dataclass
from functools import partial

import numpy as np

from calib.estimation import least_squares
from calib.problem import Problem
from calib.solver.workers import one_thread_for_algebra

_MOST_ROUNDS = 80
# Reweighting ends when a round gains less than this in log likelihood.
_GAIN, _NEARLY = 1e-3, 2e-3
# Until that is nearly so, a round ends at a step that gains about this share of the last round.
_SHORT = 0.2
# The shares of the squares that its last step may gain, at least and at most.
_FINE, _ROUGH = 1e-7, 1e-2


@dataclass(frozen=True)
class Peak:
    """A point of the cube, and the errors' unknowns. `score` is −∞ if the start failed."""

    point: np.ndarray
    noise: np.ndarray
    score: float
    converged: bool
    runs: int


class _Runs:
    """A problem's predictions along the `free` coordinates. The last of each kind is kept."""

    def __init__(self, problem: Problem, point: np.ndarray, free: np.ndarray) -> None:
        self.likelihood, self._values = problem.likelihood, partial(_values, problem, point, free)
        self._alone = _remembering(lambda rows: problem.predict(self._values(rows)).values)
        self._alongside = _remembering(lambda rows: problem.predict_alongside(self._values(rows)))

    def assess(self, own: np.ndarray, independent: bool = False) -> tuple[np.ndarray, float]:
        if not np.isfinite(predicted := self._alone(own[None])).all():
            return self.likelihood.space.start, -np.inf
        noise = self.likelihood.best_noise(predicted[0], independent)
        return noise, float(self.likelihood.log_likelihood(predicted, noise[None])[0])

    def residuals(self, own: np.ndarray, noise: np.ndarray) -> np.ndarray:
        return self.likelihood.residuals(self._alone(own[None]), noise)[0]

    def derivatives(self, own: np.ndarray, noise: np.ndarray, central: bool = True) -> np.ndarray:
        return least_squares.jacobian(
            lambda rows: self.likelihood.residuals(self._alongside(rows), noise),
            own,
            central=central,
        )


def _remembering(function: least_squares.Function) -> least_squares.Function:
    last = np.empty(0), np.empty(0)

    def remembered(rows: np.ndarray) -> np.ndarray:
        nonlocal last
        if not np.array_equal(rows, last[0]):
            last = rows.copy(), function(rows)
        return last[1]

    return remembered


def assess(
    problem: Problem, point: np.ndarray, independent: bool = False
) -> tuple[np.ndarray, float]:
    """The best unknowns of the errors at `point`, and the log likelihood with them."""
    return _Runs(problem, point, np.ones(len(point), bool)).assess(point, independent)


def derivatives(
    problem: Problem, point: np.ndarray, noise: np.ndarray, free: np.ndarray | None = None
) -> np.ndarray:
    """Of the residuals, in the coordinates of the cube that are `free`."""
    free = np.ones(len(point), bool) if free is None else free
    return _Runs(problem, point, free).derivatives(point[free], noise)


@one_thread_for_algebra()
def climb(
    problem: Problem,
    point: np.ndarray,
    budget: int,
    free: np.ndarray | None = None,
    far: bool = True,
) -> Peak:
    """Least squares at fixed errors alternates with the best errors for its residuals.

    From `far` away, the first round takes errors as independent: a slow drift would otherwise
    explain away the very offset that the fit should remove. While the errors still change much,
    rounds are short and take one-sided slopes.
    """
    free = np.ones(len(point), bool) if free is None else free
    runs, own = _Runs(problem, point, free), point[free]
    noise, score = runs.assess(own, independent=far)
    count, converged, gain = 0, not free.any(), np.inf if len(noise) else 0.0
    for _ in range(_MOST_ROUNDS):
        if converged or count >= budget or score == -np.inf:
            break
        is_fine, previous = gain < _NEARLY, score
        squares = np.square(runs.residuals(own, noise)).sum() + 1e-300
        share = _FINE if is_fine else np.clip(_SHORT * gain / squares, _FINE, _ROUGH)
        slopes = partial(runs.derivatives, noise=noise, central=is_fine)
        with warnings.catch_warnings():
            # lmfit works out its own errors, which are not used, and complains where it cannot.
            warnings.simplefilter("ignore")
            optimum = least_squares.minimise(
                partial(runs.residuals, noise=noise), slopes, own, budget - count, share
            )
        own, count = optimum.point, count + optimum.evaluations
        noise, score = runs.assess(own)
        gain = score - previous
        converged = is_fine and optimum.converged and gain < _GAIN
    point = point.copy()
    point[free] = own
    return Peak(point, noise, score, converged, count)


def _values(problem: Problem, point: np.ndarray, free: np.ndarray, rows: np.ndarray) -> np.ndarray:
    points = np.tile(point, (len(rows), 1))
    points[:, free] = rows
    return problem.space.values(points)
