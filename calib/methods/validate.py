"""Set the calibrated model beside the measurements, its uncalibrated self and a constant."""

from dataclasses import replace

import numpy as np
import xarray as xr

from calib.errors import ComputationError
from calib.methods import metrics
from calib.methods.acceptance import judge
from calib.methods.draws import Draws, calibrated, disturbed, draw
from calib.methods.fit import fit
from calib.methods.folds import cross_validate
from calib.methods.seeds import generator
from calib.problem.likelihood import SeriesError
from calib.problem.problem import Problem, calibration_problem
from calib.study.observations import Observed
from calib.study.schema import CALIBRATION
from calib.study.simulator import Progress
from calib.study.study import Study, check_study

_METRICS = ("rmse", "mae", "bias", "relative_bias", "mre", "nse", "kge")
SCORES = ("n", *_METRICS, "rmse_start", "rmse_mean", "janus", "coverage95", "autocorrelation")
_CURVES = ("start", "predicted", "lower", "upper", "parameter_lower", "parameter_upper")
_DEFAULT_FOLDS = 3


def validate(
    study: Study,
    fitted: xr.Dataset | None = None,
    posterior: xr.DataTree | None = None,
    *,
    progress: Progress | None = None,
) -> xr.Dataset:
    """Scores over `period` and `output`, and the values behind them over `measurement`.

    The model is `fitted`: by default a new fit, or the study as it is if it has no such step. A fit
    of other data is used as it is; a study without periods is then all `validation`.
    `parameter_lower` and `parameter_upper` bound 95 % of the model's runs, and `lower` and `upper`
    95 % of new measurements. Nothing here is estimated from any period but the calibration.
    """
    check_study(study, "validate")
    if fitted is None and (posterior is not None or "fit" in study.steps):
        fitted = fit(study)
    is_new = fitted is not None and fitted.attrs["data_sha256"] != study.provenance()["data_sha256"]
    study = study if fitted is None else calibrated(study, fitted)
    if is_new and not any(part.record.periods for part in study.parts.values()):
        study = _all_held_out(study)
    problem, random = Problem(study, study.observations), generator(study, "validate")
    best = problem.space.start if fitted is None else fitted["value"].values
    start, predicted = problem.predict_one(problem.space.start), problem.predict_one(best)
    draws = _draws(study, fitted, posterior, random)
    batch = problem.predict(draws.values, progress=progress)
    sound = np.isfinite(batch.values).all(axis=1)
    if sound.sum() < len(sound) / 2:
        raise ComputationError("most of the runs for the bands failed; narrow the bounds")
    ahead = _look_ahead(study, draws, refit=fitted is not None and not is_new)

    tables, curves, likelihood = [], [], problem.likelihood
    for i, (part, columns) in enumerate(zip(likelihood.parts, likelihood.columns, strict=True)):
        series, runs = part.series, batch.values[sound, columns]
        shocks = draws.shocks(series, series.days, random)[sound]
        shocks[:, ~series.calibrates] *= float(ahead["widening"][i])
        bands = [
            np.quantile(x, [0.025, 0.975], axis=0) for x in (disturbed(series, runs, shocks), runs)
        ]
        lines = np.vstack([start[columns], predicted[columns], *bands])
        tables.append(_scores(study, part, lines, *_baseline(series, lines[1], fitted)))
        curves.append(_measurements(study, part, lines))
    scores = np.stack(tables, axis=-1)
    result = xr.concat(curves, "measurement").merge(ahead)
    result = result.assign(
        {name: (("period", "output"), scores[:, i]) for i, name in enumerate(SCORES)}
    )
    allowed_for = [
        part.correlated or part.series.name in draws.weights for part in likelihood.parts
    ]
    result = result.assign(n=result["n"].fillna(0).astype(int), correlated=("output", allowed_for))
    result = result.assign_coords(
        period=list(study.periods),
        output=[series.name for series in study.observations],
        unit=("output", [series.unit for series in study.observations]),
    )
    facts = {
        "calibrated": int(fitted is not None),
        "bands": draws.source,
        "failed": int((~sound).sum()),
    }
    return result.merge(judge(study, result)).assign_attrs(study.provenance() | facts)


def _all_held_out(study: Study) -> Study:
    periods = {"validation": study.periods[CALIBRATION]}
    return replace(
        study,
        periods=periods,
        observations=tuple(series.divided(periods) for series in study.observations),
        experiments={
            name: replace(part, periods=periods) for name, part in study.experiments.items()
        },
    )


def _draws(
    study: Study,
    fitted: xr.Dataset | None,
    posterior: xr.DataTree | None,
    random: np.random.Generator,
) -> Draws:
    count = study.options.validation.draws
    if fitted is not None:
        return draw(study, fitted, posterior, count, random)
    problem = calibration_problem(study)
    noise = problem.likelihood.best_noise(problem.predict_one(problem.space.start))
    named = dict(zip(problem.likelihood.space.names, noise, strict=True))
    return Draws(np.tile(problem.space.start, (count, 1)), named, "errors", {})


def _look_ahead(study: Study, draws: Draws, refit: bool) -> xr.Dataset:
    """Cross-validation: as the study asks, or else if the fit showed the model to be at fault."""
    folds = study.options.validation.folds
    folds = _DEFAULT_FOLDS * bool(draws.weights) if folds is None else folds
    if folds and refit:
        return cross_validate(study, dict(draws.weights), folds)
    return xr.Dataset({"widening": ("output", np.ones(len(study.observations)))})


def _baseline(
    series: Observed, predicted: np.ndarray, fitted: xr.Dataset | None
) -> tuple[float, float]:
    """The series' mean, and the model's RMSE, in the calibration."""
    if fitted is not None and series.name in fitted["series"]:
        own = fitted.sel(series=series.name)
        return own["measured_mean"].item(), own["rmse"].item()
    if not series.calibrates.any():
        return np.nan, np.nan
    within = series.where(series.calibrates)
    return within.values.mean(), metrics.rmse(within, predicted[series.calibrates])


def _scores(
    study: Study, part: SeriesError, lines: np.ndarray, mean: float, fitted_rmse: float
) -> np.ndarray:
    """[period, score] for one series; NaN for a period in which it has no measurement."""
    series, residuals = part.series, part.errors(lines[1])
    table = np.full((len(study.periods), len(SCORES)), np.nan)
    for row, period in zip(table, study.periods, strict=True):
        own = study.parts[series.experiment].periods.get(period)
        inside = own.holds(series.days) if own else np.zeros(len(series.days), bool)
        if inside.any():
            within, (start, predicted, lower, upper) = series.where(inside), lines[:4, inside]
            row[:] = (
                inside.sum(),
                *(getattr(metrics, name)(within, predicted) for name in _METRICS),
                metrics.rmse(within, start),
                metrics.rmse(within, mean),
                metrics.ratio(metrics.rmse(within, predicted), fitted_rmse),
                metrics.coverage(within, lower, upper),
                metrics.lag_one_correlation(residuals[inside & (series.censoring == 0)]),
            )
    return table


def _measurements(study: Study, part: SeriesError, lines: np.ndarray) -> xr.Dataset:
    series = part.series
    clocks = {name: one.simulator.timeline.clock for name, one in study.parts.items()}
    clock, dated = clocks[series.experiment], any(clock.uses_dates for clock in clocks.values())
    stamps = clock.stamps(series.days)
    variables = {"measured": series.values, "censoring": series.censoring}
    variables |= dict(zip(_CURVES, lines, strict=True))
    coords = {
        "time": stamps if clock.uses_dates == dated else np.full(len(stamps), "NaT", "M8[ns]"),
        "day": series.days if clock.uses_dates else stamps,
        "series": np.full(len(series.days), series.name, dtype=object),
        "in_period": series.periods,
    }
    return xr.Dataset(
        {name: ("measurement", values) for name, values in variables.items()},
        {name: ("measurement", values) for name, values in coords.items()},
    )
