"""One column of a table, without its empty cells."""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from calib.base.errors import InputError
from calib.tables.table import Table


@dataclass(frozen=True)
class Column:
    table: Table
    name: str
    rows: np.ndarray
    stamps: pd.Index
    values: np.ndarray
    censoring: np.ndarray
    gain: float = 1.0
    offset: float = 0.0

    def where(self, keep: np.ndarray) -> "Column":
        parts = ("rows", "stamps", "values", "censoring")
        return replace(self, **{name: getattr(self, name)[keep] for name in parts})

    def replicated(self) -> "Column":
        """With the file's cells in place of each value that stands for several at one time."""
        table, name = self.table, self.name
        if name not in table.replicates:
            return self
        several = table.replicates[name][table.replicates[name].index.isin(self.stamps)]
        own = {"value": table.values[name], "censoring": table.censoring[name]}
        single = pd.DataFrame(own | {"line": table.lines[name]}).iloc[self.rows]
        cells = pd.concat([single[~single.index.isin(several.index)], several])
        cells = cells.sort_index(kind="stable")
        rows = table.values.index.get_indexer(cells.index)
        table = replace(
            table,
            values=cells["value"].to_frame(name),
            censoring=cells["censoring"].to_frame(name),
            lines={name: cells["line"].to_numpy()},
            origins={name: table.origins[name][rows]} if name in table.origins else {},
            replicates={},
        )
        return column_of(table, name, self.gain, self.offset)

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
    stamps, values = table.values.index[rows], cells[rows] * gain + offset
    return Column(table, name, rows, stamps, values, censoring, gain, offset)
