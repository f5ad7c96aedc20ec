"""Set the calibrated model beside the measurements, its uncalibrated self and its rivals."""

from dataclasses import replace

import numpy as np
import xarray as xr

from calib.base.errors import ComputationError, warn
from calib.base.frames import guarded
from calib.estimation import metrics
from calib.estimation.draws import Draws, draw, drawn_noise
from calib.estimation.floors import unreached
from calib.estimation.freedom import doubts
from calib.estimation.scatter import describe_errors, was_fitted
from calib.estimation.seeds import generator
from calib.estimation.shocks import draw_shocks
from calib.problem import Likelihood, Problem, calibration_problem, is_levelled
from calib.simulation.simulator import Simulator
from calib.steps.fit.method import fit
from calib.steps.validate import DEFAULT_FOLDS, Validate, ValidateOptions
from calib.steps.validate.acceptance import judge
from calib.steps.validate.folds import cross_validate
from calib.steps.validate.rivalry import left_to_explain, rivals
from calib.steps.validate.scoring import Curves, baseline, horizon_scores, period_scores, stretches
from calib.study import CALIBRATION, Observed, Progress, Study, provenance
from calib.study.calibration import calibrated
from calib.study.plant.window_means import standard_errors

# The runs of a long record are fewer than its draws, so that they fit in 400 MB.
_MOST_VALUES, _LEAST_RUNS = 50_000_000, 100
_UNKNOWN_MEASUREMENTS = (
    "This calibration is from a release that did not store which measurements it fitted. "
    'If these data hold some of them, keep those out with "periods", or fit again.'
)
# Residuals that are more alike than this from one to the next are a sign of a fault in the model.
AUTOCORRELATED = 0.3


def validate(
    study: Study,
    fitted: xr.Dataset | None = None,
    posterior: xr.DataTree | None = None,
    *,
    progress: Progress | None = None,
) -> xr.Dataset:
    """Scores over `period` and `output`, and the values behind them over `measurement`.

    The model is `fitted`: by default a new fit, or the study as it is if it has no such step. A fit
    of other data is used as it is; what that fit has not seen of a study without periods is then
    `validation`, and what it has seen is never held out.
    `parameter_lower` and `parameter_upper` bound 95 % of the model's runs, and `lower` and `upper`
    95 % of new measurements. Forecasts are scored as `ahead_rmse` and the like, over `horizon`.
    `regression`, `usual_day` and `corrected` are the rivals' predictions, and `rmse_regression` and
    the like their scores. `explained` is the share of the errors due to an `input` at a `delay`.
    `flow` and `temperature` are the inputs at each measurement.
    In a steady study, each is a window's mean of so many `samples`, with its `standard_error`.
    Nothing here is estimated from any period but the calibration.
    """
    Validate().ready(study)
    if fitted is None and (posterior is not None or "fit" in study.steps):
        fitted = fit(study)
    result = score(study, fitted, posterior, progress)
    problem = Problem(study if fitted is None else calibrated(study, fitted), study.observations)
    best = problem.space.start if fitted is None else fitted["value"].values
    warn([*result.attrs["caution"].splitlines(), *problem.cautions(best[None])])
    return result


def score(
    study: Study,
    fitted: xr.Dataset | None,
    posterior: xr.DataTree | None,
    progress: Progress | None,
) -> xr.Dataset:
    """The validation without its warnings."""
    is_new = fitted is not None and fitted.attrs["data_sha256"] != provenance(study)["data_sha256"]
    study = study if fitted is None else calibrated(study, fitted)
    study = study if fitted is None else _divided(study, fitted, is_new)
    caution = _UNKNOWN_MEASUREMENTS * (is_new and fitted is not None and "fitted_day" not in fitted)
    problem = Problem(study, study.observations)
    best = problem.space.start if fitted is None else fitted["value"].values
    start, predicted = problem.predict_one(problem.space.start), problem.predict_one(best)
    count = min(ValidateOptions.of(study).draws, max(_MOST_VALUES // problem.width, _LEAST_RUNS))
    draws = _draws(study, fitted, posterior, count, generator(study, "validate"))
    batch = problem.predict(draws.values, progress=progress)
    sound = np.isfinite(batch.values).all(axis=1)
    if sound.sum() < len(sound) / 2:
        raise ComputationError("most of the runs for the bands failed; narrow the bounds")
    errors = Likelihood(study.observations)
    folds = _cross_validated(study, errors, predicted, refit=fitted is not None and not is_new)
    # This takes a run to the mean of its measurements, which is what scores are of.
    factors = [draws.mean_factor(one) for one in study.observations]
    contests = rivals(
        study, [x * predicted[own] for x, own in zip(factors, errors.columns, strict=True)]
    )
    rows, curves = [], []
    for i, (part, columns) in enumerate(zip(errors.parts, errors.columns, strict=True)):
        series = part.series
        bands = _bands(study, series, draws, batch.values[:, columns], float(folds["widening"][i]))
        lines = {"start": factors[i] * start[columns], "predicted": factors[i] * predicted[columns]}
        crps = bands.pop("crps")
        own = Curves(predicted[columns], lines | bands | contests[i].lines, crps)
        before = baseline(series, own, draws, is_new)
        scores = period_scores(study, part, own, before)
        rows.append(scores.merge(horizon_scores(study, part, own, before, draws)))
        curves.append(_measurements(study, series, own))
    result = xr.concat(curves, "measurement").merge(folds).merge(left_to_explain(contests))
    result = result.merge(xr.concat(rows, "output").transpose("period", "output", ...))
    allowed_for = [part.correlated for part in errors.parts]
    result = result.assign(
        n=result["n"].fillna(0).astype(int),
        correlated=("output", allowed_for),
        mean_factor=("output", factors),
    )
    result = result.assign_coords(
        period=list(study.periods),
        output=[series.name for series in study.observations],
        unit=("output", [series.unit for series in study.observations]),
    )
    facts = {"calibrated": int(fitted is not None), "bands": draws.source, "caution": caution}
    facts["failed"] = int((~sound).sum())
    if fitted is None:
        facts["unreached"] = "\n".join(unreached(study, study.observations, predicted))
    return guarded(result.merge(judge(study, result)).assign_attrs(provenance(study) | facts))


def _divided(study: Study, fitted: xr.Dataset, is_new: bool) -> Study:
    """The study with whatever `fitted` has seen as its calibration."""
    if "fitted_day" in fitted:
        seen = [was_fitted(study, series, fitted) for series in study.observations]
        has_unseen = not all(map(np.all, seen))
    else:
        seen = [np.zeros(len(series.days), bool) for series in study.observations]
        has_unseen = is_new
    has_periods = any(part.record.periods for part in study.parts.values())
    if has_unseen and not has_periods:
        periods = {CALIBRATION: study.periods[CALIBRATION]} if any(map(np.any, seen)) else {}
        periods["validation"] = study.periods[CALIBRATION]
        held_out = {"validation": periods["validation"]}
        study = replace(
            study,
            periods=periods,
            observations=tuple(series.divided(held_out) for series in study.observations),
            experiments={k: replace(one, periods=periods) for k, one in study.experiments.items()},
        )
    observations = tuple(
        replace(series, periods=np.where(own, CALIBRATION, series.periods).astype(object))
        for series, own in zip(study.observations, seen, strict=True)
    )
    return replace(study, observations=observations)


def _draws(
    study: Study,
    fitted: xr.Dataset | None,
    posterior: xr.DataTree | None,
    count: int,
    random: np.random.Generator,
) -> Draws:
    if fitted is not None:
        return draw(study, fitted, posterior, count, random)
    problem = calibration_problem(study)
    errors = describe_errors(study, problem, problem.predict_one(problem.space.start))
    noise = drawn_noise(errors, count)
    for series in problem.observed:
        # Nothing was fitted, so each value is a degree of freedom of the series' sigma.
        if (name := f"{series.name}.sigma") in noise and not is_levelled(series):
            noise[name] = noise[name] * doubts(np.array([len(series.days)]), count, random)[:, 0]
    return Draws(np.tile(problem.space.start, (count, 1)), noise, "errors", errors)


def _bands(
    study: Study, series: Observed, draws: Draws, runs: np.ndarray, widening: float
) -> dict[str, np.ndarray]:
    """Where there are fewer `runs` than the study asks for, each gets several sets of errors."""
    random, sound = generator(study, f"errors of {series.name}"), np.isfinite(runs[:, 0])
    names = "lower", "upper", "parameter_lower", "parameter_upper", "crps"
    found = np.empty((len(names), len(series.days)))
    for inside, part in stretches(series):
        own, sets = runs[:, inside], []
        for _ in range(-(-ValidateOptions.of(study).draws // len(runs))):
            shocks = draw_shocks(study, draws, series, part.days, random)
            # Errors that the study describes itself have no drift, and are widened instead.
            if draws.fact(series, "drift_rate") is None:
                shocks.steady[:, ~part.calibrates] *= widening
            sets.append(shocks.added_to(own)[sound])
        members = np.sort(np.vstack(sets), axis=0)
        for k, drawn in enumerate((members, draws.mean_factor(series) * own[sound])):
            found[2 * k : 2 * k + 2, inside] = np.quantile(drawn, [0.025, 0.975], axis=0)
        found[-1, inside] = metrics.crps(part, series.instrument.shown(members))
    return dict(zip(names, found, strict=True))


def _cross_validated(
    study: Study, errors: Likelihood, predicted: np.ndarray, refit: bool
) -> xr.Dataset:
    """As the study asks, or else if the residuals show the model to be at fault."""
    folds = ValidateOptions.of(study).folds
    if folds is None:
        lags = [
            metrics.lag_one_correlation(part.evident_errors(predicted[own])[part.series.calibrates])
            for part, own in zip(errors.parts, errors.columns, strict=True)
            if is_levelled(part.series)
        ]
        folds = DEFAULT_FOLDS * any(lag > AUTOCORRELATED for lag in lags)
    if folds and refit:
        return cross_validate(study, folds)
    return xr.Dataset({"widening": ("output", np.ones(len(study.observations)))})


def _measurements(study: Study, series: Observed, curves: Curves) -> xr.Dataset:
    clocks = {name: one.simulator.timeline.clock for name, one in study.parts.items()}
    clock, dated = clocks[series.experiment], any(clock.uses_dates for clock in clocks.values())
    stamps = clock.stamps(series.days)
    variables = {"measured": series.values, "censoring": series.censoring}
    variables |= {name: series.instrument.shown(line) for name, line in curves.lines.items()}
    variables |= _conditions(study.parts[series.experiment].simulator, series)
    if any(one.samples for one in study.observations):
        variables["samples"] = np.ones(len(stamps), int) if series.counts is None else series.counts
        variables["standard_error"] = standard_errors(series)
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


def _conditions(simulator: Simulator, series: Observed) -> dict[str, np.ndarray]:
    """The inputs at each measurement, or over a composite's day, as the study gives them."""
    within = (np.arange(8) + 0.5) / 8 if series.composite else np.zeros(1)
    days = (series.days[:, None] + within).ravel()
    found = dict.fromkeys(("flow", "temperature"), np.nan * days) | dict(simulator.conditions(days))
    return {name: own.reshape(len(series.days), -1).mean(axis=1) for name, own in found.items()}
