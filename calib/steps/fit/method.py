"""The most likely values of a study's estimates: from several starts, and perhaps in stages."""

from collections.abc import Callable
from dataclasses import asdict
from functools import partial
from typing import Any

import numpy as np
import xarray as xr
from scipy.stats import qmc

from calib.base.errors import warn
from calib.base.frames import guarded
from calib.estimation import least_squares, metrics
from calib.estimation.floors import unreached
from calib.estimation.peaks import AGREEMENT, Summit, approximate_shares, group
from calib.estimation.sandwich import at_fit
from calib.estimation.scatter import describe_errors, mean_factor
from calib.estimation.search import Peak, assess, climb
from calib.estimation.seeds import generator
from calib.problem import Problem, calibration_problem, is_levelled
from calib.solver.workers import one_thread_for_algebra
from calib.steps.fit import Fit, FitOptions
from calib.steps.identifiability.method import chosen, identifiability
from calib.study import Progress, Study, provenance
from calib.study.calibration import calibrated


def fit(study: Study, *, progress: Progress | None = None) -> xr.Dataset:
    """Estimates from the calibration period, over the dimension `parameter`.

    `stderr` is NaN for an estimate that is `on_bound` or `undetermined`, where it would mislead.
    `reached` and `score` show where each start ended, and `staged` the values after each stage.
    Over `peak`, best first, are the distinct peaks that they reached: `peak_value`, `peak_starts`,
    `peak_loss` of log likelihood, and a rough `peak_share` of the probability.
    `freedom` is the degrees of freedom of each standard error.
    `weight` is what each value of a series that is fitted by its levels counts for; else NaN.
    """
    fitted = maximise(Fit().ready(study), None, progress)
    problem = calibration_problem(calibrated(study, fitted))
    cautions = problem.cautions(fitted["value"].values[None])
    warn([*cautions, *fitted.attrs["unreached"].splitlines()])
    return fitted


def maximise(study: Study, ranked: xr.Dataset | None, progress: Progress | None) -> xr.Dataset:
    """The fit without its warnings. `ranked` is the estimates' identifiability, if it is known."""
    if study.record.chooses_estimates:
        study = chosen(study, identifiability(study) if ranked is None else ranked)
    problem, options = calibration_problem(study), FitOptions.of(study)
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
        "unreached": "\n".join(unreached(study, problem.observed, predicted)),
        "joint": int(options.joint),
    }
    paths: dict[str, Any] = {
        "reached": (("attempt", "parameter"), space.values(np.array([p.point for p in peaks]))),
        "score": ("attempt", scores),
    }
    if stages:
        staged = np.array([peak.point for peak, _ in stages])
        paths["staged"] = ("stage", "parameter"), space.values(staged)
    return guarded(
        _result(problem, best, spreads[0])
        .merge(describe_errors(study, problem, predicted))
        .assign(_by_series(problem, predicted) | paths)
        .assign(_by_peak(problem, summits, spreads, places))
        .assign_attrs(provenance(study) | facts)
    )


def _remembered_peak(study: Study, name: str, find: Callable[[], Peak]) -> Peak:
    kept = study.journal.piece(name, lambda: asdict(find()))
    return Peak(
        kept["point"], kept["noise"], *(kept[key].item() for key in ("score", "converged", "runs"))
    )


def _multistart(
    study: Study, problem: Problem, first: np.ndarray, progress: Progress | None
) -> list[Peak]:
    """From the study's own start, and from a Latin hypercube of the priors."""
    options, space = FitOptions.of(study), problem.space
    shares = qmc.LatinHypercube(len(space), rng=generator(study, "fit")).random(options.starts - 1)
    shares = space.as_written(shares)
    search = partial(climb, budget=options.max_runs)
    if progress:
        progress(0, options.starts)
    peaks = [_remembered_peak(study, "start-0", partial(search, problem, first))]
    # They know of the first peak alone, so that they can run side by side.
    search = partial(search, known=tuple(peaks))
    starts = {f"start-{i}": x for i, x in enumerate(space.points(space.quantiles(shares)), 1)}
    new = [name for name in starts if not study.journal.has(name)]
    others = [starts[name] for name in new]
    with one_thread_for_algebra(), problem.workers.side_by_side(search, problem, others) as answers:
        pending = dict(zip(new, answers, strict=True))
        for name, start in starts.items():
            if progress:
                progress(len(peaks), options.starts)
            find = pending.get(name, partial(search, problem, start))
            peaks.append(_remembered_peak(study, name, find))
    return peaks


def _stages(
    study: Study, problem: Problem, point: np.ndarray
) -> list[tuple[Peak, tuple[np.ndarray, np.ndarray]]]:
    """Each stage's peak, with which estimates it freed and their covariance given the others."""
    found = []
    for i, stage in enumerate(FitOptions.of(study).stages):
        own = Problem(*stage.series_of(study))
        free = np.isin(problem.space.names, stage.estimate)
        own.predict_one(own.space.values(point))
        peak = _remembered_peak(
            study, f"stage-{i}", partial(climb, own, point, FitOptions.of(study).max_runs, free)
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
