"""The answer to a design question: in the summary, in a table and in a figure."""

from functools import partial
from typing import Any

import numpy as np
import xarray as xr
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from calib.base.wording import TextTable, percent
from calib.report.account import Account, rows_of
from calib.report.style import BEFORE, MEASURED, MODEL, legend, panels, unit_label
from calib.steps.design.findings import amount, as_share, findings, is_capacity, with_unit
from calib.store.results import Results

_COLOURS = (MODEL, BEFORE, "#2e8b57", "#8e44ad", "#b03060", "#7f7f7f")
# Margins are shown to this many per cent, since one that runs away would flatten the others.
_WIDEST = 100


def tell(answer: xr.Dataset, results: Results) -> Account:
    keys = ("setting", "find", "limit", "scenario", "probability", "binding")
    value = answer["value"].item()
    summary: dict[str, Any] = {key: answer.attrs[key] for key in keys} | {"value": value}
    summary["limits"] = rows_of(answer, "limit", ("rule", "unit", "level_today", "gives_way"))
    if "load" in answer:
        summary["loads"] = rows_of(answer, "carried", ("load", "load_today", "load_unit"))
    if "share" in answer.coords:
        summary["share_of_today"] = as_share(answer, value)
    caption = (
        "The share of each limit that is left, against the setting. Below zero it is broken, and "
    )
    caption += f"a margin of over {_WIDEST} % is drawn as that."
    blocks = (table := _table(answer)), (caption, partial(design_plot, answer))
    return Account("Scenarios", {"design": summary}, list(findings(answer)), blocks, main=[table])


def _table(answer: xr.Dataset) -> TextTable:
    facts, value, rows = answer.attrs, answer["value"].item(), []
    for name in answer["limit"].values:
        own = answer.sel(limit=name)
        unit, end = own["unit"].item(), own["gives_way"].item()
        there = own.reindex(setting=[value])
        is_kept = (own["kept_each"] >= facts["probability"] - 1e-12).any()
        rows.append(
            [
                f"{name} (decides)" if name == facts["binding"] else name,
                own["rule"].item(),
                with_unit(own["level_today"].item(), unit),
                with_unit(there["level"].item(), unit),
                percent(there["margin"].item()),
                amount(answer, end)
                if np.isfinite(end)
                else "not reached"
                if is_kept
                else "never kept",
            ]
        )
    before = "At today's load" if is_capacity(answer) else "As it is"
    after = "At capacity" if is_capacity(answer) else "At the answer"
    header = ["Limit", "Rule", before, after, "Margin", "Gives way at"]
    caption = f"Each value is the worst one in the scenario {facts['scenario']}"
    if facts["uncertain"]:
        caption += (
            f". The plant does no worse with a probability of {percent(facts['probability'])}"
        )
    title = "Capacity" if is_capacity(answer) else f"The {facts['find']} {facts['setting']}"
    return TextTable(title, header, rows, f"{caption}.", 2)


def design_plot(result: xr.Dataset) -> Figure:
    """Each limit's margin against the setting, and the probability of keeping it."""
    facts, value = result.attrs, result["value"].item()
    # The result of an earlier release has one limit, and no margin.
    has_margins, has_chances = "margin" in result, bool(facts.get("uncertain", True))
    titles = [f"Margin to each limit, in the scenario {facts['scenario']}"] * has_margins
    titles += ["Probability of keeping " + ("it" if has_margins else facts["rule"])] * has_chances
    figure, all_axes = panels(titles, 3.8 if len(titles) == 1 else 3.1, columns=1)
    along = result["setting"].values
    label = f"{facts['setting']} ({unit_label(result['setting'].attrs['units'])})"
    if "share" in result.coords:
        along, value = 100 * result["share"].values, 100 * as_share(result, value)
        label = "load (% of today's)"
        per_cent = result["load_today"].values[0] / 100
        above = all_axes[0].secondary_xaxis("top", (lambda x: x * per_cent, lambda x: x / per_cent))
        above.set_xlabel("mean influent flow (m3/d)")
    if has_margins:
        names = [f"{k}: {rule}" for k, rule in result["rule"].to_series().items()]
        margins = np.minimum(100 * result["margin"].values, _WIDEST)
        _curves(all_axes[0], along, margins, names, 0, "margin (% of the limit)")
        low, high = (
            max(min(np.nanmin(margins), 0), -_WIDEST),
            max(np.nanmax(margins), 0),
        )
        room = 0.06 * (high - low) or 1
        all_axes[0].set_ylim(low - room, high + room)
        all_axes[0].axhspan(low - room, 0, color="#b03060", alpha=0.06, linewidth=0)
    if has_chances:
        kept = 100 * result.get("kept_each", result["kept"]).values.reshape(len(along), -1)
        _curves(all_axes[-1], along, kept, [""] * kept.shape[1], 100 * facts["probability"], "%")
        all_axes[-1].set_ylim(-3, 103)
    for axes in all_axes:
        if "share" in result.coords and along[0] <= 100 <= along[-1]:
            axes.axvline(100, color=MEASURED, linewidth=0.8, linestyle=":", label="today")
        if np.isfinite(value):
            answer = f"{value:.0f} %" if "share" in result.coords else amount(result, value)
            axes.axvline(
                value,
                color=MEASURED,
                linewidth=1,
                linestyle="--",
                label=f"the {facts['find']}: {answer}",
            )
    all_axes[-1].set_xlabel(label)
    if has_margins:
        legend(figure, all_axes[0], 2)
    return figure


def _curves(
    axes: Axes, along: np.ndarray, values: np.ndarray, names: list[str], mark: float, label: str
) -> None:
    for i, (own, name) in enumerate(zip(values.T, names, strict=True)):
        style = ".-" if i < len(_COLOURS) else ".--"
        axes.plot(along, own, style, color=_COLOURS[i % len(_COLOURS)], linewidth=1.2, label=name)
    axes.axhline(mark, color=MEASURED, linewidth=0.8)
    axes.set_ylabel(label)
