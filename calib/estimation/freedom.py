"""Student's t in place of the normal distribution, where a sigma is estimated from few values."""

from dataclasses import dataclass

import numpy as np
from scipy import stats

from calib.estimation import least_squares
from calib.problem import Problem, is_levelled

# With no freedom left, this little puts every limit out of reach and still gives numbers.
_LEAST = 0.1
_WIDEST = 100.0


@dataclass(frozen=True)
class Freedom:
    """Degrees of freedom. They are infinite for a known sigma, and for a series that is fitted by
    its levels, whose sandwich already holds the doubt in its errors.
    """

    counts: np.ndarray
    of_series: np.ndarray
    # [series, estimate]: the part of each estimate's variance that comes from each series.
    shares: np.ndarray

    @property
    def of_estimates(self) -> np.ndarray:
        """After Satterthwaite 1946."""
        with np.errstate(divide="ignore"):
            return 1 / (self.shares**2 / self.of_series[:, None]).sum(axis=0)

    def critical(self, j: int) -> float:
        """The standard errors from estimate `j` to the ends of its 95 % interval."""
        return float(stats.t.ppf(0.975, self.of_estimates[j]))

    def loss(self, j: int, distance: float) -> float:
        """The log likelihood that a linear model loses `distance` standard errors along `j`.

        An estimated sigma grows with the misfit, which makes that series' part a logarithm.
        """
        squares, few = distance**2 * self.shares[:, j], np.isfinite(self.of_series)
        grown = self.counts[few] @ np.log1p(squares[few] / self.of_series[few])
        return float(grown + distance**2 * max(1 - self.shares[few, j].sum(), 0)) / 2


def freedom(problem: Problem, jacobian: np.ndarray) -> Freedom:
    """For the residuals' `jacobian`, at the most likely sigmas."""
    columns = problem.likelihood.columns
    leverage = ((jacobian @ least_squares.covariance(jacobian)) * jacobian).sum(axis=1)
    counts = np.array([len(one.days) for one in problem.observed])
    left = np.maximum(counts - [leverage[own].sum() for own in columns], _LEAST)
    few = np.array([one.error.sigma is None and not is_levelled(one) for one in problem.observed])
    corrected = jacobian * np.sqrt(np.where(few, left / counts, 1)).repeat(counts)[:, None]
    effects = (corrected @ least_squares.covariance(corrected)) ** 2
    parts = np.array([effects[own].sum(axis=0) for own in columns])
    shares = parts / np.maximum(parts.sum(axis=0), 1e-300)
    # What no series sees is all rounding, or nothing: its loss stays that of a known sigma.
    shares[:, ~jacobian.any(axis=0)] = 0
    return Freedom(counts, np.where(few, left, np.inf), shares)


def widening(degrees: np.ndarray, shares: np.ndarray) -> np.ndarray:
    """[share, degree]: the true sigma over its estimate, for uniform `shares`.

    A normal draw times this is one from Student's t.
    """
    few = np.isfinite(degrees)
    factors, own = np.ones((len(shares), len(degrees))), np.maximum(degrees[few], 1)
    factors[:, few] = np.sqrt(own / stats.chi2.ppf(np.maximum(shares, 1e-12)[:, None], own))
    return np.minimum(factors, _WIDEST)


def doubts(degrees: np.ndarray, count: int, random: np.random.Generator) -> np.ndarray:
    """[draw, degree] of `widening`, spread evenly over its distribution and in random order."""
    return widening(degrees, (random.permutation(count) + 0.5) / count)
