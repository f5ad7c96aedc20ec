"""What all figures share. They use no global Matplotlib state, so they work without a screen."""

import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from io import BytesIO
from typing import Any

import matplotlib
import numpy as np
from matplotlib.axes import Axes
from matplotlib.dates import AutoDateLocator, ConciseDateFormatter
from matplotlib.figure import Figure
from matplotlib.font_manager import fontManager

MODEL, MEASURED, BEFORE, HELD_OUT = "#0b6aa2", "#1a1a1a", "#c2681a", "#f3efe2"
_WIDE_FONTS = ("Microsoft YaHei", "PingFang SC", "Noto Sans CJK SC", "Noto Sans CJK JP", "SimHei")
_STYLE: dict[Any, Any] = {
    "font.size": 9,
    "axes.titlesize": 10,
    "axes.spines.top": False,
    "axes.spines.right": False,
    # Text stays text, so that the browser's fonts show any script, and `$` is only a dollar sign.
    "svg.fonttype": "none",
    "text.parse_math": False,
    "svg.hashsalt": "calib",
}


@contextmanager
def drawing() -> Iterator[None]:
    """The style of every figure, with a font for Chinese labels if one is installed."""
    installed = {font.name for font in fontManager.ttflist}
    fonts: dict[Any, Any] = {
        "font.family": ["sans-serif", *(name for name in _WIDE_FONTS if name in installed)]
    }
    with matplotlib.rc_context(_STYLE | fonts), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing")
        yield


class Plot(Figure):
    """A figure that a notebook shows, which it does for others only once pyplot has drawn one."""

    def _repr_png_(self) -> bytes:
        with drawing(), BytesIO() as image:
            self.savefig(image, format="png", bbox_inches="tight")
            return image.getvalue()


def panels(
    titles: list[str], height: float = 2.2, columns: int = 3, sharey: Any = False
) -> tuple[Figure, list[Axes]]:
    """A figure of the page's width, with a panel under each title."""
    rows = -(-len(titles) // columns)
    figure = Plot(figsize=(9.5, height * rows + 0.3), layout="constrained")
    grid = figure.subplots(rows, columns, squeeze=False, sharey=sharey).ravel().tolist()
    for axes in grid[len(titles) :]:
        axes.axis("off")
    for axes, title in zip(grid, titles, strict=False):
        axes.set_title(title, loc="left", fontweight="bold")
    return figure, grid[: len(titles)]


def time_axis(axes: Axes, time: np.ndarray) -> None:
    if time.dtype.kind == "M":
        locator = AutoDateLocator()
        axes.xaxis.set_major_locator(locator)
        axes.xaxis.set_major_formatter(ConciseDateFormatter(locator))
    else:
        axes.set_xlabel("time (d)")
    axes.margins(x=0.01)


def unit_label(unit: str) -> str:
    return "dimensionless" if unit == "-" else unit


def legend(figure: Figure, axes: Axes, columns: int = 4) -> None:
    """Below the figure, of what one panel shows."""
    entries = axes.get_legend_handles_labels()
    figure.legend(*entries, loc="outside lower center", ncols=columns, frameon=False)
