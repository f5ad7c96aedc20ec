"""The commands that take a table, or help to write a study."""

import json
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

from typer import Argument, Option

from calib.base.errors import InputError

if TYPE_CHECKING:
    from calib.tables import Table

_READING = "Any other option of the reader, such as date_order=day-first; repeatable."
Reading = Annotated[list[str] | None, Option("--read", metavar="OPTION=VALUE", help=_READING)]
Sheet = Annotated[str | None, Option(metavar="NAME", help="The sheet of a workbook.")]
Year = Annotated[int | None, Option(help="The year of the first row, for dates without one.")]


def data(
    file: Annotated[Path, Argument(help="A CSV, text, xlsx, xlsb, xls or ods file.")],
    sheet: Sheet = None,
    year: Year = None,
    reading: Reading = None,
) -> None:
    """Show how a table is understood, and flag suspect values."""
    from calib.cli import terminal
    from calib.inputs.quality.survey import survey
    from calib.report.data_tables import data_table

    table = read(file, reader_options(sheet, year, reading))
    terminal.show_table(data_table(file.name, table, table.values.columns))
    terminal.show_list("Notices", table.notices)
    checks = survey(table)
    terminal.show_findings("Checks (nothing was removed)", checks)
    if not any(check.warning for check in checks):
        terminal.say("\nNo value looks suspect.")


def init(
    folder: Annotated[Path, Argument(metavar="DIR", help="Where to put the new study.")],
    sources: Annotated[
        list[Path] | None,
        Option("--from", metavar="FILE...", help="Start from the tables in these files."),
    ] = None,
    further: Annotated[list[Path] | None, Argument(hidden=True)] = None,
    example: Annotated[str | None, Option(metavar="NAME", help="Copy a shipped study.")] = None,
    sheet: Sheet = None,
    year: Year = None,
    reading: Reading = None,
) -> None:
    """Start a new study, from your own tables or from an example."""
    from calib.authoring.examples import copy_example
    from calib.authoring.starter import write_starter
    from calib.cli import terminal

    if example is not None and not (sources or further):
        path = copy_example(folder, example)
    elif sources and example is None:
        with _hinting():
            path = write_starter(
                folder, [*sources, *(further or ())], reader_options(sheet, year, reading)
            )
    else:
        raise InputError("give either --from FILE or --example NAME")
    terminal.say(f'Wrote {path}. Read it, then run: calib check "{path}"')


def schema(
    out: Annotated[
        Path | None, Option(metavar="FILE", help="Save it to this file, as UTF-8.")
    ] = None,
) -> None:
    """Print or save the JSON Schema of a study, for editors."""
    from calib.steps.loading import form
    from calib.study.json_schema import study_schema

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
