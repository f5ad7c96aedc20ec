"""Pumps that stand, tanks that drain, and plants of any size. All is synthetic."""

import numpy as np
import pandas as pd
import pytest
from plants import DECAY_TANK, SETTLED, SMALL, changed, days, minutes

import calib

HOURS = days(np.arange(6 * 24) / 24)
PUMPED = pd.DataFrame({"Q": np.tile([2000, 0], 72)}, HOURS)
LANES = {
    "tanks": {"east": {"volume": 500}, "west": {"volume": 500, "out_of_service": [[10, 30]]}},
    "lanes": {
        "one": {"tanks": ["east"], "share": "50%"},
        "two": {"tanks": ["west"], "share": "rest"},
    },
    "settler": {"type": "point"},
    "return_sludge": {"ratio": 1},
    "waste": {"srt": 10},
}
TIMETABLE = [{"fill": "1 h"}, {"react": "3 h"}, {"settle": "1 h"}, {"decant": "50 min"}]
BATCHES = {
    "tanks": {"basin": {"volume": 500, "air": {"flow": 10_000, "efficiency": "10%"}}},
    "sbr": {"timetable": [*TIMETABLE, {"waste": "10 min"}]},
    "waste": {"srt": 5},
}


@pytest.mark.parametrize(
    "waste",
    [
        {"flow": 100, "from": "tank"},
        {"flow": 1000 / 19},
        {"srt": 10},
        {"solids": 200, "from": "tank"},
        {"MLSS": 2000},
    ],
    ids=str,
)
def test_what_cannot_be_wasted_while_the_pumps_stand_is_wasted_after(load, waste):
    """Each is a sludge age of 10 d on 200 kg/d, but the last flow, which is thickened 1.9 times."""
    content = changed(SETTLED, influent__flow="Q", plant__waste=waste)
    content["initial"] = {"components": {"X": 2000}} if "solids" in waste else {}
    run = load(content, PUMPED).simulate(times=minutes(1, 5))
    assert (run["effluent.flow"][run["influent.flow"] == 0] == 0).all()
    assert (run["effluent.flow"] + run["waste.flow"]).mean() == pytest.approx(1000)
    assert run["plant.sludge_production"].mean() == pytest.approx(200, rel=0.02)
    assert run["tank.TSS"].mean() == pytest.approx(2000, rel=0.02)
    np.testing.assert_allclose(run["plant.sludge_age"], 10, rtol=0.02)


def test_a_waste_pump_may_outrun_the_inflow_for_an_hour(load, refusal):
    content = changed(SETTLED, plant__waste__flow="W")
    table = pd.DataFrame({"W": 2400.0 * (np.arange(144) % 24 == 8)}, HOURS)
    run = load(content, table).simulate(times=minutes(1, 5))
    assert run["effluent.flow"].min() == 0
    assert run["waste.flow"].mean() == pytest.approx(100, rel=0.005)
    assert "the effluent flow is negative" in refusal(content, table + 1000)[0]


def test_a_sludge_age_stays_one_while_nothing_is_wasted(load):
    """1,000 m3 over a mean of 100 m3/d. Over a weekend, the sludge grows two days older."""
    table = pd.DataFrame({"W": np.tile([140] * 5 + [0] * 2, 4)}, days(range(28)))
    age = load(changed(SETTLED, plant__waste__flow="W"), table).simulate()["plant.sludge_age"]
    assert age.mean() == pytest.approx(10, abs=0.5)
    assert age[7] - age[5] == pytest.approx(2, abs=1e-3)


def test_a_composite_at_the_bench_is_weighted_by_flow(load):
    table = pd.DataFrame({"Q": [1.5, 0.5] * 2, "A": [100, 20] * 2, "day_mean": [80, None] * 2})
    content = changed(
        DECAY_TANK,
        influent={"flow": {"column": "Q", "unit": "mL/day"}, "components": {"A": "A"}},
        plant__tanks__tank__volume="2 mL",
        observations={"influent.A": {"column": "day_mean", "sampling": "composite"}},
    )
    study = load(content, table.set_axis(days([0, 0.5, 1, 1.5])))
    np.testing.assert_allclose(calib.validate(study)["predicted"], 80, rtol=1e-6)


def test_a_beaker_is_refused_a_negative_flow_as_a_plant_is(refusal):
    sizes = {
        "influent__flow": 1e-6,
        "plant__tanks__tank__volume": 1e-6,
        "plant__waste__flow": 1.5e-6,
    }
    assert "is negative" in refusal(changed(SETTLED, **sizes))[0]


def test_the_mlss_that_is_held_is_that_of_a_tank_in_service(load):
    content = changed(SETTLED, plant=LANES | {"waste": {"MLSS": 3000}}, time={"end": 29, "step": 1})
    with pytest.warns(calib.CalibWarning, match="misses plant.waste.MLSS"):
        held = load(content).simulate()["east.TSS"]
    np.testing.assert_allclose(held[15:], 3000, rtol=0.005)


def test_doses_stop_and_inflows_move_while_a_lane_is_shut(load):
    dosing = {
        "solution": {"to": "west", "flow": 1, "components": {"X": 1e4}},
        "iron": {"to": "west", "metal": "Fe", "mass": 5},
    }
    inflows = {"liquor": {"to": "west", "flow": 100, "components": {"A": 100}}}
    plant = LANES | {"dosing": dosing, "inflows": inflows}
    study = load(changed(SETTLED, plant=plant, time={"end": 40, "step": 1}))
    run = study.simulate()
    assert "The dose iron stops while the lane of west is out of service." in study.notices
    assert run["iron.metal"].values[[5, 20, 35]].tolist() == [5, 0, 5]
    assert run["west.TSS"].max() < 3000 and run["west.flow"][20] == pytest.approx(0, abs=1e-6)
    # All 20 kg/d pass the 500 m3 that work, and leave with 1,100 m3/d or decay at 1 /d.
    assert run["effluent.A"][25] == pytest.approx(20_000 / 1600, rel=1e-3)


def test_a_controller_holds_its_output_while_its_tank_is_drained(load):
    control = {"measure": "west.A", "setpoint": 6, "adjust": "plant.dosing.feed.flow"}
    control |= {"limits": [0, 50], "gain": 1, "integral_time": 0.5}
    plant = LANES | {
        "dosing": {"feed": {"to": "east", "flow": 1, "components": {"A": 2000}}},
        "controllers": {"pump": control},
    }
    study = load(changed(SETTLED, plant=plant, time={"end": 29, "step": 1}))
    assert "pump reads west.A, and so stops acting while west is out of service" in study.notices[0]
    output = study.simulate()["pump.output"]
    assert 0 < output[0] < 50 and np.ptp(output.values) < 1e-6


def test_a_batch_reactors_air_transfers_as_much_at_any_level(load):
    content = changed(SMALL, influent__flow=2000, plant=BATCHES, time={"end": 1})
    run = load(content).simulate(times=minutes(0, 0.25))
    aerated = run.isel(time=slice(60, 240))
    np.testing.assert_allclose(aerated["basin.volume"] * aerated["basin.kLa"] * 9.092, 299e3, 1e-3)
    # Only the fill is stirred: the air does it while it is on, and then the sludge lies settled.
    stirred = 0.12 * run["basin.volume"] * (np.arange(360) < 60)
    np.testing.assert_allclose(run["plant.mixing_energy"], stirred)


@pytest.mark.parametrize(
    "keys, saturation, share",
    [
        ({"plant__DO_saturation": 10.8}, 10.8, 0.1),
        ({"plant__tanks__tank__air__depth": "5 m"}, 9.092 * (1 + 2 / 10.33), 0.1),
        ({"plant__DO_saturation": 8}, 8, 0.1 * 8 / 9.092),
        ({"plant__DO_saturation": 8, "plant__tanks__tank__air__depth": 5}, 9.549, 0.1 * 8 / 9.092),
    ],
)
def test_depth_leaves_the_airs_efficiency_as_stated_and_altitude_lowers_it(
    load, tmp_path, keys, saturation, share
):
    (tmp_path / "air.yaml").write_text(
        "name: air\nextends: decay.yaml\n"
        "components: {O: {unit: g O2/m3, phase: soluble, COD: -1, role: oxygen}}\n"
    )
    air = {"flow": 200, "efficiency": "10%"}
    content = changed(changed(DECAY_TANK, model="air.yaml", plant__tanks__tank__air=air), **keys)
    state = load(content).steady_state()
    kLa = share * 299 / saturation
    assert state["tank.kLa"] == pytest.approx(kLa, rel=1e-3)
    assert state["tank.O"] == pytest.approx(saturation * kLa / (kLa + 0.5), rel=1e-3)


def test_sludge_that_hangs_on_a_log_of_solids_is_said_to(load):
    [notice] = load(changed(SMALL, plant__waste={"solids": 90})).notices
    assert notice.startswith(
        "MLSS is very sensitive to plant.waste.solids: wasting 10 % less raises"
    )
    usual, lower = (
        load(changed(SMALL, plant__waste={"solids": kg})).steady_state()["tank.TSS"]
        for kg in (90, 81)
    )
    assert f"{usual:,.0f} to {lower:,.0f} g/m3" in notice and lower > 1.5 * usual
