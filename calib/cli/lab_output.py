"""Read a laboratory's curves, and show and save what a `calib lab` command found."""

import re
from collections.abc import Callable, Iterator, Mapping, Sequence
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from calib.base.errors import InputError, Location
from calib.base.storage import replacing
from calib.base.units import reconcile
from calib.base.wording import TextTable, figure
from calib.cli import terminal
from calib.lab.common import Result
from calib.report.style import drawing
from calib.store.export import destination, write_csv
from calib.tables import Table
from calib.tables.column import column_of

# A row: the sample's name, its quantities with their standard errors, and its notes.
Row = tuple[str, Mapping[str, tuple[float, float]], Sequence[str]]


def quantities(result: Result | None, *names: str) -> dict[str, tuple[float, float]]:
    return {k: (getattr(result, k), result.stderr.get(k, np.nan)) for k in names if result}


def curves(
    table: Table, columns: list[str] | None, unit: str | None, oxygen: bool = False
) -> Iterator[tuple[str, np.ndarray, np.ndarray, float]]:
    """Each column of OUR, or of DO: its name, days, values, and what converts its unit."""
    pattern = r"\bdo\b|^do|oxygen|溶解氧" if oxygen else r"\bour|呼吸|耗氧"
    known = list(table.values.columns)
    named = [name for name in known if re.search(pattern, name, re.IGNORECASE)]
    for name in map(table.column, columns or named or known):
        stated = unit or (None if name in table.units else "g/m3" if oxygen else None)
        if not stated and name not in table.units:
            raise InputError(
                f'"{name}" has no unit; give one, as in --unit mg/L/h', Location(table.path)
            )
        gain, _ = reconcile(stated, table.units.get(name), "g O2/m3" if oxygen else "g O2/m3/d")
        column = column_of(table, name, gain)
        yield name, _days(column.stamps - table.values.index[0]), column.values, gain


def concentrations(
    table: Table, names: Mapping[str, str], unit: str
) -> tuple[np.ndarray, list[np.ndarray]]:
    """The table's days, and these columns with their species; NaN where a cell is empty."""
    index, found = table.values.index, []
    for name, species in names.items():
        own = table.column(name)
        gain, _ = reconcile(None, table.units.get(own), unit, species)
        found.append(gain * table.values[own].to_numpy(float))
    return _days(index - index[0] if isinstance(index, pd.DatetimeIndex) else index), found


def _days(since: pd.Index) -> np.ndarray:
    return np.asarray(since / pd.Timedelta(days=1) if since.dtype.kind == "m" else since)


def present(
    title: str, rows: list[Row], table: Table, out: Path, plot: Callable[[], Figure]
) -> None:
    """Print the rows, and save them as CSV with the plot beside it."""
    target = destination(out, f"{table.path.stem}-{title}.csv", [table.path])
    if target.suffix.lower() != ".csv":
        raise InputError("give a folder, or a name that ends in .csv", Location(target))
    names = list(dict.fromkeys(name for _, found, _ in rows for name in found))

    def cell(value: float = np.nan, error: float = np.nan) -> str:
        return figure(value) + (f" ± {figure(error, 2)}" if error > 0 else "")

    shown = [[label, *(cell(*found.get(name, ())) for name in names)] for label, found, _ in rows]
    caption = "± is one standard error. Concentrations are in mg/L, and rates per day."
    terminal.show_table(TextTable(table.path.name, ["Sample", *names], shown, caption))
    terminal.show_list("Notices", table.notices)
    terminal.show_list(
        "Warnings", [f"{label}: {n}." for label, _, notes in rows for n in notes], True
    )
    records: list[dict[str, Any]] = []
    for label, found, notes in rows:
        pairs = {k + end: found[k][i] for k in found for i, end in enumerate(("", " stderr"))}
        records.append({"sample": label, **pairs, "warnings": "; ".join(notes)})
    target.parent.mkdir(parents=True, exist_ok=True)
    frame = pd.DataFrame(records).dropna(axis=1, how="all")
    write_csv(frame[[*frame.columns.drop("warnings"), "warnings"]], target)
    with drawing(), replacing(target.with_suffix(".png")) as draft:
        plot().savefig(draft, dpi=130)
    terminal.say(f"\nSaved {target} and {target.with_suffix('.png')}")
