"""BSM1, 14 dry days and its steady state, for a new parameter vector each run: ratios of time."""

from collections.abc import Callable
from functools import partial
from importlib.util import find_spec
from itertools import count

import casadi
import numpy as np
import xarray as xr

import calib
from benchmarks.common import (
    OUTPUTS,
    STUDY,
    arguments,
    draws,
    influent,
    interleaved,
    load,
    peak_errors,
    with_solver,
)
from calib.solver.cvodes import Cvodes
from calib.solver.interface import Start
from calib.study.study import Study

BATCH = 512
SPREAD = 1.25
Run = Callable[[dict[str, float]], xr.Dataset]


def unbroken_cvodes(study: Study, rtol: float, interpolant: bool) -> Run:
    """CVODES in one sweep, which `solver: cvodes` cannot do because inputs may jump.

    The inputs come from an interpolant, or else as one straight piece for each interval.
    """
    simulator = study.plant_simulator
    system, schedule = simulator.system, simulator.timeline.schedule(simulator.timeline.times)
    derivative, observe = (system.function(e) for e in (system.derivative, system.select(OUTPUTS)))
    options = {
        "reltol": rtol,
        "abstol": rtol,
        "disable_internal_warnings": True,
        "max_num_steps": 1e5,
    }
    kind, width = casadi.MX if interpolant else casadi.SX, schedule.values.shape[1]
    time, state = kind.sym("t"), kind.sym("x", system.states.numel())
    numbers, piece = kind.sym("p", system.numbers.numel()), kind.sym("u", 2 * width + 1)
    problem, pieces = {"t": time, "x": state, "p": numbers}, {}
    if interpolant:
        inputs = casadi.interpolant("u", "linear", [schedule.times], schedule.values.ravel())(time)
    else:
        inputs = piece[:width] + piece[width:-1] * (time - piece[-1])
        problem["u"] = piece
        pieces["u"] = np.column_stack([schedule.values, schedule.slopes, schedule.times])[:-1].T
    problem["ode"] = derivative(state, inputs, numbers)
    sweep = casadi.integrator("sweep", "cvodes", problem, 0, schedule.times[1:], options)
    resting = derivative(system.states, schedule.means, system.numbers)
    constant = {"x": system.states, "p": system.numbers, "ode": resting}
    settle = casadi.integrator("settle", "cvodes", constant, 0, 1e4, options)

    def run(values: dict[str, float]) -> xr.Dataset:
        row = simulator.settings.rows(values)
        start = settle(x0=seeds.states(row)[0], p=row[0])["xf"]
        states = casadi.horzcat(start, sweep(x0=start, p=row[0], **pieces)["xf"])
        outputs = observe(states, schedule.values.T, row[0]).full()
        return xr.Dataset({name: ("time", outputs[i]) for i, name in enumerate(OUTPUTS)})

    seeds = Start(system, schedule)
    return run


def restarted_cvodes(study: Study, rtol: float) -> Run:
    return partial(
        with_solver(study, Cvodes(study.plant_simulator.system, rtol, None)).simulate,
        outputs=OUTPUTS,
    )


def worst(
    run: Run, vectors: list[dict[str, float]], references: list[xr.Dataset]
) -> tuple[float, float]:
    """The largest errors in per cent of peak: of effluent solids, and of any other output."""
    errors = xr.concat(
        [peak_errors(run(v), r) for v, r in zip(vectors, references, strict=True)], "run"
    )
    others = errors.drop_vars("effluent.TSS").to_dataarray()
    return float(errors["effluent.TSS"].max()), float(others.max())


def bsm2_python(study: Study) -> Callable[[], None]:
    """Its BSM1 at its default step of a minute, from its stored start and with no steady state."""
    from bsm2_python.bsm1_ol import BSM1OL

    table = influent(study).reset_index().assign(T=15, **dict.fromkeys("abcde", 0)).to_numpy()

    def run() -> None:
        plant = BSM1OL(data_in=np.ascontiguousarray(table), timestep=1 / 1440)
        for step in range(len(plant.timesteps)):
            plant.step(step)

    return run


def main() -> None:
    data_dir = arguments(__doc__).data_dir
    study, both = load(STUDY, data_dir), calib.load_study(STUDY, data_dir, jobs=2)
    seeds = count(1)

    def vector() -> dict[str, float]:
        return {name: float(one[0]) for name, one in draws(study, 1, SPREAD, next(seeds)).items()}

    vectors = [vector() for _ in range(4)]
    references = [restarted_cvodes(study, 1e-9)(one) for one in vectors]
    ours = partial(study.simulate, outputs=OUTPUTS)
    print(
        "compiled: errors {:.2f} % (solids), {:.2f} % (others)".format(
            *worst(ours, vectors, references)
        )
    )
    tasks: dict[str, Callable[[], object]] = {
        "alone": lambda: ours(vector()),
        "batch": lambda: ours(draws(study, BATCH, SPREAD, next(seeds))),
        "two cores": lambda: both.simulate(draws(study, BATCH, SPREAD, next(seeds)), OUTPUTS),
    }
    # Each form of CVODES gets the loosest tolerance that meets the same limits.
    forms: dict[str, Callable[[float], Run]] = {
        "CVODES, restarted": partial(restarted_cvodes, study),
        "CVODES, pieces": partial(unbroken_cvodes, study, interpolant=False),
        "CVODES, interpolant": partial(unbroken_cvodes, study, interpolant=True),
    }
    for name, form in forms.items():
        for rtol in (3e-3, 1e-3, 3e-4, 1e-4, 3e-5, 1e-5):
            run = form(rtol)
            solids, others = worst(run, vectors, references)
            if solids <= 1 and others <= 0.5:
                print(f"{name}: rtol {rtol:g}, errors {solids:.2f} % (solids), {others:.2f} %")
                tasks[name] = partial(lambda chosen: chosen(vector()), run)
                break
    seconds = interleaved(tasks, 15)
    seconds["batch"] /= BATCH
    seconds["two cores"] /= BATCH
    baseline = min(seconds[name] for name in forms if name in seconds)
    for name, value in seconds.items():
        print(f"{name:22}{1000 * value:9.2f} ms a run  {baseline / value:7.1f} times best CVODES")
    print(f"two cores against one: {seconds['batch'] / seconds['two cores']:.2f}")
    if not find_spec("bsm2_python"):
        print('bsm2-python is not installed: pip install ".[benchmark]"')
        return
    pair = interleaved({"theirs": bsm2_python(study), "ours": tasks["batch"]}, 2)
    print(
        f"bsm2-python: {pair['theirs']:.1f} s, {pair['theirs'] * BATCH / pair['ours']:.0f} x ours"
    )


if __name__ == "__main__":
    main()
