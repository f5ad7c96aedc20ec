"""Tell the rows that can be passed over from those that show a damaged or misread table."""

from collections.abc import Iterator, Mapping

import numpy as np

from calib.base.errors import InputError
from calib.tables.cells.grid import Body, text_of
from calib.tables.layout import vocabulary
from calib.tables.layout.structure import Structure
from calib.tables.values.numbers import Cells


def check_rows(
    structure: Structure, body: Body, columns: Mapping[int, Cells], time: int, timed: np.ndarray
) -> Iterator[str]:
    """Raise InputError for a faulty row of a block, and yield notices of doubtful ones.

    `time` is the block's column of times, and `timed` marks the rows that have a valid one.
    """
    untimed = np.flatnonzero(~timed)
    with_numbers = np.zeros(len(untimed), bool)
    for cells in columns.values():
        with_numbers |= cells.are_numbers(untimed)
    within = untimed < np.flatnonzero(timed)[-1]
    _check_later_headers(structure, body, time, untimed[within & ~with_numbers])
    yield from _check_untimed_numbers(body, time, untimed[with_numbers])
    if structure.grid.lengths:
        yield from _check_lengths(structure, body, columns, np.flatnonzero(timed))


def closing_totals(labels: np.ndarray, timed: np.ndarray) -> np.ndarray:
    """The last rows, if their labels call them totals: a sum of numeric times looks like a time."""
    totals, rows = np.zeros(len(labels), bool), np.flatnonzero(timed)
    for row in rows[:0:-1]:
        if not vocabulary.TOTALS.fullmatch(text_of(labels[row])):
            break
        totals[row] = True
    # In a long table, "Total" may be a variable.
    return totals & ~np.isin(labels, labels[timed & ~totals][:1000]) if totals.any() else totals


def _check_later_headers(structure: Structure, body: Body, time: int, rows: np.ndarray) -> None:
    """A header may be repeated on each page, but another one begins another table."""
    known = {tuple(map(text_of, structure.grid.cells[row])) for row in structure.header_rows}
    leads = body.columns[time][rows]
    headings = {lead for lead in set(leads) if vocabulary.names_time(lead)}
    for row in (row for row, lead in zip(rows, leads, strict=True) if lead in headings):
        cells = tuple(text_of(column[row]) for column in body.columns[: len(structure.headings)])
        if cells not in known and sum(map(bool, cells)) > 1:
            raise InputError(
                "a table with other columns begins here; give each table its own file or sheet",
                body.locate(time, row),
            )


def _check_untimed_numbers(body: Body, time: int, rows: np.ndarray) -> Iterator[str]:
    """Totals are passed over; a mistyped time is an error."""
    texts = [text_of(cell)[:60] for cell in body.columns[time][rows]]
    for row, text in zip(rows, texts, strict=True):
        is_total = vocabulary.SUMMARY.search(text) or vocabulary.TOTALS.fullmatch(
            text_of(body.columns[0][row])
        )
        if text[:1].isdigit() and not is_total:
            raise InputError(
                f'"{text}" is not a valid date or time; correct it, or remove the row',
                body.locate(time, row),
            )
    if texts:
        example = f' ("{texts[0]}")' if texts[0] else ""
        yield (
            f"left out {len(rows):,} row{'s' * (len(rows) > 1)} with numbers but no time, "
            f"first on line {body.lines[time][rows[0]]}{example}"
        )


def _check_lengths(
    structure: Structure, body: Body, columns: Mapping[int, Cells], rows: np.ndarray
) -> Iterator[str]:
    """A separator too many or too few moves every value after it to another column."""
    grid = structure.grid
    width = structure.width
    ends_in_remark = structure.headings[width - 1].name in vocabulary.REMARK
    for column, cells in columns.items():
        if column >= width and (extra := cells.are_numbers(rows)).any():
            place = body.locate(column, rows[np.argmax(extra)])
            # Anything may follow a remark, but a comma may also have split a number before it.
            if not ends_in_remark or grid.separator == ",":
                raise InputError(
                    f"this line has more cells than the table's {width}; name every column, "
                    f'and put quotation marks around cells that contain "{grid.separator}"',
                    place,
                )
            yield f"left out the cells beyond the last named column, first on line {place.line}"
            break
    lengths = np.array(grid.lengths[structure.first_row :])
    rows = rows[rows < len(lengths)]
    short = rows[lengths[rows] < width - ends_in_remark]
    # Some programs drop blank cells from the end of every line, so only the exceptions matter.
    if 0 < len(short) < len(rows) / 2:
        yield (
            f"line {body.lines[0][short[0]]} has fewer cells than the others; "
            "they were taken as the first columns"
        )
