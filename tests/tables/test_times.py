import pandas as pd
import pytest

from calib import InputError


@pytest.fixture
def times(load):
    def times(*cells, header="time", **options):
        text = f"{header};Q\n" + "".join(f"{cell};{row}\n" for row, cell in enumerate(cells))
        return list(load(text, **options).values["Q"].sort_values().index)

    return times


def stamps(*texts):
    return [pd.Timestamp(text) for text in texts]


@pytest.mark.parametrize(
    "text",
    [
        "2020-03-25T14:30:00.000",
        "2020-03-25 14:30:00+08:00",
        "2020-03-25T14:30Z",
        "2020.3.25 14:30",
        "20200325T143000",
        "202003251430",
        "25/3/2020 14:30",
        "25.03.2020 14.30",
        "25.03.2020, 14:30 Uhr",
        "25/03/2020 14h30",
        "3/25/2020 2:30 PM",
        "3/25/2020 2:30:00 p.m.",
        "25MAR2020 14:30",
        "25. März 2020 14:30",
        "25 de marzo de 2020 14:30",
        "Wednesday, March 25th, 2020 at 2:30pm",
        "Wed Mar 25 14:30:00 2020",
        "14:30 25-Mar-20",
        "2020年3月25日 14时30分",
        "2020/3/25 星期三 下午2:30",
        "43915.60417",
        "1585146600",
        "1585146600000",
    ],
)
def test_spellings_of_one_instant(times, text):
    assert times(text) == stamps("2020-03-25 14:30")


@pytest.mark.parametrize(
    ("cells", "options", "expected"),
    [
        (["01/02/2020", "13/02/2020"], {}, ["2020-02-01", "2020-02-13"]),
        (["01/02/2020", "01/13/2020"], {}, ["2020-01-02", "2020-01-13"]),
        (["01/02/2020"], {"date_order": "month-first"}, ["2020-01-02"]),
        (["13/02/20", "14/02/20"], {}, ["2020-02-13", "2020-02-14"]),
        (["20/02/13", "20/02/14"], {}, ["2020-02-13", "2020-02-14"]),
        (["01.02.2020"], {}, ["2020-02-01"]),
        (["20200131", "20200201"], {}, ["2020-01-31", "2020-02-01"]),
        (["Jan 2020", "2020-02"], {}, ["2020-01-01", "2020-02-01"]),
        (["2020-01-31", "43862"], {}, ["2020-01-31", "2020-02-01"]),
        (["2020-01-31 24:00"], {}, ["2020-02-01"]),
        (["1/31/2020 12:05 AM", "1/31/2020 12 PM"], {}, ["2020-01-31 00:05", "2020-01-31 12:00"]),
        (["2020-01-31 00:00:01.25"], {}, ["2020-01-31 00:00:01.25"]),
        (["2月28日", "2月29日"], {"year": 2020}, ["2020-02-28", "2020-02-29"]),
        (["31-Dec", "1-Jan"], {"year": 2020}, ["2020-12-31", "2021-01-01"]),
        (["5-Jan", "1-Sep"], {"year": 2020}, ["2020-01-05", "2020-09-01"]),
        (["2/1", "1/1", "31/12"], {"year": 2021}, ["2021-01-02", "2021-01-01", "2020-12-31"]),
    ],
)
def test_the_column_decides(times, cells, options, expected):
    assert times(*cells, **options) == stamps(*expected)


@pytest.mark.parametrize(
    ("cells", "options", "message"),
    [
        (["01/01/2020", "01/02/2020"], {}, "log.csv:3: .*set `date_order`"),
        (["01/02/20", "02/02/20"], {}, "set `date_order`"),
        (["13/01/2020", "14/01/2020", "01/15/2020"], {}, "log.csv:4: .*one order"),
        (["13/01/2020"], {"date_order": "month-first"}, "not month-first"),
        (["1月1日"], {}, "no year; set `year`"),
        (["2月29日"], {"year": 2021}, "check `year`"),
        (["2021-02-28", "2021-02-30"], {}, 'log.csv:3: "2021-02-30" is not a valid date'),
        (["2021-02-28 10:00", "2021-02-28 10:75"], {}, "log.csv:3: .* not a valid date"),
        (["2021-01-01 00:00Z", "2021-01-01 01:00"], {}, "set `timezone`"),
        (["2021-03-28 02:30"], {"timezone": "Europe/Berlin"}, "skipped"),
        (["1", "2"], {"header": "date"}, "set `time_unit`"),
        (["1", "2"], {"header": "time (min)", "time_unit": "h"}, 'the file says "min"'),
        (["1e9"], {"time_unit": "excel"}, "check `time_unit`"),
    ],
)
def test_what_cannot_be_decided_names_its_option(times, cells, options, message):
    with pytest.raises(InputError, match=message):
        times(*cells, **options)


def test_the_header_may_give_the_order(times):
    assert times("01/02/2020", header="Date (mm/dd/yyyy)") == stamps("2020-01-02")


def test_a_row_with_only_the_unit_of_time(load):
    assert list(load("time,pH\nh,\n0,7\n12,7\n").values.index) == [0, 0.5]


def test_a_duration_is_not_the_time_of_day(times):
    assert times("2020-01-01;12:30", header="Date;Run time") == stamps("2020-01-01")


def test_a_conventional_reading_is_announced(load):
    assert "`date_order`" in load("date;Q\n01.02.2020;1\n").notices[0]


@pytest.mark.parametrize(
    ("header", "cells", "options"),
    [
        ("time", ["0", "0,25"], {}),
        ("time", ["0", "6"], {"time_unit": "h"}),
        ("Time (min)", ["0", "360"], {}),
        ("t_s", ["0", "21600"], {}),
        ("Hours", ["0", "6"], {}),
        ("elapsed", ["0:00:00", "6:00:00"], {}),
        ("time", ["0:00", "360:00"], {"time_unit": "min"}),
    ],
)
def test_elapsed_time_is_in_days(times, header, cells, options):
    assert times(*cells, header=header, **options) == [0, 0.25]


@pytest.mark.parametrize(
    ("cells", "options"),
    [
        (["2020-01-13;06:00", "2020-01-13;18:00"], {}),
        (["2020-01-13;06:00", ";18:00"], {"time": "Date"}),
        (["2020-01-13;6", "2020-01-13;18"], {}),
        (["2020-01-13;0600", "2020-01-13;1800"], {}),
        (["43843;0.25", "43843;0.75"], {}),
        (["2020-01-13 00:00:00;6:00 AM", "2020-01-13 00:00:00;6:00 PM"], {}),
        (["2020-01-13;1899-12-30 06:00", "2020-01-13;18:00"], {"time": ["Date", "Time"]}),
    ],
)
def test_date_and_time_apart(times, cells, options):
    expected = stamps("2020-01-13 06:00", "2020-01-13 18:00")
    assert times(*cells, header="Date;Time", **options) == expected


@pytest.mark.parametrize("day", ["2021-03-27", "2021-10-30"])
@pytest.mark.parametrize("step", ["1h", "15min", "-1h"])
@pytest.mark.parametrize("form", ["%Y-%m-%d %H:%M", "%Y-%m-%dT%H:%M%z"])
def test_clock_changes_leave_even_steps(times, day, step, form):
    standard = pd.date_range(day, pd.Timestamp(day) + pd.Timedelta(days=2), freq=step.lstrip("-"))
    standard = standard[::-1] if step[0] == "-" else standard
    local = standard.tz_localize("Etc/GMT-1").tz_convert("Europe/Berlin")
    options = {} if "%z" in form else {"timezone": "Europe/Berlin"}
    assert times(*local.strftime(form), **options) == list(standard)


def test_a_time_zone_moves_instants_but_not_dates(times):
    assert times("2021-07-01T00:00Z", timezone="Asia/Shanghai") == stamps("2021-07-01 08:00")
    assert times("2021-07-01", timezone="Europe/Berlin") == stamps("2021-07-01")


def test_a_repeated_hour_points_to_the_option(load):
    table = load("time,Q\n2021-10-31 02:00,1\n2021-10-31 02:00,3\n")
    assert "`timezone`" in table.notices[0]
