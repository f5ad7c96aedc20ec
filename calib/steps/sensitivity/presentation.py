"""Sensitivities in the summary, in a table and a figure."""

from collections.abc import Mapping
from functools import partial
from typing import Any

import xarray as xr
from matplotlib.figure import Figure

from calib.base.wording import Finding, TextTable, figure, give_or_take, listed
from calib.report.account import Account, rows_of
from calib.report.style import MODEL, panels, unit_label
from calib.steps.sensitivity.method import MAIN
from calib.store.results import Results


def tell(result: xr.Dataset, results: Results) -> Account:
    names = tuple(str(name) for name in result if result[name].dims == ("output", "parameter"))
    outputs = {
        str(output): rows_of(result.sel(output=output), "parameter", names)
        for output in result["output"].values
    }
    loose = listed(result["output"].values[~result["converged"].values])
    summary = {key: result.attrs[key] for key in ("method", "runs", "failed")}
    summary |= {"converged": not loose, "outputs": outputs}
    text = f"The sensitivities of {loose} have not converged. Raise steps.sensitivity.samples."
    picture = "How far each parameter moves each output's mean.", partial(sensitivity_plot, result)
    blocks = picture, _table(summary["method"], outputs)
    return Account("Sensitivity", {"sensitivity": summary}, [Finding(text)] * bool(loose), blocks)


def _table(method: str, outputs: Mapping[str, Any]) -> TextTable:
    index = MAIN[method][0]
    caption = {
        "local": "The change in each mean for one prior standard deviation, at the start's slope.",
        "morris": "Morris μ*: the mean change across a parameter's prior, ± its 95 % interval.",
        "sobol": "Sobol total index: the share of each output's variance, ± its 95 % interval.",
    }[method]

    def cell(indices: Mapping[str, float]) -> str:
        value = figure(indices[index], 2)
        return (
            value if method == "local" else give_or_take(value, figure(indices[f"{index}_conf"], 1))
        )

    ranking = list(outputs.values())[-1]
    rows = [
        [name, *(cell(output[name]) for output in outputs.values())]
        for name in sorted(ranking, key=lambda name: -abs(ranking[name][index]))
    ]
    return TextTable("Sensitivity", ["Parameter", *outputs], rows, caption)


def sensitivity_plot(result: xr.Dataset) -> Figure:
    """The main index of each parameter on each output, with its 95 % interval."""
    index, names = MAIN[result.attrs["method"]][0], result["parameter"].values
    figure, all_axes = panels(list(result["output"].values), 0.9 + 0.2 * len(names), sharey=True)
    for axes, output in zip(all_axes, result["output"].values, strict=True):
        own = result.sel(output=output)
        axes.barh(names, own[index], xerr=own[f"{index}_conf"], color=MODEL, error_kw={"lw": 0.8})
        unit = "share of variance" if index == "ST" else unit_label(own["unit"].item())
        axes.set(xlabel=f"{index} ({unit})", ylim=(len(names) - 0.4, -0.6))
    return figure
