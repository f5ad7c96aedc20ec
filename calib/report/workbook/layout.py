"""Lay tables and passages of text out on a sheet."""

import math
import unicodedata
from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import accumulate, pairwise, zip_longest
from typing import Any

from xlsxwriter.worksheet import Worksheet

from calib.base.wording import Compound, Finding, Numeral, TextTable
from calib.report.style import MODEL
from calib.report.workbook.book import HEADER, QUIET, Book

# Widths are in characters, and heights in points.
_NARROWEST, _WIDEST, _PROSE, _ONE_PAGE = 9, 60, 120, 210
_LINE, _TALLEST = 15, 409
# As many rows as a page holds when it lies on its side.
_ROWS_ACROSS = 24
_TITLE = {"bold": True, "font_size": 13, "font_color": MODEL}
_RULES = "#dddddd", "#666666"
_WARNING = {"bg_color": "#fcf0dd"}
# What is unknown is left blank, so that formulas can use its column.
_UNKNOWN = "–"


@dataclass(frozen=True)
class Passage:
    """Sentences under a title. A warning is shaded."""

    title: str
    lines: Sequence[Finding | str]


def write_sheet(book: Book, name: str, blocks: Sequence[TextTable | Passage]) -> None:
    """A lone table has its header in the first row, which stays in view and on every page."""
    blocks = [_expanded(one) if isinstance(one, TextTable) else one for one in blocks]
    widths = [_widths(one) for one in blocks if isinstance(one, TextTable) and one.rows]
    is_lone = len(blocks) == 1 == len(widths)
    shared = [max(own) for own in zip_longest(*widths, fillvalue=0)]
    page, width = Page(book, name, shared), sum(shared)
    for block in blocks:
        if isinstance(block, Passage):
            page.passage(block)
            continue
        if not is_lone:
            page.title(block.title)
            page.table(block)
            continue
        named = f"{block.title}. " * (block.title != name)
        page.table(replace(block, caption=named + block.caption))
        page.sheet.freeze_panes(1, block.labels * (width > _PROSE))
        page.sheet.repeat_rows(0)
        if width > _ONE_PAGE and block.labels:
            page.sheet.repeat_columns(0, block.labels - 1)
    if page.row > _ROWS_ACROSS and width <= _PROSE:
        page.sheet.set_portrait()


class Page:
    """A sheet that is filled from the top. Sentences run across its columns."""

    def __init__(self, book: Book, name: str, widths: Sequence[int] = ()) -> None:
        self._book, self.row, self._widths = book, 0, list(widths)
        self.sheet: Worksheet = book.sheet(name)
        self.sheet.hide_gridlines(2)
        self.sheet.fit_to_pages(math.ceil(sum(widths) / _ONE_PAGE) or 1, 0)
        # LibreOffice does not shrink a single wide column to fit the paper.
        while (spare := _PROSE - sum(self._widths)) > 0:
            self._widths.append(min(spare, 20))
        for column, width in enumerate(self._widths):
            self.sheet.set_column(column, column, width)
        ends = enumerate(accumulate(self._widths))
        self.last, self._across = next(end for end in ends if end[1] >= _PROSE)

    def sentence(self, text: str, **look: Any) -> None:
        """Merged cells do not find their own height."""
        look |= {"text_wrap": True}
        self.sheet.merge_range(self.row, 0, self.row, self.last, "", self._book.style(**look))
        self._book.put(self.sheet, self.row, 0, text, **look)
        size = look.get("font_size", 11) / 11
        self._advance(size * lines_of(text, self._across / size) + 0.2)

    def finding(self, line: Finding | str) -> None:
        own = Finding(line, False) if isinstance(line, str) else line
        self.sentence(own.text, **(_WARNING if own.warning else {}))

    def title(self, text: str) -> None:
        self.sentence(text, **_TITLE)

    def passage(self, passage: Passage) -> None:
        if passage.lines:
            self.title(passage.title)
            for line in passage.lines:
                self.finding(line)
            self.row += 1

    def table(self, table: TextTable) -> None:
        numeric = [
            any(isinstance(x, Numeral) for x in own) for own in zip(*table.rows, strict=True)
        ]
        firsts = [row[0] for row in table.rows]
        # A darker rule ends each group of rows.
        ends = {i for i, (a, b) in enumerate(pairwise(firsts), 1) if a != b and firsts.count(a) > 1}
        for i, cells in enumerate([table.header, *table.rows] if table.rows else ()):
            for j, cell in enumerate(cells):
                look: dict[str, Any] = {"align": "right"} if numeric[j] else {"text_wrap": True}
                look |= (
                    {"align": "left", "indent": 1}
                    if j and numeric[j - 1] and not numeric[j]
                    else {}
                )
                look |= {"bottom": 1, "bottom_color": _RULES[i in ends]} if i else HEADER
                self._book.put(self.sheet, self.row, j, "" if cell == _UNKNOWN else cell, **look)
            self._advance(max(map(lines_of, cells, self._widths)))
        # A blank row ends the table for whoever sorts or imports it.
        self.row += bool(table.rows)
        for line in table.caption.splitlines():
            self.sentence(line, **QUIET)
        self.row += bool(table.caption)

    def _advance(self, lines: float) -> None:
        self.sheet.set_row(self.row, min(_LINE * lines + 1, _TALLEST))
        self.row += 1


def _expanded(table: TextTable) -> TextTable:
    """With a column for each part of a compound cell."""
    header, columns = list[str](), list[Sequence[str]]()
    for j, title in enumerate(table.header):
        cells = [row[j] if j < len(row) else "" for row in table.rows]
        keys = list(dict.fromkeys(k for x in cells if isinstance(x, Compound) for k in x.parts))
        parts = [x.parts if isinstance(x, Compound) else {(keys or [""])[0]: x} for x in cells]
        for key in keys or [""]:
            header.append(f"{title}, {key}" if key else title)
            columns.append([own.get(key, "") for own in parts])
    return replace(table, header=header, rows=list(zip(*columns, strict=True)))


def _widths(table: TextTable) -> list[int]:
    """A title may take two lines."""
    widths = []
    for title, cells in zip(table.header, zip(*table.rows, strict=True), strict=True):
        needed = max(*map(width_of, [*title.split(), *cells]), math.ceil(width_of(title) / 2) + 1)
        widths.append(min(max(needed + 3, _NARROWEST), _WIDEST))
    return widths


def width_of(text: str) -> int:
    return sum(1 + (unicodedata.east_asian_width(letter) in "WF") for letter in text)


def lines_of(text: str, width: float) -> int:
    """How many lines it takes when it is broken between words."""
    count = 0
    for line in text.split("\n"):
        count, used = count + 1, 0.0
        for size in map(width_of, line.split(" ")):
            if used and used + size > width:
                count, used = count + 1, 0
            count += int(max(size - 1, 0) // width)
            used += max(size - 1, 0) % width + 2
    return count
