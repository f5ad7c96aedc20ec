"""From a run's outputs to what one series would read: grab or composite, and through its probe."""

import math
from collections.abc import Callable, Mapping
from functools import cache

import numpy as np

from calib.base.errors import InputError
from calib.base.jit import compiled
from calib.inputs.clock import rounded
from calib.plant.system import integral_names
from calib.study import Observed
from calib.study.observations import COMPOSITE_DAYS, MOST_PLANNED

# Where a lag varies, the output is recorded about this often and interpolated, in seconds.
_FINEST, _COARSEST = 1, 900
_ABOUT = np.arange(-1, 3)


class Reading:
    """`days` are those at which it needs the outputs `sources`, for lags within `lags` (days)."""

    def __init__(self, series: Observed, lags: tuple[float, float], reach: float) -> None:
        self._series, self._probe = series, series.instrument.probe
        self.sources = integral_names(series.output) if series.composite else (series.output,)
        # A row for the stamps, and for a composite one for its ends.
        self._moments = series.days + COMPOSITE_DAYS * np.arange(1 + series.composite)[:, None]
        if series.composite and (self._moments[1] <= lags[1]).any():
            raise InputError(
                f"the lag of {series.name} puts its first composite before the run; "
                "shorten the lag, or exclude that day"
            )
        self._varies = lags[0] < lags[1]
        days = self._grid(*lags) if self._varies else self._moments - lags[0]
        self.days = rounded(np.clip(days, 0, reach))

    def _grid(self, least: float, most: float) -> np.ndarray:
        """Even times about every moment that a lag can reach; the series' own, where they suit."""
        stamps = np.unique(self._series.days)
        wanted = np.clip(86_400 * (most - least) / 4, _FINEST, _COARSEST)
        spacing = max(round(86_400 * np.median(np.diff(stamps))), 1) if len(stamps) > 1 else wanted
        self._step = spacing / np.ceil(spacing / wanted - 1e-9) / 86_400
        self._origin = np.round(stamps[0] * 86_400) / 86_400
        first, last = (
            np.floor((np.unique(self._moments) - lag - self._origin) / self._step).astype(np.int64)
            for lag in (most, least)
        )
        # One more to each side than the interpolation reads, for rounding.
        last += _ABOUT[-1] + 2
        first = np.maximum(first + _ABOUT[0] - 1, np.append(first[0] - 2, last[:-1]))
        if (last - first).sum() > 10 * MOST_PLANNED:
            raise InputError(f"the lag of {self._series.name} varies too widely; narrow its bounds")
        self._ticks = np.concatenate([np.arange(*ends) for ends in zip(first, last, strict=True)])
        return self._origin + self._step * self._ticks

    def __call__(self, recorded: list[np.ndarray], numbers: Mapping[str, np.ndarray]) -> np.ndarray:
        """[run, measurement], from each source as [run, *days' shape] and each run's numbers."""
        probe = self._probe
        if probe and self._varies:
            lags = probe.lag_factor * numbers[probe.lag]
            recorded = [self._earlier(values, lags) for values in recorded]
        if self._series.composite:
            load, volume = (values[:, 1] - values[:, 0] for values in recorded)
            read = load / volume
        else:
            read = recorded[0][:, 0]
        if probe is None:
            return read
        gain, offset = numbers[probe.gain][:, None], numbers[probe.offset][:, None]
        return probe.gain_factor * gain * read + probe.offset_factor * offset

    def _earlier(self, values: np.ndarray, lags: np.ndarray) -> np.ndarray:
        """A Catmull-Rom cubic, whose slope in the lag is continuous, as the fit needs."""
        found = np.empty((len(values), self._moments.size))
        places = (self._moments.ravel() - self._origin) / self._step
        rows = np.require(values, float, ["C", "W"])
        _machine_code()(rows, self._ticks, places, lags / self._step, found)
        return found.reshape(len(values), *self._moments.shape)


def _interpolate(
    values: np.ndarray, ticks: np.ndarray, places: np.ndarray, lags: np.ndarray, found: np.ndarray
) -> None:
    """`values` are at `ticks`; `places` and `lags` count in ticks too, and mostly rise."""
    for run in range(len(values)):
        k = 0
        for i in range(len(places)):
            tick = math.floor(places[i] - lags[run])
            share = places[i] - lags[run] - tick
            k = k if ticks[k] <= tick else 0
            while ticks[k] < tick and k < len(ticks) - 3:
                k += 1
            a, b, c, d = values[run, k - 1], values[run, k], values[run, k + 1], values[run, k + 2]
            cubic = 2 * a - 5 * b + 4 * c - d + share * (3 * (b - c) + d - a)
            found[run, i] = b + share / 2 * (c - a + share * cubic)


@cache
def _machine_code() -> Callable[..., None]:
    table, row = np.zeros((1, 1)), np.zeros(1)
    return compiled(_interpolate, table, np.zeros(1, np.int64), row, row, table)
