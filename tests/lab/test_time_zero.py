"""A test begins at time zero, whenever its first value was taken. The records are synthetic."""

import numpy as np
import pandas as pd
import pytest

import calib
from calib import lab
from calib.cli import main

MINUTES = np.arange(0, 121, 5)
# 6 g/m3 of nitrate go in the first half hour, above the slow rate.
NITRATE, READILY = 30 - 0.04 * MINUTES - 6 * np.minimum(MINUTES / 30, 1), 6 * 2.86 / 0.46
# In g O2/m3/d, each minute: S_S of 20 for 15.5 minutes, and S_H of 40 at a rate of 30 /d.
DAYS = np.arange(240) / 1440
OUR = 200 + 0.33 * (20 * 1440 / 15.5 * (DAYS < 15.5 / 1440) + 40 * 30 * np.exp(-30 * DAYS))


def saved(tmp_path, method, columns, *options):
    pd.DataFrame(columns).to_csv(tmp_path / "test.csv", index=False)
    with pytest.raises(SystemExit, match=r"^0$"):
        main(
            ["lab", method, str(tmp_path / "test.csv"), "--out", str(tmp_path / "o.csv"), *options]
        )
    return pd.read_csv(tmp_path / "o.csv", keep_default_na=False).iloc[0]


@pytest.mark.parametrize(
    ("times", "values"),
    [
        ({"time (min)": MINUTES[1:]}, NITRATE[1:]),
        ({"time (min)": MINUTES}, [np.nan, *NITRATE[1:]]),
        (
            {"time": pd.date_range("2024-03-01 09:00", periods=25, freq="5min")},
            [np.nan, *NITRATE[1:]],
        ),
    ],
)
def test_nitrate_that_is_first_sampled_after_five_minutes(tmp_path, times, values):
    found = saved(tmp_path, "nitrate", times | {"NO3 (mg N/L)": values})
    assert found["S_S"] == pytest.approx(READILY, rel=1e-4) and not found["warnings"]


@pytest.mark.parametrize(
    ("minutes", "values", "words"),
    [
        (MINUTES[3:], NITRATE[3:], "50 % of S_S was used before the first sample"),
        ([-10, *MINUTES], [45, *NITRATE], "before time zero"),
        (540 + MINUTES, NITRATE, "taken to begin at the first"),
        (540 + MINUTES, [np.nan, *NITRATE[1:]], "taken to begin at the first"),
    ],
)
def test_other_starts_give_the_same_substrate_and_a_warning(minutes, values, words):
    with pytest.warns(calib.CalibWarning, match=words):
        found = lab.fractionate_nitrate_uptake(np.divide(minutes, 1440), values)
    assert pytest.approx(READILY, rel=1e-4) == found.S_S


@pytest.mark.parametrize("missed", [2, 8])
@pytest.mark.parametrize("empty", [True, False])
def test_a_respirogram_that_starts_late(tmp_path, missed, empty):
    table = pd.DataFrame({"time (min)": 1440 * DAYS, "OUR (mg/L/d)": OUR}).round(6)
    table.iloc[:missed, 1] = np.nan
    found = saved(tmp_path, "respirometry", table if empty else table.dropna())
    assert found[["S_S", "S_H", "k_H"]].tolist() == pytest.approx([20, 40, 30], rel=0.03)
    assert ("before the first value" in found["warnings"]) == (missed == 8)


def test_the_initial_uptake_of_a_decay_test_is_that_at_time_zero():
    days = np.arange(1, 8)
    assert lab.estimate_decay(days, 200 * np.exp(-0.2 * days)).initial_our == pytest.approx(200)


def test_an_aeration_test_on_a_calendars_days_is_averaged_over_its_end_alone():
    days = np.arange(0, 21, 2)
    with pytest.warns(calib.CalibWarning, match="taken to begin at the first"):
        found = lab.inert_by_aeration(120 + days, 30 + 150 * np.exp(-days))
    assert pytest.approx(30, rel=1e-4) == found.S_I
