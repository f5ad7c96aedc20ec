"""Soluble inert COD by the two reference methods."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
import scipy
from numpy.typing import ArrayLike

from calib.base.errors import InputError
from calib.lab.common import Result, course, joint_freedom, number

_DAYS = 20
# The last part of a test, in which the COD should have stopped falling.
_END = 0.3
# A test may be sampled only at its end, but a first time later than this is a calendar's.
_LATEST = 3 * _DAYS


@dataclass(frozen=True)
class Inert(Result):
    """`S_I` is the wastewater's, in g COD/m3."""

    units = {"S_I": "g COD/m3"}

    S_I: float


class _End(NamedTuple):
    """The mean of a test's last values, and its standard error, which a single value lacks."""

    mean: float
    error: float
    freedom: float
    notes: list[str]


def inert_by_aeration(days: ArrayLike, scod: ArrayLike, dilution: float = 1.0) -> Inert:
    """The soluble COD that 20 days of aeration leave. It includes what the biomass releases."""
    time, values, notes = course("an aeration test", days, scod, 1, _LATEST)
    notes += [f"the test lasted {time[-1]:g} d, not {_DAYS}"] * int(time[-1] < 0.95 * _DAYS)
    return _inert(_end(time, values, notes), dilution)


def inert_by_acetate(
    days: ArrayLike, scod: ArrayLike, acetate_scod: ArrayLike, dilution: float = 1.0
) -> Inert:
    """The final soluble COD, less that of a parallel test on acetate of equal COD (Orhon 1999).

    Acetate leaves only what the biomass releases, which this method therefore takes off.
    """
    own, blank = (
        _end(*course("each test", days, values, 1, _LATEST)) for values in (scod, acetate_scod)
    )
    if blank.mean > own.mean:
        raise InputError("the acetate test ends above the wastewater's; check which is which")
    errors = own.error, blank.error
    freedom = joint_freedom(errors, [own.freedom, blank.freedom])
    notes = sorted({*own.notes, *blank.notes})
    return _inert(_End(own.mean - blank.mean, np.hypot(*errors), freedom, notes), dilution)


def _end(time: np.ndarray, values: np.ndarray, notes: list[str]) -> _End:
    last = time >= (1 - _END) * time[-1]
    time, values = time[last], values[last]
    error = values.std(ddof=1) / np.sqrt(len(values)) if len(values) > 1 else np.nan
    if len(np.unique(time)) > 2:
        trend = scipy.stats.linregress(time, values)
        if -trend.slope > max(3 * trend.stderr, 0.03 * values.mean() / np.ptp(time)):
            notes = [*notes, "the soluble COD is still falling, so S_I is too high"]
    return _End(values.mean(), error, len(values) - 1, notes)


def _inert(end: _End, dilution: float) -> Inert:
    factor = number("the dilution", dilution, 1)
    return Inert(
        float(factor * end.mean),
        stderr={"S_I": float(factor * end.error)},
        freedom={"S_I": end.freedom},
        warnings=tuple(end.notes),
    )
