"""A study's times, dates or plain days, against the solver's days from the start."""

import datetime
import re
from dataclasses import dataclass
from typing import Any, TypeAlias

import numpy as np
import pandas as pd

from calib.base.errors import InputError
from calib.base.wording import some_times

_DAY = pd.Timedelta(days=1)
# Times that differ by less than 0.1 ms are one time, however each was rounded on its way here.
_DECIMALS = 9
_YEAR_FIRST = re.compile(r"(\d{4})[-/.年](\d\d?)[-/.月](\d\d?)日?(?:[T ]+(\d\d?:[\d:.]+))?")

Stamp: TypeAlias = pd.Timestamp | float


def parse_moment(moment: Any) -> Stamp:
    """A number of days, or a date with its year first, the one order that cannot be misread."""
    if isinstance(moment, datetime.date | np.datetime64):
        return pd.Timestamp(moment).tz_localize(None)
    try:
        if found := _YEAR_FIRST.fullmatch(str(moment).strip()):
            return pd.Timestamp("{}-{}-{} {}".format(*found.groups("")))
        if np.isfinite(float(moment)):
            return float(moment)
    except (TypeError, ValueError):
        pass
    raise InputError(
        f'cannot read the time "{moment}"; write a date as 2020-08-31 or 2020-08-31 14:30, '
        "or a number of days"
    )


def is_whole_date(moment: Any) -> bool:
    found = _YEAR_FIRST.fullmatch(str(moment).strip())
    return found is not None and found[4] is None


@dataclass(frozen=True)
class Clock:
    origin: Stamp

    @property
    def uses_dates(self) -> bool:
        return isinstance(self.origin, pd.Timestamp)

    @property
    def midnight(self) -> float:
        """The last midnight up to day zero. Plain days begin at whole numbers."""
        if isinstance(self.origin, pd.Timestamp):
            return float((self.origin.normalize() - self.origin) / _DAY)
        return -(self.origin % 1)

    def days(self, stamps: Any) -> np.ndarray:
        index = pd.Index(stamps)
        if isinstance(index, pd.DatetimeIndex) != self.uses_dates:
            kind = "dates" if self.uses_dates else "numbers of days"
            raise InputError(f"the study's other times are {kind}; use {kind} here too")
        elapsed = (index - self.origin) / _DAY if self.uses_dates else index - self.origin
        return rounded(np.asarray(elapsed, float))

    def absolute(self, days: np.ndarray) -> np.ndarray:
        """Days on a count that other studies share: for dates, since 1970."""
        origin = self.origin
        return days + ((origin - pd.Timestamp(0)) / _DAY if self.uses_dates else origin)

    def day(self, moment: Any) -> float:
        return float(self.days([parse_moment(moment)])[0])

    def span(self, start: float | str, end: float | str) -> tuple[float, float]:
        """The first and last day of a period, which includes the whole of a last date."""
        first, last = self.day(start), self.day(end) + (1 - 1e-8) * is_whole_date(end)
        if first > last:
            raise InputError("this period ends before it starts; swap its ends")
        return first, last

    def stamps(self, days: np.ndarray) -> np.ndarray:
        if not self.uses_dates:
            return rounded(self.origin + days)
        elapsed = pd.to_timedelta(np.round(days * 86_400_000).astype(np.int64), unit="ms")
        return (self.origin + elapsed).to_numpy("datetime64[ns]")

    def show(self, days: np.ndarray | float) -> str:
        return some_times(self.stamps(np.atleast_1d(days)))


def rounded(days: np.ndarray) -> np.ndarray:
    return np.round(days, _DECIMALS)
