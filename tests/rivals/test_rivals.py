"""The rivals of a validation. All is synthetic, and the model is its own input, "fed"."""

import json

import numpy as np
import pandas as pd
import pytest
from plants import DECAY_TANK, changed, write_study
from scipy.signal import lfilter

import calib
from calib.rivals.drivers import drivers
from calib.rivals.history import History

HOURS = np.arange(24 * 40)
SEEN = HOURS < 24 * 30
STUDY = changed(
    DECAY_TANK,
    influent={"flow": "Q", "components": {"A": "fed"}},
    observations={"influent.A": "A"},
    periods={"calibration": [0, 29.99], "validation": [30, 40]},
    steps={"validate": {"draws": 20}},
)


def wander(seed, memory=0.8):
    shocks = np.random.default_rng(seed).standard_normal(len(HOURS))
    return lfilter([np.sqrt(1 - memory**2)], [1, -memory], shocks)


FED, FLOW, NOISE = wander(1), wander(2), wander(3, 0)


def study_of(folder, measured, fed=FED):
    columns = {"Q": 100 + 10 * FLOW, "fed": 20 + fed, "A": 20 + measured}
    table = pd.DataFrame(columns, pd.Index(HOURS / 24, name="day"))
    return calib.load_study(write_study(folder, STUDY, table))


def held_out(result):
    return result.sel(period="validation", output="influent.A")


def test_what_the_model_lacks_is_found_with_its_input_and_delay(tmp_path):
    study = study_of(tmp_path, FED + np.roll(FLOW, 2) + NOISE)
    result = calib.run(study, tmp_path / "out").validation
    own = held_out(result)
    assert (own["driver"].item(), own["driver_sign"].item()) == ("influent.flow", 1)
    assert own["driver_delay"].item() == pytest.approx(2 / 24)
    # The flow and the noise have the same variance, and no prediction can go below the noise.
    assert own["driver_share"].item() == pytest.approx(0.5, abs=0.08)
    assert 0.9 < own["rmse_corrected"] < own["rmse_regression"] * 1.05 < own["rmse"]
    summary = json.loads((tmp_path / "out" / "summary.json").read_text(encoding="utf-8"))
    for name in ("rmse_regression", "rmse_usual_day", "rmse_corrected"):
        assert summary["validation"]["validation"]["influent.A"][name] == own[name].item()
    assert any("BEATS the model for influent.A" in line for line in summary["verdict"])
    said = "follows the flow 2 h earlier, and the model is too low when that is high"
    assert said in (tmp_path / "out" / "report.html").read_text(encoding="utf-8")
    labels = calib.plots.drivers(result).axes[0].get_legend_handles_labels()[1]
    assert labels[0] == "influent.flow"


def test_a_right_model_is_neither_beaten_nor_corrected(tmp_path):
    own = held_out(calib.validate(study_of(tmp_path, FED + 0.3 * NOISE)))
    assert own["driver"].item() == "" and own["systematic"] < 0.02
    assert own["rmse_corrected"].item() == pytest.approx(own["rmse"].item(), rel=0.02)
    assert own["rmse"] < own["rmse_regression"] < 1.3 * own["rmse"]


def test_a_threshold_goes_to_the_trees_and_a_useless_model_to_the_rival(tmp_path):
    own = held_out(calib.validate(study_of(tmp_path, 4 * (FLOW > 0.5) + 0.3 * NOISE, 3 * FED)))
    # The best straight line through such a step leaves an RMSE of 1.2.
    assert own["rival"].item() == "boosted trees" and own["rmse_regression"] < 0.8
    assert own["rmse_corrected"] < 1.05 * own["rmse_regression"]


def test_the_usual_day_is_the_mean_of_each_hour_in_the_calibration(tmp_path):
    measured = np.sin(HOURS * np.pi / 12) + NOISE + 5 * ~SEEN
    result = calib.validate(study_of(tmp_path, measured))
    usual = 20 + measured[SEEN].reshape(-1, 24).mean(axis=0)
    assert result["usual_day"].values == pytest.approx(usual[HOURS % 24])


def test_other_held_out_values_change_no_rival(tmp_path):
    measured = FED + np.roll(FLOW, 2) + NOISE
    true, spoilt = (
        calib.validate(study_of(tmp_path / name, np.where(SEEN, measured, later)))
        for name, later in (("true", measured), ("spoilt", 50 * wander(9) ** 2))
    )
    assert held_out(spoilt)["rmse"] > 10 * held_out(true)["rmse"]
    for name in ("regression", "usual_day", "corrected", "rival", "systematic", "explained"):
        assert true[name].equals(spoilt[name]), name


def test_errors_that_only_wander_are_seldom_blamed_on_an_input(tmp_path):
    study = study_of(tmp_path, NOISE, wander(1, 0.99))
    [series] = study.observations
    history = History(study.simulator, series)
    found = [
        drivers(history, SEEN, series.days[SEEN], wander(seed, 0.99)[SEEN]).name
        for seed in range(10, 50)
    ]
    assert sum(map(bool, found)) <= 2
