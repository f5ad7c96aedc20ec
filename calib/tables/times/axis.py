"""The time of each row of a block, from dates, times of day or numbers."""

import re
from dataclasses import dataclass
from functools import partial

import numpy as np
import pandas as pd

from calib.base.errors import InputError, Location
from calib.base.units import conversion, is_unit
from calib.tables.cells.grid import Body, Kind, kind_of, text_of
from calib.tables.layout import vocabulary
from calib.tables.layout.header import Heading
from calib.tables.layout.name_units import time_unit_in
from calib.tables.options import TableOptions
from calib.tables.times.calendar_columns import is_calendar, joined_dates
from calib.tables.times.dates import Stamps, calendar_days, parse_stamps
from calib.tables.times.stamps import SERIAL, UNIX_RANGE, Stamp, is_excel, is_unix
from calib.tables.times.swaps import settle_serials
from calib.tables.times.zones import Clock, on_one_clock
from calib.tables.values.numbers import Cells

_PER_DAY = {"s": 86400, "min": 1440, "h": 24, "d": 1}
_EXCEL_EPOCH_DAYS = 25569
_SAMPLE = 300


@dataclass(frozen=True)
class TimeReader:
    """Reads columns of time. Results are datetime64, or days as floats; NaT or NaN for no time."""

    body: Body
    headings: list[Heading]
    options: TableOptions
    mark: str | None
    """The decimal mark that the rest of the file shows."""
    notices: list[str]
    utc_offsets: list[float]
    """Gains the offset of each column whose clock the file alone decides."""

    def read(self, columns: tuple[int, ...]) -> np.ndarray:
        """The time of each row, from the columns of one block."""
        first = columns[0]
        names = [self.headings[column].name for column in columns]
        if is_calendar(names):
            has_clock = len(columns) == 3 and names[2] in vocabulary.CLOCK
            parts = [self._texts(column) for column in columns[: len(columns) - has_clock]]
            dates = joined_dates(names, parts, partial(self.body.locate, first), self.notices)
            of_day = self._clock(columns[2]) if has_clock else None
            return self._from_stamps(parse_stamps(dates), first, of_day)
        clock = self._clock(columns[1]) if len(columns) == 2 else None
        if self._is_numeric(first):
            return self._from_numbers(first, clock)
        return self._from_stamps(parse_stamps(self._texts(first)), first, clock)

    def _texts(self, column: int) -> np.ndarray:
        cells = self.body.columns[column]
        if pd.api.types.infer_dtype(cells, skipna=False) == "string":
            return cells
        return np.array([one if type(one) is str else text_of(one) for one in cells], dtype=object)

    def _is_numeric(self, column: int) -> bool:
        cells = self.body.columns[column]
        sample = [text_of(cell) for cell in cells[:: 1 + len(cells) // _SAMPLE]]
        kinds = [kind_of(text) for text in sample]
        is_compact_date = [
            re.fullmatch(r"(19|20)\d\d[01]\d[0-3]\d(\d{4}|\d{6})?", t) for t in sample
        ]
        if self.options.time_unit is None and sum(map(bool, is_compact_date)) > len(sample) / 2:
            return False
        return kinds.count(Kind.NUMBER) > 0 and not {Kind.DATE, Kind.CLOCK} & set(
            kinds[:-3] or kinds
        )

    def _numbers(self, column: int) -> np.ndarray:
        cells = Cells(self.body.columns[column], self.body.parsed_mark)
        name, locate = self.headings[column].name, partial(self.body.locate, column)
        return cells.read(self.options.decimal, self.mark, name, locate).values

    def _clock(self, column: int) -> Clock:
        """A column of times of day."""
        texts = self._texts(column)
        if self._is_numeric(column):
            numbers = self._numbers(column)
            largest = np.fmax.reduce(numbers)
            if largest <= 24:
                is_fraction = largest <= 1 and np.nansum(numbers % 1) > 0
                seconds = np.round(numbers * (86400 if is_fraction else 3600))
            else:  # 0830
                hours, minutes = np.divmod(numbers, 100)
                seconds = np.where(
                    (hours <= 24) & (minutes < 60), 3600 * hours + 60 * minutes, np.nan
                )
            clock = Clock.plain(seconds)
        else:
            clock = _clock_of(parse_stamps(texts))
        for row in np.flatnonzero(np.isnan(clock.seconds)).tolist():
            if texts[row][:1].isdigit():
                raise InputError(
                    f'"{texts[row]}" is not a time of day; write it as 14:30',
                    self.body.locate(column, row),
                )
        return clock

    def _from_stamps(self, stamps: Stamps, column: int, clock: Clock | None) -> np.ndarray:
        dated = stamps.per_row(lambda stamp: bool(stamp.days)) == 1
        if not dated.any():
            return self._elapsed(stamps, column)
        serials = [row for row in np.flatnonzero(~dated) if SERIAL.fullmatch(stamps.texts[row])]
        instants = _from_excel(stamps.texts[serials].astype(float))
        # Dates with years are judged together with the serial numbers, for their order and a swap.
        if serials and stamps.per_row(_year_of)[dated].all():
            texts = stamps.texts.copy()
            texts[serials] = [f"{one}".removesuffix(" 00:00:00") for one in instants.tolist()]
            return self._from_stamps(parse_stamps(texts), column, clock)
        of_day = clock or _clock_of(stamps)
        seconds = of_day.seconds
        rows = np.flatnonzero(dated)
        days = np.full(len(dated), np.datetime64("NaT", "D"))
        days[rows] = calendar_days(
            stamps if dated.all() else stamps.subset(rows),
            self.options.date_order,
            self._order_in_header(column),
            self.options.year,
            lambda row: self.body.locate(column, rows[row]),
            self.notices,
        )
        # A log may give the date only on the first row of each day.
        undated = np.flatnonzero(~dated & ~np.isnan(seconds))
        undated = undated[(undated > rows[0]) & ((stamps.texts[undated] == "") | (clock is None))]
        days[undated] = days[rows[np.searchsorted(rows, undated) - 1]]
        times = _add_seconds(days, seconds)
        times[serials] = _add_seconds(instants, seconds[serials])
        return times if np.isnan(seconds).all() else self._on_one_clock(times, of_day, column)

    def _order_in_header(self, column: int) -> str | None:
        """The order that a heading such as `Date (dd/mm/yyyy)` gives."""
        heading = self.headings[column]
        pattern = vocabulary.DATE_PATTERN.search(f"{heading.name} {heading.unit}")
        return pattern and {"mm": "month-first", "yy": "year-first"}.get(
            pattern[1].lower(), "day-first"
        )

    def _on_one_clock(self, times: np.ndarray, clock: Clock, column: int) -> np.ndarray:
        rows = np.flatnonzero(~np.isnat(times))
        if not len(rows):
            return times
        offsets, letters = clock.offsets[rows], clock.summer[rows]

        def locate(row: int) -> Location:
            return self.body.locate(column, rows[row])

        zone = self.options.timezone
        if zone is None and not np.isnan(offsets).all():
            self.utc_offsets.append(float(np.nanmin(offsets)))
        times[rows] = on_one_clock(times[rows], offsets, letters, zone, locate, self.notices)
        return times

    def _elapsed(self, stamps: Stamps, column: int) -> np.ndarray:
        """Days from times of day that have no date."""
        rows = np.flatnonzero(~np.isnan(stamps.seconds))
        if not len(rows):
            row = int(np.argmax(stamps.texts != ""))
            raise InputError(
                f'"{stamps.texts[row][:60]}" in column "{self.headings[column].name}" is not a '
                "date or a time; write dates as 2020-01-31, or set `time` to another column",
                self.body.locate(column, row),
            )
        days = stamps.seconds / 86400
        if stamps.texts[rows[0]].count(":") == 1:
            unit = self.options.time_unit or self.headings[column].unit
            if unit in ("min", "mm:ss"):
                return days / 60
            if unit not in ("h", "hh:mm"):
                self.notices.append("read times as hours:minutes; if not, set `time_unit` to min")
        midnights = np.cumsum(np.diff(days[rows], prepend=days[rows[0]]) < -0.5)
        if midnights[-1]:
            self.notices.append(
                "times have no date, so a day was added each time they pass midnight"
            )
        days[rows] += midnights
        return days

    def _from_numbers(self, column: int, clock: Clock | None) -> np.ndarray:
        numbers = self._numbers(column)
        low, high = np.fmin.reduce(numbers), np.fmax.reduce(numbers)
        unit = self._numeric_unit(column, low, high)
        if unit not in ("excel", "unix"):
            days = (
                numbers / _PER_DAY[unit] if unit in _PER_DAY else numbers * conversion(unit, "d")[0]
            )
            return days if clock is None else days + np.nan_to_num(clock.seconds) / 86400
        if unit == "unix":
            numbers = numbers / (1000 if low > UNIX_RANGE[1] else 1)
        least, most = (1, 110_000) if unit == "excel" else (0, 7e9)
        if (outside := (numbers < least) | (numbers > most)).any():
            row = int(np.argmax(outside))
            raise InputError(
                f"{numbers[row]:g} is not a date in {unit} form; check `time_unit`",
                self.body.locate(column, row),
            )
        if unit == "unix":
            epoch = np.where(np.isnan(numbers), np.datetime64("NaT", "D"), np.datetime64(0, "D"))
            in_utc = Clock.plain(numbers)._replace(offsets=np.zeros(len(numbers)))
            return self._on_one_clock(_add_seconds(epoch, numbers), in_utc, column)
        locate = partial(self.body.locate, column)
        times = settle_serials(_from_excel(numbers), self.options.date_order, locate, self.notices)
        if clock is None and not np.nansum(numbers % 1):
            return times
        clock = clock or Clock.plain(np.full(len(times), np.nan))
        return self._on_one_clock(_add_seconds(times, clock.seconds), clock, column)

    def _numeric_unit(self, column: int, low: float, high: float) -> str:
        heading, stated = self.headings[column], self.options.time_unit
        written = heading.unit if is_unit(heading.unit) and heading.unit != "-" else None
        written = written or time_unit_in(heading.name)
        location = Location(self.body.path)
        try:
            days = conversion(written or "d", "d")[0]
        except InputError:
            raise InputError(
                f'column "{heading.name}" is in {written}, so it holds no times; set `time`',
                location,
            ) from None
        if written and stated in _PER_DAY and not np.isclose(days * _PER_DAY[stated], 1):
            raise InputError(
                f'`time_unit` is {stated} but the file says "{written}"; correct or remove it',
                location,
            )
        if stated:
            return stated
        if not written and heading.name in vocabulary.SECONDS:
            return "s"
        if written in (None, "day") and is_excel(low, high):
            if heading.name not in vocabulary.DATE:
                self.notices.append("read the times as Excel's dates; if not, set `time_unit`")
            return "excel"
        if not written and is_unix(low):
            return "unix"
        if not written and heading.unit not in ("", "-"):
            raise InputError(
                f'"{heading.unit}" is not a known unit of time; set `time_unit`', location
            )
        if not written and heading.name in vocabulary.DATE:
            raise InputError(
                f'column "{heading.name}" holds numbers such as {low:g}, not dates; '
                "set `time_unit` to what they count",
                location,
            )
        if not written:
            self.notices.append(
                f'took the numbers in "{heading.name}" as days; if not, set `time_unit`'
            )
        return next((u for u, n in _PER_DAY.items() if np.isclose(days * n, 1)), written or "d")


def _clock_of(stamps: Stamps) -> Clock:
    offsets = stamps.per_row(lambda stamp: stamp.offset)
    return Clock(stamps.seconds, offsets, stamps.per_row(lambda stamp: stamp.is_summer))


def _year_of(stamp: Stamp) -> int:
    return max((day[0] for day in stamp.days if day), default=0)


def _add_seconds(times: np.ndarray, seconds: np.ndarray) -> np.ndarray:
    return times + np.round(np.nan_to_num(seconds) * 1e6).astype("timedelta64[us]")


def _from_excel(serials: np.ndarray) -> np.ndarray:
    # Exports round serial numbers, so nothing finer than a second can be trusted.
    seconds = np.round((serials - _EXCEL_EPOCH_DAYS) * 86400).astype("timedelta64[s]")
    return np.datetime64(0, "us") + seconds
