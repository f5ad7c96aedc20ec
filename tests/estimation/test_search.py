"""The search on problems whose optimum is known from elsewhere. The data are synthetic."""

import threading

import numpy as np
import pandas as pd
import pytest
from chain import flask, log, product
from scipy.optimize import least_squares, minimize

import calib
from calib.estimation.quadratic import Quadratic, with_secant
from calib.estimation.search import climb
from calib.problem import calibration_problem
from calib.solver.workers import Workers


@pytest.mark.parametrize("seed", range(20))
def test_a_step_is_the_least_of_its_model_within_the_cube(seed):
    random = np.random.default_rng(seed)
    slopes, point = random.normal(size=(9, 5)), random.random(5)
    model = Quadratic(point, 5 * random.normal(size=5), slopes.T @ slopes, 1.0)
    best = minimize(lambda x: -model.gain(x), 0 * point, bounds=np.c_[-point, 1 - point], tol=1e-14)
    np.testing.assert_allclose(model.step(0.0), best.x, atol=1e-5)
    assert np.linalg.norm(model.step(model.damping(0.01))) < 0.0106


def test_the_secant_term_makes_up_the_change_of_the_gradient():
    random = np.random.default_rng(0)
    slopes, root, step = random.normal(size=(6, 4)), random.normal(size=(4, 4)), random.random(4)
    change = (slopes.T @ slopes + root.T @ root) @ step
    term = with_secant(np.eye(4), slopes.T @ slopes, step, change)
    np.testing.assert_allclose(term @ step, root.T @ root @ step)
    np.testing.assert_allclose(term, term.T)


def test_large_residuals_are_fitted_in_few_steps():
    """Brown and Dennis's problem, on which Gauss and Newton's method takes hundreds.

    Its least sum of squares is 85,822.2 (Moré, Garbow and Hillstrom 1981).
    """

    def model(x, t):
        first, second = x["a"] + t * x["b"] - np.exp(t), x["c"] + x["d"] * np.sin(t) - np.cos(t)
        return {"y": first**2 + second**2}

    study = calib.load_study(
        {
            "model": model,
            "parameters": {"a": 25, "b": 5, "c": -5, "d": -1},
            "data": {"log": pd.DataFrame({"y": 0.0}, np.arange(1, 21) / 5)},
            "observations": {"y": {"column": "y", "error": {"sigma": 1, "autocorrelation": False}}},
            "estimate": {name: [-30, 30] for name in "abcd"},
            "steps": {"fit": {"starts": 1}},
        },
        jobs=1,
    )
    fitted = calib.fit(study)
    assert 20 * fitted["rmse"].item() ** 2 == pytest.approx(85_822.2, abs=0.1)
    assert fitted.attrs["converged"] and fitted.attrs["runs"] < 80


def test_a_start_joins_the_peak_that_it_nears_and_no_other(load, tmp_path):
    """The two rates can change places."""
    days = np.linspace(0.2, 3, 15)
    measured = product(days) + np.random.default_rng(0).normal(0, 0.3, 15)
    study = load(flask(tmp_path, "C", {"sigma": 0.3}, ("k1", "k2")), log(days, C=measured))
    problem = calibration_problem(study)

    def from_start(*values, known=()):
        return climb(problem, problem.space.points(np.array(values)), 100, known=known)

    def misses(k):
        left = (k[1] * np.exp(-k[0] * days) - k[0] * np.exp(-k[1] * days)) / (k[1] - k[0])
        return 100 * (1 - left) - measured

    peak = from_start(0.5, 4)
    exact = least_squares(misses, [1, 3]).x
    np.testing.assert_allclose(problem.space.values(peak.point), exact, rtol=5e-3)
    alone, joined, other = (
        from_start(0.3, 6),
        from_start(0.3, 6, known=[peak]),
        from_start(4, 0.5, known=[peak]),
    )
    assert joined.runs < alone.runs and (joined.point == peak.point).all()
    np.testing.assert_allclose(problem.space.values(other.point), exact[::-1], rtol=5e-3)


def test_searches_side_by_side_stop_when_their_caller_is_interrupted():
    workers, begun, rounds = Workers(2), threading.Event(), []

    def search(shared, item):
        for _ in range(100_000):
            rounds.extend(workers.map(lambda rows: begun.set(), 1, 1))

    with pytest.raises(KeyboardInterrupt), workers.side_by_side(search, None, range(5)):
        begun.wait()
        raise KeyboardInterrupt
    assert 0 < len(rounds) < 100_000
