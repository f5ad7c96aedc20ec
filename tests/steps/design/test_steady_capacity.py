"""Scenarios, limits and designs on steady states, where A = 10/(1 + 200/flow). Synthetic data."""

import numpy as np
import pandas as pd
import pytest
from plants import DECAY_TANK, changed

import calib

MONTHS = np.array([100.0, 400.0, 200.0])
LENGTHS = [31, 28, 31]
PERMIT = {"permit": {"output": "effluent.A", "max": 8, "basis": "monthly"}}


def steady(flow, volume=200):
    return 10 / (1 + volume / flow)


@pytest.fixture
def study(load):
    """Within each month, the flow is half as much on one day and half as much again on the next."""
    swings = [
        0.5 * (-1.0) ** np.arange(count) * (np.arange(count) < count // 2 * 2) for count in LENGTHS
    ]
    flows = np.repeat(MONTHS, LENGTHS) * (1 + np.concatenate(swings))
    table = pd.DataFrame({"Q": flows}, pd.date_range("2021-01-01", "2021-03-31", name="date"))
    lanes = {f"to_{name}": {"tanks": [name], "share": 0.5} for name in "ab"}
    content = changed(DECAY_TANK, influent__flow="Q", steps__predict__draws=20, plant__lanes=lanes)
    content = changed(content, plant__tanks={name: {"volume": 100} for name in "ab"})
    return lambda over: load(changed(content, time__steady=over), table)


def test_a_steady_state_on_constant_inputs_has_its_tank_out_however_it_starts(load):
    content = changed(DECAY_TANK, plant__tanks__spare={"volume": 200}, time={"steady": "all"})
    scenarios = {"out": {"plant.tanks.spare.out_of_service": True, "start": "base"}}
    found = calib.predict(load(content), scenarios=scenarios, limits=PERMIT)["mean"]
    np.testing.assert_allclose(found.sel(quantile=0.5)[:, 0], [10 / 9, 10 / 3], rtol=1e-5)


def test_each_window_has_a_value_and_counts_for_its_days(study):
    limits = {
        "days": {"output": "effluent.A", "max": 6},
        "months": {"output": "effluent.A", "min": 4, "basis": "monthly"},
        "most days": {"output": "effluent.A", "max": 6, "percentile": 68},
    }
    scenarios = {
        "out": {"plant.tanks.b.out_of_service": True},
        "late": {"period": ["2021-01-30", "2021-03-31"]},
    }
    found = calib.predict(study("month"), scenarios=scenarios, limits=limits).sel(quantile=0.5)
    expected = [steady(MONTHS), steady(MONTHS, 100), [np.nan, *steady(MONTHS[1:])]]
    np.testing.assert_allclose(found["band"][:, 0], expected, rtol=1e-5)
    assert found["mean"][0].item() == pytest.approx(np.average(expected[0], weights=LENGTHS), 1e-5)
    np.testing.assert_allclose(found["share"][[0, 2]], [[28 / 90, 1 / 3, 0], [28 / 59, 0, 1]])


@pytest.mark.parametrize(
    ("over", "period", "flow", "today"),
    [
        ("month", None, 400, 20_500 / 90),
        ("month", "2021-03", 200, 200),
        ("all", None, 20_500 / 90, 20_500 / 90),
        ("all", "2021-02", 400, 400),
    ],
)
def test_the_load_at_which_the_worst_steady_state_meets_its_limit(study, over, period, flow, today):
    """With a lane out, A reaches 8 at 400 m3/d."""
    scenario = {"plant.lanes.to_b.out_of_service": True} | ({"period": period} if period else {})
    question = {"setting": "load", "scenario": "out"}
    answer = calib.design(
        study(over), scenarios={"out": scenario}, limits=PERMIT, question=question
    )
    assert answer["value"].item() == pytest.approx(400 / flow, abs=0.003)
    assert answer["load_today"].item() == pytest.approx(today)
