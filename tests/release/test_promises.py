"""What each release wrote still opens, and what it offered still works. The data are synthetic."""

import json
import shutil
from pathlib import Path

import numpy as np
import promises
import pytest
import xarray as xr
from plants import ROOT, no_pictures
from sheets import by, opened

import calib

RELEASES = sorted(path.parent.name for path in Path(__file__).parent.glob("*/promises.json"))


@pytest.fixture(scope="module", params=RELEASES)
def release(request, tmp_path_factory):
    copy = tmp_path_factory.mktemp("release") / request.param
    return shutil.copytree(ROOT / "tests" / "release" / request.param, copy)


@pytest.fixture(scope="module")
def promised(release):
    return json.loads((release / "promises.json").read_text(encoding="utf-8"))


@pytest.fixture(scope="module")
def study(release):
    return calib.load_study(release / "studies" / "steps.yaml")


@pytest.fixture(scope="module")
def again(release, study):
    """The stored study, run once more into a copy of its stored results."""
    folder = shutil.copytree(release / "results", release / "again")
    with no_pictures():
        promises.run("compare", release / "studies" / "steps.yaml", "--out", folder)
        return calib.run(study, folder), folder


def summary_of(folder):
    return json.loads((folder / "summary.json").read_text(encoding="utf-8"))


def test_every_name_and_argument_remains(promised):
    assert set(promised["names"]) <= set(calib.__all__)
    assert set(promised["lab_fields"]) <= set(promises.lab_fields())
    today = promises.signatures()
    for name, arguments in promised["signatures"].items():
        by_place = [one for one in arguments if one[1] == "POSITIONAL_OR_KEYWORD"]
        assert today[name][: len(by_place)] == by_place, name
        assert all(one in today[name] for one in arguments), name
        assert all(one in arguments or one[2] != "required" for one in today[name]), name


def test_every_command_and_flag_remains(promised):
    today = promises.commands()
    for name, flags in promised["commands"].items():
        assert flags.keys() <= today[name].keys(), name
        assert all(flags.get(flag) for flag, required in today[name].items() if required), name


def test_every_study_key_and_choice_remains(promised):
    assert "campaign.candidates.*.error.scale=log" in promised["study_keys"]
    assert set(promised["study_keys"]) <= set(promises.study_keys())


def test_model_files_open_whole(release, promised):
    for name, shape in promised["models"].items():
        assert list(calib.load_model(release / "models" / f"{name}.yaml").matrix().shape) == shape
        assert calib.load_model(name).name == name


def test_studies_keep_their_numbers_outputs_and_steady_state(release, promised):
    for name, then in promised["studies"].items():
        study, output = (
            calib.load_study(release / "studies" / f"{name}.yaml"),
            promises.STEADY[name],
        )
        assert set(then["outputs"]) <= set(study.outputs)
        assert {key: study.numbers[key] for key in then["numbers"]} == pytest.approx(
            then["numbers"]
        )
        steady = study.steady_state(outputs=[output])[output].item()
        assert steady == pytest.approx(then["steady"], rel=1e-4), name


@pytest.mark.parametrize("name", ["shanghai", "lab_to_plant", "henan", "calumet", "respirometry"])
def test_the_examples_of_a_release_load(release, request, name):
    path = release / "shipped" / name / "study.yaml"
    is_measured = "url:" in path.read_text(encoding="utf-8")
    folder = {"respirometry": "respirogram"}.get(name, name)
    data = request.getfixturevalue("shared") / "data" / folder if is_measured else None
    study = calib.load_study(path, data)
    assert study.observations and study.estimates and "fit" in study.steps


def test_a_stored_parameter_set_is_taken(release):
    stored, model = xr.load_dataset(release / "asm1.nc"), calib.load_model("asm1")
    read = model.parameters(release / "asm1.nc", [10, 15, 20])
    xr.testing.assert_allclose(read, stored)
    fitted = summary_of(release / "results")["fit"]["parameters"]["k"]["value"]
    bench = calib.load_study(release / "studies" / "experiments.yaml").experiments["bench"]
    # 10 at the start and a dose of 5 at half a day, decaying at the fitted rate.
    expected = 10 * np.exp(-2 * fitted) + 5 * np.exp(-1.5 * fitted)
    assert bench.simulate()["flask.A"][-1] == pytest.approx(expected, rel=0.01)


def test_a_stored_calibration_is_validated_and_predicted_from(release, without_pictures):
    out, study = release / "applied", release / "studies" / "steps.yaml"
    promises.run("run", study, "--calibration", release / "results", "--out", out, "--strict")
    then, now = summary_of(release / "results"), summary_of(out)
    for name, row in then["fit"]["parameters"].items():
        assert row.items() <= now["fit"]["parameters"][name].items()
    assert now["posterior"]["parameters"] == then["posterior"]["parameters"]
    for output, scores in then["validation"]["validation"].items():
        assert now["validation"]["validation"][output]["rmse"] == pytest.approx(
            scores["rmse"], rel=0.01
        )
    promises.run("simulate", study, "--calibration", release / "results", "--out", out / "a.xlsx")
    for book in (opened(out), opened(out / "a.xlsx")):
        value = by(book["Parameters"], "Parameter")["k"]["Value"]
        assert value == pytest.approx(then["fit"]["parameters"]["k"]["value"])
    assert now["design"]["value"] == pytest.approx(then["design"]["value"], rel=0.03)


def test_a_stored_fit_keeps_its_units_and_offsets():
    """Its offsets are in the default units, and today's are in those that the study wrote."""
    release = ROOT / "tests" / "release" / "764cd32"
    study, stored = calib.load_study(release / "studies" / "units.yaml"), release / "units"
    fitted, then = (xr.load_dataset(stored / f"{name}.nc") for name in ("fit", "simulation"))
    assert fitted["unit"].values.tolist() == ["m3/d", "L", "g/m3", "kg/m3"]
    assert [one.unit for one in study.estimates] == ["m3/h", "L", "kg/m3", "kg/m3"]
    again = calib.run(study, calibration=stored)
    for run in (again.simulation, study.simulate(fitted)):
        xr.testing.assert_allclose(run[list(then)], then, rtol=1e-6)
    scores = xr.load_dataset(stored / "validation.nc")
    np.testing.assert_allclose(again.validation["predicted"], scores["predicted"], rtol=1e-3)
    np.testing.assert_allclose(
        again.validation["parameter_upper"], scores["parameter_upper"], rtol=0.03
    )
    ends = calib.profile(study, fitted)["upper"]
    np.testing.assert_allclose(ends[:3], xr.load_dataset(stored / "profile.nc")["upper"][:3], 0.02)


def test_stored_results_serve_every_function_and_plot(release, study):
    stored = {path.stem: xr.load_dataset(path) for path in (release / "results").glob("*.nc")}
    fitted, posterior = stored["fit"], xr.load_datatree(release / "results" / "posterior.nc")
    xr.testing.assert_allclose(
        study.simulate(fitted)["tank.A"], stored["simulation"]["tank.A"], rtol=1e-3
    )
    for end in ("lower", "upper"):
        found = calib.profile(study, fitted)[end]
        np.testing.assert_allclose(found, stored["profile"][end], rtol=0.01)
    drawn = calib.sample(study, fitted)["posterior"]["k"]
    assert np.median(drawn) == pytest.approx(np.median(posterior["posterior"]["k"]), rel=0.01)
    plots = calib.plots
    figures = [
        plots.series(stored["validation"], "tank.A"),
        plots.residuals(stored["validation"]),
        plots.simulation(stored["simulation"], ["tank.A"]),
        plots.sensitivity(stored["sensitivity"]),
        plots.temperature_curves(stored["parameters"]),
        plots.profiles(stored["profile"]),
        plots.scenarios(stored["prediction"]),
        plots.design(stored["design"]),
        plots.comparison(stored["comparison"]),
        plots.correlations(fitted),
        *(plot(posterior) for plot in (plots.priors, plots.traces, plots.correlations)),
    ]
    assert all(figure.axes[0].has_data() for figure in figures)


def test_every_summary_key_remains(release, again):
    def missing(then, now, path):
        if isinstance(then, list) and then:
            yield from missing(then[0], now[0], (*path, 0))
        for key, own in then.items() if isinstance(then, dict) else ():
            yield from missing(own, now[key], (*path, key)) if key in now else [(*path, key)]

    then, now = summary_of(release / "results"), summary_of(again[1])
    assert not list(missing(then, now, ()))
    assert now["files"] == sorted({*then["files"], "results.xlsx"})
    for name, row in then["fit"]["parameters"].items():
        assert now["fit"]["parameters"][name]["value"] == pytest.approx(row["value"], rel=0.005)


def test_every_file_keeps_its_variables_and_attributes(release, again):
    results, folder = again
    for path in (release / "results").glob("*.nc"):
        today = xr.load_datatree(folder / path.name)
        assert path.stem == "comparison" or getattr(results, path.stem) is not None
        for node in xr.load_datatree(path).subtree:
            own = today[node.path]
            assert node.attrs.keys() <= own.attrs.keys(), path.name
            for name, variable in node.variables.items():
                assert own[name].dims == variable.dims, (path.name, name)
