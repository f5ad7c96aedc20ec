"""Scenarios and limits in the summary, in tables, a figure and words."""

from collections.abc import Iterator, Mapping
from functools import partial
from typing import Any

import numpy as np
import xarray as xr
from matplotlib.figure import Figure

from calib.base.wording import (
    Finding,
    TextTable,
    compound,
    figure,
    give_or_take,
    listed,
    numeral,
    percent,
)
from calib.report.account import Account, rows_of
from calib.report.style import BEFORE, MODEL, panels, time_axis
from calib.store.results import Results

_ENDS = ("q025", "median", "q975")
_CHANCES = ("probability", "probability_error", "share", "probability_model", "rule", "with_errors")
_COLOURS = ("#1a1a1a", MODEL, BEFORE, "#2e8b57", "#8e44ad", "#b03060", "#7f7f7f")


def tell(result: xr.Dataset, results: Results) -> Account:
    summary = {key: result.attrs[key] for key in ("source", "draws", "failed")}
    summary["scenarios"] = {
        str(k): _scenario(result.sel(scenario=k)) for k in result["scenario"].values
    }
    tables = _tables(summary, results.posterior is None or results.posterior.attrs["converged"])
    values = "Steady states" if result.attrs["steady"] else "Daily values"
    caption = f"{values}, with the parameters' 95 % band. A dashed line is a limit."
    picture = caption, partial(scenario_plot, result)
    findings = [*_findings(result)]
    return Account("Scenarios", {"prediction": summary}, findings, [*tables, picture], main=tables)


def _scenario(own: xr.Dataset) -> dict[str, Any]:
    outputs = {
        str(name): {
            key: dict(zip(_ENDS, own[key].values[:, j], strict=True)) for key in ("mean", "change")
        }
        | {"unit": own["unit"].values[j]}
        for j, name in enumerate(own["output"].values)
    }
    limits = rows_of(own, "limit", _CHANCES)
    return {"changes": own["changes"].item(), "outputs": outputs, "limits": limits}


def _tables(found: Mapping[str, Any], converged: bool) -> list[TextTable]:
    means, chances = [], []

    def spread(ends: Mapping[str, float]) -> str:
        low, middle, high = (figure(ends[key]) for key in _ENDS)
        return compound(f"{middle} ({low} to {high})", {"": middle, "from": low, "to": high})

    for name, own in found["scenarios"].items():
        means += [
            [name, key, row["unit"], spread(row["mean"]), spread(row["change"])]
            for key, row in own["outputs"].items()
        ]
        for row in own["limits"].values():
            broken = give_or_take(*(numeral(row[key], ".1%") for key in _CHANCES[:2]))
            shares = percent(row["share"]), percent(row["probability_model"])
            chances.append([name, row["rule"], broken, *shares])
    source = f"Medians and 95 % intervals of {found['draws']} draws from the {found['source']}."
    if found["source"] == "posterior" and not converged:
        source += " It did NOT converge."
    cases = found["scenarios"].items()
    source += "".join(f" {name}: {own['changes']}." for name, own in cases if own["changes"])
    caption = (
        "Broken: the probability of violating the limit at least once, ± the Monte Carlo error. "
        "Share of time: the days or months in violation. Model alone: that probability from the "
        "parameters' uncertainty alone, without the scatter of measurements."
    )
    of_means = ["Scenario", "Output", "Unit", "Mean", "Change from base"]
    of_limits = ["Scenario", "Limit", "Broken", "Share of time", "Model alone"]
    limits = [TextTable("Limits", of_limits, chances, caption, 2)] * bool(chances)
    return [TextTable("Scenarios", of_means, means, source, 3), *limits]


def _chance(share: float) -> str:
    """A finite number of draws shows nothing to be certain."""
    return "under 1 %" if share < 0.01 else "over 99 %" if share > 0.99 else percent(share)


def _findings(found: xr.Dataset) -> Iterator[Finding]:
    for name, lost in found["washed_out"].to_series().items():
        if lost and found.attrs["steady"]:
            yield Finding(f"In the scenario {name}, {lost} washes out of a steady state.")
        elif lost:
            yield Finding(
                f"In the scenario {name}, {lost} washes out of the steady state that starts "
                "the run, and regrows slowly if at all. "
                'For a spell on the healthy plant, give it "start: base".'
            )
    for name, cautions in found["cautions"].to_series().items():
        for sentence in cautions.splitlines():
            yield Finding(f"In the scenario {name}, {sentence}")
    for j, rule in enumerate(found["rule"].values):
        pairs = zip(found["scenario"].values, found["probability"].values[:, j], strict=True)
        chances = listed(f"{_chance(chance)} ({name})" for name, chance in pairs)
        unknown = not found["with_errors"][j]
        bare = " This leaves out the model's errors, which are not known here." * unknown
        yield Finding(
            f"The limit {rule} is broken with a probability of {chances}.{bare}", bool(bare)
        )


def scenario_plot(prediction: xr.Dataset) -> Figure:
    """Each output under each scenario: the median, and the parameters' 95 % band."""
    figure, all_axes = panels(list(prediction["output"].values), 2.3, columns=1)
    time = prediction["time"].values
    for axes, output in zip(all_axes, prediction["output"].values, strict=True):
        own = prediction.sel(output=output)
        for i, name in enumerate(prediction["scenario"].values):
            lower, median, upper = own["band"].sel(scenario=name).values
            colour = _COLOURS[i % len(_COLOURS)]
            # A steady state, or a day on its own, has no line to its neighbours.
            if prediction.attrs.get("steady") or np.isfinite(median).sum() == 1:
                axes.vlines(time, lower, upper, color=colour, alpha=0.25, linewidth=6)
                axes.plot(time, median, "o", color=colour, markersize=4)
            else:
                axes.fill_between(time, lower, upper, color=colour, alpha=0.18, linewidth=0)
                axes.plot(time, median, color=colour, linewidth=1)
        # The result of an earlier release has no bounds.
        if "bound" in prediction.coords:
            for bound in prediction["bound"].values[prediction["limited"].values == output]:
                axes.axhline(bound, color=_COLOURS[-1], linewidth=0.8, linestyle="--")
        axes.set_ylabel(own["unit"].item())
        time_axis(axes, time)
    names = list(prediction["scenario"].values)
    lines = all_axes[0].lines[: len(names)]
    figure.legend(lines, names, loc="outside lower center", ncols=5, frameon=False)
    return figure
