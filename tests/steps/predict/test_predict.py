"""Mostly on a tank at steady state, where A = 10/(1 + 2k). The data are synthetic."""

import numpy as np
import pandas as pd
import pytest
from plants import (
    DECAY_TANK,
    LIMIT,
    ONE_TANK,
    UNSURE,
    changed,
    daily_log,
    measured_decay,
)
from scipy import stats

import calib
from calib.steps.pipeline import story


@pytest.mark.parametrize("design", ["lhs", "sobol"])
def test_priors_give_the_exact_probabilities_on_shared_draws(load, design):
    """A exceeds 4 where k < 0.75, and with a fifth more load where k < 1."""
    study = load(changed(UNSURE, steps={"predict": {"draws": 256, "design": design}}))
    found = calib.predict(study, scenarios={"more": {"influent.components.A": 12}}, limits=LIMIT)
    np.testing.assert_allclose(found["probability"][:, 0], [0.25, 0.5], atol=0.005)
    assert found["probability_error"][1, 0] == pytest.approx(0.5 / 16, rel=0.01)
    base, change = found["mean"].sel(scenario="base"), found["change"].sel(scenario="more")
    np.testing.assert_allclose(change, 0.2 * base, rtol=1e-6)
    np.testing.assert_allclose(base[:, 0], 10 / (1 + 2 * np.array([1.475, 1, 0.525])), rtol=0.01)


@pytest.mark.parametrize(
    ("basis", "share", "broken"),
    [
        ({}, 5 / 59, 1),
        ({"basis": "monthly"}, 0.5, 1),
        ({"percentile": 90}, 0, 0),
        ({"percentile": 95}, 1, 1),
    ],
)
def test_daily_monthly_and_percentile_limits(load, basis, share, broken):
    table = pd.DataFrame({"fed": 3.0}, pd.date_range("2021-01-01", "2021-02-28", name="date"))
    table.loc["2021-02-10":"2021-02-14", "fed"] = 9
    study = load(
        changed(DECAY_TANK, influent__components__A="fed", steps__predict__draws=20), table
    )
    found = calib.predict(study, limits={"permit": {"output": "influent.A", "max": 4, **basis}})
    assert [found["share"].item(), found["probability"].item()] == pytest.approx([share, broken])


def test_measured_errors_enter_the_probability(load):
    content, table = measured_decay()
    fitted = calib.fit(study := load(content, table))
    level, sigma = table["A"][:40].mean(), fitted["noise"].item()
    found = calib.predict(
        study, fitted, limits={"permit": {"output": "tank.A", "max": level + 2 * sigma}}
    )
    assert found["probability_model"].item() == 0 and found["with_errors"].item()
    assert found["share"].item() == pytest.approx(stats.norm.sf(2 / (1 + 1 / 39) ** 0.5), rel=0.1)


def test_a_posterior_keeps_its_correlations(load):
    """The data fix k times the volume, and neither alone."""
    content, table = measured_decay()
    content["estimate"]["plant.tanks.tank.volume"] = [100, 400]
    found = calib.predict(load(changed(content, steps=["sample", "predict"]), table))
    assert found.attrs["source"] == "posterior"
    assert np.ptp(found["mean"].values) == pytest.approx(
        4.05 * table["A"][:40].std() / 40**0.5, rel=0.2
    )


def test_the_shipped_scripts():
    from calib_studies.shanghai import scenarios, sludge_age

    chances = scenarios.main()["probability"][:, 0].to_series()
    assert chances["base"] < 0.05 and chances["10 °C"] > 0.95
    # The truth at steady state, which a margin for daily swings must exceed.
    growth = 0.449 * 1.11**-8 * 4 / 4.6 * 5 / (5 + 1.14**-8)
    steady = 1 / (growth - 0.1 * 1.1**-8)
    assert steady < sludge_age.main()["value"] < 1.5 * steady


def test_a_scenario_that_starts_from_washout_says_so(load):
    study = changed(ONE_TANK, time={"end": 5}, scenarios={"cold": {"temperature": 8}})
    results = calib.run(load(changed(study, steps={"predict": {"draws": 20}})))
    assert results.prediction["washed_out"].values.tolist() == ["", "X_BA"]
    assert any("cold, X_BA washes out" in finding.text for finding in story(results).findings)


def test_a_factor_in_place_of_a_column_is_pointed_out(load):
    study = changed(ONE_TANK, influent__flow="Q", scenarios={"load": {"influent.flow": 1.2}})
    assert any("write influent.flow.scale" in note for note in load(study, daily_log()).notices)


def test_keys_given_in_python_set_aside_the_questions_that_name_the_old_ones(load):
    question = {"setting": "temperature", "bounds": [5, 30], "limit": "permit", "scenario": "slow"}
    content = changed(UNSURE, limits=LIMIT, scenarios={"slow": {"k": 0.2}}, design=question)
    study = load(content | {"steps": ["predict", "design"]})
    found = calib.predict(study, scenarios={"fast": {"k": 2}})
    assert found["mean"].sel(scenario="fast", output="tank.A").values == pytest.approx(2, rel=1e-3)
    with pytest.raises(calib.InputError, match='no scenario "slow"'):
        calib.design(study, scenarios={"fast": {"k": 2}})
