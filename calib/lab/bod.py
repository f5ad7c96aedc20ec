"""Biodegradable COD from BOD, after the STOWA guideline (Roeleveld and van Loosdrecht 2002)."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from calib.base.errors import InputError
from calib.base.typical import F_BOD, F_BOD_STDERR
from calib.lab.common import Result, best_rate, curve, joint_freedom, number

USUAL_RATES = (0.15, 0.8)
_RATES = np.geomspace(0.01, 10, 60)
# The rule of thumb: BOD5 is 0.70 of the ultimate BOD, which is 0.88 of the biodegradable COD.
_FIVE_DAY_SHARE, _ULTIMATE_SHARE = 0.70, 0.88
_DISAGREEMENT = 0.15


@dataclass(frozen=True)
class BodCurve(Result):
    """BOD(t) = ultimate · (1 − exp(−rate · t)). The error of `bcod` includes that of f_BOD."""

    units = {"ultimate": "g O2/m3", "rate": "1/d", "bcod": "g COD/m3"}

    ultimate: float
    rate: float
    bcod: float


@dataclass(frozen=True)
class Biodegradable(Result):
    """`bcod` is that of the first of the `routes`, which are in order of merit."""

    units = {"bcod": "g COD/m3"}

    bcod: float
    routes: Mapping[str, float]


def fit_bod_curve(days: ArrayLike, bod: ArrayLike, f_BOD: float = F_BOD) -> BodCurve:
    """An unweighted fit to BOD with nitrification inhibited, usually of days 1, 2, 4, 6 and 8."""
    time, measured = curve("a BOD curve", days, bod, 3)
    left = 1 - number("f_BOD", f_BOD, 0, 0.9)
    if time[0] < 0 or measured.min() < 0 or not measured.any():
        raise InputError("a BOD curve needs times and values of zero or more, and some BOD")

    def best(rate: float) -> tuple[float, float]:
        shape = -np.expm1(-rate * time)
        ultimate = shape @ measured / (shape @ shape)
        return ((measured - ultimate * shape) ** 2).sum(), ultimate

    rate = best_rate(lambda k: best(k)[0], _RATES)
    squares, ultimate = best(rate)
    jacobian = np.column_stack([-np.expm1(-rate * time), ultimate * time * np.exp(-rate * time)])
    freedom = np.count_nonzero(time) - 2
    variance = squares / freedom if freedom else np.nan
    errors = np.sqrt(variance * np.diag(np.linalg.pinv(jacobian.T @ jacobian, rcond=1e-18)))
    bcod, notes = ultimate / left, []
    if not USUAL_RATES[0] <= rate <= USUAL_RATES[1]:
        notes.append(
            f"k is {rate:.2f} /d, outside the usual {USUAL_RATES[0]} to {USUAL_RATES[1]}; look for "
            "nitrification, a lag or a leak"
        )
    stderr = {"ultimate": errors[0], "rate": errors[1]}
    parts = errors[0], bcod * F_BOD_STDERR
    stderr["bcod"] = np.hypot(*parts) / left
    degrees = dict.fromkeys(("ultimate", "rate"), float(freedom))
    degrees["bcod"] = joint_freedom(parts, [float(freedom), np.inf])
    return BodCurve(
        float(ultimate), rate, float(bcod), stderr=stderr, freedom=degrees, warnings=tuple(notes)
    )


def biodegradable_cod(
    fitted: BodCurve | None = None,
    *,
    BOD5: float | None = None,
    BOD20: float | None = None,
    k: float | None = None,
    BOD5_per_BOD20: float | None = None,
    f_BOD: float = F_BOD,
) -> Biodegradable:
    """BCOD by each route that the measurements allow, with a warning where they disagree.

    `k` or `BOD5_per_BOD20` is the plant's own, known from earlier tests.
    """
    routes = {} if fitted is None else {"curve": fitted.bcod}
    five = None if BOD5 is None else number("BOD5", BOD5)
    if five is not None and k is not None:
        share = -np.expm1(-5 * number("k", k, 0.01, 10)) * (1 - number("f_BOD", f_BOD, 0, 0.9))
        routes["BOD5"] = float(five / share)
    elif five is not None and BOD5_per_BOD20 is not None:
        routes["BOD5"] = five / number("BOD5_per_BOD20", BOD5_per_BOD20, 0.05, 1)
    if BOD20 is not None:
        routes["BOD20"] = number("BOD20", BOD20)
    # The rule of thumb assumes a rate of 0.24 /d, so it cannot contradict a measured one.
    compared = dict(routes)
    if five is not None:
        routes["rule of thumb"] = five / _FIVE_DAY_SHARE / _ULTIMATE_SHARE
        compared = compared if fitted or "BOD5" in compared else routes
    if not routes:
        raise InputError("biodegradable COD needs a BOD curve, BOD5 or BOD20")
    first, bcod = next(iter(routes.items()))
    notes = tuple(
        f"BCOD is {value:.0f} from {name} but {bcod:.0f} from {first}; repeat the test"
        for name, value in compared.items()
        if abs(value - bcod) > _DISAGREEMENT * bcod
    )
    # One BOD value is good to about a tenth, and the rule of thumb to about a fifth.
    error = fitted.stderr["bcod"] if fitted else bcod * (0.2 if first == "rule of thumb" else 0.1)
    freedom = {"bcod": fitted.freedom.get("bcod", np.inf)} if fitted else {}
    return Biodegradable(bcod, routes, stderr={"bcod": error}, freedom=freedom, warnings=notes)
