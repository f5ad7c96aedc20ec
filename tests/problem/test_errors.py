"""The errors' process, shape and drift, and the weights of series. All data are synthetic."""

import numpy as np
import pytest
from scipy import stats
from scipy.signal import lfilter

from calib.problem.innovations import correlated_squares, draw_errors, whiten
from calib.problem.levels import weights
from calib.problem.likelihood import SeriesError
from calib.problem.process import fit_process
from calib.problem.spread import EVEN, drift_variance, fit_shape, quantile_loss
from calib.schema.study import Error
from calib.study.observations import Observed


def series(days, values=None, **error):
    values = np.ones(len(days)) if values is None else values
    periods = np.full(len(days), "calibration")
    return Observed("s", "s", "-", False, Error(**error), days, values, 0 * days, periods)


def wandering(random, count, memory):
    return lfilter([np.sqrt(1 - memory**2)], [1, -memory], random.normal(size=count + 200))[200:]


def test_weights_depend_on_the_times_alone():
    daily, probe = np.arange(60.0), np.arange(60 * 96) / 96
    late = daily + np.random.default_rng(0).uniform(0, 0.3, 60)
    assert weights([series(daily), series(late), series(daily[::2])]) == [1, 1, 1]
    assert weights([series(probe)]) == pytest.approx([1 / 96], rel=0.02)
    assert weights([series(probe / 600)]) == [20 / len(probe)]
    assert weights([series(probe), series(daily[::4])]) == [15 / len(probe), 1]
    assert weights([series(probe), series(daily[:2])]) == [10 / len(probe), 1]
    assert weights([series(probe, autocorrelation=False)]) == [1]


@pytest.mark.parametrize("seed", range(3))
def test_correlated_squares_are_those_of_the_full_matrix(seed):
    random = np.random.default_rng(seed)
    days, columns = np.cumsum(random.exponential(1, 50)), random.normal(size=(50, 3))
    matrix = np.exp(-np.abs(np.subtract.outer(days, days)) / 2.5)
    np.testing.assert_allclose(correlated_squares(columns, days, 2.5), columns.T @ matrix @ columns)


def test_drawn_errors_have_the_covariance_of_the_process():
    days = np.array([0, 0.5, 3, 3.1])
    drawn = draw_errors(days, np.tile([2, 1.5, 0.3], (40_000, 1)), False, np.random.default_rng(0))
    expected = 4 * (0.7 * np.exp(-np.abs(np.subtract.outer(days, days)) / 1.5) + 0.3 * np.eye(4))
    np.testing.assert_allclose(np.cov(drawn.T), expected, atol=0.08)


def test_drawn_student_errors_are_those_that_the_likelihood_expects():
    days, noise = np.arange(5000.0), np.array([[0.5, 20, 0]])
    drawn = draw_errors(days, noise, True, np.random.default_rng(0))
    residuals = whiten(drawn, days, 0 * days, noise, True)[0][0]
    innovations = np.sign(residuals) * 2 * np.sqrt(np.expm1(residuals**2 / 5))
    assert stats.kstest(innovations, stats.t(4).cdf).pvalue > 0.01


@pytest.mark.parametrize("white", [0, 0.4])
def test_the_process_is_recovered(white):
    random, days = np.random.default_rng(0), np.arange(4000.0)
    errors = np.sqrt(1 - white) * wandering(random, 4000, np.exp(-1 / 8))
    errors = 3 * (errors + np.sqrt(white) * random.normal(size=4000))
    drawn = fit_process(SeriesError(series(days, errors)), errors, False, None).draw(2000, random)
    assert (abs(drawn.mean(axis=0) - [3, 8, white]) < 3 * drawn.std(axis=0)).all()
    assert (drawn.std(axis=0) < [0.2, 2.5, 0.1]).all()


def test_a_random_walks_drift_is_found_and_steady_errors_show_almost_none():
    """Twelfths k apart differ by a variance of rate · 20 d · (k − 1/3), and k averages 19/3."""
    random, days = np.random.default_rng(0), np.arange(240.0)

    def mean_variance(make):
        return np.mean(
            [drift_variance(SeriesError(series(days, make())), 0 * days) for _ in range(400)]
        )

    walk = mean_variance(lambda: np.cumsum(random.normal(0, 0.3, 240)))
    assert walk == pytest.approx(0.09 * 20 * 6 / 2, rel=0.15)
    assert mean_variance(lambda: random.normal(size=240)) < 0.01


def test_errors_that_grow_with_the_level_get_that_shape_and_even_ones_none():
    random, days = np.random.default_rng(0), np.arange(3000.0)
    levels, noise = random.uniform(1, 9, 3000), random.normal(size=3000)
    assert fit_shape(SeriesError(series(days, levels + noise)), levels) is EVEN
    shape = fit_shape(SeriesError(series(days, levels * (1 + 0.1 * noise))), levels)
    at = np.array([3.0, 5, 7])
    for side in (1, -1):
        expected = side * at / np.sqrt(np.mean(levels**2))
        np.testing.assert_allclose(shape.applied(np.full(3, side), at), expected, rtol=0.15)
    assert shape.applied(np.ones(1), np.array([-50.0])) == 1


def test_the_quantile_loss_is_the_crps_of_its_definition():
    members = np.sort(np.random.default_rng(0).exponential(size=50))
    expected = np.abs(members - 0.7).mean() - np.abs(np.subtract.outer(members, members)).mean() / 2
    assert quantile_loss(members[:, None] - 0.7) == pytest.approx(expected)
