"""BSM1 across ASM1's plausible ranges: how often a run fails, and how far it strays in storms."""

import tempfile
import warnings
from pathlib import Path

import numpy as np

import calib
from benchmarks.common import (
    OUTPUTS,
    STUDY,
    arguments,
    draws,
    influent,
    load,
    peak_errors,
    variant,
    with_solver,
)
from calib import CalibWarning
from calib.solver.compiled import CompiledSolver
from calib.solver.cvodes import Cvodes

DRAWS = 24


def rains(days: np.ndarray) -> dict[str, np.ndarray]:
    """Synthetic rain in m3/d, to add to a dry-weather flow of 18,446."""

    def spell(first: float, last: float) -> np.ndarray:
        return (days > first) & (days < last)

    def burst(middle: float, width: float) -> np.ndarray:
        return np.exp(-(((days - middle) / width) ** 2))

    return {
        "dry": 0 * days,
        "showers": 8e3 * spell(3.3, 3.6) + 12e3 * spell(5.1, 5.5) + 1e4 * spell(10.9, 11.3),
        "long rain": 22e3 * spell(8.35, 10.44) + 2e4 * spell(12.2, 12.5),
        "two storms": 35e3 * burst(8.9, 0.08) + 38e3 * spell(11.05, 11.7),
        "cloudbursts": 3e4 * burst(2.2, 0.03) + 4e4 * burst(6.5, 0.05) + 45e3 * burst(12.4, 0.1),
    }


def main() -> None:
    study = calib.load_study(STUDY, arguments(__doc__).data_dir)
    warnings.simplefilter("ignore", CalibWarning)
    failed = (study.simulate(draws(study, 10_000, None), ["effluent.TN"])["status"] != "ok").sum()
    print(f"{int(failed)} of 10,000 draws failed")

    dry = influent(study)
    values = {
        name: np.append(study.numbers[name], drawn)
        for name, drawn in draws(study, DRAWS, None, 11).items()
    }
    print(f"largest error against CVODES in % of peak, for BSM1's own values and {DRAWS} draws")
    for name, rain in rains(dry.index.to_numpy()).items():
        flow = dry["Q"] + rain
        table = dry.mul(dry["Q"] / flow, axis=0).assign(Q=flow, S_ALK=dry["S_ALK"])
        with tempfile.TemporaryDirectory() as folder:
            wet = load(variant(Path(folder), table))
        system = wet.plant_simulator.system
        reference = with_solver(wet, Cvodes(system, 1e-7, None)).simulate(values, OUTPUTS)
        for rtol in (None, 1e-5):
            run = with_solver(wet, CompiledSolver(system, rtol, None)).simulate(values, OUTPUTS)
            errors = peak_errors(run, reference)
            solids, others = errors["effluent.TSS"], errors.drop_vars("effluent.TSS").to_dataarray()
            print(
                f"{name:12} rtol {rtol or 'default':7}  solids: own {solids[0]:.2f}, worst "
                f"{solids.max():.2f}, {int((solids > 1).sum())} over 1;  "
                f"others: worst {others.max():.2f}"
            )


if __name__ == "__main__":
    main()
