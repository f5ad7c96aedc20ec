"""Readily biodegradable COD from an anoxic batch test."""

from dataclasses import dataclass, field
from itertools import pairwise

import numpy as np
import scipy
from numpy.typing import ArrayLike

from calib.base.errors import InputError
from calib.lab.common import Result, course, number

# Grams of COD for a gram of nitrate nitrogen that is reduced to gas; nitrite takes 3/5 of that.
_COD_A_NITRATE, _NITRITE = 2.86, 0.6
_LEAST_EACH_SIDE, _SIGNIFICANT = 3, 4.0
# Below this, in g N/m3, it is the nitrate that limits the rate.
_USED_UP = 1.0
# The share of the fast stage that may pass before the first sample without a warning.
_UNSEEN = 0.25


@dataclass(frozen=True)
class NitrateUptake(Result):
    """`S_S` is the wastewater's, in g COD/m3. The `fast` stage ends at `bend` (days).

    `fast` and `slow` are the vessel's rates, in g N/m3/d.
    """

    units = {"S_S": "g COD/m3", "fast": "g N/m3/d", "slow": "g N/m3/d", "bend": "d"}

    S_S: float
    fast: float
    slow: float
    bend: float
    days: np.ndarray = field(repr=False)
    nitrate: np.ndarray = field(repr=False)
    fitted: np.ndarray = field(repr=False)


def fractionate_nitrate_uptake(
    days: ArrayLike,
    nitrate: ArrayLike,
    nitrite: ArrayLike = 0.0,
    dilution: float = 1.0,
    Y_H: float = 0.54,
) -> NitrateUptake:
    """Fit two straight lines to nitrate (g N/m3), at `days` since the wastewater was added.

    What was used above the slow line, times 2.86/(1 − Y_H), is S_S. `Y_H` is the anoxic yield, and
    `dilution` the vessel's volume over the wastewater's.
    """
    try:
        equivalent = np.asarray(nitrate, float) + _NITRITE * np.asarray(nitrite, float)
    except (TypeError, ValueError):
        raise InputError("give nitrate and nitrite as lists of numbers, equally long") from None
    scale = _COD_A_NITRATE * number("the dilution", dilution, 1) / (1 - number("Y_H", Y_H, 0, 0.99))
    time, level, notes = course("a nitrate uptake test", days, equivalent, 2 * _LEAST_EACH_SIDE)
    enough = np.minimum.accumulate(level) > _USED_UP
    notes += ["the nitrate ran out, so the last values are left out"] * (not enough.all())
    time, level = time[enough], level[enough]
    if len(moments := np.unique(time)) < 2 * _LEAST_EACH_SIDE:
        raise InputError("the nitrate runs out too soon; add more at the start")

    def lines(bend: float) -> tuple[np.ndarray, np.ndarray]:
        """The level, the slow rate and the amount used above it."""
        terms = np.column_stack([1 + 0 * time, -time, -np.minimum(time / bend, 1)])
        return terms, np.linalg.lstsq(terms, level)[0]

    def squares(bend: float) -> float:
        return float(np.sum((np.matmul(*lines(bend)) - level) ** 2))

    ends = pairwise(moments[1 : 1 - _LEAST_EACH_SIDE])
    tried = [
        scipy.optimize.minimize_scalar(squares, bounds=own, options={"xatol": 1e-9}).x
        for own in ends
    ]
    terms, (_, slow, used) = lines(bend := min(tried, key=squares))
    jacobian = np.column_stack([terms, (time < bend) * time])
    freedom = len(time) - jacobian.shape[1]
    errors = np.sqrt(np.diag(np.linalg.pinv(jacobian.T @ jacobian)) * squares(bend) / freedom)
    if used <= _SIGNIFICANT * errors[2] + 1e-9:
        notes.append("the curve shows no clear bend; add more wastewater, or sample sooner")
    elif time[0] > _UNSEEN * bend:
        notes.append(
            f"{100 * time[0] / bend:.0f} % of S_S was used before the first sample, and is "
            "extrapolated; sample sooner, and count the times from the wastewater's addition"
        )
    return NitrateUptake(
        S_S=float(scale * used),
        fast=float(slow + used / bend),
        slow=float(slow),
        bend=float(bend),
        days=time,
        nitrate=level,
        fitted=np.matmul(*lines(bend)),
        stderr={"S_S": float(scale * errors[2]), "slow": float(errors[1])},
        freedom=dict.fromkeys(("S_S", "slow"), freedom),
        warnings=tuple(notes),
    )
