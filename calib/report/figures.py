"""Figures that belong to no one step."""

from typing import Any

import numpy as np
import xarray as xr
from matplotlib.figure import Figure

from calib.report.style import MEASURED, MODEL, Plot, panels, time_axis, unit_label


def simulation_plot(simulation: Any, outputs: list[str]) -> Figure:
    """Outputs through time, for a study without measurements."""
    figure = Plot(figsize=(9.5, 1.7 * len(outputs)), layout="constrained")
    panels = figure.subplots(len(outputs), sharex=True, squeeze=False)[:, 0]
    for axes, name in zip(panels, outputs, strict=True):
        axes.plot(simulation["time"], simulation[name], color=MODEL, linewidth=1.2)
        axes.set_ylabel(simulation[name].attrs["units"])
        axes.set_title(name, loc="left", fontweight="bold")
    time_axis(panels[-1], simulation["time"].values)
    return figure


def temperature_curves(parameters: xr.Dataset) -> Figure:
    """Each estimated parameter against temperature, with its 95 % interval."""
    names = [str(name) for name in parameters if f"{name}_q025" in parameters]
    figure, all_axes = panels(names or [str(name) for name in parameters])
    for axes in all_axes:
        name, degrees = axes.get_title("left"), parameters["temperature"]
        if names:
            band = parameters[f"{name}_q025"], parameters[f"{name}_q975"]
            axes.fill_between(degrees, *band, color=MODEL, alpha=0.25, lw=0)
        axes.plot(degrees, parameters[name], color=MODEL)
        axes.set(xlabel="temperature (°C)", ylabel=unit_label(parameters[name].attrs["units"]))
        axes.set_ylim(bottom=0)
    return figure


def correlation_plot(names: list[str], matrix: np.ndarray) -> Figure:
    figure = Plot(figsize=(9.5, 1.8 + 0.36 * len(names)), layout="constrained")
    axes = figure.add_subplot()
    figure.colorbar(
        axes.imshow(np.atleast_2d(matrix), cmap="RdBu_r", vmin=-1, vmax=1, aspect="auto"),
        label="correlation",
    )
    for (i, j), value in np.ndenumerate(np.atleast_2d(matrix)):
        colour = "white" if abs(value) > 0.6 else MEASURED
        axes.text(j, i, f"{value:.2f}", ha="center", va="center", size=7, color=colour)
    axes.set_xticks(range(len(names)), names, rotation=30, ha="right")
    axes.set_yticks(range(len(names)), names)
    return figure
