"""What a validation means, in plain words."""

from collections.abc import Iterator
from typing import Any

import numpy as np
import xarray as xr
from scipy.stats import binom

from calib.base.wording import Finding, figure, listed, percent
from calib.estimation import metrics
from calib.estimation.metrics import WORSE
from calib.steps.validate.method import AUTOCORRELATED
from calib.study import CALIBRATION

_LEAST_COVERAGE = 0.85
# A model follows a series if its RMSE is under this share of a constant's.
_SKILL = 0.9


def about_validation(validation: xr.Dataset) -> Iterator[Finding]:
    if caution := validation.attrs.get("caution"):
        yield Finding(caution)
    held_out = [name for name in validation["period"].values if name != CALIBRATION]
    if not held_out:
        yield Finding(
            "No period is held out, so the scores show fit and not predictive skill. "
            'Add a "validation" period.'
        )
    for period in held_out or [CALIBRATION]:
        yield from _about_period(validation.sel(period=period), period)
    if (wide := validation["widening"] > 1.05).any():
        factors = validation["widening"][wide].to_series().items()
        yield Finding(
            "In cross-validation, errors ahead of a fit were larger than within it: "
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
    def those(condition: xr.DataArray, against: str, score: str = "rmse") -> str:
        def detail(name: str) -> str:
            own = scores.sel(output=name)
            if against == "coverage95":
                return percent(own[against].item())
            return (
                f"{score.upper()} {figure(own[score].item())} against {figure(own[against].item())}"
            )

        names = scores["output"].values[condition.values]
        return listed(f"{name} ({detail(name)})" for name in names)

    where = f'In the period "{period}"'
    if (better := scores["rmse"] < scores["rmse_mean"]).any():
        yield Finding(
            f"{where}, the model beats a constant mean on {those(better, 'rmse_mean')}.",
            warning=False,
        )
    if (worse := scores["rmse"] >= scores["rmse_mean"]).any():
        yield Finding(
            f"{where}, a constant (the calibration mean) beats the model on "
            f"{those(worse, 'rmse_mean')}. There the model does not explain the variation; "
            "do not use it to predict single days."
        )
    if (harmed := scores["rmse"] > WORSE * scores["rmse_start"]).any():
        yield Finding(
            f"{where}, calibration made {those(harmed, 'rmse_start')} worse. "
            "Estimate less, or look for a change in the plant."
        )
    if (blunt := scores["crps"] > WORSE * scores["crps_climate"]).any():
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
    # A handful of measurements can fall outside a sound band by chance.
    chance = binom.cdf((scores["coverage95"] * scores["n"]).round(), scores["n"], 0.95)
    if (narrow := (scores["coverage95"] < _LEAST_COVERAGE) & (chance < 0.01)).any():
        yield Finding(
            f"{where}, the 95 % band holds too few measurements of {those(narrow, 'coverage95')}, "
            "so it understates the uncertainty. Look for a change that the study lacks."
        )


def about_criteria(rows: list[dict[str, Any]]) -> Iterator[Finding]:
    if failed := [f"{row['score']} of {row['output']}" for row in rows if not row["passed"]]:
        yield Finding(
            f"Validation FAILED {len(failed)} of {len(rows)} criteria: {listed(failed)}. "
            "Revisit the data and assumptions before relying on those outputs."
        )
    elif rows:
        yield Finding(f"Validation passed every criterion ({len(rows)}).", warning=False)


def verdict(validation: xr.Dataset, output: str) -> Finding:
    """From the first held-out period that has the series, or else from the calibration."""
    own = validation.sel(output=output)
    periods = [name for name in own["period"].values if own["n"].sel(period=name)]
    period = next((name for name in periods if name != CALIBRATION), CALIBRATION)
    if period not in periods:
        return Finding("No period holds a measurement of this series.")
    own = own.sel(period=period)
    ratio = metrics.ratio(own["rmse"].item(), own["rmse_mean"].item())
    # Where the level has moved since the calibration, a flat line can beat its mean.
    follows = ratio < _SKILL and own["nse"] > 1 - _SKILL**2
    grades = {
        "Follows the changes": follows,
        "Better than a constant only by its level": ratio < _SKILL,
        "Little better than a constant": ratio < 1,
        "WORSE than a constant": ratio > 1 / _SKILL,
    }
    word = next((word for word, holds in grades.items() if holds), "No better than a constant")
    held = percent(own["coverage95"].item())
    where = "in the calibration, which is no test" if period == CALIBRATION else f'in "{period}"'
    return Finding(
        f"{word} {where}: an RMSE of {figure(own['rmse'].item())} against a constant's "
        f"{figure(own['rmse_mean'].item())}, over {own['n'].item():,} values. The bias is "
        f"{figure(own['bias'].item(), 2)}, and the 95 % band holds {held}.",
        not (follows and own["coverage95"] >= _LEAST_COVERAGE),
    )
