"""The workbook of a run or of a simulation. Each step's tables reach it through its `Account`."""

from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np
import xarray as xr

from calib.base.netcdf import package_versions
from calib.base.wording import Finding, TextTable
from calib.report.account import Story
from calib.report.charts import Chart
from calib.report.closure import balance_sheet
from calib.report.data_tables import study_data_tables
from calib.report.overview import plant_table, simulation_table, subtitle_of
from calib.report.repeats import about_the_data, said_once
from calib.report.streams import stream_sheet
from calib.report.workbook.book import Book
from calib.report.workbook.layout import Passage, write_sheet
from calib.report.workbook.parameters import changes_table, estimates_table, plant_numbers
from calib.report.workbook.series import write_series
from calib.store.results import Results, simulation_of
from calib.study import Study, main_outputs, provenance, tables_of
from calib.study.plant.totals import Totals

# The sheet of this heading's name holds one table of all the parameters.
_SHEET_OF = {"Parameters": "Estimation"}
_NO_SCORES = "This run scored nothing. That takes observations, and the step validate."
_UNSAID = Finding("", False)


def run_workbook(results: Results, story: Story) -> bytes:
    study, book = results.study, Book(results.study.name)
    charts = [chart for account in story.accounts for chart in account.charts]
    of_series = [Finding(f"{one.title}: {one.verdict.text}", one.verdict.warning) for one in charts]
    opening = [
        Passage(study.name, [f"{subtitle_of(study)}."]),
        Passage("Verdict", story.verdict),
        Passage("Each series", of_series),
        Passage("Findings", story.findings),
        Passage("Warnings", story.warnings),
    ]
    sheets: dict[str, list[TextTable]] = {"Scores": []}
    for account in story.accounts:
        tables = [block for block in account.blocks if isinstance(block, TextTable)]
        usual = {_SHEET_OF.get(account.heading, account.heading): tables}
        for name, own in (usual if account.sheets is None else account.sheets).items():
            sheets.setdefault(name, []).extend(own)
    write_sheet(book, "Verdict", opening)
    write_sheet(book, "Parameters", [estimates_table(results)])
    write_sheet(book, "Scores", sheets.pop("Scores") or [Passage("Scores", [_NO_SCORES])])
    write_series(book, charts or _unscored(results))
    _write_totals(book, results.totals)
    for name, own in sheets.items():
        if own:
            write_sheet(book, name, own)
    _write_basis(book, study, results.totals)
    return book.finish()


def simulation_workbook(
    run: xr.Dataset,
    totals: Totals,
    shown: TextTable,
    origins: Mapping[str, str],
    cautions: Sequence[str],
) -> bytes:
    """`shown` is the table of the main outputs. `origins` say who set each number that was set."""
    study, book = totals.study, Book(totals.study.name)
    said = [f"{subtitle_of(study)}.", "This is one simulation. It is compared with no measurement."]
    warnings = Passage("Warnings", said_once(map(Finding, cautions), ()))
    write_sheet(book, "Summary", [Passage(study.name, said), warnings, shown])
    write_sheet(book, "Parameters", [changes_table(totals, origins)])
    if "time" in run.dims:
        charts = [_simulated(run, str(name), "") for name in run]
        write_series(book, charts, [row[0] for row in shown.rows])
    else:
        write_sheet(book, "Steady state", [simulation_table(run, None)])
    _write_totals(book, {"": totals})
    _write_basis(book, study, {"": totals})
    return book.finish()


def _simulated(run: xr.Dataset, output: str, experiment: str) -> Chart:
    title, lines = f"{experiment}.{output}".lstrip("."), {"predicted": run[output].values}
    unit, times = run[output].attrs["units"], run["time"].values
    return Chart(title, unit, _UNSAID, experiment, times, lines, (), None)


def _unscored(results: Results) -> list[Chart]:
    """Each measured series beside the run of its output; or else the main outputs."""
    charts = []
    for name, part in results.study.parts.items():
        run, clock = simulation_of(results, name), part.simulator.timeline.clock
        observed = [one for one in results.study.observations if one.experiment == name]
        charts += [_simulated(run, output, name) for output in main_outputs(part) if not observed]
        for one in observed:
            chart, gaps = _simulated(run, one.output, name), np.full(run.sizes["time"], np.nan)
            lines = {
                "measured": np.append(one.values, gaps),
                "censoring": np.append(one.censoring, gaps),
                "predicted": np.append(np.nan * one.values, chart.lines["predicted"]),
            }
            times = np.append(clock.stamps(one.days), chart.times)
            charts.append(replace(chart, title=one.name, times=times, lines=lines))
    return charts


def _write_totals(book: Book, totals: Mapping[str, Totals]) -> None:
    if any(own.study.has_plant for own in totals.values()):
        write_sheet(book, "Streams", [stream_sheet(totals)])
        write_sheet(book, "Balances", [balance_sheet(totals)])


def _write_basis(book: Book, study: Study, totals: Mapping[str, Totals]) -> None:
    """What the results rest on."""
    blocks: list[TextTable | Passage] = [
        Passage("Assumptions of the study", study.record.assumptions),
        Passage("Notes on the model", study.model.definition.notes),
    ]
    for name, own in totals.items():
        parts = [f"{part}: {words}" for part, words in plant_table(own.study).rows]
        blocks.append(Passage(f"The plant {name}".strip() + ", as the study wrote it", parts))
        if (table := plant_numbers(own, f"Its numbers {name}".strip() + ", as run")).rows:
            blocks.append(table)
    write_sheet(book, "Assumptions", blocks)
    checks = [Passage(title, found) for title, found in about_the_data(study).items()]
    sources = [
        f"Study {study.document.path.name}; SHA-256 {study.document.sha256}",
        f"Model {study.model.name}: {study.model.definition.source}; SHA-256 {study.model.sha256}",
        *(
            f"Table {name}: {source.credit or 'no credit is given'}; SHA-256 {table.sha256}"
            for name, (source, table) in tables_of(study).items()
        ),
        f"Seed {study.record.seed}, solver {provenance(study)['solver']}",
        ", ".join(f"{name} {version}" for name, version in package_versions().items()),
    ]
    write_sheet(book, "Data", [*checks, *study_data_tables(study), Passage("Provenance", sources)])
