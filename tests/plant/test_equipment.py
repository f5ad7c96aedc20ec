"""Each part of a plant against a balance or a solution worked by hand."""

import numpy as np
import pandas as pd
import pytest
from plants import BSM1, DECAY_TANK, ONE_TANK, TWO_TANKS, changed, daily_log, solved_by
from scipy.integrate import solve_ivp

import calib
from calib import InputError
from calib.solver.cvodes import Cvodes

SOLVERS = pytest.mark.parametrize("solver", ["compiled", "cvodes"])
CLEAN_WATER = {
    "model": "asm1",
    "temperature": 20,
    "initial": {"components": {}},
    "time": {"end": 0.2},
}


def test_step_feed_and_dosing(load):
    tanks = {"a": {"volume": 60}, "b": {"volume": 98, "feed": {"ratio": 0.4}}}
    dosing = {"extra": {"to": "b", "flow": 2, "components": {"A": 500}}}
    state = load(changed(DECAY_TANK, plant={"tanks": tanks, "dosing": dosing})).steady_state()
    assert state["a.A"] == pytest.approx(5)
    assert state["effluent.A"] == pytest.approx((60 * 5 + 40 * 10 + 2 * 500) / (102 + 98))
    assert state["effluent.flow"] == 102


def test_a_primary_settler_removes_only_particulates(load):
    state = load(changed(ONE_TANK, plant__primary__removal="60%")).steady_state()
    assert state["primary.TSS"] == pytest.approx(0.4 * float(state["influent.TSS"]))
    assert state["primary.COD"] == pytest.approx(300 * (0.275 + 0.4 * 0.725))


def test_oxygen_uptake_and_sludge_production_close_the_cod_balance(load):
    state = load(ONE_TANK).steady_state()
    soluble = 55000 * (state["effluent.SCOD"] - 4.57 * state["effluent.NOx"]) / 1000
    leaving = soluble + state["plant.sludge_production"] / 0.75 + state["plant.oxygen_uptake"]
    assert leaving == pytest.approx(55000 * 0.3)
    assert state["plant.sludge_production"] == pytest.approx(float(state["tank.TSS"]) * 12.96 / 8)


@pytest.mark.parametrize("flow", ["100 m3/h", "100 Nm3/h", "63.1674 scfm"])
def test_air_gives_its_rated_transfer_in_clean_water(load, flow):
    air = {"flow": flow, "efficiency": 0.2}
    study = load(CLEAN_WATER | {"plant": {"tanks": {"tank": {"volume": 500, "air": air}}}})
    run, kla = study.simulate(), 0.2 * 2400 * 299 / 500 / 9.092
    np.testing.assert_allclose(run["tank.S_O"], 9.092 * (1 - np.exp(-kla * run["time"])), rtol=1e-3)
    cold = study.simulate({"temperature": 10})["tank.kLa"][0]
    assert cold == pytest.approx(kla / 1.024**10, rel=1e-3)


@SOLVERS
def test_aeration_that_switches_on_and_off(load, solver):
    table = pd.DataFrame({"on": [1, 0, 1, 1]}, pd.Index([0, 0.02, 0.1, 0.12], name="day"))
    tanks = {"tank": {"volume": 1, "kLa": 50, "aerated": "on"}}
    content = CLEAN_WATER | {"plant": {"tanks": tanks, "DO_saturation": 8}, "solver": solver}
    run = load(content, table).simulate(times=table.index)
    np.testing.assert_allclose(run["tank.S_O"], 8 * (1 - np.exp([0, -1, -1, -2])), rtol=2e-3)


def test_a_do_set_point_holds_while_aeration_is_on(load):
    table = daily_log(4).assign(on=[1, 0, 1, 1], DO=[2, 2, 2, 1.5])
    aerobic = {"volume": 6000, "DO": "DO", "aerated": "on"}
    run = load(changed(TWO_TANKS, plant__tanks__aerobic=aerobic), table).simulate(
        times=table.index + pd.Timedelta("12h")
    )
    np.testing.assert_allclose(run["aerobic.S_O"], [2, 0, 2, 1.5], atol=2e-3)


@SOLVERS
def test_a_batch_with_timed_doses(load, solver):
    dosing = {"spike": {"to": "flask", "at": [0, 1, 1, 2.5], "adds": {"A": 4}}}
    content = changed(
        DECAY_TANK,
        influent=None,
        plant={"tanks": {"flask": {"volume": "2 L"}}, "dosing": dosing},
        initial={"components": {"A": 1}},
        time={"end": 4, "step": 0.25},
        solver=solver,
    )
    study = load(content)
    run = study.simulate()
    time = run["time"].values
    expected = np.exp(-time) + sum(4 * np.exp(at - time) * (time > at) for at in (0, 1, 1, 2.5))
    np.testing.assert_allclose(run["flask.A"], expected, rtol=1e-3)
    assert run["flask.A"][-1] + run["flask.B"][-1] == pytest.approx(17)
    with pytest.raises(InputError, match="no steady state"):
        study.steady_state()


def test_a_bench_test_can_be_fitted(load):
    hours = np.array([1, 2, 4, 8, 24.0])
    table = pd.DataFrame({"A": 7 * np.exp(-2.5 * hours / 24)}, pd.Index(hours, name="time (h)"))
    content = changed(
        DECAY_TANK,
        influent=None,
        initial={"components": {"A": 5}},
        observations={"tank.A": {"column": "A", "error": {"sigma": 0.1}}},
        estimate={"k": {}, "initial.components.A": [1, 20]},
    )
    np.testing.assert_allclose(calib.fit(load(content, table))["value"], [2.5, 7], rtol=1e-3)


def controller(measure, setpoint, adjust, limits, gain, integral_time):
    keys = ("measure", "setpoint", "adjust", "limits", "gain", "integral_time")
    return dict(zip(keys, (measure, setpoint, adjust, limits, gain, integral_time), strict=True))


def test_pi_control_with_windup_against_scipy(load):
    """A dosing pump chases a set point that it cannot reach from day 2 to day 6."""
    table = pd.DataFrame({"goal": [4, 50, 4, 4]}, pd.Index([0, 2, 6, 10], name="day"))
    pump = controller("tank.A", "goal", "plant.dosing.pump.flow", [0, 3], 0.5, 0.4)
    content = changed(
        DECAY_TANK,
        plant__dosing__pump={"to": "tank", "flow": 1, "components": {"A": 1000}},
        plant__controllers__pid=pump | {"tracking_time": 0.1},
        initial={"components": {"A": 0}},
        solver__rtol=1e-7,
    )

    def rates(time, state):
        error = (50 if 2 <= time < 6 else 4) - state[0]
        wanted = state[1] + 0.5 * error
        flow = np.clip(wanted, 0, 3)
        mixing = (100 * (10 - state[0]) + flow * (1000 - state[0])) / 200
        return mixing - state[0], 0.5 * error / 0.4 + (flow - wanted) / 0.1

    times = np.linspace(0, 10, 41)
    expected = solve_ivp(rates, (0, 10), [0, 1], t_eval=times, rtol=1e-10, atol=1e-10).y[0]
    run = load(content, table).simulate(times=times)
    np.testing.assert_allclose(run["tank.A"], expected, rtol=1e-4)
    assert run["pump.flow"].sel(time=5) == run["pid.output"].sel(time=5) == 3


def test_the_two_loops_of_bsm1_reach_their_set_points(load):
    loops = {
        "oxygen": controller("tank5.S_O", 2, "plant.tanks.tank5.kLa", [0, 360], 25, 0.002),
        "nitrate": controller(
            "tank2.S_NO", 1, "plant.recycles.internal.flow", [0, 92230], 1e4, 0.025
        ),
    }
    study = load(changed(BSM1, plant__controllers=loops))
    state = study.steady_state({"plant.controllers.oxygen.limits.upper": [360, 100]})
    assert state["tank5.S_O"][0] == pytest.approx(2) and state["tank5.kLa"][1] == 100
    np.testing.assert_allclose(state["tank2.S_NO"], 1)
    expected = solved_by(study, Cvodes).steady_state()
    assert state["internal.flow"][0] == pytest.approx(float(expected["internal.flow"]), rel=1e-4)


def test_a_cascade_from_ammonium_to_the_do_set_point(load):
    loops = {
        "inner": controller("aerobic.S_O", 2, "plant.tanks.aerobic.kLa", [0, 400], 25, 0.002),
        "outer": controller(
            "aerobic.NH4", 2, "plant.controllers.inner.setpoint", [0.1, 4], -0.3, 0.5
        ),
    }
    state = load(changed(TWO_TANKS, plant__controllers=loops), daily_log()).steady_state()
    assert state["aerobic.NH4"] == pytest.approx(2)
    assert state["aerobic.S_O"] == pytest.approx(float(state["outer.output"]))


@pytest.mark.parametrize("layers", [1, 2, 25])
def test_a_settler_of_any_number_of_layers_keeps_its_solids(load, layers):
    settler = {"type": "takacs", "area": 6000, "height": 4, "layers": layers}
    study = load(changed(ONE_TANK, plant__settler=settler, plant__waste={"flow": 900}))
    state = study.steady_state({"plant.settler.v0": [300, 474]})
    flux = {p: state[f"{p}.flow"] * state[f"{p}.TSS"] for p in ("tank", "effluent", "underflow")}
    np.testing.assert_allclose(flux["tank"], flux["effluent"] + flux["underflow"])
    assert layers == 1 or state["effluent.TSS"][0] > state["effluent.TSS"][1]


LOOP = controller("aerobic.S_O", 2, "plant.tanks.aerobic.kLa", [0, 400], 25, 0.002)


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (
            {"plant__waste": {"flow": "spill"}},
            r"effluent flow is negative \(-[\d.]+\) at 2021-03-04",
        ),
        ({"plant__recycles__internal__to": "nowhere"}, 'no tank "nowhere"'),
        ({"plant__tanks__aerobic__feed": {"flow": "spill"}}, "left for anoxic .* at 2021-03-04"),
        ({"plant__tanks__anoxic__feed": {"ratio": 0.5}}, "takes the rest"),
        ({"plant__tanks__anoxic__aerated": 1}, 'give "DO" or "kLa" or "air"'),
        ({"plant__settler__height": 4}, "type: layered"),
        (
            {"plant__settler": {"type": "takacs", "area": 9, "height": 4, "feed_layer": 11}},
            "1 .* to 10",
        ),
        ({"plant__dosing__d": {"to": "anoxic", "flow": 1, "adds": {"S_S": 1}}}, '"at" with "adds"'),
        (
            {"plant__dosing__d": {"to": "anoxic", "at": "2020-01-01", "adds": {"S_S": 1}}},
            "from 2021",
        ),
        ({"plant__controllers__anoxic": LOOP}, "already names"),
        ({"plant__controllers__c": LOOP | {"adjust": "plant.tanks.aerobic.kla"}}, "did you mean"),
        ({"plant__controllers__c": LOOP | {"measure": "aerobic.kLa"}}, "responds at once"),
        ({"plant__controllers__c": LOOP | {"limits": [-5, 5]}}, "zero or more"),
        ({"influent": None}, 'add "influent"'),
        ({"influent": None, "initial": {"components": {}}}, 'a batch has no "recycles"'),
    ],
)
def test_an_impossible_plant_is_refused(load, change, message):
    table = daily_log().assign(spill=300.0)
    table.loc["2021-03-04", "spill"] = 25000
    with pytest.raises(InputError, match=rf"study.yaml(:\d+)?: .*{message}"):
        load(changed(TWO_TANKS, **change), table)


@SOLVERS
def test_a_value_that_makes_a_flow_negative_is_refused_with_its_time(load, solver):
    table = daily_log().assign(Q=18000.0)
    table.loc["2021-03-07", "Q"] = 500
    study = load(changed(TWO_TANKS, plant__waste={"flow": 300}, solver=solver), table)
    with pytest.raises(InputError, match="at 2021-03-07, the effluent flow is negative"):
        study.simulate({"plant.waste.flow": 600})
