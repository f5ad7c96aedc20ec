"""Soluble inert COD by the two reference methods."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike
from scipy.stats import linregress

from calib.base.errors import InputError
from calib.lab.common import Result, curve, number

_DAYS = 20
# The last part of a test, in which the COD should have stopped falling.
_END = 0.3


@dataclass(frozen=True)
class Inert(Result):
    """`S_I` is the wastewater's, in g COD/m3."""

    S_I: float


def inert_by_aeration(days: ArrayLike, scod: ArrayLike, dilution: float = 1.0) -> Inert:
    """The soluble COD that 20 days of aeration leave. It includes what the biomass releases."""
    time, values = curve("an aeration test", days, scod, 1)
    notes = [f"the test lasted {time[-1]:g} d, not {_DAYS}"] * int(time[-1] < 0.95 * _DAYS)
    mean, error, falling = _end(time, values)
    return _inert(mean, error, dilution, notes + falling)


def inert_by_acetate(
    days: ArrayLike, scod: ArrayLike, acetate_scod: ArrayLike, dilution: float = 1.0
) -> Inert:
    """The final soluble COD, less that of a parallel test on acetate of equal COD (Orhon 1999).

    Acetate leaves only what the biomass releases, which this method therefore takes off.
    """
    (mean, error, notes), (blank, doubt, more) = (
        _end(*curve("each test", days, values, 1)) for values in (scod, acetate_scod)
    )
    if blank > mean:
        raise InputError("the acetate test ends above the wastewater's; check which is which")
    return _inert(mean - blank, np.hypot(error, doubt), dilution, sorted({*notes, *more}))


def _end(time: np.ndarray, values: np.ndarray) -> tuple[float, float, list[str]]:
    """The mean of the last values, and its standard error, which a single value lacks."""
    last = time >= (1 - _END) * time[-1]
    time, values = time[last], values[last]
    error = values.std(ddof=1) / np.sqrt(len(values)) if len(values) > 1 else np.nan
    falls = False
    if len(np.unique(time)) > 2:
        trend = linregress(time, values)
        falls = -trend.slope > max(3 * trend.stderr, 0.03 * values.mean() / np.ptp(time))
    return (
        values.mean(),
        error,
        ["the soluble COD is still falling, so S_I is too high"] * int(falls),
    )


def _inert(mean: float, error: float, dilution: float, notes: list[str]) -> Inert:
    factor = number("the dilution", dilution, 1)
    return Inert(float(factor * mean), stderr={"S_I": float(factor * error)}, warnings=tuple(notes))
