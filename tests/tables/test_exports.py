"""Made-up exports of loggers, historians and laboratories."""

from datetime import datetime

import numpy as np
import pandas as pd
import pytest

from calib import InputError
from calib.tables import TableOptions, load_table


def times_of(table):
    return [f"{time:%Y-%m-%d %H:%M}".removesuffix(" 00:00") for time in table.values.index]


@pytest.mark.parametrize(
    ("name", "per_day"),
    [
        ("Mins", 1440),
        ("min", 1440),
        ("Time_mins", 1440),
        ("Zeit in min", 1440),
        ("Minutes since feed", 1440),
        ("Reaction time (h)", 24),
        ("Hrs", 24),
        ("Stunden", 24),
        ("ElapsedSecs", 86400),
        ("Days", 1),
    ],
)
@pytest.mark.parametrize("stated", [False, True])
def test_time_is_in_the_unit_that_its_name_gives(load, name, per_day, stated):
    text = f"ID,{name},NH4+-N\nA0,0,25.1\nA1,20,21.3\nA2,60,14.2\nA3,90,9.8\n"
    table = load(text, time=name if stated else None)
    assert list(table.values.index * per_day) == pytest.approx([0, 20, 60, 90])
    assert not any("as days" in notice for notice in table.notices)


def test_a_sum_of_numeric_times_is_no_time(load):
    table = load("ID,Mins,NH4\nA0,0,25\nA1,20,21\nA2,60,14\nTotal,80,60\nMean,26.7,20\n")
    assert list(table.values["NH4"]) == [25, 21, 14]
    assert "left out 2 rows" in table.notices[0]


def test_time_taken_as_days_gets_a_notice(load):
    assert "`time_unit`" in load("time,Q\n0,1\n20,2\n").notices[0]
    assert load("time,Q\n0,1\n20,2\n", time_unit="d").notices == ()


@pytest.mark.parametrize("extra", ["", "\t0,15\t-3,2"])
@pytest.mark.parametrize(("channels", "count"), [(3, 8), (1, 8), (3, 2), (5, 3)])
def test_a_preamble_with_each_channels_start(load, channels, count, extra):
    each = {"Samples": "1", "Date": "2021/03/15", "Time": "10:00:01,25", "Delta_X": "1,000000"}
    lines = ["LabVIEW Measurement\t", "Writer_Version\t2", "Date\t2021/03/15", "Time\t10:00:00,5"]
    lines += ["***End_of_Header***\t", "\t", f"Channels\t{channels}"]
    lines += [key + f"\t{value}" * channels + "\t" for key, value in each.items()]
    names = ["pH", "DO", "NOx", "NH4", "ORP"][:channels]
    lines += ["***End_of_Header***\t", "\t".join(["X_Value", *names, "Comment"])]
    lines += [f"{s},000000" + f"\t7,{s}40000" * channels + extra * (s > 0) for s in range(count)]
    table = load("\n".join(lines))
    assert list(table.values) == [*names, "Comment"]
    assert list(table.values.index * 86400) == pytest.approx(range(count))
    assert list(table.values[names[-1]]) == pytest.approx(7.04 + np.arange(count) / 10)
    assert any("beyond" in notice for notice in table.notices) == bool(extra)


WEEKS = ["2020-12-21", "2020-12-28", "2021-01-04"]


@pytest.mark.parametrize(
    ("text", "dates"),
    [
        ("Year,Week_Number,COD\n2020,52,1\n2020,53,2\n2021,1,3", WEEKS),
        ("KW;Jahr;COD\nKW 52;2020;1\nKW 53;;2\nKW 1;2021;3\nSumme;;6", WEEKS),
        ("Week,COD\n2020-W52,1\n2020-W53,2\n2021-W01,3", WEEKS),
        ("Year,DOY,COD\n2020,356,1\n2020,363,2\n2021,4,3", WEEKS),
        ("Year,Month,COD\n2020,12,1\n2021,1,2", ["2020-12-01", "2021-01-01"]),
        ("Year,Month,COD\n2020,Nov,1\n,Dec,2", ["2020-11-01", "2020-12-01"]),
        ("Year,Month,Day,COD\n2020,11,3,1\n,,4,2", ["2020-11-03", "2020-11-04"]),
        (
            "Year,Day,Time,COD\n2020,60,830,1\n2020,61,1400,2",
            ["2020-02-29 08:30", "2020-03-01 14:00"],
        ),
    ],
)
def test_dates_spread_over_columns(load, text, dates):
    table = load(text)
    assert (times_of(table), list(table.values)) == (dates, ["COD"])


def test_a_week_that_the_year_lacks_is_refused(load):
    with pytest.raises(InputError, match=r"log\.csv:3: 2021 has no ISO week 53"):
        load("Year,Week,COD\n2021,52,1\n2021,53,2")


@pytest.mark.parametrize("header", ["Pitag,Shortname", "Tag,Description", "Item,Text"])
def test_a_long_table_takes_names_before_tags(load, header):
    rows = [
        f"{tag},{name},Pilot,{value},2021-03-{day}"
        for tag, name, value in [
            (r"\\srv\FI-101", "INF FLOW (MGD)", 8.8),
            (r"\\srv\AI-202", "EFF NH3 (mg N/L)", 1.08),
        ]
        for day in (13, 14, 15)
    ]
    table = load("\n".join([f"{header},Category,Value,Timestamp", *rows]))
    assert table.units == {"INF FLOW": "MGD", "EFF NH3": "mg N/L"}
    assert list(table.values[table.column(r"\\srv\FI-101")]) == [8.8] * 3


START = datetime(2021, 3, 15)
NAMES, UNITS, TAGS = ["Influent flow", "Tank DO"], ["MGD", "mg/L"], ["FI_101", "AI_202"]


@pytest.mark.parametrize(
    "header",
    [
        [["15m", *NAMES], [START, *UNITS], ["*", *TAGS]],
        [["15m", *NAMES], ["*", *TAGS], [START, *UNITS]],
        [[START, *NAMES], [START, *UNITS], [None, *TAGS]],
        [["15m", *NAMES], [START, *UNITS], [], ["*", *TAGS]],
        [["Interval", *NAMES], ["15m", *UNITS], ["*", *TAGS]],
    ],
)
@pytest.mark.parametrize("order", [1, -1])
def test_a_historians_header_keeps_its_names_and_units(tmp_path, write_workbook, header, order):
    rows = [[START.replace(hour=hour), 11.19, 2.63] for hour in range(4)]
    path = write_workbook(tmp_path / "log.xlsx", {"log": [row[::order] for row in header + rows]})
    table = load_table(path, TableOptions())
    assert table.units == dict(zip(NAMES, UNITS, strict=True))
    assert list(table.values[table.column("AI_202")]) == [2.63] * 4
    assert table.notices == ()


@pytest.mark.parametrize(
    ("written", "name", "unit"),
    [
        ("Zulauf in m³", "Zulauf", "m³"),
        ("CSB in mg/l", "CSB", "mg/l"),
        ("CSB IN MG/L", "CSB", "MG/L"),
        ("Schlamm in t", "Schlamm", "t"),
        ("DCO en mg/L", "DCO", "mg/L"),
        ("COD in (mg/L)", "COD in", "mg/L"),
        ("COD in in mg/L", "COD in", "mg/L"),
        ("Flow m3 per day", "Flow", "m3 per day"),
        ("NH4_mg_N_per_l", None, "mg N/l"),
        ("COD_mg_O2_per_l", None, "mg O2/l"),
        ("OUR_mgO2_L_h", None, "mgO2/L/h"),
        ("Flow_m3_per_h", None, "m3/h"),
        ("load_kg_d", None, "kg/d"),
        ("air_Nm3_h", None, "Nm3/h"),
        ("Q_m3/h", None, "m3/h"),
        ("Air scfm", "Air", "scfm"),
        ("Qoutm3/d", "Qout", "m3/d"),
        ("Qinm3/d", "Qin", "m3/d"),
        ("AirNm3/h", "Air", "Nm3/h"),
        ("NH4mgN/L", "NH4", "mgN/L"),
        ("DO in C", None, None),
        ("bod_lbs", None, None),
        ("COD/TN", None, None),
        ("Avg/d", None, None),
    ],
)
def test_units_in_names(load, written, name, unit):
    table = load(f"Datum;{written};pH\n13.03.2021;310,64;7\n14.03.2021;409,78;7\n")
    name = name or written
    assert (table.column(written), table.units.get(name)) == (name, unit)


def test_in_is_a_place_beside_out_and_stays_a_spelling(load):
    assert list(load("date,COD in mg/L,COD out mg/L\n2021-03-13,4,3").values) == [
        "COD in",
        "COD out",
    ]
    assert load("date,CSB in mg/l\n2021-03-13,4").column("CSB in") == "CSB"


@pytest.mark.parametrize("timezone", [None, "America/Chicago"])
@pytest.mark.parametrize("marks", [("D", "S"), (" DST", " ST"), ("D", ""), ("", "S")])
@pytest.mark.parametrize("between", [" ", ","])
def test_letters_mark_the_repeated_hour(load, timezone, marks, between):
    stamps = ["11/06/2021 23:00:00", "11/07/2021 00:00:00"]
    stamps += [f"11/07/2021 01:00:00{mark}" for mark in marks]
    stamps += ["11/07/2021 02:00:00", "11/13/2021 03:00:00"]
    rows = [f"{stamp.replace(' ', between, 1)},{30 - n}" for n, stamp in enumerate(stamps)]
    table = load("\n".join([f"Date{between}Time,Q", *rows]), timezone=timezone)
    hours = (table.values.index - pd.Timestamp("2021-11-07")) / pd.Timedelta(hours=1)
    assert list(hours) == [-2, -1, 0, 1, 2, 147]
    assert list(table.values["Q"]) == [30, 29, 28, 27, 26, 25]


def test_letters_do_not_show_when_summer_began(load):
    with pytest.raises(InputError, match=r"log\.csv:2: .*`timezone`"):
        load("Date,Q\n2021-01-05 01:00,1\n2021-11-07 01:00D,2\n2021-11-07 01:00S,3")
