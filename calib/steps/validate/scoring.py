"""One series' scores in each period: of the run, of its band, and of forecasts ahead."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass

import numpy as np
import xarray as xr

from calib.estimation import metrics
from calib.estimation.draws import Draws
from calib.problem import SeriesError
from calib.rivals.rivals import LINES
from calib.steps.validate import ValidateOptions
from calib.steps.validate.ahead import forecast, last_known
from calib.steps.validate.chance import BOUNDED, independent_count, intervals
from calib.steps.validate.patterns import pattern
from calib.study import CALIBRATION, Observed, Study

_METRICS = ("rmse", "mae", "bias", "relative_bias", "mre", "nse", "kge")
_AGAINST = ("rmse_start", "rmse_mean", "janus", "coverage95", "autocorrelation")
_RIVALS = {f"rmse_{name}": name for name in LINES}
_RATIOS = {
    "rmse_over_mean": ("rmse", "rmse_mean"),
    "rmse_over_start": ("rmse", "rmse_start"),
    "crps_over_climate": ("crps", "crps_climate"),
    "rmse_over_regression": ("rmse", "rmse_regression"),
}
SCORES = ("n", *_METRICS, *_AGAINST, "crps", "crps_climate", *_RIVALS, *_RATIOS, "n_independent")
AHEAD = ("rmse", "rmse_persistence", "rmse_no_model", "coverage95")
_MOST_MEMBERS, _LONGEST = 1000, 5000


@dataclass(frozen=True)
class Curves:
    """At each measurement: the fit's run, the `lines` of runs and bands, and the band's CRPS."""

    predicted: np.ndarray
    lines: dict[str, np.ndarray]
    crps: np.ndarray


def stretches(series: Observed) -> Iterator[tuple[np.ndarray, Observed]]:
    """The series in parts that are short enough to be held for every draw at once."""
    for first in range(0, len(series.days), _LONGEST):
        inside = np.arange(len(series.days)) // _LONGEST == first // _LONGEST
        yield inside, series.where(inside)


@dataclass(frozen=True)
class Baseline:
    """Of the calibration: the measurements' mean and distribution, and the model's RMSE."""

    mean: float
    climate: np.ndarray
    rmse: float


def baseline(series: Observed, curves: Curves, draws: Draws, is_new: bool) -> Baseline:
    """As the fit stored it, or else from the study's own calibration period."""
    own, found = series.where(series.calibrates), Baseline(np.nan, np.full(1, np.nan), np.nan)
    if len(own.values):
        climate = metrics.ensemble_of(own.values, min(len(own.values), _MOST_MEMBERS))
        predicted = series.instrument.shown(curves.lines["predicted"][series.calibrates])
        found = Baseline(own.values.mean(), climate, metrics.rmse(own, predicted))
    mean, stored, rmse = (
        draws.fact(series, name) for name in ("measured_mean", "measured_quantiles", "rmse")
    )
    if mean is None or rmse is None:
        return found
    return Baseline(
        float(mean), stored if is_new and stored is not None else found.climate, float(rmse)
    )


def _periods(study: Study, series: Observed) -> Iterator[np.ndarray]:
    for name in study.periods:
        period = study.parts[series.experiment].periods.get(name)
        inside = period.holds(series.days) if period else np.zeros(len(series.days), bool)
        yield series.calibrates if name == CALIBRATION else inside & ~series.calibrates


def period_scores(study: Study, part: SeriesError, curves: Curves, before: Baseline) -> xr.Dataset:
    """Over `period`, and the ends of their intervals also over `score`."""
    inputs = _inputs(study, part.series)
    rows = [scores_of(part, curves, before, inputs, own) for own in _periods(study, part.series)]
    return xr.concat(rows, "period")


def scores_of(
    part: SeriesError,
    curves: Curves,
    before: Baseline,
    inputs: Mapping[str, np.ndarray],
    inside: np.ndarray,
) -> xr.Dataset:
    """Of the measurements `inside` one period; NaN if there are none."""
    series, residuals = part.series, part.evident_errors(curves.predicted)
    run = part.scaled(curves.predicted)
    scores, ends, found = dict.fromkeys(SCORES, np.nan), np.full((len(BOUNDED), 2), np.nan), ""
    if inside.any():
        within, others = series.where(inside), series.calibrates & ~inside
        lines = {name: series.instrument.shown(line[inside]) for name, line in curves.lines.items()}
        climate = [metrics.crps(one, before.climate[:, None]) for _, one in stretches(within)]
        lines |= {"crps": curves.crps[inside], "climate": np.concatenate(climate)}
        lines["constant"] = np.full(inside.sum(), before.mean)
        scores = {name: getattr(metrics, name)(within, lines["predicted"]) for name in _METRICS}
        scores |= {
            "n": inside.sum(),
            "rmse_start": metrics.rmse(within, lines["start"]),
            "rmse_mean": metrics.rmse(within, before.mean),
            "janus": metrics.ratio(scores["rmse"], before.rmse),
            "coverage95": metrics.coverage(within, lines["lower"], lines["upper"]),
            "autocorrelation": metrics.lag_one_correlation(
                residuals[inside][within.censoring == 0]
            ),
            "crps": lines["crps"].mean(),
            "crps_climate": lines["climate"].mean(),
            "n_independent": independent_count(residuals, run, inside, others),
        }
        scores |= {name: metrics.rmse(within, lines[line]) for name, line in _RIVALS.items()}
        scores |= {name: metrics.ratio(scores[a], scores[b]) for name, (a, b) in _RATIOS.items()}
        bounds = intervals(within, lines, scores, others.sum())
        ends = np.array([bounds[name] for name in BOUNDED])
        found = pattern(series, residuals, run, inputs, inside)
    variables = {name: ((), float(scores[name])) for name in SCORES} | {"pattern": ((), found)}
    bounded = {"score_lower": ("score", ends[:, 0]), "score_upper": ("score", ends[:, 1])}
    return xr.Dataset(variables | bounded, {"score": list(BOUNDED)})


def _inputs(study: Study, series: Observed) -> dict[str, np.ndarray]:
    """Each column that drives the plant, at each measurement or in the middle of a composite."""
    simulator = study.parts[series.experiment].simulator
    return dict(simulator.inputs(series.days + series.composite / 2))


def horizon_scores(
    study: Study, part: SeriesError, curves: Curves, before: Baseline, draws: Draws
) -> xr.Dataset:
    """Over `period` and `horizon`, on the measurements that have one early enough before them."""
    series, horizons = part.series, ValidateOptions.of(study).horizons
    if not horizons:
        return xr.Dataset()
    table = np.full((len(study.periods), len(horizons), len(AHEAD)), np.nan)
    noise = draws.process(series)
    constant = np.full(len(series.days), before.mean)
    # Where nothing was measured below zero, no forecast is either.
    least = 0 if (series.values[series.calibrates] >= 0).all() else -np.inf
    for k, horizon in enumerate(horizons.values()):
        known = last_known(series.days, horizon.days)
        model, blind = (
            forecast(part, run, horizon.days, noise) for run in (curves.predicted, constant)
        )
        lines = [model.value, series.values[known], blind.value, model.lower, model.upper]
        shown = series.instrument.shown(np.maximum(lines, least))
        for row, inside in zip(table[:, k], _periods(study, series), strict=True):
            if (made := inside & (known >= 0)).any():
                within, (*forecasts, lower, upper) = series.where(made), shown[:, made]
                errors = [metrics.rmse(within, own) for own in forecasts]
                row[:] = *errors, metrics.coverage(within, lower, upper)
    return xr.Dataset(
        {f"ahead_{name}": (("period", "horizon"), table[..., i]) for i, name in enumerate(AHEAD)},
        {"horizon": list(horizons)},
    )
