"""Densities that are given by a formula, for the sampler alone."""

import numpy as np

from calib.simulation.journal import Journal
from calib.steps.sample.ensembles import run_ensembles


class Formula:
    """It has no digest, so the surrogate is one polynomial and a wide normal density."""

    def __init__(self, log_density, peaks=1, nearest=lambda x: np.zeros(len(x), int)):
        self._log_density, self.peaks, self.nearest = log_density, peaks, nearest

    def evaluate(self, logits):
        return self._log_density(logits)[:, None]

    def rough(self, peak, logits, digest):
        return -(logits**2).sum(axis=1) / 8

    def slopes(self, peak, logits, digest):
        return -logits / 4, digest


def sampled(target, clouds, ess, folder=None):
    return run_ensembles(target, clouds, ess, 400_000, np.random.default_rng(0), Journal(folder))
