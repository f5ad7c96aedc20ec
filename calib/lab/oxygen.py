"""Oxygen uptake from DO logs, and the yield and decay rate that it shows."""

from dataclasses import dataclass, field
from itertools import pairwise

import numpy as np
import scipy
from numpy.typing import ArrayLike

from calib.base.errors import InputError
from calib.lab.common import Result, course, curve, number
from calib.lab.decay_curve import fit_decay

# Below this DO (g/m3), uptake is limited by oxygen and no longer shows the substrate.
_LEAST_DO = 0.5
# The share of each falling stretch that is left out at either end, for mixing and the probe's lag.
_TRIM = 0.15


@dataclass(frozen=True)
class Yield(Result):
    units = {"Y_H": "g COD/g COD"}

    Y_H: float


@dataclass(frozen=True)
class EndogenousDecay(Result):
    """`rate` is the observed fall of OUR, and `b_H` ASM1's larger rate, which regrowth offsets.

    `initial_our` is that at time zero.
    """

    units = {"rate": "1/d", "b_H": "1/d", "initial_our": "g O2/m3/d"}

    rate: float
    b_H: float
    initial_our: float
    days: np.ndarray = field(repr=False)
    our: np.ndarray = field(repr=False)


def uptake_from_do(
    days: ArrayLike, do: ArrayLike, kLa: float | None = None, saturation: float | None = None
) -> tuple[np.ndarray, np.ndarray]:
    """Times, and OUR in g O2/m3/d.

    With `kLa` (1/d) and `saturation` the vessel is aerated throughout. Give the DO that it reaches
    on endogenous respiration as `saturation`, and the result is the exogenous OUR. Without them,
    aeration goes on and off, and each fall of the DO gives one value.
    """
    time, oxygen = curve("a DO log", days, do, 10)
    if kLa is None and saturation is None:
        return _from_falls(time, oxygen)
    transfer, top = number("kLa", kLa, 1e-6), number("the saturation", saturation, 0.1, 50)
    even = np.linspace(time[0], time[-1], len(time))
    # A window of about half a minute, or the least that smooths at all.
    window = min(max(5, int(len(time) / (time[-1] - time[0]) / 2880) | 1), (len(time) - 1) | 1)
    spaced, step = np.interp(even, time, oxygen), even[1] - even[0]
    level, slope = (
        scipy.signal.savgol_filter(spaced, window, 2, deriv=n, delta=step) for n in (0, 1)
    )
    return even, transfer * (top - level) - slope


def _from_falls(time: np.ndarray, oxygen: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    noise = np.median(np.abs(np.diff(oxygen, 2)))
    swing = max(0.1, 8 * float(noise))
    turns = np.concatenate(
        [scipy.signal.find_peaks(sign * oxygen, prominence=swing)[0] for sign in (1, -1)]
    )
    points = []
    for first, last in pairwise(np.unique([0, *turns, len(time) - 1])):
        trim = round(_TRIM * (last - first))
        inside = np.arange(first + trim, last - trim + 1)
        inside = inside[oxygen[inside] > _LEAST_DO]
        if oxygen[first] - oxygen[last] > swing and len(inside) >= 3:
            points.append((time[inside].mean(), -np.polyfit(time[inside], oxygen[inside], 1)[0]))
    if len(points) < 3:
        raise InputError("the DO shows no on/off aeration; give kLa and the saturation instead")
    middles, rates = np.transpose(points)
    # The first fall stands for the time before it too, or its oxygen would be lost.
    return np.append(time[0], middles), np.append(rates[0], rates)


def estimate_yield(doses: ArrayLike, consumed: ArrayLike) -> Yield:
    """Y_H = 1 − the exogenous oxygen `consumed` per COD of known acetate `doses`."""
    cod, oxygen = curve("a yield", doses, consumed, 1)
    if cod.min() <= 0:
        raise InputError("every dose must be above zero")
    slope = float(cod @ oxygen / (cod @ cod))
    variance = ((oxygen - slope * cod) ** 2).sum() / (len(cod) - 1) if len(cod) > 1 else np.nan
    notes = [f"Y_H is {1 - slope:.2f}, outside the usual 0.5 to 0.85; check the doses' COD"]
    error = float(np.sqrt(variance / (cod @ cod)))
    said = tuple(notes * (not 0.15 <= slope <= 0.5))
    return Yield(1 - slope, stderr={"Y_H": error}, freedom={"Y_H": len(cod) - 1}, warnings=said)


def estimate_decay(
    days: ArrayLike, our: ArrayLike, Y_H: float = 0.67, f_P: float = 0.08
) -> EndogenousDecay:
    """From the OUR of unfed sludge over several days, with nitrification inhibited."""
    time, rate, notes = course("an endogenous curve", days, our, 4)
    regrowth = 1 - number("Y_H", Y_H, 0, 0.99) * (1 - number("f_P", f_P, 0, 1))
    decay = fit_decay(time, rate, 0.0)
    errors = np.sqrt(np.diag(decay.covariance))
    if decay.rate * np.ptp(time) < 0.2 or errors[1] > decay.rate / 4:
        notes.append("the OUR falls too little to fix the decay rate; record for several days")
    stderr = {"rate": errors[1], "b_H": errors[1] / regrowth, "initial_our": errors[0]}
    return EndogenousDecay(
        decay.rate,
        decay.rate / regrowth,
        decay.amplitude,
        time,
        rate,
        stderr=stderr,
        freedom=dict.fromkeys(stderr, decay.freedom),
        warnings=tuple(notes),
    )
