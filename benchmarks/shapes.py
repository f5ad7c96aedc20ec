"""Posteriors of awkward shapes, against quadrature of their closed forms. All data are synthetic.

A flask turns A into B at the rate k1, and B into C at the rate k2.
Run it as `python -m benchmarks.shapes [SEEDS]`.
"""

import sys
import tempfile
import warnings
from concurrent.futures import ProcessPoolExecutor
from dataclasses import dataclass
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd
from ruamel.yaml import YAML

import calib

MODEL = """\
format: 1
name: chain
components:
  A: {unit: g COD/m3, phase: soluble, COD: 1}
  B: {unit: g COD/m3, phase: soluble, COD: 1}
  C: {unit: g COD/m3, phase: soluble, COD: 1}
parameters:
  k1: {unit: 1/d, range: [0.1, 10]}
  k2: {unit: 1/d, range: [0.1, 10]}
parameter_sets:
  typical: {source: made up, temperature: 20, values: {k1: 1, k2: 3}}
processes:
  first: {rate: k1*A, stoichiometry: {A: -1, B: 1}}
  second: {rate: k2*B, stoichiometry: {B: -1, C: 1}}
"""
SHARES = np.array([0.025, 0.25, 0.5, 0.75, 0.975])


@dataclass(frozen=True)
class Shape:
    """What is measured and when; the noise, and whether it is known; and uniform priors."""

    component: str
    days: tuple[float, ...]
    sigma: float
    is_known: bool
    k1: tuple[float, float] = (0.1, 10)
    k2: tuple[float, float] = (0.1, 10)


_EVEN = tuple(np.linspace(0.2, 3, 15))
SHAPES = {
    "skewed, with an unknown sigma": Shape("B", (0.2, 0.5, 1, 1.5, 2.5), 0.25, False),
    "against a bound": Shape("B", _EVEN, 0.2, True, k1=(1.05, 10)),
    "curved": Shape("C", (1.0,) * 6, 0.15, True),
    "two peaks": Shape("C", _EVEN, 0.1, True, k2=(0.1, 2.9)),
}


def closed_form(shape: Shape, k1: np.ndarray, k2: np.ndarray) -> np.ndarray:
    days = np.array(shape.days)
    a = 10 * np.exp(-k1 * days)
    b = k1 / (k2 - k1) * (a - 10 * np.exp(-k2 * days))
    return b if shape.component == "B" else 10 - a - b


def measured(shape: Shape) -> np.ndarray:
    noise = np.random.default_rng(0).normal(0, shape.sigma, len(shape.days))
    return closed_form(shape, np.array(1.0), np.array(3.0)) + noise


def exact(shape: Shape) -> dict[str, tuple[np.ndarray, np.ndarray]]:
    """For each rate, a grid and its masses. A log-uniform sigma leaves the squares^(−n/2)."""
    k1, k2 = (
        low + (high - low) * (np.arange(count) + 0.5) / count
        for (low, high), count in ((shape.k1, 1500), (shape.k2, 1024))
    )
    squares = np.array(
        [np.square(closed_form(shape, one, k2[:, None]) - measured(shape)).sum(1) for one in k1]
    )
    logs = -squares / shape.sigma**2 if shape.is_known else -len(shape.days) * np.log(squares)
    mass = np.exp((logs - logs.max()) / 2)
    return {"k1": (k1, mass.sum(1) / mass.sum()), "k2": (k2, mass.sum(0) / mass.sum())}


def sampled(shape: Shape, seed: int, ess: int = 400) -> tuple[dict[str, np.ndarray], int, bool]:
    """The draws of each rate, the runs that they took, and whether they converged."""
    error = {"autocorrelation": False} | ({"sigma": shape.sigma} if shape.is_known else {})
    content = {
        "model": "chain.yaml",
        "seed": seed,
        "data": {"log": {"file": "log.csv", "synthetic": True}},
        "plant": {"tanks": {"flask": {"volume": 1}}},
        "initial": {"components": {"A": 10}},
        "solver": {"rtol": 1e-6},
        "observations": {f"flask.{shape.component}": {"column": "y", "error": error}},
        "estimate": {
            name: {"bounds": list(getattr(shape, name)), "prior": "uniform", "start": 2}
            for name in ("k1", "k2")
        },
        "steps": {"fit": {"starts": 8}, "sample": {"ess": ess}},
    }
    with tempfile.TemporaryDirectory() as name, warnings.catch_warnings():
        warnings.simplefilter("ignore", calib.CalibWarning)
        Path(name, "chain.yaml").write_text(MODEL)
        table = pd.DataFrame({"day": shape.days, "y": measured(shape)})
        table.to_csv(Path(name, "log.csv"), index=False)
        YAML().dump(content, path := Path(name, "study.yaml"))
        found = calib.sample(calib.load_study(path, jobs=1))
    draws = {name: np.ravel(found["posterior"][name]) for name in ("k1", "k2")}
    return draws, found.attrs["runs"], bool(found.attrs["converged"])


def against(draws: np.ndarray, grid: np.ndarray, mass: np.ndarray) -> np.ndarray:
    """The shares of the draws below the exact quantiles, and their variance over the exact."""
    quantiles = np.interp(SHARES, np.cumsum(mass) - mass / 2, grid)
    variance = np.mean((draws - mass @ grid) ** 2) / (mass @ (grid - mass @ grid) ** 2)
    return np.append((draws[:, None] < quantiles).mean(axis=0), variance)


def main(seeds: int) -> None:
    with ProcessPoolExecutor() as pool:
        for title, shape in SHAPES.items():
            draws, runs, converged = zip(
                *pool.map(partial(sampled, shape), range(seeds)), strict=True
            )
            print(
                f"{title}: {sum(converged)} of {seeds} converged; "
                f"{np.median(runs):,.0f} runs, at most {max(runs):,}"
            )
            for name, (grid, mass) in exact(shape).items():
                rows = np.array([against(one[name], grid, mass) for one in draws])
                means, errors = rows.mean(axis=0), rows.std(axis=0, ddof=1) / np.sqrt(seeds)
                below = ", ".join(f"{100 * share:.1f}" for share in means[:-1])
                worst = np.abs((means[:-1] - SHARES) / errors[:-1]).max()
                print(
                    f"  {name}: {below} % below the quantiles (at most {worst:.1f} standard "
                    f"errors off); variance {means[-1]:.3f} ± {errors[-1]:.3f} of the exact",
                    flush=True,
                )


if __name__ == "__main__":
    main(int(sys.argv[1]) if sys.argv[1:] else 40)
