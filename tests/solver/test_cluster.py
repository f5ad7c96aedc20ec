"""A real Dask cluster on loopback, whose workers cannot see the study's files."""

import os
import shutil
import signal
import socket

import pytest
import xarray as xr
from distributed import Client, LocalCluster
from plants import TWO_TANKS, changed, daily_log, write_study

import calib
from calib.solver import cluster as clusters

CONTENT = changed(
    TWO_TANKS,
    observations={"effluent.NH4": {"column": "out", "sampling": "composite"}},
    estimate=["mu_A", "K_OA"],
    scenarios={"cold": {"temperature": 10}},
    steps={
        "sensitivity": {"samples": 300},
        "fit": {"starts": 3, "max_runs": 15},
        "sample": {"max_runs": 1000},
        "predict": {"draws": 200},
    },
)


def steps(study, progress=None):
    fitted = calib.fit(study)
    return calib.sensitivity(study, progress=progress), fitted, calib.predict(study, fitted)


def tasks_done(client):
    return sum(client.run(lambda dask_worker: dask_worker.state.executed_count).values())


def test_a_cluster_gives_the_local_numbers_though_a_worker_is_killed(tmp_path):
    (folder := tmp_path / "study").mkdir()
    path = write_study(folder, CONTENT, daily_log(10).assign(out=daily_log(10)["T"] / 10))
    expected = steps(calib.load_study(path))
    sampled = calib.sample(calib.load_study(path), expected[1])
    options = {"n_workers": 2, "threads_per_worker": 1, "dashboard_address": None}
    with LocalCluster(host="127.0.0.1", **options) as cluster, Client(cluster) as client:
        study = calib.load_study(path, scheduler=cluster.scheduler_address)
        shutil.rmtree(folder)
        alive = list(client.run(os.getpid).values())

        def kill_one(done, total):
            if len(alive) == 2:
                os.kill(alive.pop(), getattr(signal, "SIGKILL", signal.SIGTERM))

        for found, local in zip(steps(study, kill_one), expected, strict=True):
            xr.testing.assert_identical(found, local)
        assert len(alive) == 1 and (before := tasks_done(client)) > 15
        assert calib.sample(study, expected[1]).identical(sampled)
        assert tasks_done(client) > before + 15


def test_an_address_at_which_nothing_answers(tmp_path, monkeypatch):
    monkeypatch.setattr(clusters, "_CONNECT_SECONDS", 1)
    with socket.socket() as held:
        held.bind(("127.0.0.1", 0))
        with pytest.raises(calib.InputError, match="no scheduler answers"):
            calib.load_study(
                write_study(tmp_path, TWO_TANKS, daily_log()),
                scheduler=f"tcp://127.0.0.1:{held.getsockname()[1]}",
            )
