import numpy as np
import pandas as pd
import pytest
from prepared import dates, flows, study_of, table_of

from calib import InputError

LOG = "time,Q,NH4|2021-01-01 06:00,1,<1|2021-01-01 18:00,3,<3|2021-01-03 00:00,0,<1|"
LOG += "2021-01-03 23:59,8,5|2021-01-04 12:00,,2"


def prepared(folder, keys, log=LOG):
    return table_of(folder, f"data: {{log: {{file: log.csv, {keys}}}}}", {"log.csv": log})


@pytest.mark.parametrize(
    ("shift", "days"), [("-1 d", -1), ("0", 0), ("90 min", 1 / 16), ("-0.5", -0.5), ("+6 h", 0.25)]
)
def test_shift(tmp_path, shift, days):
    dated = prepared(tmp_path, f"shift: {shift}", "date,Q|2021-01-02,1")
    assert dated.values.index[0] == pd.Timestamp("2021-01-02") + pd.Timedelta(days=days)
    assert dated.censoring.index.equals(dated.values.index)
    numeric = prepared(tmp_path, f"shift: {shift}", "time (h),Q|48,1|72,1")
    np.testing.assert_allclose(numeric.values.index, [2 + days, 3 + days])


def test_means_are_stamped_at_the_start_and_leave_gaps(tmp_path):
    table = prepared(tmp_path, "resample: 1 d")
    assert list(table.values.index) == dates("2021-01-01", "2021-01-03", "2021-01-04")
    np.testing.assert_array_equal(table.values, [[2, 2], [4, 3], [np.nan, 2]])
    assert list(table.censoring["NH4"]) == [-1, 0, 0]
    assert table.notices[-1].startswith('1 mean(s) of "NH4" over 1 d mix censored')


@pytest.mark.parametrize("keys", ["shift: -7 h, resample: 1 d", "resample: 1 d, shift: -7 h"])
def test_the_shift_comes_before_the_means(tmp_path, keys):
    means = prepared(tmp_path, keys).values["Q"].dropna()
    assert means.to_dict() == dict(
        zip(
            dates("2020-12-31", "2021-01-01", "2021-01-02", "2021-01-03"), [1, 3, 0, 8], strict=True
        )
    )


def test_numeric_times_count_from_day_zero_however_they_were_rounded(tmp_path):
    log = "day,Q|" + "|".join(f"{quarter / 96:.6f},{quarter // 4}" for quarter in range(-6, 95))
    means = prepared(tmp_path, "resample: 1 h", log).values["Q"]
    np.testing.assert_allclose(means.index, np.arange(-2, 24) / 24)
    assert list(means) == list(range(-2, 24))


@pytest.mark.parametrize(("seed", "width"), list(enumerate(["20 min", "1 h", "7 h", "168 h"])))
def test_means_match_those_of_pandas(tmp_path, seed, width):
    random = np.random.default_rng(seed)
    minutes = np.cumsum(random.integers(1, 150, 300)) + 500
    times = pd.Timestamp("2021-01-01") + pd.to_timedelta(minutes, unit="min")
    log = pd.DataFrame({"Q": random.normal(size=300), "T": 1.0}, times.rename("time"))
    log.loc[random.random(300) < 0.3, "Q"] = np.nan
    means = prepared(tmp_path, f"resample: {width}", log.to_csv()).values["Q"].dropna()
    expected = log["Q"].resample(width.replace(" ", "")).mean().dropna()
    assert list(means.index) == list(expected.index)
    np.testing.assert_allclose(means, expected, atol=1e-12)


def test_means_drive_the_run_and_a_wrong_one_is_traced(tmp_path):
    text = "data: {log: {file: log.csv, resample: 1 d}}"
    assert flows(study_of(tmp_path, text, {"log.csv": LOG})) == [2, 4]
    with pytest.raises(InputError, match=r'log.csv:4: "Q" is -4 here \(the mean over 1 d'):
        study_of(tmp_path, text, {"log.csv": LOG.replace(",8,", ",-8,")})


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ("resample: 0", "above zero"),
        ("resample: -1 h", "above zero"),
        ("resample: 1e-300", "a second at least"),
        ("shift: 3 m3", "not a unit of time"),
        ("shift: 1 d, layout: samples", "for tables with times"),
    ],
)
def test_refusals(tmp_path, keys, message):
    with pytest.raises(InputError, match=rf"study.yaml:1: .*{message}"):
        prepared(tmp_path, keys)


def test_superior_by_the_day(shared, tmp_path):
    path = shared / "data/superior/online_15min.csv"
    keys = "resample: 1 d, derive: {DO: 'mean(do_east, do_west)'}"
    text = f"data: {{log: {{file: '{path}', {keys}}}}}"
    raw = pd.read_csv(path, index_col=0, parse_dates=True)
    expected = raw[["do_east", "do_west"]].mean(axis=1).resample("1D").mean().dropna()
    np.testing.assert_allclose(table_of(tmp_path, text, {}).values["DO"].dropna(), expected)
