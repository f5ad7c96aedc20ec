"""The sheet of Excel's own charts, which draw on the cells of the series."""

from typing import Any

import numpy as np

from calib.report.charts import Chart
from calib.report.style import BEFORE, MEASURED, MODEL
from calib.report.workbook.book import Book, chart_text
from calib.report.workbook.grids import Grid
from calib.report.workbook.layout import Page

# The sheet's column for the time, and for each line of a chart.
Columns = dict[str, int]
_BAND = "#a9cce3"
# A chart's size in pixels, the rows of 20 that it covers, and how many go on a page.
_SIZE, _ROWS, _ON_A_PAGE = {"width": 860, "height": 290}, 15, 3
_PLAIN = {"name_font": {"bold": False}}


class ChartPage:
    def __init__(self, book: Book) -> None:
        self._book, self._page, self._tops = book, Page(book, "Charts"), list[int]()
        self._page.sheet.set_portrait()

    def draw(self, chart: Chart, sheet: str, grid: Grid, columns: Columns) -> None:
        """Below the last one, with its verdict."""
        page, native = self._page, self._book.workbook.add_chart({"type": "scatter"})
        hidden = _add_lines(native, chart, sheet, grid, columns)
        title = chart.title + f", means over {grid.interval}" * bool(grid.interval)
        native.set_title({"name": chart_text(title), "name_font": {"size": 12}})
        native.set_size(_SIZE)
        native.set_legend({"position": "bottom", "delete_series": hidden})
        native.show_blanks_as("span")
        native.set_x_axis(_time_axis(grid))
        ruled = {"major_gridlines": {"visible": True, "line": {"color": "#e8e8e8"}}}
        native.set_y_axis(
            {"name": chart_text(chart.unit), "num_format": "General"} | ruled | _PLAIN
        )
        self._tops.append(page.row)
        page.sheet.insert_chart(page.row, 0, native, {"y_offset": 4, "object_position": 2})
        page.row += _ROWS
        if chart.verdict.text:
            page.finding(chart.verdict)
        page.row += 1
        page.sheet.set_h_pagebreaks(self._tops[_ON_A_PAGE::_ON_A_PAGE])
        page.sheet.print_area(0, 0, page.row - 1, page.last)


def _add_lines(native: Any, chart: Chart, sheet: str, grid: Grid, columns: Columns) -> list[int]:
    """It gives the places of the lines whose names the legend has already."""
    table, everything = grid.tables[grid.charts.index(chart)], range(len(grid.days))
    names = []

    def add(line: str, name: str, rows: range, colour: str, width: float = 0) -> None:
        x, y = ([sheet, rows[0] + 1, columns[k], rows[-1] + 1, columns[k]] for k in ("time", line))
        paint, size = {"color": colour}, 2 if len(table) > 400 else 4
        dot = {"type": "circle", "size": size, "fill": paint, "border": {"none": True}}
        look = {"line": paint | {"width": width}, "marker": {"type": "none"}}
        if not width or table[line].count() == 1:
            look = {"line": {"none": True}, "marker": dot}
        names.append(name)
        native.add_series({"name": name, "categories": x, "values": y} | look)

    for line in (line for line in ("lower", "upper") if line in columns):
        add(line, "95 % band", everything, _BAND, 0.75)
    if "measured" in columns:
        spans = grid.held_out(chart)
        ends = [0, *(end for one in spans for end in (one.start, one.stop)), len(everything)]
        for rows in map(range, ends[::2], ends[1::2]):
            if table["measured"][(table.index >= rows.start) & (table.index < rows.stop)].count():
                add("measured", "measured", rows, MEASURED)
        for rows in spans:
            add("measured", "measured, held out", rows, BEFORE)
    add("predicted", "simulated", everything, MODEL, 1 if len(table) > 400 else 1.5)
    return [i for i, name in enumerate(names) if name in names[:i]]


def _time_axis(grid: Grid) -> dict[str, Any]:
    """Ticks fall on round times."""
    first, last = grid.days[[0, -1]]
    axis: dict[str, Any] = {"label_position": "low", "num_format": "General"}
    if not grid.is_dated:
        axis |= {"name": "day"} | _PLAIN
        return axis | ({"min": first, "max": last} if last > first else {})
    steps = np.array([1 / 96, 1 / 24, 1 / 8, 1 / 4, 1 / 2, 1, 2, 7, 14, 28, 61, 91, 183, 365, 1826])
    step = steps[min(np.searchsorted(steps, (last - first) / 8), len(steps) - 1)]
    grain = min(step, 1)
    ends = {"min": np.floor(first / grain) * grain, "max": np.floor(last / grain + 1) * grain}
    form = "yyyy-mm-dd" if step >= 1 else "mm-dd hh:mm"
    return axis | ends | {"major_unit": step, "num_format": form}
