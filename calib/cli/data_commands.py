"""The commands that take a table, or help to write a study."""

import io
import json
from collections.abc import Iterator
from contextlib import contextmanager, redirect_stdout
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

from typer import Argument, Option

from calib.base.errors import InputError, Location, collected_warnings
from calib.cli import study_commands

if TYPE_CHECKING:
    from calib.authoring.starter import Starter
    from calib.report.raw_series import RawSeries
    from calib.tables import Table

_READING = "Any other option of the reader, such as date_order=day-first; repeatable."
Reading = Annotated[list[str] | None, Option("--read", metavar="OPTION=VALUE", help=_READING)]
Sheet = Annotated[str | None, Option(metavar="NAME", help="The sheet of a workbook.")]
Year = Annotated[int | None, Option(help="The year of the first row, for dates without one.")]


def data(
    file: Annotated[Path, Argument(help="A CSV, text, xlsx, xlsb, xls or ods file, or a study.")],
    sheet: Sheet = None,
    year: Year = None,
    reading: Reading = None,
    plot: Annotated[
        Path | None, Option(metavar="FILE.html", help="Draw every series in this page.")
    ] = None,
    data_dir: study_commands.DataDir = None,
) -> None:
    """Read a table, flag suspect values, and plot its series."""
    options = reader_options(sheet, year, reading)
    if plot and plot.suffix.lower() not in (".html", ".htm"):
        raise InputError("give --plot a name that ends in .html", Location(plot))
    if file.suffix.lower() not in (".yaml", ".yml"):
        if data_dir:
            raise InputError("--data-dir is for a study; give a table by its whole path")
        _show_table(file, options, plot)
    elif options:
        raise InputError('a study says how its tables are read; put these options under "data"')
    else:
        _show_study(file, data_dir, plot)


def _show_table(file: Path, options: dict[str, Any], plot: Path | None) -> None:
    from calib.cli import terminal
    from calib.inputs.quality.survey import survey
    from calib.report.data_tables import data_table
    from calib.report.raw_series import of_table

    table = read(file, options)
    terminal.show_table(data_table(file.name, table, table.values.columns))
    terminal.show_list("Notices", table.notices)
    checks = survey(table)
    terminal.show_findings("Checks (nothing was removed)", checks)
    if not any(check.warning for check in checks):
        terminal.say("\nNo value looks suspect.")
    if plot:
        _save_page(plot, [file], file.name, of_table(table, checks))


def _show_study(file: Path, data_dir: Path | None, plot: Path | None) -> None:
    from calib.cli import terminal
    from calib.report.data_tables import study_data_tables
    from calib.report.raw_series import of_study
    from calib.study.study import files_of, provenance

    study = study_commands.load_aloud(file, data_dir, None)
    for table in study_data_tables(study):
        terminal.show_table(table)
    if plot:
        is_synthetic = bool(provenance(study)["synthetic"])
        _save_page(plot, files_of(study), study.name, of_study(study), is_synthetic)


def _save_page(
    path: Path,
    inputs: list[Path],
    title: str,
    series: list["RawSeries"],
    is_synthetic: bool = False,
) -> None:
    from calib.base.storage import replacing
    from calib.cli import terminal
    from calib.report.data_plots import data_page
    from calib.store.export import refuse_input

    refuse_input(path, inputs)
    if not series:
        raise InputError("there is no series to draw; name a table that holds numbers over time")
    page = data_page(title, series, is_synthetic)
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        with replacing(path) as draft:
            draft.write_text(page, encoding="utf-8")
    except OSError as error:
        message = f"cannot write this file ({error.strerror}); choose another"
        raise InputError(message, Location(path)) from None
    terminal.say(f"\nThe plots are in {path}")


def init(
    folder: Annotated[Path, Argument(metavar="DIR", help="Where to put the new study.")],
    sources: Annotated[
        list[Path] | None,
        Option("--from", metavar="FILE...", help="Start from the tables in these files."),
    ] = None,
    further: Annotated[list[Path] | None, Argument(hidden=True)] = None,
    example: Annotated[
        str | None, Option(metavar="NAME", help="Copy an example study, such as tutorial.")
    ] = None,
    sheet: Sheet = None,
    year: Year = None,
    reading: Reading = None,
) -> None:
    """Start a study from your own tables or from an example."""
    from calib.authoring.examples import copy_example
    from calib.authoring.starter import write_starter
    from calib.cli import terminal

    if example is not None and not (sources or further):
        path = copy_example(folder, example)
    elif sources and example is None:
        with _hinting():
            options = reader_options(sheet, year, reading)
            terminal.say("Drafting a study, and checking it with one run.")
            starter = write_starter(folder, [*sources, *(further or ())], options, _check_quietly)
        _show_starter(starter)
        path = starter.path
    else:
        raise InputError("give either --from FILE or --example NAME")
    terminal.say(f'Wrote {path}. Read it, then run: calib check "{path}"')


def _check_quietly(path: Path) -> None:
    with redirect_stdout(io.StringIO()), collected_warnings():
        study_commands.check(path)


def _show_starter(starter: "Starter") -> None:
    from calib.base.wording import TextTable
    from calib.cli import terminal

    if rows := [(key, column, starter.doubts[key]) for key, column in starter.used]:
        terminal.show_table(TextTable("Columns used", ("Key", "Column", "Check"), rows, labels=3))
    has_tables = len({table for table, _, _ in starter.left}) > 1
    alike: dict[str, list[str]] = {}
    for table, column, words in starter.left:
        alike.setdefault(words, []).append(f'"{column}"' + f" of {table}" * has_tables)
    left = [f"{', '.join(columns)}: {words}" for words, columns in alike.items()]
    terminal.show_list("Unused columns, each with a guess", left)
    terminal.show_list("Notices", starter.notices, warning=True)
    terminal.say()


def schema(
    out: Annotated[
        Path | None, Option(metavar="FILE", help="Save it to this file, as UTF-8.")
    ] = None,
) -> None:
    """Print or save the JSON Schema of a study, for editors."""
    from calib.schema.editors import study_schema
    from calib.steps.loading import form

    text = json.dumps(study_schema(form()), indent=1)
    if out is None:
        print(text)
    else:
        out.write_text(text + "\n", encoding="utf-8")
        print(f"Saved {out}")


def reader_options(
    sheet: str | None, year: int | None, reading: list[str] | None
) -> dict[str, Any]:
    options: dict[str, Any] = {"sheet": sheet, "year": year}
    for entry in reading or []:
        key, equals, value = (part.strip() for part in entry.partition("="))
        if not equals:
            raise InputError(f'cannot read --read "{entry}"; write it as date_order=day-first')
        parts = [
            int(part) if key == "header_rows" and part.isdigit() else part
            for part in value.split(",")
        ]
        several = key in ("time", "columns", "header_rows") and len(parts) > 1
        options[key.replace("-", "_")] = (
            parts if several else parts[0] if len(parts) == 1 else value
        )
    return {key: value for key, value in options.items() if value is not None}


def read(file: Path, options: dict[str, Any]) -> "Table":
    from calib.tables import load_table
    from calib.tables.load import validated

    with _hinting():
        return load_table(file, validated(options))


@contextmanager
def _hinting() -> Iterator[None]:
    try:
        yield
    except InputError as error:
        hint = " (here, an option is given as --read OPTION=VALUE)" * ("`" in error.message)
        raise InputError(error.message + hint, error.location) from None
