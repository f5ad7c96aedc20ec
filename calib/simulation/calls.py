"""One call of a user's function. Other processes import this, so it needs only NumPy."""

import pickle
import time
import traceback
from collections.abc import Callable, Sequence
from functools import lru_cache
from typing import Any, NamedTuple

import numpy as np

from calib.base.errors import InputError, unknown

Function = Callable[[dict[str, float], np.ndarray], Any]
HOW = 'the model must be a function(values, times) that returns, say, {"y": array}'


class Call(NamedTuple):
    """`outputs` are those that are wanted; None stands for all."""

    values: dict[str, float]
    times: np.ndarray
    outputs: Sequence[str] | None


class Answer(NamedTuple):
    """`values[output, time]`; or else why there are none."""

    outputs: tuple[str, ...] = ()
    values: np.ndarray | None = None
    reason: str = ""
    traceback: str = ""
    seconds: float = 0.0


def answer(function: Function, call: Call) -> Answer:
    """It raises InputError for what no value of a parameter could excuse."""
    began = time.perf_counter()
    try:
        with np.errstate(all="ignore"):
            returned = function(dict(call.values), call.times.copy())
    except (Exception, SystemExit) as error:
        # The first frame is this one.
        frames = error.__traceback__ and error.__traceback__.tb_next
        text = "".join(traceback.format_exception(type(error), error, frames))
        words = f"{type(error).__name__}: {error}".splitlines()[0].removesuffix(": ")
        return Answer((), None, f"the function raised {words}", text, time.perf_counter() - began)
    seconds = time.perf_counter() - began
    if not hasattr(returned, "keys"):
        raise InputError(f"the function returned {type(returned).__name__}; {HOW}")
    given = {str(name): name for name in returned.keys()}  # noqa: SIM118
    names = tuple(given if call.outputs is None else call.outputs)
    rows = np.empty((len(names), len(call.times)))
    for row, name in zip(rows, names, strict=True):
        if name not in given:
            raise unknown("output", name, given, f'the function returned no "{name}"')
        try:
            own: np.ndarray = np.squeeze(
                np.ma.filled(np.ma.asarray(returned[given[name]], float), np.nan)
            )
        except (TypeError, ValueError):
            raise InputError(
                f'the function\'s "{name}" is not an array of numbers; {HOW}'
            ) from None
        if own.shape not in ((), row.shape):
            count = "×".join(map(str, own.shape))
            reason = f'the function returned {count} values of "{name}" for {len(row)} times'
            return Answer(names, None, reason, "", seconds)
        row[:] = own
    return Answer(names, rows, "", "", seconds)


def answers_apart(packed: bytes, calls: Sequence[Call]) -> list[Answer]:
    return [answer(_unpacked(packed), call) for call in calls]


@lru_cache(maxsize=4)
def _unpacked(packed: bytes) -> Function:
    return pickle.loads(packed)
