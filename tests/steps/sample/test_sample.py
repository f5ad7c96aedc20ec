"""Mostly on a tank at steady state, where A = 10/(1 + 2k). The data are synthetic."""

import numpy as np
import pandas as pd
import pytest
from formulas import Formula, sampled
from plants import ONE_TANK, changed, days, measured_decay
from scipy import special, stats

import calib
from benchmarks import shapes
from calib.problem import calibration_problem
from calib.steps.fit.result import summits_of
from calib.steps.sample.chains import judge
from calib.steps.sample.density import Density
from calib.steps.sample.method import _cloud
from calib.steps.sample.surrogate import Surrogate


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


@pytest.mark.soak
def test_the_sampler_matches_a_correlated_normal():
    law = stats.multivariate_normal([1, -2, 0], [[1, 0.95, 0], [0.95, 1, 0.1], [0, 0.1, 4]])
    chains = sampled(Formula(law.logpdf), np.random.default_rng(0).normal(size=(1, 384, 3)), 10_000)
    draws = chains.points.reshape(-1, 3)
    assert chains.converged
    np.testing.assert_allclose(draws.mean(axis=0), law.mean, atol=0.07)
    np.testing.assert_allclose(np.cov(draws.T), law.cov, rtol=0.05, atol=0.07)


def test_ensembles_in_different_modes_do_not_count_as_converged():
    points = np.random.default_rng(0).normal(size=(2, 50, 24, 1))
    assert judge(Formula(np.sum), points, points[..., 0], 400, 0).converged
    points[0] += 100
    assert not judge(Formula(np.sum), points, points[..., 0], 400, 0).converged


def test_draws_are_exact_even_where_the_surrogate_is_wrong():
    """No polynomial follows these ripples, under which cos(40 x) has the mean I1(1.5)/I0(1.5)."""
    rippled = Formula(lambda x: 1.5 * np.cos(40 * x[:, 0]) - (x**2).sum(axis=1) / 2)
    chains = sampled(rippled, np.random.default_rng(0).normal(size=(1, 384, 2)), 4000)
    expected = special.i1(1.5) / special.i0(1.5)
    assert np.cos(40 * chains.points[..., 0]).mean() == pytest.approx(expected, abs=0.03)
    assert chains.converged and chains.points.var() == pytest.approx(1, abs=0.06)


@pytest.mark.soak
def test_walkers_step_on_their_own_where_the_surrogate_is_useless():
    """Nine tenths of the plane are impossible, and the surrogate learns nothing of that."""
    comb = Formula(lambda x: np.where(x[:, 0] % 0.2 < 0.024, -(x**2).sum(axis=1) / 2, -np.inf))
    chains = sampled(comb, np.random.default_rng(1).normal(size=(1, 384, 2)), 1500)
    assert chains.converged and (chains.points[..., 0] % 0.2 < 0.024).all()
    assert chains.points.var(axis=(0, 1)) == pytest.approx([1, 1], abs=0.12)


@pytest.mark.soak
@pytest.mark.parametrize("title", shapes.SHAPES)
def test_awkward_shapes_match_their_closed_forms(title):
    draws, runs, converged = shapes.sampled(shapes.SHAPES[title], seed=1, ess=2000)
    assert converged and runs < 30_000
    for name, (grid, mass) in shapes.exact(shapes.SHAPES[title]).items():
        errors = np.sqrt(shapes.SHARES * (1 - shapes.SHARES) / 2000)
        assert (
            abs(shapes.against(draws[name], grid, mass)[:-1] - shapes.SHARES) < 3.5 * errors
        ).all()


@pytest.mark.parametrize("error", [{"autocorrelation": "auto"}, {"autocorrelation": True}])
def test_the_surrogates_slopes_are_those_of_its_values(load, error):
    content, table = measured_decay(sigma=0.3, days=100)
    estimate = {"k": {"prior": "log-normal"}, "influent.components.A": [8, 12]}
    content = changed(content, estimate=estimate, periods=None)
    content["observations"] = {"a": {"output": "tank.A", "column": "A", "error": error}}
    study, random = load(content, table), np.random.default_rng(0)
    problem = calibration_problem(study)
    density = Density(problem, summits_of(study, problem, calib.fit(study))[:1])
    logits = _cloud(density, density.regions[0], random)
    surrogate = Surrogate(density, logits, found := density.evaluate(logits))
    best = logits[np.argsort(-found[:, 0])[20:60]]
    step = 1e-6 * random.normal(size=best.shape)
    slopes = (surrogate.slopes(best) * step).sum(axis=1)
    differences = (surrogate(best + step) - surrogate(best - step)) / 2
    assert np.median(abs(slopes / differences - 1)) < 0.01


def test_pointwise_values_of_correlated_errors_add_up_to_the_joint_density(load):
    content, table = measured_decay(sigma=0.3)
    content["observations"]["tank.A"]["error"] = {"sigma": 0.3, "autocorrelation": 2}
    found = calib.sample(load(content, table))
    pointwise = found["log_likelihood/measured"][1, 7]
    k = found["posterior/k"].sel(chain=1, draw=pointwise["draw"]).item()
    covariance = 0.09 * np.exp(-abs(np.subtract.outer(range(40), range(40))) / 2)
    joint = stats.multivariate_normal.logpdf(table["A"][:40] - 10 / (1 + 2 * k), cov=covariance)
    assert pointwise.sum() == pytest.approx(joint, abs=1e-3)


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
