"""Draw the raw series: as one figure, or as a page in which they can be zoomed and searched."""

import textwrap
from collections.abc import Sequence
from itertools import cycle
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.dates import AutoDateLocator, ConciseDateFormatter
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patches import Patch
from plotly.offline import get_plotlyjs

from calib.base.errors import InputError
from calib.base.netcdf import stamp
from calib.report.charts import Arrays, as_numbers
from calib.report.page import template
from calib.report.raw_series import MARKS, RawSeries, of_study
from calib.report.style import HELD_OUT, MODEL, Plot
from calib.schema.study import CALIBRATION
from calib.study import Study
from calib.study.study import check_study

_UNUSED, _FITTED, _OTHER_PERIODS = "#6b7680", "#e9f1f7", (HELD_OUT, "#e9f2e6", "#f4e9ee")
_SYMBOLS = {"v": "triangle-down", "^": "triangle-up", "s": "square", "D": "diamond", "o": "circle"}
_RING: dict[str, Any] = {"ls": "", "marker": "o", "ms": 7, "mfc": "none", "mew": 0.7, "c": "k"}
# The values of a panel, and those of a whole page.
_IN_PANEL, _IN_PAGE = 2000, 3_000_000
# Inches: a row of panels, and the legend above them.
_ROW, _LEGEND = 1.55, 0.55


def data_plot(study: Study) -> Figure:
    """Every series of the study's tables with its flags, exclusions and periods. Grey is unused."""
    check_study(study)
    if not (series := of_study(study)):
        raise InputError('this study has no table to draw; name one under "data"')
    columns = 1 if len(series) <= 6 else 2 if len(series) <= 40 else 3
    rows = -(-len(series) // columns)
    # Laid out by hand, since Matplotlib's own layout takes minutes over a hundred panels.
    height = _ROW * rows + _LEGEND
    figure = Plot(figsize=(max(9.5, 4.2 * columns), height))
    edges = {"left": 0.07, "right": 0.985, "bottom": 0.4 / height, "top": 1 - 0.85 / height}
    grid = figure.add_gridspec(rows, columns, **edges, hspace=0.75, wspace=0.17)
    shades, spans = _shades(series), _spans(series)
    for i, one in enumerate(series):
        axes = figure.add_subplot(grid[divmod(i, columns)])
        title = one.name + f" ({one.unit})" * bool(one.unit)
        title += f" of {one.table}" * any(x.name == one.name and x is not one for x in series)
        title += f": {', '.join(one.uses)}" * bool(one.uses)
        lines = textwrap.wrap(title, 120 if columns == 1 else 54, max_lines=2, placeholder=" …")
        axes.set_title("\n".join(lines), loc="left", size=8.5, y=1, pad=3)
        _draw(axes, one, shades, spans[one.times.dtype.kind])
    marks = {int(code) for one in series for code in np.unique(one.marks)}
    handles: list[Any] = [Patch(color=colour, label=name) for name, colour in shades.items()]
    for code, (name, (colour, symbol)) in enumerate(MARKS.items(), 1):
        if code in marks:
            handles.append(Line2D([], [], ls="", color=colour, marker=symbol, ms=4, label=name))
    handles.append(Line2D([], [], **_RING, label="off the scale"))
    figure.legend(handles=handles, loc="upper center", ncols=8, frameon=False)
    return figure


def _draw(axes: Axes, whole: RawSeries, shades: dict[str, str], span: np.ndarray) -> None:
    one, (low, high) = whole.thinned(_IN_PANEL), whole.scale
    colour, shown = MODEL if one.uses else _UNUSED, one.values.clip(low, high)
    kept = one.marks != len(MARKS)
    times, values = one.times[kept], shown[kept]
    gaps = 1 + np.flatnonzero(np.diff(times).astype(float) > max(whole.gap, one.gap))
    dots = "." if len(times) < 400 else ""
    line = np.insert(times, gaps, times[gaps]), np.insert(values, gaps, np.nan)
    axes.plot(*line, color=colour, lw=0.7, marker=dots, ms=2.5)
    for code, (name, (colour, symbol)) in enumerate(MARKS.items(), 1):
        if (these := one.marks == code).any():
            axes.plot(one.times[these], shown[these], symbol, color=colour, ms=3.5, label=name)
    beyond = np.flatnonzero(shown != one.values)
    axes.plot(one.times[beyond], shown[beyond], **_RING)
    if beyond.size:
        at = beyond[np.abs(one.values[beyond]).argmax()]
        box = {"fc": "white", "ec": "none", "pad": 0.5}
        place: dict[str, Any] = {"textcoords": "offset points", "xytext": (7, 0), "va": "center"}
        axes.annotate(
            f"{one.values[at]:.4g}", (one.times[at], shown[at]), size=7, bbox=box, **place
        )
    for name, ends in one.periods.items():
        axes.axvspan(*ends, color=shades[name], lw=0, zorder=0, label=name)
    if span[1] > span[0]:
        margin = (span[1] - span[0]) / 100
        axes.set_xlim(span[0] - margin, span[1] + margin)
    if span.dtype.kind == "M":
        axes.xaxis.set_major_locator(locator := AutoDateLocator(minticks=3, maxticks=7))
        axes.xaxis.set_major_formatter(ConciseDateFormatter(locator))
    else:
        axes.xaxis.set_major_formatter("day {x:g}")
    axes.margins(y=0.1)
    axes.locator_params("y", nbins=3)
    axes.tick_params(labelsize=7.5)
    axes.xaxis.get_offset_text().set_fontsize(7)


def _shades(series: Sequence[RawSeries]) -> dict[str, str]:
    names, others = dict.fromkeys(k for one in series for k in one.periods), cycle(_OTHER_PERIODS)
    return {name: _FITTED if name == CALIBRATION else next(others) for name in names}


def _spans(series: Sequence[RawSeries]) -> dict[str, np.ndarray]:
    """The first and last time of all series with dates, and of all with days."""
    ends: dict[str, list[Any]] = {}
    for one in series:
        ends.setdefault(one.times.dtype.kind, []).extend(one.times[[0, -1]])
    return {kind: np.array([min(own), max(own)]) for kind, own in ends.items()}


def data_page(title: str, series: Sequence[RawSeries], is_synthetic: bool = False) -> str:
    """One file that needs no network. The script gets numbers alone, and no text of a user's."""
    most, shades, spans, arrays = _share(series), _shades(series), _spans(series), Arrays()
    charts = []
    for whole in series:
        one = whole.thinned(most)
        steps = np.diff(as_numbers(one.times))
        charts.append(
            {
                "times": arrays.exact(as_numbers(one.times)),
                "values": arrays.rounded(one.values),
                "marks": arrays.exact(one.marks),
                "dated": one.times.dtype.kind == "M",
                "span": as_numbers(spans[one.times.dtype.kind]).tolist(),
                "scale": whole.scale,
                "gap": 5 * float(np.quantile(steps, 0.75)) if len(steps) else 0,
                "colour": MODEL if one.uses or not one.table else _UNUSED,
                "periods": [[*as_numbers(x).tolist(), shades[k]] for k, x in one.periods.items()],
            }
        )
    marks = [
        (name, colour, _SYMBOLS.get(symbol, symbol)) for name, (colour, symbol) in MARKS.items()
    ]
    return template("data.html").render(
        title=title,
        is_synthetic=is_synthetic,
        series=[(one, np.bincount(one.marks, minlength=len(MARKS) + 1)[1:]) for one in series],
        thinned=sum(len(one.values) > most for one in series),
        most=most,
        shades=shades,
        marks=marks,
        numbers={"charts": charts, "arrays": arrays.packed, "marks": marks},
        plotly=get_plotlyjs,
        format=stamp()["format"],
    )


def _share(series: Sequence[RawSeries]) -> int:
    """The most values that a series may keep, when the short ones keep all of theirs."""
    left = _IN_PAGE
    for i, count in enumerate(sorted(len(one.values) for one in series)):
        if count > (share := left // (len(series) - i)):
            return max(share, _IN_PANEL)
        left -= count
    return _IN_PAGE
