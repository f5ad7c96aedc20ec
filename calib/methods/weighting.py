"""Decide whether autocorrelated errors can be filtered, or must only be down-weighted.

The exact likelihood of correlated errors trusts day-to-day changes far more than levels. Where
the model gets those changes wrong, it will give up the level to damp them, and call the offset a
slow drift. That shows as a fit which a level-matching one rejects, as in
Hausman's test. Such series are then fitted as independent, but count only for their effective size.
"""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np
from scipy.stats import chi2

from calib.methods.search import assess, climb
from calib.problem.problem import calibration_problem
from calib.study.study import Study

_SIGNIFICANCE = 0.01
_INDEPENDENT = {"autocorrelation": False}


def weighted(study: Study, weights: Mapping[str, float]) -> Study:
    """The study with these series taken as independent, at these weights."""
    return replace(
        study,
        observations=tuple(
            replace(one, weight=weights[one.name], error=one.error.model_copy(update=_INDEPENDENT))
            if one.name in weights
            else one
            for one in study.observations
        ),
    )


def choose_weights(study: Study) -> np.ndarray:
    """For each series its effective share of independent values, or NaN to leave it as it is."""
    shares, rejected = examine(study)
    return shares if rejected else np.full(len(shares), np.nan)


def examine(study: Study) -> tuple[np.ndarray, bool]:
    """The shares of the series that are open to weighting, and whether the filter is rejected."""
    exact, budget = calibration_problem(study), study.options.fit.max_runs
    space, likelihood = exact.space, exact.likelihood
    names = np.array([series.name for series in exact.observed])
    open_to_choice = np.array(
        [
            part.correlated and part.series.error.autocorrelation == "auto"
            for part in likelihood.parts
        ]
    )
    unchanged = np.full(len(names), np.nan)
    if not open_to_choice.any():
        return unchanged, False
    weights, point = np.ones(len(names)), space.points(space.start)
    for _ in range(2):
        level = calibration_problem(
            weighted(study, dict(zip(names[open_to_choice], weights[open_to_choice], strict=True)))
        )
        peak = climb(level, point, budget)
        if not np.isfinite(peak.score):
            return unchanged, False
        point, tried = peak.point, weights
        predicted = exact.predict_one(space.values(point))
        pieces = likelihood.split(predicted[None], likelihood.best_noise(predicted)[None])
        weights = np.array([part.effective_share(noise) for part, _, noise in pieces])
    filtered = climb(exact, point, budget, far=False)
    loss = peak.score - assess(level, filtered.point)[1]
    rejected = 2 * loss > chi2.isf(_SIGNIFICANCE, len(space))
    return np.where(open_to_choice, tried, np.nan), bool(rejected)
