"""Several exports of one log, joined in time."""

import hashlib
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace

import numpy as np
import pandas as pd

from calib.base.errors import InputError
from calib.base.units import conversion
from calib.base.wording import some_times
from calib.inputs.arrays import Arrays, arrays_of, rebuilt
from calib.inputs.clock import rounded
from calib.inputs.column_units import common_unit
from calib.inputs.retime import shift
from calib.tables import Table, limits
from calib.tables.table import fold
from calib.tables.values.variables import TextColumnError

# For one column, its name in each file that has it, by the file's place in time.
_Names = Mapping[int, str]


def join(tables: Sequence[Table]) -> Table:
    """One table with the rows and columns of all. The earliest gives the names and units."""
    if len(tables) == 1:
        return tables[0]
    notices = _gathered_notices(tables)
    tables = sorted(_on_one_clock(tables, notices), key=lambda t: (t.values.index[0], t.sha256))
    stamps = [table.values.index.to_numpy() for table in tables]
    stamps = [own if own.dtype.kind == "M" else rounded(own) for own in stamps]
    times = np.unique(np.concatenate(stamps))
    places = [np.searchsorted(times, own) for own in stamps]
    joined = replace(tables[0], later_paths=tuple(table.path for table in tables[1:]))
    groups = _same_columns(tables)
    limits.refuse_above(limits.TEXT_CELLS, len(times) * len(groups), "joined cells", joined.path)
    columns, units, unreadable, spellings, replicates = {}, {}, {}, {}, {}
    for names in groups:
        name = next(iter(names.values()))
        others = (other for i, own in names.items() for other in tables[i].spellings[own])
        spellings[name] = tuple(dict.fromkeys(others))
        faults = [
            tables[i].unreadable[own] for i, own in names.items() if own in tables[i].unreadable
        ]
        readable = {i: own for i, own in names.items() if own not in tables[i].unreadable}
        # A month of "offline" is a gap, as it would be within one file; a doubtful number is not.
        if faults := [f for f in faults if not (readable and isinstance(f, TextColumnError))]:
            unreadable[name] = faults[0]
            continue
        if unit := _unit(tables, readable, name, notices):
            units[name] = unit
        columns[name] = _merged(tables, readable, unit, places, times)
        if parts := list(_replicates(tables, readable, unit, places, times, columns[name].origins)):
            replicates[name] = pd.concat(parts)
    hashes = "".join(sorted(table.sha256 for table in tables))
    return replace(
        rebuilt(joined, pd.Index(times), columns),
        sha256=hashlib.sha256(hashes.encode()).hexdigest(),
        units=units,
        notices=(
            f"Joined {len(tables)} files, from {joined.path.name} to {tables[-1].path.name}.",
            *notices,
        ),
        unreadable=unreadable,
        spellings=spellings,
        replicates=replicates,
    )


def _gathered_notices(tables: Sequence[Table]) -> list[str]:
    """The readers' notices, with those that several files share said once."""
    files: dict[str, list[str]] = {}
    for table in tables:
        for notice in table.notices:
            files.setdefault(notice.removeprefix(table.path.name), []).append(table.path.name)
    return [
        names[0] + f" and {len(names) - 1} more" * (len(names) > 1) + notice
        for notice, names in files.items()
    ]


def _on_one_clock(tables: Sequence[Table], notices: list[str]) -> Sequence[Table]:
    dated = {isinstance(table.values.index, pd.DatetimeIndex): table for table in tables}
    if len(dated) > 1:
        raise InputError(
            f"the times of {dated[True].path} are dates, but those of {dated[False].path} are "
            "numbers; write them alike, or give each file a table of its own"
        )
    offsets = [table.utc_offset for table in tables if table.utc_offset is not None]
    if offsets and len(offsets) < len(tables):
        bare = next(table for table in tables if table.utc_offset is None)
        raise InputError(
            f"the times of {bare.path} have no offset from UTC, but other files' have; "
            "set `timezone`"
        )
    if len(set(offsets)) < 2:
        return tables
    notices.append("The files differ in their offsets from UTC; all were put in standard time.")
    standard = min(offsets)
    return [shift(t, (standard - own) / 86_400) for t, own in zip(tables, offsets, strict=True)]


def _same_columns(tables: Sequence[Table]) -> list[_Names]:
    """Names that differ only in case or spacing are one column, unless a file has both."""
    distinct = set()
    for table in tables:
        folded = pd.Index([fold(name) for name in table.spellings])
        distinct |= set(folded[folded.duplicated()])
    groups: dict[str, dict[int, str]] = {}
    for i, table in enumerate(tables):
        for name in table.spellings:
            groups.setdefault(name if fold(name) in distinct else fold(name), {})[i] = name
    return list(groups.values())


def _unit(tables: Sequence[Table], names: _Names, name: str, notices: list[str]) -> str:
    files: dict[str, Table] = {}
    for i, own in names.items():
        files.setdefault(tables[i].units.get(own, ""), tables[i])
    written = [unit for unit in files if unit]
    if not written:
        return ""
    if (unit := common_unit(written)) is None:
        each = " and ".join(f"{unit} in {files[unit].path}" for unit in written)
        raise InputError(
            f'"{name}" is in {each}, which cannot be converted to one unit; '
            "correct the headers, or rename one of the columns"
        )
    for other, table in files.items():
        if not other:
            notices.append(f'{table.path.name}: "{name}" has no unit; took the others\' {unit}.')
        elif conversion(other, unit) != (1, 0):
            notices.append(f'{table.path.name}: converted "{name}" from {other} to {unit}.')
    return unit


def _merged(
    tables: Sequence[Table],
    names: _Names,
    unit: str,
    places: Sequence[np.ndarray],
    times: np.ndarray,
) -> Arrays:
    merged = Arrays.blank(len(times))
    for i, name in names.items():
        own = arrays_of(tables[i], name)
        gain, offset = conversion(tables[i].units.get(name, unit), unit)
        rows = np.flatnonzero(own.present)
        at, values = places[i][rows], own.values[rows] * gain + offset
        is_new = np.isnan(merged.values[at])
        agrees = np.isclose(merged.values[at], values, rtol=1e-9, atol=1e-12)
        agrees &= merged.censoring[at] == own.censoring[rows]
        if len(wrong := np.flatnonzero(~is_new & ~agrees)):
            place = at[wrong[0]]
            cells = [
                _cell(tables[j], names[j], int(np.searchsorted(places[j], place)))
                for j in (int(merged.origins[place]), i)
            ]
            more = f", and at {len(wrong) - 1} more time(s)" * (len(wrong) > 1)
            raise InputError(
                f'the files disagree on "{name}" at {some_times(times[[place]])}{more}: '
                f"{' but '.join(cells)}; remove the overlap from one, or leave one file out"
            )
        at, rows = at[is_new], rows[is_new]
        merged.values[at], merged.censoring[at] = values[is_new], own.censoring[rows]
        merged.lines[at], merged.origins[at] = own.lines[rows], i
    return merged


def _replicates(
    tables: Sequence[Table],
    names: _Names,
    unit: str,
    places: Sequence[np.ndarray],
    times: np.ndarray,
    origins: np.ndarray,
) -> Iterator[pd.DataFrame]:
    """Each file's, at the times at which the joined column has that file's value."""
    for i, name in names.items():
        if (own := tables[i].replicates.get(name)) is not None:
            gain, offset = conversion(tables[i].units.get(name, unit), unit)
            at = places[i][tables[i].values.index.get_indexer(own.index)]
            yield own.assign(value=own["value"] * gain + offset).set_axis(times[at])[
                origins[at] == i
            ]


def _cell(table: Table, name: str, row: int) -> str:
    sign = {-1: "<", 0: "", 1: ">"}[table.censoring[name].iloc[row]]
    value = f"{sign}{table.values[name].iloc[row]:.12g} {table.units.get(name, '')}"
    return f"{table.locate(name, row)} has {value.strip()}"
