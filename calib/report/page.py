"""Fill the report's template. Whatever users wrote is escaped."""

import base64
import io
from collections.abc import Mapping
from functools import partial
from typing import Any

from jinja2 import Environment, PackageLoader, StrictUndefined, Template
from matplotlib.figure import Figure
from plotly.offline import get_plotlyjs

from calib.base.netcdf import package_versions, stamp
from calib.base.wording import Finding, TextTable
from calib.report import diagram
from calib.report.account import Picture, Story
from calib.report.charts import Chart, chart_data
from calib.report.closure import HEADING
from calib.report.data_tables import study_data_tables
from calib.report.figures import simulation_plot
from calib.report.overview import subtitle_of
from calib.report.repeats import about_the_data
from calib.report.streams import stream_tables
from calib.report.style import drawing
from calib.report.ties import ties_as_run
from calib.store.results import Results, simulation_of
from calib.study import Study, main_outputs, tables_of


def render(results: Results, story: Story) -> str:
    study = results.study
    assumed = [*study.record.assumptions, *study.model.definition.notes]
    charts = [chart for account in story.accounts for chart in account.charts]
    sections: dict[str, list[Any]] = {
        "Verdicts": [story.verdict, *charts],
        "Findings": [story.findings],
        "Warnings": [story.warnings],
        "Plant and assumptions" if study.has_plant else "Assumptions": [*diagrams(study), assumed],
        "Data checks": [*about_the_data(study).values(), *study_data_tables(study)],
    }
    for account in story.accounts:
        sections.setdefault(account.heading, []).extend(account.blocks)
    sections.setdefault("Parameters", []).extend(ties_as_run(results))
    sections[HEADING][:0] = stream_tables(results.totals)
    for name, part in study.parts.items() if not charts else ():
        run = simulation_of(results, name)
        drawn = partial(simulation_plot, run, main_outputs(part))
        sections.setdefault("Simulation", []).append((f"Simulated outputs {name}".strip(), drawn))
    return page(study.name, subtitle_of(study), sections, {"": study})


def diagrams(study: Study) -> list[Picture]:
    return [
        (f"The plant {name}".strip() + ", as the study starts.", partial(diagram.plant, part))
        for name, part in study.parts.items()
        if part.has_plant
    ]


def page(
    title: str, subtitle: str, sections: Mapping[str, list[Any]], studies: Mapping[str, Study]
) -> str:
    """A section lists tables, pictures, charts, and lists of findings or sentences."""
    blocks = blocks_of(sections)
    charts = [item for items in sections.values() for item in items if isinstance(item, Chart)]
    return template("report.html").render(
        title=title,
        subtitle=subtitle,
        sections={name: own for name, own in blocks.items() if own},
        studies=studies,
        charts=charts,
        chart_data=chart_data,
        plotly=get_plotlyjs,
        tables_of=tables_of,
        format=stamp()["format"],
        versions=package_versions(),
    )


def template(name: str) -> Template:
    loader = PackageLoader("calib.report", ".")
    return Environment(loader=loader, autoescape=True, undefined=StrictUndefined).get_template(name)


def blocks_of(sections: Mapping[str, list[Any]]) -> dict[str, list[tuple[str, Any]]]:
    """Each item that is not empty, after its kind, and with its picture drawn."""
    with drawing():
        return {name: [_block(item) for item in items if item] for name, items in sections.items()}


def _block(item: Any) -> tuple[str, Any]:
    if isinstance(item, tuple):
        return "figure", (item[0], _embed(item[1]()))
    if isinstance(item, TextTable | Chart):
        return "table" if isinstance(item, TextTable) else "chart", item
    return "findings" if item and isinstance(item[0], Finding) else "sentences", item


def _embed(figure: Figure) -> str:
    buffer = io.BytesIO()
    figure.savefig(buffer, format="svg", dpi=170, metadata={"Date": None, "Creator": None})
    return "data:image/svg+xml;base64," + base64.b64encode(buffer.getvalue()).decode()
