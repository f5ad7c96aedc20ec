"""Concentrations that follow from loads: between sparse samples, or along a smooth curve."""

from dataclasses import dataclass, replace

import numpy as np
from scipy.signal import fftconvolve

from calib.errors import InputError
from calib.inputs.clock import rounded
from calib.inputs.series import Series, cells, integrals, usual_phase

# The mean load counts as this share of a sample everywhere, and so takes over three widths away.
_PULL_TO_MEAN = 0.01
# Below this share of its usual mean, a day's flow is a stoppage, which no load could have passed.
_STOPPED = 0.25
# Below this share of the mean, a flow is that of pumps at rest.
_IDLE = 0.1


@dataclass(frozen=True)
class Diluted:
    concentration: Series
    # How many samples gave a load, and the starts of the days whose flow was too small for theirs.
    samples: int
    stopped: np.ndarray


def from_loads(samples: Series, flow: Series, smoothing: float | None) -> Diluted:
    """Each day gets a load, on the line between the samples' or on a smooth curve, and keeps it.

    A sample stands for the 24 h from its stamp, or until the next if samples are more frequent.
    Within that time, flow above the median dilutes, and less flow does not concentrate.
    """
    # A flow with one value a day gives the day's mean, however the run joins those values.
    daily = flow.spacing >= 1
    flow = replace(flow, linear=flow.linear and not daily)
    width = min(max(round(samples.spacing * 86_400), 1) / 86_400, 1.0) if samples.spacing else 1.0
    edges = cells(flow.days[0], flow.days[-1], usual_phase(samples.days, width), width)
    flows = integrals([flow], edges) / np.diff(edges)
    usual = float(np.median(flows[flows > _IDLE * flows.mean()])) if flows.any() else 0.0
    days, loads = _sampled_loads(samples, flow, width)
    starts = edges[:-1]
    if smoothing:
        curve = _smoothed(days, loads, starts, width, smoothing)
    else:
        curve = np.interp(starts, days, loads)

    cuts = np.union1d(edges, flow.days[flow.days > edges[0]])
    running = flow.values[flow.values > _IDLE * flow.values.mean()]
    wet = np.median(running) if len(running) else 1.0
    volumes, cell = integrals([flow], cuts), np.searchsorted(edges, cuts[:-1], side="right") - 1
    dilution = wet / np.maximum(volumes / np.diff(cuts), wet)
    carried = np.bincount(cell, volumes * dilution) / np.diff(edges)
    needed = np.divide(curve, carried, out=np.full(len(curve), np.inf), where=carried > 0)
    stopped = (flows < _STOPPED * usual) & (needed > samples.values.max() * (1 + 1e-6))
    strength = np.where(stopped, curve / usual, needed)
    values = strength[cell] * dilution
    return Diluted(Series(cuts[:-1], values, samples.linear and daily), len(days), starts[stopped])


def _sampled_loads(samples: Series, flow: Series, width: float) -> tuple[np.ndarray, np.ndarray]:
    """The stamps and loads of the samples whose flow is known, and was not nothing."""
    ends = rounded(samples.days + width)
    edges = np.union1d(samples.days, ends)
    volume = np.append(0, np.cumsum(integrals([flow], edges)))
    flows = volume[np.searchsorted(edges, ends)] - volume[np.searchsorted(edges, samples.days)]
    flows /= ends - samples.days
    middles = samples.days + width / 2
    known = (middles >= flow.days[0]) & (middles <= flow.days[-1] + max(flow.spacing, width / 2))
    if not (kept := known & (flows > 0)).any():
        raise InputError(
            "no sample was taken while the flow was recorded and running, so there are no loads; "
            "check the tables' times"
        )
    return samples.days[kept], (samples.values * flows)[kept]


def _smoothed(
    days: np.ndarray, loads: np.ndarray, starts: np.ndarray, width: float, smoothing: float
) -> np.ndarray:
    """The loads' mean with Gaussian weights, whose standard deviation is `smoothing`."""
    count = len(starts)
    places = np.clip(np.round((days - starts[0]) / width).astype(int), 0, count - 1)
    kernel = np.exp(-0.5 * (np.arange(1 - count, count) * width / smoothing) ** 2)
    weights, departures = (
        fftconvolve(np.bincount(places, own, count), kernel, "same")
        for own in (np.ones(len(days)), loads - loads.mean())
    )
    return np.maximum(loads.mean() + departures / (weights + _PULL_TO_MEAN), 0)
