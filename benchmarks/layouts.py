"""The compiled solver against CVODES on each kind of plant, for two weeks of synthetic influent.

Run it as `python -m benchmarks.layouts`.
"""

import tempfile
import warnings
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from ruamel.yaml import YAML

import calib
from benchmarks.common import draws, interleaved, load, with_solver
from calib.solver.cvodes import Cvodes

BATCH, OUTPUTS = 64, ["effluent.NH4", "effluent.NOx", "a.TSS"]
TANK = {"volume": 1200, "kLa": 200}
LOOP = {"settler": {"type": "point"}, "return_sludge": {"ratio": 1}, "waste": {"srt": 12}}
PHASES = {"fill": 60, "mix": 45, "react": 150, "settle": 50, "decant": 45, "waste": 10}
PLANTS: dict[str, dict[str, Any]] = {
    "batch reactor": {
        "tanks": {"a": TANK | {"volume": 2000}},
        "sbr": {"timetable": [{name: f"{minutes} min"} for name, minutes in PHASES.items()]},
        "waste": {"srt": 12},
    },
    "membrane": {
        "tanks": {"a": {"volume": 200}, "b": {"volume": 400, "kLa": 400}},
        "recycles": {"back": {"from": "b", "to": "a", "ratio": 4}},
        "membrane": {},
        "waste": {"srt": 15},
    },
    "lanes, one out for a time": LOOP
    | {
        "tanks": {"a": {**TANK}, "b": TANK | {"out_of_service": [4, 8]}},
        "lanes": {"east": {"tanks": "a", "share": 0.4}, "west": {"tanks": "b", "share": "rest"}},
    },
    "timer": LOOP | {"tanks": {"a": TANK | {"timer": {"on_for": "1 h", "off_for": "30 min"}}}},
    "two levels": LOOP
    | {"tanks": {"a": TANK | {"switched": {"measure": "a.NH4", "on_at": 4, "off_at": 2}}}},
    "iron and a blanket": LOOP
    | {
        "tanks": {"a": TANK},
        "settler": {"type": "point", "blanket": 80},
        "dosing": {"iron": {"to": "a", "metal": "Fe", "dose": 10}},
    },
}


def write_study(folder: Path, plant: dict[str, Any]) -> Path:
    days = np.arange(14 * 24) / 24
    wave = 1 + 0.3 * np.sin(2 * np.pi * days)
    pd.DataFrame({"day": days, "Q": 1800 * wave}).to_csv(folder / "log.csv", index=False)
    influent = {"flow": "Q", "interpolation": "linear", "COD": 450, "TN": 50, "NH4": 31}
    content = {
        "model": "asm1_corrected",
        "data": {"log": {"file": "log.csv", "synthetic": True}},
        "temperature": 18,
        "influent": influent | {"fractions": {"S_I": 0.05, "S_S": 0.2, "X_I": 0.15, "X_S": "rest"}},
        "plant": plant,
    }
    YAML().dump(content, folder / "study.yaml")
    return folder / "study.yaml"


def main() -> None:
    warnings.simplefilter("ignore", calib.CalibWarning)
    for name, plant in PLANTS.items():
        with tempfile.TemporaryDirectory() as folder:
            study = load(write_study(Path(folder), plant))
        reference = with_solver(study, Cvodes(study.plant_simulator.system, 1e-4, None))
        tasks = {
            "batch": partial(study.simulate, draws(study, BATCH, 1.1), OUTPUTS),
            "cvodes": partial(reference.simulate, None, OUTPUTS),
        }
        seconds = interleaved(tasks, 2)
        ratio = BATCH * seconds["cvodes"] / seconds["batch"]
        print(f"{name:28}{1000 * seconds['batch'] / BATCH:6.2f} ms, {ratio:.0f} times CVODES")


if __name__ == "__main__":
    main()
