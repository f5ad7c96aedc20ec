"""Fill the report's template. Whatever users wrote is escaped."""

import base64
import io
import warnings
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from typing import Any

import matplotlib
import xarray as xr
from jinja2 import Environment, PackageLoader, StrictUndefined
from matplotlib.figure import Figure
from matplotlib.font_manager import fontManager

from calib.base.netcdf import package_versions, stamp
from calib.base.wording import Finding, listed
from calib.report import decision_plots, diagram, estimate_plots, plots
from calib.results.campaign import campaign_tables
from calib.results.comparison import comparison_findings, comparison_tables
from calib.results.data_tables import study_data_tables
from calib.results.decisions import acceptance_tables, prediction_tables
from calib.results.findings import findings
from calib.results.results import Results
from calib.results.tables import TextTable, step_tables
from calib.study.study import Study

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
    study, chosen = results.study, results.study.parameter_set
    subtitle = (
        f"Model {study.model.name}, parameter set {chosen.name} "
        f"at {chosen.reference_temperature:g} °C"
    )
    with drawing():
        sections = {"Findings": [findings(results)], **_sections(results, summary)}
        return _page(study.name, subtitle, sections, {"": study})


def render_comparison(result: xr.Dataset, studies: Mapping[str, Study]) -> str:
    first = next(iter(studies.values()))
    with drawing():
        sections: dict[str, list[Any]] = {
            "Findings": [list(comparison_findings(result))],
            "Comparison": [
                *comparison_tables(result),
                ("Each fitted model. Held-out data are shaded.", plots.comparison_plot(result)),
            ],
            "Assumptions": [
                list(first.record.assumptions),
                [f"{name}: {n}" for name, s in studies.items() for n in s.model.definition.notes],
            ],
        }
        return _page(first.name, f"A comparison of {listed(studies)}", sections, studies)


def _page(
    title: str, subtitle: str, sections: Mapping[str, list[Any]], studies: Mapping[str, Study]
) -> str:
    environment = Environment(
        loader=PackageLoader("calib.report", "."), autoescape=True, undefined=StrictUndefined
    )
    blocks = {name: [_block(item) for item in items if item] for name, items in sections.items()}
    return environment.get_template("report.html").render(
        title=title,
        subtitle=subtitle,
        sections={name: own for name, own in blocks.items() if own},
        studies=studies,
        format=stamp()["format"],
        versions=package_versions(),
    )


def _sections(results: Results, summary: Mapping[str, Any]) -> dict[str, list[Any]]:
    """Each a list of tables, figures under a caption, and lists of findings or sentences."""
    study, posterior, validation = results.study, results.posterior, results.validation

    def drawn(caption: str, plot: Callable[[Any], Figure], result: Any) -> list[tuple[str, Figure]]:
        return [] if result is None else [(caption, plot(result))]

    plants = [
        (f"The plant {name}".strip() + ", as the study starts.", diagram.plant(part))
        for name, part in study.parts.items()
    ]
    has_curves = any(str(name).endswith("_q025") for name in results.parameters)
    joint = (results.fit if posterior is None else posterior) if len(study.estimates) > 1 else None
    if validation is None:
        runs = {
            name: results.simulation[name] if name else results.simulation for name in study.parts
        }
        series = [
            (
                f"Simulated outputs {name}".strip(),
                plots.simulation_plot(runs[name], part.main_outputs),
            )
            for name, part in study.parts.items()
        ]
    else:
        series = [
            (f"Measured and simulated {name}.", plots.series_plot(validation, name))
            for name in validation["output"].values
        ]
    return {
        "Plant and assumptions": [
            *plants,
            [*study.record.assumptions, *study.model.definition.notes],
        ],
        "Data checks": [
            *filter(None, [list(study.checks), list(results.notices)]),
            *study_data_tables(study),
        ],
        "Sensitivity": drawn(
            "How far each parameter moves each output's mean.",
            estimate_plots.sensitivity,
            results.sensitivity,
        )
        + step_tables(summary, "sensitivity", "identifiability"),
        "Parameters": [
            *step_tables(summary, "fit", "posterior"),
            *drawn(
                f"Temperature curves, with 95 % from {results.parameters.attrs['uncertainty']}.",
                estimate_plots.temperature_curves,
                results.parameters if has_curves else None,
            ),
            *drawn("Profile likelihoods.", estimate_plots.profiles, results.profile),
            *drawn("Priors against posteriors.", estimate_plots.priors, posterior),
            *drawn("Correlations of the estimates.", estimate_plots.correlations, joint),
            *drawn(
                "Traces; a colour for each independent ensemble.", estimate_plots.traces, posterior
            ),
        ],
        "Simulation" if validation is None else "Validation": [
            *acceptance_tables(summary),
            *series,
            *step_tables(summary, "validation", "cross_validation"),
            *drawn("Residuals: measured minus simulated.", plots.residual_plot, validation),
        ],
        "Scenarios": [
            *prediction_tables(summary),
            *drawn(
                "Daily values, with the parameters' 95 % band.",
                decision_plots.scenarios,
                results.prediction,
            ),
            *drawn("The design question.", decision_plots.design, results.design),
        ],
        "What to measure next": [*campaign_tables(summary)],
    }


def _block(item: Any) -> tuple[str, Any]:
    if isinstance(item, tuple):
        return "figure", (item[0], _embed(item[1]))
    if isinstance(item, TextTable):
        return "table", item
    return "findings" if item and isinstance(item[0], Finding) else "sentences", item


def _embed(figure: Figure) -> str:
    buffer = io.BytesIO()
    figure.savefig(buffer, format="svg", dpi=170, metadata={"Date": None, "Creator": None})
    return "data:image/svg+xml;base64," + base64.b64encode(buffer.getvalue()).decode()
