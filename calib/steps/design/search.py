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

    def edge(limit: int, start: int, count: int) -> tuple[float, float] | None:
        """Its last good and first bad value towards the wanted bound, from `start` or later."""
        kept = start + np.flatnonzero(holds[start:, limit])
        broken = np.flatnonzero(~holds[: kept[0], limit]) if kept.size else kept
        if not broken.size:
            return None
        return narrowed(scan[broken[-1] + 1], scan[broken[-1]], [limit], count)

    def gives_way(limit: int, start: int) -> float:
        ends = edge(limit, start, LATER_HALVINGS)
        return crossing(*ends, limit) if ends else np.nan

    sound = np.flatnonzero(holds.all(axis=1))
    if sound.size and not sound[0]:
        return Answer(wanted, np.full(len(every), np.nan), None)
    if sound.size:
        found = [narrowed(scan[sound[0]], scan[sound[0] - 1], every, HALVINGS)]
    else:
        # A range that is narrower than the scan's step still ends where one of the limits does.
        edges = (edge(limit, 0, HALVINGS) for limit in every if holds.any(axis=0).all())
        found = [ends for ends in edges if ends and trial(ends[0]).holds.all()]
    if not found:
        values = np.array([gives_way(limit, 0) for limit in every])
        # The limit that is kept most rarely, or else that stays furthest from being kept.
        best = np.fmax.reduce([trial(value).room for value in scan])
        return Answer(np.nan, values, int(np.lexsort((best, holds.sum(axis=0)))[0]))
    good, bad = min(found, key=lambda ends: abs(ends[0] - wanted))
    at_once, start = ~trial(bad).holds, int((good + bad - 2 * wanted) / (scan[1] - wanted) / 2)
    values = np.array(
        [crossing(good, bad, k) if at_once[k] else gives_way(k, start) for k in every]
    )
    if np.isnan(trial(bad).room).all():
        return Answer(good, values, None, bad)
    binding = int(np.argmin(np.where(at_once, np.abs(values - good), np.inf)))
    values[binding] = good
    return Answer(good, values, binding, bad)
