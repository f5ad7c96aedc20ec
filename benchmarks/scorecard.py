"""What `calib.improve` does for studies of measured plants, in their held-out periods.

Run it as `python -m benchmarks.scorecard STUDY[=DATA_DIR]...`.
"""

import sys
import tempfile
import time
import warnings
from pathlib import Path

import numpy as np

import calib
from calib.study import Study


def scores(study: Study) -> tuple[str, float]:
    """RMSEs over a constant's, as geometric means and for each series; and the fit's seconds."""
    study.simulate(outputs=[])
    began = time.perf_counter()
    fitted = calib.fit(study)
    seconds = time.perf_counter() - began
    found = calib.validate(study, fitted).sel(period="validation")
    names = ["rmse", "rmse_usual_day", "rmse_regression", "rmse_corrected"]
    ratios = (found[names] / found["rmse_mean"]).to_dataframe()[names].dropna()
    means = ", ".join(f"{name} {x:.2f}" for name, x in np.exp(np.log(ratios).mean()).items())
    each = ", ".join(f"{name} {ratio:.2f}" for name, ratio in ratios["rmse"].items())
    return f"{means} ({each})", seconds


def main(arguments: list[str]) -> None:
    warnings.simplefilter("ignore", calib.CalibWarning)
    for path, _, data in (argument.partition("=") for argument in arguments):
        study = calib.load_study(path, data or None)
        before, seconds = scores(study)
        with tempfile.TemporaryDirectory() as folder:
            began = time.perf_counter()
            result = calib.improve(study, Path(folder) / "better.yaml")
            cost = (time.perf_counter() - began) / seconds
            after = scores(calib.load_study(Path(folder) / "better.yaml"))[0]
        print(f"{path}: {cost:.0f} fits' time\n  before {before}\n  after  {after}")
        print(*(f"  - {title}" for title in result["change"].values), sep="\n", flush=True)


if __name__ == "__main__":
    main(sys.argv[1:])
