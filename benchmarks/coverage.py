"""How often 95 % intervals hold the truth, on synthetic plants with awkward data.

    python -m benchmarks.coverage [PLANTS [KIND ...]]

Each plant has its own size, influent and true parameters. Its daily ammonium composites and its
weekday MLSS have autocorrelated errors, and the lowest ammonium values are censored. There are
four kinds. A `sound` plant is what its study says. One with a `structural fault` has a temperature
and a sludge age that wander, and a study that takes both as constant. With `noisy influent`, each
sample of COD and TN that the study sees is off by 15 %; `smoothed` also smooths those loads.
"""

import sys
import tempfile
import warnings
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd

import calib

DAYS, POINTS_A_DAY = 90, 48
BOUNDS = {"mu_A": (0.4, 1.2), "b_H": (0.15, 1.0)}
METHODS = ("posterior", "least squares", "independent errors")
KINDS = ("sound", "structural fault", "noisy influent", "smoothed")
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
CALIBRATION = """
observations:
  effluent.NH4: {{column: NH4, sampling: composite, error: {{scale: log, autocorrelation: {0}}}}}
  tank.TSS: {{column: MLSS, error: {{scale: log, autocorrelation: {0}}}}}
estimate:
  mu_A: {{bounds: [0.4, 1.2]}}
  b_H: {{bounds: [0.15, 1.0]}}
"""


def drifting(random: np.random.Generator, sigma: float) -> np.ndarray:
    """Factors whose logarithms have a lag-1 correlation between 0.4 and 0.85."""
    lags = np.abs(np.subtract.outer(range(DAYS), range(DAYS)))
    correlation = np.linalg.cholesky(random.uniform(0.4, 0.85) ** lags)
    return np.exp(sigma * correlation @ random.standard_normal(DAYS))


def write_plant(folder: Path, seed: int, kind: str) -> tuple[str, dict[str, float]]:
    """Write its table, and return its study without a calibration, and its truth."""
    random = np.random.default_rng([seed, 95])
    design = {"temperature": (16, 22), "volume": (4000, 8000), "srt": (10, 18)}
    stated = {key: random.uniform(*ends) for key, ends in design.items()}
    text = real = STUDY.format(seed=seed, **stated)
    # A stream of its own, so that the kinds differ in nothing else.
    faults = np.random.default_rng([seed, 96])
    truth = {name: float(np.exp(random.uniform(*np.log(ends)))) for name, ends in BOUNDS.items()}
    means = {"Q": 15000, "COD": 350, "TN": 45}
    table = pd.DataFrame({key: mean * drifting(random, 0.1) for key, mean in means.items()})
    if kind == "structural fault":
        table["T"] = stated["temperature"] + np.log(drifting(faults, 1.5))
        table["age"] = stated["srt"] * drifting(faults, 0.2)
        real = STUDY.format(seed=seed, **stated | {"temperature": "T", "srt": "age"})
    table.rename_axis("day").to_csv(folder / "log.csv")
    (folder / "study.yaml").write_text(real + "solver: {rtol: 1e-6}\n")
    times = np.arange(DAYS * POINTS_A_DAY + 1) / POINTS_A_DAY
    run = calib.load_study(folder / "study.yaml").simulate(
        truth, ["effluent.NH4", "tank.TSS"], times
    )
    fine = run["effluent.NH4"].values
    ammonium = (fine[1:] + fine[:-1]).reshape(DAYS, -1).mean(axis=1) / 2 * drifting(random, 0.25)
    limit = np.quantile(ammonium, 0.2)
    table["NH4"] = [f"<{limit:.5f}" if value < limit else f"{value:.5f}" for value in ammonium]
    solids = run["tank.TSS"].values[:-1:POINTS_A_DAY] * drifting(random, 0.05)
    table["MLSS"] = np.where(table.index % 7 < 5, solids, np.nan)
    if kind in ("noisy influent", "smoothed"):
        table[["COD", "TN"]] *= 1 + 0.15 * faults.standard_normal((DAYS, 2))
    if kind == "smoothed":
        text = text.replace("  flow: Q\n", "  flow: Q\n  smoothing: 2 d\n")
    table.rename_axis("day").to_csv(folder / "log.csv")
    return text, truth


def trial(seed: int, kind: str = "sound") -> tuple[np.ndarray, bool]:
    """Whether each of the METHODS holds each true value, and whether the posterior converged."""
    with tempfile.TemporaryDirectory() as name, warnings.catch_warnings():
        warnings.simplefilter("ignore", calib.CalibWarning)
        path = Path(name, "study.yaml")
        text, truth = write_plant(path.parent, seed, kind)
        posteriors, true = [], np.array(list(truth.values()))
        for autocorrelation in ("false", "auto"):
            path.write_text(
                text + CALIBRATION.format(autocorrelation) + "steps: {fit: {starts: 1}}\n"
            )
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
            print(
                (100 * pd.DataFrame(np.mean(held, axis=0), METHODS, list(BOUNDS))).round(1),
                flush=True,
            )


if __name__ == "__main__":
    main()
