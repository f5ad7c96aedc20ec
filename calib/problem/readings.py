"""From a run's outputs to what one series would read: grab or composite, and through its probe."""

from collections.abc import Mapping

import numpy as np

from calib.base.errors import InputError
from calib.inputs.clock import rounded
from calib.problem.lags import LagGrid
from calib.simulation.simulator import Simulator
from calib.study import Observed


class Reading:
    """`days` are those at which it needs the outputs `sources`, for lags within `lags` (days)."""

    def __init__(self, series: Observed, lags: tuple[float, float], simulator: Simulator) -> None:
        self._probe, self._mean = series.instrument.probe, series.mean
        self.sources = self._mean.names if self._mean else (series.output,)
        taken = np.isfinite(series.spans[..., 0])
        # A row for the samples' starts, and if they last, one for their ends.
        moments = series.spans[taken].T[: 1 + bool(self._mean)]
        if self._mean and (moments[1] <= lags[1]).any():
            raise InputError(
                f"the lag of {series.name} puts its first composite before the run; "
                "shorten the lag, or exclude that day"
            )
        self._grid = LagGrid(series, moments, lags, simulator) if lags[0] < lags[1] else None
        days = self._grid.days if self._grid else moments - lags[0]
        self.days = rounded(np.clip(days, 0, simulator.timeline.reach))
        # Where a measurement has several samples: the first of each, and every sample's share.
        counts = taken.sum(axis=1)
        self._firsts = np.cumsum(counts) - counts if taken.shape[1] > 1 else None
        lengths = np.diff(series.spans)[..., 0] + (self._mean is None)
        self._shares = (lengths / np.nansum(lengths, axis=1, keepdims=True))[taken]
        if self._probe and self._probe.drift:
            middles = np.nanmean(series.spans, axis=(1, 2))
            self._drifted = self._probe.drifted(simulator.timeline.clock, middles)

    def __call__(self, recorded: list[np.ndarray], numbers: Mapping[str, np.ndarray]) -> np.ndarray:
        """[run, measurement], from each source as [run, *days' shape] and each run's numbers."""
        probe = self._probe
        if probe and self._grid:
            lags = probe.lag_factor * numbers[probe.lag]
            recorded = [self._grid.earlier(values, lags) for values in recorded]
        if self._mean:
            load, volume = (values[:, 1] - values[:, 0] for values in recorded)
            read = load / volume
        else:
            read = recorded[0][:, 0]
        if self._firsts is not None:
            read = np.add.reduceat(read * self._shares, self._firsts, axis=1)
        if probe is None:
            return read
        gain, offset = numbers[probe.gain][:, None], numbers[probe.offset][:, None]
        read = probe.gain_factor * gain * read + probe.offset_factor * offset
        return read + numbers[probe.drift][:, None] * self._drifted if probe.drift else read
