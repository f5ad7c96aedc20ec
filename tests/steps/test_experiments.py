import numpy as np
import pandas as pd
import pytest
import xarray as xr
from plants import DECAY_TANK, changed, days, measured_decay

import calib
from calib import InputError


def two_seasons_and_a_flask(tmp_path):
    """k is 0.8 with theta 1.1. The flask, on its own clock, starts from 50."""
    random = np.random.default_rng(0)
    dates = pd.date_range("2021-01-01", periods=12, name="date")
    log = pd.DataFrame(
        {f"T{t}": 10 / (1 + 1.6 * 1.1 ** (t - 20)) + random.normal(0, 0.01, 12) for t in (10, 25)},
        dates,
    )
    time = np.linspace(0.2, 3, 10)
    pd.DataFrame(
        {"left": 50 * np.exp(-0.8 * time) + random.normal(0, 0.05, 10)}, days(time)
    ).to_csv(tmp_path / "flask.csv")
    flask = {
        "data": {"bench": "flask.csv"},
        "influent": None,
        "initial": {"components": {"A": 30}},
        "observations": {"tank.A": "left"},
        "estimate": {"initial.components.A": [10, 100]},
    }
    seasons = {
        name: {"temperature": t, "observations": {"tank.A": f"T{t}"}}
        for name, t in (("winter", 10), ("summer", 25))
    }
    return changed(
        DECAY_TANK, experiments=seasons | {"flask": flask}, estimate=["k", "k.theta"]
    ), log


def test_experiments_share_some_estimates_and_keep_others(load, tmp_path):
    study = load(*two_seasons_and_a_flask(tmp_path))
    results = calib.run(study, tmp_path / "out")
    values = results.fit["value"].to_series()
    assert values.to_dict() == pytest.approx(
        {"k": 0.8, "k.theta": 1.1, "flask.initial.components.A": 50}, rel=5e-3
    )
    assert list(results.validation["output"]) == ["winter.tank.A", "summer.tank.A", "flask.tank.A"]
    assert list(xr.load_datatree(tmp_path / "out/simulation.nc").children) == [
        "winter",
        "summer",
        "flask",
    ]
    with pytest.raises(InputError, match="one experiment at a time"):
        study.simulate()

    saved, posterior = (
        xr.load_dataset(tmp_path / "out/parameters.nc").sel(temperature=7),
        results.posterior["posterior"],
    )
    cold = posterior["k"] * posterior["k.theta"] ** -13
    assert [saved["k_q025"], saved["k_q975"]] == pytest.approx(np.quantile(cold, [0.025, 0.975]))
    assert saved["k_q025"] < 0.8 * 1.1**-13 < saved["k_q975"]


def test_a_fault_in_an_experiment_is_found_at_its_own_line(load, tmp_path):
    content, log = two_seasons_and_a_flask(tmp_path)
    with pytest.raises(InputError, match="both shared") as caught:
        load(changed(content, experiments__summer__estimate={"k": {"start": 0.123}}), log)
    assert (
        "0.123"
        in (tmp_path / "study.yaml").read_text().splitlines()[caught.value.location.line - 1]
    )


def test_acceptance_criteria_judge_every_experiment(load):
    content, table = measured_decay()
    content = changed(content, experiments={"a": {}, "b": {}}, acceptance={"all": {"rmse": 0.01}})
    judged = calib.validate(load(content, table))
    assert judged["criterion_output"].values.tolist() == ["a.tank.A", "b.tank.A"]
    assert not judged["passed"].any()
