"""What a settler adds to the cost of a run, and the errors at the default tolerance.

python -m benchmarks.settlers STUDY[=DATA_DIR] AREAxHEIGHT...
"""

import sys
import warnings
from functools import partial

import numpy as np

import calib
from benchmarks.common import draws, interleaved, peak_errors

BATCH = 16


def main(given: str, sizes: list[str]) -> None:
    warnings.simplefilter("ignore", calib.CalibWarning)
    path, _, data = given.partition("=")
    point = calib.load_study(path, data or None, jobs=1)
    last = point.record.plant.working_tank
    outputs = [f"{place}.{name}" for place in (last, "effluent") for name in ("NH4", "NOx", "TSS")]
    outputs += [f"{last}.S_O", "underflow.TSS"]
    values = {"mu_A": draws(point, BATCH, 1.25)["mu_A"]}
    for area, height in (map(float, size.split("x")) for size in sizes):
        settler = {"non_settleable": None, "area": area, "height": height}
        studies = {"point": point} | {
            kind: point.changed({"plant": {"settler": settler | {"type": kind}}})
            for kind in ("layered", "takacs")
        }
        batches = {k: partial(one.simulate, values, outputs) for k, one in studies.items()}
        alone = {k: partial(one.simulate, None, outputs) for k, one in studies.items()}
        print(f"{area:,.0f} m2 by {height:g} m")
        for how, seconds in (("batch", interleaved(batches, 2)), ("alone", interleaved(alone, 2))):
            ratios = (f"{k} {seconds[k] / seconds['point']:.1f}" for k in ("layered", "takacs"))
            print(f"  times the point settler, {how}: {', '.join(ratios)}")
        for kind, more in (("point", []), ("layered", ["settler.blanket"])):
            study = studies[kind]
            runs = (
                one.simulate(values, outputs + more)
                for one in (study, study.changed({"solver": {"rtol": 1e-6}}))
            )
            errors = peak_errors(*runs).max().to_pandas().astype(float)
            print(f"  {kind}, largest errors in % of peak:", np.round(errors, 2).to_dict())


if __name__ == "__main__":
    main(sys.argv[1], sys.argv[2:])
