"""The most likely values of a study's estimates: from several starts, and perhaps in stages."""

from collections.abc import Callable
from dataclasses import asdict
from functools import partial

import numpy as np
import xarray as xr
from scipy.stats import qmc

from calib.errors import InputError
from calib.methods import least_squares, metrics
from calib.methods.identifiability import chosen, identifiability
from calib.methods.search import Peak, assess, climb, derivatives
from calib.methods.seeds import generator
from calib.methods.weighting import choose_weights, weighted
from calib.problem.problem import Problem, calibration_problem
from calib.problem.space import Space
from calib.study.simulator import Progress
from calib.study.study import Study, check_study

# Starts that end within this of the best log likelihood have found as good an answer.
AGREEMENT = 1.0


def fit(study: Study, *, progress: Progress | None = None) -> xr.Dataset:
    """Maximum-likelihood estimates from the calibration period, over the dimension `parameter`.

    `stderr` is NaN for an estimate that is `on_bound` or `undetermined`, where it would mislead.
    `reached` and `score` show where each start ended, and `staged` the values after each stage.
    `weight` is NaN, except for series whose autocorrelation had to be allowed for by a weight.
    """
    check_study(study, "fit")
    if study.record.chooses_estimates:
        study = chosen(study, identifiability(study))
    weights = study.journal.piece("weights", lambda: {"shares": choose_weights(study)})["shares"]
    shares = xr.DataArray(weights, {"series": [series.name for series in study.observations]})
    study = weighted(study, shares.to_series().dropna().to_dict())
    problem, options = calibration_problem(study), study.options.fit
    space = problem.space
    first = space.points(space.start)
    stages = _stages(study, problem, first)
    if stages and not options.joint:
        point = stages[-1][0].point
        converged, runs = all(p.converged for p, _ in stages), sum(p.runs for p, _ in stages)
        peaks = [Peak(point, *assess(problem, point), converged, runs)]
    else:
        peaks = _multistart(study, problem, stages[-1][0].point if stages else first, progress)
    best = max(peaks, key=lambda peak: peak.score)
    # If every start failed, this says why.
    predicted = problem.predict_one(space.values(best.point))
    if options.joint:
        spread = _covariance(problem, best.point, best.noise, np.ones(len(space), bool))
    else:
        spread = np.zeros((len(space), len(space)))
        for _, (free, own) in stages:
            spread[free], spread[:, free] = 0, 0
            spread[np.ix_(free, free)] = own
    scores = np.array([peak.score for peak in peaks])
    facts = {
        "converged": int(best.converged),
        "runs": sum(peak.runs for peak in peaks),
        "measurements": sum(len(series.days) for series in problem.observed),
        "log_likelihood": best.score,
        "log_likelihood_start": assess(problem, first)[1],
        "starts_agreeing": int((scores >= best.score - AGREEMENT).sum()),
        "joint": int(options.joint),
    }
    paths = {
        "reached": (("attempt", "parameter"), space.values(np.array([p.point for p in peaks]))),
        "score": ("attempt", scores),
    }
    pairs = zip(problem.observed, problem.likelihood.columns, strict=True)
    paths["rmse"] = "series", np.array([metrics.rmse(one, predicted[own]) for one, own in pairs])
    paths["measured_mean"] = "series", np.array([one.values.mean() for one in problem.observed])
    if stages:
        paths["staged"] = (
            ("stage", "parameter"),
            space.values(np.array([p.point for p, _ in stages])),
        )
    return (
        _result(problem, best, spread)
        .assign({"weight": shares, **paths})
        .assign_attrs(study.provenance() | facts)
    )


def remembered_peak(study: Study, name: str, find: Callable[[], Peak]) -> Peak:
    kept = study.journal.piece(name, lambda: asdict(find()))
    return Peak(
        kept["point"], kept["noise"], *(kept[key].item() for key in ("score", "converged", "runs"))
    )


def _multistart(
    study: Study, problem: Problem, first: np.ndarray, progress: Progress | None
) -> list[Peak]:
    """From the study's own start, and from a Latin hypercube of the priors."""
    options, space = study.options.fit, problem.space
    shares = qmc.LatinHypercube(len(space), rng=generator(study, "fit")).random(options.starts - 1)
    starts = {
        f"start-{i}": x for i, x in enumerate([first, *space.points(space.quantiles(shares))])
    }
    search = partial(climb, budget=options.max_runs)
    new = [name for name in starts if not study.journal.has(name)]
    pending = dict(
        zip(new, problem.workers.spread(search, problem, [starts[n] for n in new]), strict=True)
    )
    peaks: list[Peak] = []
    for name, start in starts.items():
        if progress:
            progress(len(peaks), len(starts))
        peaks.append(
            remembered_peak(study, name, pending.get(name, partial(search, problem, start)))
        )
    return peaks


def _stages(
    study: Study, problem: Problem, point: np.ndarray
) -> list[tuple[Peak, tuple[np.ndarray, np.ndarray]]]:
    """Each stage's peak, with which estimates it freed and their covariance given the others."""
    found = []
    for i, stage in enumerate(study.options.fit.stages):
        own = Problem(study, [one for one in problem.observed if one.name in stage.observations])
        free = np.isin(problem.space.names, stage.estimate)
        own.predict_one(own.space.values(point))
        peak = remembered_peak(
            study, f"stage-{i}", partial(climb, own, point, study.options.fit.max_runs, free)
        )
        point = peak.point
        found.append((peak, (free, _covariance(own, point, peak.noise, free))))
    return found


def _covariance(
    problem: Problem, point: np.ndarray, noise: np.ndarray, free: np.ndarray
) -> np.ndarray:
    """An estimated sigma is too small by the degrees of freedom that its series gave to the fit."""
    jacobian, likelihood = derivatives(problem, point, noise, free), problem.likelihood
    leverage = ((jacobian @ least_squares.covariance(jacobian)) * jacobian).sum(axis=1)
    for part, rows in zip(likelihood.parts, likelihood.columns, strict=True):
        if part.series.error.sigma is None:
            left = 1 - leverage[rows].mean() / part.series.weight
            # With no freedom left, sigma is not known at all.
            jacobian[rows] *= np.sqrt(left) if left > 1e-6 else 0
    return least_squares.covariance(jacobian)


def _result(problem: Problem, peak: Peak, spread: np.ndarray) -> xr.Dataset:
    space, point = problem.space, peak.point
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
            "noise": ("error_parameter", peak.noise),
        },
        {
            "parameter": space.names,
            "other": space.names,
            "unit": ("parameter", [estimate.unit for estimate in space.estimates]),
            "error_parameter": np.array(problem.likelihood.space.names, str),
        },
    )


def cube_covariance(space: Space, fitted: xr.Dataset) -> tuple[np.ndarray, np.ndarray]:
    """The fit's point in the cube, and its covariance there."""
    point = space.points(fitted["value"].values)
    return point, fitted["covariance"].values / np.outer(*[space.stretch(point)] * 2)


def draw_from_fit(space: Space, fitted: xr.Dataset, shares: np.ndarray) -> np.ndarray:
    """For rows of uniform `shares`, values from the fit's normal approximation."""
    return space.values(least_squares.draw_near(*cube_covariance(space, fitted), shares))


def as_fitted(study: Study, fitted: xr.Dataset) -> Study:
    """The study with the estimates of `fitted`, which must be a fit of it."""
    names, errors = (list(fitted[dim].values) for dim in ("parameter", "error_parameter"))
    if study.record.chooses_estimates:
        study = study.narrowed(names)
    study = weighted(study, fitted["weight"].to_series().dropna().to_dict())
    problem = calibration_problem(study)
    if [names, errors] != [problem.space.names, problem.likelihood.space.names]:
        raise InputError("this fit is of other estimates or series than the study's; fit again")
    return study
