"""Mostly on a tank at steady state, where A = 10/(1 + 2k) and every probability has a formula."""

import numpy as np
import pandas as pd
import pytest
from plants import DECAY_TANK, ONE_TANK, changed, daily_log, measured_decay, write_study
from scipy import stats

import calib
from calib import InputError
from calib.cli import main
from calib.steps.pipeline import story

UNSURE = changed(DECAY_TANK, time={"end": 60}, estimate={"k": [0.5, 1.5]})
LIMIT = {"permit": {"output": "tank.A", "max": 4}}


def test_scores_by_hand(load):
    table = pd.DataFrame(
        {"fed": [9, 12, 6, 15.0], "A": [10, 10, 8, 12.0]}, pd.Index(range(4), name="day")
    )
    content = changed(DECAY_TANK, influent__components__A="fed", observations={"influent.A": "A"})
    scores = calib.validate(
        load(changed(content, periods={"calibration": [0, 1], "test": [2, 3]}), table)
    )
    own = scores.sel(period="test", output="influent.A")
    expected = {"mae": 2.5, "bias": 0.5, "relative_bias": 0.05, "mre": 0.25, "nse": 1 - 6.5 / 4}
    expected |= {"kge": 1 - np.hypot(1.25, 0.05), "janus": (6.5 / 2.5) ** 0.5, "rmse_mean": 2}
    assert {name: own[name].item() for name in expected} == pytest.approx(expected)


def test_the_two_bands_have_the_widths_of_theory(load):
    content, table = measured_decay()
    found, sigma = calib.validate(load(content, table)), table["A"][:40].std()
    widths = [(found[f"{kind}upper"] - found[f"{kind}lower"]).mean() for kind in ("", "parameter_")]
    assert widths == pytest.approx([3.92 * sigma, 3.92 * sigma / 40**0.5], rel=0.04)


def test_cross_validation_sees_only_the_past(load):
    content, table = measured_decay()
    table["A"] += 0.01 * table.index
    study = load(changed(content, steps={"fit": {}, "validate": {"folds": 3}}), table)
    found, values = calib.validate(study), table["A"].values
    expected = [
        np.sqrt(np.mean((values[n : n + 10] - values[:n].mean()) ** 2)) for n in (10, 20, 30)
    ]
    np.testing.assert_allclose(found["fold_rmse"][:, 0], expected, rtol=1e-4)
    width = (found["upper"] - found["lower"]).values
    assert width[40:].mean() / width[:40].mean() == pytest.approx(
        found["widening"].item(), rel=0.04
    )
    assert found["widening"].item() > 1.5


@pytest.mark.parametrize(("shift", "status"), [(0, 0), (0.6, 3)])
def test_a_saved_calibration_on_new_data_under_strict_criteria(
    load, tmp_path, capsys, shift, status
):
    content, table = measured_decay()
    first = calib.run(load(changed(content, steps=["fit"]), table), tmp_path / "first")
    new = changed(
        content, periods=None, estimate=None, acceptance={"all": {"relative_bias": "10%"}}
    )
    path = write_study(tmp_path, new, measured_decay(seed=9)[1] + shift)
    with pytest.raises(SystemExit) as exit:
        main(
            [
                "run",
                str(path),
                "--calibration",
                str(tmp_path / "first"),
                "--out",
                str(tmp_path / "new"),
                "--strict",
            ]
        )
    assert exit.value.code == status and ("FAIL" in capsys.readouterr().out) == bool(status)
    again = calib.run(calib.load_study(path), calibration=tmp_path / "first")
    assert again.fit["value"].item() == first.fit["value"].item()
    assert list(again.validation["period"]) == ["validation"]
    assert again.validation["bias"].item() == pytest.approx(-shift, abs=0.03)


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


@pytest.mark.parametrize(
    ("question", "expected"),
    # Nine in ten values of k are above 0.6, and A = 4 where k · volume/flow = 1.5.
    [
        ({"setting": "plant.tanks.tank.volume", "bounds": [100, 500]}, 250),
        ({"setting": "influent.flow", "bounds": [20, 200], "find": "most"}, 80),
        ({"setting": "plant.tanks.tank.volume", "bounds": [50, 100]}, np.nan),
    ],
)
def test_the_design_question(load, question, expected):
    answer = calib.design(
        load(UNSURE), limits=LIMIT, question=question | {"limit": "permit", "probability": "90%"}
    )
    assert answer["value"].item() == pytest.approx(expected, rel=0.01, nan_ok=True)


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"scenarios": {"cold": {"temprature": 10}}}, 'did you mean "temperature"'),
        ({"scenarios": {"base": {"k": 1}}}, "rename"),
        ({"limits": {"x": {"output": "tank.a", "max": 1}}}, 'did you mean "tank.A"'),
        ({"design": {"setting": "k", "bounds": [1, 2], "limit": "x"}}, 'no limit "x"'),
        ({"acceptance": {"tank.B": {"nse": 0}}}, 'no observation "tank.B"'),
    ],
)
def test_a_fault_is_found_on_loading(load, change, message):
    with pytest.raises(InputError, match=rf"study.yaml:\d+: .*{message}"):
        load(UNSURE | change)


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


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"acceptance": {"all": {"relative_bias": 15}}}, "write 15% or 0.15"),
        ({"limits": {"a": {"output": "tank.A", "max": 1, "percentile": 0.95}}}, "write 95"),
    ],
)
def test_a_slip_of_scale_cannot_pass_for_safe(load, keys, message):
    study, table = measured_decay()
    with pytest.raises(calib.InputError, match=message):
        load(study | keys, table)


def test_a_factor_in_place_of_a_column_is_pointed_out(load):
    study = changed(ONE_TANK, influent__flow="Q", scenarios={"load": {"influent.flow": 1.2}})
    assert any("write influent.flow.scale" in note for note in load(study, daily_log()).notices)
