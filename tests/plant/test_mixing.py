"""Back-mixing and dilution, for a substance that decays at first order. All is synthetic."""

import numpy as np
import pandas as pd
import pytest
from plants import DECAY_TANK, changed, write_study

import calib

THREE = {name: {"volume": 100} for name in "abc"}


def load(folder, table=None, **keys):
    return calib.load_study(write_study(folder, changed(DECAY_TANK, **keys), table))


@pytest.mark.parametrize(
    ("mixing", "first", "second"),
    [
        ({"ratio": 2}, 200, 200),
        ({"flow": "10 m3/h"}, 240, 240),
        ({"ratio": 3, "tanks": ["b", "c"]}, 0, 300),
    ],
)
def test_back_mixing_follows_the_balances_of_the_tanks(tmp_path, mixing, first, second):
    # 100 m3/d pass each tank, and its 100 m3 lose as much again by decay.
    balances = [
        [200 + first, -first, 0],
        [-100 - first, 200 + first + second, -second],
        [0, -100 - second, 200 + second],
    ]
    state = load(tmp_path, plant={"tanks": THREE, "back_mixing": mixing}).steady_state()
    found = [state[f"{name}.A"].item() for name in "abc"]
    assert found == pytest.approx(np.linalg.solve(balances, [1000, 0, 0]), rel=1e-5)
    assert state["effluent.flow"].item() == pytest.approx(100)


def test_lanes_mix_within_themselves_and_not_through_their_splitter(tmp_path):
    tanks = {"head": {"volume": 100}} | {name: {"volume": 50} for name in ("a", "b", "c", "d")}
    lanes = {k: {"tanks": list(own), "share": 0.5} for k, own in (("east", "ab"), ("west", "cd"))}
    plant = {"tanks": tanks, "lanes": lanes, "back_mixing": {"ratio": 3}}
    state = load(tmp_path, plant=plant).steady_state()
    last = np.linalg.solve([[500, -300], [-400, 500]], [500, 0])[1]
    assert [state["head.A"].item(), state["effluent.A"].item()] == pytest.approx([5, last], 1e-5)


@pytest.mark.parametrize(
    ("tanks", "among", "message"),
    [
        ({"a": {"volume": 1}}, {}, "needs two tanks in series; remove it"),
        (THREE, {"tanks": ["a", "c"]}, "list tanks that follow each other"),
        (THREE, {"tanks": ["a", "bb"]}, '"bb"'),
    ],
)
def test_back_mixing_without_neighbours_is_refused(tmp_path, tanks, among, message):
    with pytest.raises(calib.InputError, match=message):
        load(tmp_path, plant={"tanks": tanks, "back_mixing": {"ratio": 1} | among})


@pytest.mark.parametrize("scale", [1, 2])
def test_strength_falls_with_the_logged_flow_but_not_with_a_scale_on_it(tmp_path, scale):
    table = pd.DataFrame({"Q": [100, 400, 25, 1e5, 100]}).rename_axis("day")
    dilution = {"exponent": 0.5, "flow": 100}
    study = load(tmp_path, table, influent__flow="Q", influent__dilution=dilution)
    run = study.simulate({"influent.flow.scale": scale}, ["influent.A"], np.arange(4) + 0.5)
    assert run["influent.A"].values == pytest.approx([10, 5, 20, 10 / 10**0.5])


def test_a_drift_grows_over_its_period_and_then_stays(tmp_path):
    days = np.arange(40)
    table = pd.DataFrame({"A": 10 / 3 + np.interp(days, [10, 30], [0, 0.8])}).rename_axis("day")
    sensor = {"drift": {"by": "100 µg/L", "period": [10, 30]}}
    observations = {"tank.A": {"column": "A", "sensor": sensor, "error": {"sigma": 0.01}}}
    estimate = {"observations.tank.A.sensor.drift.by": {"bounds": [-2000, 2000]}}
    fitted = calib.fit(load(tmp_path, table, observations=observations, estimate=estimate))
    assert fitted["value"].item() == pytest.approx(800, rel=1e-3) and fitted["rmse"].item() < 1e-3
    sensor["drift"]["period"] = [30, 10]
    with pytest.raises(calib.InputError, match="ends before it starts"):
        load(tmp_path, table, observations=observations)
