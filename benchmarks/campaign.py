"""Carry out a proposed sampling campaign on a synthetic plant, and random ones of the same cost.

python -m benchmarks.campaign [RANDOM_CAMPAIGNS]
"""

import json
import sys
import tempfile
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

import calib

DAYS, BUDGET = 56, 1200
TRUTH = {"mu_A": 0.55, "K_NH": 1.3, "b_H": 0.4, "mu_H": 5.0}
# Sigma of the logarithm, and the cost of a sample.
ASSAYS = {"NH4": (0.1, 15), "NOx": (0.06, 15), "SCOD": (0.05, 20), "TSS": (0.05, 10)}
ASSAYS |= {"OUR": (0.06, 40), "TKN": (0.08, 30), "S_ALK": (0.05, 8), "X_BH": (0.15, 100)}
ROUTINE = ("NH4", "SCOD", "TSS")
PLANT = {
    "model": "asm2cn",
    "data": {"log": {"file": "log.csv", "time": "day", "synthetic": True}},
    "temperature": 18,
    "influent": {
        "flow": "Q",
        "COD": "COD",
        "TN": "TN",
        "NH4": 20,
        "fractions": {"S_I": 0.06, "S_S": 0.22, "X_I": 0.2, "X_S": "rest"},
    },
    "plant": {
        "tanks": {"tank": {"volume": 6000, "DO": 2}},
        "settler": {"type": "point"},
        "return_sludge": {"ratio": 0.8},
        "waste": {"srt": 10},
    },
}


def error(assay: str) -> dict:
    return {"scale": "log", "sigma": ASSAYS[assay][0], "autocorrelation": False}


CANDIDATES: dict[str, dict[str, Any]] = {
    f"{assay} every {every}": {"output": f"tank.{assay}", "every": every, "cost": cost}
    | {"error": error(assay)}
    for assay, (_, cost) in ASSAYS.items()
    for every in (1, 2, 7)
}


def cost(name: str) -> float:
    return CANDIDATES[name]["cost"] * DAYS / CANDIDATES[name]["every"]


def random_campaign(random: np.random.Generator) -> list[str]:
    """Candidates in a random order, until the budget admits no more."""
    taken: dict[str, str] = {}
    for name in random.permutation(list(CANDIDATES)).tolist():
        if cost(name) + sum(map(cost, taken.values())) <= BUDGET:
            taken.setdefault(CANDIDATES[name]["output"], name)
    return list(taken.values())


def trial(folder: Path, others: int, seed: int = 0) -> tuple[float, float, list[float]]:
    """The width that is predicted, that which the proposal gives, and those of random campaigns."""
    random = np.random.default_rng(seed)
    means = {"Q": 15000, "COD": 350, "TN": 45}
    table = pd.DataFrame(
        {key: mean * random.uniform(0.7, 1.3, DAYS) for key, mean in means.items()}
    )

    def load(**keys: object) -> Any:
        table.rename_axis("day").to_csv(folder / "log.csv")
        (folder / "study.yaml").write_text(json.dumps(PLANT | keys))
        return calib.load_study(folder / "study.yaml")

    truth = load().simulate(TRUTH)

    def measure(name: str, assay: str, every: int) -> dict:
        values = truth[f"tank.{assay}"].values * random.lognormal(0, ASSAYS[assay][0], DAYS)
        table[name] = np.where(table.index % every == 0, values, np.nan)
        return {name: {"output": f"tank.{assay}", "column": name, "error": error(assay)}}

    routine = {k: v for assay in ROUTINE for k, v in measure(f"old {assay}", assay, 7).items()}

    def fit(names: list[str]) -> tuple[Any, Any, float]:
        series = dict(routine)
        for name in names:
            series |= measure(name, name.split()[0], CANDIDATES[name]["every"])
        study = load(observations=series, estimate=list(TRUTH), steps={"fit": {"starts": 1}})
        fitted = calib.fit(study)
        relative = fitted["covariance"].values / np.outer(fitted["value"], fitted["value"])
        return study, fitted, np.linalg.det(relative) ** (0.5 / len(TRUTH))

    study, fitted, before = fit([])
    plan = calib.campaign(study, fitted, question={"budget": BUDGET, "candidates": CANDIDATES})
    proposed = plan["candidate"].values[plan["proposed"].values].tolist()
    campaigns = [proposed, *(random_campaign(random) for _ in range(others))]
    widths = [fit(names)[2] / before for names in campaigns]
    return plan["proposed_width"].item(), widths[0], widths[1:]


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as name:
        predicted, found, widths = trial(Path(name), int(sys.argv[1]) if sys.argv[1:] else 30)
    print(f"Width: predicted {predicted:.3f}, found {found:.3f}")
    print(f"Random campaigns: least {min(widths):.3f}, median {np.median(widths):.3f}")
    print(f"{sum(width < found for width in widths)} of {len(widths)} did better")
