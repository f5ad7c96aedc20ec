"""One table, written in many forms at once, reads back the same."""

import csv
import io
from contextlib import suppress
from datetime import datetime, timedelta

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from calib import InputError
from calib.tables import TableOptions, load_table
from calib.tables.cells import delimited

NAMES = {"Q": "m3/h", "COD in": "mg/L", "NH4_out": "mg N/L", "T": "°C"}
DATE_FORMS = {
    "%Y-%m-%d": None,
    "%Y/%m/%d": None,
    "%d/%m/%Y": "day-first",
    "%d.%m.%y": "day-first",
    "%m/%d/%Y": "month-first",
    "%d-%b-%y": None,
    "%B %d, %Y": None,
    "%a %d %b %Y": None,
    "%Y年%m月%d日": None,
    "serial": None,
}


def quickly(examples):
    return settings(max_examples=examples, derandomize=True, deadline=None, database=None)


@st.composite
def tables(draw):
    """Times, and for each name a list of (value, censoring), with NaN for a missing value."""
    random = np.random.default_rng(draw(st.integers(0, 10**6)))
    count = draw(st.integers(3, 12))
    start = datetime(2019, 1, 1) + timedelta(days=draw(st.integers(0, 900)))
    step = timedelta(minutes=draw(st.sampled_from([15, 480, 1440, 10080])))
    columns = {}
    for name in list(NAMES)[: draw(st.integers(2, 4))]:
        values = (random.uniform(-0.1, 1, count) * 10.0 ** random.integers(0, 6)).round(2)
        values[1:][random.random(count - 1) < 0.15] = np.nan
        signs = random.choice([0, -1, 1], count, p=[0.8, 0.15, 0.05]) * ~np.isnan(values)
        columns[name] = list(zip(values.tolist(), signs.tolist(), strict=True))
    return [start + step * number for number in range(count)], columns


def draw_rows(draw, times, columns, native):
    """The table as rows of cells, and the options that its form needs."""

    def one_of(*choices):
        return draw(st.sampled_from(choices))

    point, thousands = one_of((".", ""), (".", ","), (",", ""), (",", "."), (",", " "), (".", "'"))
    missing = one_of("", "n/a", "Bad", "-----", "?", "#DIV/0!")
    date_form = one_of(*DATE_FORMS, *["native"] * (5 * native))
    has_clock = any(time.time() != datetime.min.time() for time in times)
    clock_form = one_of("%H:%M", "%H:%M:%S", "%I:%M %p") if has_clock else ""
    layout = one_of("wide", "wide", "transposed", "long")
    apart = has_clock and date_form not in ("serial", "native") and one_of(False, True)

    def stamp(time):
        if date_form == "native":
            return [time]
        if date_form == "serial":
            serial = (time - datetime(1899, 12, 30)) / timedelta(days=1)
            return [serial if native else f"{serial:.6f}".replace(".", point)]
        parts = [time.strftime(date_form), time.strftime(clock_form)]
        return parts if apart else [" ".join(parts).strip()]

    def cell(value, sign):
        if np.isnan(value):
            return missing or None
        if native and not sign:
            return value
        digits = f"{value:,.2f}".translate({ord(","): thousands, ord("."): point})
        return ["", ">", "< "][sign] + digits

    lead = ["Date", "Time"] if apart else [one_of("Date", "Timestamp", "日期")]
    order = one_of(range(len(times)), range(len(times))[::-1])
    if layout == "long":
        header = [[*lead, "Parameter", "Result", "Unit"]]
        body = [
            [*stamp(times[row]), name, cell(*column[row]), NAMES[name]]
            for row in order
            for name, column in columns.items()
        ]
    else:
        header = one_of(
            [[*lead, *columns], [None] * len(lead) + [NAMES[name] for name in columns]],
            [[*lead, *(f"{name} ({NAMES[name]})" for name in columns)]],
            [[*lead, *(f"{name} [{NAMES[name]}]" for name in columns)]],
        )
        body = [
            [*stamp(times[row]), *(cell(*one[row]) for one in columns.values())] for row in order
        ]
        if one_of(False, True):
            body.append(["Total", *[None] * (len(lead) - 1), *(cell(9.5, 0) for _ in columns)])
    if layout == "transposed":
        rows = [list(row) for row in zip(*header, *body, strict=True)]
    else:
        body.insert(one_of(0, 1, len(body)), [])
        rows = header + body
    preamble = one_of(
        [], [["Monthly report"]], [["Plant:", "North"], ["Printed", "2022-05-17"], []]
    )
    return preamble + rows, {"date_order": DATE_FORMS.get(date_form)}


def assert_same(table, times, columns):
    assert list(table.values.index) == times
    assert table.units == {name: NAMES[name] for name in columns}
    for name, column in columns.items():
        values, signs = zip(*column, strict=True)
        np.testing.assert_array_equal(table.values[name], values)
        np.testing.assert_array_equal(table.censoring[name], signs)


@quickly(300)
@given(tables(), st.data())
def test_text_forms(tmp_path_factory, table, data):
    rows, options = draw_rows(data.draw, *table, native=False)
    text = io.StringIO()
    csv.writer(
        text,
        delimiter=data.draw(st.sampled_from(",;\t|")),
        lineterminator=data.draw(st.sampled_from(["\n", "\r\n", "\r"])),
        quoting=data.draw(st.sampled_from([csv.QUOTE_MINIMAL, csv.QUOTE_ALL])),
    ).writerows(rows)
    legacy = "gbk" if "日" in text.getvalue() else "cp1252"
    encoding = data.draw(st.sampled_from(["utf-8", "utf-8-sig", "utf-16", "utf-16-le", legacy]))
    path = tmp_path_factory.getbasetemp() / "forms.csv"
    path.write_bytes(text.getvalue().encode(encoding))
    assert_same(load_table(path, TableOptions(**options)), *table)


@quickly(75)
@given(tables(), st.sampled_from([".xlsx", ".xls", ".ods"]), st.data())
def test_workbook_forms(tmp_path_factory, write_workbook, table, suffix, data):
    rows, options = draw_rows(data.draw, *table, native=True)
    path = write_workbook(tmp_path_factory.getbasetemp() / f"forms{suffix}", {"log": rows})
    assert_same(load_table(path, TableOptions(**options)), *table)


FRAGMENTS = [
    *("", "", "1", "2,5", "1.234", "-0.5", "<0.3", "<", "1e999", "44000", "20200101", "5 mg/L"),
    *("2020-01-01", "2020-01-02 10:00", "01/02/2020", "1月1日", "10:00", "2020-01-03T00:00Z"),
    *("date", "time", "value", "variable", "unit", "site", "Q (m3/d)", "mg/L", "min", "Bad", "#"),
    *("year", "month", "day", '"', "a b", "Total"),
]


@quickly(400)
@given(
    st.lists(st.lists(st.sampled_from(FRAGMENTS), max_size=4), max_size=6),
    st.sampled_from(",;\t "),
    st.fixed_dictionaries(
        {},
        optional={
            "time": st.sampled_from(["date", ("date", "time")]),
            "year": st.just(2021),
            "layout": st.sampled_from(["wide", "long", "transposed"]),
            "header_rows": st.sampled_from([1, (1, 2)]),
            "columns": st.just(("date", "time")),
            "time_unit": st.sampled_from(["min", "excel", "unix"]),
            "timezone": st.just("Europe/Berlin"),
        },
    ),
)
@pytest.mark.filterwarnings("error::RuntimeWarning")
def test_nonsense_is_read_or_refused(tmp_path_factory, rows, separator, options):
    path = tmp_path_factory.getbasetemp() / "nonsense.csv"
    path.write_text("\n".join(map(separator.join, rows)), encoding="utf-8")
    with suppress(InputError):
        index = load_table(path, TableOptions(**options)).values.index
        assert index.is_unique and index.is_monotonic_increasing and not index.hasnans


@pytest.mark.parametrize(("separator", "mark"), [(",", "."), (";", ","), ("\t", ".")])
@pytest.mark.parametrize("remark", ["", '"two\nlines"'])
def test_large_files_read_as_small_ones_do(load, monkeypatch, separator, mark, remark):
    monkeypatch.setattr(delimited, "_LARGE_BYTES", 0)
    times = pd.date_range("2021-01-13", periods=1000, freq="7min")
    rows = [[f"{time:%d/%m/%Y %H:%M}", f"{n / 4}", "", ""] for n, time in enumerate(times)]
    rows[500][3], rows[700][1], rows[800][1], rows[900][2] = remark, "Bad", "<0.5", "7"
    lines = ["Report", "", *map(separator.join, [["time", "Q", "lab", "note"], *rows])]
    table = load("\r\n".join([*lines, "", f"Total{separator}12", ""]).replace(".", mark))
    expected = np.arange(1000) / 4
    expected[[700, 800]] = np.nan, 0.5
    assert list(table.values.index) == list(times)
    np.testing.assert_array_equal(table.values["Q"], expected)
    assert np.flatnonzero(table.censoring["Q"]).tolist() == [800]
    assert table.values["lab"].dropna().to_dict() == {times[900]: 7}
    assert table.locate("Q", 800).line == 804 + remark.count("\n")
    assert any('"Bad" (1)' in notice for notice in table.notices)


@pytest.mark.parametrize("late_row", ["999,1,5", "999,1,5,6,7"])
def test_a_late_fault_in_a_large_file_is_found(load, monkeypatch, late_row):
    monkeypatch.setattr(delimited, "_LARGE_BYTES", 0)
    with pytest.raises(InputError, match=r"log.csv:1001: .*more cells"):
        load("time,Q\n" + "".join(f"{n},0.5\n" for n in range(999)) + late_row)
