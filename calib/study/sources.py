"""A study's tables, and their columns in the units that the plant uses."""

from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pandas as pd

from calib.documents import Document, Key
from calib.errors import InputError, suggest
from calib.plant.schema import Quantity
from calib.study.schema import Observation, Source
from calib.tables import Table, find_file, load_table
from calib.units import reconcile


@dataclass(frozen=True)
class Column:
    """The cells of a column that hold a value."""

    table: Table
    name: str
    rows: np.ndarray
    stamps: pd.Index
    values: np.ndarray
    censoring: np.ndarray

    def error(self, position: int, message: str) -> InputError:
        """An error at the cell of `values[position]`."""
        row = int(self.rows[position])
        written = self.table.values[self.name].iloc[row]
        return InputError(
            f'"{self.name}" is {written:g} here, {message}', self.table.locate(self.name, row)
        )


class Sources:
    def __init__(
        self, document: Document, records: Mapping[str, Source], data_dir: Path | None
    ) -> None:
        self._document = document
        self.tables: dict[str, Table] = {}
        for name, record in records.items():
            with document.at(("data", name)):
                folder = document.path.parent
                path = find_file(record.file, record.url, record.sha256, folder, data_dir)
                self.tables[name] = load_table(path, record)

    def column(
        self, key: Key, wanted: Quantity | Observation, unit: str, species: str | None
    ) -> Column:
        """The column that the study names at `key`, converted to `unit`."""
        assert wanted.column is not None
        with self._document.at((*key, "column")):
            table = self._table(key, wanted.column, wanted.table)
            name = table.column(wanted.column)
        with self._document.at((*key, "unit")):
            gain, offset = reconcile(wanted.unit, table.units.get(name), unit, species)
        cells = table.values[name].to_numpy()
        rows = np.flatnonzero(~np.isnan(cells))
        if not rows.size:
            raise self._document.error(
                key, f'the column "{name}" of {table.path.name} holds no numbers; choose another'
            )
        censoring = table.censoring[name].to_numpy()[rows]
        stamps = table.values.index[rows]
        return Column(table, name, rows, stamps, cells[rows] * gain + offset, censoring)

    def _table(self, key: Key, column: str, name: str | None) -> Table:
        if name is not None:
            return self.tables[self._document.require((*key, "table"), name, self.tables, "table")]
        holders = []
        for label, table in self.tables.items():
            with suppress(InputError):
                table.column(column)
                holders.append(label)
        if len(holders) == 1:
            return self.tables[holders[0]]
        if holders:
            raise InputError(
                f'the tables {" and ".join(holders)} each have a column "{column}"; '
                f'write {{column: "{column}", table: {holders[0]}}}'
            )
        if column[:1].isdigit():
            raise InputError(
                f'"{column}" is neither a number nor a column; write a number as 1250.5, '
                "or with a unit as 1250.5 m3/h"
            )
        if not self.tables:
            raise InputError(f'"{column}" names a column, but there is no table; add "data"')
        if len(self.tables) == 1:
            return next(iter(self.tables.values()))
        known = [name for table in self.tables.values() for name in table.values.columns]
        raise InputError(f'no table has a column "{column}"; {suggest(column, known)}')
