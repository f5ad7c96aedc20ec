"""Figures of a posterior."""

import numpy as np
import xarray as xr
from matplotlib.figure import Figure

from calib.base.netcdf import by_name
from calib.report.figures import correlation_plot
from calib.report.style import BEFORE, MODEL, legend, panels, unit_label
from calib.steps.fit.presentation import fit_correlations


def _verdict(posterior: xr.DataTree, figure: Figure) -> Figure:
    if not posterior.attrs["converged"]:
        figure.suptitle("The posterior did NOT converge", color=BEFORE, fontweight="bold")
    return figure


def _estimates(posterior: xr.DataTree) -> dict[str, xr.DataArray]:
    return dict(list(by_name(posterior["posterior"]).items())[: posterior.attrs["estimates"]])


def priors(posterior: xr.DataTree) -> Figure:
    """Each estimate's prior and posterior, both scaled to a peak of one."""
    estimates = _estimates(posterior)
    figure, all_axes = panels(list(estimates))
    for axes, (name, draws) in zip(all_axes, estimates.items(), strict=True):
        for values, colour, label in (
            (by_name(posterior["prior"])[name], "0.75", "prior"),
            (draws, MODEL, "posterior"),
        ):
            counts, edges = np.histogram(np.ravel(values), 20 if label == "prior" else 30)
            axes.stairs(
                counts / counts.max(), edges, fill=True, color=colour, alpha=0.85, label=label
            )
        axes.set(xlabel=unit_label(draws.attrs["units"]), ylabel="relative density", yticks=[])
    legend(figure, all_axes[0])
    return _verdict(posterior, figure)


def traces(posterior: xr.DataTree) -> Figure:
    """The path of two walkers from each ensemble, after burn-in."""
    estimates = _estimates(posterior)
    figure, all_axes = panels(list(estimates))
    for axes, draws in zip(all_axes, estimates.values(), strict=True):
        for chain, colour in zip(draws.values, (MODEL, BEFORE), strict=False):
            walkers = chain.reshape(posterior.attrs["walkers"], -1)
            axes.plot(walkers[:2].T, color=colour, linewidth=0.6, alpha=0.8)
        axes.set(xlabel="kept step", ylabel=unit_label(draws.attrs["units"]))
    return _verdict(posterior, figure)


def correlations(result: xr.Dataset | xr.DataTree) -> Figure:
    """The correlations of the estimates, in a fit or a posterior."""
    if isinstance(result, xr.Dataset):
        return fit_correlations(result)
    estimates = _estimates(result)
    matrix = np.corrcoef([draws.values.ravel() for draws in estimates.values()])
    return _verdict(result, correlation_plot(list(estimates), matrix))
