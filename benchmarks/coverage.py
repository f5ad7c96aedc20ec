"""How often 95 % intervals hold the truth, on synthetic plants with awkward data.

    python -m benchmarks.coverage [PLANTS [KIND ...]]

Each plant has its own size, influent and true parameters. Its daily ammonium composites and its
weekday MLSS have autocorrelated errors, and the lowest ammonium values are censored. There are
six kinds. A `sound` plant is what its study says. One with a `structural fault` has a temperature
and a sludge age that wander, and a study that takes both as constant. With `noisy influent`, each
sample of COD and TN that the study sees is off by 15 %; `smoothed` also smooths those loads.

With `ten estimates`, ten quantities are each analysed in three ways in one daily sample. The three
series share that sample's error, and the study does not say so. `ten and a fault` has the
structural fault as well.
"""

import json
import sys
import tempfile
import warnings
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from itertools import product
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

import calib

DAYS, POINTS_A_DAY = 90, 48
BOUNDS = {"mu_A": (0.4, 1.2), "b_H": (0.15, 1.0)}
TEN_BOUNDS = BOUNDS | {
    "influent.COD.scale": (0.7, 1.4),
    "influent.fractions.S_I": (0.03, 0.12),
    "influent.fractions.X_I": (0.05, 0.35),
    "influent.ISS": (20, 100),
    "influent.TN.scale": (0.8, 1.25),
    "influent.alkalinity": (7, 12),
    "plant.settler.non_settleable": (0.001, 0.005),
    "plant.return_sludge.ratio": (0.5, 1.3),
}
# With the sigma of each one's logarithm.
ANALYSED = {
    "effluent.NH4": 0.25,
    "effluent.NOx": 0.05,
    "effluent.SCOD": 0.05,
    "effluent.S_ALK": 0.05,
    "effluent.TSS": 0.15,
    "tank.BOD5": 0.05,
    "tank.OUR": 0.05,
    "tank.TSS": 0.05,
    "tank.VSS": 0.05,
    "underflow.TSS": 0.05,
}
WAYS = ("lab", "kit", "analyser")
METHODS = ("posterior", "least squares", "independent errors")
TENS = ("ten estimates", "ten and a fault")
KINDS = ("sound", "structural fault", "noisy influent", "smoothed", *TENS)
STUDY = """
model: asm2cn
seed: {seed}
data:
  log: {{file: log.csv, synthetic: true}}
temperature: {temperature}
influent:
  flow: Q
  COD: COD
  TN: TN
  NH4: 20
  fractions: {{S_I: 0.06, S_S: 0.22, X_I: 0.2, X_S: rest}}
plant:
  tanks:
    tank: {{volume: {volume}, DO: 3}}
  settler: {{type: point}}
  return_sludge: {{ratio: 0.8}}
  waste: {{srt: {srt}, from: tank}}
"""
TEN_STUDY = STUDY.replace("NH4: 20", "NH4: 20\n  ISS: 25\n  alkalinity: 9").replace(
    "type: point", "type: point, non_settleable: 0.002"
)


def drifting(random: np.random.Generator, sigma: float) -> np.ndarray:
    """Factors whose logarithms have a lag-1 correlation between 0.4 and 0.85."""
    lags = np.abs(np.subtract.outer(range(DAYS), range(DAYS)))
    correlation = np.linalg.cholesky(random.uniform(0.4, 0.85) ** lags)
    return np.exp(sigma * correlation @ random.standard_normal(DAYS))


def bounds_of(kind: str) -> dict[str, tuple[float, float]]:
    return TEN_BOUNDS if kind in TENS else BOUNDS


def write_plant(folder: Path, seed: int, kind: str) -> tuple[str, dict[str, float]]:
    """Write its table, and return its study without a calibration, and its truth."""
    random, has_ten = np.random.default_rng([seed, 95]), kind in TENS
    design = {"temperature": (16, 22), "volume": (4000, 8000), "srt": (10, 18)}
    stated = {key: random.uniform(*ends) for key, ends in design.items()}
    plant = partial((TEN_STUDY if has_ten else STUDY).format, seed=seed)
    text = real = plant(**stated)
    # A stream of its own, so that the kinds differ in nothing else.
    faults = np.random.default_rng([seed, 96])
    truth = {k: float(np.exp(random.uniform(*np.log(ends)))) for k, ends in bounds_of(kind).items()}
    means = {"Q": 15000, "COD": 350, "TN": 45}
    table = pd.DataFrame({key: mean * drifting(random, 0.1) for key, mean in means.items()})
    if kind in ("structural fault", "ten and a fault"):
        table["T"] = stated["temperature"] + np.log(drifting(faults, 1.5))
        table["age"] = stated["srt"] * drifting(faults, 0.2)
        real = plant(**stated | {"temperature": "T", "srt": "age"})
    table.rename_axis("day").to_csv(folder / "log.csv")
    (folder / "study.yaml").write_text(real + "solver: {rtol: 1e-6}\n")
    times = np.arange(DAYS * POINTS_A_DAY + 1) / POINTS_A_DAY
    outputs = list(ANALYSED) if has_ten else ["effluent.NH4", "tank.TSS"]
    run = calib.load_study(folder / "study.yaml").simulate(truth, outputs, times)
    table = table.assign(**(analyses if has_ten else routine)(run, random))
    if kind in ("noisy influent", "smoothed"):
        table[["COD", "TN"]] *= 1 + 0.15 * faults.standard_normal((DAYS, 2))
    if kind == "smoothed":
        text = text.replace("  flow: Q\n", "  flow: Q\n  smoothing: 2 d\n")
    table.rename_axis("day").to_csv(folder / "log.csv")
    return text, truth


def routine(run: xr.Dataset, random: np.random.Generator) -> dict[str, Any]:
    fine = run["effluent.NH4"].values
    ammonium = (fine[1:] + fine[:-1]).reshape(DAYS, -1).mean(axis=1) / 2 * drifting(random, 0.25)
    limit = np.quantile(ammonium, 0.2)
    solids = run["tank.TSS"].values[:-1:POINTS_A_DAY] * drifting(random, 0.05)
    return {
        "NH4": [f"<{limit:.5f}" if value < limit else f"{value:.5f}" for value in ammonium],
        "MLSS": np.where(np.arange(DAYS) % 7 < 5, solids, np.nan),
    }


def analyses(run: xr.Dataset, random: np.random.Generator) -> dict[str, Any]:
    """Each analysis adds a third of the sample's error."""
    columns = {}
    for output, sigma in ANALYSED.items():
        sample = run[output].values[:-1:POINTS_A_DAY] * drifting(random, sigma)
        for way in WAYS:
            columns[f"{output}_{way}"] = sample * random.lognormal(0, sigma / 3, DAYS)
    return columns


def calibration(kind: str, autocorrelation: bool | str) -> str:
    series = {"effluent.NH4": {"column": "NH4", "sampling": "composite"}}
    series["tank.TSS"] = {"column": "MLSS"}
    if kind in TENS:
        names = {f"{output}_{way}": output for output, way in product(ANALYSED, WAYS)}
        series = {name: {"output": output, "column": name} for name, output in names.items()}
    error = {"error": {"scale": "log", "autocorrelation": autocorrelation}}
    keys = {
        "observations": {name: own | error for name, own in series.items()},
        "estimate": {k: {"bounds": x, "prior": "log-uniform"} for k, x in bounds_of(kind).items()},
        "steps": {"fit": {"starts": 1}},
    }
    return "".join(f"{key}: {json.dumps(value)}\n" for key, value in keys.items())


def trial(seed: int, kind: str = "sound") -> tuple[np.ndarray, bool]:
    """Whether each of the METHODS holds each true value, and whether the posterior converged."""
    with tempfile.TemporaryDirectory() as name, warnings.catch_warnings():
        warnings.simplefilter("ignore", calib.CalibWarning)
        path = Path(name, "study.yaml")
        text, truth = write_plant(path.parent, seed, kind)
        posteriors, true = [], np.array(list(truth.values()))
        for autocorrelation in (False, "auto"):
            path.write_text(text + calibration(kind, autocorrelation))
            study = calib.load_study(path, jobs=1)
            fitted = calib.fit(study)
            posteriors.append(calib.sample(study, fitted))
    ends = [
        np.quantile([p["posterior"][key] for key in truth], [0.025, 0.975], axis=(1, 2))
        for p in posteriors
    ]
    independent, correlated = ((low < true) & (true < high) for low, high in ends)
    deviations = np.sqrt(np.diag(fitted["covariance"]))
    wald = np.abs(fitted["value"].values - true) < 1.96 * deviations
    return np.array([correlated, wald, independent]), bool(posteriors[1].attrs["converged"])


def main() -> None:
    count = int(sys.argv[1]) if len(sys.argv) > 1 else 200
    with ProcessPoolExecutor() as pool:
        for kind in sys.argv[2:] or KINDS:
            held, converged = zip(*pool.map(partial(trial, kind=kind), range(count)), strict=True)
            print(f"\n{kind}: {count} plants, {sum(converged)} posteriors converged")
            shares = pd.DataFrame(100 * np.mean(held, axis=0), METHODS, list(bounds_of(kind))).T
            shares.loc["all"] = shares.mean()
            print(shares.round(1), flush=True)


if __name__ == "__main__":
    main()
