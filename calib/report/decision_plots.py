"""Figures of scenarios and of the answer to a design question."""

import numpy as np
import xarray as xr
from matplotlib.figure import Figure

from calib.report.plots import BEFORE, MODEL, panels, time_axis

_COLOURS = ("#1a1a1a", MODEL, BEFORE, "#2e8b57", "#8e44ad", "#b03060", "#7f7f7f")


def scenarios(prediction: xr.Dataset) -> Figure:
    """Each output under each scenario: the median, and the parameters' 95 % band."""
    figure, all_axes = panels(list(prediction["output"].values), 2.3, columns=1)
    time = prediction["time"].values
    for axes, output in zip(all_axes, prediction["output"].values, strict=True):
        own = prediction.sel(output=output)
        for i, name in enumerate(prediction["scenario"].values):
            (lower, median, upper), colour = (
                own["band"].sel(scenario=name).values,
                _COLOURS[i % len(_COLOURS)],
            )
            axes.fill_between(time, lower, upper, color=colour, alpha=0.18, linewidth=0)
            axes.plot(time, median, color=colour, linewidth=1)
        axes.set_ylabel(own["unit"].item())
        time_axis(axes, time)
    names = list(prediction["scenario"].values)
    figure.legend(all_axes[0].lines, names, loc="outside lower center", ncols=5, frameon=False)
    return figure


def design(result: xr.Dataset) -> Figure:
    """The probability of keeping the limit, against the setting."""
    figure, (axes,) = panels(
        [f"{result.attrs['rule']}, in the scenario {result.attrs['scenario']}"], 2.8, columns=1
    )
    axes.errorbar(
        result["setting"], 100 * result["kept"], 100 * result["kept_error"], fmt=".-", color=MODEL
    )
    axes.axhline(100 * result.attrs["probability"], color=BEFORE, linewidth=0.8)
    if np.isfinite(result["value"]):
        axes.axvline(result["value"].item(), color=BEFORE, linewidth=0.8)
    label = f"{result.attrs['setting']} ({result['setting'].attrs['units']})"
    axes.set(xlabel=label, ylabel="probability of keeping it (%)", ylim=(-3, 103))
    return figure
