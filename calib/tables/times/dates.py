"""From a column of stamps to days: the order of day and month, and the year."""

import re
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
import pandas as pd

from calib.base.errors import InputError, Location
from calib.tables.times.stamps import ORDERS, Stamp, parse_stamp
from calib.tables.times.swaps import SWAPPED, as_days, settle_swap

_MINUTES = re.compile(r"([0-5]\d)(?::([0-5]\d(?:[.,]\d+)?))?(?![\d:])(.*)", re.DOTALL)
_BLOCK_ROWS = 1 << 16


@dataclass(frozen=True)
class Stamps:
    """A column of dates or times of day, row by row."""

    texts: np.ndarray
    codes: np.ndarray
    """Each row's place in `distinct`."""
    distinct: list[Stamp | None]
    seconds: np.ndarray
    """The time of day, NaN where there is none."""

    def per_row(self, value_of: Callable[[Stamp], float | None]) -> np.ndarray:
        """A number for each row's stamp, NaN where there is none."""
        values = [None if stamp is None else value_of(stamp) for stamp in self.distinct]
        return np.array(values, dtype=float)[self.codes]

    def subset(self, rows: np.ndarray) -> "Stamps":
        """The stamps of those rows."""
        codes, used = pd.factorize(self.codes[rows])
        distinct = [self.distinct[code] for code in used]
        return Stamps(self.texts[rows], codes, distinct, self.seconds[rows])


def parse_stamps(texts: np.ndarray) -> Stamps:
    """Parse a column of text.

    Minutes and seconds are cut out at the first colon. What remains repeats, so a year of
    one-minute stamps takes 8,760 parses instead of half a million.
    """
    hours: dict[str, int] = {}
    tails: dict[str, int] = {}
    hour_codes, tail_codes = np.empty((2, len(texts)), np.int64)
    for start in range(0, len(texts), _BLOCK_ROWS):
        block = slice(start, start + _BLOCK_ROWS)
        parts = [part for text in texts[block] for part in text.partition(":")]
        for known, codes, pieces in (
            (hours, hour_codes, parts[::3]),
            (tails, tail_codes, parts[2::3]),
        ):
            local, found = pd.factorize(np.array(pieces, dtype=object))
            codes[block] = np.array([known.setdefault(one, len(known)) for one in found])[local]
    cut = [_without_minutes(tail) for tail in tails]
    ending_codes, endings = pd.factorize(np.array([ending for _, ending in cut], dtype=object))
    codes, keys = pd.factorize(hour_codes * len(endings) + ending_codes[tail_codes])
    starts = list(hours)
    distinct = [
        parse_stamp(starts[key // len(endings)] + endings[key % len(endings)]) for key in keys
    ]
    on_the_hour = np.array([stamp and stamp.seconds for stamp in distinct], dtype=float)
    past_the_hour = np.array([seconds for seconds, _ in cut])
    return Stamps(texts, codes, distinct, on_the_hour[codes] + past_the_hour[tail_codes])


def _without_minutes(tail: str) -> tuple[float, str]:
    if match := _MINUTES.fullmatch(tail):
        return 60 * int(match[1]) + float((match[2] or "0").replace(",", ".")), f":00{match[3]}"
    return 0.0, f":{tail}" if tail else ""


def calendar_days(
    stamps: Stamps,
    stated_order: str | None,
    order_in_header: str | None,
    first_year: int | None,
    locate: Callable[[int], Location],
    notices: list[str],
) -> np.ndarray:
    """The date of each row, all of which have one, as datetime64."""
    readings = np.array(
        [[day or (-1, 0, 0) for day in stamp.days] for stamp in stamps.distinct if stamp]
    )
    written = (None if stated_order == SWAPPED else stated_order) or order_in_header
    order, codes = _choose_order(readings, stamps, written, locate, notices), stamps.codes
    alike = (readings == readings[:, :1]).all(axis=(1, 2))

    def locate_distinct(code: int) -> Location:
        return locate(int(np.argmax(codes == code)))

    fields = settle_swap(readings[:, order], alike, stated_order, locate_distinct, notices)
    if (yearless := fields[:, 0] == 0).any():
        row = int(np.argmax(yearless[codes]))
        if first_year is None or not yearless.all():
            remedy = "set `year` to that of the first row" if yearless.all() else "add it"
            raise InputError(f'the date "{stamps.texts[row]}" has no year; {remedy}', locate(row))
        fields, codes = fields[codes], np.arange(len(codes))
        fields[:, 0] = first_year + _years_passed(fields[:, 1], fields[:, 2], notices)
    year, days = fields[:, 0], as_days(fields)
    if (overflow := days.astype("datetime64[M]").astype(int) % 12 + 1 != fields[:, 1]).any():
        row = int(np.argmax(overflow[codes]))
        raise InputError(
            f'there is no "{stamps.texts[row]}" in {year[codes[row]]}; check `year`', locate(row)
        )
    return days[codes]


def _choose_order(
    readings: np.ndarray,
    stamps: Stamps,
    stated: str | None,
    locate: Callable[[int], Location],
    notices: list[str],
) -> int:
    def first_row(among_distinct: np.ndarray) -> int:
        return int(np.argmax(among_distinct[stamps.codes]))

    fits = readings[:, :, 0] >= 0
    orders = [ORDERS.index(stated)] if stated else np.flatnonzero(fits.all(axis=0)).tolist()
    if not orders or not fits[:, orders[0]].all():
        likeliest = orders[0] if orders else int(fits.sum(axis=0).argmax())
        row = first_row(~fits[:, likeliest])
        source = "`date_order` says" if stated else "other dates are"
        raise InputError(
            f'"{stamps.texts[row]}" is not {ORDERS[likeliest]}, as {source}; '
            f"correct {'one or the other' if stated else 'it, so that all dates have one order'}",
            locate(row),
        )

    def differing() -> np.ndarray:
        return (readings[:, orders] != readings[:, orders[:1]]).any(axis=(1, 2))

    if not differing().any():
        return orders[0]
    row = first_row(differing())
    example = stamps.texts[row]
    # With two-digit years, the year is the field that changes least.
    years = {order: len(set(readings[:, order, 0])) for order in orders}
    orders = [order for order in orders if years[order] == min(years.values())]
    if orders[:2] == [0, 1] and re.match(r"\D*\d+\. ?\d+\.", example):
        orders = [0]  # No country puts the month first between dots.
    if differing().any():
        row = first_row(differing())
        days = {ORDERS[order]: readings[stamps.codes[row], order] for order in orders}
        choices = [f"{order} (day {day[2]} of month {day[1]})" for order, day in days.items()]
        raise InputError(
            f'the date "{stamps.texts[row]}" can be read in several ways; '
            f"set `date_order` to {' or '.join(choices)}",
            locate(row),
        )
    notices.append(
        f'read dates such as "{example}" as {ORDERS[orders[0]]}; if not, set `date_order`'
    )
    return orders[0]


def _years_passed(months: np.ndarray, days: np.ndarray, notices: list[str]) -> np.ndarray:
    """For dates without years: how many New Years lie between the first row and each."""
    steps = np.diff(31 * months + days, prepend=31 * months[0] + days[0])
    direction = 1 if np.sign(steps[np.abs(steps) <= 183]).sum() >= 0 else -1
    turns = direction * steps < -183
    if not turns.any():
        return np.zeros(len(steps), int)
    if (direction * steps < 0).sum() > turns.sum() + len(steps) // 20:
        notices.append("the dates have no year and no order, so all were put in `year`")
        return np.zeros(len(steps), int)
    notices.append("the dates pass New Year; `year` was taken as that of the first row")
    # A late entry from December among January's rows steps back over New Year.
    back = (direction * steps > 330) & (np.cumsum(turns) > 0)
    return direction * np.cumsum(turns.astype(int) - back)
