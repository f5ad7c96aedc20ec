import datetime
from pathlib import Path

import pytest

from calib.tables import TableOptions, load_table


@pytest.fixture
def outside_data():
    folder = Path(__file__).resolve().parents[3] / "shared" / "data"
    if not folder.is_dir():
        pytest.skip("the third-party data are not at ../shared/data")
    return folder


@pytest.fixture
def load(tmp_path):
    """Load text or bytes as the file log.csv."""

    def load(content, **options):
        path = tmp_path / "log.csv"
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return load_table(path, TableOptions(**options))

    return load


@pytest.fixture(scope="session")
def write_workbook():
    """Write {sheet: rows} in the format of the path's suffix. None is a blank cell."""

    def write(path, sheets):
        {".xlsx": _write_xlsx, ".xls": _write_xls, ".ods": _write_ods}[path.suffix](path, sheets)
        return path

    return write


def _write_xlsx(path, sheets):
    import openpyxl

    book = openpyxl.Workbook()
    book.remove(book.active)
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append(row)
    book.save(path)


def _write_xls(path, sheets):
    import xlwt

    book, dated = xlwt.Workbook(), xlwt.easyxf(num_format_str="YYYY-MM-DD hh:mm")
    for name, rows in sheets.items():
        sheet = book.add_sheet(name)
        for number, row in enumerate(rows):
            for column, cell in enumerate(row):
                style = [dated] if isinstance(cell, datetime.date) else []
                sheet.write(number, column, cell, *style)
    book.save(path)


def _write_ods(path, sheets):
    from odf import opendocument, table, text

    book = opendocument.OpenDocumentSpreadsheet()
    for name, rows in sheets.items():
        sheet = table.Table(name=name)
        for row in rows:
            line = table.TableRow()
            for cell in row or [None]:
                if isinstance(cell, datetime.date):
                    element = table.TableCell(valuetype="date", datevalue=cell.isoformat())
                elif isinstance(cell, str):
                    element = table.TableCell(valuetype="string")
                    element.addElement(text.P(text=cell))
                elif cell is None:
                    element = table.TableCell()
                else:
                    element = table.TableCell(valuetype="float", value=cell)
                line.addElement(element)
            sheet.addElement(line)
        book.spreadsheet.addElement(sheet)
    book.save(str(path))
