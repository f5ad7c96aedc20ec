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
# A direction with less than this share of the bounds' information may be all rounding.
_UNSEEN = 1e-3
# Stretches are taken to show at least this share of a slope's variance.
_LEAST_SHOWN = 0.02


@dataclass(frozen=True)
class Sandwich:
    """Square roots of the information, in the cube: as the fit counts it, and as it really is."""

    counted: np.ndarray
    real: np.ndarray

    @property
    def covariance(self) -> np.ndarray:
        return least_squares.covariance(self.real)

    def temper(self, steps: np.ndarray) -> np.ndarray:
        """For each row of steps from the fit, the factor that makes a loss of log likelihood real.

        This is the vertical adjustment of Chandler and Bate 2007.
        """
        real, counted = (_length(steps, root) for root in (self.real, self.counted))
        return real / counted

    def temper_slopes(self, steps: np.ndarray, factors: np.ndarray) -> np.ndarray:
        """Of `temper`, which gave these `factors`."""
        real, counted = (steps @ root.T @ root for root in (self.real, self.counted))
        return 2 * (real - factors[:, None] * counted) / _length(steps, self.counted)[:, None]

    def profile_factors(self) -> np.ndarray:
        """As `temper`, for each estimate's profile."""
        return np.diag(least_squares.covariance(self.counted)) / np.diag(self.covariance)


@dataclass(frozen=True)
class Uncertainty(Sandwich):
    """The sandwich at a peak, with the residuals' slopes and how well its sigmas are known."""

    jacobian: np.ndarray
    freedom: Freedom


def _length(steps: np.ndarray, root: np.ndarray) -> np.ndarray:
    """Squared. Not a product of matrices, whose last bits would depend on the other rows."""
    return np.square(np.einsum("ij,kj->ik", steps, root)).sum(axis=1) + 1e-300


def at_fit(
    problem: Problem, point: np.ndarray, noise: np.ndarray, free: np.ndarray | None = None
) -> Uncertainty:
    """An estimated sigma is too small by the degrees of freedom that its series gave to the fit."""
    jacobian, likelihood = derivatives(problem, point, noise, free), problem.likelihood
    degrees, corrected = freedom(problem, jacobian), jacobian.copy()
    leverage = ((jacobian @ least_squares.covariance(jacobian)) * jacobian).sum(axis=1)
    for part, rows in zip(likelihood.parts, likelihood.columns, strict=True):
        if part.series.error.sigma is None:
            left = 1 - leverage[rows].mean()
            # With no freedom left, sigma is not known at all.
            corrected[rows] *= np.sqrt(left) if left > 1e-6 else 0
    found = sandwich(problem, corrected, point, noise)
    return Uncertainty(found.counted, found.real, jacobian, degrees)


def sandwich(
    problem: Problem, jacobian: np.ndarray, point: np.ndarray, noise: np.ndarray
) -> Sandwich:
    """For the residuals' `jacobian`, with the errors that remain at `point`."""
    if not any(map(is_levelled, problem.observed)) or not jacobian.any():
        return Sandwich(jacobian, jacobian)
    basis, sizes, directions = np.linalg.svd(jacobian, full_matrices=False)
    predicted, likelihood = problem.predict_one(problem.space.values(point)), problem.likelihood
    exact, levelled = np.zeros((len(sizes),) * 2), np.zeros((2, len(sizes), len(sizes)))
    pieces, blocks = likelihood.split(predicted[None], noise[None]), _blocks(problem)
    for series, rows, piece in zip(problem.observed, likelihood.columns, pieces, strict=True):
        if is_levelled(series):
            levelled += _squares(SeriesError(series), basis[rows], blocks[rows], *piece)
        else:
            exact += basis[rows].T @ basis[rows]
    slopes = basis * likelihood.residuals(predicted[None], noise).T
    by_block = np.array([slopes[blocks == k].sum(axis=0) for k in np.unique(blocks[blocks >= 0])])
    # The sizes fall, so the directions that the data see come first.
    seen = np.count_nonzero(sizes**2 * least_squares.FLAT_VARIANCE > _UNSEEN)
    variance, (whole, within) = exact + levelled[0], levelled[:, :seen, :seen]
    variance[:seen, :seen] += excess_variance(whole, within, by_block[:, :seen])
    counted = sizes[:, None] * directions
    return Sandwich(counted, _root(variance, sizes) @ counted)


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


def excess_variance(whole: np.ndarray, within: np.ndarray, slopes: np.ndarray) -> np.ndarray:
    """What the errors' process leaves out: errors that series share, or that come in storms.

    The process gives the sum of the stretches' `slopes` the variance `whole`, of which the part
    `within` is the sum of their own. Where they scatter more than that implies, `whole` rises in
    proportion, since what series share from day to day they also share from week to week.
    """
    values, vectors = np.linalg.eigh(whole)
    if not (kept := values > 1e-9 * values.max(initial=1e-3)).any():
        return np.zeros_like(whole)
    # In these coordinates `whole` is the identity, and the scatter to be expected is diagonal.
    count, whitening = len(slopes), vectors[:, kept] / np.sqrt(values[kept])
    shown, axes = np.linalg.eigh(whitening.T @ (within - whole / count) @ whitening)
    scatter = (slopes - slopes.mean(axis=0)) @ whitening @ axes
    ratios, directions = np.linalg.eigh(_shrunk(scatter / np.sqrt(np.maximum(shown, _LEAST_SHOWN))))
    # One standard error of the ratios' mean is put down to chance.
    excess = np.maximum(ratios - 1 - np.sqrt(2 / scatter.size), 0)
    back = whole @ whitening @ axes @ directions
    return back * excess @ back.T


def _shrunk(rows: np.ndarray) -> np.ndarray:
    """rowsᵀ · rows, drawn towards a multiple of the identity as far as chance explains its shape.

    This is the estimator of Ledoit and Wolf 2004. It is sound even with fewer rows than columns.
    """
    (count, size), squares = rows.shape, rows.T @ rows
    even = np.trace(squares) / size * np.eye(size)
    chance = np.square(np.square(rows).sum(axis=1)).sum() - np.square(squares).sum() / count
    share = np.clip(chance / max(np.square(squares - even).sum(), 1e-100), 0, 1)
    return squares + share * (even - squares)


def _squares(
    errors: SeriesError,
    columns: np.ndarray,
    blocks: np.ndarray,
    fitted: SeriesError,
    predicted: np.ndarray,
    noise: np.ndarray,
) -> np.ndarray:
    """As `Process.squares`, for the residuals that `fitted` gives."""
    sigma, series, known = fitted.full(noise)[0, 0], fitted.series, errors.series.error.sigma
    values = errors.errors(predicted[0])
    if errors.heavy:
        # An outlier moves the fit only as far as its residual, which is near normal.
        tamed = sigma * fitted.residuals(predicted, noise)[0] / np.sqrt(series.weight)
        values = np.where(series.censoring == 0, tamed, values)
    process = fit_process(errors, values, False, known)
    return series.weight / sigma**2 * process.squares(columns, series.days, blocks)
