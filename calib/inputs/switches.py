"""Series of 1 for on and 0 for off, from a timetable or from periods."""

from collections.abc import Mapping, Sequence

import numpy as np

from calib.base.errors import InputError
from calib.inputs.clock import Clock, is_whole_date, rounded
from calib.inputs.series import Series
from calib.plant.equipment_schema import ALWAYS
from calib.plant.symbols import Timetable

_SHORTEST_CYCLE, _LONGEST_CYCLE, _MOST_CHANGES = 2 / 1440, 14, 2_000_000


def by_timetable(
    timetable: Timetable, numbers: Mapping[str, float], midnight: float, reach: float
) -> Series:
    """It goes round from its start after the midnight that begins the run's first day."""
    *lengths, start = (numbers[k] * timetable.days[k] for k in (*timetable.phases, timetable.start))
    period, first = sum(lengths), midnight + start
    if period < _SHORTEST_CYCLE or len(lengths) * reach / period > _MOST_CHANGES:
        raise InputError(f"a cycle of {1440 * period:.3g} min is too short; check its units")
    if period > _LONGEST_CYCLE:
        raise InputError(f'a cycle of {period:.3g} d is too long; write units, as in "45 min"')
    laps = np.arange(np.floor(-first / period) - 1, (reach - first) / period + 1)
    days = rounded((first + period * laps[:, None] + np.cumsum([0, *lengths[:-1]])).ravel())
    lasting = np.append(np.diff(days) > 0, True)
    days, values = days[lasting], np.tile(timetable.active, len(laps))[lasting].astype(float)
    changes = np.append(True, np.diff(values) != 0)
    return Series(days[changes], values[changes], False)


def off_during(spans: Sequence[tuple[float | str, float | str]], clock: Clock) -> Series:
    """A span that ends on a date includes the whole of it."""
    if spans == ALWAYS:
        return Series(np.zeros(1), np.zeros(1), False)
    ends = rounded(np.array([[clock.day(a), clock.day(b) + is_whole_date(b)] for a, b in spans]))
    if (ends[:, 1] <= ends[:, 0]).any():
        raise InputError("a period ends before it starts; write [from, to]")
    days = np.union1d([min(ends.min(), 0) - 1], ends)
    inside = ((ends[:, :1] <= days) & (days < ends[:, 1:])).any(axis=0)
    return Series(days, np.where(inside, 0.0, 1.0), False)
