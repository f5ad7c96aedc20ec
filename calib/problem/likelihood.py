"""How measurements scatter about predictions. Least squares and MCMC share this."""

from collections.abc import Sequence

import numpy as np
from scipy.optimize import minimize_scalar
from scipy.special import log_ndtr

from calib.problem.space import Space
from calib.study.estimates import Estimate
from calib.study.observations import Observed

# On a log scale, a prediction below this share of the smallest measurement counts as that much.
_FLOOR = 1e-6


class SeriesError:
    """Normal errors of one series, on a linear or log scale."""

    def __init__(self, series: Observed) -> None:
        self.series = series
        self._logarithmic = series.error.scale == "log"
        self._floor = _FLOOR * series.values.min(initial=1.0)
        self._measured = self.scaled(series.values)
        self._censored = np.flatnonzero(series.censoring)
        self.unknowns: tuple[Estimate, ...] = ()
        if series.error.sigma is None:
            size = 1.0 if self._logarithmic else float(np.abs(series.values).max()) or 1.0
            unit = "-" if self._logarithmic else series.unit
            name = f"{series.name}.sigma"
            self.unknowns = (Estimate(name, unit, 1e-6 * size, 1e2 * size, size, "log-uniform"),)

    def scaled(self, values: np.ndarray) -> np.ndarray:
        return np.log(np.maximum(values, self._floor)) if self._logarithmic else values

    def sigma(self, noise: np.ndarray) -> np.ndarray:
        """A column of sigmas, given rows of this series' unknowns."""
        return noise[:, :1] if self.unknowns else np.full((len(noise), 1), self.series.error.sigma)

    def errors(self, predicted: np.ndarray) -> np.ndarray:
        """Measured minus predicted, on the scale of the errors."""
        return self._measured - self.scaled(predicted)

    def residuals(self, predicted: np.ndarray, noise: np.ndarray) -> np.ndarray:
        """Residuals whose squares sum to minus twice the part of log L that predictions move."""
        residuals = self.errors(predicted) / self.sigma(noise)
        side = self.series.censoring[self._censored]
        chance = log_ndtr(-side * residuals[:, self._censored])
        residuals[:, self._censored] = side * np.sqrt(-2 * chance)
        return residuals

    def log_likelihood(self, predicted: np.ndarray, noise: np.ndarray) -> np.ndarray:
        exact = self.series.censoring == 0
        constant = exact.sum() * np.log(2 * np.pi) / 2
        constant += self._logarithmic * self._measured[exact].sum()
        squares = (self.residuals(predicted, noise) ** 2).sum(axis=1)
        return -squares / 2 - exact.sum() * np.log(self.sigma(noise)[:, 0]) - constant

    def best_noise(self, predicted: np.ndarray) -> np.ndarray:
        """The most likely unknowns for one row of predictions."""
        if not self.unknowns:
            return np.empty(0)
        space = Space(self.unknowns)

        def cost(point: float) -> float:
            return -self.log_likelihood(predicted[None], space.values(np.array([[point]])))[0]

        best = minimize_scalar(cost, bounds=(0, 1), method="bounded", options={"xatol": 1e-10})
        return space.values(np.array([best.x]))

    def scatter(
        self, predicted: np.ndarray, noise: np.ndarray, generator: np.random.Generator
    ) -> np.ndarray:
        """What new measurements of these predictions might read."""
        errors = self.sigma(noise) * generator.standard_normal(predicted.shape)
        return predicted * np.exp(errors) if self._logarithmic else predicted + errors


class Likelihood:
    """Independent series. Predictions hold them side by side, as `noise` does their unknowns."""

    def __init__(self, observed: Sequence[Observed]) -> None:
        self.parts = [SeriesError(series) for series in observed]
        self.space = Space([unknown for part in self.parts for unknown in part.unknowns])
        self.columns = _side_by_side([len(series.days) for series in observed])
        self._unknowns = _side_by_side([len(part.unknowns) for part in self.parts])

    def split(
        self, predicted: np.ndarray, noise: np.ndarray
    ) -> list[tuple[SeriesError, np.ndarray, np.ndarray]]:
        return [
            (part, predicted[:, columns], noise[:, unknowns])
            for part, columns, unknowns in zip(
                self.parts, self.columns, self._unknowns, strict=True
            )
        ]

    def residuals(self, predicted: np.ndarray, noise: np.ndarray) -> np.ndarray:
        return np.hstack([part.residuals(*own) for part, *own in self.split(predicted, noise)])

    def log_likelihood(self, predicted: np.ndarray, noise: np.ndarray) -> np.ndarray:
        """One value for each row; minus infinity for a failed run."""
        total = sum(part.log_likelihood(*own) for part, *own in self.split(predicted, noise))
        return np.where(np.isfinite(total), total, -np.inf)

    def best_noise(self, predicted: np.ndarray) -> np.ndarray:
        pairs = zip(self.parts, self.columns, strict=True)
        return np.concatenate([part.best_noise(predicted[columns]) for part, columns in pairs])


def _side_by_side(sizes: Sequence[int]) -> list[slice]:
    ends = np.cumsum(sizes)
    return [slice(int(end - size), int(end)) for size, end in zip(sizes, ends, strict=True)]
