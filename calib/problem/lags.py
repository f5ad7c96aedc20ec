"""An output as it was a little earlier, for a probe whose lag differs from run to run."""

import math
from collections.abc import Callable
from functools import cache

import numpy as np

from calib.base.errors import InputError
from calib.base.jit import compiled
from calib.inputs.clock import rounded
from calib.simulation.simulator import Simulator
from calib.study import Observed
from calib.study.observations import MOST_PLANNED

# The output is recorded at least this often, in seconds, and up to this many halvings more often.
_COARSEST, _HALVINGS = 900, 6
# The cubic may miss the output by this share of its spread, or of the series' stated sigma.
_OF_SPREAD, _OF_SIGMA = 0.02, 0.25
# That is tried before this many of the measurements.
_TRIED = 48
_ABOUT = np.arange(-1, 3)


class LagGrid:
    """Even `days` about every moment that a lag can reach; the series' own, where they suit.

    How close they lie depends on how fast the output changes, and not on the bounds of the lag.
    """

    def __init__(
        self, series: Observed, moments: np.ndarray, lags: tuple[float, float], simulator: Simulator
    ) -> None:
        stamps, self._moments = np.unique(series.days), moments
        spacing = round(86_400 * np.median(np.diff(stamps))) if len(stamps) > 1 else _COARSEST
        spacing = max(spacing, 1)
        widest = spacing / np.ceil(spacing / _COARSEST - 1e-9) / 86_400
        self._origin = np.round(stamps[0] * 86_400) / 86_400
        # An integral is smoother than its output by far.
        needed = 0 if series.mean else _halvings_needed(series, widest, simulator)
        for halvings in range(needed, -1, -1):
            self._step = widest / 2**halvings
            first, last = self._reached(*lags)
            if (last - first).sum() <= 10 * MOST_PLANNED:
                break
        else:
            raise InputError(f"the lag of {series.name} varies too widely; narrow its bounds")
        self._ticks = np.concatenate([np.arange(*ends) for ends in zip(first, last, strict=True)])
        self.days = self._origin + self._step * self._ticks

    def _reached(self, least: float, most: float) -> tuple[np.ndarray, np.ndarray]:
        """For each moment, the range of ticks that no earlier one has."""
        first, last = (
            np.floor((np.unique(self._moments) - lag - self._origin) / self._step).astype(np.int64)
            for lag in (most, least)
        )
        # One more to each side than the interpolation reads, for rounding.
        last += _ABOUT[-1] + 2
        return np.maximum(first + _ABOUT[0] - 1, np.append(first[0] - 2, last[:-1])), last

    def earlier(self, values: np.ndarray, lags: np.ndarray) -> np.ndarray:
        """[run, *moments' shape], from `values` at `days`."""
        places = (self._moments.ravel() - self._origin) / self._step
        found = _cubic(values, self._ticks, places, lags / self._step)
        return found.reshape(len(values), *self._moments.shape)


def _halvings_needed(series: Observed, widest: float, simulator: Simulator) -> int:
    """From a run of the study as it is written, which is recorded finely about some moments."""
    days = np.unique(series.days[series.calibrates] if series.calibrates.any() else series.days)
    # By the golden ratio, so that they fall in every phase of a timer.
    picked = np.unique(days[(len(days) * (np.arange(_TRIED) * 0.618034 % 1)).astype(int)])
    fine = 2**_HALVINGS
    ticks = np.arange(3 * fine + 1)
    moments = picked[:, None] + widest * (ticks / fine - 2)
    moments = rounded(np.clip(moments, 0, simulator.timeline.reach))
    stops, places = np.unique(moments, return_inverse=True)
    plan = simulator.plan(stops, [series.output], single=True)
    exact = plan.solve(simulator.settings.rows({})).values[0, 0][places.reshape(moments.shape)]
    allowed = _OF_SPREAD * exact.std() + 1e-9 * np.abs(exact).max()
    if series.error.sigma:
        level = np.abs(exact).mean() if series.error.scale == "log" else 1
        allowed = min(allowed, _OF_SIGMA * series.error.sigma * level)
    for halvings in range(_HALVINGS):
        stride, between = fine >> halvings, ticks[fine : 2 * fine]
        coarse, no_lag = exact[:, ::stride], np.zeros(len(exact))
        found = _cubic(coarse, np.arange(coarse.shape[1]), between / stride, no_lag)
        if np.sqrt(np.mean((found - exact[:, between]) ** 2)) <= allowed:
            return halvings
    return _HALVINGS


def _cubic(
    values: np.ndarray, ticks: np.ndarray, places: np.ndarray, lags: np.ndarray
) -> np.ndarray:
    """Catmull and Rom's, whose slope in the lag is continuous, as the fit needs."""
    found = np.empty((len(values), len(places)))
    _machine_code()(np.require(values, float, ["C", "W"]), ticks, places, lags, found)
    return found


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
