"""Fit one form of a study, and score it ahead of its fits.

Each fold predicts a part of the calibration from a fit to all before it, as `validate` does. Those
fits are Gauss-Newton steps from the whole calibration's, and run side by side.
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
    """`parts` has each measurement's part, from zero to `folds`. `runs` counts its work."""

    def __init__(self, problem: Problem, parts: np.ndarray, folds: int) -> None:
        self.problem, self.space, self.runs = problem, problem.space, 0
        self._places, self._noise = parts, np.empty(0)
        # The first part that each fold may not see, and one that is past them all.
        self._cuts, self._whole = range(1, folds + 1), folds + 1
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
        points = [self._step(local, local.point, local.residuals, cut, free) for cut in self._cuts]
        levels = local.levels + (np.array(points) - local.point) @ local.level_slopes.T
        return self._ahead(np.hstack([part.unscaled(levels[:, own]) for part, own in self._parts]))

    def promise(self, local: Linear, free: np.ndarray) -> np.ndarray:
        """What freeing each pair of the other numbers would add to the log likelihood.

        That is over the whole calibration, if the model were linear. The diagonal has each alone.
        """
        weighted = local.slopes.T * self._weights(local.residuals, self._whole)[0]
        curvature = weighted @ local.slopes + np.eye(len(free)) / FLAT_VARIANCE
        gradient = weighted @ local.residuals
        taken = curvature[:, free] @ np.linalg.inv(curvature[np.ix_(free, free)])
        gradient, curvature = gradient - taken @ gradient[free], curvature - taken @ curvature[free]
        sizes = np.sqrt(np.maximum(np.diag(curvature), 1 / FLAT_VARIANCE))
        pull = np.where(free, 0, gradient / sizes)
        alike = np.clip(curvature / np.outer(sizes, sizes), -0.9999, 0.9999)
        both = np.add.outer(pull**2, pull**2) - 2 * alike * np.outer(pull, pull)
        return np.where(np.eye(len(free), dtype=bool), pull**2, both / (1 - alike**2)) / 2

    def refit(self, point: np.ndarray) -> dict[str, Any]:
        """The `values` that fit the whole calibration, and the folds' `errors`; NaN on failure."""
        local = self.linear(point)
        local = local and self.settled(local, None, _MOST_STEPS)
        errors = np.full(len(self._places), np.nan) if local is None else self._folds(local)
        values = self.space.values(point if local is None else local.point)
        return {"values": values, "errors": errors, "runs": self.runs}

    def settled(self, local: Linear, free: np.ndarray | None, steps: int) -> Linear:
        """At the best fit to the whole calibration, or as near as so many `steps` come."""
        for _ in range(steps if len(local.point) else 0):
            step = partial(self._step, local, local.point, local.residuals, self._whole, free)
            points = np.array([step(damping) for damping in _DAMPINGS])
            rows = zip(points, self._run(points)[1], strict=True)
            costs = [self._cost(*row, self._whole) for row in rows]
            if self._cost(local.point, local.residuals, self._whole) - min(costs) < _GAIN:
                break
            local = self.linear(points[np.argmin(costs)]) or local
        return local

    def _folds(self, local: Linear) -> np.ndarray:
        count = len(self._cuts)
        points, damping = np.tile(local.point, (count, 1)), np.zeros(count)
        residuals = np.tile(local.residuals, (count, 1))
        own = np.concatenate([part.unscaled(local.levels[own]) for part, own in self._parts])
        predicted = np.tile(own, (count, 1))
        for _ in range(_FOLD_STEPS if len(local.point) else 0):
            folds = list(zip(points, residuals, self._cuts, strict=True))
            tried = np.array(
                [self._step(local, *f, None, x) for f, x in zip(folds, damping, strict=True)]
            )
            runs, found = self._run(tried)
            for k, fold in enumerate(folds):
                if self._cost(tried[k], found[k], self._cuts[k]) < self._cost(*fold):
                    points[k], residuals[k], predicted[k] = tried[k], found[k], runs[k]
                else:
                    damping[k] = 20 * (damping[k] + 1 / FLAT_VARIANCE)
        return self._ahead(predicted)

    def _run(self, points: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        batch = points if len(points) > 1 else points.repeat(2, axis=0)
        predicted = self.problem.predict(self.space.values(batch)).values[: len(points)]
        self.runs += len(points)
        return predicted, self.problem.likelihood.residuals(predicted, self._noise)

    def _weights(self, residuals: np.ndarray, cut: int) -> tuple[np.ndarray, float]:
        """Of the squares before `cut`, with each unknown sigma at its best; and their cost."""
        weights, cost = 1.0 * (self._places < cut), 0.0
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
        errors = np.full(len(self._places), np.nan)
        for (part, own), (cut, run) in product(
            self._parts, zip(self._cuts, predicted, strict=True)
        ):
            series, past, now = part.series, self._places[own] < cut, self._places[own] == cut
            if past.any() and now.any():
                factor = mean_factor(series.where(past), run[own][past])
                shown = series.instrument.shown(factor * run[own])
                errors[own][now] = metrics.errors(series, shown)[now]
        return errors
