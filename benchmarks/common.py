"""What the benchmarks share: BSM1, its variants, and timing that a noisy machine cannot skew."""

import argparse
import platform
import time
from collections.abc import Callable, Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr
from ruamel.yaml import YAML

import calib
from calib.solver.machine import host_target
from calib.study.study import Study

STUDY = Path(__file__).parents[1] / "studies" / "bsm1" / "study.yaml"
OUTPUTS = [
    *(f"effluent.{name}" for name in ("S_NH", "S_NO", "TSS")),
    *(f"tank5.{name}" for name in ("S_NH", "S_NO", "S_O", "X_BA")),
    "tank2.S_NO",
]


def arguments(description: str | None) -> argparse.Namespace:
    parser = argparse.ArgumentParser(description=description)
    parser.add_argument("--data-dir", help="a folder with dryinfluent.csv, to avoid the download")
    parsed, target = parser.parse_args(), host_target()
    print(f"{target.cpu}, {target.lanes} lanes, Python {platform.python_version()}")
    return parsed


def influent(study: Study) -> pd.DataFrame:
    return study.tables["weather"].values.loc[:, :"Q"]


def variant(folder: Path, table: pd.DataFrame, **changes: Any) -> Path:
    """The path of a new BSM1 study on `table`, with other top-level keys."""
    yaml = YAML()
    content = yaml.load(STUDY)
    content["data"] = {"weather": {"file": "weather.csv", "synthetic": True}}
    content.update(changes)
    table.to_csv(folder / "weather.csv")
    yaml.dump(content, folder / "study.yaml")
    return folder / "study.yaml"


def load(path: Path, data_dir: str | None = None) -> Study:
    return calib.load_study(path, data_dir, jobs=1)


def with_solver(study: Study, solver: Any) -> Study:
    return replace(study, simulator=replace(study.plant_simulator, solver=solver))


def draws(study: Study, count: int, spread: float | None, seed: int = 0) -> dict[str, np.ndarray]:
    """All kinetic parameters, within a factor `spread` of the study's, or across their ranges."""
    random, values = np.random.default_rng(seed), {}
    for name, parameter in study.model.definition.parameters.items():
        low, high = parameter.range
        if spread:
            low, high = (
                max(low, study.numbers[name] / spread),
                min(high, study.numbers[name] * spread),
            )
        values[name] = np.exp(random.uniform(np.log(low), np.log(high), count))
    return values


def peak_errors(run: xr.Dataset, reference: xr.Dataset) -> xr.Dataset:
    """The largest error of each output, in per cent of its peak (or of 0.01 g/m3)."""
    return 100 * abs(run - reference).max("time") / abs(reference).max("time").clip(0.01)


def interleaved(tasks: Mapping[str, Callable[[], object]], rounds: int) -> dict[str, float]:
    """The median seconds of each task, taking turns so that all meet the same disturbances."""
    seconds: dict[str, list[float]] = {name: [] for name in tasks}
    for _ in range(rounds + 1):
        for name, task in tasks.items():
            began = time.perf_counter()
            task()
            seconds[name].append(time.perf_counter() - began)
    return {name: float(np.median(times[1:])) for name, times in seconds.items()}
