"""A number that is stored, shared or set keeps its unit and its meaning. All is synthetic."""

import numpy as np
import pandas as pd
import pytest
from plants import DECAY_TANK, SETTLED, SMALL, changed, days

import calib
from calib.steps.pipeline import story

# 200 kg/d of solids leave at 2,500 g/m3 in 80 m3/d.
LOG = pd.DataFrame({"MLSS": [2490, 2510, 2495, 2505]}, days(range(4)))
MEASURED = changed(SETTLED, observations={"tank.TSS": "MLSS"}, steps=["fit"])
HOURLY, DAILY = (changed(MEASURED, plant__waste__flow=flow) for flow in ("4 m3/h", "96 m3/d"))


def test_a_saved_fit_is_converted_to_the_studys_unit(load, tmp_path, without_pictures):
    first = load(HOURLY | {"estimate": {"plant.waste.flow": [1, 10]}}, LOG)
    fitted = calib.run(first, tmp_path / "first").fit
    assert fitted["value"].item() == pytest.approx(80 / 24, rel=1e-3)
    for estimate in ({}, {"plant.waste.flow": [24, 240]}):
        study = load(DAILY | {"estimate": estimate, "steps": ["validate"]}, LOG)
        again = calib.run(study, calibration=tmp_path / "first")
        for run in (again.simulation, study.simulate(fitted), study.simulate(fitted["value"])):
            np.testing.assert_allclose(run["waste.flow"], 80, rtol=1e-3)
        np.testing.assert_allclose(again.validation["start"], 200_000 / 96, rtol=1e-3)
        np.testing.assert_allclose(again.validation["parameter_lower"], 2500, rtol=0.02)
    assert calib.profile(study, fitted)["lower"].item() == pytest.approx(80 / 24, rel=0.02)


def test_a_saved_temperature_is_converted_with_its_zero(load):
    table = pd.DataFrame({"A": 10 / (1 + 2 * 1.07**-5) + np.array([-1, 1]) / 1e3}, days([0, 1]))
    content = changed(DECAY_TANK, observations={"tank.A": "A"})
    fahrenheit = content | {"temperature": "68 °F", "estimate": {"temperature": [40, 80]}}
    fitted = calib.fit(load(fahrenheit, table))
    assert load(content, table).simulate(fitted)["plant.temperature"][0] == pytest.approx(15, 1e-3)
    halved = calib.predict(
        load(fahrenheit | {"steps": {"predict": {"outputs": ["plant.temperature"]}}}, table),
        fitted,
        scenarios={"cold": {"temperature": {"times": 0.5}}},
    )
    np.testing.assert_allclose(halved["mean"].sel(quantile=0.5)[:, 0], [15, 7.5], rtol=0.01)


def test_a_shared_estimate_is_converted_for_each_experiment(load, refusal):
    experiments = {"hourly": {"plant": HOURLY["plant"]}, "daily": {"plant": DAILY["plant"]}}
    content = changed(MEASURED, plant=None, experiments=experiments)
    results = calib.run(load(content | {"estimate": {"plant.waste.flow": [1, 40]}}, LOG))
    for name in experiments:
        np.testing.assert_allclose(results.simulation[name]["waste.flow"], 80, rtol=1e-3)
    assert "its bounds are in m3/h, as hourly writes it" in results.notices[-1]
    message, line = refusal(changed(content, parameters={"plant.waste.flow": 3}, steps=None), LOG)
    assert "write plant.waste.flow in m3/d and m3/h" in message and "plant.waste.flow: 3" in line


def test_an_offset_is_in_the_unit_that_the_study_wrote(load):
    flow, degrees = {"column": "Q", "unit": "m3/h"}, {"column": "T", "unit": "°F"}
    content = changed(DECAY_TANK, influent__flow=flow, temperature=degrees)
    study = load(content, pd.DataFrame({"Q": 400, "T": 50}, days([0, 1])))
    run = study.simulate({"influent.flow.offset": 100, "temperature.offset": 9}).isel(time=0)
    assert (run["influent.flow"], run["plant.temperature"]) == pytest.approx((500 * 24, 15))
    # A constant in place of a column is in the default unit.
    run = study.simulate({"influent.flow": 240, "influent.flow.offset": 1, "temperature": 12})
    assert (run["influent.flow"][0], run["plant.temperature"][0]) == pytest.approx((264, 12))


def test_a_scenario_builds_on_a_fitted_scale_or_says_that_it_drops_it(load):
    table = pd.DataFrame({"Q": 1000, "Q_out": [1390, 1410, 1395, 1405]}, days(range(4)))
    scenarios = {
        "replaced": {"influent.flow.scale": 1.2},
        "column": {"influent.flow": {"times": 1.2}},
        "scale": {"influent.flow.scale": {"times": 1.2}},
        "larger": {"plant.tanks.tank.volume": {"times": 2}},
    }
    study = load(
        changed(
            DECAY_TANK,
            influent__flow="Q",
            observations={"effluent.flow": "Q_out"},
            estimate={"influent.flow.scale": [0.5, 2]},
            scenarios=scenarios,
            steps={
                "fit": {},
                "predict": {"draws": 20, "outputs": ["influent.flow", "plant.volume"]},
            },
        ),
        table,
    )
    assert ['"replaced" replaces the fitted' in one for one in study.notices] == [True]
    with pytest.warns(calib.CalibWarning, match="1.2 in place of the fitted 1.4, which is dropped"):
        found = calib.predict(study)
    means = found["mean"].sel(quantile=0.5).values.T
    np.testing.assert_allclose(means[0], [1400, 1200, 1680, 1680, 1400], rtol=0.002)
    np.testing.assert_allclose(means[1], [200, 200, 200, 200, 400])
    assert [bool(one) for one in found["cautions"].values] == [False, True, False, False, False]


def test_a_lanes_share_that_is_set_keeps_its_value(load, refusal):
    lanes = {"one": {"tanks": ["a"], "share": 0.5}, "two": {"tanks": ["b"], "share": "50%"}}
    tanks = {"a": {"volume": 100}, "b": {"volume": 100}}
    content = changed(DECAY_TANK, plant={"tanks": tanks, "lanes": lanes})
    study, first, second = load(content), "plant.lanes.one.share", "plant.lanes.two.share"
    for values in ({first: 0.8}, {second: 20}):
        found = study.steady_state(values)
        assert (found["one.share"], found["two.share"]) == pytest.approx((0.8, 0.2))
    with pytest.raises(calib.InputError, match="sum of 1"):
        study.steady_state({first: 0.8, second: 50})
    assert "sum of 1" in refusal(content | {"parameters": {first: 0.8}})[0]


def test_a_shifted_table_keeps_its_excluded_rows(tmp_path, load):
    """The outlet follows the inlet by a day. The inlet has a typing error, which is excluded."""
    fed = np.random.default_rng(0).uniform(20, 60, 42).round()
    pd.DataFrame({"out": fed[:-2] + np.tile([0.3, -0.3], 20)}, days(range(2, 42))).to_csv(
        tmp_path / "outlet.csv"
    )
    fed[35] = 999
    content = changed(
        DECAY_TANK,
        data={"inlet": "log.csv", "outlet": "outlet.csv"},
        exclude=[{"period": [35, 35.5]}],
        parameters={"k": 0},
        influent={"flow": 2000, "components": {"A": "fed"}},
        observations={"effluent.A": "out"},
        periods={"calibration": [1, 30], "validation": [31, 41]},
    )
    study = load(content, pd.DataFrame({"fed": fed}, days(range(42))))
    changes = calib.improve(study, tmp_path / "better.yaml", max_runs=300)["change"].values
    assert changes[0].startswith("Shift the timestamps of the table")
    scores = calib.validate(calib.load_study(tmp_path / "better.yaml"))
    assert scores["predicted"].max() < 60.1 and scores["rmse"].sel(period="calibration") < 0.4


def test_a_saved_fit_on_new_data_has_its_balances(load, tmp_path, without_pictures):
    content = changed(SMALL, plant__waste={"flow": 100, "from": "tank"})
    content |= {"observations": {"tank.TSS": "MLSS"}}
    table = pd.DataFrame({"MLSS": [1400, 1440, 1390, 1430]}, days(range(4)))
    first = content | {"estimate": {"plant.waste.flow": [20, 300]}, "steps": ["fit"]}
    calib.run(load(first, table), tmp_path / "first")
    later = table.set_axis(days(range(10, 14))) + 5
    for log in (later, pd.concat([table, later])):
        study = load(content | {"steps": {"validate": {"draws": 20}}}, log)
        accounts = story(calib.run(study, calibration=tmp_path / "first")).accounts
        blocks = [block for account in accounts for block in account.blocks]
        [rows] = [one.rows for one in blocks if getattr(one, "title", "") == "Solids and nitrogen"]
        assert rows[0][-2:] == ["1,420", "1,415"] and {*rows[3][1:]} == {"50"}


def test_a_batch_may_vary_a_number_that_is_also_an_output(load):
    study = load(DECAY_TANK)
    assert study.steady_state({"influent.flow": [50, 80]})["influent.flow"].values.tolist() == [
        50,
        80,
    ]
    assert "influent.flow" in study.steady_state({"influent.flow": [50, 80]}, ["tank.A"]).coords
