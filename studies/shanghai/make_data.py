"""Write synthetic.csv: invented influent, and the plant's simulated answer to it, with noise.

The truth is the model's parameter set `shanghai`. The plant is solved by CVODES and its composites
are averaged here, so the calibration shares neither its solver nor its sampling with these data.

    python studies/shanghai/make_data.py [OUTPUT.csv]
"""

import sys
import tempfile
from pathlib import Path

import numpy as np
import pandas as pd

import calib

HERE = Path(__file__).parent
SEED = 2002
DATES = pd.date_range("2002-04-01", "2002-06-30", name="date")
# The paper's water temperatures, taken as those of the middle of each month.
TEMPERATURES = {"2002-04-15": 13.0, "2002-05-15": 14.0, "2002-06-15": 20.0}
# column: output, whether it is a composite, sigma of its logarithm, weekdays on which it is sampled
MEASUREMENTS = {
    "COD_out": ("effluent.COD", True, 0.06, range(7)),
    "NH4_out": ("effluent.NH4", True, 0.10, range(7)),
    "NOx_out": ("effluent.NOx", True, 0.06, (0, 2, 4)),
    "MLSS": ("aeration.TSS", False, 0.04, range(5)),
    "OUR": ("aeration.OUR", False, 0.05, (1, 3)),
    "SS_out": ("effluent.TSS", True, 0.10, range(5)),
}
LOST_SAMPLES = 0.05
POINTS_A_DAY = 96


def influent(generator: np.random.Generator) -> pd.DataFrame:
    """Days that wander about the paper's means."""

    def wander(spread: float) -> np.ndarray:
        shocks = generator.standard_normal(len(DATES) + 2)
        return np.exp(spread * np.convolve(shocks, np.ones(3) / np.sqrt(3), "valid"))

    knots = pd.to_datetime(list(TEMPERATURES)).day_of_year
    nitrogen = wander(0.10)
    columns = {
        "T": np.interp(DATES.day_of_year, knots, list(TEMPERATURES.values())),
        "Q": (55_000 * wander(0.08)).round(-1),
        "COD_in": 300 * wander(0.15),
        "TN_in": 45 * nitrogen,
        "NH4_in": 30 * nitrogen * wander(0.04),
    }
    return pd.DataFrame(columns, DATES).round(1)


def true_outputs(inputs: pd.DataFrame) -> pd.DataFrame:
    """The noise-free value of every measurement on every day."""
    plant = (HERE / "study.yaml").read_text(encoding="utf-8").split("observations:")[0]
    times = pd.date_range(DATES[0], periods=len(DATES) * POINTS_A_DAY + 1, freq="15min")
    with tempfile.TemporaryDirectory() as folder:
        inputs.to_csv(Path(folder, "synthetic.csv"))
        Path(folder, "study.yaml").write_text(
            plant + "solver: {method: cvodes, rtol: 1e-8}\n", "utf-8"
        )
        study = calib.load_study(Path(folder, "study.yaml"))
        run = study.simulate(outputs=[output for output, *_ in MEASUREMENTS.values()], times=times)
    columns = {}
    for name, (output, composite, *_) in MEASUREMENTS.items():
        values = run[output].values
        # The flow is constant within a day, so a composite is the mean over it.
        means = ((values[1:] + values[:-1]) / 2).reshape(-1, POINTS_A_DAY).mean(axis=1)
        columns[name] = means if composite else values[:-1:POINTS_A_DAY]
    return pd.DataFrame(columns, DATES)


def make(seed: int = SEED) -> pd.DataFrame:
    generator = np.random.default_rng(seed)
    table = influent(generator)
    truth = true_outputs(table)
    for name, (_, _, sigma, weekdays) in MEASUREMENTS.items():
        noisy = truth[name] * np.exp(sigma * generator.standard_normal(len(DATES)))
        taken = DATES.day_of_week.isin(weekdays) & (generator.random(len(DATES)) > LOST_SAMPLES)
        table[name] = noisy.where(taken).map(lambda value: float(f"{value:.3g}"))
    return table


if __name__ == "__main__":
    make().to_csv(sys.argv[1] if len(sys.argv) > 1 else HERE / "synthetic.csv", float_format="%g")
