"""Faults that one series shows by itself. Each function marks the suspect values."""

import numpy as np
from scipy.ndimage import median_filter

_WINDOW = 7
# A spike is this many usual changes from the median about it, and this share of that median.
_SPIKE_CHANGES, _SPIKE_SHARE = 6.0, 0.25
LEAST_RUN = 7
# How rarely a sound series may have a run as long as one that is flagged.
_CHANCE = 1e-3


def spikes(values: np.ndarray) -> np.ndarray:
    """Up to three values in a row that stand far from their neighbours."""
    changes = np.abs(np.diff(values))
    if np.count_nonzero(changes) < 2 * _WINDOW or _is_switch(values):
        return np.zeros(len(values), bool)
    level = median_filter(values, _WINDOW, mode="mirror")
    far = np.abs(values - level) > _SPIKE_SHARE * np.abs(level)
    # Concentrations scatter in proportion, so a skewed series must also stand out as a ratio.
    positive = values[values > 0]
    scales = (
        [values, np.log(np.maximum(values, positive.min() / 10))] if positive.size else [values]
    )
    for scaled in scales:
        steps = np.abs(np.diff(scaled))
        usual = np.quantile(steps[steps > 0], 0.6) if steps.any() else np.inf
        far &= (
            np.abs(scaled - median_filter(scaled, _WINDOW, mode="mirror")) > _SPIKE_CHANGES * usual
        )
    return far


def stuck(values: np.ndarray) -> np.ndarray:
    """Runs of one value, longer than the series' own rounding can explain."""
    starts = np.flatnonzero(np.diff(values, prepend=np.nan) != 0)
    lengths = np.diff(starts, append=len(values))
    if _is_switch(values):
        return np.zeros(len(values), bool)
    repeats = 1 - 1 / np.minimum(lengths, np.quantile(lengths, 0.9, method="lower")).mean()
    by_chance = np.log(_CHANCE / len(lengths)) / np.log(max(repeats, 1e-9))
    return np.repeat(lengths >= max(LEAST_RUN, 2 * by_chance), lengths)


def _is_switch(values: np.ndarray) -> bool:
    return bool(((values == values.min()) | (values == values.max())).all())
