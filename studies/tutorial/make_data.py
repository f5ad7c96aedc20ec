"""Write export.csv: a year of an invented plant's log, whose wastage meter reads 30 % high.

The plant is solved by CVODES and its composites are averaged here, so a calibration shares neither
its solver nor its sampling with these data. The model has no phosphorus, so that is added by a
balance: the solids hold 3 %, as where iron is dosed, and the influent brings what that takes.

    python studies/tutorial/make_data.py
"""

import tempfile
from pathlib import Path

import numpy as np
import pandas as pd

import calib

HERE = Path(__file__).parent
TRUTH = {"mu_A": 0.65, "influent.fractions.X_I": 0.2}
METER, PHOSPHORUS, VOLUME = 1.3, 0.03, 10_000
DATES = pd.date_range("2025-01-01", "2025-12-31", name="Date")
POINTS_A_DAY = 24


def simulated(inputs: pd.DataFrame, outputs: list[str]) -> list[np.ndarray]:
    """The daily means of the study's plant. Its flows are constant within a day."""
    plant = (HERE / "study.yaml").read_text(encoding="utf-8").split("balances:")[0]
    hours = pd.to_timedelta((np.arange(len(DATES) * POINTS_A_DAY) + 0.5) / POINTS_A_DAY, "D")
    with tempfile.TemporaryDirectory() as folder:
        inputs.to_csv(Path(folder, "export.csv"))
        Path(folder, "study.yaml").write_text(plant + "solver: cvodes\n", "utf-8")
        study = calib.load_study(Path(folder, "study.yaml"))
        run = study.simulate(TRUTH, outputs, DATES[0] + hours)
    return [run[name].values.reshape(len(DATES), -1).mean(axis=1) for name in outputs]


def make(seed: int = 2025) -> pd.DataFrame:
    random = np.random.default_rng(seed)

    def about(mean: float | np.ndarray, spread: float, weekdays: range = range(7)) -> np.ndarray:
        values = mean * np.exp(spread * random.standard_normal(len(DATES)))
        return np.where(DATES.day_of_week.isin(weekdays), values, np.nan)

    winter = np.cos(2 * np.pi * (DATES.day_of_year.to_numpy() - 35) / 365)
    flow = about(12_000 + 1500 * winter, 0.1)
    nitrogen = about(640_000 / flow, 0.08)
    log = pd.DataFrame(index=DATES)
    log["Inf Flow (m3/d)"], log["Water Temp (degC)"] = flow.round(-1), (16 - 5 * winter).round(1)
    log["Inf COD (mg/L)"] = about(6_000_000 / flow, 0.1).round()
    log["Inf TN (mg/L)"], log["Inf NH4-N (mg/L)"] = nitrogen.round(1), (0.62 * nitrogen).round(1)
    log["RAS Flow (m3/d)"] = about(0.9 * flow, 0.03).round(-1)
    log["WAS Flow (m3/d)"] = wasted = about(340 - 30 * winter, 0.05).round()
    outputs = ["east.TSS", "waste.TSS", "effluent.TSS", "effluent.NH4", "effluent.NOx"]
    mixed, thick, escaping, ammonium, nitrate = simulated(log, outputs)
    bound = PHOSPHORUS * (wasted * thick + (flow - wasted) * escaping + VOLUME * np.gradient(mixed))
    dissolved = about(0.6, 0.2)
    entering = dissolved + bound / flow
    weekdays, twice_a_week = range(5), range(1, 4, 2)
    measured = {
        "WAS Flow (m3/d)": METER * wasted,
        "Eff Flow (m3/d)": about(flow - wasted, 0.02),
        "MLSS (mg/L)": about(mixed, 0.04, weekdays),
        "RAS TSS (mg/L)": about(thick, 0.05, weekdays),
        "Eff NH4-N (mg/L)": about(ammonium, 0.12, weekdays),
        "Eff NOx-N (mg/L)": about(nitrate, 0.06, twice_a_week),
        "Inf TP (mg/L)": about(entering, 0.04, weekdays),
        "Eff TP (mg/L)": about(dissolved + PHOSPHORUS * escaping, 0.04, weekdays),
        "WAS TP (mg/L)": about(dissolved + PHOSPHORUS * thick, 0.05, twice_a_week),
    }
    return log.assign(**{k: [float(f"{x:.3g}") for x in own] for k, own in measured.items()})


if __name__ == "__main__":
    make().to_csv(HERE / "export.csv", float_format="%g")
