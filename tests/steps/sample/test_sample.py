"""Mostly on a tank at steady state, where A = 10/(1 + 2k). The data are synthetic."""

import numpy as np
import pandas as pd
import pytest
from plants import ONE_TANK, changed, days, measured_decay
from scipy import stats

import calib
from calib.steps.sample.ensembles import run_ensembles
from calib.study.journal import Journal


def test_the_posterior_matches_quadrature(load):
    """With a log-uniform sigma integrated out, the density of k is SS(k)^(−n/2)."""
    content, table = measured_decay(sigma=2)
    posterior = calib.sample(load(changed(content, steps__sample__ess=15000), table))
    grid = np.linspace(0.1, 5, 20001)
    squares = ((table["A"].values[:40, None] - 10 / (1 + 2 * grid)) ** 2).sum(axis=0)
    mass = np.cumsum((squares / squares.min()) ** -20)
    expected = np.interp([0.025, 0.5, 0.975], mass / mass[-1], grid)
    assert posterior.attrs["converged"]
    assert posterior["posterior"]["k"].dims == ("chain", "draw")
    found = np.quantile(posterior["posterior"]["k"], [0.025, 0.5, 0.975])
    np.testing.assert_allclose(found, expected, atol=0.03 * np.ptp(expected))


def test_the_sample_size_is_the_one_that_arviz_finds(load):
    from arviz_stats.base import array_stats

    drawn = calib.sample(load(*measured_decay()))["posterior"]["k"]
    assert drawn.attrs["ess"] == pytest.approx(float(array_stats.ess(drawn.values)))


def test_the_sampler_matches_a_correlated_normal():
    law = stats.multivariate_normal([1, -2, 0], [[1, 0.95, 0], [0.95, 1, 0.1], [0, 0.1, 4]])
    random = np.random.default_rng(0)
    chains = run_ensembles(
        law.logpdf, random.normal(size=(2, 32, 3)), 10_000, 10**6, random, Journal()
    )
    draws = chains.points.reshape(-1, 3)
    assert chains.converged
    np.testing.assert_allclose(draws.mean(axis=0), law.mean, atol=0.07)
    np.testing.assert_allclose(np.cov(draws.T), law.cov, rtol=0.05, atol=0.07)


def test_ensembles_in_different_modes_do_not_count_as_converged():
    random = np.random.default_rng(0)
    starts = random.normal(size=(2, 32, 1)) + np.array([-50, 50])[:, None, None]
    chains = run_ensembles(
        lambda x: -((abs(x[:, 0]) - 50) ** 2) / 2, starts, 400, 20_000, random, Journal()
    )
    assert not chains.converged and chains.rhat[0] > 1.5


def test_a_normal_prior_gives_the_conjugate_posterior(load):
    """The tank holds a third of the influent's concentration, which is the unknown."""
    content, table = measured_decay(sigma=1, k=1)
    name = "influent.components.A"
    content["observations"]["tank.A"]["error"] = {"sigma": 1, "autocorrelation": False}
    content["estimate"] = {
        name: {"bounds": [1, 30], "prior": {"type": "normal", "mean": 12, "sd": 0.6}}
    }
    drawn = calib.sample(load(changed(content, steps__sample__ess=5000), table))["posterior"][name]
    precision = 1 / 0.36 + 40 / 9
    assert drawn.mean() == pytest.approx(
        (12 / 0.36 + table["A"][:40].sum() / 3) / precision, abs=0.02
    )
    assert drawn.std() == pytest.approx(precision**-0.5, rel=0.04)


def test_sampled_fractions_never_leave_less_than_nothing(load):
    table = pd.DataFrame({"MLSS": [5000, 7000, 6000]}, days(range(3)))
    estimate = {"influent.fractions.X_I": [0.1, 0.9], "influent.fractions.S_S": [0.05, 0.6]}
    content = changed(
        ONE_TANK,
        observations={"tank.TSS": {"column": "MLSS", "error": {"sigma": 900}}},
        estimate=estimate,
    )
    posterior = calib.sample(load(content, table))
    taken = sum(posterior["posterior"][name] for name in estimate) + 0.055 + 0.074
    assert 0.99 < taken.max() <= 1 + 1e-6 and posterior.attrs["failed"] == 0
