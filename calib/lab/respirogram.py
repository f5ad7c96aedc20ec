"""Soluble COD from a batch respirogram (Zhou Zhen et al. 2009)."""

from dataclasses import dataclass, field, replace

import numpy as np
import scipy
from numpy.typing import ArrayLike

from calib.base.errors import InputError
from calib.lab.common import Result, course, joint_freedom, number, slopes
from calib.lab.decay_curve import Decay, fit_decay

_LEAST_TAIL = 8
# A tail that dies faster than this (1/d) is the end of the fall, or the probe's lag.
_FASTEST_HYDROLYSIS = 250.0
# A tail is this many standard errors, and this share of the peak, above the endogenous rate.
_SIGNIFICANT, _VISIBLE = 4.0, 0.02
# The share of the degraded COD that may be used before the first value without a warning.
_UNSEEN = 0.1


@dataclass(frozen=True)
class Respirogram(Result):
    """Concentrations are those of the wastewater, in g COD/m3, and `k_H` is per day.

    The high stage ends at `t1`, and the hydrolysis tail at `t2` (days). Without a tail, S_H is zero
    and k_H is NaN. `complete` is false if the record ends above the endogenous rate.
    """

    units = {
        **dict.fromkeys(("S_S", "S_H", "S_I", "BSCOD"), "g COD/m3"),
        "k_H": "1/d",
        "r2": "-",
        "t1": "d",
        "t2": "d",
        "endogenous": "g O2/m3/d",
    }

    S_S: float
    S_H: float
    S_I: float
    BSCOD: float
    k_H: float
    r2: float
    t1: float
    t2: float
    endogenous: float
    complete: bool
    days: np.ndarray = field(repr=False)
    our: np.ndarray = field(repr=False)
    tail: np.ndarray = field(repr=False)


def fractionate_respirogram(
    days: ArrayLike,
    our: ArrayLike,
    endogenous: float | None = None,
    scod: float | None = None,
    dilution: float = 1.0,
    Y_H: float = 0.67,
    *,
    printed: bool = False,
) -> Respirogram:
    """Divide OUR (g O2/m3/d), at `days` since the wastewater was added, into three stages.

    The first OUR is taken to hold from time zero.
    Without `endogenous`, that rate is estimated from the record's end. `scod` is the wastewater's
    soluble COD, and `dilution` the vessel's volume over the wastewater's. `printed` follows the
    paper: it regresses logarithms, ends the high stage where that gives the highest r², and leaves
    out the tail beyond t2, so S_S comes out low.
    """
    time, rate, notes = course("a respirogram", days, our, 2 * _LEAST_TAIL)
    floor = None if endogenous is None else number("the endogenous rate", endogenous)
    scale = number("the dilution", dilution, 1) / (1 - number("Y_H", Y_H, 0, 0.99))
    # The median change between neighbours is noise, even where the curve falls.
    noise = 1.05 * float(np.median(np.abs(np.diff(rate)))) + 1e-9 * float(np.abs(rate).max())
    fall = _steepest_fall(rate, noise)
    if fall is None or len(time) - fall < _LEAST_TAIL:
        raise InputError(
            "the OUR does not fall and level off; record until the substrate is used up"
        )
    start, decay = _tail(time, rate, floor, fall)
    has_tail = _is_tail(decay, time[start:], rate.max() - (floor or rate[start:].mean()))
    if not has_tail:
        level = float(rate[start:].mean()) if floor is None else floor
        variance = rate[start:].var() / len(rate[start:]) * (floor is None)
        scatter, left = float(rate[start:].std()), len(time) - start - 1
        decay = Decay(0.0, 1.0, level, np.diag([0, 0, variance]), scatter, left)
        notes.append("the curve has no hydrolysis tail, so all that was degraded is S_S")
    visible = decay(time) - decay.floor > max(decay.scatter, 1e-3 * decay.amplitude)
    end = max(start, int(visible.sum()) - 1)
    complete = not visible[-1]
    if not complete:
        notes.append("the record ends above the endogenous rate; the rest of S_H is extrapolated")
    if printed and has_tail:
        start = _straightest_start(time[: end + 1], rate[: end + 1] - decay.floor, fall, start)
    r2, logs = _log_regression(time[start : end + 1], rate[start : end + 1] - decay.floor)
    if printed and has_tail and np.isfinite(r2):
        decay = replace(decay, amplitude=float(np.exp(logs[1])), rate=-logs[0])
    last = end if printed else start
    area = float(scipy.integrate.trapezoid(rate[: last + 1], time[: last + 1]) + rate[0] * time[0])

    def amounts(tail: np.ndarray) -> np.ndarray:
        """S_S, S_H, BSCOD and k_H, from the tail's amplitude, rate and floor."""
        slow = tail[0] / tail[1]
        degraded = (
            area - tail[2] * time[last] + (not printed) * slow * np.exp(-tail[1] * time[last])
        )
        return np.array([scale * (degraded - slow), scale * slow, scale * degraded, tail[1]])

    best = np.array([decay.amplitude, decay.rate, decay.floor])
    (readily, slowly, total, hydrolysis), widths = amounts(best), np.abs(best) + 1e-9
    gradient = slopes(amounts, best, widths) / widths
    variances = np.diag(gradient @ decay.covariance @ gradient.T).copy()
    variances[[0, 2]] += scale**2 * _area_variance(
        time[: last + 1], rate[: last + 1], decay.scatter
    )
    redundancy = _redundancy((rate - decay(time))[start:])
    variances *= redundancy
    # The method takes what is hydrolysed as used at once. It lags by about as long as the fall
    # takes, which moves that share of S_H between the two fractions.
    lag = hydrolysis * (time[start] - time[fall - 1]) / 2
    parts = np.column_stack([variances**0.5, lag * np.array([slowly, slowly, 0, hydrolysis / 2])])
    errors = np.linalg.norm(parts, axis=1)
    freedoms = [joint_freedom(own, [max(decay.freedom / redundancy, 1), np.inf]) for own in parts]
    if (unseen := scale * (rate[0] - decay.floor) * time[0]) > _UNSEEN * abs(total):
        notes.append(
            f"{unseen:.3g} g/m3 were degraded before the first value, if that OUR held from time "
            "zero; record sooner, and count the times from the wastewater's addition"
        )
    inert = np.nan if scod is None else number("scod", scod) - total
    notes += _conflicts(readily, inert, total)
    errors[3] = errors[3] if has_tail else np.nan
    places = {"S_S": 0, "S_H": 1, "S_I": 2, "BSCOD": 2, "k_H": 3}
    return Respirogram(
        S_S=float(readily),
        S_H=float(slowly),
        S_I=float(inert),
        BSCOD=float(total),
        k_H=float(hydrolysis) if has_tail else np.nan,
        r2=r2,
        t1=float(time[start]),
        t2=float(time[end]),
        endogenous=decay.floor,
        complete=complete,
        days=time,
        our=rate,
        tail=decay(time),
        stderr={name: errors[i] for name, i in places.items()},
        freedom={name: freedoms[i] for name, i in places.items()},
        warnings=tuple(notes),
    )


def _steepest_fall(rate: np.ndarray, noise: float) -> int | None:
    """The first point after the largest drop between the means of neighbouring stretches."""
    width = max(2, len(rate) // 100)
    means = np.convolve(
        scipy.ndimage.median_filter(rate, 3, mode="nearest"), np.ones(width) / width, "valid"
    )
    drops = means[:-width] - means[width:]
    declines = means.max() - means[-1] > 4 * noise and means.argmax() < len(means) - 1
    return int(drops.argmax()) + width if declines else None


def _tail(time: np.ndarray, rate: np.ndarray, floor: float | None, fall: int) -> tuple[int, Decay]:
    """The tail begins where what follows, extended backwards, first explains the points."""
    width = max(2, len(rate) // 100)
    latest = max(min(fall + 15 * width, len(time) - _LEAST_TAIL - width), fall + 1)
    starts = range(fall, latest, max(width // 2, 1))
    for start in starts:
        later = fit_decay(time[start + width :], rate[start + width :], floor)
        excess = (rate - later(time))[start : start + width].mean()
        still_falling = (
            later.rate > _FASTEST_HYDROLYSIS
            and later(time[start]) - later.floor > 2 * later.scatter
        )
        if excess <= max(later.scatter / width**0.5, 1e-3 * np.ptp(rate)) and not still_falling:
            break
    # The points that were tested may hold the last of the fall, so the fit does without them.
    return start, later


def _straightest_start(time: np.ndarray, excess: np.ndarray, fall: int, fitted: int) -> int:
    """The point near the steepest fall from which the logarithms of the tail have the highest r².

    Near is as far as the `fitted` start, or a tenth of the way to the tail's end if that is more.
    """
    last = min(max(fitted, fall + (len(time) - fall) // 10), len(time) - _LEAST_TAIL)
    scores = {
        start: _log_regression(time[start:], excess[start:])[0] for start in range(fall, last + 1)
    }
    usable = [start for start, r2 in scores.items() if np.isfinite(r2)]
    return max(usable, key=scores.__getitem__, default=fitted)


def _is_tail(decay: Decay, time: np.ndarray, peak: float) -> bool:
    excess = decay(time) - decay.floor
    clear = np.linalg.norm(excess) > _SIGNIFICANT * decay.scatter and excess[0] > _VISIBLE * peak
    return bool(clear and decay.rate < _FASTEST_HYDROLYSIS)


def _log_regression(time: np.ndarray, excess: np.ndarray) -> tuple[float, np.ndarray]:
    """r², and the slope and intercept, of ln(OUR − endogenous) against time."""
    above = excess > 0
    if above.sum() < 3:
        return np.nan, np.zeros(2)
    logs = np.log(excess[above])
    return float(np.corrcoef(time[above], logs)[0, 1] ** 2), np.polyfit(time[above], logs, 1)


def _redundancy(residuals: np.ndarray) -> float:
    """How many points are worth one independent point, where a smoothed record has many."""
    centred = residuals - residuals.mean()
    correlation = np.clip(centred[1:] @ centred[:-1] / (centred @ centred + 1e-300), 0, 0.99)
    return float((1 + correlation) / (1 - correlation))


def _area_variance(time: np.ndarray, rate: np.ndarray, scatter: float) -> float:
    """From noise, and from not knowing when, between two points, the steepest fall came."""
    gaps = np.diff(time)
    noise = scatter**2 * (time[0] ** 2 + (gaps**2).sum())
    return float(noise + np.max(np.abs(np.diff(rate)) * gaps) ** 2 / 12)


def _conflicts(readily: float, inert: float, total: float) -> list[str]:
    notes = [
        f"S_S is negative ({readily:.3g}): the high stage is lower than its tail implies"
    ] * int(readily < 0)
    if inert < 0:
        notes.append(
            f"S_I is negative ({inert:.3g}): the respirogram shows {total:.3g} degraded, more than "
            "the soluble COD; check Y_H and the dilution"
        )
    return notes
