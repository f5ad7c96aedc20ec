"""What the app refuses, and that nothing is lost. The server is started here, on the loopback."""

import json
import shutil
import time
from pathlib import Path

import pytest
from plants import DECAY_MODEL, measured_decay
from serving import serving

from calib.tables import limits

STUDY = """\
# My tank. The data are synthetic.
model: decay.yaml
data:
  log: log.csv  # from the control room
temperature: 20
influent: {flow: 100, components: {A: 10}}
plant:
  tanks:
    # The old basin.
    tank: {volume: 0.2 ML}
observations:
  tank.A: A
periods: {calibration: [0, 39], validation: [40, 60]}
estimate: [k]
steps: [fit]
"""
VOLUME = ["plant", "tanks", "tank", "volume"]
OUTSIDE = "lies outside the folder"


def furnish(folder):
    (folder / "decay.yaml").write_text(DECAY_MODEL)
    measured_decay()[1].to_csv(folder / "log.csv")
    (folder / "study.yaml").write_text(STUDY)


@pytest.fixture
def app(server):
    for path in server.folder.iterdir():
        shutil.rmtree(path) if path.is_dir() and not path.is_symlink() else path.unlink()
    furnish(server.folder)
    furnish(server.folder.parent)
    return server


def text(app):
    return (app.folder / "study.yaml").read_text()


def ended(app):
    while (job := app.pulse["job"])["state"] == "running":
        time.sleep(0.1)
    return job


def test_it_listens_on_the_loopback_address_alone(server):
    if not (sockets := Path("/proc/net/tcp")).exists():
        pytest.skip("this reads Linux's table of sockets")
    table = sockets.read_text()
    listening = [row.split()[1] for row in table.splitlines()[1:] if row.split()[3] == "0A"]
    assert [one for one in listening if one.endswith(f":{server.port:04X}")] == [
        f"0100007F:{server.port:04X}"
    ]


@pytest.mark.parametrize(
    ("method", "path"),
    [("GET", "/"), ("GET", "/static/main.js"), ("POST", "/api/state"), ("PUT", "/files/a.csv")],
)
def test_a_request_needs_the_token_the_host_and_the_origin(app, method, path):
    ours, port = f"http://127.0.0.1:{app.port}", app.port
    refused = [
        app.request(method, path, token=False),
        app.request(method, f"{path}?token=wrong"),
        app.request(method, path, token=False, Cookie=f"calib-{port}=wrong"),
        app.request(method, path, Host=f"plant.example:{port}"),
        app.request(method, f"{path}?token={app.token}", Host="127.0.0.1.example"),
        app.request(method, path, Origin="http://plant.example"),
        app.request(method, path, Origin="null"),
        app.request(method, path, Origin=f"http://127.0.0.1:{port + 1}"),
        app.request(method, path, Sec_Fetch_Site="same-site"),
    ]
    assert [status for status, _ in refused] == [403] * len(refused)
    assert not (app.folder / "a.csv").exists()
    assert app.request(method, f"{path}?token={app.token}", token=False, Origin=ours)[0] == 200


@pytest.mark.parametrize("name", ["../out.csv", "..%2Fout.csv", "..%5Cout.csv", ".x.csv", "a.py"])
def test_an_upload_is_a_table_and_stays_in_the_folder(app, name):
    before = sorted(app.folder.parent.rglob("*.*"))
    assert app.request("PUT", f"/files/{name}", b"day,A\n0,1\n")[0] == 400
    assert [x for x in sorted(app.folder.parent.rglob("*.*")) if x.is_file()] == before


def test_an_upload_past_the_readers_limit_is_refused_before_it_is_sent(app):
    for name, most in (("big.csv", limits.FILE_BYTES), ("big.xlsx", limits.WORKBOOK_BYTES)):
        status, found = app.request("PUT", f"/files/{name}", Content_Length=str(most + 1))
        assert status == 413 and f"{most:,}" in found["error"]


def test_an_upload_replaces_no_other_file(app):
    log = (app.folder / "log.csv").read_bytes()
    assert app.request("PUT", "/files/log.csv", log)[1] == {"name": "log.csv"}
    assert app.request("PUT", "/files/log.csv", b"day,A\n0,1\n")[1] == {"name": "log (2).csv"}
    assert (app.folder / "log.csv").read_bytes() == log


@pytest.mark.parametrize(
    ("key", "value"),
    [
        (["data", "log"], "../log.csv"),
        (["data", "log"], "{home}/log.csv"),
        (["data", "log"], "..\\log.csv"),
        (["data", "log"], "../*.csv"),
        (["data", "log"], "../missing.csv"),
        (["data", "log"], "link.csv"),
        (["data", "log"], "lin*.csv"),
        (["data", "log"], "door/log.csv"),
        (["model"], "../decay.yaml"),
        (["model"], "child.yaml"),
        (["parameter_set"], "../parameters.nc"),
        (["experiments"], {"a": {"data": {"log": "../log.csv"}}, "b": {}}),
    ],
)
def test_a_study_reads_nothing_outside_the_folder(app, key, value):
    home = app.folder.parent
    (app.folder / "link.csv").symlink_to(home / "log.csv")
    (app.folder / "door").symlink_to(home)
    (app.folder / "child.yaml").write_text("name: child\nextends: ../decay.yaml\n")
    [mistake] = app.set(key, value.format(home=home) if isinstance(value, str) else value)[
        "mistakes"
    ]
    assert OUTSIDE in mistake["text"]
    assert "mistake" in app.change("start", 400, kind="run")["error"]


def test_it_downloads_nothing(app):
    # Were it to try, it would only meet itself.
    table = {"url": f"http://127.0.0.1:{app.port}/log.csv", "sha256": 64 * "a"}
    assert "downloads nothing" in app.set(["data", "log"], table)["mistakes"][0]["text"]


def test_no_link_leads_its_results_or_its_study_out_of_the_folder(app):
    home = app.folder.parent
    (home / "plant-results" / "plant").mkdir(parents=True, exist_ok=True)
    (home / "plant-results" / "plant" / "report.html").write_text("private")
    (app.folder / "results").symlink_to(home / "plant-results")
    assert OUTSIDE in app.change("start", 400, kind="run")["error"]
    assert OUTSIDE in app.request("GET", "/results/report.html")[1]["error"]
    assert app.request("GET", "/static/..%2Fserver.py")[0] == 404
    (app.folder / "study.yaml").unlink()
    (app.folder / "study.yaml").symlink_to(home / "study.yaml")
    assert OUTSIDE in app.ask("state", 400)["error"]


def test_an_edit_keeps_the_comments_and_can_be_undone_and_redone(app):
    app.set([*VOLUME, "value"], 0.3)
    edited = text(app)
    assert edited == STUDY.replace("0.2 ML", "{value: 0.3, unit: ML}")
    assert app.change("undo", by=1)["canRedo"] and text(app) == STUDY
    assert not app.change("undo", by=-1)["canRedo"] and text(app) == edited


def test_a_mistake_is_saved_and_has_its_key(app):
    [mistake] = app.set(VOLUME, -1)["mistakes"]
    assert mistake["key"] == VOLUME and mistake["line"] == 10 and "volume: -1" in text(app)
    assert app.change("write", text="a: [")["forms"] is None and text(app) == "a: ["


def test_an_edit_from_outside_is_noticed_and_never_overwritten(app):
    seen = app.set(VOLUME, 300)["version"]
    (app.folder / "study.yaml").write_text(theirs := STUDY + "seed: 7\n")
    assert app.pulse["version"] != seen
    for action, given in {
        "edit": {"changes": []},
        "write": {"text": ""},
        "undo": {"by": 1},
    }.items():
        assert "changed outside" in app.ask(action, 409, version=seen, **given)["error"]
    assert text(app) == theirs == app.ask("state")["text"]
    app.set(VOLUME, 400)
    assert app.change("undo", by=1)["text"] == theirs


def test_tanks_are_added_moved_and_renamed_with_all_that_names_them(app):
    app.change("place", name="inlet", at=0, record={"volume": 50})
    app.set(["estimate", "plant.tanks.tank.volume"], {"bounds": [0.1, 1]})
    state = app.change("rename", old="tank", new="basin")
    assert not state["mistakes"] and list(state["content"]["plant"]["tanks"]) == ["inlet", "basin"]
    assert list(state["content"]["observations"]) == ["basin.A"] and "The old basin" in text(app)
    state = app.change("place", name="inlet", at=1)
    assert list(state["content"]["plant"]["tanks"]) == ["basin", "inlet"]
    app.set(["observations", "basin.A", "output"], "inlet.A")
    state = app.set(["plant", "tanks", "basin"], None)
    assert not state["mistakes"] and list(state["content"]["estimate"]) == ["k"]


def test_a_slider_follows_the_closed_form_and_sees_no_held_out_value(app):
    [series] = app.ask("sliders")["series"]
    assert series["times"] == list(range(40))
    moved = {"k": 0.5, "plant.tanks.tank.volume": 0.3}
    [found] = app.ask("slide", values=moved)
    assert found["run"] == pytest.approx([10 / (1 + 0.5 * 3)] * 40, rel=1e-3)
    assert found["scores"][1] == pytest.approx(4 - measured_decay()[1]["A"][:40].mean(), abs=2e-3)
    assert app.ask("influence")[0] == "influent.components.A"
    content = app.change("keep", values=moved)["content"]
    assert content["parameters"] == {"k": 0.5} and "tank: {volume: 0.3 ML}" in text(app)
    assert app.ask("slide", values={}) == [found]


def test_a_failed_job_shows_its_cause_and_the_server_lives_on(app):
    app.set(["periods", "calibration"], [0, 9])
    app.change("start", kind="improve")
    job = ended(app)
    assert job["state"] == "failed" and "cross-validation needs 24" in job["cause"]
    assert app.ask("state")["mistakes"] == []


def test_a_restart_loses_neither_the_history_nor_a_stopped_job(tmp_path):
    furnish(tmp_path)
    (tmp_path / "numpy.py").write_text("raise SystemExit('a file of the folder was run')")
    with serving(tmp_path) as first:
        first.set(VOLUME, 200)
        first.change("start", kind="run")
        assert "Another job" in first.change("start", 409, kind="run")["error"]
    with serving(tmp_path) as second:
        assert second.request("GET", f"/?token={first.token}", token=False)[0] == 403
        assert second.pulse["job"]["state"] == "stopped"
        second.change("start", kind="run")
        assert ended(second)["steps"]["fit"] == 1
        summary = json.loads((tmp_path / "results" / tmp_path.name / "summary.json").read_text())
        assert summary["fit"]["parameters"]["k"]["value"] == pytest.approx(0.8, rel=0.02)
        assert second.ask("outcome", names=["fit"])["current"]
        assert second.change("undo", by=1)["text"] == STUDY
        assert not second.ask("outcome", names=[])["current"]


def test_changes_of_a_search_are_accepted_one_by_one(app):
    table = measured_decay()[1]
    fed = 10 + 3 * (table.index % 5)
    table.assign(fed=fed, A=table["A"] - 10 / 2.6 + fed + 1.5).to_csv(app.folder / "log.csv")
    app.set(["influent", "components", "A"], "fed")
    app.set(["observations"], {"influent.A": {"column": "A", "sensor": True}})
    app.change("start", kind="improve")
    assert ended(app)["state"] == "done"
    changes, before = app.ask("advice")["changes"], app.ask("state")["content"]
    assert changes[0]["title"] == "An offset of the influent.A probe"
    assert app.change("accept", chosen=[])["content"] == before
    estimates = app.change("accept", chosen=[0])["content"]["estimate"]
    assert estimates["observations.influent.A.sensor.offset"]["start"] == pytest.approx(1.5, 0.03)
    assert "# CHANGE. An offset" in text(app) and "from the control room" in text(app)
    assert "Search again" in app.change("accept", 409, chosen=[0])["error"]
