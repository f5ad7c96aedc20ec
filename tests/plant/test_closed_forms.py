import numpy as np
import pandas as pd
import pytest
from plants import BSM1_INFLUENT, DECAY_TANK, ONE_TANK, TWO_TANKS, changed, daily_log

from calib import CalibWarning
from calib.plant.aeration import oxygen_saturation

SOLVERS = pytest.mark.parametrize("solver", ["compiled", "cvodes"])


@SOLVERS
@pytest.mark.parametrize("source", ["underflow", "tank"])
def test_ammonium_at_20_degrees(load, solver, source):
    study = load(changed(ONE_TANK, solver=solver, plant__waste__from=source))
    growth, loss = 0.449 * 2 / 2.6, 0.1 + 1 / 8
    ammonium = float(study.steady_state()["effluent.S_NH"])
    assert ammonium == pytest.approx(loss / (growth - loss), rel=1e-6)
    assert round(ammonium, 3) == 1.869


@SOLVERS
def test_washout_at_13_degrees(load, solver):
    state = load(changed(ONE_TANK, temperature=13, solver=solver)).steady_state()
    assert abs(state["tank.X_BA"]) < 1e-5
    assert abs(state["effluent.NOx"]) < 1e-5
    assert state["effluent.NH4"] > 30


def test_nitrifiers_return_when_the_water_warms(load):
    table = pd.DataFrame({"T": [13, 22, 22]}, pd.Index([0, 40, 250], name="day"))
    run = load(changed(ONE_TANK, temperature="T"), table).simulate(outputs=["effluent.NH4"])
    assert run["effluent.NH4"].sel(time=40) > 30
    assert run["effluent.NH4"].sel(time=250) < 2


@SOLVERS
def test_parameters_follow_the_temperature(load, solver):
    """With no flow, A = exp(−∫ k θ^(T − 20) dt), and T rises by 5 °C a day."""
    table = pd.DataFrame({"T": [10, 30]}, pd.Index([0, 4], name="day"))
    content = changed(
        DECAY_TANK,
        temperature={"column": "T", "interpolation": "linear"},
        influent__flow=0,
        initial={"components": {"A": 1}},
        solver={"method": solver, "rtol": 1e-8},
    )
    times = np.linspace(0, 4, 9)
    integral = 1.07**-10 * (1.07 ** (5 * times) - 1) / (5 * np.log(1.07))
    run = load(content, table).simulate(times=times)
    np.testing.assert_allclose(run["tank.A"], np.exp(-integral), rtol=1e-5)


def test_tanks_in_series_with_a_recycle(load):
    tanks = {"a": {"volume": 50}, "b": {"volume": 200}}
    recycles = {"back": {"from": "b", "to": "a", "flow": 300}}
    state = load(changed(DECAY_TANK, plant={"tanks": tanks, "recycles": recycles})).steady_state()
    expected = np.linalg.solve([[400 + 50, -300], [-400, 400 + 200]], [100 * 10, 0])
    assert [state["a.A"], state["effluent.A"]] == pytest.approx(expected, rel=1e-9)


@pytest.mark.parametrize("source", ["underflow", "aerobic", "anoxic"])
def test_the_sludge_age_is_the_one_asked_for(load, source):
    run = load(changed(TWO_TANKS, plant__waste__from=source), daily_log()).simulate()
    mass = 3000 * run["anoxic.TSS"] + 6000 * run["aerobic.TSS"]
    leaving = sum(run[f"{place}.flow"] * run[f"{place}.TSS"] for place in ("waste", "effluent"))
    np.testing.assert_allclose(mass / leaving, 15, rtol=1e-9)


def test_oxygen_saturation_matches_the_standard_table():
    values = [float(oxygen_saturation(degrees)) for degrees in (0, 10, 20, 30)]
    assert values == pytest.approx([14.62, 11.29, 9.09, 7.56], abs=0.005)


def test_asm2cn_warns_when_oxygen_runs_out(load):
    study = load(changed(ONE_TANK, plant__tanks__tank={"volume": 12960, "kLa": 5}))
    with pytest.warns(CalibWarning, match="tank.S_O falls to -.*without oxygen"):
        study.steady_state()


def test_only_the_original_asm1_grows_on_ammonium_that_is_not_there(load):
    starved = changed(ONE_TANK, influent={"flow": 55000, "components": {"S_S": 400, "S_NH": 1}})
    with pytest.warns(CalibWarning, match="asm1_corrected"):
        assert load(changed(starved, model="asm1")).steady_state()["tank.S_NH"] < -1
    assert load(changed(starved, model="asm1_corrected")).steady_state()["tank.S_NH"] > 0


@SOLVERS
def test_asm1_matches_gpsx(load, shared, solver):
    reference = pd.read_csv(shared / "data/gpsx/unaerated_tank.csv", index_col="time")
    content = {
        "model": "asm1",
        "parameter_set": "bsm1",
        "influent": {"flow": 18446, "components": BSM1_INFLUENT},
        "plant": {"tanks": {"tank": {"volume": 1000}}},
        "initial": {"components": reference.iloc[0].to_dict()},
        "solver": solver,
    }
    run = load(content).simulate(times=reference.index)
    for name in reference:
        # Three digits are good to 0.5 %; the floor is a thousandth of the peak.
        floor = 1e-3 * reference[name].max()
        np.testing.assert_allclose(run[f"tank.{name}"], reference[name], rtol=6e-3, atol=floor)


def test_a_sludge_age_that_the_effluent_alone_undercuts_is_reported(load):
    study = load(changed(ONE_TANK, plant__settler__non_settleable=0.02, plant__waste__srt=30))
    with pytest.warns(CalibWarning, match=r"misses plant.waste.srt, at 11.8 d"):
        assert study.steady_state()["waste.flow"] == 0
