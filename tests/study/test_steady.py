"""`time.steady`. Expected values are closed forms, means by pandas, and plain steady states."""

import json

import numpy as np
import pandas as pd
import pytest
from plants import DECAY_TANK, ONE_TANK, changed

import calib

SEASONS = pd.DataFrame(
    {
        "Q": [12000, 10000, 8000, 10000],
        "T": [10, 15, 22, 16],
        "NH4_out": [3.1, 0.9, 0.4, 0.8],
    },
    pd.date_range("2023-01-01", periods=4, freq="QS", name="date"),
)
PLANT = changed(
    ONE_TANK,
    model="asm1",
    temperature="T",
    influent__flow="Q",
    plant__tanks__tank={"volume": 6000, "DO": 2},
    plant__waste={"srt": 12},
    observations={"effluent.NH4": "NH4_out"},
)


def decay_log(days=90, seed=0, noise=0.0):
    random = np.random.default_rng(seed)
    log = pd.DataFrame(index=pd.date_range("2021-01-01", periods=days, name="date"))
    log["Q"], log["A"] = random.uniform(50, 150, days), random.uniform(5, 15, days)
    return log.assign(out=3 + noise * random.standard_normal(days))


@pytest.fixture
def decay(load):
    study = changed(DECAY_TANK, influent={"flow": "Q", "components": {"A": "A"}})
    study["observations"] = {"tank.A": "out"}
    return lambda log, **changes: load(changed(study, **changes), log)


def left_by_decay(log, k=1):
    """A = load / (Q + k V), on the means."""
    return (log["Q"] * log["A"]).mean() / (log["Q"].mean() + 200 * k)


@pytest.mark.parametrize(
    ("steady", "rule"), [("month", "MS"), ("14 d", "14D"), ("all", "YS"), ("rows", "D")]
)
def test_each_window_is_the_steady_state_on_its_mean_load(decay, steady, rule):
    log = decay_log(noise=1)
    study = decay(log, time={"steady": steady})
    groups = log.resample(rule)
    run = study.simulate({"k": [1, 2]})
    assert list(run["time"].values) == list(groups.size().index)
    for k in (1, 2):
        expected = [left_by_decay(own, k) for _, own in groups]
        assert run["tank.A"].values[k - 1] == pytest.approx(expected, rel=1e-6)
    found = calib.validate(study)
    assert found["measured"].values == pytest.approx(groups["out"].mean())
    assert list(found["samples"].values) == list(groups.size())
    assert found["predicted"].values == pytest.approx(run["tank.A"].values[0])


@pytest.mark.parametrize("interpolation", ["hold", "linear"])
def test_a_row_of_seasonal_means_meets_its_own_steady_state(load, interpolation):
    study = changed(PLANT, influent__interpolation=interpolation)
    moments = load(study, SEASONS)
    assert any("steady: rows" in notice for notice in moments.notices)
    steady = load(changed(study, time={"steady": "rows"}), SEASONS)
    expected = moments.steady_state({"influent.flow": SEASONS["Q"], "temperature": SEASONS["T"]})
    for name in ("tank.TSS", "effluent.NH4", "plant.sludge_age"):
        assert steady.simulate()[name].values == pytest.approx(expected[name].values, rel=1e-6)
    assert not any("steady: rows" in notice for notice in steady.notices)


def nitrified(mu_a, values, age):
    """Nitrifiers grow as fast as they decay and are wasted."""
    loss = 1 / age + values["b_A"]
    return values["K_NH"] * loss / (mu_a * 2 / (values["K_OA"] + 2) - loss)


@pytest.mark.parametrize("where", ["study", "stage"])
def test_mu_a_is_recovered_from_the_closed_form_of_one_tank(load, where):
    ages = np.array([5.0, 7, 10, 15])
    study = changed(PLANT, temperature=20, plant__waste={"srt": "age"}, estimate=["mu_A"])
    log = SEASONS.assign(age=ages)
    log["NH4_out"] = nitrified(0.62, load(study, log).numbers, ages)
    stage = {"estimate": ["mu_A"], "observations": ["effluent.NH4"], "steady": "rows"}
    forms = {
        "study": {"time": {"steady": "rows"}},
        "stage": {"steps": {"fit": {"stages": [stage], "joint": False}}},
    }
    assert calib.fit(load(study | forms[where], log))["value"].item() == pytest.approx(0.62, 1e-4)


def test_one_mean_gives_an_estimate_the_error_of_that_mean(decay):
    log = decay_log(days=200, noise=0.5)
    fitted = calib.fit(decay(log, time={"steady": "all"}, estimate=["k"]))
    load, mean = (log["Q"] * log["A"]).mean(), log["out"].mean()
    assert fitted["value"].item() == pytest.approx((load / mean - log["Q"].mean()) / 200, 1e-4)
    assert fitted["stderr"].item() == pytest.approx(load / mean**2 / 200 * log["out"].sem(), 0.1)


def test_a_window_with_few_values_counts_for_less(decay):
    log = decay_log(days=120).assign(Q=100.0, A=9.0)
    log.loc[:"2021-01-30", "out"], log.loc["2021-01-31", "out"] = np.nan, 4.0
    error = {"column": "out", "error": {"sigma": 0.5}}
    study = decay(log, time={"steady": "month"}, estimate=["k"], observations={"tank.A": error})
    fitted, mean = calib.fit(study), log["out"].mean()
    assert fitted["value"].item() == pytest.approx((900 / mean - 100) / 200, 1e-4)
    stderr = 900 / mean**2 / 200 * 0.5 / np.sqrt(log["out"].count())
    assert fitted["stderr"].item() == pytest.approx(stderr, 1e-3)


@pytest.mark.parametrize("alike", [0, 0.6])
def test_the_errors_of_means_are_those_by_which_they_scatter(decay, alike):
    log, noise = decay_log(days=6000), np.random.default_rng(1).standard_normal(6000)
    log["out"] = 30 + pd.Series(noise, log.index).ewm(alpha=1 - alike, adjust=False).mean()
    found = calib.validate(decay(log, time={"steady": "30 d"}, steps={"validate": {"draws": 20}}))
    scores = (found["measured"] - 30) / found["standard_error"]
    assert scores.std() == pytest.approx(1, abs=0.17)


def test_no_mean_holds_values_of_two_periods(decay):
    log = decay_log(noise=1)
    periods = {"calibration": ["2021-01-01", "2021-02-14"], "test": ["2021-02-15", "2021-03-31"]}
    found = calib.validate(decay(log, time={"steady": "all"}, periods=periods))
    assert list(found["in_period"].values) == ["calibration", "test"]
    assert found["measured"].values == pytest.approx(
        [log["out"][:45].mean(), log["out"][45:].mean()]
    )
    log.loc["2021-02-15":, "out"] *= 10
    again = calib.validate(decay(log, time={"steady": "all"}, periods=periods))
    assert again["standard_error"][0] == found["standard_error"][0]


def test_a_timer_keeps_switching_in_a_window(load):
    tank = {"volume": 6000, "DO": 2, "timer": {"on_for": "2 h", "off_for": "1 h"}}
    study = changed(PLANT, plant__tanks__tank=tank)
    found = load(changed(study, time={"steady": "rows"}), SEASONS).simulate()
    july = changed(study, temperature=22, influent__flow=8000, observations=None, time={"end": 1})
    for name, mean in load(july).steady_state(outputs=["tank.NOx", "tank.S_O"]).items():
        assert found[name][2].item() == pytest.approx(mean.item(), rel=1e-3)


@pytest.mark.usefixtures("without_pictures")
def test_every_step_runs_and_the_report_lists_the_windows(decay, tmp_path):
    log = decay_log(days=181, noise=0.3)
    steps = {"sensitivity": {}, "identifiability": {}, "fit": {}, "profile": {}, "validate": {}}
    steps |= {"sample": {"ess": 20}, "predict": {"draws": 20}}
    study = decay(log, time={"steady": "month"}, estimate=["k"], steps=steps)
    results = calib.run(study, tmp_path / "out")
    page = (tmp_path / "out/report.html").read_text(encoding="utf-8")
    assert "is not the mean of a dynamic run" in page
    assert f"{log['out'][31:59].mean():.3g}" in page.partition("Steady states")[2]
    closure = json.loads((tmp_path / "out/summary.json").read_text())["closure"]["COD"]
    assert closure["entered"] == pytest.approx((log["Q"] * log["A"]).sum() / 1000, 1e-6)
    assert abs(closure["gap"]) < 1e-6
    months = results.prediction["band"].sel(scenario="base", quantile=0.5).values[0]
    assert months == pytest.approx(results.simulation["tank.A"].values, rel=0.02)


@pytest.mark.parametrize(
    ("changes", "remedy"),
    [
        ({"time": {"steady": "season"}}, "rows, month, all, or a duration"),
        ({"time": {"steady": True}}, "rows, month, all, or a duration"),
        ({"time": {"steady": "1 h"}}, "over 2,000 windows"),
        ({"time": {"steady": "month", "step": 1}}, "steady"),
    ],
)
def test_bad_windows_are_refused_at_their_line(refusal, changes, remedy):
    message, line = refusal(PLANT | changes, SEASONS)
    assert remedy in message
    assert "steady" in line or "step" in line


def test_rows_and_months_need_a_table_and_dates(refusal):
    assert "there are no rows" in refusal(ONE_TANK | {"time": {"steady": "rows"}})[0]
    assert '"30 d"' in refusal(ONE_TANK | {"time": {"steady": "month", "end": 90}})[0]


def test_a_window_without_wastage_is_named(load):
    study = changed(PLANT, plant__waste={"flow": "W"}, time={"steady": "rows"})
    with pytest.raises(calib.ComputationError, match=r"2023-07-01.*no sludge is wasted"):
        load(study, SEASONS.assign(W=[200, 200, 0, 200])).simulate()
