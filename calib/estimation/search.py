"""Climb to a maximum of the likelihood, from one start.

This is Levenberg and Marquardt's method within bounds, in which the errors' unknowns are set to
their best after every step. The compiled plant makes eight runs in about the time of one, so each
step is the best of several lengths, with and without a secant term in the curvature.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from calib.estimation import least_squares
from calib.estimation.quadratic import Proposal, Quadratic, with_secant
from calib.problem import Problem
from calib.solver.workers import one_thread_for_algebra

# The longest step that is tried is this many times the last, within these lengths in the cube.
_GROWTH, _RADII = 3.0, (0.1, 1.0)
_LENGTHS = (1, 0.45, 0.18, 0.05)
# Where the model's own optimum is near, a step this many times as long takes the last one's place.
_BEYOND = 1.6
# Where none of them gains, shorter ones are tried this many times.
_RETRIES = 3
# A step that gains less than this share of what was predicted is bent along its valley.
_POOR = 0.6
# In log likelihood: a search is close when it can hope for less than the first. While it still
# gains more than the second, it goes only a share of the way to a bound, which could trap it.
_CLOSE, _FAR, _REACH = 5e-4, 3.0, 0.7
# Runs that share the solver's steps differ by no noise, so this step gives slopes from one side.
_EXACT_WIDTH = 1e-6
# A search joins a known peak within this log likelihood, and this distance along any axis.
_JOINS_BELOW, _JOINS_WITHIN = 1.0, 0.1


@dataclass(frozen=True)
class Peak:
    """A point of the cube, and the errors' unknowns. `score` is −∞ if the start failed.

    `runs` counts the steps that were tried, and those that were tried together as one.
    """

    point: np.ndarray
    noise: np.ndarray
    score: float
    converged: bool
    runs: int


class _Place(NamedTuple):
    point: np.ndarray
    predicted: np.ndarray
    noise: np.ndarray
    score: float


class _Surface:
    """A problem's likelihood along the `free` coordinates, with the others as in `point`."""

    def __init__(self, problem: Problem, point: np.ndarray, free: np.ndarray | None) -> None:
        self.problem, self._point, self.runs = problem, point, 0
        self.free = np.ones(len(point), bool) if free is None else free

    def whole(self, rows: np.ndarray) -> np.ndarray:
        points = np.tile(self._point, (len(rows), 1))
        points[:, self.free] = rows
        return points

    def _predict(self, rows: np.ndarray) -> np.ndarray:
        return self.problem.predict(self.problem.space.values(self.whole(rows))).values

    def start(self, independent: bool) -> _Place:
        point = self._point[self.free]
        return self.place(point, self._predict(point[None])[0], independent)

    def place(self, point: np.ndarray, predicted: np.ndarray, independent: bool = False) -> _Place:
        return _Place(point, predicted, *with_best_errors(self.problem, predicted, independent))

    def linearised(
        self, point: np.ndarray, noise: np.ndarray, width: float, central: bool
    ) -> tuple[np.ndarray, np.ndarray]:
        def residuals(rows: np.ndarray) -> np.ndarray:
            predicted = self.problem.predict_alongside(self.problem.space.values(self.whole(rows)))
            return self.problem.likelihood.residuals(predicted, noise)

        return least_squares.linearised(residuals, point, width, central)

    def best_of(self, here: _Place, steps: Sequence[np.ndarray]) -> tuple[_Place, np.ndarray]:
        """The best end of these steps with the errors of `here`, and the residuals at each end."""
        points = np.clip(here.point + steps, 0, 1)
        predicted, likelihood = self._predict(points), self.problem.likelihood
        residuals = likelihood.residuals(predicted, here.noise)
        before = np.square(likelihood.residuals(here.predicted[None], here.noise)).sum()
        gains = np.nan_to_num((before - np.square(residuals).sum(axis=1)) / 2, nan=-np.inf)
        best, self.runs = gains.argmax(), self.runs + 1
        return _Place(
            points[best], predicted[best], here.noise, here.score + gains[best]
        ), residuals


def with_best_errors(
    problem: Problem, predicted: np.ndarray, independent: bool = False
) -> tuple[np.ndarray, float]:
    """The best unknowns of the errors for one run, and the log likelihood with them."""
    likelihood = problem.likelihood
    if not np.isfinite(predicted).all():
        return likelihood.space.start, -np.inf
    noise = likelihood.best_noise(predicted, independent)
    return noise, float(likelihood.log_likelihood(predicted[None], noise[None])[0])


def assess(
    problem: Problem, point: np.ndarray, independent: bool = False
) -> tuple[np.ndarray, float]:
    """As `with_best_errors`, for the run at `point`."""
    predicted = problem.predict(problem.space.values(point[None])).values[0]
    return with_best_errors(problem, predicted, independent)


def derivatives(
    problem: Problem, point: np.ndarray, noise: np.ndarray, free: np.ndarray | None = None
) -> np.ndarray:
    """Of the residuals, in the coordinates of the cube that are `free`."""
    surface = _Surface(problem, point, free)
    return surface.linearised(point[surface.free], noise, least_squares.DIFFERENCE, True)[1]


@one_thread_for_algebra()
def climb(
    problem: Problem,
    point: np.ndarray,
    budget: int,
    free: np.ndarray | None = None,
    far: bool = True,
    known: Sequence[Peak] = (),
    enough: float = np.inf,
) -> Peak:
    """From `far` away, the errors are at first taken as independent: a slow drift would otherwise
    explain away the very offset that the fit should remove.

    A search that is plainly on its way to one of the `known` peaks ends there, and any search
    ends once its log likelihood is `enough`.
    """
    surface, exact = _Surface(problem, point, free), problem.runs_in_lanes
    here, converged = surface.start(far), not surface.free.any()
    independent = far and any(part.correlated for part in problem.likelihood.parts)
    secant, last = np.zeros((len(here.point),) * 2), None
    radius, hope, gain, trusts_secant = _RADII[1], np.inf, np.inf if far else 0.0, False
    while not converged and surface.runs < budget and -np.inf < here.score < enough:
        how = (_EXACT_WIDTH, False) if exact else (least_squares.DIFFERENCE, hope < 1)
        residuals, slopes = surface.linearised(here.point, here.noise, *how)
        gradient, curvature = residuals @ slopes, slopes.T @ slopes
        for peak in () if independent else known:
            if _leads_to(peak, here, gradient, curvature):
                return replace(peak, runs=surface.runs)
        if last:
            secant = with_secant(secant, curvature, here.point - last[0], gradient - last[1])
        reach = _REACH if gain > _FAR else 1.0
        models = [Quadratic(here.point, gradient, curvature + x, reach) for x in (0, secant)]
        tried = models if exact else [models[trusts_secant]]
        earlier, (found, hope) = hope, _step(surface, here, residuals, slopes, tried, radius)
        step, last = found.point - here.point, (here.point, gradient)
        misses = [abs(model.gain(step) - found.score + here.score) for model in models]
        trusts_secant, radius = bool(misses[1] < misses[0]), _GROWTH * np.linalg.norm(step)
        stands, before = found is here, here.score
        if independent and found.score - before < _FAR:
            independent, stands, last, hope = False, False, None, np.inf
        here = surface.place(found.point, found.predicted, independent)
        gain = here.score - before
        # Close to the peak, it goes on only while each step takes it far closer.
        is_done = hope > earlier / 10 or hope < 1e-10 * (residuals @ residuals)
        converged = stands or (max(hope, gain) < _CLOSE and is_done)
    if independent:
        here = surface.place(here.point, here.predicted)
    point = surface.whole(here.point[None])[0]
    return Peak(point, here.noise, here.score, bool(converged), surface.runs)


def _step(
    surface: _Surface,
    here: _Place,
    residuals: np.ndarray,
    slopes: np.ndarray,
    models: Sequence[Quadratic],
    radius: float,
) -> tuple[_Place, float]:
    """The best place that the `models` lead to, or else `here`; and the gain that they predict."""
    best, radius = here, float(np.clip(radius, *_RADII))
    for _ in range(_RETRIES + 1):
        proposals = [one for model in models for one in _proposals(model, radius)]
        hope = min(x.model.gain(x.step) for x in proposals[:: len(_LENGTHS)])
        for group in [proposals] if len(models) > 1 else [[one] for one in proposals]:
            promised = max(one.model.gain(one.step) for one in group)
            if promised <= 0:
                continue
            found, reached = surface.best_of(here, [one.step for one in group])
            if found.score - here.score < _POOR * promised and promised > 10 * _CLOSE:
                # What the slopes did not foresee is taken back (Transtrum and Sethna 2012).
                foreseen = residuals + np.array([one.step for one in group]) @ slopes.T
                pushes = np.nan_to_num(reached - foreseen) @ slopes
                pairs = zip(group, pushes, strict=True)
                bent = surface.best_of(here, [x.bent(push) for x, push in pairs])
                found = max(found, bent[0], key=lambda place: place.score)
            best = max(best, found, key=lambda place: place.score)
            if best.score - here.score > promised / 4 or promised < _CLOSE:
                break
        if best is not here or hope < _CLOSE:
            break
        radius = min(float(np.linalg.norm(one.step)) for one in proposals) / 3
    return best, hope


def _proposals(model: Quadratic, radius: float) -> list[Proposal]:
    longest = min(radius, float(np.linalg.norm(model.step(0.0))))
    dampings = [model.damping(max(share * longest, 1e-12)) for share in _LENGTHS]
    proposals = [Proposal(model, damping, 1.0) for damping in dampings]
    if _BEYOND * longest < radius:
        proposals[-1] = Proposal(model, 0.0, _BEYOND)
    return proposals


def _leads_to(peak: Peak, here: _Place, gradient: np.ndarray, curvature: np.ndarray) -> bool:
    """Whether the peak is near, uphill, and no further than its height says."""
    way = peak.point - here.point
    return bool(
        peak.converged
        and 0 <= peak.score - here.score < _JOINS_BELOW
        and np.abs(way).max() < _JOINS_WITHIN
        and way @ gradient < 0
        and way @ curvature @ way / 2 < 2 * _JOINS_BELOW
    )
