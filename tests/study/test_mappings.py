"""A study that is given in Python: with DataFrames, changed, and saved."""

import datetime
import json
import pickle
import shutil

import numpy as np
import pandas as pd
import pytest
import xarray as xr
from plants import DECAY_MODEL, DECAY_TANK, changed, measured_decay, write_study
from typer.testing import CliRunner

import calib
from calib.cli import app

FED = changed(DECAY_TANK, influent__flow="Q", observations={"tank.A": "A"})
DATES = pd.date_range("2021-03-26", periods=6)


@pytest.fixture(autouse=True)
def here(tmp_path, monkeypatch):
    (tmp_path / "decay.yaml").write_text(DECAY_MODEL)
    monkeypatch.chdir(tmp_path)


def log(index=DATES):
    return pd.DataFrame({"Q": 100 + np.arange(6) / 3, "A": np.linspace(3, 4, 6)}, index)


def fed(table, **changes):
    return calib.load_study(changed(FED, **changes) | {"data": {"log": table}})


def refusal(call, *arguments, **keys):
    with pytest.raises(calib.InputError) as caught:
        call(*arguments, **keys)
    return str(caught.value)


def test_a_mapping_gives_the_closed_form_and_is_a_study():
    study = calib.load_study(DECAY_TANK | {"parameters": {"k": np.float32(2)}})
    assert isinstance(study, calib.Study)
    assert study.steady_state()["tank.A"].item() == pytest.approx(10 / (1 + 2 * 2), rel=1e-5)


@pytest.mark.parametrize(
    "table",
    [
        log(),
        log(DATES.date),
        log(DATES.astype(str)),
        log(DATES.to_period("D")),
        log(DATES.as_unit("s")),
        log().iloc[::-1],
        log().to_xarray(),
        log().astype({"Q": "Float64", "A": object}),
        log().rename_axis("when").reset_index(),
        log().rename_axis("Date").reset_index().astype({"Date": str}),
        log().assign(remark="fine", on=True, time=3.0),
        {"file": log().rename_axis("x").reset_index(), "time": "x"},
        {"file": [log()[:3], log()[3:]]},
    ],
)
def test_a_frame_is_read_exactly_however_it_holds_its_dates(table):
    study = fed(table)
    run = study.simulate(outputs=["influent.flow"])
    np.testing.assert_array_equal(run["time"], DATES)
    np.testing.assert_allclose(run["influent.flow"], log()["Q"], rtol=1e-12)
    np.testing.assert_allclose(study.observations[0].values, log()["A"], rtol=1e-15)


@pytest.mark.parametrize(
    "table",
    [
        log(np.arange(6) / 2),
        log(pd.to_timedelta(12 * np.arange(6), "h")),
        log(pd.Index(12 * np.arange(6), name="hours")),
        log(pd.Index(720 * np.arange(6), name="time (min)")),
        log(range(6)).assign(day=np.arange(6) / 2),
        {"file": log(12 * np.arange(6)), "time_unit": "h"},
    ],
)
def test_numbers_are_days_unless_they_say_otherwise(table):
    np.testing.assert_allclose(fed(table).simulate()["time"], np.arange(6) / 2)


def test_the_default_index_is_days_and_not_the_first_column():
    np.testing.assert_array_equal(fed(log(None)).simulate()["time"], range(6))


def test_a_zone_is_read_in_its_standard_time_as_are_the_periods():
    stamps = pd.date_range("2021-03-26", periods=6, freq="24h", tz="Europe/Berlin")
    study = fed(log(stamps), periods={"calibration": [stamps[0], stamps[3]]})
    np.testing.assert_array_equal(study.simulate()["time"], DATES)
    assert study.observations[0].calibrates.tolist() == [True] * 4 + [False] * 2


def test_what_read_table_found_goes_with_its_frame(tmp_path):
    cells = ["3", "<2", "4", "<2", "5", "6"]
    rows = "".join(f"{day:%Y-%m-%d},5,{a}\n" for day, a in zip(DATES, cells, strict=True))
    (tmp_path / "log.csv").write_text("date,Q (m3/h),A\n" + rows)
    frame = calib.read_table("log.csv")[1:]
    frame.iloc[2, 1] = 7
    study = fed(frame)
    assert study.simulate()["influent.flow"].values == pytest.approx(120)
    assert study.observations[0].censoring.tolist() == [-1, 0, 0, 0, 0]


def test_python_values_stand_for_what_a_file_would_write(tmp_path):
    study = fed(
        log(),
        model=calib.load_model("decay.yaml"),
        periods={"calibration": (datetime.date(2021, 3, 26), np.datetime64("2021-03-28"))},
        estimate={"k": np.array([0.1, 5])},
        parameters=pd.Series({"k": 0.5}),
        time={"step": pd.Timedelta("6h")},
    )
    assert study.observations[0].calibrates.sum() == 3
    assert (study.estimates[0].lower, study.estimates[0].start) == (0.1, 0.5)
    assert study.simulate().sizes["time"] == 21


def test_later_edits_of_what_was_given_change_nothing():
    table, content = log(), changed(FED)
    study = calib.load_study(content | {"data": {"log": table}})
    table["Q"], content["plant"]["tanks"]["tank"]["volume"] = 1, 1
    xr.testing.assert_equal(study.changed({}).simulate(), fed(log()).simulate())
    xr.testing.assert_equal(pickle.loads(pickle.dumps(study)).simulate(), study.simulate())


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({"plant__tanks__tank__volume": -1}, "plant.tanks.tank.volume: "),
        ({"plant__tanks__tank": {"volum": 1}}, 'plant.tanks.tank.volum: unknown key "volum"; did'),
        ({"estimate": {"kk": [0, 1]}}, 'estimate.kk: no parameter or number "kk"; did you mean'),
        ({"exclude": ["spike", {"above": 1}]}, "exclude[1]: a limit needs"),
        ({"plant": None}, 'the study: "plant" is missing'),
        ({"influent__flow": "Flow"}, 'influent.flow: no column "Flow" in data["log"]'),
        ({"influent__flow": log()["Q"]}, 'influent.flow: put a table under "data"'),
        ({"temperature": len}, 'temperature: only "model" can be a function'),
        ({"seed": {1, 2}}, "seed: a study cannot hold this set"),
        ({"format": 99}, "format: this file has format 99"),
    ],
)
def test_an_error_names_the_path_of_its_key(changes, words):
    assert words in refusal(fed, log(), **changes)


@pytest.mark.parametrize(
    ("table", "words"),
    [
        (log()[:0], "data.log: this DataFrame is empty"),
        (log()[["Q", "Q"]], 'two columns "Q"'),
        (log().set_index("A", append=True), "MultiIndex"),
        ({"file": log(), "sheet": "a"}, "data.log.sheet: this is for reading a file"),
        (log().assign(Q=[1, 1, -5, 1, 1, 1]), 'data["log"], row 2021-03-28 00:00:00: "Q" is -5'),
        (object(), "give a DataFrame whose index is its time"),
    ],
)
def test_a_wrong_table_says_what_to_give(table, words):
    assert words in refusal(fed, table)


def test_what_is_no_study_says_what_to_give():
    assert "a dict of its keys" in refusal(calib.load_study, log())
    circle = {}
    circle["plant"] = circle
    assert "nested more than" in refusal(calib.load_study, circle)


def test_changed_merges_into_short_forms_and_leaves_the_study_as_it_was():
    study = fed(log(), estimate=["k"], steps=["fit"])
    other = study.changed(
        {
            "plant": {"tanks": {"tank": {"volume": {"unit": "L"}}}},
            "influent": {"flow": {"value": 0.1}},
            "observations": {"tank.A": {"error": {"sigma": 2}}},
            "estimate": {"k": {"start": 3}},
            "steps": {"profile": {}},
            "temperature": None,
        }
    )
    assert other.steady_state()["tank.A"].item() == pytest.approx(10 / (1 + 0.2 / 0.1), rel=1e-5)
    assert other.observations[0].error.sigma == 2 and other.estimates[0].start == 3
    assert other.steps == ("fit", "profile") and other.record.temperature is None
    assert study.steps == ("fit",) and study.observations[0].error.sigma is None
    assert "parameters" in refusal(study.changed, {"k": 2})


def test_a_changed_file_keeps_its_lines_and_its_comments(tmp_path):
    path = write_study(tmp_path, FED, log().rename_axis("date"))
    path.write_text("# Mine.\n" + path.read_text())
    study = calib.load_study(path)
    assert refusal(study.changed, {"seed": -1}).startswith("seed: ")
    assert "study.yaml:" in refusal(study.changed, {"data": {"log": log()[["A"]]}})
    study.changed({"seed": 5, "data": {"log": {"file": 2 * log()}}}).save("out/new.yaml")
    assert (tmp_path / "out/new.yaml").read_text().startswith("# Mine.")
    saved = calib.load_study("out/new.yaml")
    assert saved.record.seed == 5 and saved.observations[0].values[0] == 6


def test_a_saved_study_gives_the_same_from_the_command_line(tmp_path, without_pictures):
    content, table = measured_decay()
    study = calib.load_study(content | {"data": {"log": table}, "steps": ["fit"]})
    study.save(tmp_path / "a" / "mine.yaml")
    shutil.move(tmp_path / "a", tmp_path / "b")
    ran = CliRunner().invoke(app, ["run", "b/mine.yaml", "--out", "results"])
    assert ran.exit_code == 0, ran.output
    ours, theirs = calib.fit(study), xr.load_dataset("results/fit.nc")
    xr.testing.assert_equal(ours[["value", "stderr"]], theirs[["value", "stderr"]])
    assert ours.attrs["data_sha256"] == theirs.attrs["data_sha256"]


def test_saving_copies_files_and_replaces_no_other_table(tmp_path):
    (tmp_path / "out").mkdir()
    (tmp_path / "out" / "log.csv").write_text("someone else's")
    calib.load_study(write_study(tmp_path, FED, log().rename_axis("date"))).save("out/s.yaml")
    (tmp_path / "log.csv").unlink()
    assert calib.load_study("out/s.yaml").observations[0].values[0] == 3
    assert (tmp_path / "out" / "log.csv").read_text() == "someone else's"
    assert ".yaml" in refusal(fed(log()).save, "out/log.csv")
    assert "decay.yaml" in refusal(fed(log()).save, "decay.yaml")


def test_experiments_may_have_frames_of_their_own():
    own = {name: {"data": {"log": k * log()}} for name, k in (("a", 1), ("b", 2))}
    calib.load_study(FED | {"experiments": own}).save("s.yaml")
    assert [one.values[0] for one in calib.load_study("s.yaml").observations] == [3, 6]


def test_a_run_resumes_only_while_its_frames_are_the_same(without_pictures):
    content, table = measured_decay()
    content |= {"steps": ["fit"]}

    def run(table):
        return calib.run(calib.load_study(content | {"data": {"log": table}}), "results")

    first, again = run(table), run(table.copy())
    table.iloc[3] += 1e-9
    other = run(table)
    assert (first.reused, again.reused, other.reused) == ((), ("fit",), ())
    hashes = [json.loads(one.fit.attrs["data_sha256"])["log"] for one in (first, again, other)]
    assert hashes[0] == hashes[1] != hashes[2]
    assert first.fit.attrs["study_sha256"] != other.fit.attrs["study_sha256"]
