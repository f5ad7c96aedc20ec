"""For one series: its rivals, and what a regression finds in the model's errors."""

from dataclasses import dataclass
from functools import partial

import numpy as np
from scipy.optimize import nnls

from calib.estimation import metrics
from calib.rivals.drivers import Drivers, drivers
from calib.rivals.history import History
from calib.rivals.regression import CONSTANT, regress
from calib.simulation.simulator import Simulator
from calib.study import Observed

LINES = ("regression", "usual_day", "corrected")
# A time of day needs this many values to have a mean of its own.
_LEAST_IN_A_SLOT = 3


@dataclass(frozen=True)
class Rivals:
    """`lines` are predictions at each measurement: `regression`, `usual_day` and `corrected`.

    `systematic` is the share of the variance of the calibration's errors that the inputs predict.
    """

    lines: dict[str, np.ndarray]
    method: str
    systematic: float
    drivers: Drivers


def rivals_of(simulator: Simulator, series: Observed, predicted: np.ndarray) -> Rivals:
    """`predicted` is the model's. Only calibration values are read; without any, all is NaN."""
    seen = series.calibrates
    if not seen.any():
        return Rivals(dict.fromkeys(LINES, np.nan * predicted), "", np.nan, Drivers({}))
    own, history = series.where(seen), History(simulator, series)
    learn = partial(regress, *history.features(), seen, own.days)
    residuals = -metrics.errors(own, predicted[seen])
    rival, correction = learn(own.values), learn(residuals)
    left = np.mean((residuals - correction.predicted[seen]) ** 2)
    systematic = 0.0 if correction.method == CONSTANT else max(1 - left / residuals.var(), 0)
    lines = {"regression": rival.predicted, "usual_day": usual_day(own, series.days)}
    members = np.array([predicted, predicted + correction.predicted, rival.predicted])
    # Left-out blocks flatter a regression, which fills a gap better than it looks ahead. Blocks
    # ahead do not, but they are few. So the weights are the mean of what the two say.
    ahead = np.array([predicted[seen], predicted[seen] + correction.ahead, rival.ahead])
    corrected = (_shares(own, members[:, seen]) + _shares(own, ahead)) / 2 @ members
    lines["corrected"] = np.maximum(corrected, min(own.values.min(), predicted.min(), 0))
    return Rivals(lines, rival.method, systematic, drivers(history, seen, own.days, residuals))


def usual_day(known: Observed, days: np.ndarray) -> np.ndarray:
    """The mean of the `known` values at that time of day, in slots of a quarter to a whole hour."""
    spacing = np.median(np.diff(np.unique(known.days))) if np.ptp(known.days) else 1.0
    count = int(np.clip(round(1 / spacing), 24, 96))
    own, asked = ((np.floor(x * count + 1e-4) % count).astype(int) for x in (known.days, days))
    sums, counts = np.bincount(own, known.values, count), np.bincount(own, minlength=count)
    means = np.where(counts >= _LEAST_IN_A_SLOT, sums / np.maximum(counts, 1), known.values.mean())
    return means[asked]


def _shares(series: Observed, members: np.ndarray) -> np.ndarray:
    """The weights with the least squared error: none negative, and one in all (Breiman 1996)."""
    errors = np.array([metrics.errors(series, one) for one in members]).T
    errors = errors[np.isfinite(errors).all(axis=1)]
    sizes = np.linalg.norm(errors, axis=0)
    errors /= max(sizes.min(), 1e-6 * sizes.max(), 1e-100)
    weights = nnls(np.vstack([errors, np.ones(3)]), np.r_[np.zeros(len(errors)), 1])[0]
    return weights / weights.sum()
