"""Few values, replicates, and measurements or predictions near zero."""

import json
from types import SimpleNamespace

import numpy as np
import pytest
import xarray as xr
from chain import flask, log, product
from plants import DECAY_TANK, changed
from scipy import stats
from scipy.optimize import brentq, curve_fit
from scipy.signal import lfilter

import calib
from calib.base.errors import CalibWarning
from calib.base.netcdf import read_netcdf, write_netcdf
from calib.estimation import metrics
from calib.estimation.draws import draw
from calib.problem.process import Process
from calib.steps.pipeline import story
from calib.steps.validate.tables import further_score_table

THREE = log([0.5, 1, 1.5], A=[61.5, 35.6, 22.9])
REPLICATES = log(
    np.repeat([0.5, 1, 2], 4),
    A=[60.84, 60.72, 59.64, 61.84, 38.57, 37.43, 35.15, 38.25, 12.53, 15.29, 11.39, 15.36],
)
LEVEL = "influent.components.A"


def decay(days, rate):
    return 100 * np.exp(-rate * days)


def level_study(load, table, **errors):
    """The tank holds a third of the influent's concentration, which is the unknown."""
    observations = {
        name: {"column": name, "output": "tank.A", "error": error} for name, error in errors.items()
    }
    return load(changed(DECAY_TANK, observations=observations, estimate={LEVEL: [0, 60]}), table)


def test_a_profile_of_three_values_is_the_interval_of_the_f_test(load, tmp_path):
    found, days = calib.profile(load(flask(tmp_path, "A"), THREE)), THREE.index.values
    best = curve_fit(decay, days, THREE["A"])[0].item()

    def excess(rate):
        here, least = (np.sum((decay(days, k) - THREE["A"]) ** 2) for k in (rate, best))
        return here / least - 1 - stats.f.ppf(0.95, 1, 2) / 2

    ends = [found["lower"].item(), found["upper"].item()]
    assert ends == pytest.approx([brentq(excess, 0.5, best), brentq(excess, best, 2)], abs=1e-3)
    assert ends == pytest.approx([0.917, 1.082], abs=0.005)
    alone = calib.profile(load(flask(tmp_path, "A"), THREE[:1]))
    assert alone["lower"].isnull() and alone["upper"].isnull()


def test_draws_and_bands_from_a_fit_of_four_values_are_students(load):
    values = np.array([9.8, 10.3, 10.1, 9.7])
    study = level_study(load, log(range(4), a=values), a={})
    study = load(changed(study.document.content, steps={"fit": {}, "validate": {"draws": 8000}}))
    fitted, reach = calib.fit(study), stats.t.ppf(0.975, 3) * values.std(ddof=1)
    drawn = draw(study, fitted, None, 8000, np.random.default_rng(0)).values / 3
    assert np.ptp(np.quantile(drawn, [0.025, 0.975])) == pytest.approx(2 * reach / 2, rel=0.06)
    band = calib.validate(study, fitted)
    assert (band["upper"] - band["lower"]).mean() == pytest.approx(2 * reach * 1.25**0.5, rel=0.06)


def test_a_poor_series_of_few_values_does_not_widen_what_a_good_one_fixes(load):
    table = log(range(3), a=[10, 10.1, 9.9], b=[4, 17, 9])
    found = calib.profile(level_study(load, table, a={"sigma": 0.1}, b={}))
    width = (found["upper"] - found["lower"]).item() / 3
    assert width == pytest.approx(2 * 1.96 * 0.1 / 3**0.5, rel=0.01)


@pytest.mark.parametrize("error", [{"sigma": 2}, {}, {"scale": "log"}])
@pytest.mark.parametrize("rows", [slice(None), slice(3, 10)])
def test_replicates_count_as_the_measurements_that_they_are(load, tmp_path, error, rows):
    table, scaled = REPLICATES.iloc[rows], np.log if "scale" in error else np.asarray
    fitted = calib.fit(load(flask(tmp_path, "A", error), table))
    value, variance = curve_fit(
        lambda days, rate: scaled(decay(days, rate)),
        table.index.values,
        scaled(table["A"]),
        sigma=np.full(len(table), 2),
        absolute_sigma="sigma" in error,
    )
    assert fitted["value"].item() == pytest.approx(value.item(), rel=1e-3)
    assert fitted["stderr"].item() == pytest.approx(variance.item() ** 0.5, rel=0.01)
    if "sigma" in error and len(table) == 12:
        assert fitted["stderr"].item() == pytest.approx(0.018, abs=5e-4)


def test_replicates_survive_joining_shifting_and_a_change_of_unit(load, tmp_path):
    REPLICATES[:8].add_suffix(" (mg/L)").to_csv(tmp_path / "a.csv")
    (REPLICATES[4:] / 1000).add_suffix(" (g/L)").to_csv(tmp_path / "b.csv")
    data = {"log": {"file": ["a.csv", "b.csv"], "time": "day", "shift": "1 d"}}
    (series,) = load(flask(tmp_path, "A", data=data)).observations
    np.testing.assert_allclose(series.values, REPLICATES["A"])
    np.testing.assert_allclose(series.days, REPLICATES.index + 1)
    assert series.locate(9) == "b.csv:7"


def test_rows_written_twice_are_not_replicates(load, tmp_path):
    (series,) = load(flask(tmp_path, "A"), THREE.iloc[[0, 0, 1, 1, 2]]).observations
    assert len(series.days) == 3


@pytest.mark.parametrize("autocorrelation", ["auto", True])
@pytest.mark.parametrize("shared", [0.0, 0.4])
def test_replicates_in_a_long_record_share_what_they_share(load, autocorrelation, shared):
    random = np.random.default_rng(1)
    values = 10 + random.normal(0, 0.2, (40, 4)) + random.normal(0, shared, (40, 1))
    table = log(np.repeat(np.arange(40), 4), a=values.ravel())
    fitted = calib.fit(level_study(load, table, a={"autocorrelation": autocorrelation}))
    truth = np.sqrt((0.2**2 / 4 + shared**2) / 40)
    assert fitted["stderr"].item() / 3 == pytest.approx(truth, rel=0.25)


@pytest.mark.filterwarnings("ignore:The model predicts next to nothing")
def test_a_zero_predicted_on_a_log_scale_is_named_as_the_cause(load, tmp_path):
    days = np.linspace(0, 3, 16)
    table = log(days, C=product(days) * np.exp(np.random.default_rng(0).normal(0, 0.015, 16)))
    table.loc[0, "C"] = 0.5
    content = flask(tmp_path, "C", {"scale": "log"}, steps=["identifiability", "fit"])
    with pytest.warns(CalibWarning, match="log.csv:2"):
        calib.fit(load(content, table))
    for steps in (content["steps"], ["validate"]):
        said = [
            one.text for one in story(calib.run(load(content | {"steps": steps}, table))).findings
        ]
        assert "f.C at day 0 (log.csv:2" in said[0] and "determine" not in " ".join(said)
    limited = table.astype(object)
    limited.loc[0, "C"] = "<0.5"
    for mended in (table.iloc[1:], limited):
        fitted = calib.fit(load(content, mended))
        assert fitted["value"].item() == pytest.approx(1, abs=0.02) and fitted["stderr"] < 0.015
        assert not fitted.attrs["unreached"]


def test_names_that_netcdf_refuses_come_back_whole(load, tmp_path):
    name, experiment, period = "NH4 (mg/L) $^$ 5%2F", "lane 1/2", "1/2 year"
    observations = {name: {"column": "A", "output": "f.A", "sensor": {"offset": 0}}}
    content = flask(
        tmp_path,
        "A",
        observations=observations,
        experiments={experiment: {"estimate": {f"observations.{name}.sensor.offset": [-5, 5]}}},
        periods={"calibration": [0, 1.5], period: [1.6, 2]},
        steps={"fit": {"starts": 1}, "sample": {"max_runs": 800}, "validate": {"draws": 50}},
    )
    study, whole = load(content, REPLICATES), f"{experiment}.{name}"
    calib.run(study, tmp_path / "out")
    summary = json.loads((tmp_path / "out/summary.json").read_text())
    assert list(summary["posterior"]["errors"]) == [f"{whole}.sigma"]
    assert list(summary["validation"][period]) == [whole]
    saved = xr.load_datatree(tmp_path / "out/posterior.nc")["posterior"]
    assert f"{whole}.sigma" in [own.attrs["long_name"] for own in saved.data_vars.values()]
    (run,) = xr.load_datatree(tmp_path / "out/simulation.nc").children.values()
    assert run.attrs["experiment"] == experiment

    data = xr.Dataset({key: ("x", [1.0]) for key in (name, ".", "a/b", "a%2Fb", "DO (%)")})
    write_netcdf(data, tmp_path / "any.nc")
    assert read_netcdf(tmp_path / "any.nc").identical(data)


def test_two_hourly_fortnights_are_worth_fifteen_values():
    days = np.concatenate([start + np.arange(336) / 24 for start in (0, 180)])
    process = Process(np.array([[1.0, 1.0, 0.0]]), np.ones(1), np.zeros(1), np.zeros((1, 2)))
    exact = len(days) ** 2 / np.exp(-np.abs(np.subtract.outer(days, days))).sum()
    assert process.effective_share(days) * len(days) == pytest.approx(exact)
    assert round(exact) == 15


@pytest.mark.parametrize("autocorrelation", ["auto", True])
def test_students_bands_are_as_wide_as_persistent_errors(load, autocorrelation):
    shocks = np.random.default_rng(0).normal(0, 0.495 * (1 - 0.95**2) ** 0.5, 3000)
    errors, truth = lfilter([1], [1, -0.95], shocks), 2 * 1.96 * 0.495
    error = {"distribution": "student", "autocorrelation": autocorrelation}
    study = level_study(load, log(np.arange(2000) / 24, a=10 + errors[1000:3000]), a=error)
    steps = {"fit": {"starts": 1}, "validate": {"folds": 0}}
    band = calib.validate(load(changed(study.document.content, steps=steps)))
    assert (band["upper"] - band["lower"]).mean() == pytest.approx(truth, rel=0.1)


def test_measurements_near_zero_do_not_decide_the_mean_relative_error():
    series = SimpleNamespace(values=np.array([1e-6, 0, 2, 4]), censoring=np.zeros(4))
    assert metrics.mre(series, np.array([0.1, 0.1, 3, 5])) == pytest.approx((1 / 2 + 1 / 4) / 2)
    scores = dict.fromkeys(("mae", "nse", "kge", "janus", "autocorrelation"), 1.0)
    scores |= {"mre": 11870.99, "relative_bias": 0.5}
    (row,) = further_score_table({"validation": {"p": {"s": scores}}}).rows
    assert row[2:4] == ["50 %", "> 1000 %"]
