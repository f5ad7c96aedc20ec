"""Which of the estimated numbers move the outputs, across their priors."""

import numpy as np
import xarray as xr

from calib.methods.screening import DEFAULT_SAMPLES, indices
from calib.methods.seeds import generator, integer_seed
from calib.problem.problem import Problem, calibration_problem
from calib.study.observations import Observed
from calib.study.schema import CALIBRATION, Error
from calib.study.simulator import Progress
from calib.study.study import Study, check_study

MISFIT = "misfit"


def sensitivity(study: Study, *, progress: Progress | None = None) -> xr.Dataset:
    """Morris (1991) or Sobol (2001) indices, over the dimensions `output` and `parameter`.

    The outputs are the mean of each observed series over the calibration period, the mean of each
    output that the step lists, and the misfit: the mean over the series of log(RMSE), on each
    one's error scale.
    """
    check_study(study, "sensitivity")
    options = study.options.sensitivity
    measured = calibration_problem(study).observed if study.observations else ()
    listed = [name for name in options.outputs if name not in {one.name for one in measured}]
    problem = Problem(study, [*measured, *(_unmeasured(study, name) for name in listed)])
    likelihood = problem.likelihood

    def summarise(predicted: np.ndarray, rows: slice) -> np.ndarray:
        own = [predicted[:, columns] for columns in likelihood.columns]
        logs = [
            np.log((part.errors(values) ** 2).mean(axis=1) + 1e-300) / 2
            for part, values in zip(likelihood.parts[: len(measured)], own, strict=False)
        ]
        misfit = [sum(logs) / len(logs)] if logs else []
        return np.column_stack([*(values.mean(axis=1) for values in own), *misfit])

    found = indices(
        options.method,
        lambda shares: problem.predict(problem.space.quantiles(shares), summarise, progress).values,
        len(problem.space),
        options.samples or DEFAULT_SAMPLES[options.method],
        integer_seed(generator(study, "sensitivity")),
    )
    outputs = [series.name for series in problem.observed] + [MISFIT] * bool(measured)
    facts = {"runs": found.runs, "failed": found.failed, "samples": found.samples_used}
    return xr.Dataset(
        {name: (("output", "parameter"), values) for name, values in found.values.items()},
        {"output": outputs, "parameter": problem.space.names},
        study.provenance() | {"method": options.method} | facts,
    )


def _unmeasured(study: Study, output: str) -> Observed:
    """`output` at the calibration period's output times, as a series without measurements."""
    times = study.simulator.timeline.times
    days = times[study.periods[CALIBRATION].holds(times)]
    unit, blank = study.simulator.system.outputs[output].unit, np.zeros(len(days))
    return Observed(output, output, unit, False, Error(sigma=1), days, blank, blank.astype(int))
