"""The uncertainty of a fit to levels, once its errors' correlation is allowed for.

With H the curvature of the fitted likelihood and V the variance of its slope, the estimates have
the covariance H⁻¹ V H⁻¹ (Godambe 1960; Liang and Zeger 1986).
"""

from dataclasses import dataclass

import numpy as np

from calib.estimation import least_squares
from calib.estimation.freedom import Freedom, freedom
from calib.estimation.search import derivatives
from calib.problem import Problem, SeriesError, is_levelled
from calib.problem.process import fit_process

_BLOCKS = 20
# With fewer stretches than this for each estimate, their scatter is too ragged to sample along.
_BLOCKS_AN_ESTIMATE = 4


@dataclass(frozen=True)
class Sandwich:
    """Square roots of the information, in the cube: as the fit counts it, and as it really is.

    A posterior follows `sampled`, which for many estimates rests on the errors' process alone.
    """

    counted: np.ndarray
    real: np.ndarray
    sampled: np.ndarray

    @property
    def covariance(self) -> np.ndarray:
        return least_squares.covariance(self.real)

    def temper(self, steps: np.ndarray) -> np.ndarray:
        """For each row of steps from the fit, the factor that makes a loss of log likelihood real.

        This is the vertical adjustment of Chandler and Bate 2007.
        """
        real, counted = (_length(steps, root) for root in (self.sampled, self.counted))
        return real / counted

    def temper_slopes(self, steps: np.ndarray, factors: np.ndarray) -> np.ndarray:
        """Of `temper`, which gave these `factors`."""
        real, counted = (steps @ root.T @ root for root in (self.sampled, self.counted))
        return 2 * (real - factors[:, None] * counted) / _length(steps, self.counted)[:, None]

    def understatement(self) -> np.ndarray:
        """How much wider each estimate's interval really is than a posterior makes it."""
        real, sampled = (
            np.diag(least_squares.narrowed(least_squares.covariance(root)))
            for root in (self.real, self.sampled)
        )
        return np.sqrt(real / sampled)

    def profile_factors(self) -> np.ndarray:
        """As `temper`, for each estimate's profile."""
        return np.diag(least_squares.covariance(self.counted)) / np.diag(self.covariance)


@dataclass(frozen=True)
class Uncertainty(Sandwich):
    """The sandwich at a peak, with how well its sigmas are known."""

    freedom: Freedom


def _length(steps: np.ndarray, root: np.ndarray) -> np.ndarray:
    """Squared. Not a product of matrices, whose last bits would depend on the other rows."""
    return np.square(np.einsum("ij,kj->ik", steps, root)).sum(axis=1) + 1e-300


def at_fit(
    problem: Problem, point: np.ndarray, noise: np.ndarray, free: np.ndarray | None = None
) -> Uncertainty:
    """An estimated sigma is too small by the degrees of freedom that its series gave to the fit."""
    jacobian, likelihood = derivatives(problem, point, noise, free), problem.likelihood
    degrees = freedom(problem, jacobian)
    leverage = ((jacobian @ least_squares.covariance(jacobian)) * jacobian).sum(axis=1)
    for part, rows in zip(likelihood.parts, likelihood.columns, strict=True):
        if part.series.error.sigma is None:
            left = 1 - leverage[rows].mean()
            # With no freedom left, sigma is not known at all.
            jacobian[rows] *= np.sqrt(left) if left > 1e-6 else 0
    found = sandwich(problem, jacobian, point, noise)
    return Uncertainty(found.counted, found.real, found.sampled, degrees)


def sandwich(
    problem: Problem, jacobian: np.ndarray, point: np.ndarray, noise: np.ndarray
) -> Sandwich:
    """For the residuals' `jacobian`, with the errors that remain at `point`."""
    if not any(map(is_levelled, problem.observed)) or not jacobian.any():
        return Sandwich(jacobian, jacobian, jacobian)
    basis, sizes, directions = np.linalg.svd(jacobian, full_matrices=False)
    predicted, likelihood = problem.predict_one(problem.space.values(point)), problem.likelihood
    variance, blocks = np.zeros((len(sizes), len(sizes))), _blocks(problem)
    pieces = likelihood.split(predicted[None], noise[None])
    for series, rows, piece in zip(problem.observed, likelihood.columns, pieces, strict=True):
        own = basis[rows]
        variance += (
            _squares(SeriesError(series), own, *piece) if is_levelled(series) else own.T @ own
        )
    slopes = basis * likelihood.residuals(predicted[None], noise).T
    by_block = [slopes[blocks == k].sum(axis=0) for k in np.unique(blocks[blocks >= 0])]
    counted = sizes[:, None] * directions
    real = _root(_at_least(variance, np.array(by_block)), sizes) @ counted
    ragged = _BLOCKS_AN_ESTIMATE * len(sizes) > _BLOCKS
    return Sandwich(counted, real, _root(variance, sizes) @ counted if ragged else real)


def _root(variance: np.ndarray, sizes: np.ndarray) -> np.ndarray:
    """A root of the inverse of the slope's `variance`, in directions of these singular values."""
    # Where the bounds and not the data hold the fit, its errors say nothing of other directions.
    seen = sizes**2 / (sizes**2 + 1 / least_squares.FLAT_VARIANCE)
    variance = variance * np.outer(seen, seen) + np.diag(np.diag(variance) * (1 - seen**2))
    values, vectors = np.linalg.eigh(variance)
    return (vectors / np.sqrt(np.maximum(values, 1e-12))).T


def _blocks(problem: Problem) -> np.ndarray:
    """For each measurement, its stretch of its experiment's record; −1 if it is not levelled."""
    experiments, blocks = [one.experiment for one in problem.observed], []
    for series in problem.observed:
        days = np.concatenate(
            [o.days for o in problem.observed if o.experiment == series.experiment]
        )
        own = np.searchsorted(np.quantile(days, np.arange(1, _BLOCKS) / _BLOCKS), series.days)
        first = _BLOCKS * experiments.index(series.experiment)
        blocks.append(np.where(is_levelled(series), first + own, -1))
    return np.concatenate(blocks)


def _at_least(variance: np.ndarray, slopes: np.ndarray) -> np.ndarray:
    """Raised where the `slopes` that stretches of the record give scatter more than chance allows.

    They show what the errors' process leaves out: errors that series share, or that come in storms.
    """
    values, vectors = np.linalg.eigh(variance)
    root = vectors * np.sqrt(np.maximum(values, 1e-12))
    scatter = np.linalg.solve(root, (slopes - slopes.mean(axis=0)).T)
    ratios, directions = np.linalg.eigh(scatter @ scatter.T)
    # The largest ratio that chance gives (Marchenko and Pastur 1967).
    excess = np.maximum(ratios - (1 + np.sqrt(len(variance) / len(slopes))) ** 2, 0)
    return variance + (root @ directions * excess) @ (root @ directions).T


def _squares(
    errors: SeriesError,
    columns: np.ndarray,
    fitted: SeriesError,
    predicted: np.ndarray,
    noise: np.ndarray,
) -> np.ndarray:
    """columnsᵀ · C · columns, for the covariance C of the residuals that `fitted` gives."""
    sigma, series, known = fitted.full(noise)[0, 0], fitted.series, errors.series.error.sigma
    values = errors.errors(predicted[0])
    if errors.heavy:
        # An outlier moves the fit only as far as its residual, which is near normal.
        tamed = sigma * fitted.residuals(predicted, noise)[0] / np.sqrt(series.weight)
        values = np.where(series.censoring == 0, tamed, values)
    process = fit_process(errors, values, False, known)
    return series.weight / sigma**2 * process.squares(columns, series.days)
