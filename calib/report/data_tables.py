"""Tables that show how a file was understood."""

from collections.abc import Iterable

import numpy as np
import pandas as pd

from calib.base.wording import TextTable, figure, numeral, some_times
from calib.inputs.series import integrals
from calib.simulation.timeline import Timeline
from calib.study import Study, tables_of
from calib.tables import Table
from calib.tables.column import column_of

_HEADER = ("Column", "Unit", "n", "Missing", "Censored", "Longest gap", "Min", "Median", "Max")


def data_table(title: str, table: Table, names: Iterable[str]) -> TextTable:
    """A row for each of the columns `names`, in the file's own units."""
    times, rows = table.values.index, []
    for name in names:
        column = column_of(table, name)
        present = len(column.values)
        counts = present, len(times) - present, np.count_nonzero(column.censoring)
        spread = np.quantile(column.values, [0, 0.5, 1]) if counts[0] else [np.nan] * 3
        gap = _duration(_intervals(column.stamps).max(initial=0))
        rows.append(
            [
                name,
                table.units.get(name, ""),
                *(numeral(int(count), "d") for count in counts),
                gap,
                *map(figure, spread),
            ]
        )
    usual = f", usually {_duration(np.median(_intervals(times)))} apart" if len(times) > 1 else ""
    period = (
        f"{len(times):,} times from {some_times(times[:1])} to {some_times(times[-1:])}{usual}."
    )
    return TextTable(title, _HEADER, rows, period, labels=2)


def _intervals(times: pd.Index) -> np.ndarray:
    gaps = np.diff(times.to_numpy())
    return gaps / np.timedelta64(1, "D") if isinstance(times, pd.DatetimeIndex) else gaps


def _duration(days: float) -> str:
    for unit, count in (("d", 1), ("h", 24), ("min", 1440), ("s", 86400)):
        if days * count > 0.999:
            return f"{figure(days * count)} {unit}"
    return "–"


def input_as_run(timeline: Timeline, name: str) -> tuple[int, np.ndarray]:
    """How many values of an input lie within the run, and its least, mean and most there."""
    series, end = timeline.series[name], timeline.end
    measured = timeline.driver.measured[name].days
    values = series.at(np.clip([0, *series.days, end], 0, end))[0]
    # A value that is held stands for the time up to the next, the last one too.
    later = series.days[series.days > end]
    until = later[0] if len(later) else max(end, series.days[-1] + series.spacing)
    until = end if series.linear else min(until, end + series.spacing)
    mean = integrals([series], np.array([0, until]))[0] / until if until else values[0]
    count = np.count_nonzero((measured >= 0) & (measured <= end))
    return int(count), np.array([values.min(), mean, values.max()])


def study_data_tables(study: Study) -> list[TextTable]:
    """The columns that the study uses, as the checks see them: before any exclusion by rule."""
    columns, tables = [c for part in study.parts.values() for c in part.columns], []
    for name, (_, table) in tables_of(study).items():
        if used := dict.fromkeys(column.name for column in columns if column.table is table):
            tables.append(data_table(f"Table {name}", table, used))
    return tables
