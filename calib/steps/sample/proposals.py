"""emcee moves that are made from fixed rows of points, and not from the other walkers."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import emcee
import numpy as np

from calib.steps.sample.polynomials import Frame

LEAPS = 24
# Degrees of freedom of the proposals: tails to spare.
_TAILS = 6
# The part of the proposals that all peaks share equally, so that none is forgotten.
_EVEN = 0.3
# Rows for each dimension that show a peak's shape.
_ENOUGH, _MOST_ROWS = 5, 5000


@dataclass(frozen=True)
class Peaks:
    """Some points about each peak, and a function that gives the peak of each row of points."""

    clouds: Sequence[np.ndarray]
    nearest: Callable[[np.ndarray], np.ndarray]


class _Student:
    """A Student's t fitted to rows of points."""

    def __init__(self, rows: np.ndarray) -> None:
        self._centre = rows.mean(axis=0)
        variances, self._axes = np.linalg.eigh(np.atleast_2d(np.cov(rows.T)))
        self._scales = np.sqrt(np.maximum(variances, 1e-14 * variances.max() + 1e-300) * 0.9)

    def log_density(self, rows: np.ndarray) -> np.ndarray:
        distance = (((rows - self._centre) @ self._axes / self._scales) ** 2).sum(axis=1)
        fall = (_TAILS + rows.shape[1]) / 2 * np.log1p(distance / _TAILS)
        return -fall - np.log(self._scales).sum()

    def placed(self, standard: np.ndarray) -> np.ndarray:
        return self._centre + (standard * self._scales) @ self._axes.T


def difference_move(rows: np.ndarray) -> emcee.moves.Move:
    """Differential evolution (ter Braak and Vrugt 2008), in steps of several lengths."""

    def propose(here: np.ndarray, random: np.random.RandomState) -> tuple[np.ndarray, np.ndarray]:
        first, second = rows[random.randint(len(rows), size=(2, len(here)))]
        lengths = 2.38 / np.sqrt(2 * rows.shape[1]) * np.exp(random.uniform(-1.5, 0.2, len(here)))
        return here + lengths[:, None] * (first - second), np.zeros(len(here))

    return emcee.moves.MHMove(propose)


def hamiltonian_move(
    rows: np.ndarray, slopes: Callable[[np.ndarray], np.ndarray], length: float
) -> emcee.moves.Move:
    """Leapfrog steps of up to `length` times the spread of `rows`, which follow a curved ridge.

    They can be retraced and keep volumes, so the move is exact even if the slopes are not.
    """
    frame = Frame(rows)
    outwards = np.linalg.inv(frame.root)

    def propose(here: np.ndarray, random: np.random.RandomState) -> tuple[np.ndarray, np.ndarray]:
        step = length * random.uniform(0.4, 1, (len(here), 1))
        speed = first = random.standard_normal(here.shape)
        for _ in range(LEAPS):
            here = here + step / 2 * speed @ outwards
            speed = speed + step * np.clip(np.nan_to_num(slopes(here)), -1e9, 1e9) @ outwards.T
            here = here + step / 2 * speed @ outwards
        return here, (np.square(first) - np.square(speed)).sum(axis=1) / 2

    return emcee.moves.MHMove(propose)


def independent_move(past: np.ndarray, peaks: Peaks) -> emcee.moves.Move:
    """Fresh draws from a Student's t for each peak, which carry walkers between the peaks.

    Near a normal posterior, these forget a walker's place in a few steps instead of dozens.
    """
    parts, weights = _mixture(past[:: max(len(past) // _MOST_ROWS, 1) | 1], peaks)

    def log_proposal(rows: np.ndarray) -> np.ndarray:
        each = np.array([part.log_density(rows) for part in parts])
        return np.logaddexp.reduce(each + np.log(weights)[:, None], axis=0)

    def propose(rows: np.ndarray, random: np.random.RandomState) -> tuple[np.ndarray, np.ndarray]:
        reach = np.sqrt(_TAILS / random.chisquare(_TAILS, (len(rows), 1)))
        standard = reach * random.standard_normal(rows.shape)
        picked = random.choice(len(parts), len(rows), p=weights)
        drawn = np.array([part.placed(standard) for part in parts])[picked, np.arange(len(rows))]
        return drawn, log_proposal(rows) - log_proposal(drawn)

    return emcee.moves.MHMove(propose)


def _mixture(recent: np.ndarray, peaks: Peaks) -> tuple[list[_Student], np.ndarray]:
    nearest, count, parts = peaks.nearest(recent), len(peaks.clouds), []
    for k, cloud in enumerate(peaks.clouds):
        own = np.unique(recent[nearest == k], axis=0)
        seen = len(own) >= _ENOUGH * recent.shape[1]
        parts.append(_Student(recent[nearest == k] if seen else np.vstack([own, cloud])))
    return parts, _EVEN / count + (1 - _EVEN) * np.bincount(nearest, minlength=count) / len(recent)
