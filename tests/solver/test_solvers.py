from dataclasses import replace

import numpy as np
import pytest
from plants import ROOT, SHANGHAI, TWO_TANKS, changed, daily_log

import calib
from calib import CalibWarning, ComputationError
from calib.solver.cvodes import Cvodes


def assert_agrees_with_cvodes(study, values=None):
    """Every output within 0.5 % of its peak, or within 0.001 g/m3 where that is more."""
    solver = Cvodes(study.simulator.system, 1e-8, None)
    reference = replace(study, simulator=replace(study.simulator, solver=solver)).simulate(values)
    run = study.simulate(values)
    for name in reference:
        limit = max(5e-3 * float(abs(reference[name]).max()), 1e-3)
        assert abs(run[name] - reference[name]).max(skipna=False) <= limit, name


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
