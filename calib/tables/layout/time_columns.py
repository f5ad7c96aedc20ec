"""Choose the columns that hold the time."""

import numpy as np

from calib.base.errors import InputError
from calib.tables.cells.grid import Grid, Kind, text_of
from calib.tables.layout import vocabulary
from calib.tables.layout.header import Heading
from calib.tables.layout.name_units import time_unit_in
from calib.tables.layout.vocabulary import names_time
from calib.tables.table import fold, matches, resolve
from calib.tables.times.calendar_columns import find_calendar
from calib.tables.times.stamps import parse_stamp
from calib.tables.values.numbers import parse_number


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
            if len(found) < 2 or not set(found) <= set(dates):
                found = [self._place_of(stated)]
            if (calendar := find_calendar(names))[:1] == (found[0],):
                return [calendar]
            if found[0] not in dates[:1]:
                return [self._with_partner(column) for column in found]
        if dates:
            blocks = [self._with_partner(one) for one in dates if self._starts_block(one)]
            if stated is None and set(dates) - {one for block in blocks for one in block}:
                notices.append(f'took the times from "{names[dates[0]]}"; `time` can name another')
            return blocks
        if calendar := find_calendar(names):
            return [calendar]
        named = [n for n, one in enumerate(self._headings) if any(map(names_time, one.parts))]
        named.sort(key=lambda column: names[column] not in vocabulary.DATE)
        if candidates := named or self._clocks:
            return [self._with_partner(candidates[0])]
        column = int(np.argmax(self._usual > Kind.BLANK))
        if self._usual[column] == Kind.TEXT or not self._rises(column):
            column = next(filter(self._counts_time, range(len(names))), column)
        if not self._rises(column):
            raise InputError(
                f"found no column of times; set `time` to one of {', '.join(names[:20])}",
                self._grid.locate(self._first),
            )
        notices.append(
            f'took the times from "{names[column]}"; set `time` to confirm or change that'
        )
        return [(column,)]

    def _place_of(self, name: str) -> int:
        return self._names.index(resolve(name, self._spellings, self._grid.path.name))

    def _sample(self, column: int) -> list[str]:
        return list(map(text_of, self._grid.cells[self._first : len(self._grid.kinds), column]))

    def _rises(self, column: int) -> bool:
        numbers = filter(None, map(parse_number, self._sample(column)))
        values = [number.point or number.comma or 0.0 for number in numbers]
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

    def _starts_block(self, column: int) -> bool:
        """Whether a column of dates is the time of those after it, unlike a date of analysis."""

        def stem(place: int) -> str:
            return fold("".join(self._headings[place].parts[-1:])).strip("0123456789._")

        if column == self._dates[0]:
            return True
        if column - 1 in self._dates or column + 1 == len(self._headings):
            return False
        after_gap = self._usual[column - 1] == Kind.BLANK and not self._headings[column - 1].parts
        return bool(after_gap or stem(column) == stem(self._dates[0]))
