"""Read every table in a user's files, as a new study would name them."""

import re
from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass
from itertools import count
from pathlib import Path
from typing import Any

import pandas as pd

from calib.base.errors import InputError, together
from calib.inputs.join import join
from calib.tables import Table, load_table
from calib.tables.cells.workbook import is_workbook, visible_sheets
from calib.tables.fetch.files import read_bytes
from calib.tables.load import validated


@dataclass(frozen=True, eq=False)
class Export:
    """A table, with its name in the study and the options that read it."""

    name: str
    table: Table
    options: Mapping[str, Any]


def read_exports(
    paths: Sequence[Path], options: Mapping[str, Any]
) -> tuple[list[Export], list[str]]:
    """The tables, and why any sheet was passed over. Exports of one log are joined."""
    logs: dict[tuple[Any, ...], list[tuple[Table, dict[str, Any]]]] = {}
    passed: list[str] = []
    for path in {path.resolve(): path for path in paths}.values():
        for table, own in _tables_in(path, options, passed):
            logs.setdefault((own.get("sheet"), *sorted(table.values)), []).append((table, own))
    exports: list[Export] = []
    for group in logs.values():
        tables, own = [table for table, _ in group], group[0][1]
        # Sampling points with the same columns disagree where they overlap, and stay apart.
        with suppress(InputError):
            tables = [join(tables)]
        for table in tables:
            stem = re.sub(r"\W+", "_", own.get("sheet") or table.path.stem)[:24].strip("_") or "log"
            taken = {one.name for one in exports}
            name = next(x for i in count(1) if (x := stem + f"_{i}" * (i > 1)) not in taken)
            exports.append(Export(name, table, own))
    dated = [one for one in exports if isinstance(one.table.values.index, pd.DatetimeIndex)]
    passed += [f"{one.name} has no dates" for one in exports if dated and one not in dated]
    return dated or exports, passed


def _tables_in(
    path: Path, options: Mapping[str, Any], passed: list[str]
) -> list[tuple[Table, dict[str, Any]]]:
    raw, sheets = read_bytes(path), []
    if not is_workbook(raw) or "sheet" in options or len(sheets := visible_sheets(raw, path)) < 2:
        return [(load_table(path, validated(dict(options))), dict(options))]
    found, faults = [], []
    for own in ({**options, "sheet": sheet} for sheet in sheets):
        try:
            found.append((load_table(path, validated(own)), own))
        except InputError as error:
            faults.append(InputError(f'sheet "{own["sheet"]}": {error.message}', error.location))
    if not found:
        raise together(faults)
    passed += [f"{path.name}, {fault.message}" for fault in faults]
    return found
