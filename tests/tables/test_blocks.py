"""Blocks side by side keep their own times, names and units. All values are made up."""

import pandas as pd
import pytest

FLOWS = pd.Series([2.61, 2.74, 2.55, 2.58], pd.date_range("2023-03-01", periods=4))
AMMONIUM = pd.Series([1.1, 1.9, 2.6, 1.4], pd.date_range("2023-03-11 06:00", periods=4, freq="3D"))
TIMES = {
    "text": lambda time: f"{time:%Y-%m-%d %H:%M}",
    "excel": lambda time: (time - pd.Timestamp("1899-12-30")) / pd.Timedelta(days=1),
    "unix": lambda time: int(time.timestamp()),
}
NAMES, TAGS = ["Influent flow", "Effluent NH4"], ["FI-101.PV", "AI-202.PV"]
UNITS = ["MGD", "mg/L"]
# The header of one block, with / between its rows.
HEADERS = [
    "{tag},{name}/,{unit}",
    "{tag},{name} ({unit})",
    "{name},/Timestamp,{unit}",
    ",{name}/Timestamp,{unit}",
    ",{name}/,{unit}",
    "{name},{unit}",
    "{name} ({unit}),",
    "{name} [{unit}],/Timestamp,Value",
    "{name},{unit}/Date,Value",
    "{name},/Time,Value ({unit})",
    "{tag},/{name},/{unit},/Timestamp,Value",
    "Tag,{tag}/Description,{name}/Units,{unit}",
    "Timestamp,{name} ({unit})",
    ",{tag}/,{name}/,{unit}",
    "{name} Time,{name} ({unit})",
    "{name} timestamp,Value ({unit})",
]


def text(header, forms=("text", "text"), series=(FLOWS, AMMONIUM), gap=""):
    about = [{"tag": t, "name": n, "unit": u} for t, n, u in zip(TAGS, NAMES, UNITS, strict=True)]
    rows = [[row.format(**one) for one in about] for row in header.split("/")]
    cells = [
        [f"{TIMES[form](time)},{value}" for time, value in one.items()] + [","] * (4 - len(one))
        for form, one in zip(forms, series, strict=True)
    ]
    return "\n".join(f",{gap}".join(row) for row in [*rows, *zip(*cells, strict=True)])


def assert_kept(table, series=(FLOWS, AMMONIUM)):
    assert len(table.values.columns) == 2
    for name, unit, one in zip(NAMES, UNITS, series, strict=True):
        assert table.values[table.column(name)].dropna().to_dict() == one.to_dict()
        assert table.units[table.column(name)] == unit


@pytest.mark.parametrize("header", HEADERS)
@pytest.mark.parametrize("form", ["text", "excel"])
def test_any_header(load, header, form):
    assert_kept(load(text(header, (form, form))))
    assert_kept(load("Export of the historian\n\n" + text(header, (form, form), gap=",")))
    for series in ((FLOWS[:1], AMMONIUM), (FLOWS, AMMONIUM[:2])):
        assert_kept(load(text(header, (form, form), series)), series)


@pytest.mark.parametrize("forms", [("text", "excel"), ("excel", "text"), ("unix", "unix")])
def test_each_block_has_its_own_form_of_time(load, forms):
    assert_kept(load(text("Timestamp,{name} ({unit})", forms)))


@pytest.mark.parametrize("header", [HEADERS[0], HEADERS[2], HEADERS[10]])
def test_the_name_is_the_one_in_words(load, header):
    table = load(text(header))
    assert table.units == {"Influent flow": "MGD", "Effluent NH4": "mg/L"} and not table.notices
    assert "tag" not in header or table.column("AI-202.PV") == "Effluent NH4"


@pytest.mark.parametrize("header", ["Flow,\nTimestamp,MGD", "Flow,MGD"])
def test_a_block_by_itself(load, header):
    assert load(header + "\n2023-03-01,2.6\n2023-03-02,2.7\n").units == {"Flow": "MGD"}


def test_a_title_names_each_column_of_its_block(load):
    table = load(
        "Inlet,,,Outlet,,\nDate,COD,TN,Date,COD,TN\n"
        "2023-03-01,400,40,2023-03-05,30,9\n2023-03-02,410,41,2023-03-06,31,8\n"
    )
    assert list(table.values) == ["Inlet COD", "Inlet TN", "Outlet COD", "Outlet TN"]
    assert table.values["Outlet TN"]["2023-03-06"] == 8


def test_blocks_of_elapsed_time(load):
    table = load("t (h),OUR,t (min),DO\n0,30,0,8\n12,20,360,6\n24,10,720,4\n")
    assert table.values["OUR"].dropna().to_dict() == {0: 30, 0.5: 20, 1: 10}
    assert table.values["DO"].dropna().to_dict() == {0: 8, 0.25: 6, 0.5: 4}


def test_blocks_that_end_with_their_times(load):
    table = load("Q,Time,NH4,Time\n5,2023-03-01,1,2023-03-11\n6,2023-03-02,2,2023-03-14\n")
    assert table.values["Q"]["2023-03-02"] == 6 and table.values["NH4"]["2023-03-14"] == 2


ROWS = "\n2023-03-01,5,2023-03-11,1\n2023-03-02,6,2023-03-14,2\n"


def test_a_doubtful_block_gets_a_notice_and_can_be_undone(load):
    table = load("Date,Q,Sample date,NH4" + ROWS)
    assert table.values["NH4"]["2023-03-14"] == 2 and '"Sample date"' in table.notices[0]
    assert load("Date,Q,Sample date,NH4" + ROWS, time="Date").values["NH4"]["2023-03-02"] == 2


@pytest.mark.parametrize("name", ["Analysis date", "Report date", "Time of max", "Gemessen"])
def test_other_dates_begin_no_block(load, name):
    table = load(f"Date,Q,{name},NH4" + ROWS)
    assert table.values["NH4"]["2023-03-02"] == 2
    assert f"also for the columns after {name}" in table.notices[0]


@pytest.mark.parametrize("name", ["Run time", "Hours"])
def test_a_counter_of_hours_is_no_date(load, name):
    table = load(f"Date,Q,{name},NH4\n2023-03-01,5,30000,1\n2023-03-02,5,30024,2\n")
    assert list(table.values.loc["2023-03-02"]) == [5, 30024, 2]


def test_a_tag_without_data_and_units_of_one_letter(load):
    table = load(
        "Temp,,DO,,Run time,\nTime,C,Time,mg/L,Time,h\n"
        "2023-03-01,12,,,2023-03-11,1\n2023-03-02,13,,,2023-03-12,2\n"
    )
    assert table.units == {"Temp": "C", "DO": "mg/L", "Run time": "h"}


def test_flows_as_large_as_excels_dates_are_no_times(load):
    table = load("Date,COD,Q,NH4\n44986,400,44990,1\n44987,410,45100,2\n44988,420,45200,3\n")
    assert list(table.values) == ["COD", "Q", "NH4"] and len(table.values) == 3
