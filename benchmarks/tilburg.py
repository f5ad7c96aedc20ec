"""Whole calibrations of the Tilburg plant. Run it from a clone, on Linux or macOS, as

python -m benchmarks.tilburg [whole] [release] [many] [long] [--data-dir DIR]

The earlier releases need lmfit, which the extra "benchmark" installs.
"""

import argparse
import json
import os
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr
from arviz_stats.base import array_stats
from ruamel.yaml import YAML

import calib
from benchmarks.common import interleaved, with_solver
from calib.solver.cvodes import Cvodes
from calib.study import Study

ROOT, RELEASE = Path(__file__).parents[1], "0eb4e13"
STUDY = ROOT / "studies" / "tilburg" / "study.yaml"
RUN = """
import resource, sys, calib
calib.run(calib.load_study(*sys.argv[2:]), sys.argv[1])
peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
print(peak / (2**20 if sys.platform == "darwin" else 2**10))
"""
SAMPLE = """
import json, sys, time, calib
study = calib.load_study(sys.argv[2])
fitted = calib.fit(study)
began = time.perf_counter()
found = calib.sample(study, fitted)
facts = [int(found.attrs[key]) for key in ("runs", "converged")]
print(json.dumps([time.perf_counter() - began, *facts]))
found["posterior"].to_dataset().to_netcdf(sys.argv[1], engine="h5netcdf")
"""
MORE = "mu_H b_H b_A K_S K_NO K_X k_h k_a eta_g eta_h Y_H Y_A mu_A.theta"
MORE_OF_THE_PLANT = {
    "plant.waste.srt": [12, 50],
    "plant.recycles.internal.flow": [4000, 20000],
    "influent.TKN.scale": [0.7, 1.4],
    "influent.COD.scale": [0.7, 1.4],
}


@dataclass(frozen=True)
class Bench:
    study: Study
    folder: Path
    data_dir: str | None

    def content(self) -> dict[str, Any]:
        """The shipped study, on plain copies of its tables."""
        content: dict[str, Any] = YAML(typ="safe").load(STUDY)
        for name, table in self.study.tables.items():
            table.values.rename_axis("time").to_csv(self.folder / f"{name}.csv")
            content["data"][name] = {"file": f"{name}.csv"}
        return content

    def saved(self, content: dict[str, Any]) -> Path:
        writer = YAML()
        writer.dump(content, self.folder / "study.yaml")
        return self.folder / "study.yaml"

    def with_thirty(self) -> Path:
        content = self.content()
        content["estimate"] |= {name: {} for name in MORE.split()}
        content["estimate"] |= {name: {"bounds": ends} for name, ends in MORE_OF_THE_PLANT.items()}
        return self.saved(content)

    def release(self, commit: str) -> Path:
        """A folder from which that commit can be imported."""
        (old := self.folder / commit).mkdir()
        files = subprocess.run(
            ["git", "archive", commit], cwd=ROOT, check=True, capture_output=True
        )
        subprocess.run(["tar", "-x"], cwd=old, input=files.stdout, check=True)
        (old / "models").rename(old / "calib_models")
        return old

    def python(self, code: str, *arguments: object, path: Path = ROOT) -> tuple[str, float]:
        """What a new process prints, and its seconds."""
        began, command = time.perf_counter(), [sys.executable, "-c", code, *map(str, arguments)]
        done = subprocess.run(
            command,
            cwd=self.folder,
            env=os.environ | {"PYTHONPATH": str(path), "PYTHONWARNINGS": "ignore"},
            check=True,
            stdout=subprocess.PIPE,
            text=True,
        )
        return done.stdout, time.perf_counter() - began


def whole(bench: Bench) -> None:
    study, outputs = bench.study, [one.output for one in bench.study.observations]
    loose = with_solver(study, Cvodes(study.plant_simulator.system, 1e-3, None))
    study.simulate({"mu_A": [0.5] * 8}, outputs)
    seconds = bench.python(RUN, "whole", STUDY, *filter(None, [bench.data_dir]))[1]
    one = interleaved({"run": lambda: loose.simulate(outputs=outputs)}, 3)["run"]
    print(f"a whole run: {seconds:.0f} s, or {seconds / one:.0f} CVODES runs of {one:.2f} s")


def release(bench: Bench) -> None:
    """The release has no smoothing, sewer or probes, and treats correlated errors otherwise.

    So this form takes the samples as they are, and one reading in 24 with independent errors.
    """
    content, online = bench.content(), bench.study.tables["online"].values.copy()
    probes = [one["column"] for one in content["observations"].values()]
    online.loc[np.arange(len(online)) % 24 > 0, probes] = np.nan
    online.rename_axis("time").to_csv(bench.folder / "online.csv")
    for key in ("ISS", "smoothing", "sewer"):
        del content["influent"][key]
    content["observations"] = {
        name: {
            "output": one["output"],
            "column": one["column"],
            "error": {"autocorrelation": False},
        }
        for name, one in content["observations"].items()
    }
    kept = {
        k: one for k, one in content["estimate"].items() if "sensor" not in k and "sewer" not in k
    }
    content["estimate"] = (
        kept | {"b_H": {}} | {k: {"bounds": x} for k, x in [*MORE_OF_THE_PLANT.items()][:2]}
    )
    path, old = bench.saved(content | {"steps": ["fit", "sample"]}), bench.release(RELEASE)
    seconds = {}
    for name, root in (("now", ROOT), (RELEASE, old)):
        seconds[name], runs, converged = json.loads(
            bench.python(SAMPLE, f"{name}.nc", path, path=root)[0]
        )
        print(f"{name}: {seconds[name]:.1f} s, {runs:,} runs, converged: {bool(converged)}")
    ours, theirs = (xr.load_dataset(bench.folder / f"{name}.nc") for name in seconds)
    gaps = np.array([_gaps(ours[name].values, theirs[name].values) for name in content["estimate"]])
    print(
        f"{len(gaps)} estimates, {seconds[RELEASE] / seconds['now']:.0f} times sooner. Medians and "
        f"interval ends differ by {np.sqrt(np.mean(gaps**2)):.2f} Monte Carlo errors (root mean "
        f"square), and by {np.abs(gaps).max():.1f} at most."
    )


def _gaps(*draws: np.ndarray) -> list[float]:
    def gap(share: float) -> float:
        errors = [array_stats.mcse(own, method="quantile", prob=share) for own in draws]
        return float(np.subtract(*(np.quantile(own, share) for own in draws)) / np.hypot(*errors))

    return [gap(share) for share in (0.025, 0.5, 0.975)]


def many(bench: Bench) -> None:
    said, total = bench.python(SAMPLE, "many.nc", bench.with_thirty())
    seconds, runs, converged = json.loads(said)
    print(
        f"30 estimates: {runs:,} runs in {seconds:.0f} s, "
        f"{total:.0f} s with the fit; converged: {bool(converged)}"
    )


def long(bench: Bench) -> None:
    """The record repeated, which makes it synthetic."""
    content, start, span = bench.content(), pd.Timestamp("2021-05-06"), pd.Timedelta(days=49)
    for repeats in (1, 10):
        for name, table in bench.study.tables.items():
            own = table.values[(table.values.index >= start) & (table.values.index < start + span)]
            copies = pd.concat(own.set_axis(own.index + k * span) for k in range(repeats + 1))
            copies[: start + 1.03 * repeats * span].rename_axis("time").to_csv(
                bench.folder / f"{name}.csv"
            )
            content["data"][name]["synthetic"] = True
        days = [
            str(start + pd.Timedelta(days=k))[:10]
            for k in (1, 32 * repeats, 32 * repeats + 1, 50 * repeats - 1)
        ]
        content["time"] = {"start": "2021-05-06", "end": days[-1]}
        content["periods"] = {"calibration": days[:2], "validation": days[2:]}
        said, seconds = bench.python(RUN, f"long{repeats}", bench.saved(content))
        sampled = json.loads((bench.folder / f"long{repeats}/summary.json").read_text())[
            "posterior"
        ]
        print(
            f"{50 * repeats} days: {seconds:.0f} s and {float(said):,.0f} MB; "
            f"{sampled['runs']:,} runs, converged: {sampled['converged']}",
        )


def main() -> None:
    parts: dict[str, Callable[[Bench], None]] = {
        f.__name__: f for f in (whole, release, many, long)
    }
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("parts", nargs="*")
    parser.add_argument("--data-dir", type=os.path.abspath, help="to avoid the download")
    given = parser.parse_args()
    study = calib.load_study(STUDY, given.data_dir, jobs=1)
    for name in given.parts or parts:
        with tempfile.TemporaryDirectory() as folder:
            parts[name](Bench(study, Path(folder), given.data_dir))
        sys.stdout.flush()


if __name__ == "__main__":
    main()
