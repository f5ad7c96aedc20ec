"""Show and save what a `calib lab` command found."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from calib.base.errors import InputError, Location
from calib.base.storage import replacing
from calib.base.wording import TextTable, figure, span
from calib.cli import terminal
from calib.lab.common import Result
from calib.report.style import drawing
from calib.store.export import destination, write_csv
from calib.tables import Table


class Value(NamedTuple):
    """A quantity, with its standard error and its 95 % interval where it has them."""

    value: float = np.nan
    stderr: float = np.nan
    lower: float = np.nan
    upper: float = np.nan


# A row: the sample's name, its quantities, and its notes.
Row = tuple[str, Mapping[str, Value], Sequence[str]]


def quantities(result: Result | None, *names: str) -> dict[str, Value]:
    if result is None:
        return {}
    doubts = {name: (error, *result.interval(name)) for name, error in result.stderr.items()}
    return {name: Value(getattr(result, name), *doubts.get(name, ())) for name in names}


def present(
    title: str, rows: list[Row], table: Table, out: Path, plot: Callable[[], Figure]
) -> None:
    """Print the rows, and save them as CSV with the plot beside it."""
    target = destination(out, f"{table.path.stem}-{title}.csv", [table.path])
    if target.suffix.lower() != ".csv":
        raise InputError("give a folder, or a name that ends in .csv", Location(target))
    for shown in _tables(table.path.name, rows):
        terminal.show_table(shown)
    terminal.show_list("Notices", table.notices)
    terminal.show_list(
        "Warnings", [f"{label}: {n}." for label, _, notes in rows for n in notes], True
    )
    records: list[dict[str, Any]] = []
    for label, found, notes in rows:
        ends = "", " stderr", " lower", " upper"
        pairs = {name + end: own[i] for name, own in found.items() for i, end in enumerate(ends)}
        records.append({"sample": label, **pairs, "warnings": "; ".join(notes)})
    target.parent.mkdir(parents=True, exist_ok=True)
    frame = pd.DataFrame(records).dropna(axis=1, how="all")
    write_csv(frame[[*frame.columns.drop("warnings"), "warnings"]], target)
    with drawing(), replacing(target.with_suffix(".png")) as draft:
        plot().savefig(draft, dpi=130)
    terminal.say(f"\nSaved {target} and {target.with_suffix('.png')}")


def _tables(title: str, rows: list[Row]) -> Iterator[TextTable]:
    def table(
        title: str, names: list[str], cell: Callable[[Value], str], caption: str
    ) -> TextTable:
        cells = [[label, *(cell(own.get(k, Value())) for k in names)] for label, own, _ in rows]
        return TextTable(title, ["Sample", *names], cells, caption)

    def with_error(one: Value) -> str:
        return figure(one.value) + (f" ± {figure(one.stderr, 2)}" if one.stderr > 0 else "")

    def interval(one: Value) -> str:
        return span(one.lower, one.upper) if one.stderr > 0 else "–"

    found = [(name, one) for _, own, _ in rows for name, one in own.items()]
    caption = "± is one standard error. Concentrations are in mg/L, and rates per day."
    yield table(title, list(dict(found)), with_error, caption)
    if uncertain := list({name: one for name, one in found if one.stderr > 0}):
        caption = "By Student's t, so wider than two standard errors where the values are few."
        yield table("95 % intervals", uncertain, interval, caption)
