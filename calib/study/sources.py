"""A study's tables, and their columns in the units that the plant uses."""

from collections.abc import Iterable, Mapping
from contextlib import suppress
from pathlib import Path

from calib.documents import Document, Key
from calib.errors import InputError, suggest
from calib.plant.schema import Quantity
from calib.study.schema import Observation, Source
from calib.tables import Table, find_file, load_table
from calib.tables.column import Column, column_of
from calib.units import reconcile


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
        column = column_of(table, name, gain, offset)
        if not len(column.values):
            raise self._document.error(
                key, f'the column "{name}" of {table.path.name} holds no numbers; choose another'
            )
        return column

    def notices(self, columns: Iterable[Column]) -> list[str]:
        """The readers' notices, except those that concern only columns which are not used."""
        used = [(column.table, f'"{column.name}"') for column in columns]
        return [
            notice
            for table in self.tables.values()
            for notice in table.notices
            if table.labels
            or any(source is table and name in notice for source, name in used)
            or not any(f'"{name}"' in notice for name in table.spellings)
        ]

    def _table(self, key: Key, column: str, name: str | None) -> Table:
        holders, timed = [], {label: t for label, t in self.tables.items() if not t.labels}
        if name is not None:
            return timed[self._document.require((*key, "table"), name, timed, "table with times")]
        for label, table in timed.items():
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
        if not timed:
            raise InputError(f'"{column}" names a column, but there is no table; add "data"')
        if len(timed) == 1:
            return next(iter(timed.values()))
        known = [name for table in timed.values() for name in table.values.columns]
        raise InputError(f'no table has a column "{column}"; {suggest(column, known)}')
