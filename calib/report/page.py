"""Fill the report's template. Whatever users wrote is escaped."""

import base64
import io
import warnings
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from typing import Any

import matplotlib
from jinja2 import Environment, PackageLoader, StrictUndefined
from matplotlib.figure import Figure
from matplotlib.font_manager import fontManager

from calib.report import plots
from calib.results.data_tables import study_data_tables
from calib.results.findings import findings
from calib.results.results import Results
from calib.results.tables import result_tables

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


def render(results: Results, summary: Mapping[str, Any]) -> str:
    environment = Environment(
        loader=PackageLoader("calib.report", "."), autoescape=True, undefined=StrictUndefined
    )
    with drawing():
        images = {name: _embed(figure) for name, figure in _figures(results).items()}
    return environment.get_template("report.html").render(
        study=results.study,
        summary=summary,
        findings=findings(results),
        tables=result_tables(summary),
        data_tables=study_data_tables(results.study),
        images=images,
    )


def _figures(results: Results) -> dict[str, Figure]:
    if results.validation is not None:
        return {
            f"Measured and simulated {name}": plots.series_plot(results.validation, name)
            for name in results.validation["output"].values
        }
    return {
        f"Simulated outputs {name}": plots.simulation_plot(
            results.simulation[name] if name else results.simulation, part.main_outputs
        )
        for name, part in results.study.parts.items()
    }


def _embed(figure: Figure) -> str:
    buffer = io.BytesIO()
    figure.savefig(buffer, format="svg", metadata={"Date": None, "Creator": None})
    return "data:image/svg+xml;base64," + base64.b64encode(buffer.getvalue()).decode()
