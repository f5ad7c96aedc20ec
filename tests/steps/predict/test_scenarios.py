"""Units, periods and tanks out, where A = 10/(1 + k · volume/flow). The data are synthetic."""

import numpy as np
import pandas as pd
import pytest
from plants import DECAY_TANK, SETTLED, changed

import calib

GALLON = 3.785411784e-3
LANES = changed(
    DECAY_TANK,
    plant__tanks={name: {"volume": 100} for name in ("east", "west_1", "west_2")},
    plant__lanes={
        "left": {"tanks": ["east"], "share": 0.4},
        "right": {"tanks": ["west_1", "west_2"], "share": "rest"},
    },
    time={"end": 12},
    solver__rtol=1e-6,
    steps__predict={"draws": 20, "outputs": ["effluent.A"]},
)
WEST_OUT = {f"plant.tanks.west_{k}.out_of_service": True for k in (1, 2)}


def medians(study, **keys):
    return calib.predict(study, **keys).sel(quantile=0.5).isel(output=0)


def seasons():
    table = pd.DataFrame({"Q": 100.0}, pd.date_range("2021-01-01", "2021-03-31", name="date"))
    table.loc["2021-02", "Q"] = 400
    return table


@pytest.mark.parametrize("written", [{}, {"temperature": "68 °F", "influent__flow": "Q"}])
def test_values_may_have_units(load, written):
    study = load(
        changed(DECAY_TANK, time={"end": "2021-01-05"}, time__start="2021-01-01", **written),
        seasons(),
    )
    scenarios = {
        "celsius": {"temperature": "10 degC"},
        "fahrenheit": {"temperature": {"value": 50, "unit": "degF"}},
        "gallons": {"influent.flow": "0.05 MGD"},
        "hours": {"k": "0.125 1/h", "plant.tanks.tank.volume": {"times": "50%"}},
    }
    stays = np.array([2, 2 / 1.07**10, 2 / 1.07**10, 200 / (5e4 * GALLON), 3])
    found = medians(study, scenarios=scenarios)["mean"]
    np.testing.assert_allclose(found, 10 / (1 + stays), rtol=1e-4)


def test_an_offset_in_fahrenheit_is_a_difference(load):
    content = changed(DECAY_TANK, temperature="T", steps__predict__outputs=["plant.temperature"])
    found = medians(
        load(content, seasons().assign(T=20)), scenarios={"a": {"temperature.offset": "-9 degF"}}
    )
    np.testing.assert_allclose(found["mean"], [20, 15], rtol=1e-4)


@pytest.mark.parametrize("period", [["2021-02-01", "2021-02-28"], "2021-02", "wet"])
def test_a_period_is_judged_alone(load, period):
    periods = {"calibration": ["2021-01-01", "2021-01-31"], "wet": ["2021-02-01", "2021-02-28"]}
    content = changed(DECAY_TANK, influent__flow="Q", periods=periods, steps__predict__draws=20)
    limits = {
        "most": {"output": "influent.flow", "max": "10 m3/h"},
        "least": {"output": "influent.flow", "min": "10 m3/h", "basis": "monthly"},
    }
    found = medians(load(content, seasons()), scenarios={"wet": {"period": period}}, limits=limits)
    np.testing.assert_allclose(found["mean"], [(62 * 100 + 28 * 400) / 90, 400])
    np.testing.assert_allclose(found["share"], [[28 / 90, 2 / 3], [1, 0]])
    shown = found["band"].sel(scenario="wet").dropna("time")["time"]
    assert shown.size == 28 and set(shown.dt.month.values) == {2}


def test_a_lane_that_is_out_has_always_been(load):
    scenarios = {"tanks": WEST_OUT, "lane": {"plant.lanes.right.out_of_service": True}}
    band = medians(load(LANES), scenarios=scenarios)["band"]
    both = 0.4 * 10 / (1 + 100 / 40) + 0.6 * 10 / (1 + 100 / 60) ** 2
    np.testing.assert_allclose(band.T, np.broadcast_to([both, 5, 5], band.T.shape), rtol=1e-4)


def test_from_the_base_plant_a_tank_goes_out_or_comes_back_as_the_run_starts(load):
    whole = medians(load(LANES), scenarios={"spell": WEST_OUT | {"start": "base"}})["band"].values
    assert whole[0, 0] < whole[1, 0] < 0.9 * 5 and whole[1, -1] == pytest.approx(5, rel=1e-3)
    out = changed(LANES, **{key.replace(".", "__"): True for key in WEST_OUT})
    back = dict.fromkeys(WEST_OUT, False)
    band = medians(load(out), scenarios={"back": back, "refill": back | {"start": "base"}})["band"]
    np.testing.assert_allclose(band[:, -1], [5, whole[0, 0], whole[0, 0]], rtol=2e-3)
    assert band[1, 0] == pytest.approx(whole[0, 0], rel=1e-4) and band[2, 0] > 1.2 * band[1, 0]


def test_a_tank_out_leaves_the_plant_that_was_built_without_it(load):
    """On the draws of an estimate, at the same sludge age. The channel holds a little sludge."""
    content = changed(
        SETTLED, time={"end": 2}, estimate={"k": [0.5, 1.5]}, plant__waste={"srt": 10}
    )
    content["plant"]["tanks"]["spare"] = {"volume": 500}
    content["steps"] = {"predict": {"draws": 200, "outputs": ["effluent.A", "tank.TSS"]}}
    scenarios = {"out": {"plant.tanks.spare.out_of_service": True}}
    found = calib.predict(load(content), scenarios=scenarios)["mean"].sel(scenario="out")
    np.testing.assert_allclose(found[:, 0], 10 / (1 + np.array([1.475, 1, 0.525])), rtol=0.005)
    np.testing.assert_allclose(found[:, 1], 2000, rtol=1e-3)


def test_an_output_of_the_tank_that_is_out_is_pointed_out(load):
    with pytest.warns(calib.CalibWarning, match="west_2.A is that of a tank out of service"):
        limits = {"a": {"output": "west_2.A", "max": 1}}
        calib.predict(load(LANES), scenarios={"out": WEST_OUT}, limits=limits)


@pytest.mark.parametrize(
    ("scenario", "words"),
    [
        ({"temperature": "10 m3/d"}, "state a unit such as °C, °F or K"),
        ({"influent.flow": "5 MDG"}, 'unknown unit "MDG"'),
        ({"temperature": "500 degF"}, "impossible"),
        ({"influent.flow": "120%"}, "write {times: 120 %}"),
        ({"plant": {"tanks": {}}}, "takes dotted names"),
        ({"period": [40, 50]}, "holds no day of the run, which goes from day 0 to day 13"),
        ({"period": ["2021-02-01", "2021-02-28"]}, "use numbers of days"),
        ({"period": "February"}, "write [from, to]"),
        ({"period": 3}, "write a period as"),
        ({"period": [1, 2, 3]}, "write a period as"),
        ({"plant.tanks.eats.out_of_service": True}, 'mean "plant.tanks.east.out_of_service"'),
        ({"plant.tanks.east.out_of_service": 1}, "true, false"),
        ({"plant.tanks.east.out_of_service": [5, 2]}, "ends before it starts"),
        (WEST_OUT | {"plant.lanes.left.out_of_service": True}, "leaves no tank in service"),
    ],
)
def test_a_wrong_scenario_is_refused_at_its_line(refusal, scenario, words):
    message, line = refusal(changed(LANES, scenarios={"wrong": scenario}))
    assert words in message and list(scenario)[-1] in line


@pytest.mark.parametrize(
    ("limit", "words"),
    [
        ({"max": 1, "min": 0}, "write two limits"),
        ({}, 'give "max" or "min"'),
        ({"min": "3 m/h"}, "cannot be converted"),
    ],
)
def test_a_wrong_limit_is_refused(refusal, limit, words):
    assert words in refusal(changed(LANES, limits={"a": {"output": "effluent.A"} | limit}))[0]
