"""Find the table among a file's cells: its direction, header, first row and columns of time."""

from dataclasses import dataclass, replace
from itertools import compress

import numpy as np

from calib.base.errors import InputError, Location
from calib.tables import limits
from calib.tables.cells.grid import SPACES, Grid, Kind, text_of
from calib.tables.layout import vocabulary
from calib.tables.layout.blocks import Block, block_headings, blocks_of, header_of_blocks
from calib.tables.layout.descriptions import with_legend
from calib.tables.layout.header import (
    Heading,
    also_called,
    distinct,
    heading_of,
    is_unit_cell,
    is_units_row,
    read_header,
    tagged_columns,
)
from calib.tables.layout.name_units import has_outlet, split_unit
from calib.tables.layout.time_columns import TimeColumns
from calib.tables.layout.transposed import end_of_preamble, header_below, row_of_times
from calib.tables.layout.vocabulary import names_time
from calib.tables.options import TableOptions
from calib.tables.times.stamps import SERIAL

_MOST_HEADER_ROWS = 8


@dataclass(frozen=True)
class Structure:
    """Where things are in `grid`, which has time running down its rows."""

    grid: Grid
    header_rows: list[int]
    first_row: int
    headings: list[Heading]
    blocks: list[Block]

    @property
    def width(self) -> int:
        """How many columns the header of a text file has; for other tables, all of them."""
        rows = self.header_rows if self.grid.lengths else []
        return max((self.grid.lengths[row] for row in rows), default=len(self.headings))


def find_structure(grid: Grid, options: TableOptions, notices: list[str]) -> Structure:
    """Understand the grid from its first rows, adding to `notices` what had to be assumed."""
    if not grid.cells.size:
        raise InputError("there is nothing to read; export the data again", Location(grid.path))
    if options.layout in (None, "transposed"):
        across = row_of_times(grid)
        if across is not None or options.layout:
            grid = grid.transposed(end_of_preamble(grid, across or 0))
    if options.header_rows:
        rows = _stated_header(grid, *options.header_rows)
        anchor, first = _anchor(grid, rows[-1] + 1), rows[-1] + 1
    else:
        anchor = _anchor(grid, header_below(grid, 0, 1) or 0)
        first = _first_row(grid, anchor)
        rows = _header_rows(grid, first, anchor)
    headings = _finished(read_header(grid, rows, anchor), grid, rows, options)
    if not rows and not options.columns:
        notices.append("found no header, so columns are numbered; name them with `columns`")
    if options.layout == "samples":
        return Structure(grid, rows, first, headings, [Block((), range(len(headings)))])
    times = TimeColumns(grid, first, headings).find(options.time, notices)
    blocks = blocks_of(times, grid, first)
    # The export of a single tag is such a block too, if its name is not above its values.
    beside = [one.parts for n, one in enumerate(headings) if n not in times[0]]
    is_nameless = len(beside) == 1 and all(map(is_unit_cell, beside[0]))
    if rows and (len(blocks) > 1 or is_nameless):
        rows = rows if options.header_rows else header_of_blocks(grid, rows, blocks)
        apart = _finished(block_headings(grid, rows, blocks), grid, rows, options)
        headings = [also_called(new, [old.name]) for new, old in zip(apart, headings, strict=True)]
    if _is_spaced(grid):
        _check_spaced_rows(grid, rows, first, anchor)
    return Structure(grid, rows, first, headings, blocks)


def _finished(
    headings: list[Heading], grid: Grid, rows: list[int], options: TableOptions
) -> list[Heading]:
    return distinct(with_legend(_renamed(headings, grid, options), grid, min(rows, default=0)))


def _stated_header(grid: Grid, first: int, last: int) -> list[int]:
    lines = np.arange(1, len(grid.cells) + 1) if grid.is_transposed else grid.lines
    rows = np.flatnonzero((lines >= first) & (lines <= last)).tolist()
    if not rows or rows[-1] + 1 >= len(grid.kinds):
        raise InputError(
            f"`header_rows` must lie above the data, within the first {limits.PREAMBLE_ROWS} lines",
            Location(grid.path),
        )
    return rows


def _anchor(grid: Grid, start: int) -> int:
    """A column that is filled on the rows of data: dates if there are any, else numbers."""
    kinds = grid.kinds[start:]
    times, numbers = (kinds >= Kind.DATE).sum(axis=0), (kinds == Kind.NUMBER).sum(axis=0)
    if times.max() > numbers.max() / 2:
        return int(np.argmax(times > times.max() / 2))
    if not numbers.any():
        raise InputError(
            f"found no rows of data; they must begin within {limits.PREAMBLE_ROWS} lines, and have "
            "a time and numbers, separated by commas, semicolons, tabs or spaces",
            Location(grid.path),
        )
    return int(np.argmax(numbers > numbers.max() / 2))


def _first_row(grid: Grid, anchor: int) -> int:
    own, others = grid.kinds[:, anchor], np.delete(grid.kinds, anchor, axis=1)
    dated = (own >= Kind.DATE).sum() > (own == Kind.NUMBER).sum()
    timed = own >= (Kind.DATE if dated else Kind.NUMBER)
    solid = np.flatnonzero(timed & (others == Kind.NUMBER).any(axis=1))
    if not len(solid):
        return int(np.argmax(timed))
    # A line of the preamble can look like data, but the header that names the time comes after it.
    named = [row for row in range(solid[-1]) if names_time(grid.cells[row, anchor])]
    named = [row for row in named if not (others[row] >= Kind.NUMBER).any()]
    if named and (solid < named[0]).sum() <= 2:
        solid = solid[solid > named[0]]
    first = int(solid[0])
    for row in range(first - 1, -1, -1):
        is_serial = (own == Kind.DATE).any() and SERIAL.fullmatch(text_of(grid.cells[row, anchor]))
        if timed[row] and _is_dated_header(grid, row, anchor):
            break
        if timed[row] or (is_serial and (others[row] == Kind.NUMBER).any()):
            first = row
        elif grid.kinds[row].max() > Kind.NO_VALUE:
            break
    return first


def _is_dated_header(grid: Grid, row: int, anchor: int) -> bool:
    """Whether a row with a time holds units or names: exports put their start in the corner."""
    kinds = np.delete(grid.kinds[: row + 1], anchor, axis=1)
    words = (kinds == Kind.TEXT).sum(axis=1)
    if not words[row] or (kinds[row] >= Kind.NUMBER).any():
        return False
    names = set(np.delete(grid.cells[row], anchor)) - {""}
    are_names = len(names) == words[row] > max(1, words[:row].max(initial=0))
    return bool(are_names) or is_units_row(grid, row, anchor)


def _header_rows(grid: Grid, first: int, anchor: int) -> list[int]:
    """Climb from the data to the names, then on through the rows that qualify them."""
    rows: list[int] = []
    numbered: list[int] = []
    for row in range(first - 1, -1, -1):
        kinds = np.delete(grid.kinds[row], anchor)
        words = np.isin(kinds, (Kind.TEXT, Kind.NO_VALUE)).sum()
        numbers = (kinds >= Kind.NUMBER).sum()
        is_gap = bool(rows) and row > 0 and not grid.kinds[row].any()
        if is_gap and _has_units_apart(grid, row - 1, rows, anchor):
            continue
        if not all(is_units_row(grid, lower, anchor) for lower in rows):
            if len(rows) == _MOST_HEADER_ROWS or not _qualifies(grid, row, rows, anchor):
                break
            rows.insert(0, row)
        elif numbers > words and not names_time(grid.cells[row, anchor]):
            numbered = [row]  # A row of permit limits, unless no names come above it.
        elif words + numbers and any(map(str.isalnum, "".join(map(text_of, grid.cells[row])))):
            if not _is_remark(grid, row, anchor):
                rows.insert(0, row)
        elif is_units_row(grid, row, anchor):
            rows.insert(0, row)
    return rows or [row for row in numbered if grid.kinds[row, anchor] == Kind.TEXT]


def _has_units_apart(grid: Grid, row: int, below: list[int], anchor: int) -> bool:
    """Whether a row that a blank one parts from the header has the units of its columns."""
    if not is_units_row(grid, row, anchor):
        return _describes(grid, row, below, anchor)
    units, names = (np.delete(grid.kinds[one], anchor) > 0 for one in (row, below[0]))
    return bool(tagged_columns(grid, below[0], anchor)) or np.array_equal(units, names)


def _describes(grid: Grid, row: int, below: list[int], anchor: int) -> bool:
    """Whether the row has words for each column, with units that the header so far lacks."""
    named = [n for n in np.flatnonzero(grid.kinds[below].any(axis=0)).tolist() if n != anchor]
    if not (grid.kinds[row, named] == Kind.TEXT).all() or text_of(grid.cells[row, 0])[-1:] == ":":
        return False
    headings = read_header(grid, below, anchor)
    # A line that has a column's name elsewhere than above it belongs to a list of the columns.
    places = {headings[n].name: n for n in named}
    if any(places.get(text_of(cell), n) != n for n, cell in enumerate(grid.cells[row])):
        return False
    has_units = any(split_unit(text_of(grid.cells[row, n]))[1] for n in named)
    return has_units and not any(headings[n].unit for n in named)


def _is_remark(grid: Grid, row: int, anchor: int) -> bool:
    """Whether the row is a comment line, as opposed to a header behind a comment sign."""
    start = text_of(grid.cells[row, 0])
    if not start.startswith("#") or names_time(grid.cells[row, anchor]) or not grid.lengths:
        return False
    return grid.lengths[row] != grid.lengths[min(row + 1, len(grid.lengths) - 1)]


def _qualifies(grid: Grid, row: int, below: list[int], anchor: int) -> bool:
    """Whether a row above the names belongs to the header, rather than to the preamble."""
    if _names_tags(grid, row, below, anchor) or _describes(grid, row, below, anchor):
        return True
    cells = [text_of(cell) for cell in grid.cells[row]]
    filled = sum(bool(cell) for cell in cells[anchor + 1 :])
    has_times = (np.delete(grid.kinds[row], anchor) >= Kind.DATE).any()
    if not filled or has_times or any(cell[-1:] == ":" for cell in cells):
        return False
    if _is_spaced(grid) and grid.lengths[row] != grid.lengths[below[0]]:
        return False

    if grid.kinds[row, anchor] >= Kind.DATE:
        return is_units_row(grid, row, anchor)

    def count_names(rows: list[int]) -> int:
        headings = compress(read_header(grid, rows, anchor), grid.kinds[row + 1 :].max(axis=0))
        return len({heading.name for heading in headings} - {""})

    if is_units_row(grid, row, anchor) or count_names([row, *below]) > count_names(below):
        return True
    lead = cells[anchor]
    labelled = names_time(lead) or lead in vocabulary.VARIABLE or lead in vocabulary.CAPTION
    return filled > 1 and (labelled or not any(cells[: anchor + 1]))


def _names_tags(grid: Grid, row: int, below: list[int], anchor: int) -> bool:
    """Whether the row has words for each column of a header that has only tags and units."""
    named = [lower for lower in below if not is_units_row(grid, lower, anchor)]
    tagged = tagged_columns(grid, named[0], anchor) if len(named) == 1 else []
    if not tagged or text_of(grid.cells[row, 0]).endswith(":"):
        return False
    words = grid.kinds[row, tagged]
    # A word above a lone tag may as well be a title.
    return bool((words == Kind.TEXT).all()) and max(len(words), len(below)) > 1


def _renamed(headings: list[Heading], grid: Grid, options: TableOptions) -> list[Heading]:
    names = options.columns or ()
    if len(names) > len(headings):
        raise InputError(
            f"`columns` has {len(names)} names, but there are only {len(headings)} columns",
            Location(grid.path),
        )
    stated = [heading_of([name], in_is_place=has_outlet(names)) for name in names]
    pairs = zip(stated, headings, strict=False)
    return [replace(new, unit=new.unit or old.unit) for new, old in pairs] + headings[len(names) :]


def _is_spaced(grid: Grid) -> bool:
    return grid.separator == SPACES and not grid.is_transposed


def _check_spaced_rows(grid: Grid, header: list[int], first: int, anchor: int) -> None:
    """Spaces cannot mark a blank cell, so a short row would put values in the wrong columns."""
    expected = grid.lengths[header[0] if header else first]
    for row in [*header, *range(first, len(grid.cells))]:
        is_data = text_of(grid.cells[row, anchor])[:1].isdigit()
        if grid.lengths[row] != expected and (is_data or row in header):
            raise InputError(
                f"this line has {grid.lengths[row]} cells where {expected} are expected, and "
                "spaces do not show which is which; fill blank cells, or separate with tabs",
                grid.locate(row),
            )
