"""A wrong model, a series of noise and mere chance are told apart. All data are synthetic."""

import json

import numpy as np
import pandas as pd
import pytest
from plants import DECAY_TANK, changed, write_study
from scipy import stats
from scipy.signal import lfilter

import calib
from benchmarks.verdicts import RIGHT, WRONG, Kind, scores, shares
from calib.cli import main
from calib.steps.pipeline import story
from calib.steps.validate.acceptance import bounded, outcome
from calib.steps.validate.chance import BOUNDED, independent_count

DAYS = np.arange(120)
SLOW = 3 * np.sin(DAYS / 5)
NOISE, DAILY = np.random.default_rng(0).standard_normal((2, 120))
# The model is its own input, "fed", so that each test can say what it predicts.
STUDY = changed(
    DECAY_TANK,
    influent__components__A="fed",
    temperature="T",
    observations={"influent.A": "A"},
    periods={"calibration": [0, 59], "validation": [60, 119]},
    steps={"validate": {"draws": 50}},
)


def table_of(predicted, measured):
    columns = {"fed": 20 + predicted + 0 * DAYS, "A": 20 + measured, "T": 20 + DAILY}
    return pd.DataFrame(columns, pd.Index(DAYS, name="day"))


@pytest.mark.parametrize(
    ("predicted", "measured", "pattern", "found"),
    [
        (SLOW, SLOW + NOISE, "noise", "pass"),
        (0, NOISE, "noise", "noise"),
        (0, SLOW + NOISE, "memory", "fail"),
        (0, 2 * DAILY + NOISE, "temperature", "fail"),
        (0, NOISE + 0.8 * (DAYS > 59), "offset", "fail"),
        (0, NOISE * (1 + 2 * (DAYS > 59)), "grown", "fail"),
        (0, 7 * NOISE, "large", "fail"),
        (NOISE[::-1], NOISE, "swings", "fail"),
    ],
)
def test_only_noise_excuses_a_missed_criterion(load, predicted, measured, pattern, found):
    content = changed(STUDY, acceptance={"all": {"nse": 0.5}})
    result = calib.validate(load(content, table_of(predicted, measured)))
    assert result["pattern"].sel(period="validation").item() == pattern
    assert result["criterion_outcome"].item() == found
    assert result["passed"].item() == (found == "pass")


def test_scatter_beyond_a_stated_sigma_is_not_noise(load):
    content = changed(STUDY, observations={"influent.A": {"column": "A", "error": {"sigma": 0.5}}})
    result = calib.validate(load(content, table_of(0, NOISE)))
    assert result["pattern"].values.ravel().tolist() == ["large", "large"]


@pytest.mark.parametrize(
    ("days", "offset", "found"),
    [(3, 0, "undecided"), (60, 0, "pass"), (4, 8, "fail"), (1, 0, "undecided"), (1, 8, "fail")],
)
def test_a_short_record_passes_nothing_but_can_fail(load, days, offset, found):
    content = changed(
        STUDY, acceptance={"all": {"bias": 0.5}}, periods__validation=[60, 59.5 + days]
    )
    measured = NOISE - (DAYS > 59) * (NOISE[60 : 60 + days].mean() + offset)
    result = calib.validate(load(content, table_of(0, measured)))
    assert result["criterion_outcome"].item() == found and result["passed"].item() == (not offset)


def test_the_interval_of_a_bias_is_students(load):
    zigzag = NOISE + 2 * (-1) ** DAYS
    own = calib.validate(load(STUDY, table_of(0, zigzag))).sel(period="validation").squeeze()
    expected = stats.ttest_1samp(-zigzag[60:], 0).confidence_interval(0.9)
    assert own["n_independent"] == 60 and bounded(own, "bias")[1:] == pytest.approx(expected)


def test_every_interval_closes_in_on_its_own_score():
    own = scores(Kind("", 0, signal=2, gain=0.7, offset=0.5), 20_000, np.random.default_rng(0))
    for name in set(BOUNDED) - {"janus"}:
        value, lower, upper = bounded(own, name)
        assert lower <= value <= upper < lower + 0.1 * max(abs(value), 1), name
        assert (lower + upper) / 2 == pytest.approx(value, abs=1e-3), name


@pytest.mark.parametrize(("white", "persistence"), [(0, 9), (1, 5)])
def test_persistent_values_count_for_fewer(white, persistence):
    """A correlation of 0.8 gives (1 + 0.8)/(1 − 0.8); as much white noise halves its excess."""
    drift, noise = np.random.default_rng(0).standard_normal((2, 500_000))
    errors, every = lfilter([0.6], [1, -0.8], drift) + white * noise, np.ones(500_000, bool)
    found = independent_count(errors, 0 * errors, every, ~every)
    assert 500_000 / found == pytest.approx(persistence, rel=0.1)


def test_a_criterion_that_the_data_leave_undefined_is_no_pass():
    own = scores(Kind("", 0, signal=2, gain=0), 8, np.random.default_rng(0))
    assert outcome(own, "autocorrelation", 0.5) == "undecided"
    assert outcome(own, "kge", 0.5) != "pass"


@pytest.mark.parametrize(
    ("predicted", "measured", "status", "trust", "words"),
    [
        (SLOW, SLOW + NOISE, 0, "yes", ["HOLDS", "Trust it for influent.A", "1 passed and none"]),
        (0, NOISE, 3, "mean only", ["UNDECIDED", "Trust only its mean", "--strict exits with 3"]),
        (0, SLOW + NOISE, 3, "no", ["NOT HOLD", "influent.A (fails nse)", "calib improve"]),
    ],
)
def test_a_run_ends_with_the_verdict_that_opens_its_report(
    tmp_path, capsys, predicted, measured, status, trust, words
):
    content = changed(STUDY, acceptance={"all": {"nse": 0.5}})
    path = write_study(tmp_path, content, table_of(predicted, measured))
    with pytest.raises(SystemExit, match=f"^{status}$"):
        main(["run", str(path), "--out", str(tmp_path / "out"), "--strict"])
    ending = capsys.readouterr().out.partition("\nVerdict\n")[2]
    summary = json.loads((tmp_path / "out" / "summary.json").read_text(encoding="utf-8"))
    page = (tmp_path / "out" / "report.html").read_text(encoding="utf-8")
    assert all(word in ending for word in words) and len(ending.splitlines()) < 10
    assert ending.endswith("report.html\n") and summary["trust"]["influent.A"]["trust"] == trust
    opening = page.partition('id="chart-1"')[0].replace("&#34;", '"').replace("&#39;", "'")
    assert all(line in ending and line in opening for line in summary["verdict"])


def test_the_period_that_speaks_least_for_the_model_gives_the_verdict(load):
    periods = {"calibration": [0, 59], "spring": [60, 89], "summer": [90, 119]}
    measured = NOISE + np.where(DAYS < 90, SLOW, -SLOW)
    results = calib.run(load(changed(STUDY, periods=periods), table_of(SLOW, measured)))
    found = story(results).summary["trust"]["influent.A"]
    assert found == {"trust": "no", "grade": "worse", "period": "summer"}


@pytest.mark.parametrize("change", [{"periods": None}, {"steps": []}])
def test_a_model_without_held_out_scores_is_called_untested(load, change):
    told = story(calib.run(load(changed(STUDY, **change), table_of(SLOW, SLOW + NOISE))))
    assert "NOT TESTED" in told.verdict[0].text and '"periods"' in told.verdict[-1].text


@pytest.mark.soak
@pytest.mark.parametrize("count", [8, 20, 100])
def test_a_right_model_is_seldom_failed_and_a_wrong_one_seldom_escapes(count):
    """The two kinds that are left out are the limits that the manual names."""
    for name in RIGHT.keys() - {"no bias, noise correlated 0.9"}:
        assert shares(RIGHT[name], count, 200)["fail"] < 0.12, name
    for name in WRONG.keys() - {"blind to an unmeasured daily cause"}:
        found = shares(WRONG[name], count, 200)
        assert found["pass"] + found["noise"] < 0.12, name
        assert found["fail"] > 0.8 or count < 100 or "at the limit" in name, name
