"""Take the records of a bench test from a table, with their times since the test began."""

import re
from collections.abc import Iterator, Mapping

import numpy as np
import pandas as pd

from calib.base.errors import InputError, Location
from calib.base.units import reconcile
from calib.tables import Table


def curves(
    table: Table, columns: list[str] | None, unit: str | None, oxygen: bool = False
) -> Iterator[tuple[str, np.ndarray, np.ndarray, float]]:
    """Each column of OUR, or of DO: its name, days, values, and what converts its unit."""
    pattern = r"\bdo\b|^do|oxygen|溶解氧" if oxygen else r"\bour|呼吸|耗氧"
    known = list(table.values.columns)
    named = [name for name in known if re.search(pattern, name, re.IGNORECASE)]
    for name in map(table.column, columns or named or known):
        stated = unit or (None if name in table.units else "g/m3" if oxygen else None)
        if not stated and name not in table.units:
            raise InputError(
                f'"{name}" has no unit; give one, as in --unit mg/L/h', Location(table.path)
            )
        gain, _ = reconcile(stated, table.units.get(name), "g O2/m3" if oxygen else "g O2/m3/d")
        yield name, _days(table), gain * table.values[name].to_numpy(float), gain


def concentrations(
    table: Table, names: Mapping[str, str], unit: str
) -> tuple[np.ndarray, list[np.ndarray]]:
    """The table's days, and these columns with their species; NaN where a cell is empty."""
    found = []
    for name, species in names.items():
        own = table.column(name)
        gain, _ = reconcile(None, table.units.get(own), unit, species)
        found.append(gain * table.values[own].to_numpy(float))
    return _days(table), found


def _days(table: Table) -> np.ndarray:
    """Numbers are kept as they are. With dates or a clock, the test begins at the first row."""
    index = table.values.index
    since = index - index[0] if isinstance(index, pd.DatetimeIndex) else index
    return np.asarray(since / pd.Timedelta(days=1) if since.dtype.kind == "m" else since)
