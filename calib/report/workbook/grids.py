"""Series side by side on their common times, averaged if a sheet would not hold them."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from calib.report.charts import Chart

# More than this would take long to write and to open.
MOST_NUMBERS = 1_000_000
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
    # The interval over which the rows are averages, if they are.
    interval: str

    def held_out(self, chart: Chart) -> list[range]:
        """The rows of each of a chart's spans, in order."""
        ends = sorted(days_of(span).tolist() for span in chart.held_out)
        spans = (range(*np.searchsorted(self.days, [a - 1e-8, b + 1e-8])) for a, b in ends)
        return [rows for rows in spans if rows]


def grid_of(charts: Sequence[Chart], most_rows: int) -> Grid:
    """Of the charts of one experiment. Excel has no dates before 1900."""
    whole = [pd.DataFrame(dict(one.lines), days_of(one.times), dtype=float) for one in charts]
    whole = [_merged(table.where(np.isfinite(table))) for table in whole]
    tables, (times, places), interval = whole, _rows(whole), ""
    for words, days in _INTERVALS.items():
        numbers = sum(own[name].count() for own in tables for name in own if name != CENSORING)
        if numbers <= MOST_NUMBERS and len(times) <= most_rows:
            break
        # An interval shorter than the closest rows would average nothing.
        if days > np.diff(times).min(initial=np.inf) * (1 + 1e-5):
            tables, interval = [_averaged(table, days) for table in whole], words
            times, places = _rows(tables)
    has_dates, group = charts[0].times.dtype.kind == "M", charts[0].group
    is_dated = has_dates and bool(times[0] >= _FIRST_DATE)
    title = "Time" if is_dated else "Days from 1899-12-30" if has_dates else "Time [d]"
    title = f"{group}: " * bool(group) + title + f", averaged over {interval}" * bool(interval)
    tables = [table.set_axis(rows) for table, rows in zip(tables, places, strict=True)]
    return Grid(charts, tables, times, is_dated, title, interval)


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
