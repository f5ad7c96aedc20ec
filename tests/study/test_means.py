"""A mean over time is an integral, and a warning sees between the outputs. All is synthetic."""

import numpy as np
import pandas as pd
import pytest
from plants import DECAY_TANK, SETTLED, SMALL, changed, days, minutes

import calib
from calib.steps.pipeline import story

TIMER = {"on_for": "3 h", "off_for": "3 h"}
TIMED = changed(SMALL, plant__tanks__tank__timer=TIMER, time={"end": 3})
TIMETABLE = [{"fill": "1 h"}, {"react": "3 h"}, {"settle": "1 h"}, {"decant": "50 min"}]
BATCHES = changed(
    SMALL,
    plant={
        "tanks": {"basin": {"volume": 750, "DO": 2}},
        "sbr": {"timetable": [*TIMETABLE, {"waste": "10 min"}], "full": 1100},
        "waste": {"srt": 15},
    },
)
FILLING = changed(DECAY_TANK, initial={"components": {"A": 0}}, solver={"rtol": 1e-7})


def course(times):
    return 10 / 3 * (1 - np.exp(-1.5 * times))


def table_of(results, title):
    blocks = [block for account in story(results).accounts for block in account.blocks]
    [table] = [block for block in blocks if getattr(block, "title", "") == title]
    return {row[0]: row[1:] for row in table.rows}


def test_a_scenarios_mean_does_not_depend_on_a_timers_phase(load):
    scenarios = {"later": {"plant.tanks.tank.timer.start": 0.125}}
    study = load(changed(TIMED, scenarios=scenarios, steps={"predict": {"draws": 20}}))
    means = calib.predict(study)["mean"].sel(output="effluent.NH4", quantile=0.5)
    dense = study.simulate(times=minutes(0, 3), outputs=["effluent.NH4"])["effluent.NH4"].mean()
    assert dense == pytest.approx(2.05, abs=0.01)
    np.testing.assert_allclose(means, dense, rtol=0.002)


def test_the_balance_table_is_of_all_phases_of_a_timer(load):
    observed = {"observations": {"tank.TSS": "MLSS"}, "steps": {"validate": {"draws": 20}}}
    table = pd.DataFrame({"MLSS": [1900, 1950, 1880, 1930]}, days(range(4)))
    results = calib.run(load(TIMED | observed, table))
    rows, dense = (
        table_of(results, "Solids and nitrogen"),
        results.study.simulate(times=minutes(0, 3)),
    )
    for label, name in [("– of that, NH4", "NH4"), ("Nitrogen in the effluent (kg/d)", "TN")]:
        expected = (dense["effluent.flow"] * dense[f"effluent.{name}"]).mean().item() / 1000
        assert float(rows[label][1]) == pytest.approx(expected, rel=0.005)
    assert float(rows["– of that, NOx"][1]) == pytest.approx(10.95, abs=0.06)


def test_a_batch_reactors_daily_values_are_means_over_time(load):
    limits = {
        "oxygen": {"output": "basin.S_O", "max": 0.5},
        "ammonium": {"output": "basin.NH4", "max": 3},
    }
    study = load(changed(BATCHES, time={"end": 2}, limits=limits, steps={"predict": {"draws": 20}}))
    found = calib.predict(study).sel(scenario="base")
    np.testing.assert_allclose(found["mean"].sel(quantile=0.5), [1.68, 1.60], atol=0.01)
    assert found["probability"].values.tolist() == [1, 0]
    observed = {"basin.S_O": {"column": "DO", "sampling": "composite"}}
    study = load(
        changed(BATCHES, observations=observed), pd.DataFrame({"DO": [1, 2]}, days([0, 1]))
    )
    np.testing.assert_allclose(calib.validate(study)["predicted"], 1.68, atol=0.01)


@pytest.mark.parametrize("solver", ["compiled", "cvodes"])
def test_an_overflow_between_the_outputs_is_warned_of(load, solver):
    """On day 2 each fill takes 750 + 2,400/4 m3."""
    table = pd.DataFrame({"Q": [1000, 1000, 2400, 1000]}, days(range(4)))
    content = changed(SETTLED, influent__flow="Q", plant=BATCHES["plant"], solver=solver)
    content = changed(content, plant__tanks__basin__DO=None, initial={"components": {"X": 1000}})
    with pytest.warns(calib.CalibWarning, match="fills to 1,11\\d m3, and overflows"):
        assert load(content, table).simulate()["basin.volume"].max() < 800


@pytest.mark.parametrize("step", [0.5, 3, "15 min"])
def test_a_short_runs_mean_does_not_depend_on_its_step(load, step):
    content = changed(FILLING, influent=None, initial={"components": {"A": 8}})
    content |= {"time": {"end": 3, "step": step}, "steps": {"predict": {"draws": 20}}}
    mean = calib.predict(load(content))["mean"].sel(output="tank.A", quantile=0.5).item()
    assert mean == pytest.approx(8 * (1 - np.exp(-3)) / 3, rel=1e-5)


def resampled(load, times, width, sampling="grab", **more):
    table = pd.DataFrame({"A": course(times)}, days(times))
    data = {"log": {"file": "log.csv", "time": "day", "resample": width}}
    observed = {"tank.A": {"column": "A", "sampling": sampling}}
    return load(changed(FILLING, data=data, observations=observed, time={"end": 7}, **more), table)


def test_a_mean_of_samples_meets_the_models_mean_at_their_times(load):
    times = np.array([0, 1, 2, 3.5, 6.0])
    scores = calib.validate(resampled(load, times, "3 d"))
    assert scores.sizes["measurement"] == 3 and scores["rmse"].item() < 1e-5


def test_a_mean_of_composites_meets_the_mean_of_their_days(load):
    scores = calib.validate(resampled(load, np.arange(6.0), "3 d", "composite"))
    expected = [course(minutes(0, 3)).mean(), course(minutes(3, 6)).mean()]
    np.testing.assert_allclose(scores["predicted"], expected, rtol=1e-5)


def test_a_probes_mean_meets_the_integral_over_the_times_that_it_worked(load):
    times = np.delete(np.arange(2 * 96) / 96, np.s_[24:72])
    scores = calib.validate(resampled(load, times, "1 d"))
    worked = np.append(minutes(0, 0.25), minutes(0.75, 1))
    expected = [course(worked).mean(), course(minutes(1, 2)).mean()]
    np.testing.assert_allclose(scores["predicted"], expected, rtol=1e-5)


def test_a_mean_across_two_periods_calibrates_nothing(load):
    periods = {"calibration": [0, 2], "validation": [3, 7]}
    [series] = resampled(load, np.arange(6.0), "2 d", periods=periods).observations
    assert series.periods.tolist() == ["calibration", "", "validation"]


def test_lines_join_resampled_inputs_at_their_middles(load):
    times = np.arange(4 * 24) / 24
    data = {"log": {"file": "log.csv", "time": "day", "resample": "12 h"}}
    fed = {"column": "A", "interpolation": "linear"}
    content = changed(DECAY_TANK, data=data, influent__components__A=fed)
    study = load(content, pd.DataFrame({"A": 3 * times}, days(times)))
    np.testing.assert_allclose(study.simulate(times=[1, 2.2])["influent.A"], [3, 6.6], rtol=1e-6)


def test_a_switch_is_never_averaged(load):
    table = pd.DataFrame({"blower": np.tile([1, 1, 0], 16)}, days(np.arange(48) / 8))
    content = changed(SMALL, plant__tanks__tank__aerated="blower")
    data = {"data": {"log": {"file": "log.csv", "time": "day", "resample": "6 h"}}}
    plain, averaged = (
        load(one, table).steady_state(outputs=["effluent.NOx"]) for one in (content, content | data)
    )
    assert averaged["effluent.NOx"] == plain["effluent.NOx"] < 25
    halves = load(content, table.assign(blower=0.5))
    assert "48 values of plant.tanks.tank.aerated lie between 0 and 1" in " ".join(halves.notices)
    by_level = load(changed(SMALL, plant__tanks__tank__DO="blower") | data, table)
    assert 'DO goes on and off, but "resample" averages it' in " ".join(by_level.notices)


@pytest.mark.parametrize("sigma", [0.02, None])
def test_a_lag_does_not_depend_on_its_bounds(load, sigma):
    """The tank is flushed within minutes, and its feed jumps each hour."""
    times = np.arange(96) / 96
    fed = 10.0 * (np.arange(96) // 4 % 2)
    since, risen = (times - 4 / 1440) % (1 / 24), (times - 4 / 1440) * 24 // 1 % 2
    read = np.round(10 * abs(risen - np.exp(-200 * since)), 2)
    table = pd.DataFrame({"fed": fed, "A": np.where(times > 0.1, read, np.nan)}, days(times))
    observed = {"column": "A", "sensor": {"lag": "2 min"}, "error": {"autocorrelation": False}}
    content = changed(
        DECAY_TANK,
        influent={"flow": 40_000, "components": {"A": "fed"}},
        parameters={"k": 0},
        observations={"tank.A": changed(observed, error__sigma=sigma)},
    )
    for most in (6, 60):
        study = load(content | {"estimate": {"observations.tank.A.sensor.lag": [0, most]}}, table)
        assert calib.fit(study)["value"].item() == pytest.approx(4, abs=0.03)


def test_sensitivities_are_of_means_over_time(load):
    """The mean of a batch over two days is 4 (1 − exp(−2k))/k."""
    content = changed(FILLING, influent=None, initial={"components": {"A": 8}})
    content |= {"estimate": {"k": {"bounds": [0.5, 1.5], "prior": "uniform"}}}
    content |= {"steps": {"sensitivity": {"method": "local", "outputs": ["tank.A"]}}}
    coarse, fine = (
        calib.sensitivity(load(content | {"time": {"end": 2, "step": step}}))["scaled"].item()
        for step in (2, 0.01)
    )
    assert coarse == fine == pytest.approx(4 * (3 * np.exp(-2) - 1) / np.sqrt(12), rel=0.1)
