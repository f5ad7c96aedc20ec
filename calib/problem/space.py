"""The unit cube in which every method works, and the priors on it."""

from collections.abc import Sequence

import numpy as np

from calib.problem.priors import log_density
from calib.study import Estimate

_GRID = np.linspace(0, 1, 20001)


class Space:
    """Maps each estimate's bounds to [0, 1]: logarithmically if they are positive.

    Rates and half-saturations act by ratios, so their valleys are straighter on that scale.
    Arrays have the estimates along their last axis.
    """

    def __init__(self, estimates: Sequence[Estimate]) -> None:
        self.estimates = tuple(estimates)
        self.names = [estimate.name for estimate in estimates]
        self.lower = np.array([estimate.lower for estimate in estimates], float)
        self.upper = np.array([estimate.upper for estimate in estimates], float)
        self.start = np.array([estimate.start for estimate in estimates], float)
        self._logarithmic = self.lower > 0
        self._origin = self._warp(self.lower)
        self._width = self._warp(self.upper) - self._origin

    def __len__(self) -> int:
        return len(self.names)

    def by_name(self, columns: np.ndarray) -> np.ndarray:
        """From the study's order to that of the names, which no order of keys can change."""
        return columns[..., np.argsort(self.names)]

    def as_written(self, columns: np.ndarray) -> np.ndarray:
        """The reverse. Random numbers are dealt out in this way."""
        return columns[..., np.argsort(np.argsort(self.names))]

    def _warp(self, values: np.ndarray) -> np.ndarray:
        return np.log(values, out=np.array(values, float), where=self._logarithmic)

    def points(self, values: np.ndarray) -> np.ndarray:
        return np.clip((self._warp(values) - self._origin) / self._width, 0, 1)

    def values(self, points: np.ndarray) -> np.ndarray:
        warped = self._origin + points * self._width
        return np.clip(np.exp(warped, out=warped, where=self._logarithmic), self.lower, self.upper)

    def stretch(self, points: np.ndarray) -> np.ndarray:
        """d value / d point."""
        return self._width * np.where(self._logarithmic, self.values(points), 1)

    def log_prior(self, points: np.ndarray) -> np.ndarray:
        """The log density of points in the cube, up to a constant; minus infinity outside it."""
        inside = ((points >= 0) & (points <= 1)).all(axis=-1)
        return np.where(inside, self._log_densities(np.clip(points, 0, 1)).sum(axis=-1), -np.inf)

    def prior_slopes(self, points: np.ndarray) -> np.ndarray:
        """Of `log_prior`, by differences."""
        below, above = (self._log_densities(np.clip(points + h, 0, 1)) for h in (-1e-6, 1e-6))
        return (above - below) / 2e-6

    def _log_densities(self, points: np.ndarray) -> np.ndarray:
        values, densities = self.values(points), np.log(self.stretch(points))
        for j, estimate in enumerate(self.estimates):
            densities[..., j] += log_density(estimate, values[..., j])
        return densities

    def prior_deviations(self) -> np.ndarray:
        """The standard deviation of each prior, in the cube."""
        shares = np.tile((np.arange(500)[:, None] + 0.5) / 500, len(self))
        return self.points(self.quantiles(shares)).std(axis=0)

    def quantiles(self, shares: np.ndarray) -> np.ndarray:
        """The values below which each prior has these shares of its mass."""
        logs = self._log_densities(np.tile(_GRID[:, None], len(self)))
        density = np.exp(logs - logs.max(axis=0))
        mass = np.vstack([np.zeros(len(self)), np.cumsum(density[1:] + density[:-1], axis=0)])
        points = np.empty(np.shape(shares))
        for j in range(len(self)):
            points[..., j] = np.interp(shares[..., j], mass[:, j] / mass[-1, j], _GRID)
        return self.values(points)
