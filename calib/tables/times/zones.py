"""Put times on one clock, whatever their offsets from UTC and their summer time."""

from collections.abc import Callable
from typing import NamedTuple
from zoneinfo import ZoneInfo

import numpy as np
import pandas as pd

from calib.base.errors import InputError, Location

_HOUR = np.timedelta64(1, "h")
# Wherever clocks change, summer time and winter time last at least this long.
_SUMMER, _WINTER = np.timedelta64(175, "D"), np.timedelta64(120, "D")


class Clock(NamedTuple):
    """What each row says of its time of day, NaN where it says nothing."""

    seconds: np.ndarray
    """Since midnight."""
    offsets: np.ndarray
    """Seconds ahead of UTC."""
    summer: np.ndarray
    """1 where a letter marks summer time, and 0 where one marks standard time."""

    @classmethod
    def plain(cls, seconds: np.ndarray) -> "Clock":
        """Times of day with no offsets or letters."""
        return cls(seconds, *np.full((2, len(seconds)), np.nan))


def on_one_clock(
    times: np.ndarray,
    offsets: np.ndarray,
    letters: np.ndarray,
    timezone: str | None,
    locate: Callable[[int], Location],
    notices: list[str],
) -> np.ndarray:
    """Times on a clock that never jumps: the plant's standard time.

    `offsets` and `letters` are the rows' `Clock.offsets` and `Clock.summer`.
    """
    stated = ~np.isnan(offsets)
    if not stated.any() and timezone is None:
        return times if np.isnan(letters).all() else _by_letters(times, letters, locate, notices)
    if timezone is None:
        if not stated.all():
            raise InputError(
                "this time has no offset from UTC, but others have; set `timezone`",
                locate(int(np.argmin(stated))),
            )
        standard = offsets.min()
    else:
        zone = ZoneInfo(timezone)
        if not stated.all():
            offsets = np.where(stated, offsets, _zone_offsets(times, stated, letters, zone, locate))
        year = pd.Timestamp(times[0]).year
        seasons = (pd.Timestamp(year, month, 15, tz=zone) for month in (1, 7))
        standard = min(pd.Timedelta(season.utcoffset()).total_seconds() for season in seasons)
    hours, minutes = divmod(int(abs(standard)) // 60, 60)
    clock = f"UTC{'-' if standard < 0 else '+'}{hours:02}:{minutes:02}"
    if (offsets != standard).any():
        notices.append(f"times were converted to standard time, {clock}, all year")
    elif timezone is None and standard == 0:
        notices.append("times are in UTC; set `timezone` to have them in the plant's time")
    return times + (standard - offsets).astype("timedelta64[s]")


def _zone_offsets(
    times: np.ndarray,
    stated: np.ndarray,
    letters: np.ndarray,
    zone: ZoneInfo,
    locate: Callable[[int], Location],
) -> np.ndarray:
    index = pd.DatetimeIndex(times)
    # The hour that autumn repeats is summer time until the clock first steps back within it.
    summer = np.ones(len(index), bool)
    twice = index.tz_localize(zone, ambiguous="NaT", nonexistent="shift_forward").isna()
    rows = np.flatnonzero(twice)[:: 1 if times[0] <= times[-1] else -1]
    for night in np.unique(times[rows].astype("datetime64[D]")):
        own = rows[times[rows].astype("datetime64[D]") == night]
        steps = np.diff(times[own]).astype(np.int64)
        stepped_back = steps < 0 if (steps < 0).any() else steps == 0
        summer[own[1:]] = np.cumsum(stepped_back) == 0
    summer = np.where(np.isnan(letters), summer, letters == 1)
    local = index.tz_localize(zone, ambiguous=summer, nonexistent="NaT")
    if (skipped := local.isna() & ~stated).any():
        row = int(np.argmax(skipped))
        raise InputError(
            f"clocks in {zone.key} skipped {index[row]}; "
            "if the logger keeps standard time all year, leave out `timezone`",
            locate(row),
        )
    return (index - local.tz_convert(None)).total_seconds().to_numpy()


def _by_letters(
    times: np.ndarray, letters: np.ndarray, locate: Callable[[int], Location], notices: list[str]
) -> np.ndarray:
    """Standard time, where the only sign of summer time is a letter on the repeated hour."""
    marked, summer = ~np.isnan(letters), letters == 1
    if not marked.all():
        hour = times[marked].min().astype("datetime64[h]")
        is_unclear = (times < hour - _SUMMER) | (times > hour + _WINTER)
        is_unclear |= marked & (times > hour + _HOUR)
        if is_unclear.any():
            raise InputError(
                "some times are marked as summer or standard time, but that does not show which "
                "this one is; set `timezone`",
                locate(int(np.argmax(is_unclear))),
            )
        # Some programs mark only one of the two passes through the hour.
        unmarked = times < (hour if summer.any() else hour + _HOUR)
        summer = np.where(marked, summer, unmarked)
    if summer.any():
        notices.append("read D and S as summer and standard time, and converted to standard time")
    return times - summer * _HOUR
