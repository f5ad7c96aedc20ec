"""The measurements against the balances."""

from typing import Any

import numpy as np
import xarray as xr
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from calib.report.style import BEFORE, HELD_OUT, MEASURED, MODEL, legend, panels, time_axis
from calib.steps.reconcile.findings import named

_Z = 1.96


def balance_plot(result: xr.Dataset) -> Figure:
    """How far each meter is from its reconciled value; over several windows, through time."""
    names = named(result, result["test"].notnull().any("window"))
    if result.sizes["window"] == 1:
        return _of_one(result.isel(window=0), names or named(result, result["source"] != ""))
    has_age = bool(result["sludge_age"].count())
    titles = [f"{name} ({result['unit'].loc[name].item()})" for name in names]
    titles += ["sludge age (d)"] * has_age
    figure, all_axes = panels(titles or ["nothing is checked"], 1.9, 3 if len(titles) > 4 else 2)
    for axes, name in zip(all_axes, names, strict=False):
        own = result.sel(quantity=name)
        _through_time(axes, own["measured"], own["reconciled"], own["sd"], own["likely"])
    if has_age:
        ages = (result[f"sludge_age{kind}"] for kind in ("_as_read", "", "_sd"))
        _through_time(all_axes[-1], next(ages), next(ages), next(ages), result["faults"] < 0)
    edges = np.append(result["window"], result["end"][-1])
    for axes in all_axes:
        # Windows that fail side by side make one patch.
        failing = np.append(~result["passed"].values, False)
        shade: dict[str, Any] = {"color": HELD_OUT, "lw": 0, "zorder": 0}
        shade["transform"] = axes.get_xaxis_transform()
        axes.fill_between(edges, 0, failing, step="post", label="the balances fail", **shade)
        time_axis(axes, edges)
        axes.locator_params("y", nbins=5)
        axes.tick_params("x", labelsize=7)
    legend(figure, all_axes[0])
    return figure


def _through_time(
    axes: Axes, measured: xr.DataArray, value: xr.DataArray, sd: xr.DataArray, marked: xr.DataArray
) -> None:
    starts, ends = measured["window"].values, measured["end"].values
    middles, steps = starts + (ends - starts) / 2, np.column_stack([starts, ends]).ravel()
    lower, upper = (np.repeat((value + x * _Z * sd).clip(0).values, 2) for x in (-1, 1))
    axes.fill_between(steps, lower, upper, color=MODEL, alpha=0.25, lw=0)
    axes.plot(steps, np.repeat(value.values, 2), color=MODEL, lw=1.2, label="reconciled")
    axes.plot(middles, measured.where(~marked), ".", color=MEASURED, label="measured")
    axes.plot(middles, measured.where(marked), "x", color=BEFORE, label="likely at fault")
    axes.set_ylim(bottom=0)


def _of_one(window: xr.Dataset, names: list[str]) -> Figure:
    title = "Each measured mean, against its reconciled value"
    figure, (axes,) = panels([title], 1.1 + 0.3 * len(names), columns=1)
    axes.use_sticky_edges = False
    own, places = window.sel(quantity=names), np.arange(len(names))
    hundredth = own["reconciled"].where(own["reconciled"] > 0) / 100
    half = _Z * own["sd"] / hundredth
    axes.barh(places, 2 * half, 0.6, -half, color=MODEL, alpha=0.25, label="reconciled")
    axes.axvline(0, color=MODEL, lw=1)
    kinds = (
        (~own["likely"], "o", MEASURED, "measured"),
        (own["likely"], "X", BEFORE, "likely at fault"),
    )
    for chosen, marker, colour, words in kinds:
        if chosen.any():
            off, error = own["measured"] / hundredth - 100, _Z * own["error"] / hundredth
            axes.errorbar(
                off[chosen], places[chosen], None, error[chosen], marker, color=colour, label=words
            )
    axes.set_yticks(places, names)
    axes.set(xlabel="difference (%)", ylim=(len(names) - 0.5, -0.5))
    legend(figure, axes)
    return figure
