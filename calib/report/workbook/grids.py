"""Series side by side on their common times, averaged if a sheet would not hold them."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import compress

import numpy as np
import pandas as pd

from calib.report.charts import Chart

# A sheet's rows below its header; and the numbers that are written and opened in a few seconds.
MOST_ROWS, MOST_NUMBERS = 1_048_575, 1_000_000
CENSORING = "censoring"
_INTERVALS = {f"{n} s": n / 86400 for n in (1, 10)} | {f"{n} min": n / 1440 for n in (1, 5, 15, 30)}
_INTERVALS |= {f"{n} h": n / 24 for n in (1, 2, 3, 6, 12)} | {f"{n} d": n for n in (1, 7, 28, 364)}
# Day zero of Excel's dates, which are right from day 61 on.
_EPOCH, _FIRST_DATE = np.datetime64("1899-12-30"), 61


@dataclass(frozen=True, eq=False)
class Grid:
    """The series of one experiment. Each of `tables` has a chart's lines, indexed by their row."""

    charts: Sequence[Chart]
    tables: Sequence[pd.DataFrame]
    # Of each row: in Excel's count if `is_dated`.
    days: np.ndarray
    is_dated: bool
    title: str


def grids_of(charts: Sequence[Chart]) -> tuple[list[Grid], str]:
    """A grid for each experiment, and a note if anything was averaged."""
    tables = [pd.DataFrame(dict(one.lines), days_of(one.times), dtype=float) for one in charts]
    tables = [_merged(table.where(np.isfinite(table))) for table in tables]
    kept, note, suffix = tables, "", ""
    for words, days in _INTERVALS.items():
        numbers = sum(table[name].count() for table in kept for name in table if name != CENSORING)
        if numbers <= MOST_NUMBERS and len(_rows(kept)[0]) <= MOST_ROWS:
            break
        kept, suffix = [_averaged(table, days) for table in tables], f", averaged over {words}"
        note = (
            f"The series are too long for a sheet, so each row is the AVERAGE of the values in the "
            f"{words} from its time. The .nc files of a run, and a simulation that is saved as "
            ".csv, hold every value."
        )
    grids = []
    for group in dict.fromkeys(one.group for one in charts):
        is_own = [one.group == group for one in charts]
        own, tables = list(compress(charts, is_own)), list(compress(kept, is_own))
        times, places = _rows(tables)
        tables = [table.set_axis(rows) for table, rows in zip(tables, places, strict=True)]
        grids.append(
            _titled(Grid(own, tables, times, own[0].times.dtype.kind == "M", group), suffix)
        )
    return grids, note


def days_of(times: np.ndarray) -> np.ndarray:
    if times.dtype.kind != "M":
        return times.astype(float)
    return (times.astype("M8[ms]") - _EPOCH) / np.timedelta64(1, "D")


def _merged(table: pd.DataFrame) -> pd.DataFrame:
    """Lines that were given apart share a row where they share a time."""
    if table.index.is_unique:
        return table
    lines = {name: line.dropna() for name, line in table.items()}
    keyed = {k: x.set_axis([x.index, x.groupby(level=0).cumcount()]) for k, x in lines.items()}
    return pd.DataFrame(keyed).sort_index().droplevel(1)


def _rows(tables: Sequence[pd.DataFrame]) -> tuple[np.ndarray, list[np.ndarray]]:
    """The time of each row, and the rows of each table. Replicates take a row each."""
    keys = [table.index + 1j * table.groupby(level=0).cumcount().to_numpy() for table in tables]
    rows = np.unique(np.concatenate([np.empty(0, complex), *keys]))
    return rows.real, [np.searchsorted(rows, own) for own in keys]


def _averaged(table: pd.DataFrame, days: float) -> pd.DataFrame:
    """A mean is beyond a limit only if all of its values are."""
    means = table.groupby(np.floor(table.index / days + 1e-5) * days).mean()
    return means.assign(**{k: np.trunc(means[k]) for k in means if k == CENSORING})


def _titled(grid: Grid, suffix: str) -> Grid:
    """Excel has no dates before 1900."""
    is_early = grid.is_dated and grid.days[0] < _FIRST_DATE
    title = "Days from 1899-12-30" if is_early else "Time" if grid.is_dated else "Time [d]"
    title = f"{grid.title}: " * bool(grid.title) + title + suffix
    return replace(grid, is_dated=grid.is_dated and not is_early, title=title)
