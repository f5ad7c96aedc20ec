"""Proposals that ignore where a walker is, and so can carry it from one peak to another."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import emcee
import numpy as np
from scipy.special import logsumexp

# Degrees of freedom of the proposals: tails to spare.
_TAILS = 6
# The part of the proposals that all peaks share equally, so that none is forgotten.
_EVEN = 0.3
# Rows for each dimension that show a peak's shape.
_ENOUGH = 30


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


def independent_move(past: np.ndarray, peaks: Peaks | None) -> emcee.moves.Move:
    """Fresh draws from a Student's t for each peak, fitted to `past[step, walker, dimension]`.

    Near a normal posterior, these forget a walker's place in a few steps instead of dozens.
    """
    recent = past[len(past) // 2 :].reshape(-1, past.shape[2])
    parts, weights = ([_Student(recent)], np.ones(1)) if peaks is None else _mixture(recent, peaks)

    def log_proposal(rows: np.ndarray) -> np.ndarray:
        if peaks is None:
            return parts[0].log_density(rows)
        return logsumexp([part.log_density(rows) for part in parts], 0, weights[:, None])

    def propose(rows: np.ndarray, random: np.random.RandomState) -> tuple[np.ndarray, np.ndarray]:
        reach = np.sqrt(_TAILS / random.chisquare(_TAILS, (len(rows), 1)))
        standard = reach * random.standard_normal(rows.shape)
        picked = 0 if peaks is None else random.choice(len(parts), len(rows), p=weights)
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
