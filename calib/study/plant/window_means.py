"""The means of a series of measurements over windows of time, each with its standard error."""

from dataclasses import replace

import numpy as np

from calib.schema.study import CALIBRATION
from calib.simulation.timeline import Windows
from calib.study.observations import Observed

# A window's own scatter is averaged with the usual one, as if that rested on this many values.
_USUAL_COUNTS = 4
_MOST_ALIKE, _ROUNDS = 0.999, 2
# Fewer means than this cannot show how far the model misses, so their errors are all that is known.
_LEAST_MEANS = 3


def window_means(series: Observed, spans: Windows, periods: np.ndarray) -> Observed:
    """Stamped at the starts of the windows, whose `periods` are given.

    A value of another period than its window's is left out. A censored value counts as its limit,
    and a mean is censored if all its values are, on one side.
    """
    windows = spans.holding(series.days)
    kept = series.periods == periods[windows]
    own = series.where(kept)
    windows, first, groups, counts = np.unique(
        windows[kept], return_index=True, return_inverse=True, return_counts=True
    )
    values, signs = (np.bincount(groups, one) / counts for one in (own.values, own.censoring))
    means = replace(
        own.where(np.isin(np.arange(len(groups)), first)),
        days=spans.edges[windows],
        values=values,
        censoring=np.trunc(signs).astype(own.censoring.dtype),
        composite=False,
        windows=None,
        counts=counts,
        samples=series,
    )
    fitted = periods[windows] == CALIBRATION
    errors = _errors_of(own, values, groups, fitted)
    if errors is None:
        return means
    usual = float(np.sqrt(np.mean(errors[fitted] ** 2)))
    is_known = series.error.sigma is not None or fitted.sum() < _LEAST_MEANS
    error = series.error.model_copy(update={"sigma": usual if is_known else None})
    return replace(means, error=error, spread=errors / usual, least_sigma=usual)


def standard_errors(means: Observed) -> np.ndarray:
    """In the series' unit; NaN where nothing shows them."""
    if means.spread is None:
        return np.full(len(means.days), np.nan)
    return means.spread * means.least_sigma * (means.values if means.error.scale == "log" else 1)


def _errors_of(
    series: Observed, means: np.ndarray, groups: np.ndarray, fitted: np.ndarray
) -> np.ndarray | None:
    """On the scale of the series' errors; None if nothing shows them.

    Values that are alike from one to the next count for fewer (Bayley and Hammersley 1946). How
    alike they are, and how much they usually scatter, is taken from the `fitted` windows alone.
    """
    counts, deviations = np.bincount(groups), series.values - means[groups]
    if series.error.scale == "log":
        deviations = deviations / means[groups]
    squares, stated = np.bincount(groups, deviations**2), series.error.sigma or 0.0
    if not fitted.any():
        return None
    if squares[fitted].sum() <= 1e-24 * np.square(series.values).max():
        return stated / np.sqrt(counts) if stated else None
    usual = squares[fitted].sum() / (counts[fitted] - 1).sum()
    variances = (squares + _USUAL_COUNTS * usual) / (counts - 1 + _USUAL_COUNTS)
    steps = np.diff(deviations)[(np.diff(groups) == 0) & fitted[groups[1:]]]
    # A window's own mean hides a part of a slow wander, so each round shows more of it.
    hidden = 1.0
    for _ in range(_ROUNDS):
        alike = np.clip(1 - np.mean(steps**2) / (2 * usual * hidden), 0, _MOST_ALIKE)
        inflation = _inflation(alike, counts)
        hidden = (counts - 1)[fitted].sum() / (counts - inflation)[fitted].sum()
    return np.sqrt(np.maximum(variances * hidden * inflation, stated**2) / counts)


def _inflation(alike: float, counts: np.ndarray) -> np.ndarray:
    """How much a correlation of alike**lag raises the variance of a mean of `counts` values."""
    return (1 + alike) / (1 - alike) - 2 * alike * (1 - alike**counts) / (counts * (1 - alike) ** 2)
