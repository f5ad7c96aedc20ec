import json
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import xarray as xr
from plants import SHANGHAI, changed, measured_decay

import calib
from calib import ComputationError, InputError
from calib.store.export import export

QUICK = {"fit": {}, "validate": {"draws": 50}}


def contents(folder):
    return {path.name: path.read_bytes() for path in folder.iterdir() if path.is_file()}


def summary_of(folder):
    return json.loads((folder / "summary.json").read_text(encoding="utf-8"))


def test_shanghai_recovers_its_truth_and_says_that_it_is_synthetic(tmp_path):
    calib.run(calib.load_study(SHANGHAI), tmp_path)
    summary = summary_of(tmp_path)
    truth = {"Y_H": 0.71, "mu_H": 5.7, "b_H": 0.48, "mu_A": 0.449, "b_A": 0.1}
    assert summary["posterior"]["converged"]
    for name, value in truth.items():
        drawn, fitted = (summary[step]["parameters"][name] for step in ("posterior", "fit"))
        assert drawn["q025"] < value < drawn["q975"] and drawn["ess"] >= 400
        assert abs(fitted["value"] - value) < 2 * fitted["stderr"]
    # The effluent's solids vary less than their noise, so even the truth is no better than a mean.
    failed = {
        (x["output"], x["score"]) for x in summary["acceptance"]["criteria"] if not x["passed"]
    }
    assert failed == {("effluent.TSS", "rmse_over_mean")}
    assert (
        summary["validation"]["validation"]["effluent.TSS"]["mre"] < 0.11
        and 6 < summary["design"]["value"] < 22
    )
    assert summary["synthetic"] and "SYNTHETIC" in (tmp_path / "report.html").read_text("utf-8")
    names = "parameters simulation sensitivity fit posterior validation prediction design campaign"
    files = [
        "report.html",
        "results.xlsx",
        "summary.json",
        *(f"{name}.nc" for name in names.split()),
    ]
    assert sorted(contents(tmp_path)) == sorted(files)
    for path in tmp_path.glob("*.nc"):
        attrs = xr.load_dataset(path).attrs
        assert (attrs["format"], attrs["seed"]) == (1, 1)
        assert attrs["study_sha256"] == summary["study_sha256"]
        assert json.loads(attrs["data_sha256"]) == summary["data_sha256"]
        assert json.loads(attrs["versions"])["numpy"] == np.__version__


def test_the_committed_shanghai_series_is_what_its_script_makes():
    from calib_studies.shanghai.make_data import make

    committed = pd.read_csv(SHANGHAI.with_name("synthetic.csv"), index_col="date")
    np.testing.assert_allclose(make(), committed, rtol=1e-9)


def test_henan_improves_and_admits_where_it_loses(shared, tmp_path):
    text = (shared / "studies/henan.yaml").read_text("utf-8").replace("  sample: {}\n", "")
    (tmp_path / "henan.yaml").write_text(text, "utf-8")
    calib.run(calib.load_study(tmp_path / "henan.yaml", shared / "data/henan"), tmp_path)
    summary = summary_of(tmp_path)
    scores, findings = summary["validation"]["validation"], " ".join(summary["findings"])
    assert all(own["n"] == 122 and own["rmse"] < own["rmse_start"] for own in scores.values())
    for name in ("effluent.COD", "effluent.TN"):
        assert scores[name]["rmse_mean"] < scores[name]["rmse"]
    assert "beats the model on effluent.COD" in findings
    assert "influent.fractions.X_I and plant.waste.srt trade off" in findings


def test_the_seed_decides_the_numbers_and_the_jobs_do_not(load, tmp_path, without_pictures):
    content, table = measured_decay()
    content["steps"] = {"sensitivity": {"samples": 8}, "sample": {"max_runs": 1000}} | QUICK
    for name, seed, jobs in (("a", 5, 1), ("b", 5, 3), ("c", 6, 3)):
        calib.run(load(changed(content, seed=seed), table, jobs), tmp_path / name)
    a, b, c = (summary_of(tmp_path / name) for name in "abc")
    assert a == b and a["posterior"] != c["posterior"]
    assert a["posterior"]["converged"] is False
    assert "did NOT converge" in (tmp_path / "a" / "report.html").read_text("utf-8")


def test_a_runs_parameters_serve_the_next_study(load, tmp_path, without_pictures):
    content, table = measured_decay()
    content = changed(content, temperature=12, steps=QUICK)
    first = calib.run(load(content, table), tmp_path / "first")
    following = load(changed(content, parameter_set="first/parameters.nc"), table)
    assert following.numbers["k"] == first.fit["value"].item()
    xr.testing.assert_equal(following.simulate(), first.simulation)
    with pytest.raises(InputError, match=r"overwrite parameters\.nc"):
        calib.run(following, tmp_path / "first")


@pytest.mark.parametrize("stage", ["writing", "swapping"])
def test_a_failed_run_leaves_earlier_results_whole(
    load, tmp_path, without_pictures, monkeypatch, stage
):
    content, table = measured_decay()
    out = tmp_path / "out"
    calib.run(load(changed(content, steps=QUICK), table), out)
    before, rename = contents(out), Path.replace

    def full_disk(self, *arguments, **options):
        raise OSError(28, "No space left on device")

    def locked(self, target):
        if target == out / "simulation.nc" and not self.name.startswith("earlier"):
            raise PermissionError(13, "In use")
        return rename(self, target)

    monkeypatch.setattr(
        Path, *{"writing": ("write_text", full_disk), "swapping": ("replace", locked)}[stage]
    )
    study = calib.load_study(tmp_path / "study.yaml")
    object.__setattr__(study, "name", "another")
    with pytest.raises((OSError, ComputationError)):
        calib.run(study, out)
    assert contents(out) == before


def test_a_new_run_removes_stale_results_and_keeps_other_files(load, tmp_path, without_pictures):
    content, table = measured_decay()
    out = tmp_path / "out"
    calib.run(load(changed(content, steps=QUICK), table), out)
    (out / "notes.txt").write_text("mine")
    calib.run(load(changed(content, steps=[]), table), out)
    kept = [".calib", "notes.txt", "parameters.nc", "report.html", "results.xlsx"]
    kept += ["simulation.nc", "summary.json"]
    assert sorted(path.name for path in out.iterdir()) == kept


def test_users_text_stays_text(load, tmp_path):
    content, table = measured_decay()
    tank = "=1+$x^{$<b>好"
    content = changed(
        content,
        name="<script>alert(1)</script>",
        assumptions=["<img src=x>"],
        plant={"tanks": {tank: {"volume": 200}}},
        observations={f"{tank}.A": "A"},
        steps=QUICK,
    )
    results = calib.run(load(content, table), tmp_path / "out")
    page = (tmp_path / "out" / "report.html").read_text("utf-8")
    assert "&lt;script&gt;" in page and not any(
        t in page for t in ("<script>alert", "<img src=x", "<b>")
    )
    export(results.simulation, tmp_path / "run.csv")
    saved = pd.read_csv(tmp_path / "run.csv")
    assert f"'{tank}.A [g/m3]" in saved
