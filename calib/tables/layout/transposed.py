"""Recognise a sheet whose times run along a row."""

import numpy as np

from calib.tables.cells.grid import Grid, Kind, text_of
from calib.tables.layout.vocabulary import names_time


def row_of_times(grid: Grid) -> int | None:
    """The row that holds the times, or None if they run down a column."""
    kinds = grid.kinds
    times, numbers = kinds >= Kind.DATE, kinds == Kind.NUMBER
    row = int(times.sum(axis=1).argmax())
    across, down = times[row].sum(), times.sum(axis=0).max()
    if across > max(1, numbers[row].sum()) and numbers[row + 1 :, times[row]].any():
        # A logger's preamble may give each channel's starting time, above an ordinary table.
        if header_below(grid, row + 1, int(times[row].argmax())) is not None:
            return None
        below = times[row + 2 :].sum(axis=0).max(initial=0)
        return row if across > down or not below else None
    # Numeric times: a row of numbers called time, or nothing, with the names below that cell.
    column = int(np.argmax((kinds == Kind.TEXT).any(axis=0)))
    for row in np.flatnonzero(numbers.sum(axis=1) > 1).tolist()[:3]:
        corner, names = grid.cells[row, column], kinds[row + 1 :, column]
        texts = [text_of(cell) for cell in grid.cells[row, numbers[row]]]
        counts_up = texts == sorted(set(texts), key=lambda text: (len(text), text))
        if names_time(corner) or (corner == "" and counts_up and down <= 1):
            return row if (names == Kind.TEXT).sum() > (names >= Kind.NUMBER).sum() else None
    return None


def header_below(grid: Grid, start: int, labels: int) -> int | None:
    """The first row of words, from `start` on, below which rows begin with times or numbers.

    They begin so if their first `labels` cells hold no words, as a transposed table's would.
    """
    kinds = grid.kinds
    left, right = kinds[:, :labels], kinds[:, labels:]
    is_data = (left >= Kind.NUMBER).any(axis=1) & ~(left == Kind.TEXT).any(axis=1)
    is_data &= (right == Kind.NUMBER).any(axis=1)
    is_words = (kinds.max(axis=1) == Kind.TEXT) & (right == Kind.TEXT).any(axis=1)
    for row in np.flatnonzero(is_words[start:-1] & is_data[start + 1 :]) + start:
        has_numbers = (right[row:] == Kind.NUMBER).any(axis=1)
        if is_data[row:].sum() > max(has_numbers.sum() / 2, is_data[:row].sum()):
            return int(row)
    return None


def end_of_preamble(grid: Grid, row: int) -> int:
    """The table's first row, given the row of times: dates or values may come above that."""
    in_table = grid.kinds[row] >= Kind.NUMBER
    while row:
        kinds = grid.kinds[row - 1, in_table]
        if (kinds >= Kind.NUMBER).sum() < 2 or (kinds == Kind.TEXT).any():
            break
        row -= 1
    return row
