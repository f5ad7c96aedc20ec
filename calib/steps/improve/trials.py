"""Fit one form of a study, and score it ahead of its fits.

The calibration is cut into blocks of time, and each later block is predicted from a fit to those
before it. Those fits are Gauss-Newton steps from the whole calibration's, and run side by side.
"""

from dataclasses import dataclass
from functools import partial
from itertools import product
from typing import Any

import numpy as np

from calib.estimation import least_squares, metrics
from calib.estimation.least_squares import FLAT_VARIANCE
from calib.estimation.quadratic import least_within
from calib.estimation.scatter import mean_factor
from calib.problem import Problem

BLOCKS, FOLDS = 12, 8
# The first block that each fold may not see.
_CUTS = range(BLOCKS - FOLDS, BLOCKS)
_MOST_STEPS, _FOLD_STEPS = 8, 3
_DAMPINGS = np.array([0, 1, 4, 15, 50, 200, 1000, 10_000]) / FLAT_VARIANCE
# A step that gains less than this in log likelihood is the last.
_GAIN = 0.2


@dataclass(frozen=True)
class Linear:
    """About `point`: the residuals and the predictions on their errors' scales, with slopes."""

    point: np.ndarray
    residuals: np.ndarray
    slopes: np.ndarray
    levels: np.ndarray
    level_slopes: np.ndarray


class Trial:
    """`blocks` has the block of each of the problem's measurements. `runs` counts its work."""

    def __init__(self, problem: Problem, blocks: np.ndarray) -> None:
        self.problem, self.space, self.runs = problem, problem.space, 0
        self._blocks, self._noise = blocks, np.empty(0)
        self._parts = list(zip(problem.likelihood.parts, problem.likelihood.columns, strict=True))
        self._centre = self.space.points(self.space.start)

    def linear(self, point: np.ndarray) -> Linear | None:
        """None if the plant cannot run there."""
        here, slopes = least_squares.linearised(self._alongside, point, central=False)
        if not np.isfinite(here).all():
            return None
        (residuals, levels), (slopes, level_slopes) = np.split(here, 2), np.split(slopes, 2)
        return Linear(point, residuals, slopes, levels, level_slopes)

    def _alongside(self, points: np.ndarray) -> np.ndarray:
        """For each row, its residuals and then its levels."""
        # A single run would be compiled apart, so it goes twice.
        batch = points if len(points) > 1 else points.repeat(2, axis=0)
        predicted = self.problem.predict_alongside(self.space.values(batch))[: len(points)]
        self.runs += len(batch)
        if not np.isfinite(predicted[0]).all():
            return np.full((len(points), 2 * self.problem.width), np.nan)
        if not self._noise.size:
            self._noise = self.problem.likelihood.best_noise(predicted[0])
        levels = [part.scaled(predicted[:, own]) for part, own in self._parts]
        return np.hstack([self.problem.likelihood.residuals(predicted, self._noise), *levels])

    def screen(self, local: Linear, free: np.ndarray) -> np.ndarray:
        """The errors ahead if the model were linear, with all but the `free` at their starts."""
        points = [self._step(local, local.point, local.residuals, cut, free) for cut in _CUTS]
        levels = local.levels + (np.array(points) - local.point) @ local.level_slopes.T
        return self._ahead(np.hstack([part.unscaled(levels[:, own]) for part, own in self._parts]))

    def refit(self, point: np.ndarray) -> dict[str, Any]:
        """The `values` that fit the whole calibration, and the folds' `errors`; NaN on failure."""
        local = self.linear(point)
        for _ in range(_MOST_STEPS if len(point) else 0):
            if local is None:
                break
            step = partial(self._step, local, local.point, local.residuals, BLOCKS, None)
            points = np.array([step(damping) for damping in _DAMPINGS])
            costs = [
                self._cost(*row, BLOCKS) for row in zip(points, self._run(points)[1], strict=True)
            ]
            if self._cost(local.point, local.residuals, BLOCKS) - min(costs) < _GAIN:
                break
            local = self.linear(points[np.argmin(costs)])
        errors = np.full(len(self._blocks), np.nan) if local is None else self._folds(local)
        values = self.space.values(point if local is None else local.point)
        return {"values": values, "errors": errors, "runs": self.runs}

    def _folds(self, local: Linear) -> np.ndarray:
        points, damping = np.tile(local.point, (FOLDS, 1)), np.zeros(FOLDS)
        residuals = np.tile(local.residuals, (FOLDS, 1))
        own = np.concatenate([part.unscaled(local.levels[own]) for part, own in self._parts])
        predicted = np.tile(own, (FOLDS, 1))
        for _ in range(_FOLD_STEPS if len(local.point) else 0):
            folds = list(zip(points, residuals, _CUTS, strict=True))
            tried = np.array(
                [self._step(local, *f, None, x) for f, x in zip(folds, damping, strict=True)]
            )
            runs, found = self._run(tried)
            for k, fold in enumerate(folds):
                if self._cost(tried[k], found[k], _CUTS[k]) < self._cost(*fold):
                    points[k], residuals[k], predicted[k] = tried[k], found[k], runs[k]
                else:
                    damping[k] = 20 * (damping[k] + 1 / FLAT_VARIANCE)
        return self._ahead(predicted)

    def _run(self, points: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        predicted = self.problem.predict(self.space.values(points)).values
        self.runs += len(points)
        return predicted, self.problem.likelihood.residuals(predicted, self._noise)

    def _weights(self, residuals: np.ndarray, cut: int) -> tuple[np.ndarray, float]:
        """Of the squares before `cut`, with each unknown sigma at its best; and their cost."""
        weights, cost = 1.0 * (self._blocks < cut), 0.0
        for part, own in self._parts:
            squares, count = (
                residuals[own] ** 2 @ weights[own],
                weights[own].sum() * part.series.weight,
            )
            if part.series.error.sigma is None and count:
                weights[own] *= count / max(squares, 1e-12)
                cost += count * np.log(max(squares, 1e-12)) / 2
            else:
                cost += squares / 2
        return weights, cost

    def _cost(self, point: np.ndarray, residuals: np.ndarray, cut: int) -> float:
        """What a fold does not determine goes back to its start, and so learns nothing ahead."""
        pull = ((point - self._centre) ** 2).sum() / FLAT_VARIANCE / 2
        return self._weights(residuals, cut)[1] + pull if np.isfinite(residuals).all() else np.inf

    def _step(
        self,
        local: Linear,
        point: np.ndarray,
        residuals: np.ndarray,
        cut: int,
        free: np.ndarray | None,
        damping: float = 0.0,
    ) -> np.ndarray:
        """The least cost within the bounds, along the slopes of `local`."""
        free = np.ones(len(point), bool) if free is None else free
        reached = np.where(free, point, self._centre)
        if not free.any():
            return reached
        residuals = residuals + local.slopes[:, ~free] @ (reached - point)[~free]
        slopes, here = local.slopes[:, free], point[free]
        weighted = slopes.T * self._weights(residuals, cut)[0]
        curvature = weighted @ slopes + (1 / FLAT_VARIANCE + damping) * np.eye(len(here))
        gradient = weighted @ residuals + (here - self._centre[free]) / FLAT_VARIANCE
        sizes, axes = np.linalg.eigh(curvature)
        step = least_within(np.maximum(sizes, 1), axes, gradient, -here, 1 - here)
        reached[free] = np.clip(here + step, 0, 1)
        return reached

    def _ahead(self, predicted: np.ndarray) -> np.ndarray:
        """From a row for each fold, the error of each measurement as a validation scores it."""
        errors = np.full(len(self._blocks), np.nan)
        for (part, own), (cut, run) in product(self._parts, zip(_CUTS, predicted, strict=True)):
            series, past, now = part.series, self._blocks[own] < cut, self._blocks[own] == cut
            if past.any() and now.any():
                factor = mean_factor(series.where(past), run[own][past])
                shown = series.instrument.shown(factor * run[own])
                errors[own][now] = metrics.errors(series, shown)[now]
        return errors
