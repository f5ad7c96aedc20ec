"""On a synthetic tank in which A decays at a rate of 0.8, with a closed form."""

import numpy as np
import pandas as pd
import pytest
import xarray as xr
from plants import DECAY_MODEL

import calib
from calib.cli import main
from calib.steps.improve.trials import Trial

STUDY = """\
# My tank.
model: decay.yaml
data:
  log: log.csv  # from the control room
temperature: 20
influent: {flow: 100, components: {A: A_in}}
plant: {tanks: {tank: {volume: 200}}}
observations:
  tank.A: {column: A, sensor: true}  # the old probe
periods: {calibration: [0, 59], validation: [60, 79]}
estimate: [k]  # all that I know
"""


def write(folder, text=STUDY, offset=1.0, late=0, days=80, held_out=None):
    random = np.random.default_rng(2)
    entering, levels = 10 * random.uniform(0.3, 1.7, days), []
    level = entering[:30].mean() / 2.6
    for one in entering:
        levels.append(level)
        level = one / 2.6 + (level - one / 2.6) * np.exp(-1.3)
    measured = pd.Series(levels + 0.05 * random.standard_normal(days) + offset).shift(late)
    if held_out is not None:
        measured[60:] = held_out
    folder.mkdir(parents=True, exist_ok=True)
    pd.DataFrame({"A_in": entering, "A": measured}).to_csv(folder / "log.csv", index_label="day")
    (folder / "decay.yaml").write_text(DECAY_MODEL)
    (folder / "study.yaml").write_text(text, encoding="utf-8")
    return folder / "study.yaml"


def status(*arguments):
    with pytest.raises(SystemExit) as stop:
        main(["improve", *map(str, arguments)])
    return stop.value.code


def test_the_file_keeps_comments_marks_the_change_and_runs_from_where_it_is(tmp_path, capsys):
    path, out = write(tmp_path / "plant [1]"), tmp_path / "new" / "better.yaml"
    assert status(path, "--out", out) == 0
    text = out.read_text(encoding="utf-8")
    assert all(line.partition("#")[2] in text for line in STUDY.splitlines())
    marked = " ".join(line.strip(" #") for line in text.splitlines())
    for said in (marked, capsys.readouterr().out):
        assert "An offset of the tank.A probe" in said and "% less prediction error" in said
        assert "compare the tank.A probe with a grab sample" in said
    fitted = calib.fit(calib.load_study(out))["value"].to_series().to_dict()
    assert fitted == pytest.approx({"k": 0.8, "observations.tank.A.sensor.offset": 1}, rel=0.04)
    assert path.read_text() == STUDY and [one.name for one in out.parent.iterdir()] == [out.name]


def test_tables_from_a_data_folder_are_found_again(tmp_path):
    path = write(tmp_path / "data")
    (tmp_path / "study.yaml").write_text(path.read_text().replace("decay", "data/decay"))
    calib.improve(calib.load_study(tmp_path / "study.yaml", path.parent), tmp_path / "b.yaml")
    assert calib.load_study(tmp_path / "b.yaml").tables["log"].path == tmp_path / "data/log.csv"


def test_a_laboratory_series_gets_no_offset(tmp_path):
    path = write(tmp_path, STUDY.replace("{column: A, sensor: true}", "A"))
    result = calib.improve(calib.load_study(path), tmp_path / "better.yaml")
    assert "sensor" not in (tmp_path / "better.yaml").read_text()
    assert not any("probe" in title for title in result["change"].values)


@pytest.mark.parametrize("fault", [{"offset": 1.0}, {"offset": 0.0, "late": 1}])
def test_no_held_out_measurement_is_read(tmp_path, fault):
    """Not even by a shift, which moves the first of them into the calibration's dates."""
    texts = []
    for name, held_out in (("true", None), ("spoilt", 0.0)):
        study = calib.load_study(write(tmp_path / name, held_out=held_out, **fault))
        result = calib.improve(study, tmp_path / name / "better.yaml")
        texts.append(((tmp_path / name / "better.yaml").read_text(), result["after"].item()))
    assert texts[0] == texts[1] and result.sizes["change"]
    assert ("Shift the timestamps" in result["change"].values[0]) == ("late" in fault)


@pytest.mark.parametrize(
    "estimate",
    ["estimate: auto\n", "", "estimate: [k]\nsteps: {fit: {joint: false, stages: [STAGE]}}\n"],
)
def test_any_way_of_asking_for_estimates_is_amended(tmp_path, estimate):
    estimate = estimate.replace("STAGE", "{estimate: k, observations: tank.A}")
    path = write(tmp_path, STUDY.partition("estimate")[0] + "parameters: {k: 0.8}\n" + estimate)
    calib.improve(calib.load_study(path), tmp_path / "better.yaml")
    found = calib.fit(calib.load_study(tmp_path / "better.yaml"))["value"].to_series()
    assert found["observations.tank.A.sensor.offset"] == pytest.approx(1, abs=0.05)


def test_an_interrupted_search_resumes_to_the_same_file(tmp_path, monkeypatch):
    path, calls, refit = write(tmp_path), [], Trial.refit

    def counted(trial, point):
        calls.append(point)
        if len(calls) == 3:
            raise KeyboardInterrupt
        return refit(trial, point)

    monkeypatch.setattr(Trial, "refit", counted)
    assert status(path) == 130 and not (tmp_path / "study_improved.yaml").exists()
    assert status(path) == 0
    broken = len(calls)
    assert status(path, "--out", tmp_path / "whole.yaml", "--jobs", 1) == 0
    assert len(calls) - broken == broken - 1
    assert (tmp_path / "study_improved.yaml").read_text() == (tmp_path / "whole.yaml").read_text()


def test_a_spent_budget_is_not_called_the_end(tmp_path):
    shown = []
    study = calib.load_study(write(tmp_path))
    result = calib.improve(study, max_runs=5, progress=lambda *pair: shown.append(pair))
    assert not result.attrs["finished"] and "ran out of runs" in result.attrs["verdict"]
    assert result.sizes["change"] == 0 and shown[-1] == (5, 5)


def test_a_cluster_finds_the_same(tmp_path):
    distributed = pytest.importorskip("distributed")
    path = write(tmp_path)
    options = {"n_workers": 1, "processes": False, "dashboard_address": None}
    with distributed.LocalCluster(host="127.0.0.1", protocol="tcp", **options) as cluster:
        remote = calib.improve(calib.load_study(path, scheduler=cluster.scheduler_address))
        assert cluster.scheduler.n_tasks > 0
    xr.testing.assert_identical(remote, calib.improve(calib.load_study(path)))


@pytest.mark.parametrize(
    ("out", "text", "days", "message"),
    [
        ("study.yaml", STUDY, 80, "is an input"),
        ("decay.yaml", STUDY, 80, "is an input"),
        ("log.csv", STUDY, 80, "ends in .yaml"),
        ("b.yaml", STUDY.partition("periods")[0], 20, "needs 24"),
        ("b.yaml", STUDY.partition("observations")[0], 80, 'needs "observations"'),
        ("b.yaml", STUDY + "experiments: {a: {}, b: {}}", 80, "one plant at a time"),
    ],
)
def test_what_cannot_be_done_is_refused_and_nothing_is_lost(
    tmp_path, capsys, out, text, days, message
):
    path = write(tmp_path, text, days=days)
    before = {one: one.read_bytes() for one in tmp_path.iterdir()}
    assert status(path, "--out", tmp_path / out) == 2 and message in capsys.readouterr().err
    assert {one: one.is_file() and one.read_bytes() for one in tmp_path.iterdir()} == before


@pytest.mark.parametrize(
    ("old", "new"), [("sensor: true", "shift: -24 h"), ("flow: 100,", "flow: 100, shift: 1,")]
)
def test_samples_can_be_shifted_within_their_table(tmp_path, old, new):
    text = STUDY.replace(old, new).replace("[0, 59]", "[8, 59]")
    fitted = calib.fit(calib.load_study(write(tmp_path, text, offset=0.0, late=1)))
    assert fitted["value"].item() == pytest.approx(0.8, rel=0.01) and fitted["rmse"].item() < 0.07
