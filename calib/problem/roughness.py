"""Slopes of a simulator whose results are rounded, or carry the noise of its own solver."""

from collections.abc import Callable
from itertools import pairwise

import numpy as np

from calib.problem.space import Space

Predict = Callable[[np.ndarray], np.ndarray]
# Steps across the cube of the estimates. One will do if the next gives the same slopes to 1 %.
_STEPS, _AGREEMENT, _OTHERWISE = (1e-4, 1e-3, 1e-2, 4e-2), 0.01, 1e-2


def least_steps(space: Space, predict: Predict) -> np.ndarray:
    """For each estimate, the least step that noise does not spoil, as found at the start."""
    point = space.points(space.start)
    found, undecided = np.full(len(point), _OTHERWISE), np.arange(len(point))
    slopes = _slopes(space, predict, point, undecided, _STEPS[0])
    for step, wider in pairwise(_STEPS):
        coarse = _slopes(space, predict, point, undecided, wider)
        gap, size = (np.linalg.norm(own, axis=1) for own in (slopes - coarse, coarse))
        agrees = gap < _AGREEMENT * size
        found[undecided[agrees]] = step
        undecided, slopes = undecided[~agrees], coarse[~agrees]
        if not len(undecided):
            break
    return found


def _slopes(
    space: Space, predict: Predict, point: np.ndarray, axes: np.ndarray, step: float
) -> np.ndarray:
    shifts = step * np.eye(len(point))[axes]
    ends = np.clip([point + shifts, point - shifts], 0, 1)
    above, below = np.split(predict(space.values(np.vstack(ends))), 2)
    return (above - below) / (ends[0] - ends[1]).sum(axis=1, keepdims=True)


def smoothed(space: Space, predict: Predict, values: np.ndarray, least: np.ndarray) -> np.ndarray:
    """For small changes to the first row: each is run at its `least` step, and scaled back."""
    points = space.points(values)
    changes = points[1:] - points[0]
    sizes = np.where(np.abs(changes) > 1e-12, np.abs(changes), np.nan)
    room = np.where(changes > 0, 1 - points[0], points[0])
    wanted, allowed = np.fmax.reduce(least / sizes, axis=1), np.fmin.reduce(room / sizes, axis=1)
    factors = np.fmax(np.minimum(wanted, allowed), 1)[:, None]
    wider = space.values(np.clip(points[0] + factors * changes, 0, 1))
    found = predict(np.vstack([values[0], np.where(factors > 1.001, wider, values[1:])]))
    factors[factors <= 1.001] = 1
    return np.vstack([found[0], found[0] + (found[1:] - found[0]) / factors])
