"""A posterior in the summary, in a table and in words."""

from collections.abc import Iterator, Mapping
from functools import partial
from typing import Any

import numpy as np
import xarray as xr

from calib.base.frames import QUANTILES
from calib.base.netcdf import by_name
from calib.base.wording import Finding, TextTable, figure, listed, percent, span
from calib.report.account import Account
from calib.steps.fit.findings import place_of
from calib.steps.sample.chains import MOST_RHAT
from calib.steps.sample.figures import correlations, priors, traces
from calib.store.results import Results

_UNDERSTATED = 1.25
_LEAST_NARROWING = 0.3


def tell(result: xr.DataTree, results: Results) -> Account:
    names = [estimate.name for estimate in results.study.estimates]
    summary = _summary(result, names)
    plots = {
        "Priors against posteriors.": priors,
        **({"Correlations of the estimates.": correlations} if len(names) > 1 else {}),
        "Traces; a colour for each independent ensemble.": traces,
    }
    pictures = [(caption, partial(plot, result)) for caption, plot in plots.items()]
    findings = [*_findings(result, names), *_about_peaks(result)]
    table = _table(summary)
    return Account("Parameters", {"posterior": summary}, findings, [table, *pictures], main=[table])


def _summary(result: xr.DataTree, estimates: list[str]) -> dict[str, Any]:
    rows = {}
    for name, draws in by_name(result["posterior"]).items():
        rows[name] = {key: draws.attrs[key] for key in ("ess", "rhat")}
        for kind, own in (("", draws), ("prior_", by_name(result["prior"])[name])):
            rows[name] |= {kind + key: np.quantile(own, q) for key, q in QUANTILES.items()}
        rows[name]["narrowing"] = narrowing(result, name)
    return {
        "converged": bool(result.attrs["converged"]),
        "runs": result.attrs["runs"],
        "failed": result.attrs["failed"],
        "peaks": posterior_peaks(result),
        "parameters": {name: rows[name] for name in estimates},
        "errors": {name: row for name, row in rows.items() if name not in estimates},
    }


def _table(posterior: Mapping[str, Any]) -> TextTable:
    rows = []
    for name, own in posterior["parameters"].items():
        spans = (span(own[f"{kind}q025"], own[f"{kind}q975"]) for kind in ("", "prior_"))
        rows.append([name, figure(own["median"]), *spans, percent(max(own["narrowing"], 0))])
    title = "Posterior" + " (did NOT converge)" * (not posterior["converged"])
    header = ["Parameter", "Median", "95 % interval", "Prior, 95 %", "Narrowed by"]
    peaks = len(posterior.get("peaks", ()))
    return TextTable(title, header, rows, f"Of {peaks} modes together." * bool(peaks))


def narrowing(posterior: xr.DataTree, name: str) -> float:
    """How much of the width of the prior's central half the data took away.

    Ranks under the prior are compared, so that the answer is the same on any scale.
    """
    prior, drawn = (
        np.sort(np.ravel(by_name(posterior[group])[name])) for group in ("prior", "posterior")
    )
    lower, upper = np.searchsorted(prior, np.quantile(drawn, [0.25, 0.75])) / len(prior)
    return float(1 - 2 * (upper - lower))


def _findings(posterior: xr.DataTree, names: list[str]) -> Iterator[Finding]:
    variables = posterior["posterior"].data_vars.values()
    facts = (
        f"{posterior.attrs['runs']:,} runs; smallest effective sample size "
        f"{min(v.attrs['ess'] for v in variables):,.0f}, largest R-hat "
        f"{max(v.attrs['rhat'] for v in variables):.3f}"
    )
    if (factor := posterior.attrs.get("understatement", 1)) > _UNDERSTATED:
        yield Finding(
            "This posterior is from an earlier release, which made some of its intervals up to "
            f"{factor:.1f} times too narrow. Sample again."
        )
    if posterior.attrs["converged"]:
        yield Finding(f"The posterior converged ({facts}).", warning=False)
        unmoved = [name for name in names if narrowing(posterior, name) < _LEAST_NARROWING]
        # The central half of several peaks spans the gaps between them.
        if unmoved and "peaks" not in posterior.children:
            yield Finding(
                f"The posterior of {listed(unmoved)} is hardly narrower than the prior: "
                "the interval says what you assumed, more than what the data show."
            )
    else:
        yield Finding(
            f"The posterior did NOT converge ({facts}; it needs {posterior.attrs['ess_target']} "
            f"and {MOST_RHAT}). Do not quote its intervals: raise steps.sample.max_runs, or "
            "estimate fewer parameters."
        )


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


def _about_peaks(posterior: xr.DataTree) -> Iterator[Finding]:
    if not (peaks := posterior_peaks(posterior)):
        return
    if not posterior.attrs["converged"]:
        yield Finding(
            f"The sampler could NOT weigh the {len(peaks)} modes: their shares of the draws mean "
            "nothing. Raise steps.sample.max_runs, or narrow the bounds to one mode at a time."
        )
        return
    shares = "; ".join(
        f"{percent(peak['share'])} ± {100 * peak['share_error']:.0f} about {place_of(peak)}"
        for peak in peaks
    )
    yield Finding(
        f"The posterior is shared between {len(peaks)} modes: {shares}. Its medians and intervals "
        "are of all together, and may lie where no draw does."
    )
