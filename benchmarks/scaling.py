"""How the solver starts, and how its time and memory grow. Memory is measured on Linux or macOS."""

import os
import subprocess
import sys
import tempfile
import time
from functools import partial
from pathlib import Path

import pandas as pd

from benchmarks.common import OUTPUTS, STUDY, arguments, draws, influent, interleaved, load, variant

FIRST_RUN = "import calib, sys; calib.load_study(sys.argv[1]).simulate({'mu_A': [0.5, 0.6]})"
LIKELIHOODS = """
import resource, sys, numpy, calib
from calib.problem.problem import calibration_problem
problem = calibration_problem(calib.load_study(sys.argv[1]))
values = problem.space.quantiles(numpy.random.default_rng(0).random((100_000, len(problem.space))))
noise = numpy.empty((len(values), 0))
batch = problem.predict(values, lambda p, rows: problem.likelihood.log_likelihood(p, noise[rows]))
peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
peak /= 2**20 if sys.platform == "darwin" else 2**10
print(f"100,000 likelihoods of 2,688 measurements: {peak:.0f} MB, {len(batch.failures)} failed")
"""


def seconds(*arguments: str | Path, cache: Path | None = None) -> float:
    caches = (
        {} if cache is None else dict.fromkeys(("CALIB_CACHE_DIR", "NUMBA_CACHE_DIR"), str(cache))
    )
    began = time.perf_counter()
    subprocess.run(
        [sys.executable, *arguments], env=os.environ | caches, check=True, stdout=subprocess.DEVNULL
    )
    return time.perf_counter() - began


def main() -> None:
    study = load(STUDY, arguments(__doc__).data_dir)
    table = influent(study)
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        path = variant(folder, table)
        cold, warm = (seconds("-c", FIRST_RUN, path, cache=folder / "cache") for _ in range(2))
        print(f"a whole process: {cold:.1f} s with empty caches, {warm:.1f} s after that")
        print(f"calib --help: {seconds('-m', 'calib', '--help'):.2f} s")

        longer = load(
            variant(folder, pd.concat(table.set_axis(table.index + 14 * i) for i in range(10)))
        )
        values = draws(study, 32, 1.25)
        tasks = {
            "14": partial(study.simulate, values, OUTPUTS),
            "140": partial(longer.simulate, values, OUTPUTS),
        }
        times = interleaved(tasks, 7)
        print(f"ten times the days take {times['140'] / times['14']:.1f} times as long")

        names = ["effluent.NH4", "effluent.NOx"]
        measured = table.join(study.simulate(outputs=names).to_dataframe().set_axis(table.index))
        observations = {name: {"column": name, "error": {"sigma": 0.5}} for name in names}
        path = variant(folder, measured, observations=observations)
        subprocess.run([sys.executable, "-c", LIKELIHOODS, path], check=True)


if __name__ == "__main__":
    main()
