"""Concentrations that follow from loads: between sparse samples, or along a smooth curve."""

from dataclasses import dataclass, replace

import numpy as np
import scipy

from calib.base.errors import InputError
from calib.inputs.clock import rounded
from calib.inputs.series import Series, cells, integrals, usual_phase

# The mean load counts as this share of a sample everywhere, and so takes over three widths away.
_PULL_TO_MEAN = 0.01
# Below this share of their usual flow, the pumps count as stopped.
_STOPPED = 0.25


@dataclass(frozen=True)
class Diluted:
    concentration: Series
    samples: int
    # The starts of the days on which a stoppage held back over a tenth of the load.
    stopped: np.ndarray


def from_loads(samples: Series, flow: Series, smoothing: float | None) -> Diluted:
    """Each day gets a load, on the line between the samples' or on a smooth curve.

    A sample stands for the 24 h from its stamp, or until the next if samples are more frequent.
    """
    # A flow with one value a day gives the day's mean, however the run joins those values.
    daily = flow.spacing >= 1
    flow = replace(flow, linear=flow.linear and not daily)
    width = min(max(round(samples.spacing * 86_400), 1) / 86_400, 1.0) if samples.spacing else 1.0
    logged, flow = flow, flow if daily else _extended(flow)
    days, loads = _sampled_loads(samples, flow, logged, width)
    edges = cells(logged.days[0], logged.days[-1], usual_phase(samples.days, width), width)
    starts, (profile, delivered) = edges[:-1], _carriage(flow, edges)
    places = np.clip(np.round((days - starts[0]) / width).astype(int), 0, len(starts) - 1)
    # The curve is of what arrives while the pumps run as usual.
    loads = loads / np.where(delivered > 0, delivered, 1)[places]
    if smoothing:
        curve = _smoothed(places, loads, len(starts), smoothing / width)
    else:
        curve = np.interp(starts, days, loads)
    values = Series(starts, curve, False).at(profile.days)[0] * profile.values
    concentration = Series(profile.days, values, samples.linear and daily)
    return Diluted(concentration, len(days), starts[delivered < 0.9])


def _extended(flow: Series) -> Series:
    """With its first and last day once more, so that a day logged only in part has a usual flow."""
    days, values = flow.days, flow.values
    before, after = days < days[0] + 1 - 1e-6, days > days[-1] - 1 + 1e-6
    return Series(
        rounded(np.concatenate([days[before] - 1, days, days[after] + 1])),
        np.concatenate([values[before], values, values[after]]),
        flow.linear,
    )


def _sampled_loads(
    samples: Series, flow: Series, logged: Series, width: float
) -> tuple[np.ndarray, np.ndarray]:
    """The stamps and loads of the samples whose flow is known, and was not nothing."""
    windows = np.array([samples.days, rounded(samples.days + width)])
    edges = np.unique(windows)
    volumes = np.append(0, np.cumsum(integrals([flow], edges)))[np.searchsorted(edges, windows)]
    flows, middles = np.diff(volumes, axis=0)[0] / np.diff(windows, axis=0)[0], windows.mean(axis=0)
    known = (middles >= logged.days[0]) & (
        middles <= logged.days[-1] + max(logged.spacing, width / 2)
    )
    if not (kept := known & (flows > 0)).any():
        raise InputError(
            "no sample was taken while the flow was recorded and running, so there are no loads; "
            "check the tables' times"
        )
    return samples.days[kept], (samples.values * flows)[kept]


def _carriage(flow: Series, edges: np.ndarray) -> tuple[Series, np.ndarray]:
    """The concentration that a load of one gives, and the share of it that each day delivers.

    Flow above the median dilutes, and each day keeps its load. The exception is a day on which the
    pumps stand for longer than usual: what they hold back concentrates nothing, and arrives only
    if they catch up that day.
    """
    cuts = np.union1d(edges, flow.days[(flow.days > edges[0]) & (flow.days < edges[-1])])
    day = np.searchsorted(edges, cuts[:-1], side="right") - 1
    flows = integrals([flow], cuts) / np.diff(cuts)

    def daily_mean(values: np.ndarray) -> np.ndarray:
        return np.bincount(day, values * np.diff(cuts)) / np.diff(edges)

    usual = np.median(flow.values[flow.values >= _STOPPED * flow.values.mean()])
    dilution, running = usual / np.maximum(flows, usual), daily_mean(flows >= _STOPPED * usual)
    # These flows are of undiluted sewage.
    carried, some = daily_mean(flows * dilution), running > 0
    idle = np.maximum(np.median(running[some]) - running, 0)
    held = idle * np.median(carried[some] / running[some])
    surplus = daily_mean(flows * (1 - dilution))
    caught_up = np.minimum(held, surplus)
    dilution += (1 - dilution) * (caught_up / np.where(surplus > 0, surplus, 1))[day]
    whole = carried + held
    return Series(cuts[:-1], dilution / whole[day], False), (carried + caught_up) / whole


def _smoothed(places: np.ndarray, loads: np.ndarray, count: int, deviation: float) -> np.ndarray:
    """The mean of the loads at `places` with Gaussian weights, at each of `count` places."""
    kernel = np.exp(-0.5 * (np.arange(1 - count, count) / deviation) ** 2)
    weights, departures = (
        scipy.signal.fftconvolve(np.bincount(places, own, count), kernel, "same")
        for own in (np.ones(len(loads)), loads - loads.mean())
    )
    return np.maximum(loads.mean() + departures / (weights + _PULL_TO_MEAN), 0)
