"""Figures of results. They use no global Matplotlib state, so they work without a screen."""

from typing import Any

import numpy as np
import xarray as xr
from matplotlib.axes import Axes
from matplotlib.dates import AutoDateLocator, ConciseDateFormatter
from matplotlib.figure import Figure

from calib.base.errors import InputError, suggest
from calib.study.schema import CALIBRATION

MODEL, MEASURED, BEFORE, HELD_OUT = "#0b6aa2", "#1a1a1a", "#c2681a", "#f3efe2"
# With more points than this, a panel is a bitmap inside the figure, to keep the page small.
_DENSE = 1500


def panels(
    titles: list[str], height: float = 2.2, columns: int = 3, sharey: bool = False
) -> tuple[Figure, list[Axes]]:
    """A figure of the page's width, with a panel under each title."""
    rows = -(-len(titles) // columns)
    figure = Figure(figsize=(9.5, height * rows + 0.3), layout="constrained")
    grid = figure.subplots(rows, columns, squeeze=False, sharey=sharey).ravel().tolist()
    for axes in grid[len(titles) :]:
        axes.axis("off")
    for axes, title in zip(grid, titles, strict=False):
        axes.set_title(title, loc="left", fontweight="bold")
    return figure, grid[: len(titles)]


def _one_series(validation: xr.Dataset, output: str) -> tuple[xr.Dataset, np.ndarray, str]:
    if output not in validation["output"]:
        raise InputError(f'no series "{output}"; {suggest(output, validation["output"].values)}')
    data = validation.isel(measurement=(validation["series"] == output).values)
    time = data["day" if data["time"].isnull().all() else "time"].values
    return data, time, validation["unit"].sel(output=output).item()


def residual_plot(validation: xr.Dataset) -> Figure:
    """Measured minus simulated through time, for each series. Censored values are left out."""
    figure, all_axes = panels(list(validation["output"].values), columns=2)
    for axes, output in zip(all_axes, validation["output"].values, strict=True):
        data, time, unit = _one_series(validation, output)
        _shade_held_out(axes, data, time)
        residuals = (data["measured"] - data["predicted"]).where(data["censoring"] == 0)
        axes.plot(
            time, residuals, ".", color=MEASURED, markersize=2.5, rasterized=len(time) > _DENSE
        )
        axes.axhline(0, color=MODEL, linewidth=0.8)
        axes.set_ylabel(f"residual ({unit})")
        time_axis(axes, time)
    return figure


def _shade_held_out(axes: Axes, data: xr.Dataset, time: np.ndarray) -> None:
    for i, period in enumerate(p for p in data["period"].values if p != CALIBRATION):
        if (inside := time[data["in_period"].values == period]).size:
            axes.axvspan(
                inside[0], inside[-1], color=HELD_OUT, label=None if i else "held out", lw=0
            )


def series_plot(validation: xr.Dataset, output: str) -> Figure:
    """Measured against simulated for one series: through time, and one against the other."""
    data, time, unit = _one_series(validation, output)
    figure = Figure(figsize=(9.5, 3.3), layout="constrained")
    course, parity = figure.subplots(1, 2, width_ratios=[3, 1])
    _draw_course(course, data, time)
    course.set_ylabel(unit)
    course.set_title(output, loc="left", fontweight="bold")
    figure.legend(loc="outside lower center", ncols=4, frameon=False)
    _draw_parity(parity, data)
    for artist in (*course.lines, *course.collections, *parity.lines):
        artist.set_rasterized(len(time) > _DENSE)
    parity.set(xlabel=f"measured ({unit})", ylabel=f"simulated ({unit})")
    return figure


def _draw_course(axes: Axes, data: xr.Dataset, time: np.ndarray) -> None:
    _shade_held_out(axes, data, time)
    for prefix, alpha, label in (
        ("", 0.15, "a new measurement"),
        ("parameter_", 0.4, "the parameters"),
    ):
        band = data[f"{prefix}lower"], data[f"{prefix}upper"]
        axes.fill_between(
            time, *band, color=MODEL, alpha=alpha, lw=0, label=f"95 % band of {label}"
        )
    calibrated = data.attrs["calibrated"]
    if calibrated:
        axes.plot(time, data["start"], color=BEFORE, linewidth=0.8, label="before calibration")
    label = "calibrated" if calibrated else "simulated"
    axes.plot(time, data["predicted"], color=MODEL, linewidth=1.2, label=label)
    measured = "synthetic data" if data.attrs["synthetic"] else "measured"
    for side, marker, label in (
        (0, ".", measured),
        (-1, "v", "below the limit"),
        (1, "^", "above the limit"),
    ):
        if (own := data["censoring"].values == side).any():
            values = data["measured"].values[own]
            axes.plot(time[own], values, marker, color=MEASURED, markersize=3.5, label=label)
    time_axis(axes, time)


def _draw_parity(axes: Axes, data: xr.Dataset) -> None:
    measured, predicted = data["measured"].values, data["predicted"].values
    fitted = data["in_period"].values == CALIBRATION
    axes.plot(measured[fitted], predicted[fitted], ".", color=MODEL, markersize=3, alpha=0.6)
    held_out = measured[~fitted], predicted[~fitted]
    axes.plot(*held_out, "x", color=MEASURED, markersize=3, mew=0.6, label="held out")
    ends = [min(measured.min(), predicted.min()), max(measured.max(), predicted.max())]
    axes.plot(ends, ends, color="grey", linewidth=0.7)
    axes.set_box_aspect(1)
    axes.locator_params(nbins=4)
    if not fitted.all():
        axes.legend(loc="lower right", bbox_to_anchor=(1, 0.98), frameon=False, handletextpad=0)


def comparison_plot(comparison: xr.Dataset) -> Figure:
    """The measurements of each series, with every model's fit."""
    outputs = [str(name) for name in comparison["output"].values]
    figure, grid = panels(outputs, 2.0, columns=1)
    for axes, output in zip(grid, outputs, strict=True):
        data, time, unit = _one_series(comparison, output)
        _shade_held_out(axes, data, time)
        dense = len(time) > _DENSE
        for name, line in zip(data["model"].values, data["predicted"].values, strict=True):
            axes.plot(time, line, lw=1, label=name, rasterized=dense)
        axes.plot(time, data["measured"], ".", ms=3, c=MEASURED, label="data", rasterized=dense)
        axes.set_ylabel(unit)
        time_axis(axes, time)
    figure.legend(handles=grid[0].lines, loc="outside lower center", ncols=5, frameon=False)
    return figure


def time_axis(axes: Axes, time: np.ndarray) -> None:
    if time.dtype.kind == "M":
        locator = AutoDateLocator()
        axes.xaxis.set_major_locator(locator)
        axes.xaxis.set_major_formatter(ConciseDateFormatter(locator))
    else:
        axes.set_xlabel("time (d)")
    axes.margins(x=0.01)


def simulation_plot(simulation: Any, outputs: list[str]) -> Figure:
    """Outputs through time, for a study without measurements."""
    figure = Figure(figsize=(9.5, 1.7 * len(outputs)), layout="constrained")
    panels = figure.subplots(len(outputs), sharex=True, squeeze=False)[:, 0]
    for axes, name in zip(panels, outputs, strict=True):
        axes.plot(simulation["time"], simulation[name], color=MODEL, linewidth=1.2)
        axes.set_ylabel(simulation[name].attrs["units"])
        axes.set_title(name, loc="left", fontweight="bold")
    time_axis(panels[-1], simulation["time"].values)
    return figure
