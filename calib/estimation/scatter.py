"""The errors that a fit leaves, in the form in which it stores them for bands and scenarios."""

from typing import Any

import numpy as np
import xarray as xr

from calib.estimation.metrics import ensemble_of
from calib.estimation.seeds import generator
from calib.problem import NOISE, Likelihood, Problem, SeriesError, is_levelled
from calib.problem.process import Process, fit_process
from calib.problem.spread import EVEN, drift_variance, fit_shape
from calib.study import Observed, Study

_DRAWS, _QUANTILES = 400, 200
_SAME_TIME = 1e-6


def process_of(part: SeriesError, predicted: np.ndarray) -> Process:
    return fit_process(part, part.errors(predicted), part.heavy, part.series.error.sigma)


def unknowns_in(part: SeriesError, rows: np.ndarray) -> np.ndarray:
    """From rows of sigma, correlation time and white share, those that the series estimates."""
    return rows[..., [NOISE.index(one.name.rpartition(".")[2]) for one in part.unknowns]]


def mean_factor(series: Observed, predicted: np.ndarray) -> float:
    """What takes a run, which log errors leave as the median of measurements, to their mean.

    It is exp(σ²/2) for a sound model. It is found from how much more skewed the measurements are
    than the run, so that neither a bias nor the run's own noise counts towards it.
    """
    if series.error.scale != "log" or not (usable := predicted > 0).any():
        return 1.0

    def skew(values: np.ndarray) -> float:
        return float(values.mean() / np.exp(np.log(values).mean()))

    measured, run = series.values[usable], predicted[usable]
    return float(np.clip(skew(measured) / skew(run), 1, max(skew(measured / run), 1)))


def describe_errors(study: Study, problem: Problem, predicted: np.ndarray) -> xr.Dataset:
    """Over `series` and `error_parameter`, from the residuals of the calibration."""
    errors = Likelihood(problem.observed)
    best, drawn, rows = [], [], []
    for part, fitted, columns in zip(
        errors.parts, problem.likelihood.parts, errors.columns, strict=True
    ):
        series, own = part.series, predicted[columns]
        row = _of_measurements(study, series) | _departures(part, fitted, own)
        if is_levelled(series):
            process, random = process_of(part, own), generator(study, f"process of {series.name}")
            best.append(unknowns_in(part, process.best))
            drawn.append(unknowns_in(part, process.draw(_DRAWS, random)))
            row["independent_share"] = process.effective_share(series.days)
        else:
            best.append(part.best_noise(own))
            drawn.append(np.tile(best[-1], (_DRAWS, 1)))
            row["independent_share"] = np.nan
        rows.append(xr.Dataset(row))
    return (
        xr.concat(rows, "series")
        .assign(
            fitted_count=("series", [len(series.days) for series in problem.observed]),
            fitted_day=("fitted", np.concatenate([_days(study, one) for one in problem.observed])),
            fitted_value=("fitted", np.concatenate([one.values for one in problem.observed])),
            noise=("error_parameter", np.concatenate(best)),
            noise_draws=(("error_draw", "error_parameter"), np.hstack(drawn)),
        )
        .assign_coords(
            series=[series.name for series in problem.observed],
            error_parameter=np.array(errors.space.names, str),
        )
    )


def _days(study: Study, series: Observed) -> np.ndarray:
    return study.parts[series.experiment].simulator.timeline.clock.absolute(series.days)


def was_fitted(study: Study, series: Observed, fitted: xr.Dataset) -> np.ndarray:
    """Which measurements `fitted` has seen: those at its times, if most have its values too.

    Records in plain days all count from zero, so the times alone prove nothing.
    """
    own = np.repeat(fitted["series"].values, fitted["fitted_count"].values) == series.name
    days, values = (fitted[name].values[own] for name in ("fitted_day", "fitted_value"))
    if not len(days):
        return np.zeros(len(series.days), bool)
    moments = _days(study, series)
    place = np.minimum(np.searchsorted(days, moments - _SAME_TIME), len(days) - 1)
    shared = np.abs(days[place] - moments) <= _SAME_TIME
    # Replicates share a time, and come in the same order.
    place = np.minimum(
        place + np.arange(len(moments)) - np.searchsorted(moments, moments), len(days) - 1
    )
    alike = shared & np.isclose(values[place], series.values, rtol=1e-3)
    return shared & (2 * alike.sum() > shared.sum())


def _of_measurements(study: Study, series: Observed) -> dict[str, Any]:
    return {
        "span": ("end", _days(study, series)[[0, -1]]),
        "measured_quantiles": ("measured_quantile", ensemble_of(series.values, _QUANTILES)),
    }


def _departures(part: SeriesError, fitted: SeriesError, predicted: np.ndarray) -> dict[str, Any]:
    """Errors whose size or correlation the study states are taken at its word."""
    shape, length, rate, scatter = EVEN, np.nan, np.nan, np.nan
    if is_levelled(part.series) and part.series.error.sigma is None:
        shape, length = fit_shape(part, predicted), np.ptp(part.series.days)
        rate = drift_variance(part, predicted) / length
        scatter = np.nan if part.heavy else fitted.best_noise(predicted).item()
    return {
        "error_level": ("knot", shape.levels),
        "error_above": ("knot", shape.above),
        "error_below": ("knot", shape.below),
        "mean_factor": mean_factor(part.series, predicted),
        # The variance that a walk gains in a day, and the days after which a trend adds as much.
        "drift_rate": rate,
        "trend_time": length,
        "scatter": scatter,
    }
