import numpy as np
import pandas as pd
import pytest
from plants import DECAY_TANK, TWO_TANKS, changed, daily_log

from calib.problem.problem import calibration_problem


@pytest.mark.parametrize("solver", ["compiled", "cvodes"])
def test_composites_are_flow_weighted_and_grabs_are_not_averaged(load, solver):
    """A decays from 1 at the rate k + Q/V: 1.5 /d until day 1, and 3 /d from then on."""
    table = pd.DataFrame(
        {"Q": [100, np.nan, 400, np.nan, 400], "mixed": [np.nan, 1, 1, np.nan, np.nan]},
        pd.Index([0, 0.5, 1, 1.3, 2], name="day"),
    )
    table.loc[1.3, "spot"] = 1
    content = changed(
        DECAY_TANK,
        influent={"flow": "Q", "components": {}},
        initial={"components": {"A": 1}},
        solver={"method": solver, "rtol": 1e-8},
        observations={
            "effluent.A": {"column": "mixed", "sampling": "composite"},
            "probe": {"column": "spot", "output": "effluent.A"},
        },
    )
    at_one = np.exp(-1.5)
    before, after = (np.exp(-0.75) - at_one) / 1.5, at_one * (1 - np.exp(-1.5)) / 3
    expected = [
        (100 * before + 400 * after) / 250,
        at_one * (1 - np.exp(-3)) / 3,
        at_one * np.exp(-0.9),
    ]
    predicted = calibration_problem(load(content, table)).predict_one(np.empty(0))
    np.testing.assert_allclose(predicted, expected, rtol=1e-5)


def test_differences_alongside_are_free_of_solver_noise(load):
    content = changed(TWO_TANKS, observations={"effluent.NH4": "NH4"}, estimate=["mu_A"])

    def slopes(solver, step, count):
        problem = calibration_problem(load(changed(content, solver=solver), daily_log()))
        shifts = step * np.arange(count + 1)[:, None]
        predicted = problem.predict_alongside(0.8 + shifts)
        return (predicted[1:] - predicted[0]) / shifts[1:]

    exact = slopes("cvodes", 1e-4, 1)
    # More rows than lanes, so that several groups must share the same steps.
    tiny = slopes("compiled", 1e-7, 20)
    assert np.abs(tiny - exact).max() < 0.01 * np.abs(exact).max()
    assert np.ptp(tiny, axis=0).max() < 1e-3 * np.abs(exact).max()
