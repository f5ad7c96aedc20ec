"""Figures of laboratory results, with a panel for each sample."""

from collections.abc import Mapping

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from calib.lab.bod import BodCurve
from calib.lab.common import Result
from calib.lab.oxygen import EndogenousDecay, Yield
from calib.lab.respirogram import Respirogram
from calib.report.style import BEFORE, MEASURED, MODEL, Plot, legend

# More would not be legible; the table has them all.
MOST_PANELS = 36
_OUR = "OUR (g O2/m3/h)"


def _panels(titles: list[str], width: float = 3.3) -> tuple[Figure, list[Axes]]:
    titles = titles[:MOST_PANELS]
    columns = min(len(titles), 3)
    rows = -(-len(titles) // columns)
    figure = Plot(figsize=(max(width * columns, 6), max(2.6 * rows, 3.6)), layout="constrained")
    return figure, [figure.add_subplot(rows, columns, i + 1, title=t) for i, t in enumerate(titles)]


def bod_plot(curves: Mapping[str, tuple[Mapping[int, float], BodCurve | None]]) -> Figure:
    figure, panels = _panels(list(curves))
    for axes, (points, fitted) in zip(panels, curves.values(), strict=False):
        axes.plot(list(points), list(points.values()), "o", color=MEASURED, markersize=4)
        if fitted:
            days = np.linspace(0, max(points), 100)
            axes.plot(days, -fitted.ultimate * np.expm1(-fitted.rate * days), color=MODEL)
            axes.axhline(fitted.bcod, color=BEFORE, linestyle="--", linewidth=1, label="BCOD")
        axes.set(xlabel="time (d)", ylabel="BOD (g/m3)", ylim=(0, 1.05 * axes.get_ylim()[1]))
    if any(fitted for _, fitted in curves.values()):
        legend(figure, next(axes for axes in panels if len(axes.lines) > 1))
    return figure


def bar_plot(results: Mapping[str, Result], names: Mapping[str, str]) -> Figure:
    """For each quantity, with its unit, the samples' values and 95 % intervals."""
    figure, panels = _panels(list(names))
    for axes, (name, unit) in zip(panels, names.items(), strict=True):
        values = [getattr(result, name) for result in results.values()]
        margins = [np.ptp(result.interval(name)) / 2 for result in results.values()]
        colours = [BEFORE if result.warnings else MODEL for result in results.values()]
        axes.bar(list(results), values, yerr=margins, color=colours, error_kw={"linewidth": 0.8})
        axes.tick_params("x", rotation=90)
        axes.set_ylabel(unit)
    figure.supxlabel("The lines are 95 % intervals.", fontsize="small")
    return figure


def respirogram_plot(results: Mapping[str, Respirogram]) -> Figure:
    figure, panels = _panels(list(results), width=3.6)
    for axes, found in zip(panels, results.values(), strict=False):
        minutes, our, tail = 1440 * found.days, found.our / 24, found.tail / 24
        high = found.days <= found.t1
        axes.fill_between(
            minutes[high], tail[high], our[high], color=BEFORE, alpha=0.5, lw=0, label="S_S"
        )
        axes.fill_between(
            minutes, found.endogenous / 24, tail, color=MODEL, alpha=0.4, lw=0, label="S_H"
        )
        axes.fill_between(minutes, 0, found.endogenous / 24, color="0.85", lw=0, label="endogenous")
        axes.plot(minutes, our, ".", color=MEASURED, markersize=2, label="measured")
        for boundary in (found.t1, found.t2):
            axes.axvline(1440 * boundary, color="grey", linewidth=0.7, linestyle=":")
        axes.set(xlabel="time (min)", ylabel=_OUR, xlim=(0, None))
    legend(figure, panels[0])
    return figure


def course_plot(
    times: np.ndarray,
    points: Mapping[str, np.ndarray],
    lines: Mapping[str, np.ndarray],
    labels: tuple[str, str],
) -> Figure:
    figure, (axes,) = _panels([""])
    for (name, values), colour in zip(points.items(), (MEASURED, BEFORE), strict=False):
        axes.plot(times, values, "o", color=colour, markersize=4, label=name)
    for name, values in lines.items():
        axes.plot(times, values, color=MODEL, label=name)
    axes.set(xlabel=labels[0], ylabel=labels[1])
    legend(figure, axes)
    return figure


def yield_plot(doses: list[float], consumed: list[float], found: Yield) -> Figure:
    figure, (axes,) = _panels([f"Y_H = {found.Y_H:.3f}"])
    axes.plot([0, max(doses)], [0, (1 - found.Y_H) * max(doses)], color=MODEL)
    axes.plot(doses, consumed, "o", color=MEASURED)
    axes.set(xlabel="dose (g COD/m3)", ylabel="oxygen consumed (g O2/m3)")
    return figure


def decay_plot(results: Mapping[str, EndogenousDecay]) -> Figure:
    figure, panels = _panels(list(results))
    for axes, found in zip(panels, results.values(), strict=False):
        days = np.linspace(0, found.days[-1], 100)
        axes.plot(found.days, found.our / 24, ".", color=MEASURED)
        axes.plot(days, found.initial_our * np.exp(-found.rate * days) / 24, color=MODEL)
        axes.set(xlabel="time (d)", ylabel=_OUR)
    return figure
