"""Faults that one series shows by itself. Each function marks the suspect values."""

import numpy as np
import scipy

_WINDOW = 7
# A spike is this many usual changes from the median about it, and this share of that median.
_SPIKE_CHANGES, _SPIKE_SHARE = 6.0, 0.25
# Where the series is livelier than usual, it is also this many of the changes there.
_NEARBY_CHANGES = 4.0
LEAST_RUN = 7
# How rarely a sound series may have a run as long as one that is flagged.
_CHANCE = 1e-3
# What a series does this many times is its habit.
_HABIT = 10
# A peak has a flank if a value beside it has made this share of the climb.
_FLANK = 0.1
# Peaks at even intervals are a cycle of operation if they hold this share of the values.
_CYCLE_SHARE = 0.02
# A frozen stretch has at least this many values, within this share of their level.
_FROZEN_RUN, _FROZEN_BAND = 24, 0.03
# Its range, and its steps, are this many times smaller than the series' own.
_FROZEN_RANGE, _FROZEN_STEPS = 25, 4


def spikes(values: np.ndarray) -> np.ndarray:
    """Up to three values in a row that stand far from their neighbours, unlike its usual peaks."""
    changes = np.abs(np.diff(values))
    if np.count_nonzero(changes) < 2 * _WINDOW or _is_switch(values):
        return np.zeros(len(values), bool)
    level = _running_median(values, _WINDOW)
    far = np.abs(values - level) > _SPIKE_SHARE * np.abs(level)
    # Concentrations scatter in proportion, so a skewed series must also stand out as a ratio.
    positive = values[values > 0]
    scales = (
        [values, np.log(np.maximum(values, positive.min() / 10))] if positive.size else [values]
    )
    for scaled in scales:
        steps = np.abs(np.diff(scaled))
        usual = np.quantile(steps[steps > 0], 0.6) if steps.any() else np.inf
        far &= np.abs(scaled - _running_median(scaled, _WINDOW)) > _SPIKE_CHANGES * usual
    if far.any():
        far &= np.abs(values - level) > _NEARBY_CHANGES * _running_median(
            np.append(changes, changes[-1]), 3 * _WINDOW
        )
        base = _running_median(values, 3 * _WINDOW)
        for sign in (1, -1):
            far &= ~_usual_peaks(far, sign * (values - level), sign * (values - base))
    return far


def _usual_peaks(far: np.ndarray, excess: np.ndarray, height: np.ndarray) -> np.ndarray:
    """Those of the `far` values that belong to peaks of a kind that the series often makes.

    A process climbs to its peaks, or makes them at even intervals; a fault comes from nowhere.
    `excess` is measured from the nearest values, and `height` from the foot of a peak.
    """
    beside = np.maximum(np.append(height[1:], 0), np.append(0, height[:-1]))
    climbed = np.sort(excess[(height > beside) & (beside > _FLANK * height)])
    starts, ends = _runs(far & (excess > 0))
    sizes = np.array([excess[start:end].max() for start, end in zip(starts, ends, strict=True)])
    usual = np.zeros(len(far), bool)
    for start, end, size in zip(starts, ends, sizes, strict=True):
        around = height[max(start - 1, 0) : end + 1]
        top = around.max()
        on_the_way = (around > _FLANK * top) & (around < top / 2)
        has_flank = on_the_way.any() or max(around[0], around[-1]) > _FLANK * top
        usual[start:end] = has_flank and len(climbed) > _HABIT and climbed[-_HABIT - 1] > size / 2
    if len(sizes) >= _HABIT:
        alike = np.abs(np.log2(sizes / np.median(sizes))) < 1
        gaps, widths = np.diff(starts[alike]), (ends - starts)[alike]
        if len(widths) >= _HABIT and widths.sum() >= _CYCLE_SHARE * len(far):
            period = np.median(gaps)
            in_step = np.abs(gaps - period) <= 1 + period / 10
            if in_step.mean() > 2 / 3:
                in_cycle = np.append(in_step, False) | np.append(False, in_step)
                for start, width in zip(starts[alike][in_cycle], widths[in_cycle], strict=True):
                    usual[start : start + width] = True
    return usual


def stuck(values: np.ndarray) -> np.ndarray:
    """Runs of one value, longer than the series' own rounding can explain."""
    starts = np.flatnonzero(np.diff(values, prepend=np.nan) != 0)
    lengths = np.diff(starts, append=len(values))
    if _is_switch(values):
        return np.zeros(len(values), bool)
    repeats = 1 - 1 / np.minimum(lengths, np.quantile(lengths, 0.9, method="lower")).mean()
    by_chance = np.log(_CHANCE / len(lengths)) / np.log(max(repeats, 1e-9))
    return np.repeat(lengths >= max(LEAST_RUN, 2 * by_chance), lengths)


def frozen(values: np.ndarray) -> np.ndarray:
    """Stretches that only jitter in their last digits, in a series that moves at other times."""
    marked = np.zeros(len(values), bool)
    if len(values) < 2 * _FROZEN_RUN:
        return marked
    ranges = _ranges(values, _FROZEN_RUN)
    band = np.minimum(_FROZEN_BAND * np.abs(values[: len(ranges)]), np.quantile(ranges, 0.75) / 5)
    starts, ends = _runs(ranges <= band)
    ends = ends + _FROZEN_RUN - 1
    moving, lengths = np.abs(np.diff(values)), ends - starts
    for start, end in zip(starts, ends, strict=True):
        moving[start : end - 1] = 0
    if not moving.any():
        return marked
    usual_step = np.median(moving[moving > 0])
    # A pump at its one speed, or a controller at its set point, comes to rest again and again.
    least = 3 * np.median(lengths) if len(lengths) >= _HABIT else 0
    for start, end in zip(starts[lengths > least], ends[lengths > least], strict=True):
        start, end = _without_edges(values, start, end)
        steps = np.diff(values[start:end])
        steps = steps[steps != 0]
        turns = np.count_nonzero(np.diff(np.sign(steps)))
        if turns < max(4, len(steps) / 4) or _FROZEN_STEPS * np.median(np.abs(steps)) > usual_step:
            continue
        spread = np.ptp(values[start:end])
        if spread > max(usual_step, 10 * np.median(np.abs(steps))):
            continue  # It wanders, as a calm process does.
        usual_range = np.quantile(_ranges(values, min(end - start, len(values) // 2)), 0.75)
        marked[start:end] |= _FROZEN_RANGE * spread <= usual_range
    return marked


def _without_edges(values: np.ndarray, start: int, end: int) -> tuple[int, int]:
    """A calm stretch without the sound values at its ends that happen to lie near its level."""
    low, high = np.quantile(values[start:end], [0.1, 0.9])
    within = np.abs(values[start:end] - (low + high) / 2) <= 1.5 * (high - low)
    threes = np.flatnonzero(within[:-2] & within[1:-1] & within[2:])
    return start + threes[0], start + threes[-1] + 3


def _running_median(values: np.ndarray, width: int) -> np.ndarray:
    # The filter's own mode="mirror" aborts the process in SciPy 1.15.0 to 1.15.2.
    half = width // 2
    return scipy.ndimage.median_filter(np.pad(values, half, mode="reflect"), width, mode="nearest")[
        half:-half
    ]


def _ranges(values: np.ndarray, width: int) -> np.ndarray:
    """The range of each `width` values in a row, by the place of the first."""
    centred = scipy.ndimage.maximum_filter1d(values, width) - scipy.ndimage.minimum_filter1d(
        values, width
    )
    return centred[width // 2 :][: len(values) - width + 1]


def _runs(marked: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Where each run of marks starts, and the place after its end."""
    edges = np.flatnonzero(np.diff(marked, prepend=False, append=False))
    return edges[::2], edges[1::2]


def _is_switch(values: np.ndarray) -> bool:
    return bool(((values == values.min()) | (values == values.max())).all())
