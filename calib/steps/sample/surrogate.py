"""A cheap approximation of a density, learnt from the runs that have been made.

The log density of a plant is far from a parabola, but its residuals are near to one. So a
polynomial follows their digest, and another follows what the digest leaves of the density.
"""

from collections.abc import Callable
from functools import partial
from math import comb
from typing import Protocol

import numpy as np
from scipy.special import expit

from calib.steps.sample.polynomials import Frame, Terms

_MOST_TERMS, _MOST_DEGREE, _ROWS_A_TERM = 600, 6, 4
# It is trusted this much further from the centre than any plausible run lay.
_TRUST = 1.5
# Its fall from a peak is this much less than the density's, over the root of the dimensions.
_WIDENING = 0.55


class Target(Protocol):
    """A density of logits, of which each row belongs to one of `peaks`."""

    peaks: int

    def nearest(self, logits: np.ndarray) -> np.ndarray:
        """The peak of each row."""

    def evaluate(self, logits: np.ndarray) -> np.ndarray:
        """For each row its log density, or NaN if its run failed, and then its digest."""

    def rough(self, peak: int, logits: np.ndarray, digest: np.ndarray) -> np.ndarray:
        """The log density that digests imply about a peak, but for terms that change slowly."""

    def slopes(
        self, peak: int, logits: np.ndarray, digest: np.ndarray
    ) -> tuple[np.ndarray, np.ndarray]:
        """Those of `rough`: by the logits, and by the digest."""


def plausible(densities: np.ndarray, nearest: np.ndarray, dimensions: int) -> np.ndarray:
    """Which rows are as near the best of their peak as a draw could be, or in its better half."""
    chosen, reach = np.zeros(len(densities), bool), 6 + dimensions + 2 * np.sqrt(dimensions)
    for peak in np.unique(nearest[np.isfinite(densities)]):
        own = (nearest == peak) & np.isfinite(densities)
        ranked = np.sort(densities[own])[::-1]
        least = ranked[min(4 * dimensions + 20, len(ranked) // 2)]
        chosen |= own & (densities >= min(ranked[0] - reach, least))
    return chosen


class Surrogate:
    """From `found`, which is what the target's `evaluate` gave at `logits`.

    It is wider than the density about each peak, since a part that it missed would stay unseen.
    """

    def __init__(self, target: Target, logits: np.ndarray, found: np.ndarray) -> None:
        sound = np.isfinite(found).all(axis=1)
        logits, found, self._target, self._parts = logits[sound], found[sound], target, []
        nearest = target.nearest(logits)
        for peak in range(target.peaks):
            own = nearest == peak
            own |= own.sum() < 2 * logits.shape[1] + 4
            self._parts.append(_AboutPeak(target, peak, logits[own], found[own]))

    def __call__(self, logits: np.ndarray) -> np.ndarray:
        return self._by_peak(_AboutPeak.log_density, logits, np.empty(len(logits)))

    def slopes(self, logits: np.ndarray) -> np.ndarray:
        """They ignore its limits, since they only guide proposals."""
        return self._by_peak(_AboutPeak.slopes, logits, np.empty(logits.shape))

    def _by_peak(
        self,
        ask: Callable[["_AboutPeak", np.ndarray], np.ndarray],
        logits: np.ndarray,
        answers: np.ndarray,
    ) -> np.ndarray:
        nearest = self._target.nearest(logits)
        for peak, part in enumerate(self._parts):
            if (own := nearest == peak).any():
                answers[own] = ask(part, logits[own])
        return answers


class _AboutPeak:
    def __init__(self, target: Target, peak: int, logits: np.ndarray, found: np.ndarray) -> None:
        (count, size), densities = logits.shape, found[:, 0]
        self._rough, self._slopes = partial(target.rough, peak), partial(target.slopes, peak)
        near = logits[plausible(densities, np.zeros(count), size)]
        self._fence, self._best = Frame(near), densities.max()
        self._power = 1 - _WIDENING / np.sqrt(size)
        self._reach = _TRUST * np.linalg.norm(self._fence(near), axis=1).max()
        drop = np.maximum(densities.max() - densities - 0.6 * size - 4, 0)
        weights, unseen = (1 + drop / 5) ** -1.5, np.arange(count) % 5 == 0

        def miss(terms: Terms) -> float:
            self._learn(terms, logits[~unseen], found[~unseen], weights[~unseen])
            errors = np.abs(self._learnt(logits[unseen]) - densities[unseen])
            return float(np.fmin(errors * weights[unseen], 5).mean())

        most = min(_MOST_TERMS, count / _ROWS_A_TERM)
        degrees = [k for k in range(2, _MOST_DEGREE + 1) if k == 2 or comb(size + k, k) <= most]
        # A plant is smooth in the cube, though a posterior is rounder in the logits.
        choices = [Terms(expit(near), degree) for degree in degrees]
        self._learn(min(choices, key=miss) if choices[1:] else choices[0], logits, found, weights)

    def _learn(
        self, terms: Terms, logits: np.ndarray, found: np.ndarray, weights: np.ndarray
    ) -> None:
        values, solver = terms.regression(expit(logits), weights)
        digest = solver @ found[:, 1:]
        left = found[:, 0] - self._rough(logits, values @ digest)
        self._terms, self._coefficients = terms, np.column_stack([solver @ left, digest])
        self._short = self._coefficients.astype(np.float32)
        # The correction may fall freely, but where it rose far it would make a peak of its own.
        self._most = left[weights >= weights.max() / 3].max() + 0.5

    def log_density(self, logits: np.ndarray) -> np.ndarray:
        return self._best + self._power * (self._learnt(logits) - self._best)

    def _learnt(self, logits: np.ndarray) -> np.ndarray:
        """Far from the runs a polynomial can do anything, so there it is made to fall, slowly."""
        found = self._terms(expit(logits)) @ self._coefficients
        total = np.minimum(found[:, 0], self._most) + self._rough(logits, found[:, 1:])
        beyond = np.maximum(np.linalg.norm(self._fence(logits), axis=1) / self._reach, 1)
        fall = 2 * (logits.shape[1] + 1) * np.log(beyond)
        return np.fmax(np.minimum(total, self._best + logits.shape[1] / 2 + 2) - fall, -np.inf)

    def slopes(self, logits: np.ndarray) -> np.ndarray:
        values = self._terms(points := expit(logits))
        # Half the digits are enough here, and twice as fast.
        found = (values.astype(np.float32) @ self._short).astype(float)
        by_logit, by_digest = self._slopes(logits, found[:, 1:])
        pulls = np.vstack([found[:, 0] < self._most, by_digest.T], dtype=np.float32)
        by_term = self._short @ pulls
        by_point = self._terms.slopes(points, values, by_term.T)
        return self._power * (by_logit + by_point * points * (1 - points))
