"""A DataFrame as a table: the text of the CSV file that would be saved for it.

The one reader then reads that text, so a study gives the same results before and after it is saved.
"""

import re
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from calib.base.errors import InputError
from calib.tables import limits
from calib.tables.layout.vocabulary import names_time
from calib.tables.table import Table

# The options that tell how a file was written, and so mean nothing for a DataFrame.
OF_FILES = ("url", "sha256", "sheet", "encoding", "decimal", "header_rows", "columns")


@dataclass(frozen=True, eq=False)
class Frame:
    raw: bytes
    # Those with which `raw` must be read, unless the study gives others.
    options: Mapping[str, Any]
    index: pd.Index

    def by_rows(self, name: str, message: str) -> str:
        """A message that speaks of lines of the table `name`, with the rows' own labels instead."""

        def row(line: re.Match[str]) -> str:
            place = int(line[1]) - 2
            return f"{name}, row {self.index[place]}" if 0 <= place < len(self.index) else name

        return re.sub(re.escape(name) + r":(\d+)", row, message)


def frame_of(given: pd.DataFrame, entry: Mapping[str, Any]) -> Frame:
    """`entry` holds the table's other keys. Its time is its index, unless that only counts rows."""
    if given.empty:
        raise InputError("this DataFrame is empty; give it rows and columns")
    if given.columns.nlevels > 1 or given.index.nlevels > 1:
        raise InputError(
            "this DataFrame has a MultiIndex; give it its times as the index, and one name a column"
        )
    if repeated := list(given.columns[given.columns.astype(str).duplicated()]):
        raise InputError(f'this DataFrame has two columns "{repeated[0]}"; rename one')
    limits.refuse_above(limits.TEXT_CELLS, given.size, "cells", Path(), "resample it first")
    time, table = _time(given, entry), _as_written(given)
    options: dict[str, Any] = {"header_rows": 1, "decimal": "."}
    if time is None and not entry.get("time"):
        times, own = _times(given.index.to_series())
        time = str(given.index.name or "time")
        while time in table:
            time += " (index)"
        table.insert(0, time, times.to_numpy())
    else:
        own = _times(given[time])[1] if time in given else {}
    if entry.get("layout") != "samples":
        options |= own | ({} if time is None else {"time": str(time)})
    return Frame(table.to_csv(index=False, lineterminator="\n").encode(), options, given.index)


def _time(given: pd.DataFrame, entry: Mapping[str, Any]) -> Any:
    """The column of times, if the index is not that."""
    index, named = given.index, entry.get("time")
    if named is not None:
        return named if isinstance(named, str) else None
    if index.name is not None or index.dtype.kind not in "iu":
        return None
    found = [name for name, own in given.items() if own.dtype.kind == "M" or names_time(name)]
    if len(found) > 1:
        raise InputError(
            f'the time could be "{found[0]}" or "{found[1]}"; make it the index, or give "time"'
        )
    return next(iter(found), None)


def _times(times: pd.Series) -> tuple[pd.Series, dict[str, Any]]:
    """As they are written, and the options that read them back."""
    if isinstance(times.dtype, pd.PeriodDtype):
        times = times.dt.to_timestamp()
    if times.dtype.kind == "m":
        return times / pd.Timedelta(days=1), {"time_unit": "d"}
    if times.dtype.kind == "M":
        zone = getattr(times.dt.tz, "key", None) or getattr(times.dt.tz, "zone", None)
        return times.astype(str).where(times.notna()), {"timezone": zone} if zone else {}
    # A name such as "time (h)" or "hours" says what its numbers count.
    says_unit = names_time(times.name) and str(times.name).casefold() not in ("time", "t")
    return times, {"time_unit": "d"} if times.dtype.kind in "fiu" and not says_unit else {}


def _as_written(given: pd.DataFrame) -> pd.DataFrame:
    """With the units and detection limits that `read_table` left in its `attrs`."""
    units, censoring = given.attrs.get("units"), given.attrs.get("censoring")
    columns = {}
    for name, own in given.items():
        if own.dtype.kind in "mM" or isinstance(own.dtype, pd.PeriodDtype):
            own = _times(own)[0]
        elif own.dtype.kind == "b" or pd.api.types.infer_dtype(own) == "boolean":
            own = own.astype("Float64")
        elif isinstance(censoring, Censoring):
            own = censoring.marked(own)
        unit = units.get(name) if isinstance(units, Mapping) else None
        columns[f"{name} [{unit}]" if unit else str(name)] = own.array
    return pd.DataFrame(columns)


class Censoring(Mapping[str, pd.Series]):
    """Censoring by column. pandas copies and compares `attrs`, which a DataFrame would break."""

    def __init__(self, table: Table) -> None:
        self._frame = table.censoring
        self._limits = {k: table.values[k][own != 0] for k, own in self._frame.items() if own.any()}

    def __getitem__(self, column: str) -> pd.Series:
        return self._frame[column].copy()

    def __iter__(self) -> Iterator[str]:
        return iter(self._frame)

    def __len__(self) -> int:
        return self._frame.shape[1]

    def __eq__(self, other: object) -> bool:
        return self is other or (isinstance(other, Censoring) and self._frame.equals(other._frame))

    def __deepcopy__(self, memo: object) -> "Censoring":
        return self

    def __repr__(self) -> str:
        return f"<censored cells: {self._frame.ne(0).sum().to_dict()}>"

    def marked(self, column: pd.Series) -> pd.Series:
        """With < or > before each cell that still holds the limit that was read there."""
        if column.name not in self._limits or not self._frame.index.is_unique:
            return column
        kept = (
            self._limits[column.name].reindex(column.index).eq(column).to_numpy(bool, False, False)
        )
        signs = np.where(self._frame[column.name].reindex(column.index) < 0, "<", ">")
        return column.astype(object).mask(kept, signs + column.astype(str))
