"""The distinct peaks of the likelihood that a fit's starts reach, and how probable each is."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise
from typing import NamedTuple

import numpy as np
from scipy.special import softmax

from calib.estimation import least_squares
from calib.estimation.sandwich import Uncertainty, at_fit, sandwich
from calib.estimation.search import Peak, climb, with_best_errors
from calib.problem import Problem

# Starts that end within this of the best log likelihood have found as good an answer,
# and on the same peak the same one.
AGREEMENT = 1.0
# A path between two peaks falls at least this far below the lower, in log likelihood.
_VALLEY = 0.5
# Points of the cube that are this close are one place, however rough the solver leaves the scores.
_NEAR = 1e-3
# Predictions that agree to this share of their size are the same to the solver.
_ALIKE = 1e-4
# Where a line is tried, from its lower end: the valley beside a small peak is close to it.
_ALONG = np.array([1, 3, 8, 16, 24, 32, 42, 53]) / 64
_MOST_BENDS, _BUDGET = 10, 40
# A peak matters unless it is both this improbable and this much less likely than the best.
_LEAST_SHARE, _MOST_LOSS = 1e-4, 10.0


@dataclass(frozen=True)
class Summit:
    """A distinct peak. Its `loss` of log likelihood from the best allows for correlated errors."""

    peak: Peak
    sandwich: Uncertainty
    loss: float


class _Line(NamedTuple):
    """The least log likelihood between two ends, and its place."""

    score: float
    point: np.ndarray
    first: Peak
    last: Peak


def group(problem: Problem, ends: Sequence[Peak]) -> tuple[list[Summit], np.ndarray]:
    """The distinct peaks, best first, and the one that each of `ends` is on; −1 if it failed."""
    summits: list[Summit] = []
    places = np.full(len(ends), -1)
    for i in sorted(range(len(ends)), key=lambda i: -ends[i].score):
        end = ends[i]
        if end.score == -np.inf:
            break
        nearest = np.argsort([np.abs(one.peak.point - end.point).max() for one in summits])
        places[i] = next((k for k in nearest if _joined(problem, end, summits[k])), len(summits))
        if places[i] == len(summits):
            loss = _loss(problem, summits[0].peak, end) if summits else 0.0
            summits.append(Summit(end, at_fit(problem, end.point, end.noise), loss))
    return summits, places


def _joined(problem: Problem, lower: Peak, summit: Summit) -> bool:
    """Whether a path without a valley leads from `lower` to the summit.

    A straight line leaves a ridge that curves. So its lowest point is lifted, with one estimate
    held, and the worse of the two lines that this makes is tried in turn. Ends of unequal height
    share no flat ridge, so between those every line must pass.
    """
    if np.abs(summit.peak.point - lower.point).max() < _NEAR:
        return True
    level, lines = lower.score - _VALLEY, _lines(problem, lower, summit.peak)
    deviations = np.sqrt(np.diag(least_squares.narrowed(summit.sandwich.covariance)))
    is_below = lower.score < summit.peak.score - AGREEMENT
    for _ in range(_MOST_BENDS):
        (score, point, first, last), *others = sorted(lines, key=lambda line: line.score)
        if score >= level:
            return True
        free = np.arange(len(point)) != np.argmax(np.abs(last.point - first.point) / deviations)
        lifted = climb(problem, point, _BUDGET, free, far=False, enough=lower.score)
        if lifted.score < level:
            break
        lines = _lines(problem, first, lifted, last) + others * is_below
    return _predict_alike(problem, np.array([lower.point, lifted.point, summit.peak.point]))


def _lines(problem: Problem, *ends: Peak) -> list[_Line]:
    """From each of `ends` to the next."""
    pairs = list(pairwise(ends))
    points = [a.point + _ALONG[:, None] * (b.point - a.point) for a, b in pairs]
    predicted, lines = problem.predict(problem.space.values(np.vstack(points))).values, []
    for (first, last), own, runs in zip(
        pairs, points, np.split(predicted, len(pairs)), strict=True
    ):
        scores = np.array([with_best_errors(problem, run)[1] for run in runs])
        is_short = np.abs(last.point - first.point).max() < _NEAR
        lines.append(_Line(np.inf if is_short else scores.min(), own[scores.argmin()], first, last))
    return lines


def _predict_alike(problem: Problem, points: np.ndarray) -> bool:
    """On data without noise, an estimated sigma makes a valley of the solver's own errors."""
    predicted = problem.predict(problem.space.values(points)).values
    return all(
        np.ptp(predicted[:, own], axis=0).max() <= _ALIKE * np.abs(predicted[0, own]).max()
        for own in problem.likelihood.columns
    )


def _loss(problem: Problem, best: Peak, other: Peak) -> float:
    """Scaled as for an estimate that would lead from the one's predictions to the other's."""
    predicted = problem.predict(problem.space.values(np.array([best.point, other.point]))).values
    change = np.diff(problem.likelihood.residuals(predicted, best.noise), axis=0).T
    factor = sandwich(problem, change, best.point, best.noise).temper(np.ones((1, 1))).item()
    return factor * (best.score - other.score)


def approximate_shares(problem: Problem, summits: Sequence[Summit]) -> np.ndarray:
    """Each peak's probability by Laplace's method: from its height, its width and the priors."""
    widths = [np.linalg.slogdet(least_squares.narrowed(s.sandwich.covariance))[1] for s in summits]
    priors = problem.space.log_prior(np.array([one.peak.point for one in summits]))
    return softmax(priors + np.array(widths) / 2 - [one.loss for one in summits])


def matter(shares: np.ndarray, losses: np.ndarray) -> np.ndarray:
    """Which peaks may hold a noticeable part of the posterior. The best always does."""
    return (shares > _LEAST_SHARE) | (losses < _MOST_LOSS)
