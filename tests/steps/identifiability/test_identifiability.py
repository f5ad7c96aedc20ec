"""Mostly on a tank at steady state, where A = 10/(1 + 2k). The data are synthetic."""

import numpy as np
import pandas as pd
import pytest
from plants import FLASK, ONE_TANK, changed, days

import calib


@pytest.mark.soak
def test_mu_a_and_b_a_from_steady_ammonium_are_reported_as_confounded(load, tmp_path):
    ammonium = 1.869 * np.exp(np.random.default_rng(0).normal(0, 0.05, 15))
    content = changed(
        ONE_TANK,
        observations={"effluent.NH4": "NH4"},
        estimate=["mu_A", "b_A"],
        steps=["identifiability", "profile", "sample"],
    )
    results = calib.run(load(content, pd.DataFrame({"NH4": ammonium}, days(range(15)))), tmp_path)
    assert results.identifiability["selected"].sum() == 1
    assert results.identifiability["collinearity"][0, 1] > 100
    assert results.fit["stderr"].isnull().all()
    assert results.profile.sel(parameter="b_A")[["lower", "upper"]].to_dataarray().isnull().all()
    report = (tmp_path / "report.html").read_text("utf-8")
    assert "mu_A and b_A trade off" in report and "can compensate for it" in report
    assert "posterior of b_A is hardly narrower" in report


def test_auto_chooses_what_the_data_determine_and_says_why_not_the_rest(load):
    time = np.linspace(0.1, 3, 15)
    table = pd.DataFrame(
        {"A": 80 * np.exp(-2 * time) + np.random.default_rng(0).normal(0, 0.5, 15)}, days(time)
    )
    candidates = {
        "k": {},
        "temperature": [18, 22],
        "initial.components.A": [10, 200],
        "plant.tanks.tank.volume": [100, 300],
    }
    study = load(
        changed(FLASK, observations={"tank.A": "A"}, estimate="auto", candidates=candidates), table
    )
    reasons = calib.identifiability(study)["reason"].to_series()
    assert reasons["temperature"].startswith("k can compensate for it")
    assert "too little" in reasons["plant.tanks.tank.volume"]
    fitted = calib.fit(study)
    assert list(fitted["parameter"]) == ["k", "initial.components.A"]
    np.testing.assert_allclose(fitted["value"], [2, 80], rtol=0.02)
    assert calib.validate(study, fitted)["rmse"].item() < 0.6


def test_brun_indices_by_hand(load):
    time = np.array([0.5, 1, 2, 4])
    content = changed(
        FLASK,
        observations={"tank.A": {"column": "A", "error": {"sigma": 2}}},
        estimate={"k": {"bounds": [0, 3]}, "initial.components.A": [0, 200]},
        steps={"sensitivity": "local"},
    )
    study = load(content, pd.DataFrame({"A": 100 * np.exp(-time)}, days(time)))
    scaled = np.array([-100 * time * np.exp(-time) * 3, np.exp(-time) * 200]) / 12**0.5
    found, local = calib.identifiability(study), calib.sensitivity(study).sel(output="tank.A")
    np.testing.assert_allclose(
        found["importance"], np.sqrt((scaled**2).mean(axis=1)) / 2, rtol=1e-3
    )
    cosine = abs(scaled[0] @ scaled[1]) / np.prod(np.linalg.norm(scaled, axis=1))
    assert found["collinearity"][0, 1] == pytest.approx((1 - cosine) ** -0.5, rel=1e-3)
    np.testing.assert_allclose(local["scaled"], scaled.mean(axis=1), rtol=1e-3)
    np.testing.assert_allclose(local["in_time"][:4], scaled.T, rtol=1e-3)
    assert local["converged"] and local["day"][:4].values.tolist() == time.tolist()
