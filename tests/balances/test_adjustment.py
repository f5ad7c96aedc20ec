"""Against Narasimhan and Jordache's exchanger with a bypass, and against a general optimiser."""

from math import inf

import numpy as np
import pytest
from scipy.optimize import minimize

from calib.balances.adjustment import Balances, Reading, adjust
from calib.balances.faults import critical, diagnose

STREAMS = "123456"
BYPASS = Balances(
    lambda x: {
        "split": (x["1"], x["2"] + x["3"]),
        "exchanger": (x["2"], x["4"]),
        "valve": (x["3"], x["5"]),
        "mixer": (x["4"] + x["5"], x["6"]),
    },
    dict.fromkeys(STREAMS, 50.0),
    dict.fromkeys(STREAMS, inf),
)
READ = (101.91, 64.45, 34.65, 64.20, 36.44, 98.88)
SOUND = {name: Reading(value, 1) for name, value in zip(STREAMS, READ, strict=True)}
FAULTY = SOUND | {"2": Reading(68.45, 1)}


def test_sound_meters_give_the_books_flows():
    found = adjust(BYPASS, SOUND)
    flows, errors = np.array([found[name] for name in STREAMS]).T
    assert flows == pytest.approx([100.22, 64.50, 35.72, 64.50, 35.72, 100.22], abs=5e-3)
    assert errors == pytest.approx(0.577, abs=5e-4)
    assert (found.statistic, found.freedom) == (pytest.approx(6.4075, abs=5e-5), 4)
    assert found.passed and found.p_value == pytest.approx(0.17, abs=5e-3)


def test_a_faulty_meter_is_flagged_alone_and_set_aside():
    found = diagnose(BYPASS, FAULTY, STREAMS)
    whole, tests = found.whole, [1.253, 3.205, 0.494, 2.000, 1.698, 2.458]
    flows = [100.887, 65.833, 35.053, 65.833, 35.053, 100.887]
    assert [whole[name].value for name in STREAMS] == pytest.approx(flows, abs=5e-4)
    assert whole.statistic == pytest.approx(16.674, abs=5e-4)
    assert not whole.passed and whole.p_value == pytest.approx(0.0022, abs=5e-5)
    assert [whole.tests[name] for name in STREAMS] == pytest.approx(tests, abs=5e-4)
    assert critical(6) == pytest.approx(2.631, abs=5e-4)
    assert found.suspects == found.set_aside == {"2"}
    # The least squares of the other five, in the flows of the exchanger and of its bypass.
    design = np.array([[1, 1], [0, 1], [1, 0], [0, 1], [1, 1]])
    exchanged = np.linalg.lstsq(design, np.delete(READ, 1))[0][0]
    assert found.taken["2"].value == pytest.approx(exchanged)


def test_what_is_not_measured_is_solved_for_or_left_open():
    found = adjust(BYPASS, {name: SOUND[name] for name in "16"})
    assert found.freedom == 1 and found["1"] == pytest.approx((100.395, 0.5**0.5))
    assert np.isnan([found[name] for name in "2345"]).all()
    assert found.of(lambda x: x["2"] + x["5"]) == pytest.approx(found["1"])
    found = adjust(BYPASS, {name: SOUND[name] for name in "12"})
    assert found.freedom == 0 and found["5"] == pytest.approx((101.91 - 64.45, 2**0.5))


def test_a_flow_that_would_be_negative_fails_the_test():
    found = adjust(BYPASS, {"1": Reading(100, 1), "2": Reading(110, 1)})
    assert (found.statistic, found.freedom) == (pytest.approx(10**2 / 2), 1)


def test_one_balance_names_every_meter_and_shares_its_gap():
    found = diagnose(BYPASS, {"1": Reading(100, 1), "6": Reading(80, 2)}, "16")
    assert found.suspects == {"1", "6"} and not found.set_aside
    value, sd = found.estimate(lambda adjustment: adjustment["1"])
    assert value == pytest.approx(96) and 96 - 2 * sd < 80


def test_two_faulty_meters_are_both_found():
    exact = dict(zip(STREAMS, (100, 65, 35, 65, 35, 100), strict=True)) | {"1": 120, "5": 25}
    found = diagnose(BYPASS, {name: Reading(own, 1) for name, own in exact.items()}, STREAMS)
    assert found.set_aside == {"1", "5"} and found.taken["5"].value == pytest.approx(35)


@pytest.mark.parametrize("seed", range(5))
def test_products_are_adjusted_as_an_optimiser_does(seed):
    def sides(x):
        return {
            "water": (x["a"] + x["b"], x["c"]),
            "salt": (x["a"] * x["A"] + x["b"] * x["B"], x["c"] * x["C"]),
        }

    def gaps(values):
        return [
            one - other for one, other in sides(dict(zip("abcABC", values, strict=True))).values()
        ]

    random = np.random.default_rng(seed)
    read = np.array([1, 2, 3, 4, 1, 2]) * random.uniform(0.7, 1.3, 6)
    sds = read * random.uniform(0.02, 0.1, 6)
    best = minimize(
        lambda values: (((values - read) / sds) ** 2).sum() / 100,
        read,
        constraints={"type": "eq", "fun": gaps},
        tol=1e-13,
    )
    readings = dict(zip("abcABC", map(Reading, read, sds), strict=True))
    found = adjust(Balances(sides, dict.fromkeys("abcABC", 1.0), {}), readings)
    assert [*found.values.values()] == pytest.approx(best.x, rel=1e-4)
    assert found.statistic == pytest.approx(100 * best.fun, rel=1e-6)
