"""Take up a finished fit, for the steps that start from it."""

import numpy as np
import xarray as xr

from calib.base.errors import InputError
from calib.estimation.peaks import AGREEMENT, Summit, approximate_shares, group, matter
from calib.estimation.search import Peak, assess, climb
from calib.problem import Likelihood, Problem, calibration_problem
from calib.steps.fit import FitOptions
from calib.study import Study, with_only
from calib.study.calibration import in_units_of


def peak_of(study: Study, problem: Problem, fitted: xr.Dataset) -> Peak:
    """The fit's point and errors in `problem`; climbed further if that is not what it maximised."""
    point = problem.space.points(fitted["value"].values)
    peak = Peak(point, *assess(problem, point), True, 0)
    if fitted.attrs["joint"] and abs(peak.score - fitted.attrs["log_likelihood"]) < AGREEMENT:
        return peak
    return climb(problem, point, FitOptions.of(study).max_runs, far=False)


def summits_of(study: Study, problem: Problem, fitted: xr.Dataset) -> list[Summit]:
    """The peaks of `fitted` that may hold a noticeable part of the posterior, best first."""
    if "peak" in fitted.dims:
        kept = matter(fitted["peak_share"].values, fitted["peak_loss"].values)
        others = fitted["peak_value"][kept][1:]
    else:
        # An earlier release kept only where each start ended.
        others = fitted["reached"][np.isfinite(fitted["score"].values)]
    ends = [peak_of(study, problem, fitted)]
    ends += [Peak(x, *assess(problem, x), True, 0) for x in problem.space.points(others.values)]
    summits = group(problem, ends)[0]
    kept = matter(approximate_shares(problem, summits), np.array([one.loss for one in summits]))
    return [one for one, keep in zip(summits, kept, strict=True) if keep]


def as_fitted(study: Study, fitted: xr.Dataset) -> Study:
    """The study with the estimates of `fitted`, which must be a fit of it."""
    names, errors = (list(fitted[dim].values) for dim in ("parameter", "error_parameter"))
    if study.record.chooses_estimates:
        study = with_only(study, names)
    study = in_units_of(study, fitted)
    problem = calibration_problem(study)
    # A fit from an earlier release may lack the correlation of a series that was weighted.
    least, most = problem.likelihood.space.names, Likelihood(problem.observed).space.names
    if names != problem.space.names or not {*least} <= {*errors} <= {*most}:
        raise InputError("this fit is of other estimates or series than the study's; fit again")
    return study
