"""What a validation means, in plain words."""

from collections.abc import Iterator
from typing import Any

import numpy as np
import xarray as xr

from calib.base.wording import Finding, figure, listed, percent
from calib.estimation.metrics import WORSE
from calib.steps.validate.acceptance import FAIL, PASS, UNDECIDED, bounded, judged_periods
from calib.steps.validate.method import AUTOCORRELATED
from calib.steps.validate.patterns import NOISE
from calib.steps.validate.verdicts import BETTER, grade, is_too_narrow
from calib.study import CALIBRATION

# What is said of the series that have these grades.
_AGAINST_A_CONSTANT = {
    BETTER: ("the model beats a constant mean on {}.", False),
    ("worse",): (
        "a constant (the calibration mean) beats the model on {}. There the model does not "
        "explain the variation; do not use it to predict single days.",
        True,
    ),
    ("misses",): (
        "the model does not beat a constant beyond chance on {}, and its errors are not noise. "
        "It lacks a cause of these changes; do not use it to predict single days.",
        True,
    ),
    (NOISE,): (
        "there is nothing to explain in {}: the difference from a constant is chance, and the "
        "errors look like noise. A right model would do no better.",
        False,
    ),
    (UNDECIDED,): (
        "the values are too few, or too alike, to tell the model from a constant on {}.",
        True,
    ),
}
_OUTCOMES = {
    FAIL: "Validation FAILED {} of {} criteria beyond chance: {}. "
    "Revisit the data and assumptions before relying on those outputs.",
    NOISE: "The model misses {} of {} criteria only by noise, as a right one could: {}.",
    UNDECIDED: "The data cannot decide {} of {} criteria, since chance could put the score on "
    "either side of its limit: {}.",
}


def about_validation(validation: xr.Dataset) -> Iterator[Finding]:
    if caution := validation.attrs.get("caution"):
        yield Finding(caution)
    periods = judged_periods(validation["period"].values)
    if periods == [CALIBRATION]:
        yield Finding(
            "There is no validation period, so the scores show fit and not predictive skill. "
            'Add a "validation" period.'
        )
    for period in periods:
        yield from _about_period(validation.sel(period=period), period)
    if (wide := validation["widening"] > 1.05).any():
        factors = validation["widening"][wide].to_series().items()
        yield Finding(
            "In cross-validation, errors after each fold's data were larger than within them: "
            f"{listed(f'{name} {x:.1f} times' for name, x in factors)}.",
            warning=False,
        )
    if CALIBRATION not in validation["period"]:
        return
    lag = validation["autocorrelation"].sel(period=CALIBRATION).where(~validation["correlated"])
    if validation.attrs["calibrated"] and (lag > AUTOCORRELATED).any():
        yield Finding(
            f"The residuals of {listed(lag['output'].values[lag.values > AUTOCORRELATED])} are "
            f"autocorrelated (up to {lag.max().item():.2f} from one to the next). The likelihood "
            "takes them as independent, so the parameter intervals are too narrow. Give them "
            '"autocorrelation: true".'
        )


def _about_period(scores: xr.Dataset, period: str) -> Iterator[Finding]:
    measured = scores["output"].values[scores["n"].values > 0]
    series = {str(name): scores.sel(output=name) for name in measured}
    grades = {name: grade(own) for name, own in series.items()}

    def those(names: list[str], against: str, score: str = "rmse") -> str:
        def detail(own: xr.Dataset) -> str:
            model, rival = (figure(own[key].item()) for key in (score, against))
            return f"{score.upper()} {model} against {rival}"

        return listed(f"{name} ({detail(series[name])})" for name in names)

    def worse_in(ratio: str) -> list[str]:
        found = {name: bounded(own, ratio) for name, own in series.items()}
        return [name for name, (value, lower, _) in found.items() if value > WORSE and lower > 1]

    where = f'In the period "{period}"'
    for kinds, (text, warning) in _AGAINST_A_CONSTANT.items():
        if names := [name for name in series if grades[name] in kinds]:
            yield Finding(f"{where}, {text.format(those(names, 'rmse_mean'))}", warning)
    # On the calibration data, the fit's own findings say this.
    if period != CALIBRATION and (harmed := worse_in("rmse_over_start")):
        yield Finding(
            f"{where}, calibration made {those(harmed, 'rmse_start')} worse. Estimate fewer "
            "parameters, or look for a change in the plant."
        )
    if blunt := worse_in("crps_over_climate"):
        yield Finding(
            f"{where}, the calibration measurements' own spread is a better band than the "
            f"model's for {those(blunt, 'crps_climate', 'crps')}."
        )
    for horizon in scores["horizon"].values if "horizon" in scores.dims else ():
        own = scores.sel(horizon=horizon)
        rival = np.fmin(own["ahead_rmse_persistence"], own["ahead_rmse_no_model"])
        if (idle := WORSE * own["ahead_rmse"] >= rival).any():
            yield Finding(
                f"{where}, at a horizon of {horizon}, the model adds nothing to the measurements "
                f"themselves for {listed(own['output'].values[idle.values])}."
            )
    if narrow := [name for name, own in series.items() if is_too_narrow(own)]:
        held = listed(f"{name} ({percent(series[name]['coverage95'].item())})" for name in narrow)
        yield Finding(
            f"{where}, the 95 % band holds too few measurements of {held}, "
            "so it understates the uncertainty. Look for a change that the study lacks."
        )


def about_criteria(rows: list[dict[str, Any]]) -> Iterator[Finding]:
    several = len({row["period"] for row in rows}) > 1
    for kind, text in _OUTCOMES.items():
        names = [
            f"{row['score']} of {row['output']}" + f' in "{row["period"]}"' * several
            for row in rows
            if row["outcome"] == kind
        ]
        if names:
            yield Finding(text.format(len(names), len(rows), listed(names)))
    if rows and all(row["outcome"] == PASS for row in rows):
        yield Finding(f"Validation passed every criterion ({len(rows)}).", warning=False)
