"""The windows of time over which means are taken: the whole run, its months, or equal spans."""

from typing import Annotated, Any, Literal

import numpy as np
import pandas as pd
from pydantic import TypeAdapter, WrapValidator

from calib.base.errors import InputError
from calib.base.quantities import Duration, PositiveDuration
from calib.base.records import fault
from calib.inputs.clock import Clock, rounded

MOST_WINDOWS = 2000
# What is left at the end of a run is no window, if it is under this many days.
_SLIVER = 1e-5


def _one_of(*words: str) -> WrapValidator:
    """One of the `words`, or a duration."""
    duration: TypeAdapter[Duration] = TypeAdapter(PositiveDuration)

    def read(value: Any, _: Any) -> Any:
        if isinstance(value, str) and value.casefold() in words:
            return value.casefold()
        if isinstance(value, bool) or (isinstance(value, str) and not value[:1].isdigit()):
            raise fault(f'give {", ".join(words)}, or a duration such as "14 d"')
        return duration.validate_python(value)

    return WrapValidator(read)


Over = Annotated[Literal["all", "month"] | Duration, _one_of("all", "month")]
OverOrRows = Annotated[Literal["rows", "all", "month"] | Duration, _one_of("rows", "month", "all")]


def edges(over: Over, clock: Clock, until: float) -> np.ndarray:
    """The days at which the windows start, from day zero on, and `until`, where the last ends."""
    if isinstance(over, Duration):
        starts = over.days * np.arange(min(until / over.days, MOST_WINDOWS + 2))
    elif over == "all":
        starts = np.zeros(1)
    elif clock.uses_dates:
        first, last = clock.stamps(np.array([0, until]))
        starts = clock.days(pd.date_range(first, last, freq="MS", normalize=True))
    else:
        raise InputError('months need dates, and this study counts days; give "30 d" instead')
    return with_starts(starts, until)


def with_starts(starts: np.ndarray, until: float) -> np.ndarray:
    """The edges of windows that fill the run, and start at day zero and at these days."""
    inner = np.unique(rounded(starts[(starts > _SLIVER) & (starts < until - _SLIVER)]))
    if len(inner) >= MOST_WINDOWS:
        raise InputError(f'this makes over {MOST_WINDOWS:,} windows; give "month", or a duration')
    return np.concatenate([[0], inner, [until]])
