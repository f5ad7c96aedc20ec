"""A file's cells in rows and columns, before anything is known of what they mean."""

from collections.abc import Collection, Sequence
from dataclasses import dataclass
from enum import IntEnum
from functools import cached_property
from pathlib import Path

import numpy as np

from calib.base.errors import Location
from calib.tables import limits
from calib.tables.times.stamps import parse_stamp
from calib.tables.values.numbers import means_no_value, parse_number

Cell = str | float
Span = tuple[tuple[int, int], tuple[int, int]]

HEAD_ROWS = limits.PREAMBLE_ROWS + 100
SPACES = " "


class Kind(IntEnum):
    """What a cell looks like."""

    BLANK = 0
    NO_VALUE = 1
    TEXT = 2
    NUMBER = 3
    DATE = 4
    CLOCK = 5


def kind_of(cell: Cell) -> Kind:
    """What the cell looks like, taken alone."""
    if not isinstance(cell, str):
        return Kind.NUMBER
    if not cell:
        return Kind.BLANK
    if parse_number(cell):
        return Kind.NUMBER
    if stamp := parse_stamp(cell):
        return Kind.DATE if stamp.days else Kind.CLOCK
    return Kind.NO_VALUE if means_no_value(cell) else Kind.TEXT


def text_of(cell: Cell) -> str:
    """A cell as a label, on one line; a workbook's 3.0 is "3"."""
    if isinstance(cell, str):
        return " ".join(cell.split())
    return "" if np.isnan(cell) else f"{cell:.15g}"


def rectangle(rows: Sequence[Sequence[Cell]], path: Path) -> np.ndarray:
    """The rows as one array, with blanks after the short ones."""
    width = max(map(len, rows), default=0)
    limits.refuse_above(limits.SHEET_CELLS, width * len(rows), "cells", path)
    cells = np.full((len(rows), width), "", dtype=object)
    for number, row in enumerate(rows):
        cells[number, : len(row)] = row
    return cells


@dataclass(frozen=True)
class Body:
    """The rows below the header, as columns of floats or of cells."""

    path: Path
    columns: list[np.ndarray]
    lines: list[np.ndarray]
    """The line of each cell, column by column."""
    parsed_mark: str | None = None
    """The decimal mark with which text has already been turned into floats."""

    def locate(self, column: int, row: int) -> Location:
        """Where a cell is in the file."""
        return Location(self.path, int(self.lines[column][row]))


@dataclass(frozen=True)
class Grid:
    """Cells are stripped text, "" when blank, or a workbook's floats. Its dates are ISO text."""

    path: Path
    cells: np.ndarray
    lines: np.ndarray
    """The line of each row; once transposed, of each column."""
    separator: str | None = None
    lengths: Sequence[int] = ()
    """The number of fields on each row of a text file."""
    merged: Sequence[Span] = ()
    is_transposed: bool = False

    @cached_property
    def kinds(self) -> np.ndarray:
        """The Kind of each cell in the first rows."""
        head = self.cells[: max(20, min(HEAD_ROWS, 300_000 // self.cells.shape[1]))]
        known = {cell: kind_of(cell) for cell in set(head.flat)}
        return np.array([known[cell] for cell in head.flat], np.int8).reshape(head.shape)

    def locate(self, row: int) -> Location:
        """Where a row is in the file."""
        return Location(self.path, None if self.is_transposed else int(self.lines[row]))

    def transposed(self, first: int) -> "Grid":
        """The rows from `first` on, as columns."""
        below = [span for span in self.merged if span[0][0] >= first]
        merged = [
            ((left, top - first), (right, end - first)) for (top, left), (end, right) in below
        ]
        cells, lines = self.cells[first:].T, self.lines[first:]
        return Grid(self.path, cells, lines, self.separator, merged=merged, is_transposed=True)

    def body(self, first: int, as_text: Collection[int], decimal: str | None) -> Body:
        """The rows from `first` on. Columns outside `as_text` may come back as floats."""
        columns = list(self.cells[first:].T)
        if self.is_transposed:
            lines = [np.broadcast_to(line, len(columns[0])) for line in self.lines]
        else:
            lines = [self.lines[first:]] * len(columns)
        return Body(self.path, columns, lines)
