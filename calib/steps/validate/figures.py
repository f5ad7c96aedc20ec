"""Figures of measured against simulated series."""

from typing import Any

import numpy as np
import pandas as pd
import xarray as xr
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from calib.base.errors import InputError, suggest
from calib.report.style import BEFORE, HELD_OUT, MEASURED, MODEL, Plot, panels, time_axis
from calib.study import CALIBRATION

# With more points than this, a panel is a bitmap inside the figure, to keep the page small.
DENSE = 1500
_MOST_DRAWN = 4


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
        _dots(axes, time, _residuals(data))
        axes.axhline(0, color=MODEL, linewidth=0.8)
        axes.set_ylabel(f"residual ({unit})")
        time_axis(axes, time)
    return figure


def held_out_spans(data: xr.Dataset, time: np.ndarray) -> list[np.ndarray]:
    periods = (period for period in data["period"].values if period != CALIBRATION)
    return [own[[0, -1]] for p in periods if (own := time[data["in_period"].values == p]).size]


def shade_held_out(axes: Axes, data: xr.Dataset, time: np.ndarray) -> None:
    for i, ends in enumerate(held_out_spans(data, time)):
        axes.axvspan(*ends, color=HELD_OUT, label=None if i else "held out", lw=0)


def _dots(axes: Axes, x: Any, y: Any, colour: str = MEASURED, **keys: Any) -> None:
    """The more there are, the fainter, so that they show their density."""
    alpha, size = np.clip(np.sqrt(150 / max(len(x), 1)), 0.06, 0.8), 2 if len(x) > DENSE else 3.5
    axes.plot(x, y, ".", c=colour, ms=size, mew=0, alpha=alpha, rasterized=len(x) > DENSE, **keys)


def _residuals(data: xr.Dataset) -> np.ndarray:
    return (data["measured"] - data["predicted"]).where(data["censoring"] == 0).values


def condition_plot(validation: xr.Dataset) -> Figure:
    """Residuals against flow, temperature and hour, with their means in bins."""
    if "flow" not in validation:
        raise InputError("this validation does not hold the flow and temperature; validate again")
    outputs = list(validation["output"].values)
    figure, grid = panels(
        [title for name in outputs for title in (name, "", "")], 1.9, sharey="row"
    )
    for i, output in enumerate(outputs):
        data, time, unit = one_series(validation, output)
        hours = (
            (time - time.astype("M8[D]")) / np.timedelta64(1, "h")
            if time.dtype.kind == "M"
            else 24 * (time % 1)
        )
        conditions = {
            "flow (m3/d)": data["flow"].values,
            "temperature (°C)": data["temperature"].values,
            "hour": hours.round(3),
        }
        residuals = _residuals(data)
        for axes, (label, values) in zip(grid[3 * i :], conditions.items(), strict=False):
            axes.set_xlabel(label)
            known = np.isfinite(values + residuals)
            if not known.any() or np.ptp(values[known]) <= 1e-6 * np.abs(values[known]).max():
                axes.text(
                    0.5, 0.5, "does not vary", ha="center", c="grey", transform=axes.transAxes
                )
                axes.set_xticks([])
                continue
            _dots(axes, values[known], residuals[known])
            axes.axhline(0, color=MODEL, linewidth=0.8)
            frame = pd.DataFrame({"x": values[known], "y": residuals[known]})
            bins = pd.qcut(frame["x"], int(np.clip(len(frame) // 15, 2, 12)), duplicates="drop")
            axes.plot(*frame.groupby(bins, observed=True).mean().to_numpy().T, "o-", c=BEFORE, ms=3)
            axes.locator_params(axis="x", nbins=4)
        grid[3 * i].set_ylabel(f"residual ({unit})")
    return figure


def parity_plot(validation: xr.Dataset) -> Figure:
    figure, grid = panels(list(validation["output"].values), 3.3)
    for axes, output in zip(grid, validation["output"].values, strict=True):
        _draw_parity(axes, *one_series(validation, output)[::2])
    return figure


def series_plot(validation: xr.Dataset, output: str) -> Figure:
    """Measured against simulated for one series: through time, and one against the other."""
    data, time, unit = one_series(validation, output)
    figure = Plot(figsize=(9.5, 3.3), layout="constrained")
    course, parity = figure.subplots(1, 2, width_ratios=[3, 1])
    _draw_course(course, data, time)
    course.set_ylabel(unit)
    course.set_title(output, loc="left", fontweight="bold")
    figure.legend(loc="outside lower center", ncols=4, frameon=False)
    _draw_parity(parity, data, unit)
    for artist in (*course.lines, *course.collections):
        artist.set_rasterized(len(time) > DENSE)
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
    if calibrated and len(time) <= DENSE:
        axes.plot(time, data["start"], color=BEFORE, linewidth=0.8, label="before calibration")
    label = "calibrated" if calibrated else "simulated"
    axes.plot(
        time,
        data["predicted"],
        color=MODEL,
        linewidth=1.2 - 0.5 * (len(time) > DENSE),
        label=label,
        zorder=3,
    )
    measured = "synthetic data" if data.attrs["synthetic"] else "measured"
    for side, marker, label in (
        (0, ".", measured),
        (-1, "v", "below the limit"),
        (1, "^", "above the limit"),
    ):
        if (own := data["censoring"].values == side).any():
            values = data["measured"].values[own]
            is_line = len(time) > DENSE and not side
            style = "-" if is_line else marker
            axes.plot(time[own], values, style, c=MEASURED, ms=3.5, lw=0.3, label=label)
    time_axis(axes, time)


def _draw_parity(axes: Axes, data: xr.Dataset, unit: str) -> None:
    measured, predicted = data["measured"].values, data["predicted"].values
    fitted = data["in_period"].values == CALIBRATION
    _dots(axes, measured[fitted], predicted[fitted], MODEL)
    _dots(axes, measured[~fitted], predicted[~fitted], BEFORE)
    axes.set(xlabel=f"measured ({unit})", ylabel=f"simulated ({unit})")
    ends = [min(measured.min(), predicted.min()), max(measured.max(), predicted.max())]
    axes.plot(ends, ends, color="grey", linewidth=0.7)
    axes.set_box_aspect(1)
    axes.locator_params(nbins=4)
    if not fitted.all():
        axes.text(0.04, 0.92, "held out", color=BEFORE, transform=axes.transAxes)


def window_plot(validation: xr.Dataset) -> Figure:
    """Of a steady study: each measured mean, with two standard errors, beside its steady state."""
    outputs = list(validation["output"].values)
    picture, grid = panels(outputs, columns=2)
    for axes, output in zip(grid, outputs, strict=True):
        data, time, unit = one_series(validation, output)
        shade_held_out(axes, data, time)
        errors = 2 * np.nan_to_num(data["standard_error"].values)
        axes.errorbar(time, data["measured"], errors, fmt="o", c=MEASURED, ms=3.5, label="measured")
        axes.plot(time, data["predicted"], "s", c=MODEL, mfc="none", ms=6, label="steady state")
        axes.set_ylabel(unit)
        time_axis(axes, time)
    picture.legend(
        *grid[0].get_legend_handles_labels(), loc="outside lower center", ncols=3, frameon=False
    )
    return picture


def driver_plot(validation: xr.Dataset) -> Figure:
    """For each series, the share of its errors that the strongest inputs explain, by delay."""
    if "explained" not in validation:
        raise InputError("this validation holds no input that the errors could follow")
    outputs = list(validation["output"].values)
    picture, grid = panels(outputs, 2.5, columns=2, sharey=True)
    delays, inputs = validation["delay"].values, validation["input"].values.tolist()
    shown = np.flatnonzero(validation["explained"].notnull().any(["output", "input"]))
    places = np.arange(len(shown))
    labels = [f"{24 * x:g} h" if x < 1 else f"{x:g} d" for x in delays[shown]]
    for axes, output in zip(grid, outputs, strict=True):
        shares = 100 * validation["explained"].sel(output=output).values[:, shown]
        best = np.nan_to_num(shares).max(axis=1)
        for k in np.argsort(-best, kind="stable")[: min(_MOST_DRAWN, np.sum(best >= 1))]:
            known, label = np.isfinite(shares[k]), inputs[k].removeprefix("plant.")
            axes.plot(places[known], shares[k][known], "o-", c=f"C{k % 10}", ms=3, label=label)
        if axes.lines:
            axes.legend(frameon=False, fontsize=8)
        else:
            axes.text(0.5, 0.5, "no input", ha="center", c="grey", transform=axes.transAxes)
        every = 1 + len(shown) // 10
        axes.set_xticks(places[::every], labels[::every])
        axes.set(xlabel="delay", ylabel="error explained (%)", xlim=(-0.5, len(shown) - 0.5))
    grid[0].set_ylim(0, max(grid[0].get_ylim()[1] * 1.25, 20))
    return picture
