"""A posterior of six parameters of dynamic BSM1 on two cores, against runs of bsm2-python."""

import tempfile
import time
from pathlib import Path

import numpy as np

import calib
from benchmarks.common import STUDY, arguments, influent, interleaved, load, variant
from benchmarks.speed import bsm2_python

# Synthetic measurements every two hours, with the sigma of their logarithms.
SIGMAS = {
    "effluent.NH4": 0.1,
    "effluent.NOx": 0.05,
    "tank2.NOx": 0.1,
    "tank5.S_O": 0.1,
    "tank5.TSS": 0.03,
}
STARTS = {"mu_H": 5, "b_H": 0.4, "k_h": 2.5, "mu_A": 0.6, "K_NH": 0.8, "K_OA": 0.5}


def main() -> None:
    bsm1, random = load(STUDY, arguments(__doc__).data_dir), np.random.default_rng(0)
    table, truth = influent(bsm1).copy(), bsm1.simulate(outputs=SIGMAS)
    for name, sigma in SIGMAS.items():
        noisy = truth[name].values * np.exp(random.normal(0, sigma, len(table)))
        table[name] = np.where(np.arange(len(table)) % 8 == 0, noisy, np.nan)
    error = {"scale": "log", "autocorrelation": False}
    observations = {name: {"column": name, "error": dict(error)} for name in SIGMAS}
    estimate = {name: {"start": start} for name, start in STARTS.items()}
    with tempfile.TemporaryDirectory() as folder:
        study = calib.load_study(
            variant(Path(folder), table, observations=observations, estimate=estimate), jobs=2
        )
    began = time.perf_counter()
    posterior = calib.sample(study)
    ours = time.perf_counter() - began
    theirs = interleaved({"run": bsm2_python(bsm1)}, 1)["run"]
    for name in STARTS:
        drawn = posterior["posterior"][name]
        low, high = np.quantile(drawn, [0.025, 0.975])
        print(
            f"{name:5} truth {bsm1.numbers[name]:<4g} {low:.3g} to {high:.3g}, "
            f"ESS {drawn.attrs['ess']:.0f}"
        )
    print(
        f"converged: {bool(posterior.attrs['converged'])}, after {posterior.attrs['runs']:,} runs"
    )
    print(f"fit and posterior: {ours:.0f} s, the time of {ours / theirs:.1f} runs of bsm2-python")


if __name__ == "__main__":
    main()
