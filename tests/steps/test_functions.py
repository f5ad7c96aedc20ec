"""A user's own simulator, given as a function, through every step that needs no plant."""

import json
import os
import time
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import xarray as xr
from distributed import LocalCluster
from scipy import optimize, stats

import calib

# NIST's Statistical Reference Datasets, BoxBOD: the data, and each certified value and its error.
DAYS = np.array([1.0, 2, 3, 5, 7, 10])
BOD = pd.DataFrame({"BOD": [109.0, 149, 149, 191, 213, 224]}, index=DAYS)
CERTIFIED = {"b1": (213.80940889, 12.354515176), "b2": (0.54723748542, 0.10455993237)}
VALUES, ERRORS = np.array([*CERTIFIED.values()]).T

TIMES = np.linspace(0, 10, 40)
LINE = pd.DataFrame({"y": 3 + 0.5 * TIMES + np.random.default_rng(1).normal(0, 0.2, 40)}, TIMES)


def box(values, times):
    return {"BOD": values["b1"] * (1 - np.exp(-values["b2"] * times))}


def line(values, times):
    return {"y": values["a"] + values["b"] * times}


def bod_study(model=box, start=(100, 0.75), where=None, **keys):
    content = {
        "model": model,
        "parameters": dict(zip(CERTIFIED, start, strict=True)),
        "data": {"log": BOD},
        "observations": {"BOD": "BOD"},
        "estimate": {"b1": [0.5, 1000], "b2": [0.01, 5]},
    }
    return calib.load_study(content | keys, **(where or {}))


def line_study(model=line, table=LINE, **keys):
    content = {
        "model": model,
        "parameters": {"a": 1.0, "b": 1.0},
        "data": {"log": table},
        "observations": {"y": "y"},
        "estimate": {"a": [-10, 10], "b": [-5, 5]},
    }
    return calib.load_study(content | keys)


def least_squares_line():
    found = stats.linregress(TIMES, LINE["y"])
    return [found.intercept, found.slope], [found.intercept_stderr, found.stderr]


@pytest.mark.parametrize("start", [(1, 1), (100, 0.75)])
def test_a_fit_gives_the_certified_values_from_both_of_nists_starts(start):
    fitted = calib.fit(bod_study(start=start))
    np.testing.assert_allclose(fitted["value"], VALUES, rtol=1e-4)
    np.testing.assert_allclose(fitted["stderr"], ERRORS, rtol=1e-4)


def test_a_function_that_rounds_its_results_gives_the_same_fit():
    fitted = calib.fit(bod_study(lambda v, t: {"BOD": box(v, t)["BOD"].round(2)}))
    assert (abs(fitted["value"] - VALUES) < 0.05 * ERRORS).all()
    np.testing.assert_allclose(fitted["stderr"], ERRORS, rtol=0.03)


def test_a_profile_of_a_line_gives_the_textbook_interval():
    values, errors = least_squares_line()
    found = calib.table(calib.profile(line_study()))
    np.testing.assert_allclose(found["value"], values, rtol=1e-4)
    half = stats.t.ppf(0.975, 38) * np.array(errors)
    np.testing.assert_allclose((found["upper"] - found["lower"]) / 2, half, rtol=0.1)


def test_sobol_indices_of_a_sum_are_the_shares_of_its_variance():
    study = line_study(
        lambda v, t: {"y": v["a"] + 2 * v["b"] + 0 * t},
        estimate={"a": [-2, 2], "b": [-2, 2]},
        steps={"sensitivity": {"method": "sobol", "samples": 256}},
    )
    found = calib.sensitivity(study).sel(output="y")
    np.testing.assert_allclose(found["ST"], [0.2, 0.8], atol=0.03)


def test_identifiability_keeps_one_of_two_numbers_that_only_add():
    found = calib.identifiability(line_study(lambda v, t: {"y": (v["a"] + v["b"]) * t}))
    assert found["selected"].sum() == 1


def test_a_comparison_prefers_the_function_that_made_the_data():
    bent = line_study(lambda v, t: {"y": v["a"] + v["b"] * np.sqrt(t)}, name="bent")
    found = calib.compare([bent, line_study()])
    assert found["aic"].idxmin().item() == "line"


@pytest.fixture(scope="module")
def whole_run(tmp_path_factory):
    folder = tmp_path_factory.mktemp("run")
    study = line_study(periods={"calibration": [0, 7.5], "validation": [7.5, 10]})
    return study, calib.run(study, folder), folder


def test_a_run_gives_a_lines_posterior_and_a_report(whole_run):
    _, results, folder = whole_run
    known = stats.linregress(TIMES[:30], LINE["y"].iloc[:30])
    slope = results.posterior["posterior"]["b"]
    assert slope.mean() == pytest.approx(known.slope, abs=0.25 * known.stderr)
    assert slope.std() == pytest.approx(known.stderr, rel=0.3)
    errors = known.intercept + known.slope * TIMES[30:] - LINE["y"].iloc[30:]
    rmse = results.validation["rmse"].sel(period="validation").item()
    assert rmse == pytest.approx(np.sqrt(np.mean(errors**2)), rel=0.05)
    assert "<h2" in (folder / "report.html").read_text(encoding="utf-8")
    assert (folder / "results.xlsx").is_file()
    assert json.loads((folder / "summary.json").read_text())["function"]


def test_a_posterior_a_run_or_a_folder_stands_for_a_fit(whole_run):
    study, results, folder = whole_run
    expected = calib.profile(study, results.fit)
    for given in (results.posterior, results, folder, str(folder)):
        xr.testing.assert_allclose(calib.profile(study, given), expected)
    best = dict(zip("ab", results.fit["value"].values, strict=True))
    for given in (results.fit, results, folder):
        np.testing.assert_allclose(study.simulate(given)["y"], line(best, TIMES)["y"])


def test_simulating_a_posterior_runs_its_draws(whole_run):
    study, results, _ = whole_run
    a, b = (results.posterior["posterior"][name].values.ravel() for name in "ab")
    found = study.simulate(results.posterior)["y"]
    np.testing.assert_allclose(found, a[:, None] + b[:, None] * TIMES)


def raises_if_fast(values, times):
    if values["b2"] > 2:
        raise ArithmeticError("too stiff")
    return box(values, times)


def nan_if_fast(values, times):
    return {"BOD": box(values, times)["BOD"] * (np.nan if values["b2"] > 2 else 1)}


@pytest.mark.parametrize(
    ("model", "words"), [(raises_if_fast, "raise ArithmeticError"), (nan_if_fast, "NaN")]
)
def test_failed_runs_are_counted_and_the_first_is_kept(model, words):
    failed = []

    def counted(values, times):
        failed.append(values["b2"] > 2)
        return model(values, times)

    study = bod_study(counted, where={"jobs": 1})
    with pytest.warns(calib.CalibWarning, match="failed"):
        fitted = calib.fit(study)
    np.testing.assert_allclose(fitted["value"], VALUES, rtol=1e-4)
    assert fitted.attrs["failed"] == sum(failed) > 0
    assert words in fitted.attrs["traceback"]


@pytest.mark.parametrize(
    ("model", "words"),
    [
        (lambda v, t: t, "function.values, times. that returns"),
        (lambda v, t: {"bod": t}, "BOD"),
        (lambda v, t: {"BOD": t[1:]}, "5 values"),
        (lambda v: {}, "times"),
    ],
)
def test_a_function_that_cannot_work_is_refused_with_the_cause(model, words):
    with pytest.raises(calib.InputError, match=words):
        bod_study(model)


def test_a_function_that_always_raises_shows_its_traceback():
    study = bod_study(lambda v, t: 1 / 0)
    assert any("1 / 0" in notice for notice in study.notices)
    with pytest.raises(calib.ComputationError, match="ZeroDivisionError"):
        calib.fit(study)


@pytest.mark.parametrize("step", ["improve", "reconcile", "design"])
def test_steps_that_need_a_plant_refuse(step):
    with pytest.raises(calib.InputError, match="plant"):
        getattr(calib, step)(bod_study())


def test_a_study_file_never_runs_code(tmp_path):
    with pytest.raises(calib.InputError, match="function"):
        bod_study().save(tmp_path / "study.yaml")
    (tmp_path / "own.py").write_text(f"open({str(tmp_path / 'ran')!r}, 'w')")
    (tmp_path / "study.yaml").write_text("model: own.py\n")
    with pytest.raises(calib.InputError):
        calib.load_study(tmp_path / "study.yaml")
    assert not (tmp_path / "ran").exists()


def test_a_table_without_a_name_is_told_to_have_one():
    with pytest.raises(calib.InputError, match="give the table a name"):
        bod_study(data=BOD)


def test_a_slow_function_runs_in_other_processes_after_a_count_of_its_runs(tmp_path, capsys):
    def slow(values, times):
        time.sleep(0.03)
        (tmp_path / str(os.getpid())).touch()
        return box(values, times)

    fitted = calib.fit(bod_study(slow, where={"jobs": 2}))
    assert {path.name for path in tmp_path.iterdir()} - {str(os.getpid())}
    xr.testing.assert_equal(fitted, calib.fit(bod_study(where={"jobs": 1})))
    said = int(capsys.readouterr().err.split("fit will need about ")[1].split()[0])
    assert said / 2 < fitted.attrs["calls"] < said * 2


def test_a_cluster_gives_the_same_fit():
    options = {"n_workers": 1, "processes": False, "dashboard_address": None}
    with LocalCluster(host="127.0.0.1", protocol="tcp", **options) as cluster:
        where = {"scheduler": cluster.scheduler_address}
        remote = calib.fit(bod_study(lambda v, t: box(v, t), where=where))
        assert cluster.scheduler.n_tasks > 0
    xr.testing.assert_equal(remote, calib.fit(bod_study()))


def test_an_interrupted_run_goes_on_where_it_stopped(tmp_path):
    def run(folder, stop=None):
        log = tmp_path / "calls"
        log.write_text("")
        (tmp_path / "stop").write_text(str(stop))
        name = str(tmp_path)

        def model(values, times):
            log = Path(name, "calls")
            if Path(name, "stop").read_text() == str(len(log.read_text())):
                raise KeyboardInterrupt
            time.sleep(0.002)
            log.write_text(log.read_text() + ".")
            return box(values, times)

        study = bod_study(model, where={"jobs": 1}, steps=["fit"])
        return calib.run(study, tmp_path / folder).fit, len(log.read_text())

    whole, calls = run("whole")
    with pytest.raises(KeyboardInterrupt):
        run("parts", stop=60)
    resumed, rest = run("parts")
    xr.testing.assert_equal(resumed, whole)
    assert rest < calls - 42


def test_a_changed_function_is_not_resumed(tmp_path):
    def scaled(factor):
        return bod_study(lambda v, t: {"BOD": factor * box(v, t)["BOD"]}, steps=["fit"])

    for factor in (1, 2):
        fitted = calib.run(scaled(factor), tmp_path).fit
        np.testing.assert_allclose(fitted["value"], VALUES / [factor, 1], rtol=1e-4)


def test_daily_composites_are_compared_with_the_functions_means():
    days = pd.date_range("2024-03-01", periods=12)
    edges = np.arange(13.0)
    means = 3 + 0.5 * np.diff(edges**3) / 3 + 0.01 * (-1) ** np.arange(12)
    study = line_study(
        lambda v, t: {"y": v["a"] + v["b"] * t**2},
        pd.DataFrame({"y": means}, days),
        observations={"y": {"column": "y", "sampling": "composite"}},
    )
    np.testing.assert_allclose(calib.fit(study)["value"], [3, 0.5], rtol=2e-3)


def test_a_relative_error_weighs_as_it_does_for_a_plant():
    study = bod_study(observations={"BOD": {"column": "BOD", "error": {"scale": "log"}}})

    def misfit(x):
        return np.log(box(dict(zip(CERTIFIED, x, strict=True)), DAYS)["BOD"] / BOD["BOD"])

    expected = optimize.least_squares(misfit, VALUES).x
    np.testing.assert_allclose(calib.fit(study)["value"], expected, rtol=5e-3)
