"""The density that the sampler explores, about each of the fit's peaks."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
from scipy.special import expit, log_expit

from calib.estimation import least_squares
from calib.estimation.peaks import Summit
from calib.problem import Likelihood, Problem, Space, is_levelled
from calib.study import Observed


class Density:
    """The log posterior of the logits of points: the estimates, then the errors' unknowns.

    In logits there are no bounds to waste proposals on, and a pile against one has a smooth tail.
    """

    def __init__(self, problem: Problem, summits: Sequence[Summit]) -> None:
        self.problem = problem
        self.regions = [Region(problem, one, summits[0].peak.score) for one in summits]
        self.errors = self.regions[0].likelihood.space
        self.space = Space([*problem.space.estimates, *self.errors.estimates])

    def nearest(self, logits: np.ndarray) -> np.ndarray:
        """The peak that each row belongs to."""
        if len(self.regions) == 1:
            return np.zeros(len(logits), int)
        points = expit(logits[:, : len(self.problem.space)])
        return np.argmin([region.remoteness(points) for region in self.regions], axis=0)

    def __call__(self, logits: np.ndarray) -> np.ndarray:
        points, nearest, size = expit(logits), self.nearest(logits), len(self.problem.space)
        values, noise = np.hsplit(self.space.values(points), [size])

        def score(predicted: np.ndarray, rows: slice) -> np.ndarray:
            scores = np.empty(len(predicted))
            for k in np.unique(nearest[rows]):
                own = nearest[rows] == k
                scores[own] = self.regions[k].log_likelihood(
                    points[rows, :size][own], predicted[own], noise[rows][own]
                )
            return scores

        batch = self.problem.predict(values, score)
        total = batch.values + self.space.log_prior(points)
        # A plant that cannot exist simply has no probability; one that was not solved is counted.
        total[[row for row, failure in batch.failures.items() if not failure.impossible]] = np.nan
        return total + (log_expit(logits) + log_expit(-logits)).sum(axis=1)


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

    def remoteness(self, points: np.ndarray) -> np.ndarray:
        """The squared distance from the peak, in its standard errors."""
        along = ((points - self.summit.peak.point)[:, :, None] * self._axes).sum(axis=1)
        return (along**2 / np.maximum(self._variances, 1e-30)).sum(axis=1)

    def log_likelihood(
        self, points: np.ndarray, predicted: np.ndarray, noise: np.ndarray
    ) -> np.ndarray:
        total = self.likelihood.log_likelihood(predicted, noise)
        if not self._levelled:
            return total
        top = self.likelihood.log_likelihood(np.broadcast_to(self.fitted, predicted.shape), noise)
        factors = self.summit.sandwich.temper(points - self.summit.peak.point)
        return top + (total - top) * factors + self._lift


def _with_sigma(series: Observed, sigma: float) -> Observed:
    return replace(series, error=series.error.model_copy(update={"sigma": sigma}))
