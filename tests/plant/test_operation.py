"""Lanes, membranes, timers, salts and settlers, against what each must equal. All is synthetic."""

import numpy as np
import pandas as pd
import pytest
from plants import BSM1, DECAY_TANK, ONE_TANK, TWO_TANKS, changed, daily_log

pytestmark = pytest.mark.filterwarnings("ignore::calib.CalibWarning")
OUTPUTS = ["effluent.NH4", "effluent.NOx", "effluent.TSS", "waste.flow", "plant.aeration_energy"]
TIGHT = {"solver": {"rtol": 1e-7}}


def in_lanes(east=0.5, west="rest", **more):
    tanks = {
        f"{name}_{side}": tank | {"volume": tank["volume"] * part}
        for side, part in (("east", 0.3), ("west", 0.7))
        for name, tank in TWO_TANKS["plant"]["tanks"].items()
    }
    lanes = {
        side: {"tanks": [f"anoxic_{side}", f"aerobic_{side}"]}
        | (share if isinstance(share, dict) else {"share": share})
        for side, share in (("west", west), ("east", east))
    }
    recycles = {
        f"back_{side}": {"from": f"aerobic_{side}", "to": f"anoxic_{side}", "ratio": 3}
        for side in lanes
    }
    return changed(
        TWO_TANKS, plant__tanks=tanks, plant__lanes=lanes, plant__recycles=recycles, **more
    )


@pytest.mark.parametrize("shares", [("30%", 0.7), ({"flow": "E"}, {"flow": "W"})])
def test_lanes_that_are_loaded_alike_equal_one_lumped_lane(load, shares):
    table = daily_log(6).assign(E=lambda x: 0.33 * x["Q"], W=lambda x: 0.77 * x["Q"])
    lumped, split = (
        load(one | TIGHT, table).simulate(outputs=OUTPUTS).to_dataarray()
        for one in (TWO_TANKS, in_lanes(*shares))
    )
    np.testing.assert_allclose(split, lumped, rtol=2e-5)


def test_unequal_lanes_between_shared_tanks_have_their_closed_form(load):
    tanks = {name: {"volume": 100} for name in ("head", "a", "b", "tail")}
    lanes = {"one": {"tanks": "a", "share": 0.2}, "two": {"tanks": "b", "share": "rest"}}
    study = load(changed(DECAY_TANK, plant={"tanks": tanks, "lanes": lanes}))
    shares = np.array([0, 0.2, 1])
    state = study.steady_state({"plant.lanes.one.share": shares})
    expected = 10 / 4 * sum(x**2 / (x + 1) for x in (shares, 1 - shares))
    np.testing.assert_allclose(state["effluent.A"], expected, rtol=1e-6)


def test_a_tank_out_of_service_is_passed_by_and_comes_back(load):
    tanks = {"a": {"volume": 200}, "b": {"volume": 200, "out_of_service": [[-5, 40], [90, 200]]}}
    study = load(changed(DECAY_TANK, plant__tanks=tanks))
    run = study.simulate(times=[0, 39, 89, 150])
    np.testing.assert_allclose(run["effluent.A"], [10 / 3, 10 / 3, 10 / 9, 10 / 3], rtol=0.005)
    np.testing.assert_allclose(run["plant.volume"], [200, 200, 400, 200], rtol=0.002)


def test_a_lane_out_of_service_gives_its_water_to_the_others(load):
    away = {
        f"plant__tanks__{k}_east__out_of_service": ["2021-03-03", "2021-03-04"]
        for k in ("anoxic", "aerobic")
    }
    run = load(in_lanes(0.3, **away), daily_log(8)).simulate()
    np.testing.assert_allclose(run["east.share"], [0.3, 0.3, 0, 0, 0.3, 0.3, 0.3, 0.3], atol=1e-6)
    assert run["aerobic_west.TSS"][3] > 1.2 * run["aerobic_west.TSS"][1]


def test_a_membrane_equals_an_ideal_settler_at_the_same_sludge_age(load):
    membrane = changed(ONE_TANK, plant__settler=None, plant__return_sludge=None, plant__membrane={})
    ideal, found = (load(one).steady_state() for one in (ONE_TANK, membrane))
    for name in ("tank.TSS", "effluent.NH4", "effluent.COD", "plant.sludge_production"):
        assert found[name] == pytest.approx(ideal[name].item(), rel=1e-6)
    assert found["waste.flow"] == pytest.approx(12960 / 8) and found["effluent.TSS"] == 0


def test_a_timer_equals_its_logged_signal_and_can_be_varied(load):
    times = np.arange(0, 24 * 12) / 24
    table = pd.DataFrame(
        {"air": 1 * ((np.arange(len(times)) - 1) % 4 < 3)}, pd.Index(times, name="day")
    )
    base = changed(ONE_TANK, model="asm1_corrected", time={"end": 10, "step": 1 / 96}, **TIGHT)
    timer = {"on_for": "3 h", "off_for": "60 min", "start": "1 h"}
    logged = load(changed(base, plant__tanks__tank__aerated="air"), table)
    timed = load(changed(base, plant__tanks__tank__timer=timer))
    outputs = ["tank.NH4", "tank.NOx", "tank.aerated"]
    expected, found = (one.simulate(outputs=outputs).to_dataarray() for one in (logged, timed))
    np.testing.assert_allclose(found, expected, atol=2e-3)
    means = timed.steady_state({"plant.tanks.tank.timer.off_for": [0, 60, 180]}, "tank.aerated")
    np.testing.assert_allclose(means["tank.aerated"], [1, 0.75, 0.5], atol=1e-6)


def test_air_that_is_switched_between_two_levels_keeps_the_closed_forms_period(load):
    """Clean water gains oxygen at kLa·(8 − DO), and the flow washes it out at 24 times a day."""
    switched = {"measure": "tank.S_O", "on_at": 1, "off_at": 3}
    content = {
        "model": "asm1",
        "influent": {"flow": 240, "components": {"S_ALK": 7}},
        "plant": {
            "DO_saturation": 8,
            "tanks": {"tank": {"volume": 10, "kLa": 24, "switched": switched}},
        },
    }
    study = load(content)
    run = study.simulate(times=np.arange(0, 2, 1e-4), outputs=["tank.S_O", "tank.aerated"])
    assert [run["tank.S_O"].min(), run["tank.S_O"].max()] == pytest.approx([1, 3], abs=0.05)
    rises = np.flatnonzero(np.diff(1 * (run["tank.aerated"].values > 0.5)) > 0)
    assert 1e-4 * np.diff(rises).mean() == pytest.approx(np.log(3) * (1 / 24 + 1 / 48), rel=0.05)
    assert study.steady_state()["tank.aerated"] == pytest.approx(1 / 3, abs=0.02)


PHOSPHATE = {
    "model": "asm2d",
    "influent": {"flow": 1000, "components": {"S_PO4": 8, "S_ALK": 5}},
    "plant": {"tanks": {"tank": {"volume": 100}}},
}


@pytest.mark.parametrize(
    ("dose", "binding", "solids", "acid"),
    [
        ({"metal": "Fe", "mass": 10}, 106.87 / 55.845, 106.87 / 55.845, 3 / 55.845),
        ({"metal": "FeCl3", "flow": "100 L/d", "strength": "290.45 g/L"}, 1.9137, 1.9137, 0.05372),
        ({"metal": "Al", "dose": "10 mg/L"}, 106.87 / 26.982, 78.004 / 26.982, 3 / 26.982),
        ({"metal": "alum", "dose": 110.14}, 3.9608, 2.8910, 0.11119),
    ],
)
def test_ten_grams_of_metal_give_their_hydroxide_and_take_their_alkalinity(
    load, dose, binding, solids, acid
):
    study = load(changed(PHOSPHATE, plant__dosing={"salt": {"to": "tank", **dose}}))
    idle, bound = (study.steady_state({"k_PRE": x, "k_RED": 0.6 * x}) for x in (0, 1e4))
    found = [idle[f"tank.{name}"] for name in ("X_MeOH", "TSS", "S_ALK")]
    assert found == pytest.approx([10 * binding, 10 * solids, 5 - 10 * acid], rel=1e-3)
    assert idle["salt.metal"] == pytest.approx(10, rel=1e-3)
    share = bound["tank.S_ALK"] / (0.5 + bound["tank.S_ALK"])
    assert bound["tank.S_PO4"] == pytest.approx(
        0.6 * float(share * bound["tank.X_MeP"] / bound["tank.X_MeOH"]), rel=0.01
    )


def test_a_model_without_precipitation_gains_only_the_salts_solids(load):
    dosing = {"iron": {"to": "tank", "metal": "Fe", "dose": 10}}
    study = load(changed(ONE_TANK, plant__dosing=dosing))
    gain = study.steady_state()["tank.TSS"] - load(ONE_TANK).steady_state()["tank.TSS"]
    assert gain == pytest.approx(19.14 * 8 * 55000 / 12960, rel=1e-4)
    assert "no precipitation" in " ".join(study.notices)


def test_a_blanket_denitrifies_and_counts_in_the_sludge_age(load):
    study = load(changed(TWO_TANKS, plant__settler__blanket=600), daily_log(3))
    none, held = (study.steady_state({"plant.settler.blanket.volume": x}) for x in (1e-6, 600))
    plain = load(TWO_TANKS, daily_log(3)).steady_state()
    assert none["effluent.TN"] == pytest.approx(plain["effluent.TN"].item(), rel=1e-6)
    lost, gas = (
        held[f"effluent.{k}"].item() - held[f"underflow.{k}"].item() for k in ("NOx", "S_N2")
    )
    # The oxygen that it brings along makes a little more nitrate first.
    assert -gas > lost > 1
    mass = 3000 * held["anoxic.TSS"] + 6000 * held["aerobic.TSS"] + 600 * held["underflow.TSS"]
    assert mass / held["plant.sludge_production"] / 1000 == pytest.approx(15)


def test_a_held_do_takes_the_energy_of_the_kla_that_gives_it(load):
    blown = load(BSM1).steady_state()
    tank = {"volume": 1333, "DO": blown["tank4.S_O"].item()}
    held = load(changed(BSM1, plant__tanks__tank4=tank)).steady_state()
    assert held["plant.aeration_energy"] == pytest.approx(8 * 1333 * 564 / 1800, rel=1e-5)


@pytest.mark.parametrize(
    ("content", "line", "words"),
    [
        (
            changed(ONE_TANK, time={"end": 9}, data={}, plant__tanks__tank__out_of_service=[2, 4]),
            "out_of_service:",
            "keep one in service",
        ),
        (
            changed(TWO_TANKS, plant__tanks__aerobic__timer={"on_for": 45, "off_for": 30}),
            "timer:",
            "75 d is too long",
        ),
        (in_lanes(0.5, 0.4), "lanes:", "add up to 0.9"),
        (in_lanes(1.2), "share: 1.2", "between 0 and 1"),
        (in_lanes(0.5, {"flow": "Q"}), "east:", 'every lane a "flow"'),
        (in_lanes(plant__lanes__east__tanks=["anoxic_east"]), "aerobic_east:", "in no lane"),
        (in_lanes(plant__waste={"srt": 9, "from": "aerobic_east"}), "from:", "from the underflow"),
        (
            changed(TWO_TANKS, plant__dosing={"salt": {"to": "aerobic", "dose": 9}}),
            "salt:",
            'add "metal"',
        ),
        (changed(TWO_TANKS, plant__membrane={}), "membrane:", "not both"),
        (
            changed(TWO_TANKS, plant__tanks__aerobic__timer={"on_for": "1 s", "off_for": 0}),
            "timer:",
            "too short",
        ),
        (
            changed(TWO_TANKS, plant__tanks__anoxic__out_of_service=["2021-03-05", "2021-03-02"]),
            "out_of_service:",
            "ends before",
        ),
        (
            changed(
                TWO_TANKS,
                plant__tanks__aerobic__switched={"measure": "aerobic.NH4", "on_at": 2, "off_at": 2},
            ),
            "switched:",
            "on_at to off_at",
        ),
    ],
)
def test_an_impossible_plant_is_refused_at_its_line(refusal, content, line, words):
    said, text = refusal(content, daily_log(8))
    assert words in said and line in text
