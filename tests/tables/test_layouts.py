import numpy as np
import pandas as pd
import pytest

import calib
from calib import CalibWarning, InputError

BODY = "2020-01-01,1,2\n2020-01-02,3,4\n"


def as_lists(table):
    return {name: column.fillna(-1).tolist() for name, column in table.values.items()}


@pytest.mark.parametrize(
    "text",
    [
        "date,Q,DO\n" + BODY,
        ",Q,DO\n" + BODY,
        "sep=,\ndate,Q,DO,\n" + BODY,
        "Plant A, daily values, 2020\ndate,Q,DO\n" + BODY,
        "Plant,North,\nOperator,Li,\ndate,Q,DO\n" + BODY,
        ",Daily report,\ndate,Q,DO\n" + BODY,
        "2021-05-17,Page,1\ndate,Q,DO\n" + BODY,
        "From,2020-01-01,To,2020-01-02\ndate,Q,DO\n" + BODY,
        "# made by a logger, version 2\n# date,Q,DO\n" + BODY,
        "date,Q,DO\n# probe cleaned, twice\n" + BODY,
        "date,Q,DO\n----,----,----\n" + BODY,
        "date,Q,DO\nPermit,10,20\n" + BODY,
        "date,Q,DO\n2020-01-01,1,2\n\nPage 2\ndate,Q,DO\n2020-01-02,3,4\n",
        "date,Q,DO\n" + BODY + "Mean,2,3\n,4,6\n2020 total,4,6\nSigned: Li\n",
        ",,,\n,date,Q,DO\n,2020-01-01,1,2\n,2020-01-02,3,4\n",
        "Q,DO,date\n1,2,2020-01-01\n3,4,2020-01-02\n",
        "date, Q, DO\n2020-01-01, 1, 2\n2020-01-02, 3, 4\n",
        "date，Q，DO\n" + BODY.replace(",", "，"),
        "| date | Q | DO |\n|---|---|---|\n| 2020-01-01 | 1 | 2 |\n| 2020-01-02 | 3 | 4 |\n",
        "A title of many words\ndate        Q  DO\n2020-01-01  1   2\n2020-01-02  3   4\n",
        "Date Time Q DO\n2020-01-01 00:00 1 2\n2020-01-02 00:00 3 4\n",
        '"date,Q,DO"\n"2020-01-01,1,2"\n"2020-01-02,3,4"\n',
        "Year,Month,Day,Q,DO\n2020,1,1,1,2\n2020,1,2,3,4\n",
        "date,2020-01-01,2020-01-02\nQ,1,3\nDO,2,4\n",
        ",43831,43832\nQ,1,3\nDO,2,4\n",
        "Item,Unit,2020-01-01,2020-01-02,Mean\nQ,m3/d,1,3,2\nDO,mg/L,2,4,3\n",
        "date,variable,value\n2020-01-01,Q,1\n2020-01-02,Q,3\n2020-01-01,DO,2\n2020-01-02,DO,4\n",
        "2020-01-01,Q,1\n2020-01-01,DO,2\n2020-01-02,Q,3\n2020-01-02,DO,4\n",
        "Tag,Time,Value,Quality\nQ,2020-01-01,1,Good\nDO,2020-01-01,2,Good\n"
        "Q,2020-01-02,3,Good\nDO,2020-01-02,4,Good\n",
        "date,Q,date,DO\n2020-01-01,1,2020-01-02,4\n2020-01-02,3,2020-01-01,2\n",
        "date,Q,weather,DO\n2020-01-01,1,rain,2\n2020-01-02,3,dry,4\n",
        "date,Q,analysed,DO\n2020-01-01,1,2020-01-08,2\n2020-01-02,3,2020-01-09,4\n",
    ],
)
def test_forms_of_one_table(load, text):
    table = load(text)
    assert as_lists(table) == {"Q": [1, 3], "DO": [2, 4]}
    assert list(table.values.index) == list(pd.date_range("2020-01-01", periods=2))


@pytest.mark.parametrize(
    ("header", "units"),
    [
        ("date,Q (m3/d),T [°C]", {"Q": "m3/d", "T": "°C"}),
        ('date,"Q, m³/h",NO3 mg N/L', {"Q": "m³/h", "NO3": "mg N/L"}),
        ("日期,流量（万吨/日）,氨氮mg/L", {"流量": "万吨/日", "氨氮": "mg/L"}),
        ("date,Temp (F),OUR (mg/(L h))", {"Temp": "F", "OUR": "mg/(L h)"}),
        ("date,flow_mgd,bod_mg_l", {"flow_mgd": "mgd", "bod_mg_l": "mg/l"}),
        ("date,Q (barrels/d),COD (s)", {"Q": "barrels/d"}),
        ("date,Q,pH\n,MGD,", {"Q": "MGD"}),
        ("date,Q,T\ndd/mm/yyyy,[L/s],C", {"Q": "L/s", "T": "C"}),
        ("date,Q,T\nUnit,barrels,K", {"Q": "barrels", "T": "K"}),
        ("date,Q (L/s),pH\n-,-,-", {"Q": "L/s", "pH": "-"}),
        ("date,Q,DO\n,,\n,m3/d,mg/L", {"Q": "m3/d", "DO": "mg/L"}),
        (",m3/d,mg/L\ndate,Q,DO", {"Q": "m3/d", "DO": "mg/L"}),
        (
            "TOA5,site,CR1000,os\nTIMESTAMP,T,DO\nTS,Deg C,mg/L\n,Avg,Smp",
            {"T Avg": "Deg C", "DO Smp": "mg/L"},
        ),
        ("date,DO,\n,min,max", {}),
        ("date,Train (C),Flow (in)", {}),
    ],
)
def test_units_in_the_header(load, header, units):
    assert load(f"{header}\n{BODY}").units == units


def test_groups_in_a_header_of_several_rows(load):
    table = load("date,Influent,,Effluent,\n,COD,NH4,COD,TP\n,mg/L,mg/L,g/L,\n2020-01-01,1,2,3,4\n")
    assert list(table.values) == ["Influent COD", "Influent NH4", "Effluent COD", "Effluent TP"]
    assert table.column("tp") == "Effluent TP"
    assert table.column("Effluent COD (g/L)") == "Effluent COD"
    with pytest.raises(InputError, match='write "Influent COD" or "Effluent COD"'):
        table.column("COD")


def test_repeated_names_must_be_told_apart(load):
    table = load("date,COD,COD\n" + BODY)
    assert as_lists(table) == {"COD (1)": [1, 3], "COD (2)": [2, 4]}
    with pytest.raises(InputError, match="fits 2 columns"):
        table.column("COD")


def test_an_unknown_column_gets_a_suggestion(load):
    with pytest.raises(InputError) as caught:
        load("date,Q,NH4_out\n" + BODY).column("NH4 out")
    assert str(caught.value) == 'no column "NH4 out" in log.csv; did you mean "NH4_out"?'


def test_no_header(load):
    text = "0,30,21477,0\n0.5,31,21474,0\n"
    assert "`columns`" in load(text).notices[0]
    table = load(text, columns=["time (d)", "S_I", "Q (m3/d)"])
    assert as_lists(table) == {"S_I": [30, 31], "Q": [21477, 21474], "column 4": [0, 0]}
    assert (table.units, table.notices) == ({"Q": "m3/d"}, ())


def test_stated_header_rows(load):
    table = load("x,y,z\nTank,A,B\ndate,Q,DO\n" + BODY, header_rows=[2, 3], time="date")
    assert list(table.values) == ["A Q", "B DO"]


def test_aligned_text_with_spaces_in_names(load):
    table = load("time  NH4 out  Q (m3/d)\n0     < 0.3    5\n1     0.5      6\n")
    assert as_lists(table) == {"NH4 out": [0.3, 0.5], "Q": [5, 6]}


def test_transposed_with_numeric_times(load):
    table = load("time (h),0,12\nQ,1,3\nDO,2,4\n")
    assert table.values["DO"].to_dict() == {0: 2, 0.5: 4}
    assert table.locate("DO", 1).line == 3


def test_sampling_points_are_not_averaged(load):
    table = load("date,where,COD,TN\n2020-01-01,in,500,50\n2020-01-01,out,30,9\n")
    assert as_lists(table) == {"in COD": [500], "out COD": [30], "in TN": [50], "out TN": [9]}


def test_a_laboratory_export(load):
    table = load(
        "Site,Sample date,Analyte,Qualifier,Result,Units,Detection limit\n"
        "Inlet,2020-01-01,NH4,,30,mg/L,0.1\n"
        "Outlet,2020-01-01,NH4,<,0.1,mg/L,0.1\n"
        "Outlet,2020-01-02,TP,,1.5,mg/L,0.1\n"
        "Outlet,2020-01-03,TP,,900,ug/L,0.1\n"
    )
    assert as_lists(table) == {"Inlet NH4": [30], "Outlet NH4": [0.1]}
    assert table.censoring.iloc[0].to_dict() == {"Inlet NH4": 0, "Outlet NH4": -1}
    assert table.locate("Outlet NH4", 0).line == 3
    with pytest.raises(InputError, match=r"log.csv:5: .* in mg/L and in ug/L"):
        table.column("Outlet TP")


def test_a_short_line_is_pointed_out(load):
    assert "line 4 has fewer cells" in load(f"date,Q,DO\n{BODY}2020-01-03,6\n").notices[0]


def test_repeated_and_unsorted_times(load):
    table = load("day,Q,NH4\n2,5,<0.3\n1,1,\n2,7,0.5\n1,1,<0.3\n")
    assert as_lists(table) == {"Q": [1, 6], "NH4": [0.3, 0.5]}
    assert table.censoring["NH4"].tolist() == [-1, 0]
    assert [table.locate("NH4", row).line for row in (0, 1)] == [5, 4]
    assert "sorted" in table.notices[0] and "averaged" in table.notices[1]


@pytest.mark.parametrize(
    ("text", "options", "message"),
    [
        ("", {}, "nothing to read"),
        ("date,Q\n", {}, "no rows of data"),
        ("date\n2020-01-01\n", {}, "no numbers"),
        ("site,Q\nin,1\nout,2\n", {}, "set `time`"),
        ("Q,DO\n900,1\n800,2\n950,3\n", {}, "set `time`"),
        ("date,Q\n2020-01-01,1,5\n", {}, "log.csv:2: .*more cells"),
        ('date,Q\n2020-01-01,"1\n2020-01-02,2\n', {}, "log.csv:2: .*quotation mark"),
        ("time Q DO\n0 1 2\n1 4\n2 5 6\n", {}, "log.csv:3: .*2 cells where 3"),
        (f"date,Q,DO\n{BODY}\ndate,COD,TN\n{BODY}", {}, "log.csv:5: a table with other columns"),
        ("<html><table></table></html>", {}, "save it as CSV"),
        ("date,Q,DO\n" + BODY, {"time": "data"}, 'did you mean "date"'),
        ("date,Q,DO\n" + BODY, {"sheet": "pe"}, "leave out `sheet`"),
        ("date,Q,DO\n" + BODY, {"header_rows": 9}, "`header_rows`"),
        ("date,Q,DO\n" + BODY, {"layout": "long"}, "`layout`"),
        (BODY, {"columns": list("abcd")}, "4 names"),
    ],
)
def test_refusals(load, text, options, message):
    with pytest.raises(InputError, match=message):
        load(text, **options)


def test_read_table_gives_an_ordinary_frame(tmp_path):
    path = tmp_path / "log.csv"
    path.write_text("date,NH4 (mg/L)\n2020-01-01,<0.3\n2020-01-02,Bad\n")
    with pytest.warns(CalibWarning, match='1 cell of "NH4" as missing, first on line 3'):
        frame = calib.read_table(str(path))
    np.testing.assert_array_equal(frame["NH4"], [0.3, np.nan])
    assert frame.index.name == "time"
    assert frame.attrs["units"] == {"NH4": "mg/L"}
    assert frame.attrs["censoring"]["NH4"].tolist() == [-1, 0]
    assert len(pd.concat([frame, 2 * frame])) == 4


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"shet": "pe"}, 'did you mean "sheet"'),
        ({"date_order": "dmy"}, "day-first"),
        ({"timezone": "Berlin"}, "Europe/Berlin"),
        ({"header_rows": 0}, "counting from 1"),
        ({}, "no such file"),
    ],
)
def test_read_table_refuses_bad_arguments(tmp_path, options, message):
    with pytest.raises(InputError, match=message):
        calib.read_table(tmp_path / "absent.csv", **options)
