"""The most likely values of a study's estimates, by reweighted least squares."""

import warnings

import numpy as np
import xarray as xr

from calib.errors import InputError
from calib.methods import least_squares
from calib.problem.problem import Problem, calibration_problem
from calib.study.simulator import Progress
from calib.study.study import Study, check_study

_MOST_ROUNDS = 30
# Reweighting ends when a round gains less than this in log likelihood.
_GAIN = 1e-3


def fit(study: Study, *, progress: Progress | None = None) -> xr.Dataset:
    """Maximum-likelihood estimates from the calibration period, over the dimension `parameter`.

    Least squares at fixed sigmas alternates with the best sigmas for its residuals. `stderr` is
    NaN for an estimate that is `on_bound` or `undetermined`, where it would mislead.
    """
    check_study(study, "fit")
    problem = calibration_problem(study)
    space, likelihood = problem.space, problem.likelihood
    point, budget = space.points(space.start), study.options.fit.max_runs
    noise, score = _best_noise(problem, point)
    start_score, runs, converged = score, 0, False

    def weigh(predicted: np.ndarray) -> np.ndarray:
        return likelihood.residuals(predicted, np.tile(noise, (len(predicted), 1)))

    def residuals(points: np.ndarray) -> np.ndarray:
        return weigh(problem.predict(space.values(points)).values)

    def alongside(points: np.ndarray) -> np.ndarray:
        return weigh(problem.predict_alongside(space.values(points)))

    for done in range(_MOST_ROUNDS):
        if progress:
            progress(done, done + 2)
        with warnings.catch_warnings():
            # lmfit works out its own errors, which are not used, and complains where it cannot.
            warnings.simplefilter("ignore")
            optimum = least_squares.minimise(residuals, alongside, point, budget - runs)
        point, runs, previous = optimum.point, runs + optimum.evaluations, score
        noise, score = _best_noise(problem, point)
        converged = optimum.converged and score - previous < _GAIN
        if converged or runs >= budget:
            break

    spread = least_squares.covariance(least_squares.jacobian(alongside, point))
    facts = {
        "converged": int(converged),
        "runs": runs,
        "measurements": sum(len(series.days) for series in problem.observed),
        "log_likelihood": score,
        "log_likelihood_start": start_score,
    }
    return _result(problem, point, spread, noise).assign_attrs(study.provenance() | facts)


def _best_noise(problem: Problem, point: np.ndarray) -> tuple[np.ndarray, float]:
    predicted = problem.predict_one(problem.space.values(point))
    noise = problem.likelihood.best_noise(predicted)
    return noise, float(problem.likelihood.log_likelihood(predicted[None], noise[None])[0])


def _result(
    problem: Problem, point: np.ndarray, spread: np.ndarray, noise: np.ndarray
) -> xr.Dataset:
    space = problem.space
    on_bound, undetermined = least_squares.on_bound(point), least_squares.undetermined(spread)
    deviation, stretch = np.sqrt(np.diag(spread)), space.stretch(point)
    square = ("parameter", "other")
    return xr.Dataset(
        {
            "value": ("parameter", space.values(point)),
            "stderr": ("parameter", np.where(on_bound | undetermined, np.nan, deviation * stretch)),
            "start": ("parameter", space.start),
            "lower": ("parameter", space.lower),
            "upper": ("parameter", space.upper),
            "on_bound": ("parameter", on_bound),
            "undetermined": ("parameter", undetermined),
            "covariance": (square, spread * np.outer(stretch, stretch)),
            "correlation": (square, spread / np.outer(deviation, deviation)),
            "noise": ("error_parameter", noise),
        },
        {
            "parameter": space.names,
            "other": space.names,
            "unit": ("parameter", [estimate.unit for estimate in space.estimates]),
            "error_parameter": np.array(problem.likelihood.space.names, str),
        },
    )


def draw_from_fit(
    problem: Problem, fitted: xr.Dataset, count: int, generator: np.random.Generator
) -> np.ndarray:
    """Rows of values from the fit's normal approximation, within the bounds."""
    space = problem.space
    point = space.points(fitted["value"].values)
    stretch = space.stretch(point)
    spread = fitted["covariance"].values / np.outer(stretch, stretch)
    return space.values(least_squares.draw_near(point, spread, count, generator))


def check_fit(problem: Problem, fitted: xr.Dataset) -> None:
    names = [list(fitted[dim].values) for dim in ("parameter", "error_parameter")]
    if names != [problem.space.names, problem.likelihood.space.names]:
        raise InputError("this fit is of other estimates or series than the study's; fit again")
