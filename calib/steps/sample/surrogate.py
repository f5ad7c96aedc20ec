"""A cheap approximation of a density, learnt from the runs that have been made.

The log density of a plant is far from a parabola, but its residuals are near to one. So a
polynomial follows their digest, and another follows what the digest leaves of the density.
"""

from collections.abc import Callable
from functools import partial
from math import comb
from typing import Protocol

import numpy as np
from scipy.linalg import solve
from scipy.special import expit

_MOST_TERMS, _MOST_DEGREE, _ROWS_A_TERM = 600, 6, 4
_RIDGE = 0.03
# It is trusted this much further from the centre than any plausible run lay.
_TRUST = 1.5


class Target(Protocol):
    """A density of logits, of which each row belongs to one of `peaks`."""

    peaks: int

    def nearest(self, logits: np.ndarray) -> np.ndarray:
        """The peak of each row."""

    def evaluate(self, logits: np.ndarray) -> np.ndarray:
        """For each row its log density, or NaN if its run failed, and then its digest."""

    def rough(self, peak: int, logits: np.ndarray, digest: np.ndarray) -> np.ndarray:
        """The log density that digests imply about a peak, but for terms that change slowly."""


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
    """From `found`, which is what the target's `evaluate` gave at `logits`."""

    def __init__(self, target: Target, logits: np.ndarray, found: np.ndarray) -> None:
        sound = np.isfinite(found).all(axis=1)
        logits, found, self._target, self._parts = logits[sound], found[sound], target, []
        nearest = target.nearest(logits)
        for peak in range(target.peaks):
            own = nearest == peak
            own |= own.sum() < 2 * logits.shape[1] + 4
            self._parts.append(_AboutPeak(partial(target.rough, peak), logits[own], found[own]))

    def __call__(self, logits: np.ndarray) -> np.ndarray:
        nearest, densities = self._target.nearest(logits), np.empty(len(logits))
        for peak, part in enumerate(self._parts):
            if (own := nearest == peak).any():
                densities[own] = part.log_density(logits[own])
        return densities


class _Frame:
    """Coordinates in which some rows have no mean and no correlation, and unit variance."""

    def __init__(self, rows: np.ndarray) -> None:
        self.centre, self.deviations = rows.mean(axis=0), rows.std(axis=0) + 1e-13
        scaled = (rows - self.centre) / self.deviations
        variances, axes = np.linalg.eigh(scaled.T @ scaled / len(rows))
        self._root = axes / np.sqrt(np.maximum(variances, 1e-12)) / self.deviations[:, None]

    def __call__(self, rows: np.ndarray) -> np.ndarray:
        return (rows - self.centre) @ self._root


class _AboutPeak:
    def __init__(
        self,
        rough: Callable[[np.ndarray, np.ndarray], np.ndarray],
        logits: np.ndarray,
        found: np.ndarray,
    ) -> None:
        (count, size), densities = logits.shape, found[:, 0]
        near = plausible(densities, np.zeros(count), size)
        # A plant is smooth in the cube, and a posterior is round in the logits.
        self._rough, self._cube, self._fence = (
            rough,
            _Frame(expit(logits[near])),
            _Frame(logits[near]),
        )
        self._reach = _TRUST * np.linalg.norm(self._fence(logits[near]), axis=1).max()
        self._ceiling = densities.max() + size / 2 + 2
        drop = np.maximum(densities.max() - densities - size - 3, 0)
        weights, unseen = (1 + drop / 5) ** -1.5, np.arange(count) % 5 == 0

        def miss(degree: int) -> float:
            self._learn(degree, logits[~unseen], found[~unseen], weights[~unseen])
            errors = np.abs(self._polynomial(logits[unseen]) - densities[unseen])
            return float(np.fmin(errors * weights[unseen], 5).mean())

        most = min(_MOST_TERMS, count / _ROWS_A_TERM)
        higher = [k for k in range(3, _MOST_DEGREE + 1) if comb(size + k, k) <= most]
        self._learn(min([2, *higher], key=miss) if higher else 2, logits, found, weights)

    def _learn(
        self, degree: int, logits: np.ndarray, found: np.ndarray, weights: np.ndarray
    ) -> None:
        self._products = _products(logits.shape[1], degree)
        terms = self._terms(logits)
        weighted = terms.T * weights**2
        gram = weighted @ terms
        ridge = np.where(np.arange(len(gram)) > logits.shape[1], _RIDGE, 0) + 1e-12 * np.diag(gram)
        scale = (np.diag(gram) + ridge + 1e-100)[:, None] ** -0.5
        gram = (gram + np.diag(ridge + 1e-100)) * scale * scale.T
        solver = scale * solve(gram, scale * weighted, assume_a="pos", check_finite=False)
        digest = solver @ found[:, 1:]
        left = found[:, 0] - self._rough(logits, terms @ digest)
        self._coefficients = np.column_stack([solver @ left, digest])
        # The correction may fall freely, but where it rose far it would make a peak of its own.
        self._most = left[weights >= weights.max() / 3].max() + 0.5

    def _terms(self, logits: np.ndarray) -> np.ndarray:
        """All products up to the degree, and the third and fourth power of each unknown alone."""
        points = expit(logits)
        levels = [np.ones((1, len(points))), np.ascontiguousarray(self._cube(points).T)]
        for earlier, factor in self._products:
            levels.append(levels[-1][earlier] * levels[1][factor] / len(levels))
        alone = ((points - self._cube.centre) / self._cube.deviations).T
        cubes = alone * alone * alone / 6
        return np.vstack([*levels, cubes, cubes * alone / 4]).T

    def _polynomial(self, logits: np.ndarray) -> np.ndarray:
        found = self._terms(logits) @ self._coefficients
        return np.minimum(found[:, 0], self._most) + self._rough(logits, found[:, 1:])

    def log_density(self, logits: np.ndarray) -> np.ndarray:
        """Far from the runs a polynomial can do anything, so there it is made to fall, slowly."""
        beyond = np.maximum(np.linalg.norm(self._fence(logits), axis=1) / self._reach, 1)
        capped = np.minimum(self._polynomial(logits), self._ceiling)
        return np.fmax(capped - 2 * (logits.shape[1] + 1) * np.log(beyond), -np.inf)


def _products(size: int, degree: int) -> list[tuple[np.ndarray, np.ndarray]]:
    """For each degree from two: which term of the one before each term extends, and by what."""
    last, steps = np.arange(size), []
    for _ in range(degree - 1):
        earlier, last = np.nonzero(last[:, None] <= np.arange(size))
        steps.append((earlier, last))
    return steps
