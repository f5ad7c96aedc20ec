"""The fit, and a process's first result, against release 764cd32. Run it from a clone as

python -m benchmarks.fits HENAN_STUDY [--data-dir TILBURG_DIR] [--jobs N]
"""

import argparse
import json
import os
import tempfile
from functools import partial
from pathlib import Path

import numpy as np

import calib
from benchmarks.common import interleaved
from benchmarks.tilburg import ROOT, STUDY, Bench

RELEASE = "764cd32"
FIRST = """
import sys, calib
study = calib.load_study(sys.argv[1])
study.simulate(outputs=["effluent.NH4"])
"""
# The plant is compiled, and the modules imported, before the clock starts.
FIT = """
import json, resource, sys, time, calib
from calib.problem import calibration_problem
study, fit = calib.load_study(sys.argv[1], jobs=int(sys.argv[2])), calib.fit
problem = calibration_problem(study)
for count in (1, 2):
    problem.predict(problem.space.start[None].repeat(count, axis=0))
problem.cautions(problem.space.start[None])
began = time.perf_counter()
found = fit(study)
peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
peak /= 2**20 if sys.platform == "darwin" else 2**10
print(json.dumps([time.perf_counter() - began, found.attrs["log_likelihood"], peak]))
"""


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("henan", type=os.path.abspath)
    parser.add_argument("--data-dir", type=os.path.abspath, help="to avoid the download")
    parser.add_argument("--jobs", type=int, default=2)
    given = parser.parse_args()
    with tempfile.TemporaryDirectory() as folder:
        bench = Bench(calib.load_study(STUDY, given.data_dir), Path(folder), given.data_dir)
        roots = {RELEASE: bench.release(RELEASE), "now": ROOT}
        first = {k: partial(bench.python, FIRST, given.henan, path=x) for k, x in roots.items()}
        print("the first result, in s:", interleaved(first, 5))
        studies = {
            "Henan": (lambda: given.henan, 3),
            "Tilburg, 13 estimates": (lambda: bench.saved(bench.content()), 3),
            "Tilburg, 30 estimates": (bench.with_thirty, 1),
        }
        for name, (write, rounds) in studies.items():
            fit = partial(bench.python, FIT, write(), given.jobs)
            found = [[json.loads(fit(path=x)[0]) for x in roots.values()] for _ in range(rounds)]
            medians = np.median(found, axis=0)
            print(f"{name}: {medians[0, 0] / medians[1, 0]:.1f} times sooner", flush=True)
            for commit, (seconds, score, memory) in zip(roots, medians, strict=True):
                print(f"  {commit:8}{seconds:7.1f} s, log likelihood {score:.3f}, {memory:.0f} MB")


if __name__ == "__main__":
    main()
