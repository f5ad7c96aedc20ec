"""Interrupted, repeated and rival runs, as real processes."""

import json
import os
import signal
import subprocess
import sys
import time

import pytest
from plants import changed, command, measured_decay, write_study

import calib

STEPS = {
    "sensitivity": {"samples": 8},
    "fit": {"starts": 2},
    "sample": {"ess": 8000},
    "validate": {"draws": 50},
}


def start_sampling(path, out, stages):
    """A run that has saved at least this many stages of its sampling."""
    process = subprocess.Popen(
        [sys.executable, "-m", "calib", "run", path, "--out", out],
        stdout=subprocess.PIPE,
        stderr=subprocess.STDOUT,
        text=True,
        # A shell's background jobs ignore Ctrl-C, and would pass that on.
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
    )
    deadline = time.monotonic() + 120
    while len(list(out.glob(".calib/sample-*/pieces/steps-*"))) < stages:
        assert process.poll() is None and time.monotonic() < deadline, process.communicate()[0]
        time.sleep(0.01)
    return process


@pytest.mark.skipif(os.name == "nt", reason="Windows cannot signal or pause one process")
def test_a_run_survives_a_kill_a_rival_and_ctrl_c(tmp_path):
    content, table = measured_decay()
    path, out = write_study(tmp_path, changed(content, steps=STEPS), table), tmp_path / "out"
    calib.run(calib.load_study(path), tmp_path / "unbroken")

    first = start_sampling(path, out, 3)
    first.send_signal(signal.SIGSTOP)
    rival = command("run", path, "--out", out)
    assert rival.returncode == 2 and "another run is writing" in rival.stderr
    first.kill()
    first.communicate()
    pieces = {
        piece: piece.stat().st_mtime_ns for piece in out.glob(".calib/sample-*/pieces/steps-*")
    }
    damaged, _ = pieces.popitem()
    damaged.write_bytes(b"cut short")

    second = start_sampling(path, out, len(pieces) + 4)
    second.send_signal(signal.SIGINT)
    said = second.communicate()[0]
    assert second.returncode == 130 and "resumes" in said and "Traceback" not in said
    assert all(piece.stat().st_mtime_ns == written for piece, written in pieces.items())

    last = command("run", path, "--out", out)
    assert last.returncode == 0 and "Reused from the earlier run: sensitivity, fit." in last.stdout
    summaries = [
        json.loads((folder / "summary.json").read_text()) for folder in (out, tmp_path / "unbroken")
    ]
    assert summaries[0] == summaries[1]


EVERY = ("sensitivity", "fit", "sample", "validate")


@pytest.mark.usefixtures("without_pictures")
@pytest.mark.parametrize(
    ("change", "reused"),
    [
        ({"name": "renamed", "assumptions": ["new"]}, EVERY),
        ({"periods__validation": [45, 59]}, EVERY[:3]),
        ({"steps__sample__max_runs": 900}, EVERY[:2]),
        ({"steps__fit__starts": 1}, EVERY[:1]),
        ({"plant__tanks__tank__volume": 201}, ()),
        ({"periods__calibration": [0, 30]}, ()),
        ({"seed": 2}, ()),
        (None, ()),
    ],
)
def test_steps_are_reused_until_what_they_depend_on_changes(load, tmp_path, change, reused):
    content, table = measured_decay()
    content = changed(content, steps=STEPS | {"sample": {"max_runs": 800}})
    assert calib.run(load(content, table), tmp_path / "out").reused == ()
    if change is None:
        table.loc[3, "A"] += 0.01
    study = load(changed(content, **change or {}), table)
    again = calib.run(study, tmp_path / "out")
    assert again.reused == reused
    assert (
        again.fit.attrs["study_sha256"]
        == again.posterior.attrs["study_sha256"]
        == study.document.sha256
    )
