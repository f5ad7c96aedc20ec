"""Figures of what the data say about the estimates."""

import numpy as np
import xarray as xr
from matplotlib.figure import Figure

from calib.base.netcdf import by_name
from calib.methods.sensitivity import MAIN
from calib.report.plots import BEFORE, MEASURED, MODEL, panels


def _unit(unit: str) -> str:
    return "dimensionless" if unit == "-" else unit


def _verdict(posterior: xr.DataTree, figure: Figure) -> Figure:
    if not posterior.attrs["converged"]:
        figure.suptitle("The posterior did NOT converge", color=BEFORE, fontweight="bold")
    return figure


def _estimates(posterior: xr.DataTree) -> dict[str, xr.DataArray]:
    return dict(list(by_name(posterior["posterior"]).items())[: posterior.attrs["estimates"]])


def sensitivity(result: xr.Dataset) -> Figure:
    """The main index of each parameter on each output, with its 95 % interval."""
    index, names = MAIN[result.attrs["method"]][0], result["parameter"].values
    figure, all_axes = panels(list(result["output"].values), 0.9 + 0.2 * len(names), sharey=True)
    for axes, output in zip(all_axes, result["output"].values, strict=True):
        own = result.sel(output=output)
        axes.barh(names, own[index], xerr=own[f"{index}_conf"], color=MODEL, error_kw={"lw": 0.8})
        unit = "share of variance" if index == "ST" else _unit(own["unit"].item())
        axes.set(xlabel=f"{index} ({unit})", ylim=(len(names) - 0.4, -0.6))
    return figure


def temperature_curves(parameters: xr.Dataset) -> Figure:
    """Each estimated parameter against temperature, with its 95 % interval."""
    names = [str(name) for name in parameters if f"{name}_q025" in parameters]
    figure, all_axes = panels(names or [str(name) for name in parameters])
    for axes in all_axes:
        name, degrees = axes.get_title("left"), parameters["temperature"]
        if names:
            axes.fill_between(
                degrees,
                parameters[f"{name}_q025"],
                parameters[f"{name}_q975"],
                color=MODEL,
                alpha=0.25,
                lw=0,
            )
        axes.plot(degrees, parameters[name], color=MODEL)
        axes.set(xlabel="temperature (°C)", ylabel=_unit(parameters[name].attrs["units"]))
        axes.set_ylim(bottom=0)
    return figure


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
        axes.set(xlabel=_unit(draws.attrs["units"]), ylabel="relative density", yticks=[])
    figure.legend(
        *all_axes[0].get_legend_handles_labels(), loc="outside lower center", ncols=2, frameon=False
    )
    return _verdict(posterior, figure)


def traces(posterior: xr.DataTree) -> Figure:
    """The path of two walkers from each ensemble, after burn-in."""
    estimates = _estimates(posterior)
    figure, all_axes = panels(list(estimates))
    for axes, draws in zip(all_axes, estimates.values(), strict=True):
        for chain, colour in zip(draws.values, (MODEL, BEFORE), strict=False):
            walkers = chain.reshape(posterior.attrs["walkers"], -1)
            axes.plot(walkers[:2].T, color=colour, linewidth=0.6, alpha=0.8)
        axes.set(xlabel="kept step", ylabel=_unit(draws.attrs["units"]))
    return _verdict(posterior, figure)


def correlations(result: xr.Dataset | xr.DataTree) -> Figure:
    """The correlations of the estimates, in a fit or a posterior."""
    if isinstance(result, xr.DataTree):
        estimates = _estimates(result)
        names, matrix = (
            list(estimates),
            np.corrcoef([draws.values.ravel() for draws in estimates.values()]),
        )
    else:
        names, matrix = list(result["parameter"].values), result["correlation"].values
    figure = Figure(figsize=(9.5, 1.8 + 0.36 * len(names)), layout="constrained")
    axes = figure.add_subplot()
    figure.colorbar(
        axes.imshow(np.atleast_2d(matrix), cmap="RdBu_r", vmin=-1, vmax=1, aspect="auto"),
        label="correlation",
    )
    for (i, j), value in np.ndenumerate(np.atleast_2d(matrix)):
        axes.text(
            j,
            i,
            f"{value:.2f}",
            ha="center",
            va="center",
            size=7,
            color="white" if abs(value) > 0.6 else MEASURED,
        )
    axes.set_xticks(range(len(names)), names, rotation=30, ha="right")
    axes.set_yticks(range(len(names)), names)
    return _verdict(result, figure) if isinstance(result, xr.DataTree) else figure


def profiles(profile: xr.Dataset) -> Figure:
    """The loss in log likelihood along each estimate. The line ends the 95 % interval."""
    figure, all_axes = panels(list(profile["parameter"].values))
    for axes, name in zip(all_axes, profile["parameter"].values, strict=True):
        own = profile.sel(parameter=name)
        axes.plot(own["value"], own["loss"], ".-", color=MODEL)
        cutoff = float(own.get("cutoff", 1.92))
        axes.axhline(cutoff, color=BEFORE, linewidth=0.8)
        axes.set(xlabel=_unit(own["unit"].item()), ylabel="loss in log likelihood")
        axes.set_ylim(-0.3, 2.6 * cutoff)
    return figure
