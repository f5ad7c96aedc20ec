"""Aerobic sludge age, the settler's loadings and air, in closed form. All data are synthetic."""

import numpy as np
import pandas as pd
import pytest
from plants import BSM1, SETTLED, SOLIDS_MODEL, changed, days

import calib

# 1,000 m3/d with 200 g/m3 of inert solids, of which 100 m3/d are wasted: 2,000 g/m3 for 10 days.
WITH_AREA = changed(SETTLED, plant__settler__area="538.1955 ft2")
AERATED = changed(SETTLED, model="aerated.yaml", plant__tanks__tank__DO=2)
ZONES = changed(
    AERATED,
    plant__tanks={"anoxic": {"volume": 300}, "aerobic": {"volume": 700, "DO": 2}},
    plant__waste={"srt": 15, "from": "aerobic"},
)
AGE = "plant.aerobic_sludge_age"


@pytest.fixture(autouse=True)
def aerated_model(tmp_path):
    """A is now oxidised, at the same rate."""
    oxygen = "  O: {unit: g O2/m3, phase: soluble, COD: -1, role: oxygen}\n  X:"
    text = SOLIDS_MODEL.replace("  X:", oxygen).replace("B: 1}", "O: -1}")
    (tmp_path / "aerated.yaml").write_text(text)


def test_the_loadings_of_a_point_settler(load):
    state = load(WITH_AREA).steady_state()
    assert state["settler.overflow_rate"].item() == pytest.approx(900 / 50)
    assert state["settler.solids_loading"].item() == pytest.approx((900 + 1000) * 2 / 50)
    units = [state[f"settler.{k}"].attrs["units"] for k in ("overflow_rate", "solids_loading")]
    assert units == ["m/d", "kg/m2/d"]
    without = load(SETTLED).steady_state()
    assert all(without[name].item() == state[name].item() for name in without)


def test_the_published_steady_state_of_bsm1(load):
    """Its five tanks hold 3285, 3282, 3278, 3274 and 3270 g/m3, and 18,061 m3/d overflow."""
    state = load(BSM1).steady_state(
        outputs=[AGE, "settler.overflow_rate", "settler.solids_loading"]
    )
    assert state["settler.overflow_rate"].item() == pytest.approx(18_061 / 1500)
    assert state["settler.solids_loading"].item() == pytest.approx(36_892 * 3.270 / 1500, rel=1e-3)
    leaving = 385 * 6394 + 18_061 * 12.5
    assert state[AGE].item() == pytest.approx(1333 * (3278 + 3274 + 3270) / leaving, rel=1e-3)


@pytest.mark.parametrize(
    ("keys", "share"),
    [
        ({}, 0.7),
        ({"plant__tanks__anoxic__kLa": 0}, 0.7),
        ({"plant__tanks__aerobic__timer": {"on_for": "45 min", "off_for": "15 min"}}, 0.7 * 0.75),
        ({"plant__tanks__anoxic__out_of_service": True}, 1),
    ],
)
def test_the_aerobic_age_is_the_aerated_share(load, keys, share):
    """The solids are inert, and so the same in both tanks."""
    assert load(changed(ZONES, **keys)).steady_state()[AGE] == pytest.approx(15 * share, rel=0.001)


@pytest.mark.parametrize(
    ("air", "efficiency", "saturation"),
    [
        (None, 0.15, 9.092),
        ({"efficiency": "10%"}, 0.1, 9.092),
        ({"efficiency": 0.1, "depth": 5}, 0.1, 9.092 * (1 + 2 / 10.33)),
    ],
)
def test_the_air_that_holds_a_DO_brings_the_oxygen_that_is_used(load, air, efficiency, saturation):
    study = load(changed(AERATED, plant__tanks__tank__air=air))
    state = study.steady_state()
    # Each m3 of influent has 5 g of A oxidised, and leaves with 2 g of oxygen.
    needed = 1000 * (5 + 2)
    flow = needed / (299 * efficiency * (1 - 2 / saturation))
    assert state["tank.air_flow"].item() == pytest.approx(flow, rel=1e-3)
    assert state["tank.air_flow"].attrs["units"] == "m3/d"
    if air:
        blown = changed(AERATED, plant__tanks__tank={"volume": 1000, "air": air | {"flow": flow}})
        state = load(blown).steady_state()
        assert [state["tank.O"], state["tank.air_flow"]] == pytest.approx([2, flow], rel=2e-3)


def test_a_logged_air_flow_gives_the_efficiency(load):
    truth = changed(AERATED, plant__tanks__tank__air={"efficiency": 0.08})
    scfm = load(truth).steady_state()["tank.air_flow"].item() / (0.3048**3 * 1440 * 273.15 / 293.15)
    table = pd.DataFrame({"air (scfm)": scfm * np.array([1.01, 0.99] * 3)}, days(range(6)))
    content = changed(
        AERATED,
        plant__tanks__tank__air={"efficiency": 0.2},
        observations={"tank.air_flow": "air"},
        estimate={"plant.tanks.tank.air.efficiency": [0.02, 0.4]},
        steps__fit__starts=1,
    )
    assert calib.fit(load(content, table))["value"].item() == pytest.approx(0.08, rel=0.005)


def test_an_assumed_efficiency_is_told_where_it_counts(load):
    """Also of a plant whose wastage pauses, which is put together twice."""
    table = pd.DataFrame({"WAS": [100, 0, 100]}, days(range(3)))
    limits = {"blower": {"output": "tank.air_flow", "max": "900 Nm3/h"}}
    assert any(
        "assumes that 15 %" in text
        for text in load(changed(AERATED, limits=limits, plant__waste__flow="WAS"), table).notices
    )
    assert not any("assumes" in text for text in load(AERATED).notices)


@pytest.mark.parametrize(
    ("keys", "words", "line"),
    [
        ({"limits__a": {"output": "settler.overflow_rate", "max": 1}}, 'add "area"', "output"),
        ({"limits__a": {"output": "anoxic.air_flow", "max": 1}}, "needs aeration", "output"),
        ({"plant__tanks__anoxic__air": {"efficiency": 0.1}}, '"flow" is missing', "air"),
        ({"plant__tanks__aerobic__air": {"efficiency": 0}}, "above 0", "efficiency"),
        ({"plant__tanks__anoxic__out_of_service": "yes"}, "true, false, or", "out_of_service"),
    ],
)
def test_what_is_missing_is_named(refusal, keys, words, line):
    message, written = refusal(changed(ZONES, **keys))
    assert words in message and line in written
