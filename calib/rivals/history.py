"""A study's inputs as a regression sees them at each measurement: filtered, or delayed."""

from collections.abc import Iterator

import numpy as np
import scipy

from calib.inputs.clock import rounded
from calib.inputs.driving import FLOW
from calib.simulation.simulator import Simulator
from calib.study import Observed

TIME_OF_DAY = "the time of day"
_HOUR = 1 / 24
# In days: the memories of the filters, and the delays that are tried.
_MEMORIES = (_HOUR / 2, 2 * _HOUR, 8 * _HOUR, 1, 3, 10, 30)
DELAYS = np.r_[
    _HOUR * np.array([0, 0.25, 0.5, 1, 2, 3, 4, 6, 8, 12, 18]), 1, 2, 3, 5, 7, 10, 14, 30
]
# The inputs are read at least this often, and no more often than the second.
_STEPS, _MOST_POINTS = (_HOUR, _HOUR / 12), 200_000


class History:
    """It reads the times of the series, and which of them calibrate, but none of its values.

    The inputs are the columns as they were measured, before any smoothing of the study's own.
    """

    def __init__(self, simulator: Simulator, series: Observed) -> None:
        self._days, self._calibrates = series.days, series.calibrates
        own = np.unique(series.days[series.calibrates])
        self._span = np.ptp(own)
        self._spacing = float(np.median(np.diff(own))) if len(own) > 1 else 1.0
        step = max(np.clip(self._spacing, _STEPS[1], _STEPS[0]), series.days[-1] / _MOST_POINTS)
        # In whole seconds, so that the grid meets the inputs' own times and not just before them.
        self._step = np.round(step * 86_400) / 86_400
        self._ends = np.nanmin(series.spans, axis=(1, 2)), np.nanmax(series.spans, axis=(1, 2))
        grid = self._step * np.arange(np.ceil(self._ends[1].max() / self._step) + 2)
        self._seen = (grid >= own[0]) & (grid <= own[-1] + self._step)
        inputs = sorted(simulator.inputs(rounded(grid), as_measured=True).items())
        self.inputs = {name: x for name, x in inputs if _varies(x[self._seen])}

    def _read(self, values: np.ndarray, delay: float = 0.0) -> np.ndarray:
        """At each measurement, or as the mean over a composite's time."""
        places = np.arange(len(values))
        first, last = (np.maximum(end - delay, 0) / self._step for end in self._ends)
        sums = np.append(0, np.cumsum(values[:-1]))
        means = np.diff(np.interp([first, last], places, sums), axis=0)[0]
        lasts = last - first >= 1
        return np.where(
            lasts, means / np.maximum(last - first, 1), np.interp(first, places, values)
        )

    def _filtered(self, values: np.ndarray, memory: float) -> np.ndarray:
        kept, level = np.exp(-self._step / memory), values[self._seen].mean()
        return level + scipy.signal.lfilter([1 - kept], [1, -kept], values - level)

    def features(self) -> tuple[np.ndarray, np.ndarray]:
        """[measurement, feature], and the days that each feature remembers."""
        series = list(self.inputs.values())
        if (flow := self.inputs.get(FLOW)) is not None:
            fed = (x for k, x in self.inputs.items() if k.startswith("influent.") and k != FLOW)
            series += [flow * one for one in fed]
        memories = [x for x in _MEMORIES if self._spacing / 4 <= x <= self._span / 4]
        found = [(self._read(one), 0.0) for one in series]
        found += [(self._read(self._filtered(one, x)), x) for one in series for x in memories]
        found += [(wave, 0.0) for period in (1, 7) for wave in self.waves(period)]
        found = [one for one in found if _varies(one[0][self._calibrates])]
        columns = np.reshape([column for column, _ in found], (len(found), len(self._days)))
        return columns.T, np.array([memory for _, memory in found])

    def waves(self, period: float) -> list[np.ndarray]:
        """Three harmonics of a day or a week, if the calibration holds several."""
        angles = 2 * np.pi * self._days / period * np.arange(1, 4)[:, None]
        waves = [*np.sin(angles), *np.cos(angles)] if self._span >= 3 * period else []
        return [wave for wave in waves if np.ptp(wave[self._calibrates]) > 0.5]

    def delayed(self) -> Iterator[tuple[str, int, np.ndarray]]:
        """Each input at those of `DELAYS` that the series can show, by their places."""
        for name, values in self.inputs.items():
            for k, delay in enumerate(DELAYS.tolist()):
                if not delay or 0.9 * min(self._spacing, 1) <= delay <= self._span / 8:
                    yield name, k, self._read(values, delay)


def _varies(values: np.ndarray) -> bool:
    return bool(len(values) and np.ptp(values) > 1e-6 * np.abs(values).max())
