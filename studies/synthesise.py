"""Write log.csv of the studies sbr and mbr: invented influent, and the plant's answer with noise.

The plant is solved by CVODES and its composites are averaged here, so a calibration shares neither
its solver nor its sampling with these data.

    python studies/synthesise.py
"""

import tempfile
from pathlib import Path

import numpy as np
import pandas as pd

import calib

TRUTH = {"mu_A": 0.6, "K_OH": 0.4, "influent.fractions.X_I": 0.2}
DATES = pd.date_range("2024-03-01", periods=60, name="date")
POINTS_A_DAY = 1440


def make(study: Path, tank: str, seed: int) -> pd.DataFrame:
    random = np.random.default_rng(seed)

    def about(mean: float | np.ndarray, spread: float) -> np.ndarray:
        return mean * np.exp(spread * random.standard_normal(len(DATES)))

    nitrogen = about(50, 0.1)
    columns = {"Q": about(1800, 0.15), "COD": about(450, 0.12), "TN": nitrogen}
    table = pd.DataFrame(columns | {"NH4": 0.62 * nitrogen, "T": np.linspace(14, 18, 60)}, DATES)
    plant = study.read_text(encoding="utf-8").split("observations:")[0]
    times = pd.date_range(DATES[0], periods=len(DATES) * POINTS_A_DAY, freq="min")
    with tempfile.TemporaryDirectory() as folder:
        (table := table.round(1)).to_csv(Path(folder, "log.csv"))
        Path(folder, "study.yaml").write_text(plant + "solver: cvodes\n", "utf-8")
        outputs = ["effluent.flow", "effluent.NH4", "effluent.NOx", f"{tank}.TSS"]
        run = calib.load_study(Path(folder, "study.yaml")).simulate(TRUTH, outputs, times)
    flow, ammonium, nitrate, solids = (run[k].values.reshape(len(DATES), -1) for k in outputs)
    table["NH4_out"] = about(np.average(ammonium, 1, flow), 0.1).round(3)
    table["NOx_out"] = about(np.average(nitrate, 1, flow), 0.06).round(2)
    table["MLSS"] = np.where(DATES.day_of_week < 5, about(solids[:, 0], 0.04).round(-1), np.nan)
    return table


if __name__ == "__main__":
    for seed, (name, tank) in enumerate({"sbr": "basin", "mbr": "filter"}.items()):
        folder = Path(__file__).with_name(name)
        make(folder / "study.yaml", tank, seed).to_csv(folder / "log.csv", float_format="%g")
