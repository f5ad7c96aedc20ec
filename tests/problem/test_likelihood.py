"""The filter against SciPy's densities, and against brute force where it approximates."""

import numpy as np
import pytest
from scipy import integrate, stats

from calib.problem.innovations import whiten
from calib.problem.likelihood import Likelihood
from calib.problem.space import Space
from calib.schema.study import Error
from calib.study.estimates import Estimate
from calib.study.observations import Observed


def series(values, censoring=None, days=None, **error):
    days = np.arange(len(values), dtype=float) if days is None else days
    sides = np.zeros(len(values)) if censoring is None else np.array(censoring)
    periods = np.full(len(values), "calibration")
    return Observed("s", "s", "-", False, Error(**error), days, np.array(values), sides, periods)


def log_density(errors, days, sides, noise, heavy=False):
    residuals, constants = whiten(
        np.array([errors]), np.array(days), np.array(sides), np.array([noise]), heavy
    )
    return constants[0] - (residuals**2).sum() / 2


def covariance(days, sigma, time, white):
    drift = np.exp(-np.abs(np.subtract.outer(days, days)) / time)
    return sigma**2 * ((1 - white) * drift + white * np.eye(len(days)))


@pytest.mark.parametrize(("distribution", "law"), [("normal", stats.norm), ("student", stats.t(4))])
def test_independent_errors_with_scales_tails_and_limits(distribution, law):
    likelihood = Likelihood(
        [
            series([1.0, 2.0, 0.3, 9.0], [0, 0, -1, 1], scale="log", distribution=distribution),
            series([4.0, -5.0, -90.0], [0, 0, -1], sigma=2, distribution=distribution),
        ]
    )
    predicted = np.array([[1.2, 1.5, 0.4, 7.0, 3.0, -1.0, 0.0]])
    z = np.log([1, 2, 0.3, 9] / predicted[0, :4]) / 0.3
    expected = (law.logpdf(z[:2]) - np.log([0.3, 0.6])).sum() + law.logcdf(z[2]) + law.logsf(z[3])
    expected += (law.logpdf([0.5, -2]) - np.log(2)).sum() + law.logcdf(-45)
    assert likelihood.log_likelihood(predicted, np.array([[0.3]])) == pytest.approx(expected)
    assert likelihood.log_likelihood(predicted * np.nan, np.array([[0.3]])) == -np.inf


@pytest.mark.parametrize("seed", range(6))
def test_autocorrelation_on_irregular_times_is_the_multivariate_normal(seed):
    random = np.random.default_rng(seed)
    days, errors = np.cumsum(random.exponential(1, 40)), random.normal(size=40)
    noise = random.uniform(0.5, 2), random.uniform(0.2, 8), random.uniform(0, 0.9) * (seed % 2)
    expected = stats.multivariate_normal(cov=covariance(days, *noise)).logpdf(errors)
    assert log_density(errors, days, 0 * days, noise) == pytest.approx(expected)


def test_a_censored_value_among_correlated_ones_is_nearly_integrated_out():
    days, noise = np.array([0, 1, 2.5, 3]), (1.0, 3.0, 0.2)
    law = stats.multivariate_normal(cov=covariance(days, *noise))
    exact = integrate.quad(lambda x: law.pdf([0.3, x, -1.1, -0.2]), -np.inf, -0.5)[0]
    found = log_density([0.3, -0.5, -1.1, -0.2], days, [0, -1, 0, 0], noise)
    assert found == pytest.approx(np.log(exact), abs=0.02)


def test_correlated_student_errors_are_a_density():
    def density(second):
        return np.exp(log_density([2.5, second], [0, 1], [0, 0], (0.7, 2.0, 0.1), heavy=True))

    assert integrate.quad(density, -np.inf, np.inf)[0] == pytest.approx(
        stats.t(4, scale=0.7).pdf(2.5)
    )


def test_the_errors_own_parameters_are_recovered():
    days = np.cumsum(np.random.default_rng(0).exponential(0.5, 1500))
    errors = stats.multivariate_normal(cov=covariance(days, 2, 3, 0.25), seed=1).rvs()
    found = Likelihood([series(errors, days=days)]).best_noise(0 * days)
    np.testing.assert_allclose(found, [2, 3, 0.25], rtol=0.25)


@pytest.mark.parametrize(
    ("count", "error", "unknowns"),
    [
        (19, {}, 1),
        (20, {}, 2),
        (100, {}, 3),
        (10, {"autocorrelation": True}, 2),
        (100, {"autocorrelation": False}, 1),
        (100, {"autocorrelation": 1, "sigma": 1}, 0),
    ],
)
def test_autocorrelation_is_estimated_where_a_series_can_show_it(count, error, unknowns):
    assert len(Likelihood([series(np.ones(count), **error)]).space) == unknowns


@pytest.mark.parametrize(
    ("lower", "prior", "law"),
    [
        (0.1, ("uniform",), stats.uniform(0.1, 9.9)),
        (-2, ("uniform",), stats.uniform(-2, 12)),
        (0.1, ("log-uniform",), stats.loguniform(0.1, 10)),
        (0.1, ("normal", 2, 3), stats.norm(2, 3)),
        (0.1, ("log-normal", 2, 0.9), stats.lognorm(0.9, scale=2)),
        (0, ("triangular", 2), stats.triang(0.2, 0, 10)),
        (1, ("triangular", 10), stats.triang(1, 1, 9)),
    ],
)
def test_priors_keep_their_shape_in_the_cube(lower, prior, law):
    space = Space([Estimate("x", "-", lower, 10, 1, *prior)])
    shares = np.linspace(0.01, 0.99, 21)[:, None]
    truncated = law.ppf(law.cdf(lower) + shares * (law.cdf(10) - law.cdf(lower)))
    np.testing.assert_allclose(space.quantiles(shares), truncated, atol=1e-4)
    np.testing.assert_allclose(space.points(space.values(shares)), shares)
    mass = law.cdf(space.values(shares + 1e-6)) - law.cdf(space.values(shares - 1e-6))
    assert np.ptp(space.log_prior(shares) - np.log(mass[:, 0])) < 1e-5
    assert space.log_prior(np.array([1.01])) == -np.inf


def test_the_best_noise_of_a_mostly_censored_series_is_a_maximum():
    days = np.arange(120.0)
    errors = stats.multivariate_normal(cov=covariance(days, 1.5, 12, 0.4), seed=2).rvs()
    likelihood = Likelihood([series(np.maximum(errors, 1), np.where(errors < 1, -1, 0))])
    space, best = likelihood.space, likelihood.best_noise(0 * days)
    nearby = space.points(best) + 0.01 * np.vstack([np.zeros(3), np.eye(3), -np.eye(3)])
    scores = likelihood.log_likelihood(np.zeros((7, 120)), space.values(np.clip(nearby, 0, 1)))
    assert scores.argmax() == 0
