"""What is said of a fit's distinct peaks, and of their shares in the posterior."""

from collections.abc import Iterator
from typing import Any

import xarray as xr

from calib.base.wording import Finding, figure, listed, percent
from calib.methods.peaks import matter

_MOST_NAMED = 6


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


def posterior_peaks(posterior: xr.DataTree) -> list[dict[str, Any]]:
    """None where there is only one. A share is unknown if the sampling did not converge."""
    if "peaks" not in posterior.children:
        return []
    peaks, known = posterior["peaks"].to_dataset(), posterior.attrs["converged"]
    return [
        {
            "values": own["value"].to_series().to_dict(),
            "share": own["share"].item() if known else None,
            "share_error": own["share_error"].item() if known else None,
        }
        for own in (peaks.isel(peak=k) for k in range(peaks.sizes["peak"]))
    ]


def _place(peak: dict[str, Any]) -> str:
    return ", ".join(f"{name} = {figure(value)}" for name, value in peak["values"].items())


def about_fit_peaks(fit: xr.Dataset, sampled: bool) -> Iterator[Finding]:
    if len(peaks := fit_peaks(fit)) < 2:
        return
    named = [
        f"({k + 1}) {_place(peak)}, from {peak['starts']} start{'s' * (peak['starts'] > 1)}"
        + f", lower by {figure(peak['loss'], 2)} in log likelihood" * (k > 0)
        for k, peak in enumerate(peaks[:_MOST_NAMED])
    ]
    named += ["the others are in summary.json"] * (len(peaks) > _MOST_NAMED)
    text = f"The starts reached {len(peaks)} distinct peaks: {'; '.join(named)}."
    if matter(fit["peak_share"].values, fit["peak_loss"].values).sum() == 1:
        yield Finding(f"{text} The data rule out all but the first.", warning=False)
        return
    text += (
        " The estimates, their standard errors and profiles describe the first alone. To choose, "
        "narrow the bounds, or measure something on which the peaks differ."
    )
    if not sampled:
        shares = listed(percent(peak["approximate_share"]) for peak in peaks[:_MOST_NAMED])
        text += f' Bands mix the peaks in rough shares ({shares}); the step "sample" weighs them.'
    yield Finding(text)


def about_posterior_peaks(posterior: xr.DataTree) -> Iterator[Finding]:
    if not (peaks := posterior_peaks(posterior)):
        return
    if not posterior.attrs["converged"]:
        yield Finding(
            f"The sampler could NOT weigh the {len(peaks)} peaks: their shares of the draws mean "
            "nothing. Raise steps.sample.max_runs, or narrow the bounds to one peak at a time."
        )
        return
    shares = "; ".join(
        f"{percent(peak['share'])} ± {100 * peak['share_error']:.0f} about {_place(peak)}"
        for peak in peaks
    )
    yield Finding(
        f"The posterior is shared between {len(peaks)} peaks: {shares}. Its medians and intervals "
        "are of all together, and may lie where no draw does."
    )
