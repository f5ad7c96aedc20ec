"""Write lab.csv and log.csv: synthetic laboratory sheets and plant records of one known influent.

python studies/lab_to_plant/make_data.py
"""

import tempfile
from pathlib import Path

import numpy as np
import pandas as pd

import calib

HERE = Path(__file__).parent
FRACTIONS = {"S_I": 0.06, "S_S": 0.22, "X_I": 0.20, "X_S": 0.52}
MU_A, BOD_RATE = 0.65, 0.38
DATES = pd.date_range("2024-03-01", "2024-04-30", name="date")


def make() -> tuple[pd.DataFrame, pd.DataFrame]:
    random = np.random.default_rng(2024)

    def noisy(values: np.ndarray, sigma: float) -> np.ndarray:
        return values * np.exp(random.normal(0, sigma, len(values)))

    means = {"Q": 16000, "COD_in": 450, "TN_in": 55, "NH4_in": 32}
    log = pd.DataFrame(
        {k: noisy(np.full(len(DATES), m), 0.08) for k, m in means.items()}, DATES
    ).round(1)

    cod = log["COD_in"].to_numpy()[:42:7]
    sheet = {
        "COD": cod,
        "filtered COD": cod * (FRACTIONS["S_I"] + FRACTIONS["S_S"]),
        "effluent filtered COD": cod * FRACTIONS["S_I"] / 0.9,
        "VFA": cod * 0.07,
    }
    ultimate = cod * (FRACTIONS["S_S"] + FRACTIONS["X_S"]) * 0.85
    sheet |= {f"BOD{day}": -ultimate * np.expm1(-BOD_RATE * day) for day in (1, 2, 4, 6, 8)}
    labels = pd.Index([f"week {i + 1}" for i in range(len(cod))], name="sample")
    lab = pd.DataFrame({f"{name} (mg/L)": noisy(v, 0.03) for name, v in sheet.items()}, labels)

    text = (HERE / "study.yaml").read_text(encoding="utf-8").split("observations:")[0]
    text = text.replace("characterisation: {method: stowa, table: lab}", f"fractions: {FRACTIONS}")
    times = pd.date_range(DATES[0], periods=48 * len(DATES) + 1, freq="30min")
    with tempfile.TemporaryDirectory() as folder:
        log.to_csv(Path(folder, "log.csv"))
        lab.to_csv(Path(folder, "lab.csv"))
        Path(folder, "study.yaml").write_text(
            text + "solver: {method: cvodes, rtol: 1e-8}\n", "utf-8"
        )
        run = calib.load_study(Path(folder, "study.yaml")).simulate({"mu_A": MU_A}, times=times)
    for name, sigma in (("COD", 0.07), ("NH4", 0.15)):
        fine = run[f"effluent.{name}"].values
        log[f"{name}_out"] = noisy(
            (fine[1:] + fine[:-1]).reshape(-1, 48).mean(axis=1) / 2, sigma
        ).round(2)
    log["MLSS"] = noisy(run["aerobic.TSS"].values[:-1:48], 0.04).round(-1)
    return lab.round(1), log


if __name__ == "__main__":
    for file, table in zip(("lab.csv", "log.csv"), make(), strict=True):
        table.to_csv(HERE / file, float_format="%g")
