"""From a file to a Table, and from there to the DataFrame that users see."""

import hashlib
import os
import warnings
from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

import pandas as pd
from pydantic import ValidationError

from calib.base.errors import CalibWarning, InputError, Location, suggest
from calib.tables.cells.delimited import read_text
from calib.tables.cells.workbook import is_workbook, read_sheet
from calib.tables.fetch.files import read_bytes
from calib.tables.frames import Censoring
from calib.tables.layout.header import distinct
from calib.tables.layout.structure import find_structure
from calib.tables.options import TableOptions
from calib.tables.table import Table
from calib.tables.values.numbers import AmbiguousNumberError
from calib.tables.values.series import Series, align
from calib.tables.values.variables import VariableReader, heading_in


def load_table(path: Path, options: TableOptions) -> Table:
    """Read a text file or a workbook's sheet. Raises InputError where it would have to guess."""
    return parse_table(read_bytes(path), path, options)


def parse_table(raw: bytes, path: Path, options: TableOptions) -> Table:
    if is_workbook(raw):
        grid, opening = read_sheet(raw, path, options.sheet)
    elif options.sheet is not None:
        raise InputError("this is a text file, not a workbook; leave out `sheet`", Location(path))
    else:
        grid, opening = read_text(raw, path, options.encoding)
    notices: list[str] = []
    reader = VariableReader(find_structure(grid, options, notices), options, notices)
    found = reader.read()
    readable, unreadable = [], {}
    headings = distinct([heading_in(variable) for variable in found])
    for heading, variable in zip(headings, found, strict=True):
        if isinstance(variable, Series):
            readable.append(replace(variable, heading=heading))
        else:
            unreadable[heading.name] = variable[1]
            notices.append(f"left out a column: {variable[1].message}")
    if not readable:
        nothing = InputError("there are no numbers beside the times; check `time`", Location(path))
        raise _first_ambiguity(unreadable) or next(iter(unreadable.values()), nothing)
    columns = {one.heading.name: one for one in align(readable, notices)}
    index = pd.Index(next(iter(columns.values())).times, name="time")
    source = f'{path.name}, sheet "{options.sheet}"' if options.sheet else path.name
    sentences = [f"{source}: {notice}." for notice in dict.fromkeys(notices)]
    return Table(
        path=path,
        sha256=hashlib.sha256(raw).hexdigest(),
        values=pd.DataFrame({name: one.values for name, one in columns.items()}, index),
        censoring=pd.DataFrame({name: one.censoring for name, one in columns.items()}, index),
        units={name: one.heading.unit for name, one in columns.items() if one.heading.unit},
        notices=tuple([opening, *sentences] if opening else sentences),
        unreadable=unreadable,
        spellings={heading.name: heading.spellings for heading in headings},
        lines={name: one.lines for name, one in columns.items()},
        replicates={k: one.replicates for k, one in columns.items() if one.replicates is not None},
        labels=reader.labels,
        utc_offset=min(reader.utc_offsets, default=None),
    )


def read_table(path: str | os.PathLike[str], **options: Any) -> pd.DataFrame:
    """Read a plant's export as floats, indexed by time: dates, or days as numbers.

    The options are the fields of `TableOptions`. Values stay in the file's units, which are in
    `attrs["units"]`. A cell such as `<0.3` holds its limit, and `attrs["censoring"][column]` is
    -1 there (+1 for `>`). Whatever was assumed or left out is reported as a `CalibWarning`.
    """
    table = load_table(Path(path).expanduser(), validated(options))
    # Any column of the frame may be used, so a doubt about one cannot wait.
    if ambiguity := _first_ambiguity(table.unreadable):
        raise ambiguity
    for notice in table.notices:
        warnings.warn(notice, CalibWarning, stacklevel=2)
    if table.labels:
        table.values.index = table.censoring.index = pd.Index(table.labels, name="sample")
    table.values.attrs.update(units=table.units, censoring=Censoring(table))
    return table.values


def _first_ambiguity(unreadable: Mapping[str, InputError]) -> InputError | None:
    return next((one for one in unreadable.values() if isinstance(one, AmbiguousNumberError)), None)


def validated(options: dict[str, Any]) -> TableOptions:
    try:
        return TableOptions(**options)
    except ValidationError as error:
        problem = error.errors()[0]
    name = str(problem["loc"][0])
    if name not in TableOptions.model_fields:
        raise InputError(f'there is no option "{name}"; {suggest(name, TableOptions.model_fields)}')
    reason = problem["msg"].removeprefix("Value error, ")
    raise InputError(f"`{name}` cannot be {options[name]!r}: {reason[0].lower()}{reason[1:]}")
