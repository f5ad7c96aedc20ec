"""A table taken apart into columns, and put together again."""

from collections.abc import Mapping
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from calib.tables import Table


@dataclass(frozen=True)
class Arrays:
    """What a Table holds on one column, at each of its rows, gaps included."""

    values: np.ndarray
    censoring: np.ndarray
    lines: np.ndarray
    origins: np.ndarray
    excluded: np.ndarray

    @classmethod
    def blank(cls, rows: int) -> "Arrays":
        kinds = (np.int8, np.int32, np.int16, np.bool_)
        return cls(np.full(rows, np.nan), *(np.zeros(rows, kind) for kind in kinds))

    @property
    def present(self) -> np.ndarray:
        return ~np.isnan(self.values)


def arrays_of(table: Table, name: str) -> Arrays:
    rows = len(table.values)
    return Arrays(
        table.values[name].to_numpy(),
        table.censoring[name].to_numpy(),
        table.lines[name],
        table.origins.get(name, np.broadcast_to(np.int16(0), rows)),
        table.excluded.get(name, np.broadcast_to(False, rows)),
    )


def taken_apart(table: Table) -> dict[str, Arrays]:
    return {name: arrays_of(table, name) for name in table.values.columns}


def rebuilt(table: Table, times: pd.Index, columns: Mapping[str, Arrays]) -> Table:
    """The table with these times and columns in place of its own."""
    index = times.rename("time")
    return replace(
        table,
        values=pd.DataFrame({name: one.values for name, one in columns.items()}, index),
        censoring=pd.DataFrame({name: one.censoring for name, one in columns.items()}, index),
        lines={name: one.lines for name, one in columns.items()},
        origins={name: one.origins for name, one in columns.items()},
        excluded={name: one.excluded for name, one in columns.items()},
    )
