import numpy as np
import pandas as pd
import pytest
from plants import (
    DECAY_TANK,
    ROOT,
    SHANGHAI,
    TWO_TANKS,
    assert_within_peak_share,
    changed,
    daily_log,
    solved_by,
)

import calib
from calib import CalibWarning, ComputationError
from calib.solver.cvodes import Cvodes


def assert_agrees_with_cvodes(study, values=None):
    assert_within_peak_share(
        study.simulate(values), solved_by(study, Cvodes, 1e-8).simulate(values)
    )


def test_shanghai_agrees_with_cvodes():
    assert_agrees_with_cvodes(calib.load_study(SHANGHAI), {"mu_A": [0.3, 0.449, 0.8]})


def test_henan_agrees_with_cvodes(shared):
    study = calib.load_study(ROOT / "studies/henan/study.yaml", shared / "data/henan")
    assert_agrees_with_cvodes(study, {"plant.waste.srt": [20, 75], "K_OH": [0.2, 0.03]})


@pytest.mark.parametrize("interpolation", ["hold", "linear"])
def test_a_tank_aerated_by_kla_agrees_with_cvodes(load, interpolation):
    content = changed(TWO_TANKS, influent__interpolation=interpolation)
    assert_agrees_with_cvodes(load(content, daily_log()))


def test_a_result_is_the_same_in_any_batch_and_on_any_number_of_threads(load):
    random = np.random.default_rng(0)
    values = {"mu_A": random.uniform(0.2, 1.2, 45), "K_S": random.uniform(2, 100, 45)}
    whole = load(TWO_TANKS, daily_log(), jobs=3).simulate(values).to_dataarray().values
    alone = load(TWO_TANKS, daily_log(), jobs=1)
    order = random.permutation(45)[:19]
    shuffled = alone.simulate({name: column[order] for name, column in values.items()})
    np.testing.assert_array_equal(shuffled.to_dataarray().values, whole[:, order])
    single = alone.simulate({name: column[7] for name, column in values.items()})
    np.testing.assert_array_equal(single.to_dataarray().values, whole[:, 7])


@pytest.mark.parametrize("solver", ["compiled", "cvodes"])
def test_a_failed_run_has_a_reason_and_spoils_no_other(load, solver):
    study = load(changed(TWO_TANKS, solver=solver), daily_log(5))
    values = {"Y_H": [0.67, 0, 0.67, 0.67], "influent.fractions.X_I": [0.15, 0.15, 0.9, 0.15]}
    with pytest.warns(CalibWarning, match="2 of 4 runs failed"):
        run = study.simulate(values, ["effluent.TN"])
    assert [status == "ok" for status in run["status"].values] == [True, False, False, True]
    assert "X_S" in run["status"].values[2]
    assert run["effluent.TN"][1:3].isnull().all()
    np.testing.assert_array_equal(run["effluent.TN"][3], study.simulate()["effluent.TN"])
    with pytest.raises(ComputationError, match="steady state"):
        study.simulate({"Y_H": 0})


def test_the_integrator_is_of_third_order(load):
    """Stops force equal steps on A' = −k(T(t)) A, whose solution is known."""
    table = pd.DataFrame({"T": [10, 30]}, pd.Index([0, 1], name="day"))
    content = changed(
        DECAY_TANK,
        temperature={"column": "T", "interpolation": "linear"},
        influent__flow=0,
        initial={"components": {"A": 1}},
        solver={"rtol": 0.1},
    )
    study, exact = load(content, table), np.exp(-(1.07**10 - 1.07**-10) / (20 * np.log(1.07)))
    errors = [
        abs(study.simulate(times=np.linspace(0, 1, steps + 1))["tank.A"][-1] - exact)
        for steps in (25, 50, 100, 200)
    ]
    np.testing.assert_allclose(-np.diff(np.log2(errors)), 3, atol=0.15)


def test_a_run_that_cannot_settle_stops_after_a_bounded_number_of_steps(load):
    """A controller that chases a set point without limit never comes to rest."""
    runaway = {
        "measure": "plant.temperature",
        "setpoint": 30,
        "adjust": "plant.recycles.internal.ratio",
        "limits": [0, 1e300],
        "gain": 1e-9,
        "integral_time": 1,
    }
    simulator = load(changed(TWO_TANKS, plant__controllers__c=runaway), daily_log()).simulator
    plan = simulator.solver.plan(simulator.timeline.steady_schedule(), ["effluent.TN"])
    solution = plan.solve(simulator.settings.rows({}))
    assert "too many steps" in solution.failures[0].reason and solution.steps[0] <= 15_003
