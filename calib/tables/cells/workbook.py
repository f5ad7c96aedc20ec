"""The cells of one sheet of an xlsx, xlsb, xls or ods workbook."""

import datetime
import io
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np

from calib.base.errors import InputError, Location, unknown
from calib.tables import limits
from calib.tables.cells import archive
from calib.tables.cells.grid import HEAD_ROWS, Cell, Grid, Kind, rectangle
from calib.tables.table import matches

if TYPE_CHECKING:
    from python_calamine import CalamineWorkbook

_ZIP, _OLE = b"PK\x03\x04", b"\xd0\xcf\x11\xe0"


def is_workbook(raw: bytes) -> bool:
    """Judged by content, since many programs give their text exports the suffix .xls."""
    return raw.startswith((_ZIP, _OLE))


def read_sheet(raw: bytes, path: Path, sheet: str | None) -> tuple[Grid, str | None]:
    """The cells of the named sheet, or of the only one with a table, and a notice of the choice."""
    with _opened(raw, path) as book:
        if sheet is None:
            return _only_table(book, raw, path)
        if not (found := matches(sheet, dict.fromkeys(book.sheet_names, ()))):
            error = unknown("sheet", sheet, book.sheet_names, f'there is no sheet "{sheet}"')
            error.location = Location(path)
            raise error
        return _grid(book, raw, path, found[0]), None


def visible_sheets(raw: bytes, path: Path) -> list[str]:
    with _opened(raw, path) as book:
        return _visible(book)


@contextmanager
def _opened(raw: bytes, path: Path) -> Iterator["CalamineWorkbook"]:
    from python_calamine import CalamineWorkbook

    limits.refuse_above(limits.WORKBOOK_BYTES, len(raw), "bytes in this workbook", path)
    try:
        if raw.startswith(_ZIP):
            archive.check_archive(raw, path)
        with CalamineWorkbook.from_filelike(io.BytesIO(raw)) as book:
            yield book
    except (InputError, KeyboardInterrupt, SystemExit):
        raise
    # Damage shows as an error of zip, zlib or XML, or as a Rust panic, which is no Exception.
    except BaseException as error:
        raise InputError(
            f"the workbook is damaged or has a password ({error or type(error).__name__}); "
            "open it and save it again as xlsx or CSV, without a password",
            Location(path),
        ) from None


def _visible(book: "CalamineWorkbook") -> list[str]:
    from python_calamine import SheetTypeEnum, SheetVisibleEnum

    sheets = [one for one in book.sheets_metadata if one.typ == SheetTypeEnum.WorkSheet]
    return [one.name for one in sheets if one.visible == SheetVisibleEnum.Visible]


def _only_table(book: "CalamineWorkbook", raw: bytes, path: Path) -> tuple[Grid, str | None]:
    if len(book.sheet_names) == 1:
        return _grid(book, raw, path, book.sheet_names[0]), None
    tables = []
    for name in _visible(book):
        head = _grid(book, raw, path, name, HEAD_ROWS)
        if head.cells.size and ((head.kinds >= Kind.NUMBER).sum(axis=1) > 1).any():
            tables.append(name)
        if len(tables) > 1:
            break
    if len(tables) != 1:
        choices = ", ".join(f'"{name}"' for name in book.sheet_names)
        raise InputError(
            f"there are several sheets; set `sheet` to one of {choices}", Location(path)
        )
    notice = f'{path.name}: read the sheet "{tables[0]}", the only visible one with a table.'
    return _grid(book, raw, path, tables[0]), notice


def _grid(
    book: "CalamineWorkbook", raw: bytes, path: Path, name: str, most_rows: int | None = None
) -> Grid:
    if raw.startswith(_ZIP):
        archive.check_sheet(raw, path, name)
    sheet = book.get_sheet_by_name(name)
    last_row, last_column = sheet.end or (0, 0)
    archive.check_extent((last_row + 1) * (last_column + 1), path)
    rows = [
        [cell if type(cell) is float else _cell(cell) for cell in row]
        for row in sheet.to_python(skip_empty_area=False, nrows=most_rows)
    ]
    lines = np.arange(1, len(rows) + 1)
    return Grid(path, rectangle(rows, path), lines, merged=sheet.merged_cell_ranges or ())


def _cell(value: object) -> Cell:
    match value:
        case str():
            return value.strip()
        case int() | float():
            return float(value)
        case datetime.datetime():
            # Filling a series down a column leaves times such as 00:59:59.997.
            if not 10_000 < value.microsecond < 990_000:
                value = (value + datetime.timedelta(milliseconds=10)).replace(microsecond=0)
            return value.isoformat(" ")
        case datetime.timedelta():
            minutes, seconds = divmod(round(value.total_seconds(), 3), 60)
            return f"{minutes // 60:.0f}:{minutes % 60:02.0f}:{seconds:06.3f}"
    return str(value)
