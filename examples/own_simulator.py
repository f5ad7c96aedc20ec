"""Calibrate a plant that lives in another simulator: BSM1, as bsm2-python has it.

The measurements are SYNTHETIC. That simulator makes them from the values in `TRUTH`.
It needs `pip install ".[benchmark]"`, and writes results/own_simulator/report.html.
"""

from collections.abc import Callable, Mapping
from importlib.resources import files
from typing import Any

import numpy as np
import pandas as pd

import calib

TRUTH = {"mu_A": 0.55, "eta_g": 0.65}
NOISE = {"effluent.NH4": 0.2, "anoxic.NOx": 0.15}
STEP = 1 / 96

# Where bsm2-python keeps these in its arrays.
PLACES = {"mu_A": 5, "eta_g": 9}
NITRATE, AMMONIUM, FLOW = 8, 9, 14

Simulator = Callable[[Mapping[str, float], np.ndarray], dict[str, np.ndarray]]


def bsm1(influent: np.ndarray, days: float) -> tuple[Any, list[Any]]:
    """A new plant, and its five tanks."""
    from bsm2_python.bsm1_ol import BSM1OL

    plant = BSM1OL(data_in=influent, timestep=STEP, endtime=days, evaltime=np.array([0, days]))
    return plant, [getattr(plant, f"reactor{number}") for number in range(1, 6)]


def simulator() -> Simulator:
    """The benchmark in dry weather. Every run starts from its state after 60 days of mean load."""
    dry = np.loadtxt(str(files("bsm2_python") / "data/dryinfluent.csv"), delimiter=",")
    mean = np.tile(np.average(dry, axis=0, weights=dry[:, 1 + FLOW]), (2, 1))
    mean[:, 0], mean[:, 1 + FLOW] = (0, 61), dry[:, 1 + FLOW].mean()
    settled, tanks = bsm1(mean, 60)
    for i in range(len(settled.simtime)):
        settled.step(i)
    contents, layers = [tank.y0 for tank in tanks], settled.settler.ys0
    returned, recycled = settled.ys_out, settled.y_out5_r

    def bsm2_python(values: Mapping[str, float], times: np.ndarray) -> dict[str, np.ndarray]:
        plant, tanks = bsm1(dry, times[-1] + 2 * STEP)
        for tank, content in zip(tanks, contents, strict=True):
            tank.y0, tank.asm1par = content.copy(), tank.asm1par.copy()
            for name, value in values.items():
                tank.asm1par[PLACES[name]] = value
        plant.settler.ys0 = layers.copy()
        plant.ys_out, plant.y_out5_r = returned.copy(), recycled.copy()
        steps = len(plant.simtime)
        for i in range(steps):
            plant.step(i)
        ends = plant.simtime[:steps] + STEP
        return {
            "effluent.NH4": np.interp(times, ends, plant.ys_eff_all[:steps, AMMONIUM]),
            "anoxic.NOx": np.interp(times, ends, plant.y_out2_all[:steps, NITRATE]),
        }

    return bsm2_python


def measurements(model: Simulator) -> pd.DataFrame:
    """A day of hourly samples."""
    days, random = np.arange(1, 25) / 24, np.random.default_rng(1)
    exact = pd.DataFrame(model(TRUTH, days), index=days)
    return exact + random.normal(0, [NOISE[name] for name in exact], exact.shape)


def study_of(model: Simulator, log: pd.DataFrame) -> calib.Study:
    return calib.load_study(
        {
            "name": "BSM1 in bsm2-python (synthetic data)",
            "model": model,
            "parameters": {"mu_A": 0.5, "eta_g": 0.8},
            "data": {"log": {"file": log, "synthetic": True}},
            "observations": {
                name: {
                    "column": name,
                    "unit": "g N/m3",
                    "error": {"sigma": sigma, "autocorrelation": False},
                }
                for name, sigma in NOISE.items()
            },
            "estimate": {"mu_A": [0.3, 0.9], "eta_g": [0.4, 1.0]},
            "steps": ["fit", "sample", "validate"],
        }
    )


if __name__ == "__main__":
    model = simulator()
    results = calib.run(study_of(model, measurements(model)), "results/own_simulator")
    print(calib.table(results), f"The truth is {TRUTH}.", sep="\n")
