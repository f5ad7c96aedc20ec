"""Answers that must not depend on the path taken, an order of keys, or held-out data."""

import json
import warnings

import numpy as np
import pandas as pd
import pytest
from plants import DECAY_TANK, ONE_TANK, TWO_TANKS, changed, daily_log, measured_decay

import calib

LAB = {"output": "effluent.A", "column": "lab", "sampling": "composite", "error": {"scale": "log"}}
PROBE = {"output": "effluent.A", "column": "probe", "error": {"scale": "log"}}
TANK = changed(DECAY_TANK, estimate=["k"], steps__fit__starts=1)


def scattered(count, sigma, seed=0):
    return 10 / 3 * np.exp(np.random.default_rng(seed).normal(0, sigma, count))


def dated(every, **columns):
    table = pd.DataFrame(columns).assign(Q=100)
    return table.set_index(pd.date_range("2021-01-01", periods=len(table), freq=every, name="date"))


def warned(action):
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        action()
    return [str(one.message) for one in caught if one.category is calib.CalibWarning]


@pytest.mark.parametrize("order", [1, -1])
def test_a_constant_for_a_column_takes_its_scale_in_either_order(load, order):
    changes = dict([("influent.flow", 2000), ("influent.flow.scale", 1.2)][::order])
    study = load(changed(TANK, influent__flow="Q", steps=None), dated("D", A=[1, 2, 3]))
    np.testing.assert_allclose(study.simulate(changes)["influent.flow"], 2400)
    limits = {"flow": {"output": "influent.flow", "max": 1}}
    found = calib.predict(study, scenarios={"more": changes}, limits=limits)
    np.testing.assert_allclose(found["mean"].sel(scenario="more"), 2400)


@pytest.mark.parametrize("seed", range(2))
def test_a_run_a_batch_a_fit_and_a_scenario_give_the_same_warnings(load, seed):
    starved = {"influent.components.S_NH": np.random.default_rng(seed).uniform(0, 3)}
    content = changed(
        ONE_TANK,
        model="asm1",
        influent={"flow": 9000, "components": {"S_S": 70, "X_S": 200, "S_NH": 30, "S_ALK": 7}},
        observations={"tank.S_I": "inert"},
        estimate={"influent.components.S_I": [1, 50]},
        steps={"fit": {"starts": 1}, "predict": {"draws": 20}},
    )
    content["influent"]["components"]["S_I"] = 20
    table = dated("D", inert=[29, 31, 30.5])
    sound, poor = load(content, table), load(changed(content, parameters=starved), table)
    expected = warned(lambda: sound.simulate(starved))
    assert expected and "tank.S_NH falls to -" in expected[0] and not warned(sound.simulate)
    assert warned(lambda: sound.simulate(starved | {"mu_A": [0.8, 0.8]})) == expected
    assert warned(lambda: calib.fit(poor)) == expected
    with warnings.catch_warnings(action="ignore"):
        fitted = calib.fit(poor)
    assert warned(lambda: calib.validate(poor, fitted)) == expected
    scenario = warned(lambda: calib.predict(sound, scenarios={"low N": starved}))
    assert scenario == [f'In the scenario "low N", {text}' for text in expected]
    (some,) = warned(lambda: sound.simulate({"influent.components.S_NH": [30, 1, 30]}))
    assert some.endswith("That is in 1 of 3 runs.")


def test_a_scenarios_warning_is_a_finding_also_when_it_is_reused(load, tmp_path, without_pictures):
    content = changed(
        ONE_TANK,
        model="asm1",
        time={"end": 2},
        scenarios={"low N": {"influent.TN": 8}},
        steps={"predict": {"draws": 20}},
    )
    for _ in range(2):
        results = calib.run(load(content), tmp_path / "out")
        findings = json.loads((tmp_path / "out/summary.json").read_text("utf-8"))["findings"]
        assert any(text.startswith("In the scenario low N, tank.S_NH falls") for text in findings)
    assert results.reused == ("predict",)


def test_a_scenario_can_be_a_spell_on_the_base_plant(load):
    scenarios = {"own": {"k": 0.25}, "spell": {"k": 0.25, "start": "base"}}
    content = changed(DECAY_TANK, time={"end": 3}, scenarios=scenarios)
    band = calib.predict(load(changed(content, steps={"predict": {"outputs": "tank.A"}})))["band"]
    start, days = 10 / 3 - 20 / 3, np.arange(4)
    course = 20 / 3 + start * (np.exp(-0.75 * days) - np.exp(-0.75 * (days + 1))) / 0.75
    np.testing.assert_allclose(band.sel(scenario="spell", quantile=0.5)[0], course, rtol=2e-3)
    np.testing.assert_allclose(band.sel(scenario="own"), 20 / 3)


@pytest.mark.parametrize(
    "observations", [{"probe": PROBE, "lab": LAB}, {"lab": LAB, "probe": PROBE}, {"probe": PROBE}]
)
def test_a_daily_limit_takes_the_errors_of_a_days_composite(load, observations):
    """Single readings pass the limit often; the mean of a day's 24 is 4.5 deviations below it."""
    table = dated("h", probe=scattered(720, 0.3), lab=np.nan)
    table.loc[table.index[::24], "lab"] = scattered(30, 0.05, seed=1)
    limits = {"daily": {"output": "effluent.A", "max": 4.6}}
    content = changed(TANK, influent__flow="Q", observations=observations, limits=limits)
    assert calib.predict(load(content, table))["probability"].item() < 0.03


@pytest.mark.parametrize(("first", "days"), [(0, 90), (0, 91), (30, 60)])
def test_a_stub_of_a_month_is_no_month(load, first, days):
    error = {"scale": "log", "sigma": 0.4, "autocorrelation": False}
    limits = {"monthly": {"output": "effluent.A", "max": 5.2, "basis": "monthly"}}
    content = changed(
        TANK, influent__flow="Q", observations={"lab": LAB | {"error": error}}, limits=limits
    )
    table = dated("D", lab=scattered(120, 0.4))[first : first + days]
    assert calib.predict(load(content, table))["probability"].item() < 0.01


def test_the_true_model_has_no_bias_on_a_log_scale(load):
    content = changed(
        TANK,
        influent__flow="Q",
        observations={"lab": LAB},
        periods={"calibration": ["2021-01-01", "2023-12-31"], "test": ["2024-01-01", "2026-12-31"]},
        limits={"any": {"output": "effluent.A", "max": 9}},
        steps={"fit": {"starts": 1}, "validate": {"draws": 20}, "predict": {"draws": 20}},
    )
    study = load(content, dated("D", lab=scattered(2190, 0.7)))
    fitted, mean = calib.fit(study), 10 / 3 * np.exp(0.7**2 / 2)
    scores = calib.validate(study, fitted)
    assert (abs(scores["relative_bias"]) < 0.05).all()
    assert fitted["rmse"].item() == pytest.approx(fitted["rmse_mean"].item(), rel=1e-3)
    np.testing.assert_allclose(scores["predicted"], mean, rtol=0.05)
    found = calib.predict(study, fitted)["mean"].sel(quantile=0.5)
    np.testing.assert_allclose(found, mean, rtol=0.05)


@pytest.mark.parametrize("seed", range(3))
def test_held_out_measurements_decide_no_exclusion(load, seed):
    random = np.random.default_rng(seed)
    values = 10 / 3 + random.normal(0, 0.05, 180)
    values[[10, 30, 58]] = 8
    content = changed(
        TANK,
        observations={"tank.A": "A"},
        exclude=["spikes", "stuck"],
        periods={"calibration": [0, 59], "validation": [60, 179]},
    )
    fits = []
    for later in (values[60:], random.uniform(1, 30, 120), np.resize([8.0] * 9 + [3, 4], 120)):
        table = pd.DataFrame({"A": [*values[:60], *later]}, pd.RangeIndex(180, name="day"))
        fits.append(calib.fit(load(content, table)))
    assert fits[0].attrs["measurements"] == 57
    assert fits[0].equals(fits[1]) and fits[0].equals(fits[2])


@pytest.mark.parametrize("periods", [None, {"calibration": [0, 9], "validation": [10, 99]}])
def test_what_a_saved_fit_has_seen_is_never_held_out(load, periods):
    content, table = measured_decay(days=61)
    fitted = calib.fit(load(changed(content, periods=None), table[:60]))
    scores = calib.validate(load(changed(content, periods=periods), table), fitted)
    assert scores["n"].to_series().droplevel(1).to_dict() == {"calibration": 60, "validation": 1}


def shuffled(value, random, ordered=False):
    if not isinstance(value, dict):
        return value
    keys = list(value) if ordered else random.permutation(list(value)).tolist()
    return {key: shuffled(value[key], random, key == "tanks") for key in keys}


@pytest.mark.filterwarnings("ignore::calib.CalibWarning")
def test_the_order_of_keys_changes_no_result(load):
    """The tanks alone have an order that means something."""
    table, random = daily_log(24), np.random.default_rng(0)
    truth = load(TWO_TANKS, table).simulate({"mu_A": 0.7})
    for name, output in (("N", "effluent.NH4"), ("probe", "effluent.NH4"), ("X", "aerobic.TSS")):
        table[name] = truth[output].values * np.exp(random.normal(0, 0.1, 24))
    content = changed(
        TWO_TANKS,
        observations={
            "lab": {"output": "effluent.NH4", "column": "N", "sampling": "composite"},
            "probe": {"output": "effluent.NH4", "column": "probe", "error": {"scale": "log"}},
            "aerobic.TSS": "X",
        },
        estimate={"mu_A": {}, "influent.fractions.X_I": [0.05, 0.4]},
        periods={"calibration": ["2021-03-01", "2021-03-21"], "test": ["2021-03-22", "2021-03-24"]},
        scenarios={"a": {"influent.flow": 2e4, "influent.flow.scale": 1.1}, "b": {"mu_A": 0.6}},
        limits={
            "N": {"output": "effluent.NH4", "max": truth["effluent.NH4"].max().item()},
            "X": {"output": "aerobic.TSS", "max": 1.2 * truth["aerobic.TSS"].max().item()},
        },
        steps={
            "sensitivity": {"samples": 6},
            "fit": {"starts": 2},
            "sample": {"max_runs": 1000},
            "validate": {"draws": 50, "folds": 0},
            "predict": {"draws": 50},
        },
    )

    def numbers(content):
        found = calib.run(load(content, table))
        parts = (
            found.sensitivity["mu_star"],
            found.fit["value"],
            found.fit["stderr"],
            found.validation["crps"],
            found.prediction["mean"],
            found.prediction["share"],
        )
        return np.concatenate([part.sortby(list(part.dims)).values.ravel() for part in parts])

    expected = numbers(content)
    for _ in range(2):
        np.testing.assert_allclose(numbers(shuffled(content, random)), expected, rtol=2e-3)


def test_replicates_pass_through_every_step_together(load):
    table = pd.DataFrame({"A": scattered(90, 0.05)}, pd.Index(np.arange(90) // 3, name="day"))
    steps = {"fit": {"starts": 1}, "validate": {"folds": 3, "horizons": 1, "draws": 20}}
    content = changed(TANK, observations={"tank.A": "A"}, steps=steps)
    study = load(content, table[:-3])
    fitted = calib.fit(study)
    assert calib.validate(study, fitted)["ahead_rmse"].item() == pytest.approx(0.17, rel=0.2)
    assert calib.validate(load(content, table), fitted)["n"].values.tolist() == [[87], [3]]
