"""What a fit means, in plain words. A poor fit is called poor."""

from collections.abc import Iterator
from itertools import combinations
from typing import Any

import numpy as np
import xarray as xr

from calib.base.wording import Finding, figure, listed, percent
from calib.estimation.metrics import WORSE
from calib.estimation.peaks import matter

_TRADE_OFF = 0.9
_MOST_NAMED = 6


def poor_fit(fit: xr.Dataset) -> Iterator[Finding]:
    remedies = {
        "rmse_start": (
            "its start",
            "The fit favoured the other series, or relative errors on a log scale.",
        ),
        "rmse_mean": ("a constant", "Check the inputs and the plant before trusting an estimate."),
    }
    for against, (what, remedy) in remedies.items():
        if against in fit and (worse := fit["rmse"] > WORSE * fit[against]).any():
            rows = fit[["rmse", against]].sel(series=worse).to_dataframe().itertuples()
            names = listed(f"{k} (RMSE {figure(own)} against {figure(x)})" for k, own, x in rows)
            yield Finding(
                f"On the calibration data, the fit is WORSE than {what} for {names}. {remedy}"
            )


def about_fit(fit: xr.Dataset) -> Iterator[Finding]:
    names = fit["parameter"].values
    yield Finding(
        f"Fitted {listed(names)} to {fit.attrs['measurements']} measurements.", warning=False
    )
    if not fit.attrs["converged"]:
        yield Finding(
            "The fit did NOT converge. Raise steps.fit.max_runs, or estimate fewer parameters."
        )
    starts, failed = fit.sizes["attempt"], int(np.isinf(fit["score"]).sum())
    if starts > 1:
        agreeing, lost = fit.attrs["starts_agreeing"], f" {failed} could not run." * bool(failed)
        alone = agreeing == 1
        advice = " A better one may exist: raise steps.fit.starts." * alone
        yield Finding(f"{agreeing} of {starts} starts reached the best fit.{lost}{advice}", alone)
    shares = fit.get("independent_share", fit["weight"]).to_series().dropna()
    if len(shares := shares[shares < 0.5]):
        yield Finding(
            "The residuals are autocorrelated, which the intervals allow for. The effective sample "
            "size, as a share of the measurements, is: "
            f"{listed(f'{name} {figure(100 * share, 2)} %' for name, share in shares.items())}.",
            warning=False,
        )
    if not fit.attrs["joint"]:
        yield Finding(
            "Each stage took the other stages' values as exact, so its intervals are too narrow."
        )
    for name in names[fit["on_bound"].values]:
        yield Finding(
            f"{name} ended on its bound, {figure(fit['value'].sel(parameter=name).item())}, so the "
            "bound and not the data set it. Question the inputs and the plant before widening it."
        )
    if fit.attrs.get("unreached"):
        return
    if (loose := (fit["undetermined"] & ~fit["on_bound"]).values).any():
        yield Finding(
            f"The data do not determine {listed(names[loose])} within the "
            "bounds. Fix one or more of them, or add measurements that they affect."
        )
    for (i, first), (j, second) in combinations(enumerate(names), 2):
        if abs(correlation := fit["correlation"].values[i, j]) > _TRADE_OFF:
            yield Finding(
                f"{first} and {second} trade off against each other (correlation "
                f"{correlation:+.2f}): the data fix a combination better than either. "
                "Measure one of them."
            )


def fit_peaks(fit: xr.Dataset) -> list[dict[str, Any]]:
    """Best first. A fit of an earlier release has none."""
    return [
        {
            "values": own["peak_value"].to_series().to_dict(),
            "log_likelihood": own["peak_score"].item(),
            "loss": own["peak_loss"].item(),
            "starts": own["peak_starts"].item(),
            "approximate_share": own["peak_share"].item(),
        }
        for own in (fit.isel(peak=k) for k in range(fit.sizes.get("peak", 0)))
    ]


def place_of(peak: dict[str, Any]) -> str:
    return ", ".join(f"{name} = {figure(value)}" for name, value in peak["values"].items())


def about_fit_peaks(fit: xr.Dataset, sampled: bool) -> Iterator[Finding]:
    if len(peaks := fit_peaks(fit)) < 2:
        return
    named = [
        f"({k + 1}) {place_of(peak)}, from {peak['starts']} start{'s' * (peak['starts'] > 1)}"
        + f", lower by {figure(peak['loss'], 2)} in log likelihood" * (k > 0)
        for k, peak in enumerate(peaks[:_MOST_NAMED])
    ]
    named += ["the others are in summary.json"] * (len(peaks) > _MOST_NAMED)
    text = f"The starts reached {len(peaks)} distinct optima: {'; '.join(named)}."
    if matter(fit["peak_share"].values, fit["peak_loss"].values).sum() == 1:
        yield Finding(f"{text} The data rule out all but the first.", warning=False)
        return
    text += (
        " The estimates, their standard errors and profiles describe the first alone. To choose, "
        "narrow the bounds, or measure something on which the optima differ."
    )
    if not sampled:
        shares = listed(percent(peak["approximate_share"]) for peak in peaks[:_MOST_NAMED])
        text += f' Bands mix the optima in rough shares ({shares}); the step "sample" weighs them.'
    yield Finding(text)
