"""The most likely values of a study's estimates: from several starts, and perhaps in stages."""

import warnings
from collections.abc import Callable
from dataclasses import asdict
from functools import partial
from typing import Any

import numpy as np
import xarray as xr
from scipy.stats import qmc

from calib.base.errors import CalibWarning, InputError
from calib.methods import least_squares, metrics
from calib.methods.floors import unreached
from calib.methods.identifiability import chosen, identifiability
from calib.methods.peaks import Summit, approximate_shares, group, matter
from calib.methods.sandwich import at_fit
from calib.methods.scatter import describe_errors, mean_factor
from calib.methods.search import Peak, assess, climb
from calib.methods.seeds import generator
from calib.problem.levels import is_levelled
from calib.problem.likelihood import Likelihood
from calib.problem.problem import Problem, calibration_problem
from calib.problem.space import Space
from calib.study.simulator import Progress
from calib.study.study import Study, check_study

# Starts that end within this of the best log likelihood have found as good an answer,
# and on the same peak the same one.
AGREEMENT = 1.0


def fit(study: Study, *, progress: Progress | None = None) -> xr.Dataset:
    """Estimates from the calibration period, over the dimension `parameter`.

    `stderr` is NaN for an estimate that is `on_bound` or `undetermined`, where it would mislead.
    `reached` and `score` show where each start ended, and `staged` the values after each stage.
    Over `peak`, best first, are the distinct peaks that they reached: `peak_value`, `peak_starts`,
    `peak_loss` of log likelihood, and a rough `peak_share` of the probability.
    `freedom` is the degrees of freedom of each standard error.
    `weight` is what each value of a series that is fitted by its levels counts for; else NaN.
    """
    check_study(study, "fit")
    if study.record.chooses_estimates:
        study = chosen(study, identifiability(study))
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
    problem.warn(space.values(best.point))
    for caution in (cautions := unreached(study, problem.observed, predicted)):
        warnings.warn(caution, CalibWarning, stacklevel=2)
    summits, places = group(problem, peaks)
    spreads = [one.sandwich.covariance for one in summits]
    if not options.joint:
        spread = np.zeros((len(space), len(space)))
        for _, (free, own) in stages:
            spread[free], spread[:, free] = 0, 0
            spread[np.ix_(free, free)] = own
        spreads = [spread]
    scores = np.array([peak.score for peak in peaks])
    facts = {
        "converged": int(best.converged),
        "runs": sum(peak.runs for peak in peaks),
        "measurements": sum(len(series.days) for series in problem.observed),
        "log_likelihood": best.score,
        "log_likelihood_start": assess(problem, first)[1],
        "starts_agreeing": int(((scores >= best.score - AGREEMENT) & (places == 0)).sum()),
        "unreached": "\n".join(cautions),
        "joint": int(options.joint),
    }
    paths: dict[str, Any] = {
        "reached": (("attempt", "parameter"), space.values(np.array([p.point for p in peaks]))),
        "score": ("attempt", scores),
    }
    if stages:
        paths["staged"] = (
            ("stage", "parameter"),
            space.values(np.array([p.point for p, _ in stages])),
        )
    return (
        _result(problem, best, spreads[0])
        .merge(describe_errors(study, problem, predicted))
        .assign(_by_series(problem, predicted) | paths)
        .assign(_by_peak(problem, summits, spreads, places))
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
    shares = space.as_written(shares)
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
        found.append((peak, (free, at_fit(own, point, peak.noise, free).covariance)))
    return found


def _by_series(problem: Problem, predicted: np.ndarray) -> dict[str, tuple[str, list[float]]]:
    """What each series counted for, and the fit's RMSE beside the start's and a constant's."""
    start = problem.predict(problem.space.start[None]).values[0]
    pairs = list(zip(problem.observed, problem.likelihood.columns, strict=True))
    rows = {
        name: [
            metrics.rmse(one, one.instrument.shown(mean_factor(one, predicted[own]) * run[own]))
            for one, own in pairs
        ]
        for name, run in (("rmse", predicted), ("rmse_start", start))
    }
    rows["measured_mean"] = [one.values.mean() for one in problem.observed]
    rows["rmse_mean"] = [metrics.rmse(one, one.values.mean()) for one in problem.observed]
    rows["weight"] = [
        part.series.weight if is_levelled(one) else np.nan
        for one, part in zip(problem.observed, problem.likelihood.parts, strict=True)
    ]
    return {name: ("series", row) for name, row in rows.items()}


def _by_peak(
    problem: Problem, summits: list[Summit], spreads: list[np.ndarray], places: np.ndarray
) -> dict[str, Any]:
    points, degrees = np.array([one.peak.point for one in summits]), summits[0].sandwich.freedom
    stretch = problem.space.stretch(points)
    return {
        "reached_peak": ("attempt", places),
        "peak_value": (("peak", "parameter"), problem.space.values(points)),
        "peak_covariance": (
            ("peak", "parameter", "other"),
            np.array(spreads) * stretch[:, :, None] * stretch[:, None],
        ),
        "peak_score": ("peak", [one.peak.score for one in summits]),
        "peak_loss": ("peak", [one.loss for one in summits]),
        "peak_starts": ("peak", np.bincount(places[places >= 0])),
        "peak_share": ("peak", approximate_shares(problem, summits)),
        "freedom": ("parameter", degrees.of_estimates),
        "series_freedom": ("series", degrees.of_series),
        "series_count": ("series", degrees.counts),
    }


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
        },
        {
            "parameter": space.names,
            "other": space.names,
            "unit": ("parameter", [estimate.unit for estimate in space.estimates]),
        },
    )


def cube_covariance(space: Space, fitted: xr.Dataset) -> tuple[np.ndarray, np.ndarray]:
    """The fit's point in the cube, and its covariance there."""
    point = space.points(fitted["value"].values)
    return point, fitted["covariance"].values / np.outer(*[space.stretch(point)] * 2)


def draw_from_fit(
    space: Space, fitted: xr.Dataset, shares: np.ndarray, factors: np.ndarray | float = 1.0
) -> np.ndarray:
    """For rows of uniform `shares`, values from the normal approximation about each peak.

    `factors` multiply the steps from the peaks.
    """
    if fitted.sizes.get("peak", 1) == 1:
        near = least_squares.draw_near(*cube_covariance(space, fitted), shares, factors)
        return space.values(near)
    # The first column picks the peak, and is then stretched to be uniform within it.
    chances, shares = fitted["peak_share"].values, shares.copy()
    edges = np.append(0, np.cumsum(chances[:-1]))
    picked = np.searchsorted(edges, shares[:, 0], side="right") - 1
    shares[:, 0] = (shares[:, 0] - edges[picked]) / np.maximum(chances[picked], 1e-300)
    peaks = fitted[["peak_value", "peak_covariance"]].rename(
        peak_value="value", peak_covariance="covariance"
    )
    points = [
        least_squares.draw_near(*cube_covariance(space, peaks.isel(peak=k)), shares, factors)
        for k in range(len(chances))
    ]
    return space.values(np.array(points)[picked, np.arange(len(shares))])


def peak_of(study: Study, problem: Problem, fitted: xr.Dataset) -> Peak:
    """The fit's point and errors in `problem`; climbed further if that is not what it maximised."""
    point = problem.space.points(fitted["value"].values)
    peak = Peak(point, *assess(problem, point), True, 0)
    if fitted.attrs["joint"] and abs(peak.score - fitted.attrs["log_likelihood"]) < AGREEMENT:
        return peak
    return climb(problem, point, study.options.fit.max_runs, far=False)


def summits_of(study: Study, problem: Problem, fitted: xr.Dataset) -> list[Summit]:
    """The peaks of `fitted` that may hold a noticeable part of the posterior, best first."""
    if "peak" in fitted.dims:
        others = fitted["peak_value"][
            matter(fitted["peak_share"].values, fitted["peak_loss"].values)
        ]
        others = others[1:]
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
        study = study.narrowed(names)
    problem = calibration_problem(study)
    # A fit from an earlier release may lack the correlation of a series that was weighted.
    least, most = problem.likelihood.space.names, Likelihood(problem.observed).space.names
    if names != problem.space.names or not {*least} <= {*errors} <= {*most}:
        raise InputError("this fit is of other estimates or series than the study's; fit again")
    return study
