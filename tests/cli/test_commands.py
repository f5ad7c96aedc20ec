import pandas as pd
import pytest
import xarray as xr
from plants import ONE_TANK, SHANGHAI, changed, command, daily_log, measured_decay, write_study

import calib
from calib.cli import main


@pytest.fixture
def call(capsys, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)

    def call(*arguments, status=0):
        with pytest.raises(SystemExit) as exit:
            main([str(argument) for argument in arguments])
        printed = capsys.readouterr()
        assert exit.value.code == status, printed.err
        return printed.err if status else printed.out

    return call


def test_models(call):
    assert "asm2cn, asm-cn" in call("models")
    shown = call("models", "asm1")
    assert "S_O: -(4.57 - Y_A)/Y_A" in shown and "yield of autotrophs" in shown


def test_parameters(call, tmp_path):
    assert "3.118" in call("parameters", "asm2cn", "shanghai", "-t", "13,14", "--out", "set.nc")
    assert xr.load_dataset(tmp_path / "set.nc")["k_h"].round(1).values.tolist() == [66.5, 70.5]
    assert "5.7" in call("parameters", "asm2cn", "set.nc")


def test_check(call):
    shown = call("check", SHANGHAI)
    assert "2002-04-01 to 2002-06-30" in shown and "SYNTHETIC" in shown and "is valid" in shown


def test_simulate(call, tmp_path):
    path = write_study(tmp_path, ONE_TANK)
    assert "1.869" in call("simulate", path, "--steady", "--out", "steady.csv")
    assert pd.read_csv("steady.csv")["effluent.NH4 [g N/m3]"].round(3).tolist() == [1.869]
    call("simulate", path, "--set", "temperature=13", "--output", "effluent.NH4", "--out", "cold")
    assert xr.load_dataset("cold/simulation.nc")["effluent.NH4"].min() > 30


def test_run(call, tmp_path):
    content, table = measured_decay()
    path = write_study(tmp_path, changed(content, name="[bold]x", steps=["fit", "validate"]), table)
    shown = call("run", path, "--jobs", 1)
    assert "[bold]x" in shown and "Scores: validation" in shown
    assert (tmp_path / "results" / tmp_path.name / "report.html").is_file()


@pytest.mark.parametrize(
    "arguments",
    [
        ("run", "absent.yaml"),
        ("run", "."),
        ("run", "study.yaml", "--jobs", 0),
        ("run", "study.yaml", "--out", "study.yaml"),
        ("check", "study.yaml", "--data-dir", "absent"),
        ("simulate", "study.yaml", "--set", "k"),
        ("simulate", "study.yaml", "--out", "x.docx"),
        ("simulate", "study.yaml", "--out", "log.csv"),
        ("models", "absent"),
        ("parameters", "asm1", "-t", "warm"),
    ],
)
def test_bad_arguments(call, tmp_path, arguments):
    write_study(tmp_path, *measured_decay())
    assert call(*arguments, status=2).startswith("error: ")


@pytest.mark.parametrize(
    ("change", "status"), [({"plant__tanks__tank__volume": -1}, 2), ({"parameters__Y_H": 0}, 1)]
)
def test_a_real_process_fails_without_a_traceback(tmp_path, change, status):
    done = command("run", write_study(tmp_path, changed(ONE_TANK, **change)), cwd=tmp_path)
    assert done.returncode == status
    assert done.stderr.startswith("error: ") and "Traceback" not in done.stderr


def test_data(call, tmp_path):
    (tmp_path / "log.csv").write_text(
        "Datum;NH4 (mg/L);TN\n01/02/2021;<0,3;5,5\n02/02/2021;Bad;6\n03/02/2021;7,5;6\n"
    )
    assert "--read OPTION=VALUE" in call("data", "log.csv", status=2)
    shown = call("data", "log.csv", "--read", "date_order=day-first")
    row = next(line for line in shown.splitlines() if line.startswith("NH4")).split()
    assert row[:7] == ["NH4", "mg/L", "2", "1", "1", "2", "d"]
    assert "2021-02-01 to 2021-02-03" in shown and '"NH4" exceeds "TN"' in shown


@pytest.mark.parametrize(
    "names",
    [
        ["Q (m3/h)", "COD_in", "TN_in", "NH4_in", "T", "NH4: out #1"],
        ["进水流量", "进水BOD", "进水TKN", "进水氨氮", "水温", "出水氨氮"],
        ["a", "b", "c", "d", "e", "f"],
    ],
)
def test_a_starter_study_is_valid_as_written(call, tmp_path, names):
    daily_log().assign(out=0.8).set_axis(names, axis=1).to_csv(tmp_path / "my log.csv")
    call("init", "plant", "--from", "my log.csv")
    assert "is valid" in call("check", "plant/study.yaml")
    study = calib.load_study("plant/study.yaml")
    assert len(study.columns) == (0 if names[0] == "a" else 6)
    assert all(name.split(" (")[0] in study.document.path.read_text("utf-8") for name in names)
    assert "exists already" in call("init", "plant", "--from", "my log.csv", status=2)


def test_an_example_is_copied_whole(call):
    call("init", "mine", "--example", "shanghai")
    assert "is valid" in call("check", "mine/study.yaml")
    assert 'did you mean "henan"' in call("init", "other", "--example", "hennan", status=2)
