"""What `make test-floors` runs at the lowest declared version of each dependency."""

import json
import pickle
import runpy
from importlib.metadata import version
from pathlib import Path

import casadi
import pytest
from bench import BOD_TABLE
from packaging.requirements import Requirement
from plants import ONE_TANK, changed, command, daily_log, measured_decay, write_study

from calib.steps import STEPS

OPTIONS = {
    "sensitivity": {"samples": 16},
    "fit": {"starts": 2},
    "sample": {"ess": 50},
    "validate": {"draws": 20},
    "predict": {"draws": 20},
}


@pytest.fixture
def study(tmp_path):
    content, table = measured_decay(k=0.8)
    samples = {"output": "tank.A", "every": 1, "cost": 1, "error": {"sigma": 0.05}}
    content = changed(
        content,
        scenarios={"cold": {"temperature": 10}},
        limits={"permit": {"output": "effluent.A", "max": 3}},
        design={"setting": "plant.tanks.tank.volume", "bounds": [100, 1000], "limit": "permit"},
        campaign={"budget": 10, "candidates": {"grab": samples}},
        steps={step: OPTIONS.get(step, {}) for step in STEPS if STEPS[step].runs != "command"},
    )
    return write_study(tmp_path, content, table)


def call(folder, *arguments, status=0):
    done = command(*arguments, cwd=folder)
    assert done.returncode == status and "Traceback" not in done.stderr, done.stderr
    return done.stdout + done.stderr


def test_the_lowest_versions_are_installed(capsys):
    runpy.run_path(str(Path(__file__).with_name("lowest.py")), run_name="__main__")
    for wanted in map(Requirement, capsys.readouterr().out.split()):
        assert version(wanted.name) in wanted.specifier


def test_every_step(study, tmp_path):
    call(tmp_path, "run", study, "--out", "out")
    summary = json.loads((tmp_path / "out/summary.json").read_text("utf-8"))
    assert summary["fit"]["parameters"]["k"]["value"] == pytest.approx(0.8, rel=0.02)
    # A = 10/(1 + 0.8 V/100) is 3 at this volume.
    assert summary["design"]["value"] == pytest.approx(291.7, rel=0.1)
    call(tmp_path, "run", study, "--out", "again", "--calibration", "out")


@pytest.mark.parametrize("arguments", [["run"], ["lab", "bod"], ["run", "x", "--jobs", "few"]])
def test_a_wrong_call_gets_the_usage(tmp_path, arguments):
    assert "Usage" in call(tmp_path, *arguments, status=2)


def test_the_other_commands(study, tmp_path):
    daily_log(40).to_excel(tmp_path / "plant.xlsx")
    (tmp_path / "bod.csv").write_text(BOD_TABLE)
    assert "--jobs" in call(tmp_path, "run", "--help")
    assert "COD" in call(tmp_path, "data", "plant.xlsx")
    assert "is valid" in call(tmp_path, "check", study)
    assert "properties" in call(tmp_path, "schema")
    call(tmp_path, "init", "started", "--from", "plant.xlsx")
    call(tmp_path, "simulate", study, "--out", "run.nc")
    call(tmp_path, "parameters", "asm1", "-t", "10,20", "--out", "set.nc")
    call(tmp_path, "models", "asm2d")
    call(tmp_path, "lab", "bod", "bod.csv")


def test_mistakes_are_reported_together(tmp_path):
    path = write_study(tmp_path, changed(ONE_TANK, temprature=20, solver="fast"))
    printed = call(tmp_path, "check", path, status=2)
    assert '"temperature"' in printed and '"fast" is not a choice' in printed


@pytest.mark.parametrize("solver", ["compiled", "cvodes"])
def test_a_plant_is_pickled_as_for_a_cluster(load, solver):
    study = load(changed(ONE_TANK, solver=solver))
    # The closed form of the ASM2CN paper's plant.
    assert study.steady_state()["effluent.NH4"].item() == pytest.approx(1.869, abs=1e-3)
    with casadi.global_pickle_context():
        packed = pickle.dumps(study.simulator.system)
    with casadi.global_unpickle_context():
        assert pickle.loads(packed).names == study.simulator.system.names
