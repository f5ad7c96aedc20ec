"""Climb to a maximum of the likelihood, from one start."""

import warnings
from dataclasses import dataclass

import numpy as np

from calib.estimation import least_squares
from calib.problem import Problem

_MOST_ROUNDS = 40
# Reweighting ends when a round gains less than this in log likelihood.
_GAIN = 1e-3


@dataclass(frozen=True)
class Peak:
    """A point of the cube, and the errors' unknowns. `score` is −∞ if the start failed."""

    point: np.ndarray
    noise: np.ndarray
    score: float
    converged: bool
    runs: int


def assess(
    problem: Problem, point: np.ndarray, independent: bool = False
) -> tuple[np.ndarray, float]:
    """The best unknowns of the errors at `point`, and the log likelihood with them."""
    likelihood = problem.likelihood
    predicted = problem.predict(problem.space.values(point[None])).values
    if not np.isfinite(predicted).all():
        return likelihood.space.start, -np.inf
    noise = likelihood.best_noise(predicted[0], independent)
    return noise, float(likelihood.log_likelihood(predicted, noise[None])[0])


def derivatives(
    problem: Problem, point: np.ndarray, noise: np.ndarray, free: np.ndarray | None = None
) -> np.ndarray:
    """Of the residuals, in the coordinates of the cube that are `free`."""
    free = np.ones(len(point), bool) if free is None else free

    def alongside(points: np.ndarray) -> np.ndarray:
        predicted = problem.predict_alongside(_values(problem, point, free, points))
        return problem.likelihood.residuals(predicted, noise)

    return least_squares.jacobian(alongside, point[free])


def climb(
    problem: Problem,
    point: np.ndarray,
    budget: int,
    free: np.ndarray | None = None,
    far: bool = True,
) -> Peak:
    """Least squares at fixed errors alternates with the best errors for its residuals.

    From `far` away, the first round takes errors as independent: a slow drift would otherwise
    explain away the very offset that the fit should remove.
    """
    free = np.ones(len(point), bool) if free is None else free
    noise, score = assess(problem, point, independent=far)
    runs, converged = 0, not free.any()
    for _ in range(_MOST_ROUNDS):
        if converged or runs >= budget or score == -np.inf:
            break
        optimum, previous = _round(problem, point, free, noise, budget - runs), score
        point, runs = point.copy(), runs + optimum.evaluations
        point[free] = optimum.point
        noise, score = assess(problem, point)
        converged = optimum.converged and score - previous < _GAIN
    return Peak(point, noise, score, converged, runs)


def _round(
    problem: Problem, point: np.ndarray, free: np.ndarray, noise: np.ndarray, budget: int
) -> least_squares.Optimum:
    def residuals(own: np.ndarray) -> np.ndarray:
        predicted = problem.predict(_values(problem, point, free, own[None])).values
        return problem.likelihood.residuals(predicted, noise)[0]

    def jacobian(own: np.ndarray) -> np.ndarray:
        moved = point.copy()
        moved[free] = own
        return derivatives(problem, moved, noise, free)

    with warnings.catch_warnings():
        # lmfit works out its own errors, which are not used, and complains where it cannot.
        warnings.simplefilter("ignore")
        return least_squares.minimise(residuals, jacobian, point[free], budget)


def _values(problem: Problem, point: np.ndarray, free: np.ndarray, rows: np.ndarray) -> np.ndarray:
    points = np.tile(point, (len(rows), 1))
    points[:, free] = rows
    return problem.space.values(points)
