"""A workbook in memory, whose cells are numbers only if they were made as numbers."""

import datetime
import io
import math
import re
from typing import Any

from xlsxwriter import Workbook
from xlsxwriter.format import Format
from xlsxwriter.worksheet import Worksheet

from calib.base.netcdf import FORMAT
from calib.base.wording import Dated, Numeral
from calib.report.style import MODEL
from calib.store.folder import FORMAT_PROPERTY

HEADER = {"bold": True, "font_color": "white", "bg_color": MODEL, "text_wrap": True}
HEADER |= {"left": 1, "left_color": "white"}
QUIET = {"font_color": "#555555", "font_size": 10}
# Excel's limits, in characters.
_MOST_IN_CELL, _MOST_IN_TAB, _MOST_IN_MARGIN = 32_767, 31, 100
_A4 = 9
# What XML cannot hold.
_ILLEGAL = re.compile("[\x00-\x08\x0b-\x1f\ud800-\udfff\ufffe\uffff]")


class Book:
    def __init__(self, title: str) -> None:
        self._file, self._title = io.BytesIO(), _legal(title, _MOST_IN_MARGIN)
        self._formats: dict[tuple[Any, ...], Format] = {}
        self.workbook = Workbook(self._file, {"in_memory": True})
        # As in the archive's own entries, so that the same results give the same file.
        self.workbook.set_properties(
            {"title": self._title, "created": datetime.datetime(1980, 1, 1)}
        )
        self.workbook.set_custom_property(FORMAT_PROPERTY, FORMAT)

    def sheet(self, name: str) -> Worksheet:
        """Set up to print on A4, with the study's name above and the sheet's below."""
        name = re.sub(r"[][:*?/\\'\n]", " ", _legal(name, _MOST_IN_TAB - 3)).strip() or "Sheet"
        taken = {one.name.lower() for one in self.workbook.worksheets()} | {"history"}
        names = (name, *(f"{name} {i}" for i in range(2, len(taken) + 3)))
        sheet = self.workbook.add_worksheet(next(k for k in names if k.lower() not in taken))
        sheet.set_paper(_A4)
        sheet.set_landscape()
        sheet.set_margins(0.5, 0.5, 0.8, 0.7)
        sheet.set_header("&L" + self._title.replace("&", "&&").replace("&[", "& ["))
        sheet.set_footer("&L&A&RPage &P of &N")
        sheet.ignore_errors({"number_stored_as_text": "A1:XFD1048576"})
        return sheet

    def style(self, **look: Any) -> Format:
        if (key := tuple(sorted(look.items()))) not in self._formats:
            self._formats[key] = self.workbook.add_format({"valign": "top"} | look)
        return self._formats[key]

    def put(self, sheet: Worksheet, row: int, column: int, cell: str, **look: Any) -> None:
        """Text stays text, also when the cell is edited."""
        if isinstance(cell, Numeral) and math.isfinite(cell.value):
            sheet.write_number(row, column, cell.value, self.style(num_format=_like(cell), **look))
        elif isinstance(cell, Dated) and cell.stamp.year > 1900:
            look |= {"num_format": "yyyy-mm-dd" + " hh:mm" * (":" in cell), "align": "left"}
            sheet.write_datetime(row, column, cell.stamp.tz_localize(None), self.style(**look))
        elif text := _legal(cell, _MOST_IN_CELL - 1):
            # XlsxWriter would take this for its own markup of rich text, and copy it unescaped.
            text += " " * (text.startswith("<r>") and text.endswith("</r>"))
            sheet.write_string(row, column, text, self.style(quote_prefix=True, **look))
        else:
            sheet.write_blank(row, column, None, self.style(**look))

    def finish(self) -> bytes:
        self.workbook.close()
        return self._file.getvalue()


def chart_text(text: str) -> str:
    """XlsxWriter takes a title with an exclamation mark for a formula, so it gets the wide one."""
    return _legal(text, _MOST_IN_MARGIN).replace("!", "！")


def _legal(text: str, most: int) -> str:
    """Excel counts a character beyond the basic plane as two."""
    coded = _ILLEGAL.sub(" ", text).encode("utf-16-le")
    if len(coded) <= 2 * most:
        return coded.decode("utf-16-le")
    return coded[: 2 * most - 2].decode("utf-16-le", "ignore") + "…"


def _like(text: str) -> str:
    """The format that shows a number as `text` does."""
    places = re.search(r"\.(\d+)", text)
    decimals = "." + "0" * len(places[1]) if places else ""
    if "e" in text:
        return f"0{decimals}E+00"
    return f"0{decimals}%" if "%" in text else f"#,##0{decimals}"
