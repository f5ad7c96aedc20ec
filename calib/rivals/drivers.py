"""Which input a model's errors follow, and at what delay."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
import scipy

from calib.base.wording import percent
from calib.estimation import metrics
from calib.estimation.blocks import blocks_of
from calib.inputs.driving import FLOW
from calib.rivals.history import DELAYS, TIME_OF_DAY, History
from calib.rivals.regression import BLOCKS

# A driver is named if it explains this share, and chance would give one so good this seldom.
_LEAST_SHARE, _LEVEL = 0.1, 0.02


@dataclass(frozen=True)
class Drivers:
    """`shares` has, for each input at each of `DELAYS`, the share of the variance that it explains.

    `name` is the best of them, or blank if that may be chance. Measurements exceed the model when
    it is high, or if the `sign` is negative, when it is low.
    """

    shares: Mapping[str, np.ndarray]
    name: str = ""
    delay: float = np.nan
    share: float = np.nan
    sign: float = np.nan


def drivers(history: History, seen: np.ndarray, days: np.ndarray, residuals: np.ndarray) -> Drivers:
    """Each share is that of a straight line, in blocks that it was not fitted to."""
    blocks = blocks_of(days, BLOCKS)
    if len(days) < 3 * BLOCKS or len(np.unique(blocks)) < BLOCKS or not np.ptp(residuals):
        return Drivers({})
    tried = [(name, k, values[seen, None]) for name, k, values in history.delayed()]
    if waves := history.waves(1):
        tried.append((TIME_OF_DAY, 0, np.transpose(waves)[seen]))
    shares = {name: np.full(len(DELAYS), np.nan) for name, _, _ in tried}
    for name, k, columns in tried:
        shares[name][k] = _explained(columns, residuals, blocks)
    if not tried:
        return Drivers(shares)
    name, k, columns = max(tried, key=lambda one: shares[one[0]][one[1]])
    share = shares[name][k]
    if share < _LEAST_SHARE or _chance(share, columns, residuals) > _LEVEL / len(tried):
        return Drivers(shares)
    sign = 0 if name == TIME_OF_DAY else np.sign(np.cov(columns[:, 0], residuals)[0, 1])
    return Drivers(shares, name, DELAYS[k], share, sign)


def _explained(columns: np.ndarray, residuals: np.ndarray, blocks: np.ndarray) -> float:
    """From each block's sums of products of a constant, the columns and the residuals."""
    table = np.column_stack([np.ones(len(blocks)), _standard(columns), _standard(residuals)])
    parts = np.split(table, np.searchsorted(blocks, range(1, BLOCKS)))
    sums = np.array([own.T @ own for own in parts])
    others = sums.sum(axis=0) - sums

    def missed(count: int) -> float:
        weights = np.zeros(sums.shape[:2])
        slopes = np.linalg.solve(
            others[:, :count, :count] + 1e-9 * np.eye(count), others[:, :count, -1:]
        )
        weights[:, :count], weights[:, -1] = slopes[..., 0], -1
        return float(np.einsum("bi,bij,bj", weights, sums, weights))

    return max(1 - missed(table.shape[1] - 1) / missed(1), 0)


def _standard(values: np.ndarray) -> np.ndarray:
    return (values - values.mean(axis=0)) / (values.std(axis=0) + 1e-300)


def _chance(share: float, columns: np.ndarray, residuals: np.ndarray) -> float:
    """By the F test, on the independent values that two persistent series are worth (Bartlett)."""
    both = metrics.lag_one_correlation(columns[:, 0]) * metrics.lag_one_correlation(residuals)
    both, size = np.clip(np.nan_to_num(both), 0, 1), columns.shape[1]
    freedom = max(len(residuals) * (1 - both) / (1 + both) - size - 1, 1e-3)
    return float(scipy.special.fdtrc(size, freedom, freedom / size * share / (1 - share + 1e-12)))


def following(name: str, delay: float, share: float, sign: float) -> str:
    """A driver in words, as a clause on a series that has been named."""
    what = "the flow" if name == FLOW else "the temperature" if name == "temperature" else name
    when = f" {24 * delay:g} h earlier" if delay < 1 else f" {delay:g} d earlier"
    side = f", and the model is too {'low' if sign > 0 else 'high'} when that is high"
    return f"{percent(share)} of its error follows {what}{when * bool(delay)}{side * bool(sign)}"
