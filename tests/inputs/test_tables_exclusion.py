import pytest
from plants import TWO_TANKS, changed, daily_log
from prepared import flows, study_of

from calib import InputError

LOG = "time,Q (m3/h),P (m3/h),T|2021-01-01 00:00,1,3,8|2021-01-01 12:00,795,5,8|"
LOG += "2021-01-02 00:00,0,7,8|2021-01-02 12:00,4,>10,8"


def study(folder, exclude, keys="", flow="Q"):
    text = f"exclude: [{exclude}]\ndata: {{log: {{file: log.csv, {keys}}}, other: days.csv}}"
    return study_of(folder, text, {"log.csv": LOG, "days.csv": "day,Z|0,1"}, flow)


@pytest.mark.parametrize(
    ("limits", "left"),
    [
        ("above: 4", [1, 0, 4]),
        ("above: 0", [0]),
        ("below: 0", [1, 795, 0, 4]),
        ("below: 1", [1, 795, 4]),
        ("below: 1, above: 4", [1, 4]),
        ("above: 3, period: [2021-01-02, 2021-01-02]", [1, 795, 0]),
    ],
)
def test_limits_are_strict_and_in_the_files_numbers(tmp_path, limits, left):
    found = study(tmp_path, f"{{{limits}, columns: Q}}")
    assert flows(found) == [24 * value for value in left]
    count = f'{4 - len(left)} of "Q"' if len(left) < 4 else "nothing"
    assert any(n.startswith("Excluded") and n.endswith(f"): {count}.") for n in found.notices)


def test_a_value_beyond_its_range_is_beyond_that_limit(tmp_path):
    assert flows(study(tmp_path, "{above: 10, columns: P}", flow="P")) == [72, 120, 168]


@pytest.mark.parametrize(
    "exclude", ["{above: 100, columns: Q}", "{period: [2021-01-01 11:00, 2021-01-01 13:00]}"]
)
def test_a_typing_error_goes_before_it_is_averaged_in(tmp_path, exclude):
    assert flows(study(tmp_path, exclude, "resample: 1 d")) == [24, 48]


def test_an_excluded_value_enters_no_formula(tmp_path):
    keys = "derive: {M: 'mean(Q, P)', S: M + M}"
    found = study(tmp_path, "{above: 100, below: 0.5, columns: Q}", keys, "M")
    assert flows(found) == [48, 120, 168, 168]
    assert 'Excluded as the study asks (above 100 or below 0.5): 2 of "Q".' in found.notices
    found = study(tmp_path, "{above: 100, columns: M}", keys + ", resample: 1 d", "S")
    assert flows(found) == [24 * 4, 24 * 10.5]


def test_a_period_is_in_the_shifted_times(tmp_path):
    assert flows(study(tmp_path, "{period: [2020-12-31, 2020-12-31]}", "shift: -1 d")) == [0, 96]


@pytest.mark.parametrize(
    ("exclude", "message"),
    [
        ("{above: 5}", 'needs "columns"'),
        ("{columns: Q}", 'give "rule", "period", "above" or "below"'),
        ("{above: 1, below: 5, columns: Q}", "swap the two"),
        ("{rule: spikes, below: 0, columns: Q}", "not both"),
        ("{above: 5, columns: T}", 'no column in use called "T"'),
        ("{above: -1, columns: Q}", 'leaves nothing of "S"'),
        ("{rule: spikes, columns: Q}", "name the derived column"),
        ("{period: [0, 1]}", "use dates here too"),
        ("{period: [2021-01-02, 2021-01-01]}", "ends before it starts"),
    ],
)
def test_refusals(tmp_path, exclude, message):
    with pytest.raises(InputError, match=rf"study.yaml:1: .*{message}"):
        study(tmp_path, exclude, "derive: {S: Q + P}", "S")


def test_the_checks_see_no_excluded_value(load):
    table = daily_log(60).assign(NH4=lambda log: 0.7 * log["TN"])
    table.loc["2021-03-10", "COD"] = 9000
    table.loc["2021-04-10":, "T"] = 12
    flags = " ".join(check.text for check in load(TWO_TANKS, table).checks)
    assert "spike" in flags and "repeats one value" in flags
    exclude = [
        {"above": 2000, "columns": "COD"},
        {"period": ["2021-04-10", "2021-05-01"], "columns": "T"},
    ]
    checks = load(changed(TWO_TANKS, exclude=exclude), table).checks
    assert not [check.text for check in checks if check.warning]


@pytest.mark.parametrize(
    ("changes", "text"),
    [
        ({"influent__NH4": {"column": "TN", "scale": 0.65}}, "NH4/TN is 0.65, within"),
        ({"influent__NH4": "TN", "parameters": {"influent.NH4.scale": 0.7}}, "NH4/TN is 0.7,"),
        ({"influent__NH4": {"column": "TN", "scale": 0}}, "NH4/TN is 0,"),
        ({"influent__NH4": {"column": "TN", "scale": 1.2}}, '"1.2 × TN" exceeds "TN"'),
        ({"influent__BOD5": {"column": "COD", "scale": 0.5}}, "COD/BOD5 is 2, within"),
    ],
)
def test_the_checks_see_scales(load, changes, text):
    texts = [check.text for check in load(changed(TWO_TANKS, **changes), daily_log()).checks]
    assert sum(text in one for one in texts) == 1
    assert not any("never changes" in one for one in texts)
