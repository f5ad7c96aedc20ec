"""Dates that are spread over columns: a year, with a month, a week or a day of the year."""

import datetime
import re
from collections.abc import Callable, Sequence

import numpy as np

from calib.base.errors import InputError, Location
from calib.tables.layout import vocabulary
from calib.tables.layout.vocabulary import CALENDAR, DAY_OF_YEAR, WEEK, Words, names_time

YEAR, MONTH = CALENDAR[:2]


def find_calendar(names: Sequence[str]) -> tuple[int, ...]:
    """The columns that make up a date, from the year down; none if there are no such."""

    def leading(fields: Sequence[Words]) -> tuple[int, ...]:
        found = []
        for words in fields:
            column = next((n for n, name in enumerate(names) if name in words), None)
            if column is None:
                break
            found.append(column)
        return tuple(found)

    if len(full := leading(CALENDAR)) >= 3:
        return full
    forms = (YEAR, DAY_OF_YEAR, vocabulary.CLOCK), (YEAR, WEEK), (YEAR, MONTH)
    short = next((found for form in forms if len(found := leading(form)) > 1), ())
    has_other = any(names_time(name) for n, name in enumerate(names) if n not in short)
    return () if has_other else short


def is_calendar(names: Sequence[str]) -> bool:
    """Whether these columns of time are such parts, rather than a date and a time of day."""
    return len(names) > 1 and names[0] in YEAR


def joined_dates(
    names: Sequence[str],
    columns: Sequence[np.ndarray],
    locate: Callable[[int], Location],
    notices: list[str],
) -> np.ndarray:
    """Each row's date as text, from the texts of its parts. A week or month is at its start."""
    by_month = names[1] not in WEEK and names[1] not in DAY_OF_YEAR
    columns = [*columns]
    for place in (1, 0) if by_month and len(columns) > 2 else (0,):
        columns[place] = _filled_down(columns[place], columns[place + 1] != "")
    rows = list(zip(*columns, strict=True))
    if by_month:
        form = ("{}-{}-1", "{}-{}-{}", "{}-{}-{} {}:00", "{}-{}-{} {}:{:0>2}")[len(columns) - 2]
        return np.array([form.format(*row) for row in rows], dtype=object)
    by_week = names[1] in WEEK
    if by_week:
        notices.append("read the weeks as ISO weeks, and dated each row on its Monday")
    dates = np.array([" ".join(row).strip() for row in rows], dtype=object)
    for row, (year, part, *_) in enumerate(rows):
        count = re.fullmatch(r"(?i)(?:[a-z]{1,4}\.? ?)?([0-9]{1,3})", part)
        if count and re.fullmatch(r"[0-9]{4}", year):
            try:
                dates[row] = _date_in(int(year), int(count[1]), by_week).isoformat()
            except ValueError:
                raise InputError(
                    f"{year} has no {'ISO week' if by_week else 'day'} {count[1]}; "
                    "correct it, or add a column of dates",
                    locate(row),
                ) from None
        elif year[:1].isdigit() and not vocabulary.SUMMARY.search(part):
            raise InputError(
                f'"{year}" and "{part}" make no date; write the year as 2020, and '
                f'"{names[1]}" as a whole number',
                locate(row),
            )
    return dates


def _date_in(year: int, count: int, by_week: bool) -> datetime.date:
    if by_week:
        return datetime.date.fromisocalendar(year, count, 1)
    date = datetime.date.fromordinal(datetime.date(year, 1, 1).toordinal() + count - 1)
    if date.year != year:
        raise ValueError
    return date


def _filled_down(texts: np.ndarray, wanted: np.ndarray) -> np.ndarray:
    """A year or a month is often written only on its first row."""
    last = np.maximum.accumulate(np.where(texts != "", np.arange(len(texts)), 0))
    return np.where(wanted, texts[last], texts)
