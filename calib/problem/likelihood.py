"""How measurements scatter about predictions. Least squares and MCMC share this."""

from collections.abc import Sequence
from itertools import product

import numpy as np
import scipy

from calib.problem.innovations import whiten
from calib.problem.space import Space
from calib.study import Estimate, Observed

# On a log scale, a prediction below this share of the smallest measurement counts as that much.
# `calib.estimation.floors` names the rows that come near it.
_FLOOR = 1e-6
# Calibration values that a series needs to show autocorrelation, and white noise on top of it.
LEAST_FOR_DRIFT, LEAST_FOR_WHITE = 20, 100
NOISE = ("sigma", "correlation_time", "white_share")


class SeriesError:
    """The errors of one series. What they have as unknowns depends on its calibration data."""

    def __init__(self, series: Observed) -> None:
        self.series, error = series, series.error
        self._logarithmic = error.scale == "log"
        self.heavy = error.distribution == "student"
        fitted = series.where(series.calibrates)
        self._floor = _FLOOR * fitted.values.min(initial=1.0)
        self._measured = self.scaled(series.values)
        self._spread = series.spread
        stretch = self._logarithmic * self._measured + np.log(series.spread_at(series.days))
        self._stretch = np.where(series.censoring == 0, stretch, 0)
        known_time = 0.0 if isinstance(error.autocorrelation, bool | str) else error.autocorrelation
        self._fixed = np.array([error.sigma or 1.0, known_time, 0.0])
        unknowns = {}
        if error.sigma is None:
            size = 1.0 if self._logarithmic else float(np.abs(fitted.values).max(initial=0)) or 1.0
            unit = "-" if self._logarithmic else series.unit
            least, size = max(1e-6 * size, series.least_sigma), max(size, series.least_sigma)
            unknowns["sigma"] = unit, least, 1e2 * size, size, "log-uniform"
        count = len(times := np.unique(fitted.days))
        enough = LEAST_FOR_DRIFT if error.autocorrelation == "auto" else 3
        if error.autocorrelation in ("auto", True) and known_time == 0 and count >= enough:
            shortest = float(np.median(np.diff(times))) / 5
            unknowns["correlation_time"] = "d", shortest, np.ptp(times), shortest, "log-uniform"
        self.correlated = bool(known_time) or "correlation_time" in unknowns
        # Replicates share the drift, so only white noise lets them differ.
        if self.correlated and count < len(fitted.days):
            unknowns["white_share"] = "-", 0.0, 1.0, 1.0, "uniform"
        elif "correlation_time" in unknowns and count >= LEAST_FOR_WHITE:
            unknowns["white_share"] = "-", 0.0, 1.0, 0.0, "uniform"
        self.unknowns = tuple(
            Estimate(f"{series.name}.{key}", *rest) for key, rest in unknowns.items()
        )
        self._columns = [NOISE.index(key) for key in unknowns]

    def scaled(self, values: np.ndarray) -> np.ndarray:
        return np.log(np.maximum(values, self._floor)) if self._logarithmic else values

    def unscaled(self, values: np.ndarray) -> np.ndarray:
        return np.exp(values) if self._logarithmic else values

    def full(self, noise: np.ndarray) -> np.ndarray:
        """Rows of sigma, correlation time and white share, given rows of the unknowns."""
        full = np.tile(self._fixed, (len(noise), 1))
        full[:, self._columns] = noise
        return full

    def errors(self, predicted: np.ndarray) -> np.ndarray:
        """Measured minus predicted, on the scale of the errors, where all have one sigma."""
        errors = self._measured - self.scaled(predicted)
        return errors if self._spread is None else errors / self._spread

    def evident_errors(self, predicted: np.ndarray) -> np.ndarray:
        """As `errors`, but none where a prediction agrees with a censored value."""
        return evident(self.errors(predicted), self.series.censoring)

    def _whiten(self, predicted: np.ndarray, noise: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        series, errors = self.series, self.errors(predicted)
        found = whiten(errors, series.days, series.censoring, self.full(noise), self.heavy)
        return np.multiply(found[0], np.sqrt(series.weight), found[0]), found[1] * series.weight

    def residuals(self, predicted: np.ndarray, noise: np.ndarray) -> np.ndarray:
        """Residuals whose squares sum to minus twice the part of log L that predictions move."""
        return self._whiten(predicted, noise)[0]

    def weigh(self, predicted: np.ndarray, noise: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The residuals, and the log likelihood of each row."""
        residuals, constants = self._whiten(predicted, noise)
        stretch = self._stretch.sum() * self.series.weight
        return residuals, constants - np.square(residuals).sum(axis=1) / 2 - stretch

    def log_likelihood(self, predicted: np.ndarray, noise: np.ndarray) -> np.ndarray:
        return self.weigh(predicted, noise)[1]

    def pointwise(self, predicted: np.ndarray, noise: np.ndarray) -> np.ndarray:
        """The log density of each measurement, given those before it, and without its weight."""
        series, errors = self.series, self.errors(predicted)
        found = whiten(errors, series.days, series.censoring, self.full(noise), self.heavy, True)
        return found[1] - np.square(found[0]) / 2 - self._stretch

    def best_noise(self, predicted: np.ndarray, independent: bool = False) -> np.ndarray:
        """The most likely unknowns for one row of predictions, or only the most likely sigma."""
        space = Space(self.unknowns)
        point = space.points(space.start)
        free = [i for i, column in enumerate(self._columns) if column == 0 or not independent]
        if not free:
            return space.start
        if self._columns[0] == 0:
            size = np.sqrt(np.mean(self.errors(predicted) ** 2))
            point[0] = space.points(np.append(max(size, space.lower[0]), space.start[1:]))[0]
            if not (self.correlated or self.heavy or self.series.censoring.any()):
                return space.values(point)

        def costs(rows: np.ndarray) -> np.ndarray:
            points = np.tile(point, (len(rows), 1))
            points[:, free] = rows
            total = self.log_likelihood(np.tile(predicted, (len(rows), 1)), space.values(points))
            # Scaled so that the search's first step, which is the slope itself, stays near.
            return -total / (300 * len(predicted) * self.series.weight)

        def cost_and_slope(row: np.ndarray) -> tuple[float, np.ndarray]:
            rows = np.clip(
                row + 1e-6 * np.vstack([0 * row, np.eye(len(row)), -np.eye(len(row))]), 0, 1
            )
            centre, above, below = np.split(costs(rows), [1, 1 + len(row)])
            return centre[0], (above - below) / np.diag(np.subtract(*np.split(rows[1:], 2)))

        # Correlation has several local optima, so the search begins at the best of a grid.
        axes = [[point[i]] if self._columns[i] == 0 else np.linspace(0, 0.9, 7) for i in free]
        grid = np.array(list(product(*axes)))
        first, bounds = grid[costs(grid).argmin()], [(0, 1)] * len(free)
        point[free] = scipy.optimize.minimize(
            cost_and_slope, first, jac=True, bounds=bounds, tol=1e-14
        ).x
        return space.values(point)


class Likelihood:
    """Independent series. Predictions hold them side by side, as `noise` does their unknowns."""

    def __init__(self, observed: Sequence[Observed]) -> None:
        self.parts = [SeriesError(series) for series in observed]
        self.space = Space([unknown for part in self.parts for unknown in part.unknowns])
        self.columns = side_by_side([len(series.days) for series in observed])
        self._unknowns = side_by_side([len(part.unknowns) for part in self.parts])

    def split(
        self, predicted: np.ndarray, noise: np.ndarray
    ) -> list[tuple[SeriesError, np.ndarray, np.ndarray]]:
        places = zip(self.parts, self.columns, self._unknowns, strict=True)
        return [(part, predicted[:, own], noise[:, unknowns]) for part, own, unknowns in places]

    def residuals(self, predicted: np.ndarray, noise: np.ndarray) -> np.ndarray:
        """For rows of predictions, with a row of `noise` for each or one for all."""
        noise = np.broadcast_to(noise, (len(predicted), len(self.space)))
        return np.hstack([part.residuals(*own) for part, *own in self.split(predicted, noise)])

    def log_likelihood(self, predicted: np.ndarray, noise: np.ndarray) -> np.ndarray:
        """One value for each row; minus infinity for a failed run."""
        total = sum(part.log_likelihood(*own) for part, *own in self.split(predicted, noise))
        return np.where(np.isfinite(total), total, -np.inf)

    def best_noise(self, predicted: np.ndarray, independent: bool = False) -> np.ndarray:
        pairs = zip(self.parts, self.columns, strict=True)
        return np.concatenate([part.best_noise(predicted[own], independent) for part, own in pairs])


def evident(errors: np.ndarray, sides: np.ndarray) -> np.ndarray:
    """Measured minus predicted, but none where a prediction agrees with a censored value."""
    return np.where(errors * sides < 0, 0.0, errors)


def side_by_side(sizes: Sequence[int]) -> list[slice]:
    ends = np.cumsum(sizes)
    return [slice(int(end - size), int(end)) for size, end in zip(sizes, ends, strict=True)]
