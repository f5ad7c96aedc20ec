"""Set the calibrated model beside the measurements, its uncalibrated self and a constant."""

import numpy as np
import xarray as xr

from calib.errors import ComputationError, InputError
from calib.methods import metrics
from calib.methods.fit import as_fitted, draw_from_fit, fit
from calib.methods.seeds import generator
from calib.problem.likelihood import SeriesError
from calib.problem.problem import Problem, calibration_problem
from calib.study.observations import Observed
from calib.study.simulator import Progress
from calib.study.study import Study, check_study

SCORES = ("n", "rmse", "rmse_start", "rmse_mean", "bias", "coverage95", "autocorrelation")
_CURVES = ("start", "predicted", "lower", "upper")


def validate(
    study: Study,
    fitted: xr.Dataset | None = None,
    posterior: xr.DataTree | None = None,
    *,
    progress: Progress | None = None,
) -> xr.Dataset:
    """Scores over `period` and `output`, and the values behind them over `measurement`.

    The model is `fitted`: by default a new fit, or the study as it is if it has no such step.
    `lower` and `upper` bound 95 % of new measurements: the errors, on top of draws from `posterior`
    or else from the fit's covariance.
    Nothing here is estimated from any period but the calibration.
    """
    check_study(study, "validate")
    if fitted is None and (posterior is not None or "fit" in study.steps):
        fitted = fit(study)
    if fitted is not None:
        study = as_fitted(study, fitted)
    problem, random = Problem(study, study.observations), generator(study, "validate")
    best = problem.space.start if fitted is None else fitted["value"].values
    start, predicted = problem.predict_one(problem.space.start), problem.predict_one(best)
    values, noise = _draws(study, problem, fitted, posterior, random)
    batch = problem.predict(values, progress=progress)
    sound = np.isfinite(batch.values).all(axis=1)
    if sound.sum() < len(sound) / 2:
        raise ComputationError("most of the runs for the bands failed; narrow the bounds")
    parts = problem.likelihood.split(batch.values[sound], noise[sound])

    tables, curves = [], []
    for (part, drawn, own_noise), columns in zip(parts, problem.likelihood.columns, strict=True):
        band = np.quantile(part.scatter(drawn, own_noise, random), [0.025, 0.975], axis=0)
        lines = np.vstack([start[columns], predicted[columns], band])
        tables.append(_scores(study, part, lines))
        curves.append(_measurements(study, part.series, lines))
    scores = np.stack(tables, axis=-1)
    result = xr.concat(curves, "measurement").assign(
        {name: (("period", "output"), scores[:, i]) for i, name in enumerate(SCORES)}
    )
    allowed_for = [part.correlated or part.series.weight < 1 for part, _, _ in parts]
    result["correlated"] = "output", allowed_for
    source = "posterior" if posterior is not None else "errors" if fitted is None else "fit"
    facts = {"calibrated": int(fitted is not None), "bands": source, "failed": int((~sound).sum())}
    return (
        result.assign(n=result["n"].fillna(0).astype(int))
        .assign_coords(
            period=list(study.periods),
            output=[series.name for series in study.observations],
            unit=("output", [series.unit for series in study.observations]),
        )
        .assign_attrs(study.provenance() | facts)
    )


def _draws(
    study: Study,
    problem: Problem,
    fitted: xr.Dataset | None,
    posterior: xr.DataTree | None,
    random: np.random.Generator,
) -> tuple[np.ndarray, np.ndarray]:
    """Rows of the estimates' values, and rows of the errors' unknowns to go with them."""
    count = study.options.validation.draws
    if posterior is not None:
        names = problem.space.names + problem.likelihood.space.names
        drawn = posterior["posterior"].to_dataset()
        if list(drawn.data_vars) != names:
            raise InputError("this posterior is of other estimates than the study's; sample again")
        table = np.column_stack([drawn[name].values.ravel() for name in names])
        values, noise = np.hsplit(random.choice(table, count), [len(problem.space)])
        return values, noise
    if fitted is not None:
        values, noise = draw_from_fit(problem, fitted, count, random), fitted["noise"].values
        return values, np.tile(noise, (count, 1))
    calibration = calibration_problem(study)
    noise = calibration.likelihood.best_noise(calibration.predict_one(problem.space.start))
    return np.tile(problem.space.start, (count, 1)), np.tile(noise, (count, 1))


def _scores(study: Study, part: SeriesError, lines: np.ndarray) -> np.ndarray:
    """[period, score] for one series; NaN for a period in which it has no measurement."""
    series = part.series
    mean = series.values[series.calibrates].mean()
    residuals = part.errors(lines[1])
    table = np.full((len(study.periods), len(SCORES)), np.nan)
    for row, period in zip(table, study.periods, strict=True):
        own = study.parts[series.experiment].periods.get(period)
        inside = own.holds(series.days) if own else np.zeros(len(series.days), bool)
        if inside.any():
            within, (start, predicted, lower, upper) = series.where(inside), lines[:, inside]
            row[:] = (
                inside.sum(),
                metrics.rmse(within, predicted),
                metrics.rmse(within, start),
                metrics.rmse(within, mean),
                metrics.bias(within, predicted),
                metrics.coverage(within, lower, upper),
                metrics.lag_one_correlation(residuals[inside & (series.censoring == 0)]),
            )
    return table


def _measurements(study: Study, series: Observed, lines: np.ndarray) -> xr.Dataset:
    clocks = {name: part.simulator.timeline.clock for name, part in study.parts.items()}
    clock, dated = clocks[series.experiment], any(clock.uses_dates for clock in clocks.values())
    stamps = clock.stamps(series.days)
    variables = {"measured": series.values, "censoring": series.censoring}
    coords = {
        "time": stamps if clock.uses_dates == dated else np.full(len(stamps), "NaT", "M8[ns]"),
        "day": series.days if clock.uses_dates else stamps,
        "series": np.full(len(series.days), series.name, dtype=object),
        "in_period": series.periods,
    }
    variables |= dict(zip(_CURVES, lines, strict=True))
    return xr.Dataset(
        {name: ("measurement", values) for name, values in variables.items()},
        {name: ("measurement", values) for name, values in coords.items()},
    )
