"""Mostly on a tank at steady state, where A = 10/(1 + 2k). The data are synthetic."""

import numpy as np
import pandas as pd
import pytest
from plants import (
    DECAY_TANK,
    changed,
    measured_decay,
    write_study,
)
from scipy import stats

import calib
from calib.cli import main


def test_scores_by_hand_and_nothing_learnt_from_the_validation_period(load):
    content, table = measured_decay()
    # Several values lie at the band's edge, which the default draws place only to 4 %.
    content["steps"] = {"fit": {}, "validate": {"draws": 100_000}}
    study = load(content, table)
    fitted = calib.fit(study)
    table.loc[40:, "A"] += 0.08
    shifted = load(content, table)
    assert calib.fit(shifted)["value"].item() == fitted["value"].item()
    scores = calib.validate(shifted, fitted).sel(period="validation", output="tank.A")
    first, held_out = table["A"][:40], table["A"][40:]
    assert scores["n"] == 20
    assert scores["rmse"] == pytest.approx(np.sqrt(((held_out - first.mean()) ** 2).mean()), 1e-4)
    assert scores["rmse_mean"] == pytest.approx(float(scores["rmse"]), 1e-4)
    assert scores["rmse_start"] == pytest.approx(np.sqrt(((held_out - 10 / 3) ** 2).mean()))
    assert scores["bias"] == pytest.approx(first.mean() - held_out.mean(), 1e-4)
    inside = abs(held_out - first.mean()) < stats.norm.ppf(0.975) * first.std()
    assert scores["coverage95"] == pytest.approx(inside.mean(), abs=0.051)
    assert inside.mean() < 0.85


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
