"""A study's tables, and their columns in the units that the plant uses."""

from collections.abc import Iterable, Mapping, Sequence
from typing import Protocol

from calib.base.documents import Document, Key
from calib.base.errors import InputError, Mistakes, unknown
from calib.base.units import reconcile
from calib.inputs.exclusion import exclude_flagged, removal_notice
from calib.inputs.prepare import Prepared, prepare
from calib.inputs.quality.checks import Check
from calib.inputs.schema import Exclusion, Source
from calib.inputs.shelf import Shelf
from calib.tables import Table
from calib.tables.column import Column, column_of
from calib.tables.table import matches


class Wanted(Protocol):
    """How a study names a column."""

    @property
    def column(self) -> str | None: ...
    @property
    def table(self) -> str | None: ...
    @property
    def unit(self) -> str | None: ...


class Sources:
    """The prepared tables, already without the values that a period or a limit excludes."""

    def __init__(
        self,
        document: Document,
        records: Mapping[str, Source],
        shelf: Shelf,
        exclusions: Sequence[Exclusion] = (),
    ) -> None:
        self._document, self._exclusions = document, exclusions
        self._prepared: dict[Table, Prepared] = {}
        self.tables: dict[str, Table] = {}
        mistakes = Mistakes()
        for name, record in records.items():
            with mistakes.noted():
                prepared = prepare(document, ("data", name), record, shelf, exclusions)
                self.tables[name], self._prepared[prepared.table] = prepared.table, prepared
        mistakes.report()

    def locate(self, key: Key, wanted: Wanted) -> tuple[Table, str]:
        """The table that holds the column named at `key`, and the column's name there."""
        assert wanted.column is not None
        with self._document.at((*key, "column")):
            table = self._table(key, wanted.column, wanted.table)
            return table, table.column(wanted.column)

    def column(self, key: Key, wanted: Wanted, unit: str, species: str | None) -> Column:
        """The column that the study names at `key`, converted to `unit`."""
        table, name = self.locate(key, wanted)
        prepared = self._prepared[table]
        with self._document.at((*key, "unit")):
            if name in prepared.derived and not wanted.unit:
                prepared.derived[name].unit.require_evident(name, unit, species)
            gain, offset = reconcile(wanted.unit, table.units.get(name), unit, species)
        column = column_of(table, name, gain, offset)
        if not len(column.values):
            prepared.sieve.refuse_emptied(name, prepared.behind(name))
            remedy = "check its formula" if name in prepared.derived else "choose another"
            raise self._document.error(
                key, f'the column "{name}" of {table.title} holds no numbers; {remedy}'
            )
        return column

    def exclude(
        self, columns: Mapping[str, Column], checks: Sequence[Check]
    ) -> tuple[dict[str, Column], list[str]]:
        """The columns in use without what the rules flag, and a notice of every exclusion."""
        kept, notices = dict(columns), []
        used = self.in_use(columns.values())
        for i, exclusion in enumerate(self._exclusions):
            key, counts = ("exclude", i), dict[str, int]()
            for name in exclusion.columns:
                known = sorted({name for _, name in used})
                self._document.require((*key, "columns"), name, known, "column in use called")
            if exclusion.rule:
                with self._document.at(key):
                    kept, counts = exclude_flagged(exclusion, kept, checks)
            else:
                for table, name in used:
                    counts[name] = counts.get(name, 0) + self._prepared[table].sieve.count(i, name)
            notices.append(removal_notice(exclusion, counts))
        return kept, notices

    def notices(self, columns: Iterable[Column]) -> list[str]:
        """The tables' notices, except those that concern only columns which are not used."""
        used = self.in_use(columns)
        return [
            notice
            for table in self.tables.values()
            for notice in table.notices
            if table.labels
            or any(source is table and f'"{name}"' in notice for source, name in used)
            or not any(f'"{name}"' in notice for name in table.spellings)
        ]

    def in_use(self, columns: Iterable[Column]) -> list[tuple[Table, str]]:
        """These columns, and those that they are derived from, each once."""
        behind = ((one.table, self._prepared[one.table].behind(one.name)) for one in columns)
        return list(dict.fromkeys((table, name) for table, names in behind for name in names))

    def _table(self, key: Key, column: str, name: str | None) -> Table:
        timed = {label: table for label, table in self.tables.items() if not table.labels}
        if name is not None:
            return timed[self._document.require((*key, "table"), name, timed, "table with times")]
        found = {label: matches(column, table.spellings) for label, table in timed.items()}
        unique = {label: names[0] for label, names in found.items() if len(names) == 1}
        holders = [label for label, name in unique.items() if name not in timed[label].unreadable]
        if len(holders) == 1:
            return self.tables[holders[0]]
        if holders:
            raise InputError(
                f'the tables {" and ".join(holders)} each have a column "{column}"; '
                f'write {{column: "{column}", table: {holders[0]}}}'
            )
        for label, names in found.items():
            if names:  # This table can say what is wrong with the column.
                return timed[label]
        if column.removeprefix("-").replace(".", "", 1).isdecimal():
            raise InputError(f'no column "{column}"; if this is a number, write it without quotes')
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
        raise unknown("column", column, known, f'no table has a column "{column}"')
