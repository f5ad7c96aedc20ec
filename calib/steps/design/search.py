"""Where along a setting each of several limits gives way, and which of them does so first."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

SCAN, HALVINGS = 9, 7
# A limit that does not decide gets fewer, and a straight line across what is left.
LATER_HALVINGS = 4


@dataclass(frozen=True)
class Trial:
    """For each limit, whether it `holds`, and the `room` left to it: NaN if the plant fails."""

    holds: np.ndarray
    room: np.ndarray


@dataclass(frozen=True)
class Answer:
    """`gives_way` is the value for each limit, or NaN. `binding` is the number of one, if any.

    `beyond` is the nearest value that was tried and does not do.
    """

    value: float
    gives_way: np.ndarray
    binding: int | None
    beyond: float = np.nan


def search(trial: Callable[[float], Trial], wanted: float, other: float) -> Answer:
    """The value nearest to the bound `wanted` at which all limits hold. `trial` remembers."""
    # A scan first, since more of a setting need not always be better.
    scan: list[float] = np.linspace(wanted, other, SCAN).tolist()
    holds = np.array([trial(value).holds for value in scan])
    every = list(range(holds.shape[1]))

    def narrowed(good: float, bad: float, limits: list[int], count: int) -> tuple[float, float]:
        for _ in range(count):
            middle = (good + bad) / 2
            good, bad = (middle, bad) if trial(middle).holds[limits].all() else (good, middle)
        return good, bad

    def crossing(good: float, bad: float, limit: int) -> float:
        left, lacking = trial(good).room[limit], trial(bad).room[limit]
        return float(good + (bad - good) * np.clip(left / (left - lacking), 0, 1))

    def gives_way(limit: int, start: int) -> float:
        """On the way to the wanted bound, from the first of the scan that keeps it from there."""
        kept = start + np.flatnonzero(holds[start:, limit])
        broken = np.flatnonzero(~holds[: kept[0], limit]) if kept.size else kept
        if not broken.size:
            return np.nan
        ends = scan[broken[-1] + 1], scan[broken[-1]]
        return crossing(*narrowed(*ends, [limit], LATER_HALVINGS), limit)

    if not holds.all(axis=1).any():
        values = np.array([gives_way(limit, 0) for limit in every])
        # The limit that is kept most rarely, or else that stays furthest from being kept.
        best = np.fmax.reduce([trial(value).room for value in scan])
        return Answer(np.nan, values, int(np.lexsort((best, holds.sum(axis=0)))[0]))
    first = int(holds.all(axis=1).argmax())
    if not first:
        return Answer(wanted, np.full(len(every), np.nan), None)
    good, bad = narrowed(scan[first], scan[first - 1], every, HALVINGS)
    at_once = ~trial(bad).holds
    values = np.array(
        [crossing(good, bad, k) if at_once[k] else gives_way(k, first) for k in every]
    )
    if np.isnan(trial(bad).room).all():
        return Answer(good, values, None, bad)
    binding = int(np.argmin(np.where(at_once, np.abs(values - good), np.inf)))
    values[binding] = good
    return Answer(good, values, binding, bad)
