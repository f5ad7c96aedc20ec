"""Scores of predictions against one series of measurements."""

import numpy as np

from calib.study.observations import Observed


def errors(series: Observed, predicted: np.ndarray | float) -> np.ndarray:
    """Predicted minus measured; zero where a prediction agrees with a censored value."""
    difference = predicted - series.values
    return np.where(difference * series.censoring > 0, 0.0, difference)


def rmse(series: Observed, predicted: np.ndarray | float) -> float:
    """sqrt(mean(error²))."""
    return float(np.sqrt(np.mean(errors(series, predicted) ** 2)))


def bias(series: Observed, predicted: np.ndarray) -> float:
    """mean(error): positive where the model is too high."""
    return float(np.mean(errors(series, predicted)))


def coverage(series: Observed, lower: np.ndarray, upper: np.ndarray) -> float:
    """The share of measurements inside the band. A censored one need only be able to be."""
    high_enough = (series.values >= lower) | (series.censoring > 0)
    low_enough = (series.values <= upper) | (series.censoring < 0)
    return float(np.mean(high_enough & low_enough))


def lag_one_correlation(residuals: np.ndarray) -> float:
    """The correlation of each residual with the next; NaN if there are too few to tell."""
    centred = residuals - residuals.mean()
    if len(centred) < 10 or not centred.any():
        return np.nan
    return float(centred[1:] @ centred[:-1] / (centred @ centred))
