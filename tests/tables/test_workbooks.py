import time
import zipfile
from datetime import date, datetime
from datetime import time as clock

import openpyxl
import pytest

from calib import InputError
from calib.tables import TableOptions, limits, load_table

ROWS = [["date", "Q"], [date(2020, 1, 1), 1.5], [date(2020, 1, 2), 2.5]]
SHEET = "xl/worksheets/sheet1.xml"


def read(path, **options):
    return load_table(path, TableOptions(**options))


def rewrite(path, member, old, new):
    with zipfile.ZipFile(path) as archive:
        members = {name: archive.read(name) for name in archive.namelist()}
    assert old in members[member]
    members[member] = members[member].replace(old, new)
    with zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in members.items():
            archive.writestr(name, content)


def test_choosing_a_sheet(tmp_path, write_workbook):
    path = write_workbook(tmp_path / "log.xlsx", {"2020": ROWS, "Lab": ROWS[:2]})
    assert len(read(path, sheet=2020).values) == 2
    assert len(read(path, sheet="lab").values) == 1
    with pytest.raises(InputError, match='set `sheet` to one of "2020", "Lab"'):
        read(path)
    with pytest.raises(InputError, match='did you mean "Lab"'):
        read(path, sheet="Labs")


def test_the_only_sheet_with_a_table_needs_no_name(tmp_path, write_workbook):
    sheets = {"notes": [["Flows are daily"]], "log": [[], *ROWS], "Sheet3": []}
    table = read(write_workbook(tmp_path / "log.xlsx", sheets))
    assert 'the sheet "log"' in table.notices[0]
    assert table.locate("Q", 1).line == 4


def test_merged_cells(tmp_path):
    book = openpyxl.Workbook()
    for row in (
        ["Report"],
        ["Date", "Time", "Tank", None, None],
        [None, None, "DO", "MLSS", "Q"],
        [date(2020, 1, 1), clock(6), 1, 2, 3],
        [None, clock(18), 4, 5, 6],
    ):
        book.active.append(row)
    for cells in ("A1:E1", "A2:A3", "B2:B3", "C2:D2", "A4:A5"):
        book.active.merge_cells(cells)
    book.save(tmp_path / "log.xlsx")
    values = read(tmp_path / "log.xlsx").values
    assert values.loc["2020-01-01 18:00"].to_dict() == {"Tank DO": 4, "Tank MLSS": 5, "Q": 6}


def test_dates_that_a_spreadsheet_has_half_swapped(tmp_path, write_workbook):
    # 11 to 14 March, typed day first into a spreadsheet that expects the month first.
    days = [datetime(2020, 11, 3), datetime(2020, 12, 3), "13/03/2020", "14/03/2020"]
    path = write_workbook(tmp_path / "log.xlsx", {"log": [ROWS[0], *([day, 1] for day in days)]})
    with pytest.raises(InputError, match=r"log.xlsx:2: .*swapped"):
        read(path)


@pytest.mark.parametrize("suffix", [".xlsx", ".xls", ".ods"])
def test_a_truncated_workbook(tmp_path, write_workbook, suffix):
    path = write_workbook(tmp_path / f"log{suffix}", {"log": ROWS})
    path.write_bytes(path.read_bytes()[:700])
    with pytest.raises(InputError, match="damaged"):
        read(path)


def test_text_with_the_suffix_of_a_workbook(tmp_path):
    (tmp_path / "log.xls").write_text("date\tQ\n2020-01-01\t1.5\n")
    assert read(tmp_path / "log.xls").values["Q"].tolist() == [1.5]


@pytest.mark.parametrize(
    ("suffix", "member", "old", "new"),
    [
        (".xlsx", SHEET, b'r="B3"', b'r="XFD1048576"'),
        (".xlsx", SHEET, b'r="B3"', b"r = 'XFD1048576'"),
        (
            ".xlsx",
            SHEET,
            b"</sheetData>",
            b'<row r="1000000">' + b"<c><v>1</v></c>" * 5000 + b"</row></sheetData>",
        ),
        (
            ".ods",
            "content.xml",
            b"</table:table>",
            b'<table:table-row table:number-rows-repeated="1000000"><table:table-cell '
            b'table:number-columns-repeated="16000" office:value-type="float" office:value="1"/>'
            b"</table:table-row></table:table>",
        ),
    ],
    ids=["far cell", "other spelling", "counted cells", "repeated cells"],
)
def test_a_hugely_sparse_sheet_is_refused(tmp_path, write_workbook, suffix, member, old, new):
    path = write_workbook(tmp_path / f"log{suffix}", {"log": ROWS})
    rewrite(path, member, old, new)
    start = time.process_time()
    with pytest.raises(InputError, match="limit of 25,000,000"):
        read(path)
    assert time.process_time() - start < 2


def test_formatting_far_from_the_table_is_harmless(tmp_path, write_workbook):
    path = write_workbook(tmp_path / "log.xlsx", {"log": ROWS})
    far = b'<row r="1048576"><c r="XFD1048576" s="1"/></row></sheetData>'
    rewrite(path, SHEET, b"</sheetData>", far)
    assert len(read(path).values) == 2


def test_a_zip_bomb_is_refused(tmp_path, write_workbook):
    path = write_workbook(tmp_path / "log.xlsx", {"log": ROWS})
    rewrite(path, SHEET, b"</sheetData>", b" " * 30_000_000 + b"</sheetData>")
    with pytest.raises(InputError, match="once unpacked"):
        read(path)


@pytest.mark.parametrize(
    ("limit", "text"),
    [
        ("FILE_BYTES", "1" * 11),
        ("ROWS", "\n" * 11),
        ("COLUMNS", "1," * 11),
        ("LINE_BYTES", "1" * 11),
    ],
)
def test_limits_of_text(load, monkeypatch, limit, text):
    monkeypatch.setattr(limits, limit, 10)
    with pytest.raises(InputError, match="limit of 10;"):
        load(text)
