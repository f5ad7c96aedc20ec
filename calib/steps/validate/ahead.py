"""Forecasts at a horizon: the run, corrected by the residuals that were known by then."""

from dataclasses import dataclass
from itertools import product

import numpy as np
from scipy.optimize import brentq
from scipy.special import ndtr, stdtrit

from calib.estimation.metrics import lag_one_correlation
from calib.problem import SeriesError
from calib.problem.innovations import track
from calib.problem.likelihood import evident

_TIMES, _WHITE_SHARES = 24, (0.0, 0.03, 0.1, 0.3, 0.5, 0.7, 0.9)
# With fewer forecasts than this in the calibration, the filter's settings cannot be chosen there.
_LEAST_FORECASTS = 10
_LEAST_FREEDOM = 2


@dataclass(frozen=True)
class Ahead:
    """A forecast of each measurement, with its 95 % band."""

    value: np.ndarray
    lower: np.ndarray
    upper: np.ndarray


def last_known(days: np.ndarray, horizon: float) -> np.ndarray:
    """For each day, the place of the last that is `horizon` or more before it; −1 if none is."""
    places = np.searchsorted(days, days - horizon + 1e-6, side="right") - 1
    return np.minimum(places, np.searchsorted(days, days) - 1)


def forecast(part: SeriesError, run: np.ndarray, horizon: float, drawn: np.ndarray) -> Ahead:
    """`drawn` has rows of sigma, correlation time and white share, for too short a calibration."""
    series, errors = part.series, part.errors(run)
    fitted = series.where(series.calibrates)
    if (last_known(fitted.days, horizon) >= 0).sum() >= _LEAST_FORECASTS:
        own = errors[series.calibrates]
        noise, scale, critical = _tuned(own, fitted.days, fitted.censoring, horizon)
    else:
        noise, scale, critical = np.median(drawn, axis=0), 1.0, _critical(drawn[:, 0])
    drift, deviation = _expected(errors, series.days, series.censoring, horizon, noise)
    drift, deviation = (own * series.spread_at(series.days) for own in (drift, deviation))
    centre, reach = part.scaled(run) + drift, critical * scale * deviation
    # On a log scale the centre is a median, and an RMSE asks for the mean.
    mean = centre + (series.error.scale == "log") * (scale * deviation) ** 2 / 2
    return Ahead(*map(part.unscaled, (mean, centre - reach, centre + reach)))


def _critical(sigmas: np.ndarray) -> float:
    """The 97.5 % point of normal errors with any of these sigmas, in units of their median."""
    ratios = sigmas / np.median(sigmas)
    return float(brentq(lambda x: ndtr(x / ratios).mean() - 0.975, 0, 2 * ratios.max()))


def _expected(
    errors: np.ndarray, days: np.ndarray, sides: np.ndarray, horizon: float, noise: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """The mean and standard deviation of each error, given those `horizon` or more before it."""
    (sigma, time, white), known = noise, last_known(days, horizon)
    drift, variance = track(errors, days, sides, noise)[known].T
    memory = np.exp(-np.abs(days - days[known]) / max(time, 1e-12)) * (known >= 0)
    return sigma * memory * drift, sigma * np.sqrt(1 - memory**2 * (1 - white - variance))


def _tuned(
    errors: np.ndarray, days: np.ndarray, sides: np.ndarray, horizon: float
) -> tuple[np.ndarray, float, float]:
    """The filter that forecasts the calibration best, the factor that its deviations need there,
    and Student's t for as many independent misses as that factor rests on.
    """
    made = last_known(days, horizon) >= 0
    sigma = max(float(np.sqrt(np.mean(evident(errors, sides) ** 2))), 1e-100)

    def misses(noise: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        drift, deviation = _expected(errors, days, sides, horizon, noise)
        return evident(errors - drift, sides)[made], deviation[made]

    times = np.geomspace(max(horizon, np.median(np.diff(days))) / 5, 10 * np.ptp(days), _TIMES)
    grid = np.array(list(product([sigma], times, _WHITE_SHARES)))
    best = min(grid, key=lambda noise: np.sum(misses(noise)[0] ** 2))
    relative = np.divide(*misses(best))
    # Forecasts that overlap miss alike (Bartlett 1946), and the filter's two settings were chosen.
    alike = np.nan_to_num(lag_one_correlation(relative)) ** 2
    degrees = max(len(relative) * (1 - alike) / (1 + alike) - 2, _LEAST_FREEDOM)
    return best, float(np.sqrt(np.mean(relative**2))), float(stdtrit(degrees, 0.975))
