"""Scores of predictions against one series of measurements. NaN is a score that is undefined."""

import numpy as np

from calib.problem.spread import quantile_loss
from calib.study import Observed

# An RMSE is worse than another only beyond this ratio.
WORSE = 1.02
# A measurement under this share of its series' mean size is zero, as far as a ratio goes.
_NEAR_ZERO = 0.01


def errors(series: Observed, predicted: np.ndarray | float) -> np.ndarray:
    """Predicted minus measured; zero where a prediction agrees with a censored value."""
    difference = predicted - series.values
    return np.where(difference * series.censoring > 0, 0.0, difference)


def ratio(above: float, below: float) -> float:
    return float(above / below) if below else np.nan


def rmse(series: Observed, predicted: np.ndarray | float) -> float:
    """sqrt(mean(error²))."""
    return float(np.sqrt(np.mean(errors(series, predicted) ** 2)))


def mae(series: Observed, predicted: np.ndarray) -> float:
    """mean(|error|)."""
    return float(np.mean(np.abs(errors(series, predicted))))


def bias(series: Observed, predicted: np.ndarray) -> float:
    """mean(error): positive where the model is too high."""
    return float(np.mean(errors(series, predicted)))


def relative_bias(series: Observed, predicted: np.ndarray) -> float:
    """mean(error)/mean(measured)."""
    return ratio(bias(series, predicted), series.values.mean())


def away_from_zero(series: Observed) -> np.ndarray:
    return np.abs(series.values) > _NEAR_ZERO * np.abs(series.values).mean()


def mre(series: Observed, predicted: np.ndarray) -> float:
    """mean(|error|/|measured|), over the measurements that are not at or near zero."""
    some = away_from_zero(series)
    return ratio(np.abs(errors(series, predicted)[some] / series.values[some]).sum(), some.sum())


def nse(series: Observed, predicted: np.ndarray) -> float:
    """1 − mean(error²)/variance(measured) (Nash and Sutcliffe 1970)."""
    return 1 - ratio(rmse(series, predicted) ** 2, series.values.var())


def kge(series: Observed, predicted: np.ndarray) -> float:
    """1 − the distance of correlation, ratio of spreads and ratio of means from 1 (Gupta 2009)."""
    measured, simulated = series.values, series.values + errors(series, predicted)
    covariance = np.mean((measured - measured.mean()) * (simulated - simulated.mean()))
    parts = [
        ratio(covariance, measured.std() * simulated.std()),
        ratio(simulated.std(), measured.std()),
        ratio(simulated.mean(), measured.mean()),
    ]
    return 1 - float(np.linalg.norm(np.subtract(parts, 1)))


def coverage(series: Observed, lower: np.ndarray, upper: np.ndarray) -> float:
    """The share of measurements inside the band. A censored one need only be able to be."""
    high_enough = (series.values >= lower) | (series.censoring > 0)
    low_enough = (series.values <= upper) | (series.censoring < 0)
    return float(np.mean(high_enough & low_enough))


def ensemble_of(values: np.ndarray, count: int) -> np.ndarray:
    """`count` of the values, in order, that stand for their distribution."""
    return np.quantile(values, (np.arange(count) + 0.5) / count, method="inverted_cdf")


def crps(series: Observed, members: np.ndarray) -> np.ndarray:
    """Each E|X − y| − E|X − X'|/2, for `members` along the first axis (Gneiting 2007).

    A band gains by being narrow and loses by missing, so that neither width nor luck can flatter.
    """
    return quantile_loss(errors(series, np.sort(members, axis=0)))


def lag_one_correlation(residuals: np.ndarray) -> float:
    """The correlation of each residual with the next; NaN if there are too few to tell."""
    if len(residuals) < 10:
        return np.nan
    centred = residuals - residuals.mean()
    return ratio(centred[1:] @ centred[:-1], centred @ centred)
