"""How a real plant's errors depart from one steady scatter: with the level, and with time."""

from dataclasses import dataclass

import numpy as np
import scipy

from calib.problem.likelihood import SeriesError

KNOTS = 7
_BLOCKS = 12
# Each side keeps at least this share of the whole series' variance, however little it showed.
_LEAST_VARIANCE = 0.05
# With more censored values than this, one side of the errors is not seen.
_MOST_CENSORED = 0.1
_SHARES = (np.arange(20) + 0.5) / 20


@dataclass(frozen=True)
class Shape:
    """Factors on the errors `above` and `below` a prediction, at `levels` on the errors' scale."""

    levels: np.ndarray
    above: np.ndarray
    below: np.ndarray

    def applied(self, errors: np.ndarray, levels: np.ndarray) -> np.ndarray:
        above, below = (np.interp(levels, self.levels, own) for own in (self.above, self.below))
        return errors * np.where(errors > 0, above, below)


EVEN = Shape(np.arange(KNOTS + 4.0), np.ones(KNOTS + 4), np.ones(KNOTS + 4))


def fit_shape(part: SeriesError, predicted: np.ndarray) -> Shape:
    """The errors' shape, if it predicts blocks that it has not seen better than an even one does.

    The median stays on the prediction, so a poor model is not corrected into a fair one.
    """
    levels, errors = part.scaled(predicted), part.evident_errors(predicted)
    if np.mean(part.series.censoring != 0) > _MOST_CENSORED or not errors.any():
        return EVEN
    blocks, gains = np.arange(len(errors)) * _BLOCKS // len(errors), []
    for unseen in blocks == np.arange(_BLOCKS)[:, None]:
        even = np.sqrt(np.mean(errors[~unseen] ** 2)) * scipy.special.ndtri(_SHARES)[:, None]
        shaped = _shape(levels[~unseen], errors[~unseen]).applied(even, levels[unseen])
        losses = [quantile_loss(one - errors[unseen]).mean() for one in (even, shaped)]
        gains.append(losses[0] - losses[1])
    convincing = np.mean(gains) > np.std(gains, ddof=1) / np.sqrt(_BLOCKS)
    return _shape(levels, errors) if convincing else EVEN


def quantile_loss(excess: np.ndarray) -> np.ndarray:
    """Each value's CRPS, given [member, value] of a sorted ensemble's excess over each value."""
    shares = (np.arange(len(excess))[:, None] + 0.5) / len(excess)
    return 2 * np.mean(excess * ((excess > 0) - shares), axis=0)


def _shape(levels: np.ndarray, errors: np.ndarray) -> Shape:
    knots = np.quantile(levels, (np.arange(KNOTS) + 0.5) / KNOTS)
    distinct, own = np.unique(knots, return_inverse=True)
    nearness = np.array([np.interp(levels, distinct, row) for row in np.eye(len(distinct))])[own]
    squares = errors**2 / max(np.mean(errors**2), 1e-300)
    sides = []
    for side in (errors > 0, errors < 0):
        variance = 2 * nearness @ (squares * side) / np.maximum(nearness.sum(axis=1), 1e-300)
        factors = np.sqrt((1 - _LEAST_VARIANCE) * variance + _LEAST_VARIANCE)
        # Beyond the levels that were seen, nothing speaks for errors smaller than the usual.
        first, last = factors[[0, -1]]
        sides.append(np.array([max(first, 1), first, *factors, last, max(last, 1)]))
    least, middle, most = np.quantile(levels, [0, 0.5, 1])
    return Shape(np.array([2 * least - middle, least, *knots, most, 2 * most - middle]), *sides)


def drift_variance(part: SeriesError, predicted: np.ndarray) -> float:
    """How much the errors' level has moved: the variance among distant stretches of the record.

    What the scatter from one value to the next gives their means is taken off.
    """
    days, errors = part.series.days, part.evident_errors(predicted)
    blocks = np.minimum((days - days[0]) / np.ptp(days) * _BLOCKS, _BLOCKS - 1).astype(int)
    counts = np.bincount(blocks)
    filled = np.flatnonzero(counts)
    means = np.bincount(blocks, errors)[filled] / counts[filled]
    far = np.subtract.outer(filled, filled) >= _BLOCKS // 3
    chance = np.mean(np.diff(errors) ** 2) * np.add.outer(*[1 / counts[filled]] * 2) / 2
    return float(max(np.mean((np.subtract.outer(means, means) ** 2 - chance)[far]) / 2, 0))
