"""Choose the columns that hold the time."""

import numpy as np

from calib.base.errors import InputError
from calib.tables.cells.grid import Grid, Kind, text_of
from calib.tables.layout import vocabulary
from calib.tables.layout.header import Heading, names_nothing
from calib.tables.layout.name_units import time_unit_in
from calib.tables.layout.vocabulary import names_time, without_time
from calib.tables.table import fold, matches, resolve
from calib.tables.times.calendar_columns import find_calendar
from calib.tables.times.stamps import is_excel, is_unix, parse_stamp
from calib.tables.values.numbers import parse_number

_MOST_DAYS_APART = 1000


class TimeColumns:
    """Judges columns by their headings and by the first rows of data."""

    def __init__(self, grid: Grid, first: int, headings: list[Heading]) -> None:
        self._grid, self._first, self._headings = grid, first, headings
        self._spellings = {heading.name: heading.spellings for heading in headings}
        self._names = list(self._spellings)
        filled = (Kind.TEXT, Kind.NUMBER, Kind.DATE, Kind.CLOCK)
        counts = np.array([(grid.kinds[first:] == kind).sum(axis=0) for kind in filled])
        # A date outweighs text, of which a short table's footer may have more.
        weighted = counts * np.array([[1], [1], [3], [3]])
        self._usual = np.where(counts.any(axis=0), np.take(filled, weighted.argmax(0)), Kind.BLANK)
        self._dates, self._clocks = (
            np.flatnonzero(self._usual == kind).tolist() for kind in (Kind.DATE, Kind.CLOCK)
        )

    def find(
        self, stated: str | tuple[str, str] | None, notices: list[str]
    ) -> list[tuple[int, ...]]:
        """The columns of time of each block, from the left."""
        names, dates = self._names, self._dates
        if isinstance(stated, tuple):
            return [tuple(map(self._place_of, stated))]
        if stated is not None:
            found = [names.index(name) for name in matches(stated, self._spellings)]
            if len(found) < 2 or not all(map(self._holds_times, found)):
                found = [self._place_of(stated)]
            if (calendar := find_calendar(names))[:1] == (found[0],):
                return [calendar]
            if len(found) > 1 or (dates and found[0] != dates[0]):
                return [self._with_partner(column) for column in found]
            return self._blocks(found[0], None)
        if dates:
            # A block whose dates have lost their format may come before one that has kept it.
            first = next(
                n for n in range(len(names)) if n == dates[0] or self._precedes(n, dates[0])
            )
            return self._blocks(first, notices)
        if calendar := find_calendar(names):
            return [calendar]
        named = [n for n, one in enumerate(self._headings) if any(map(names_time, one.parts))]
        named.sort(key=lambda column: names[column] not in vocabulary.DATE)
        if candidates := named or self._clocks:
            return self._blocks(candidates[0], notices)
        column = int(np.argmax(self._usual > Kind.BLANK))
        if self._usual[column] == Kind.TEXT or not self._rises(column):
            column = next(filter(self._counts_time, range(len(names))), column)
        if not self._rises(column):
            raise InputError(
                f"found no column of times; set `time` to one of {', '.join(names[:20])}",
                self._grid.locate(self._first),
            )
        if len(blocks := self._blocks(column, notices)) > 1:
            return blocks
        notices.append(
            f'took the times from "{names[column]}"; set `time` to confirm or change that'
        )
        return [(column,)]

    def _place_of(self, name: str) -> int:
        # Where the file has no such name, `t` and `T` stand for each other only if it is a time.
        other = self._names.index(name.swapcase()) if name.swapcase() in self._names else None
        if other is not None and name not in self._names and self._holds_times(other):
            return other
        return self._names.index(resolve(name, self._spellings, self._grid.path.name))

    def _sample(self, column: int) -> list[str]:
        return list(map(text_of, self._grid.cells[self._first : len(self._grid.kinds), column]))

    def _numbers(self, column: int) -> list[float]:
        numbers = filter(None, map(parse_number, self._sample(column)))
        return [number.point or number.comma or 0.0 for number in numbers]

    def _rises(self, column: int) -> bool:
        values = self._numbers(column)
        return self._usual[column] == Kind.NUMBER and values == sorted(values)

    def _counts_time(self, column: int) -> bool:
        """Whether the column rises, in a unit of time."""
        heading = self._headings[column]
        return bool(time_unit_in(heading.unit or heading.name)) and self._rises(column)

    def _with_partner(self, column: int) -> tuple[int, ...]:
        """A column of dates with its times of day, or the reverse, where they are apart."""

        def nearest(columns: list[int]) -> list[int]:
            near = [n for n in columns if abs(n - column) == 1 or names_time(self._names[n])]
            near = [n for n in near if not vocabulary.DURATION.search(self._names[n])]
            return sorted(near, key=lambda n: (abs(n - column), n < column))[:1]

        if column in self._clocks:
            return (*nearest(self._dates), column)
        if any(stamp and stamp.seconds for stamp in map(parse_stamp, self._sample(column))):
            return (column,)
        names = self._names[column : column + 2]
        is_pair = len(names) == 2 and names[0] in vocabulary.DATE and names[1] in vocabulary.CLOCK
        if is_pair and self._usual[column + 1] >= Kind.NUMBER:
            return column, column + 1
        return (column, *nearest(self._clocks))

    def _holds_times(self, column: int) -> bool:
        """Whether it could: dates, times of day, or numbers in order."""
        if self._usual[column] != Kind.NUMBER:
            return bool(self._usual[column] >= Kind.DATE)
        values = self._numbers(column)
        return values in (sorted(values), sorted(values, reverse=True))

    def _are_serials(self, column: int) -> bool:
        """Whether the column holds dates as Excel or Unix counts them."""
        heading = self._headings[column]
        has_unit = heading.unit not in ("", "-") or time_unit_in(heading.name) not in (None, "day")
        has_unit = has_unit and not self._is_titled(column)
        if self._usual[column] != Kind.NUMBER or has_unit:
            return False
        values = self._numbers(column)
        is_date = is_excel(min(values), max(values)) or is_unix(min(values))
        return is_date and self._holds_times(column)

    def _is_titled(self, column: int) -> bool:
        """Whether the next column has no name of its own, so that this one's must be meant."""
        return all(map(names_nothing, self._headings[(column + 1) % len(self._names)].parts[-1:]))

    def _says_time(self, column: int) -> bool:
        return any(names_time(x) or without_time(x) != x for x in self._headings[column].parts)

    def _echoes_next(self, column: int) -> bool:
        """Whether it is called after the next column, as `NH4 time` before `NH4` or `Value`."""
        own = fold(without_time("".join(self._headings[column].parts[-1:])))
        after = fold("".join(self._names[column + 1 : column + 2]))
        echoes = after.startswith(own) or self._is_titled(column)
        return self._says_time(column) and bool(own) and echoes

    def _is_called_time(self, column: int) -> bool:
        """Whether numbers are named as times, rather than as a duration such as `Run time`."""
        return any(map(names_time, self._headings[column].parts)) or self._echoes_next(column)

    def _has_values(self, start: int, end: int | None = None) -> bool:
        return bool((self._grid.kinds[self._first :, start:end] == Kind.NUMBER).any())

    def _precedes(self, column: int, later: int) -> bool:
        is_time = self._is_called_time(column) and self._are_serials(column)
        return is_time and self._has_values(column + 1, later)

    def _blocks(self, first: int, notices: list[str] | None) -> list[tuple[int, ...]]:
        """The times of the block at `first`, and of those beside it.

        Without `notices` the user has named the times, and only an evident block has its own.
        """
        blocks, names = [self._with_partner(first)], self._names
        for column in range(first + 1, len(names)):
            last = max(blocks[-1])
            if column <= last or not self._is_like(column, first):
                continue
            is_evident = self._starts_block(column, first, last)
            if is_evident or (notices is not None and self._may_start_block(column, first, last)):
                blocks.append(self._with_partner(column))
                if notices is not None and not is_evident:
                    notices.append(
                        f'took "{names[column]}" for the times of the columns after it; '
                        f'if it is not, set `time` to "{names[first]}"'
                    )
        others = sorted(set(self._dates) - {one for block in blocks for one in block})
        if others and notices is not None:
            # In quotes, the name would hide this from a study that does not use that column.
            also = f", also for the columns after {names[others[0]]}"
            notices.append(
                f'took the times from "{names[first]}"{also * self._has_values(others[0])}; '
                "`time` can name another"
            )
        return blocks

    def _is_like(self, column: int, first: int) -> bool:
        """Whether the column holds times of the same sort as the `first`."""
        if self._usual[first] == Kind.DATE or self._are_serials(first):
            if column in self._dates:
                return True
            if not self._are_serials(column):
                return False
            # Flows can be as large as Excel's dates, but hardly keep so close to them.
            both = self._numbers(first) + self._numbers(column)
            is_close = self._usual[first] == Kind.NUMBER and np.ptp(both) < _MOST_DAYS_APART
            return self._is_called_time(column) or bool(is_close and not self._says_time(first))
        is_alike = self._usual[column] == self._usual[first]
        return is_alike and self._is_called_time(column) and self._holds_times(column)

    def _starts_block(self, column: int, first: int, last: int) -> bool:
        """Whether a column of times is that of the values beside it, unlike a date of analysis."""
        headings, kinds = self._headings, self._grid.kinds[self._first :]

        def stem(place: int) -> str:
            return fold("".join(headings[place].parts[-1:])).strip("0123456789._")

        if not kinds[:, last + 1 : column].any():
            return False
        if not kinds[:, column + 1 :].any():
            # Each block may end with its times.
            return stem(column) == stem(first) and self._has_values(0, first)
        after_gap = self._usual[column - 1] == Kind.BLANK and not headings[column - 1].parts
        if after_gap or stem(column) == stem(first):
            return True
        is_other = vocabulary.OTHER_DATE.search(self._names[column])
        if (self._echoes_next(column) and not is_other) or not headings[column].parts:
            return True
        if self._is_titled(column) and not self._says_time(column):
            return True
        if not self._says_time(first) and any(
            map(vocabulary.TAG.fullmatch, headings[column].parts)
        ):
            return True
        outlasts = kinds[-1, column] >= Kind.NUMBER and not kinds[-1, first:column].any()
        return bool(outlasts) and not is_other

    def _may_start_block(self, column: int, first: int, last: int) -> bool:
        is_dated = column in self._dates or self._are_serials(column)
        is_between = self._has_values(last + 1, column) and self._has_values(column + 1, column + 3)
        is_named = self._says_time(column) or not self._says_time(first)
        is_other = vocabulary.OTHER_DATE.search(self._names[column])
        return is_dated and is_between and is_named and not is_other
