"""The errors that a fit leaves, in the form in which it stores them for bands and scenarios."""

import numpy as np
import xarray as xr

from calib.methods.seeds import generator
from calib.problem.levels import is_levelled
from calib.problem.likelihood import NOISE, Likelihood, SeriesError
from calib.problem.problem import Problem
from calib.problem.process import Process, fit_process
from calib.problem.spread import EVEN, drift_rate, fit_shape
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
    best, drawn, shapes, rates, shares, spans = [], [], [], [], [], []
    for part, columns in zip(errors.parts, errors.columns, strict=True):
        series, own = part.series, predicted[columns]
        if is_levelled(series):
            process = process_of(part, own)
            best.append(unknowns_in(part, process.best))
            drawn.append(unknowns_in(part, process.draw(_DRAWS, random)))
        else:
            best.append(part.best_noise(own))
            drawn.append(np.tile(best[-1], (_DRAWS, 1)))
        # A sigma that the study states is taken at its word.
        is_open = is_levelled(series) and series.error.sigma is None
        shapes.append(fit_shape(part, own) if is_open else EVEN)
        rates.append(drift_rate(part, own) if is_open else np.nan)
        shares.append(process.effective_share(series.days) if is_levelled(series) else np.nan)
        clock = study.parts[series.experiment].simulator.timeline.clock
        spans.append(clock.absolute(series.days[[0, -1]]))
    table, levels = ("series", "knot"), (np.arange(_QUANTILES) + 0.5) / _QUANTILES
    quantiles = [np.quantile(one.values, levels, method="inverted_cdf") for one in problem.observed]
    return xr.Dataset(
        {
            "noise": ("error_parameter", np.concatenate(best)),
            "noise_draws": (("error_draw", "error_parameter"), np.hstack(drawn)),
            "error_level": (table, [shape.levels for shape in shapes]),
            "error_above": (table, [shape.above for shape in shapes]),
            "error_below": (table, [shape.below for shape in shapes]),
            "drift_rate": ("series", rates),
            "independent_share": ("series", shares),
            "span": (("series", "end"), spans),
            "measured_quantiles": (("series", "measured_quantile"), quantiles),
        },
        {
            "series": [series.name for series in problem.observed],
            "error_parameter": np.array(errors.space.names, str),
        },
    )
