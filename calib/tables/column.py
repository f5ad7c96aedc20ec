"""One column of a table, without its empty cells."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from calib.errors import InputError
from calib.tables.table import Table


@dataclass(frozen=True)
class Column:
    table: Table
    name: str
    rows: np.ndarray
    stamps: pd.Index
    values: np.ndarray
    censoring: np.ndarray

    def where(self, keep: np.ndarray) -> "Column":
        parts = (self.rows, self.stamps, self.values, self.censoring)
        return Column(self.table, self.name, *(part[keep] for part in parts))

    def error(self, position: int, message: str) -> InputError:
        """An error at the cell of `values[position]`."""
        row = int(self.rows[position])
        written = self.table.values[self.name].iloc[row]
        how = f" ({self.table.computed[self.name]})" if self.name in self.table.computed else ""
        return InputError(
            f'"{self.name}" is {written:g} here{how}, {message}', self.table.locate(self.name, row)
        )


def column_of(table: Table, name: str, gain: float = 1.0, offset: float = 0.0) -> Column:
    """The column `name`, times `gain` plus `offset`."""
    cells = table.values[name].to_numpy()
    rows = np.flatnonzero(~np.isnan(cells))
    censoring = table.censoring[name].to_numpy()[rows]
    return Column(
        table, name, rows, table.values.index[rows], cells[rows] * gain + offset, censoring
    )
