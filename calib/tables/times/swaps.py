"""Dates whose day and month a spreadsheet has swapped.

Set to the other order, it turns 02/03 into the wrong date. It cannot do so with 17/03, which it
leaves as text or reads rightly. Dates here are rows of year, month and day, in the file's order.
"""

from collections.abc import Callable

import numpy as np

from calib.base.errors import InputError, Location

SWAPPED = "swapped"


def settle_swap(
    dates: np.ndarray,
    is_fixed: np.ndarray,
    stated: str | None,
    locate: Callable[[int], Location],
    notices: list[str],
) -> np.ndarray:
    """The dates, swapped back if that is the `stated` order. Otherwise a likely swap is refused.

    `is_fixed` marks those that can be read in one way only, as a workbook's own dates can.
    """
    # Text beside a workbook's dates is as it was typed. Text alone may be an export of them.
    other = _swapped(dates, is_fixed | (not is_fixed.any()))
    first = int(np.argmax((other != dates).any(axis=1)))
    written, meant = _show(dates[first]), _show(other[first])
    if stated == SWAPPED:
        if written != meant:
            doubt = "; they were in better order before, so check `date_order`"
            notices.append(
                f"swapped day and month back, so that {written} is {meant}"
                + doubt * _is_scrambled(other, dates)
            )
        return other
    is_mixed = is_fixed.any() and not is_fixed.all()
    # Text that begins where the days pass 12 is strong evidence, even among few rows.
    is_half_text = is_mixed and dates[is_fixed, 2].max() <= 12
    is_vouched_for = stated == "year-first" if is_fixed.any() else stated is not None
    if (is_half_text and _path(other) < _path(dates) / 2) or (
        not is_vouched_for and _is_scrambled(dates, other)
    ):
        order = "year-first" if is_fixed.all() else "the order in which they are written"
        otherwise = "" if is_mixed else f", or to {order} if they are right"
        raise InputError(
            f"a spreadsheet seems to have swapped day and month here ({written} for {meant}) "
            f"and in other dates; set `date_order` to {SWAPPED} to undo that{otherwise}",
            locate(first),
        )
    return dates


def settle_serials(
    times: np.ndarray, stated: str | None, locate: Callable[[int], Location], notices: list[str]
) -> np.ndarray:
    """`settle_swap` for the instants that a spreadsheet's serial numbers stand for."""
    rows = np.flatnonzero(~np.isnat(times))
    if not len(rows):
        return times
    days, months = times[rows].astype("datetime64[D]"), times[rows].astype("datetime64[M]")
    year, month = np.divmod(months.astype(int), 12)
    dates = np.column_stack([1970 + year, month + 1, (days - months).astype(int) + 1])
    fixed = np.ones(len(rows), bool)
    settled = settle_swap(dates, fixed, stated, lambda row: locate(rows[row]), notices)
    moved = times.copy()
    moved[rows] += as_days(settled) - days
    return moved


def as_days(dates: np.ndarray) -> np.ndarray:
    """As datetime64. A day beyond the end of its month falls in the next."""
    year, month, day = dates.T
    months = (12 * (year - 1970) + month - 1).astype("datetime64[M]")
    return months.astype("datetime64[D]") + (day - 1).astype("timedelta64[D]")


def _swapped(dates: np.ndarray, among: np.ndarray) -> np.ndarray:
    return np.where((among & (dates[:, 2] <= 12))[:, None], dates[:, [0, 2, 1]], dates)


def _is_scrambled(dates: np.ndarray, other: np.ndarray) -> bool:
    """Whether `dates` leap to and fro where `other` run on. Monthly samples leap, but one way."""
    # With no day above 12 to hold on to, one step back may only begin a second monthly series.
    enough = _reversals(dates) >= (1 if dates[:, 2].max() > 12 else 2)
    return enough and _reversals(other) < _reversals(dates) / 2 and _path(other) < _path(dates) / 2


def _steps(dates: np.ndarray) -> np.ndarray:
    return np.diff(dates @ [372, 31, 1])


def _path(dates: np.ndarray) -> int:
    return int(np.abs(_steps(dates)).sum())


def _reversals(dates: np.ndarray) -> int:
    steps = _steps(dates)
    return int(min((steps > 0).sum(), (steps < 0).sum()))


def _show(date: np.ndarray) -> str:
    return "{}-{:02}-{:02}".format(*date).removeprefix("0-")
