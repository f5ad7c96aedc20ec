"""The samples behind the means of a resampled table, and the times that those means stand for."""

import numpy as np

from calib.inputs.clock import Clock, rounded
from calib.inputs.retime import Resampled
from calib.tables.column import Column, column_of

# Samples that are closer than this many days are a probe's; and than the second, stand for all the
# time between them.
_OF_A_PROBE, _DENSE = 0.4, 20 / 1440


def before_means(column: Column) -> Column:
    """The values that went into the column's means; or the column itself, if it holds none."""
    if not isinstance(table := column.table, Resampled):
        return column
    samples = column_of(table.source, column.name, column.gain, column.offset)
    return samples.where(np.isin(table.spans[samples.rows], column.rows))


def is_of_probe(column: Column, clock: Clock) -> bool:
    """Whether the column holds means of readings, which are too close to be composites."""
    days = clock.days(before_means(column).stamps)
    return len(days) > len(column.values) and bool(np.median(np.diff(days)) < _OF_A_PROBE)


def windows_of(column: Column, clock: Clock, lasting: float) -> np.ndarray | None:
    """[mean, sample, 2]: the days from each mean's stamp to where its samples start and end.

    A laboratory's samples each last `lasting` days. Dense readings are joined into one for as long
    as they have no gap. NaN fills the rows of means with fewer samples than the others.
    """
    if not isinstance(table := column.table, Resampled):
        return None
    samples = before_means(column)
    days, owners = clock.days(samples.stamps), table.spans[samples.rows]
    owners = np.searchsorted(column.rows, owners)
    is_probe = is_of_probe(column, clock)
    starts, ends = days, days + lasting * (not is_probe)
    if is_probe and (spacing := np.median(np.diff(days))) < _DENSE:
        cut = (np.diff(owners) > 0) | (np.diff(days) > 1.5 * spacing)
        first, last = np.append(True, cut), np.append(cut, True)
        starts, ends, owners = days[first], days[last] + spacing, owners[first]
    places = np.arange(len(owners)) - np.searchsorted(owners, owners)
    windows = np.full((len(column.rows), places.max() + 1, 2), np.nan)
    windows[owners, places] = np.column_stack([starts, ends])
    # To a second, so that one window ends where the next starts.
    seconds = np.round(86_400 * (windows - clock.days(column.stamps)[:, None, None]))
    return rounded(seconds / 86_400)


def lead_of(column: Column, clock: Clock) -> float:
    """The days by which a mean is usually stamped before the middle of its samples."""
    if not isinstance(table := column.table, Resampled):
        return 0.0
    samples = before_means(column)
    stamps = table.values.index[table.spans[samples.rows]]
    return float(np.mean(clock.days(samples.stamps) - clock.days(stamps)))
