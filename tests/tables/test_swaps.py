from datetime import datetime

import numpy as np
import pandas as pd
import pytest

import calib
from calib import InputError

pytestmark = pytest.mark.filterwarnings("ignore::calib.CalibWarning")
TRUE = pd.date_range("2021-03-02", periods=24, freq="5D")


def misread(day):
    """What a spreadsheet of the other order makes of a date."""
    return day.replace(month=day.day, day=day.month) if day.day <= 12 else day


def log(days, form="%Y-%m-%d %H:%M"):
    return "date,Q\n" + "".join(f"{day:{form}},{i}\n" for i, day in enumerate(days))


FORMS = {
    "dates": misread,
    "dates and text": lambda day: misread(day) if day.day <= 12 else f"{day:%d-%m-%Y}",
    "dates and American text": lambda day: misread(day) if day.day <= 12 else f"{day:%m/%d/%Y}",
    "exported text": lambda day: f"{misread(day):%d/%m/%Y}",
    "serial numbers": lambda day: (misread(day) - datetime(1899, 12, 30)).days,
}
FORMS["serial numbers and text"] = lambda day: (
    FORMS["serial numbers"](day) if day.day <= 12 else f"{day:%d-%m-%Y}"
)


@pytest.mark.parametrize("form", FORMS)
def test_a_swap_is_refused_until_it_is_undone(tmp_path, write_workbook, form):
    rows = [[FORMS[form](day), i] for i, day in enumerate(TRUE.to_pydatetime())]
    path = write_workbook(tmp_path / "log.xlsx", {"log": [["Date", "Q"], *rows]})
    with pytest.raises(InputError, match=r"log.xlsx:2: .*`date_order` to swapped"):
        calib.read_table(path)
    frame = calib.read_table(path, date_order="swapped")
    assert list(frame.index) == list(TRUE) and list(frame["Q"]) == list(range(24))


def test_the_order_in_which_they_were_typed_does_not_hide_a_swap(load):
    with pytest.raises(InputError, match="swapped"):
        load(log(map(misread, TRUE)), date_order="day-first")
    as_written = load(log(map(misread, TRUE)), date_order="year-first")
    assert as_written.values.index[-1] == pd.Timestamp("2021-12-03")


MONTHS = pd.date_range("2021-01-01", periods=12, freq="MS")


@pytest.mark.parametrize(
    "days",
    [
        MONTHS,
        MONTHS[::-1],
        pd.date_range("2019-07-01", periods=40, freq="MS"),
        [*MONTHS, *MONTHS, *MONTHS],
        [*MONTHS, *(MONTHS + pd.Timedelta(days=7))],
        [*TRUE[1:], TRUE[0]],
        sorted(pd.date_range("2021-01-01", "2021-12-31"), key=lambda day: day.day),
    ],
    ids=["monthly", "newest first", "years", "stacked", "two series", "late row", "sorted as text"],
)
def test_sound_files_are_read_as_they_are(load, days):
    assert list(load(log(days)).values.index) == sorted(set(days))


@pytest.mark.parametrize("seed", range(10))
def test_any_log_is_restored_and_none_is_mistaken_for_swapped(load, seed):
    random = np.random.default_rng(seed)
    hours = random.integers(9000) + np.cumsum(random.integers(6, 200, 60))
    days = pd.Timestamp("2020-01-01") + pd.to_timedelta(hours, unit="h")
    assert list(load(log(map(misread, days)), date_order="swapped").values.index) == list(days)
    with pytest.raises(InputError, match="swapped"):
        load(log(map(misread, days)))
    assert list(load(log(days[random.permutation(60)])).values.index) == list(days)


def test_serial_numbers_count_in_any_row_among_dates(load):
    rows = "date,Q\n44197,1\n{},2\n{},3\n{},4\n44212.5,5\n"
    for form, options in (("{}/01/2021", {}), ("{} Jan", {"year": 2021})):
        times = load(rows.format(*map(form.format, (13, 14, 15))), **options).values.index
        assert list(times.strftime("%y%m%d %H")) == [
            f"2101{day}" for day in ("01 00", "13 00", "14 00", "15 00", "16 12")
        ]


def test_swapping_a_sound_file_is_doubted(load):
    assert "better order before" in load(log(TRUE), date_order="swapped").notices[0]
