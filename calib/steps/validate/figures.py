"""Figures of measured against simulated series."""

import numpy as np
import xarray as xr
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from calib.base.errors import InputError, suggest
from calib.report.style import BEFORE, HELD_OUT, MEASURED, MODEL, panels, time_axis
from calib.study import CALIBRATION

# With more points than this, a panel is a bitmap inside the figure, to keep the page small.
DENSE = 1500


def one_series(validation: xr.Dataset, output: str) -> tuple[xr.Dataset, np.ndarray, str]:
    if output not in validation["output"]:
        raise InputError(f'no series "{output}"; {suggest(output, validation["output"].values)}')
    data = validation.isel(measurement=(validation["series"] == output).values)
    time = data["day" if data["time"].isnull().all() else "time"].values
    return data, time, validation["unit"].sel(output=output).item()


def residual_plot(validation: xr.Dataset) -> Figure:
    """Measured minus simulated through time, for each series. Censored values are left out."""
    figure, all_axes = panels(list(validation["output"].values), columns=2)
    for axes, output in zip(all_axes, validation["output"].values, strict=True):
        data, time, unit = one_series(validation, output)
        shade_held_out(axes, data, time)
        residuals = (data["measured"] - data["predicted"]).where(data["censoring"] == 0)
        axes.plot(
            time, residuals, ".", color=MEASURED, markersize=2.5, rasterized=len(time) > DENSE
        )
        axes.axhline(0, color=MODEL, linewidth=0.8)
        axes.set_ylabel(f"residual ({unit})")
        time_axis(axes, time)
    return figure


def shade_held_out(axes: Axes, data: xr.Dataset, time: np.ndarray) -> None:
    for i, period in enumerate(p for p in data["period"].values if p != CALIBRATION):
        if (inside := time[data["in_period"].values == period]).size:
            axes.axvspan(
                inside[0], inside[-1], color=HELD_OUT, label=None if i else "held out", lw=0
            )


def series_plot(validation: xr.Dataset, output: str) -> Figure:
    """Measured against simulated for one series: through time, and one against the other."""
    data, time, unit = one_series(validation, output)
    figure = Figure(figsize=(9.5, 3.3), layout="constrained")
    course, parity = figure.subplots(1, 2, width_ratios=[3, 1])
    _draw_course(course, data, time)
    course.set_ylabel(unit)
    course.set_title(output, loc="left", fontweight="bold")
    figure.legend(loc="outside lower center", ncols=4, frameon=False)
    _draw_parity(parity, data)
    for artist in (*course.lines, *course.collections, *parity.lines):
        artist.set_rasterized(len(time) > DENSE)
    parity.set(xlabel=f"measured ({unit})", ylabel=f"simulated ({unit})")
    return figure


def _draw_course(axes: Axes, data: xr.Dataset, time: np.ndarray) -> None:
    shade_held_out(axes, data, time)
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
