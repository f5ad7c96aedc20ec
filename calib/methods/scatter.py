"""The errors that a fit leaves, in the form in which it stores them for bands and scenarios."""

from typing import Any

import numpy as np
import xarray as xr

from calib.methods.metrics import ensemble_of
from calib.methods.seeds import generator
from calib.problem.levels import is_levelled
from calib.problem.likelihood import NOISE, Likelihood, SeriesError
from calib.problem.problem import Problem
from calib.problem.process import Process, fit_process
from calib.problem.spread import EVEN, drift_rate, fit_shape
from calib.study.observations import Observed
from calib.study.study import Study

_DRAWS, _QUANTILES = 400, 200


def process_of(part: SeriesError, predicted: np.ndarray) -> Process:
    return fit_process(part, part.errors(predicted), part.heavy, part.series.error.sigma)


def unknowns_in(part: SeriesError, rows: np.ndarray) -> np.ndarray:
    """From rows of sigma, correlation time and white share, those that the series estimates."""
    return rows[..., [NOISE.index(one.name.rpartition(".")[2]) for one in part.unknowns]]


def describe_errors(study: Study, problem: Problem, predicted: np.ndarray) -> xr.Dataset:
    """Over `series` and `error_parameter`, from the residuals of the calibration."""
    errors, random = Likelihood(problem.observed), generator(study, "errors")
    best, drawn, rows = [], [], []
    for part, fitted, columns in zip(
        errors.parts, problem.likelihood.parts, errors.columns, strict=True
    ):
        series, own = part.series, predicted[columns]
        row = _of_measurements(study, series) | _departures(part, fitted, own)
        if is_levelled(series):
            process = process_of(part, own)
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
            noise=("error_parameter", np.concatenate(best)),
            noise_draws=(("error_draw", "error_parameter"), np.hstack(drawn)),
        )
        .assign_coords(
            series=[series.name for series in problem.observed],
            error_parameter=np.array(errors.space.names, str),
        )
    )


def _of_measurements(study: Study, series: Observed) -> dict[str, Any]:
    clock = study.parts[series.experiment].simulator.timeline.clock
    return {
        "span": ("end", clock.absolute(series.days[[0, -1]])),
        "measured_quantiles": ("measured_quantile", ensemble_of(series.values, _QUANTILES)),
    }


def _departures(part: SeriesError, fitted: SeriesError, predicted: np.ndarray) -> dict[str, Any]:
    """Errors whose size or correlation the study states are taken at its word."""
    shape, rate, scatter = EVEN, np.nan, np.nan
    if is_levelled(part.series) and part.series.error.sigma is None:
        shape, rate = fit_shape(part, predicted), drift_rate(part, predicted)
        scatter = np.nan if part.heavy else fitted.best_noise(predicted).item()
    return {
        "error_level": ("knot", shape.levels),
        "error_above": ("knot", shape.above),
        "error_below": ("knot", shape.below),
        "drift_rate": rate,
        "scatter": scatter,
    }
