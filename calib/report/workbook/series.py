"""The sheet of series, and the native charts that draw on it."""

from collections.abc import Collection, Sequence
from typing import Any

import numpy as np
import pandas as pd
from xlsxwriter.worksheet import Worksheet

from calib.report.charts import Chart
from calib.report.style import BEFORE, MEASURED, MODEL
from calib.report.workbook.book import HEADER, QUIET, Book, chart_text
from calib.report.workbook.grids import CENSORING, Grid, days_of, grids_of
from calib.report.workbook.layout import Page, lines_of, width_of

_LINES = {
    "measured": "measured",
    "predicted": "simulated",
    "lower": "95 % band from",
    "upper": "95 % band to",
    "start": "before calibration",
}
_NOTES = {
    "lower": "Simulated values are those of the measurements' own samples, such as a day's "
    "composite. The band should hold 95 % of new measurements.",
    CENSORING: "A measurement that shows < or > is a limit, and the true value lies beyond it.",
}
_BAND = "#8fbcd9"
# A chart's size in pixels, the rows of 20 that it covers, and the points that a page has for them.
_SIZE, _ROWS, _PAGE = {"width": 860, "height": 320}, 17, 900


def write_series(book: Book, charts: Sequence[Chart], drawn: Collection[str] | None = None) -> None:
    """The charts of all series, or of those whose titles are `drawn`; and then their values."""
    page, sheet = Page(book, "Charts"), book.sheet("Series")
    (grids, averaged), first, breaks, used = grids_of(charts), 0, list[int](), 0.0
    page.sheet.set_portrait()
    used += page.finding(averaged) if averaged else 0
    for grid in grids:
        columns, end = _write_grid(book, sheet, grid, first)
        for chart, table, own in zip(grid.charts, grid.tables, columns, strict=True):
            if len(table) and (drawn is None or chart.title in drawn):
                top, height = page.row, 15.0 * _ROWS
                native = _native(book, sheet, grid, chart, table, {"time": first} | own)
                page.sheet.insert_chart(page.row, 0, native, {"object_position": 2})
                page.row += _ROWS - 1
                height += page.finding(chart.verdict) if chart.verdict.text else 0
                page.row += 1
                if (used := used + height) > _PAGE:
                    breaks, used = [*breaks, top], height
        first = end + 1
    page.sheet.set_h_pagebreaks(breaks)
    page.sheet.print_area(0, 0, page.row, page.last)
    has = {name for one in charts for name, line in one.lines.items() if np.any(line)}
    notes = [averaged] * bool(averaged) + [text for name, text in _NOTES.items() if name in has]
    sheet.set_column(first, first, 110)
    book.put(sheet, 0, first, "\n".join(notes), text_wrap=True, **QUIET)
    lines = max(lines_of("\n".join(notes), 120), 3)
    sheet.set_row(0, 15 * lines + 1)
    sheet.freeze_panes(1, int(len(grids) == 1))
    # It is too wide for one page.
    sheet.set_print_scale(70)
    sheet.repeat_rows(0)
    if len(grids) == 1:
        sheet.repeat_columns(0)


def _labelled(title: str, unit: str) -> str:
    return f"{title} [{unit}]" if unit else title


def _write_grid(
    book: Book, sheet: Worksheet, grid: Grid, first: int
) -> tuple[list[dict[str, int]], int]:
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
        spans = (rows for chart in grid.charts for rows in _held_out(grid, chart))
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


def _held_out(grid: Grid, chart: Chart) -> list[range]:
    ends = [days_of(span) for span in chart.held_out]
    return [range(*np.searchsorted(grid.days, [a - 1e-8, b + 1e-8])) for a, b in ends]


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


def _native(
    book: Book,
    sheet: Worksheet,
    grid: Grid,
    chart: Chart,
    table: pd.DataFrame,
    columns: dict[str, int],
) -> Any:
    native, everything = book.workbook.add_chart({"type": "scatter"}), range(len(grid.days))
    hidden = []

    def add(line: str, name: str, rows: range, colour: str, width: float = 0) -> None:
        x, y = (
            [sheet.name, rows[0] + 1, columns[k], rows[-1] + 1, columns[k]] for k in ("time", line)
        )
        paint, size = {"color": colour}, 2 if len(table) > 400 else 4
        dot = {"type": "circle", "size": size, "fill": paint, "border": {"none": True}}
        look = {"line": paint | {"width": width}, "marker": {"type": "none"}}
        if not width or len(table) == 1:
            look = {"line": {"none": True}, "marker": dot}
        if any(name == one["name"] for one in native.series):
            hidden.append(len(native.series))
        native.add_series({"name": name, "categories": x, "values": y} | look)

    for line in (line for line in ("lower", "upper") if line in columns):
        add(line, "95 % band", everything, _BAND, 0.75)
    if "measured" in columns:
        spans = sorted((one for one in _held_out(grid, chart) if one), key=lambda one: one.start)
        ends = [0, *(end for one in spans for end in (one.start, one.stop)), len(everything)]
        for rows in filter(None, map(range, ends[::2], ends[1::2])):
            if table["measured"][(table.index >= rows.start) & (table.index < rows.stop)].count():
                add("measured", "measured", rows, MEASURED)
        for rows in spans:
            add("measured", "measured, held out", rows, BEFORE)
    add("predicted", "simulated", everything, MODEL, 1.5)
    native.set_size(_SIZE)
    native.set_title({"name": chart_text(chart.title), "name_font": {"size": 12}})
    native.set_legend({"position": "bottom", "delete_series": hidden})
    native.show_blanks_as("span")
    native.set_x_axis(_time_axis(grid))
    lines = {"visible": True, "line": {"color": "#e8e8e8"}}
    unit = {"name": chart_text(chart.unit), "name_font": {"bold": False}}
    native.set_y_axis({"major_gridlines": lines, "num_format": "General", "crossing": "min"} | unit)
    return native


def _time_axis(grid: Grid) -> dict[str, Any]:
    """Ticks fall on round times."""
    first, last = grid.days[[0, -1]]
    axis: dict[str, Any] = {"label_position": "low", "num_format": "General"}
    if not grid.is_dated:
        axis |= {"name": "day", "name_font": {"bold": False}}
        return axis | ({"min": first, "max": last} if last > first else {})
    steps = np.array([1 / 96, 1 / 24, 1 / 8, 1 / 4, 1 / 2, 1, 2, 7, 14, 28, 61, 91, 183, 365, 1826])
    step = steps[min(np.searchsorted(steps, (last - first) / 8), len(steps) - 1)]
    grain = min(step, 1)
    ends = {"min": np.floor(first / grain) * grain, "max": np.floor(last / grain + 1) * grain}
    form = "yyyy-mm-dd" if step >= 1 else "mm-dd hh:mm"
    return axis | ends | {"major_unit": step, "num_format": form}
