"""Profile likelihoods in the summary, in a table, a figure and words."""

from collections.abc import Iterator
from functools import partial

import xarray as xr
from matplotlib.figure import Figure

from calib.base.wording import Finding, TextTable, figure, listed, span
from calib.estimation.peaks import AGREEMENT
from calib.report.account import Account, plain, rows_of, unreached_rows
from calib.report.style import BEFORE, MODEL, panels, unit_label
from calib.store.results import Results


def tell(result: xr.Dataset, results: Results) -> Account:
    ends = plain(rows_of(result, "parameter", ("lower", "upper")))
    rows = [[name, span(**own)] for name, own in ends.items()]
    table = TextTable("Profiles", ["Parameter", "95 % interval"], rows)
    findings = [] if unreached_rows(results) else list(_findings(result))
    blocks = table, ("Profile likelihoods.", partial(profile_plot, result))
    return Account("Parameters", {"profile": {"parameters": ends}}, findings, blocks)


def _findings(profile: xr.Dataset) -> Iterator[Finding]:
    for end in ("lower", "upper"):
        if (names := profile["parameter"].values[profile[end].isnull().values]).size:
            yield Finding(f"Within the bounds, the data set no {end} limit on {listed(names)}.")
    if (gain := -profile["loss"].min().item()) > AGREEMENT:
        yield Finding(
            f"Profiling found a better point than the fit (by {figure(gain, 2)} in log "
            "likelihood). Fit jointly, from more starts."
        )


def profile_plot(profile: xr.Dataset) -> Figure:
    """The loss in log likelihood along each estimate. The line ends the 95 % interval."""
    figure, all_axes = panels(list(profile["parameter"].values))
    for axes, name in zip(all_axes, profile["parameter"].values, strict=True):
        own = profile.sel(parameter=name)
        axes.plot(own["value"], own["loss"], ".-", color=MODEL)
        cutoff = float(own.get("cutoff", 1.92))
        axes.axhline(cutoff, color=BEFORE, linewidth=0.8)
        axes.set(xlabel=unit_label(own["unit"].item()), ylabel="loss in log likelihood")
        axes.set_ylim(-0.3, 2.6 * cutoff)
    return figure
