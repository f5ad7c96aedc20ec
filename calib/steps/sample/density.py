"""The density that the sampler explores, about each of the fit's peaks."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
from scipy.special import expit

from calib.estimation import least_squares
from calib.estimation.peaks import Summit
from calib.problem import Likelihood, Problem, Space, is_levelled
from calib.steps.sample.digest import Digest
from calib.study import Observed


class Density:
    """The log posterior of the logits of points, as a `Target` of the sampler.

    They hold the estimates and the errors' unknowns, in the order of their names.
    In logits there are no bounds to waste proposals on, and a pile against one has a smooth tail.
    """

    def __init__(self, problem: Problem, summits: Sequence[Summit]) -> None:
        self.problem, self.peaks = problem, len(summits)
        self.regions = [Region(problem, one, summits[0].peak.score) for one in summits]
        self.errors = self.regions[0].likelihood.space
        self.space = Space([*problem.space.estimates, *self.errors.estimates])

    def nearest(self, logits: np.ndarray) -> np.ndarray:
        if self.peaks == 1:
            return np.zeros(len(logits), int)
        points = expit(self.space.as_written(logits)[:, : len(self.problem.space)])
        return np.argmin([region.remoteness(points) for region in self.regions], axis=0)

    def evaluate(self, logits: np.ndarray) -> np.ndarray:
        nearest, (points, noise, prior) = self.nearest(logits), self._parts(logits)

        def score(predicted: np.ndarray, rows: slice) -> np.ndarray:
            places, found = [], []
            for k in np.unique(nearest[rows]):
                region, own = self.regions[k], np.flatnonzero(nearest[rows] == k)
                top, total, digest = region.digest.exact(predicted[own], noise[rows][own])
                total = np.fmax(region.tempered(points[rows][own], top, total), -np.inf)
                places.append(own)
                found.append(np.column_stack([total, digest]))
            return np.vstack(found)[np.argsort(np.concatenate(places))]

        batch = self.problem.predict(self.problem.space.values(points), score)
        batch.values[:, 0] += prior
        # A plant that cannot exist simply has no probability; one that was not solved is counted.
        batch.values[[row for row, why in batch.failures.items() if not why.impossible]] = np.nan
        return batch.values

    def rough(self, peak: int, logits: np.ndarray, digest: np.ndarray) -> np.ndarray:
        region, (points, noise, prior) = self.regions[peak], self._parts(logits)
        return prior + region.tempered(points, *region.digest.rough(digest, noise))

    def slopes(
        self, peak: int, logits: np.ndarray, digest: np.ndarray
    ) -> tuple[np.ndarray, np.ndarray]:
        region, points = self.regions[peak], expit(self.space.as_written(logits))
        own, errors = np.hsplit(points, [len(self.problem.space)])
        noise, (factors, tilts) = self.errors.values(errors), region.factors_and_slopes(own)
        top, total = region.digest.rough(digest, noise)
        by_digest, by_noise = region.digest.slopes(digest, noise, factors)
        by_point = np.hstack(
            [tilts * (total - top)[:, None], by_noise * self.errors.stretch(errors)]
        )
        by_logit = (by_point + self.space.prior_slopes(points)) * points * (1 - points)
        return self.space.by_name(by_logit + 1 - 2 * points), by_digest

    def _parts(self, logits: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """The estimates' points, the errors' values, and the log prior of the logits."""
        points, size = expit(self.space.as_written(logits)), len(self.problem.space)
        stretch = -(np.abs(logits) + 2 * np.log1p(np.exp(-np.abs(logits)))).sum(axis=1)
        noise = self.errors.values(points[:, size:])
        return points[:, :size], noise, self.space.log_prior(points) + stretch


class Region:
    """The surroundings of one peak, whose own sandwich scales the loss of likelihood there."""

    def __init__(self, problem: Problem, summit: Summit, best_score: float) -> None:
        self.summit, peak = summit, summit.peak
        self.fitted = problem.predict_one(problem.space.values(peak.point))
        self._levelled = any(map(is_levelled, problem.observed))
        self._lift = best_score - peak.score - summit.loss
        self._variances, self._axes = np.linalg.eigh(
            least_squares.narrowed(summit.sandwich.covariance)
        )
        # The sandwich holds all that is unknown of a levelled series' errors, so its sigma is held.
        pieces = problem.likelihood.split(self.fitted[None], peak.noise[None])
        self.likelihood = Likelihood(
            [
                _with_sigma(part.series, part.full(noise)[0, 0]) if is_levelled(series) else series
                for series, (part, _, noise) in zip(problem.observed, pieces, strict=True)
            ]
        )
        slopes = problem.space.by_name(summit.sandwich.jacobian)
        self.digest = Digest(self.likelihood, self.fitted, slopes)

    def remoteness(self, points: np.ndarray) -> np.ndarray:
        """The squared distance from the peak, in its standard errors."""
        along = (points - self.summit.peak.point) @ self._axes
        return (along**2 / np.maximum(self._variances, 1e-30)).sum(axis=1)

    def factors_and_slopes(self, points: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Those on the loss of log likelihood, and their slopes."""
        if not self._levelled:
            return np.ones(len(points)), np.zeros_like(points)
        sandwich, steps = self.summit.sandwich, points - self.summit.peak.point
        factors = sandwich.temper(steps)
        return factors, sandwich.temper_slopes(steps, factors)

    def tempered(self, points: np.ndarray, top: np.ndarray, total: np.ndarray) -> np.ndarray:
        """The log likelihood that counts, from the `total` at points and the `top` at the fit."""
        if not self._levelled:
            return total
        factors = self.summit.sandwich.temper(points - self.summit.peak.point)
        return top + (total - top) * factors + self._lift


def _with_sigma(series: Observed, sigma: float) -> Observed:
    return replace(series, error=series.error.model_copy(update={"sigma": sigma}))
