"""Write log.csv: invented flows of water and air, and the plant's off-gas with noise.

The plant is solved by CVODES, so a calibration does not share its solver with these data.

    python studies/nitrous_oxide/make_data.py
"""

import shutil
import tempfile
from pathlib import Path

import numpy as np
import pandas as pd

import calib

TRUTH = {"q_N2O": 0.6, "K_O_ND": 0.5}
FOLDER = Path(__file__).parent
DAYS = 10
_OFF_GAS = "aerated.off_gas.S_N2O"


def make(seed: int = 1) -> pd.DataFrame:
    random = np.random.default_rng(seed)
    times = pd.date_range("2024-05-01", periods=12 * DAYS, freq="2h", name="time")
    flow = 10_000 * (1 + 0.25 * np.sin(2 * np.pi * (np.arange(len(times)) - 4) / 12))
    # The operator tries another air flow each day.
    air = np.repeat(random.uniform(3_800, 7_000, DAYS), 12)
    table = pd.DataFrame({"Q [m3/d]": flow.round(-1), "Air [Nm3/h]": air.round(-1)}, times)
    plant = (FOLDER / "study.yaml").read_text(encoding="utf-8").split("observations:")[0]
    with tempfile.TemporaryDirectory() as folder:
        table.to_csv(Path(folder, "log.csv"))
        shutil.copy(FOLDER / "model.yaml", folder)
        Path(folder, "study.yaml").write_text(plant + "solver: cvodes\n", "utf-8")
        run = calib.load_study(Path(folder, "study.yaml")).simulate(TRUTH, [_OFF_GAS], times)
    noise = np.exp(0.08 * random.standard_normal(len(times)))
    table["N2O [ppm]"] = (run[_OFF_GAS].values * noise).round(1)
    return table


if __name__ == "__main__":
    make().to_csv(FOLDER / "log.csv", float_format="%g")
