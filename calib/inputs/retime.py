"""Move a table's times, or take its means over equal spans of them."""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from calib.base.quantities import Duration
from calib.inputs.arrays import Arrays, rebuilt, taken_apart
from calib.tables import Table

# Files round numbers of days: 0.083333 is the start of the third hour, not the end of the second.
_ROUNDING_DAYS = 1e-6


@dataclass(frozen=True, eq=False, kw_only=True)
class Resampled(Table):
    """Means of the table `source`, each of whose rows went into the row that `spans` gives."""

    source: Table
    spans: np.ndarray


def shift(table: Table, days: float) -> Table:
    """The table with every time that much later."""
    step = _timedelta(days) if isinstance(table.values.index, pd.DatetimeIndex) else days
    times = table.values.index + step
    return replace(
        table,
        values=table.values.set_axis(times),
        censoring=table.censoring.set_axis(times),
        replicates={name: own.set_axis(own.index + step) for name, own in table.replicates.items()},
    )


def resample(table: Table, width: Duration) -> Resampled:
    """Means of the values present in each span, stamped at its start. An empty span has no row.

    A censored value counts as its limit. A mean is censored if all its values are, on one side.
    """
    starts, spans = np.unique(_starts(table.values.index, width.days), return_inverse=True)
    words = f"{width.value:g} {width.unit or 'd'}"
    columns, computed, notices = {}, {}, list(table.notices)
    for name, column in taken_apart(table).items():
        columns[name], mixed = _means(column, spans, len(starts))
        how = [table.computed.get(name), f"the mean over {words} from this line on"]
        computed[name] = ", as ".join(filter(None, how))
        if mixed:
            notices.append(
                f'{mixed} mean(s) of "{name}" over {words} mix censored and other values; '
                "the censored ones count as their limits."
            )
    means = rebuilt(table, pd.Index(starts), columns)
    means = replace(means, computed=computed, notices=tuple(notices), replicates={})
    return Resampled(**vars(means), source=table, spans=spans)


def _timedelta(days: float) -> np.timedelta64:
    return np.timedelta64(round(days * 86_400e6), "us")


def _starts(times: pd.Index, width: float) -> np.ndarray:
    """The start of each time's span. Spans count from the first midnight, or from day zero."""
    if isinstance(times, pd.DatetimeIndex):
        stamps, step = times.to_numpy(), _timedelta(width)
        midnight = stamps[0].astype("datetime64[D]")
        return midnight + (stamps - midnight) // step * step
    return np.floor((times.to_numpy() + min(_ROUNDING_DAYS, width / 1000)) / width) * width


def _means(column: Arrays, spans: np.ndarray, count: int) -> tuple[Arrays, int]:
    """The means, and how many of them take a limit for a measurement."""
    means, rows = Arrays.blank(count), np.flatnonzero(column.present)
    means.excluded[spans[column.excluded]] = True
    if not len(rows):
        return means, 0
    filled, first, sizes = np.unique(spans[rows], return_index=True, return_counts=True)
    values, signs = column.values[rows], column.censoring[rows]
    # Summing about the first value keeps the mean of equal values exact.
    rises = np.add.reduceat(values - np.repeat(values[first], sizes), first)
    means.values[filled] = values[first] + rises / sizes
    is_alike = np.minimum.reduceat(signs, first) == np.maximum.reduceat(signs, first)
    means.censoring[filled] = signs[first] * is_alike
    means.lines[filled] = column.lines[rows[first]]
    means.origins[filled] = column.origins[rows[first]]
    return means, int(np.count_nonzero(~is_alike))
