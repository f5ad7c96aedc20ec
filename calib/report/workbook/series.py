"""The sheet of series."""

from collections.abc import Collection, Sequence

import numpy as np
import pandas as pd
from xlsxwriter.worksheet import Worksheet

from calib.report.charts import Chart
from calib.report.workbook.book import HEADER, QUIET, Book
from calib.report.workbook.charts import ChartPage, Columns
from calib.report.workbook.grids import CENSORING, Grid, grid_of
from calib.report.workbook.layout import lines_of, width_of

_LINES = {
    "measured": "measured",
    "predicted": "simulated",
    "lower": "95 % band from",
    "upper": "95 % band to",
    "start": "before calibration",
}
_NOTES = {
    "lower": "Simulated values are those of the measurements' own samples, such as a day's "
    "composite or a steady window's mean, which stand at their start. "
    "The band should hold 95 % of new measurements.",
    CENSORING: "A measurement that shows < or > is a limit, and the true value lies beyond it.",
}
_AVERAGED = (
    "The series are too long for a sheet, so each row is the AVERAGE of the values in the {} from "
    "its time. A run's .nc files, and a simulation that is saved as .csv, hold every value."
)
# A sheet's rows below its header, and as many as a chart can show apart.
MOST_ROWS, MOST_DRAWN = 1_048_575, 1100


def write_series(book: Book, charts: Sequence[Chart], drawn: Collection[str] | None = None) -> None:
    """The charts of all series, or of those whose titles are `drawn`; and then their values.

    Dense series are drawn by their means, which get a sheet of their own.
    """
    page = ChartPage(book)
    placed = _write_values(book, "Series", charts, MOST_ROWS)
    shown = [one for one in charts if drawn is None or one.title in drawn]
    if any(len(grid.days) > MOST_DRAWN for _, grid, _ in placed.values()):
        placed = _write_values(book, "Chart means", shown, MOST_DRAWN)
    for chart in shown:
        page.draw(chart, *placed[chart])


def _write_values(
    book: Book, name: str, charts: Sequence[Chart], most_rows: int
) -> dict[Chart, tuple[str, Grid, Columns]]:
    """Experiments stand side by side, each with its own times."""
    sheet, first, placed = book.sheet(name), 0, {}
    groups = dict.fromkeys(one.group for one in charts)
    grids = [grid_of([one for one in charts if one.group == k], most_rows) for k in groups]
    for grid in grids:
        columns, end = _write_grid(book, sheet, grid, first)
        for chart, own in zip(grid.charts, columns, strict=True):
            placed[chart] = sheet.name, grid, {"time": first} | own
        first = end + 1
    has = {name for one in charts for name, line in one.lines.items() if np.any(line)}
    notes = [text for name, text in _NOTES.items() if name in has]
    if most_rows == MOST_ROWS and (intervals := {one.interval for one in grids} - {""}):
        notes.insert(0, _AVERAGED.format(" or ".join(sorted(intervals))))
    sheet.set_column(first, first, 110)
    book.put(sheet, 0, first, "\n".join(notes), text_wrap=True, **QUIET)
    sheet.set_row(0, 15 * max(lines_of("\n".join(notes), 120), 3) + 1)
    sheet.freeze_panes(1, int(len(grids) == 1))
    # It is too wide for one page.
    sheet.set_print_scale(70)
    sheet.repeat_rows(0)
    if len(grids) == 1:
        sheet.repeat_columns(0)
    return placed


def _labelled(title: str, unit: str) -> str:
    return f"{title} [{unit}]" if unit else title


def _write_grid(book: Book, sheet: Worksheet, grid: Grid, first: int) -> tuple[list[Columns], int]:
    """The column of each line of each chart, and the first that is still free."""

    def head(column: int, title: str, least: int = 12) -> None:
        width = max(least, *(width_of(word) + 2 for word in title.split()), width_of(title) // 2)
        sheet.set_column(column, column, min(width, 50))
        book.put(sheet, 0, column, title, align="right", **HEADER)

    def fill(column: int, values: pd.Series, form: str) -> None:
        style, known = book.style(num_format=form), values.dropna()
        for row, value in zip(known.index.tolist(), known.tolist(), strict=True):
            sheet.write_number(row + 1, column, value, style)

    form = _time_format(grid)
    head(first, grid.title, len(form) + 2)
    fill(first, pd.Series(grid.days), form)
    column, found = first + 1, []
    if any(len(chart.held_out) for chart in grid.charts):
        head(column, "Held out", 9)
        spans = (rows for chart in grid.charts for rows in grid.held_out(chart))
        for row in sorted(set().union(*spans)):
            book.put(sheet, row + 1, column, "yes", align="right")
        column += 1
    for chart, table in zip(grid.charts, grid.tables, strict=True):
        names = [name for name in _LINES if name in table]
        found.append({name: column + i for i, name in enumerate(names)})
        form, column = _format_for(table[names[0]]), column + len(names)
        for name, own in found[-1].items():
            title = f"{chart.title}, {_LINES[name]}" if "measured" in table else chart.title
            head(own, _labelled(title, chart.unit))
            sides = np.nan_to_num(table[CENSORING]) if name == "measured" else np.zeros(len(table))
            for side, sign in ((0, ""), (-1, '"< "'), (1, '"> "')):
                fill(own, table[name].where(sides == side), sign + form)
    return found, column


def _time_format(grid: Grid) -> str:
    def are_whole(count: int) -> bool:
        return np.allclose(grid.days * count, np.round(grid.days * count), 0, 1e-8 * count)

    if not grid.is_dated:
        return "0" if are_whole(1) else "0.0000"
    return "yyyy-mm-dd" + " hh:mm" * (not are_whole(1)) + ":ss" * (not are_whole(1440))


def _format_for(values: pd.Series) -> str:
    """Three digits of a value of the usual size."""
    sizes = values.abs()[values != 0].dropna()
    places = max(2 - int(np.log10(sizes.median()) // 1), 0) if len(sizes) else 0
    return "0.00E+00" if places > 6 else "#,##0" + "." * bool(places) + "0" * places
