"""Structures, pairs and the guards against giving up. Every plant is synthetic."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from plants import DECAY_TANK, TWO_TANKS, changed, write_study
from random_studies import draw
from random_studies.dice import FAMILY

import calib
from calib.steps.improve.amendment import Amendment, Oddness, edited, estimate
from calib.steps.improve.catalogue import smoothing
from calib.steps.improve.forms import State
from calib.steps.improve.judging import judged
from calib.steps.improve.structures import STRUCTURES, split, unaerated
from calib.steps.improve.yardstick import Yardstick
from tests.laws.case import Case

DAYS = pd.RangeIndex(96, name="day")
FED, OTHER, NOISE, MORE = np.random.default_rng(4).standard_normal((4, len(DAYS)))
TANK = changed(DECAY_TANK, influent={"flow": "Q", "components": {"A": "fed"}})


def load(folder, table, base=TANK, **keys):
    return calib.load_study(write_study(folder, changed(base, **keys), table))


def log(**columns):
    return pd.DataFrame({"Q": 100 * np.exp(0.5 * OTHER), "fed": 10 + 2 * FED} | columns, DAYS)


def measured(folder, outputs, **truth):
    run = load(folder / "truth", log(), **truth).simulate(outputs=outputs, times=DAYS.values)
    noises = NOISE, MORE
    return log(**{k: run[k].values + 0.03 * x for k, x in zip(outputs, noises, strict=False)})


def test_tanks_in_series_are_found_and_written_in_the_order_of_the_water(tmp_path):
    tanks = {name: {"volume": 200 / 3} for name in ("a", "b", "tank")}
    table = measured(tmp_path, ["tank.A"], plant={"tanks": tanks})
    study = load(tmp_path, table, observations={"tank.A": "tank.A"}, estimate=["k"])
    result = calib.improve(study, tmp_path / "better.yaml")
    assert result["change"].values.tolist() == ["The tank tank split into 3 in series"]
    better = calib.load_study(tmp_path / "better.yaml")
    assert list(better.record.plant.tanks) == ["tank_1", "tank_2", "tank"]
    assert calib.fit(better)["value"].item() == pytest.approx(1, rel=0.01)


def test_the_errors_lead_to_a_dilution_and_the_comment_says_so(tmp_path):
    table = measured(tmp_path, ["tank.A"], influent__dilution={"exponent": 0.6, "flow": 100})
    study = load(tmp_path, table, observations={"tank.A": "tank.A"}, estimate=["k"])
    first = calib.improve(study).isel(change=0)
    assert "strength changes" in first["change"].item()
    assert float(first["found"].item()) == pytest.approx(0.6, abs=0.03)
    assert "follows the flow" in first["support"].item()


def test_two_numbers_that_only_gain_together_are_found(tmp_path):
    """The probe swings too far about the right mean."""
    table = log(fed=20 + FED, A=20 + 1.4 * FED + 0.1 * NOISE, Q=100)
    observations = {"influent.A": {"column": "A", "sensor": {}}}
    result = calib.improve(load(tmp_path, table, observations=observations))
    title = result["change"].values[0]
    assert "and with it" in title and "offset" in title
    assert result["after"].item() < result["before"].item() / 3


def test_a_model_without_skill_is_not_improved_by_smoothing_it_flat(tmp_path):
    table = log(A=10 + 2 * OTHER + 0.5 * NOISE, fed=10 + 1.5 * FED)
    table["Q"], table["T"] = 100, 20 + OTHER
    result = calib.improve(load(tmp_path, table, observations={"influent.A": "A"}, temperature="T"))
    verdict = result.attrs["verdict"]
    assert not any("Smooth" in title for title in result["change"].values)
    assert "was refused, because it gains by flattening the prediction" in verdict
    assert "a model could do better on influent.A" in verdict
    # The noise alone is 0.24 of the series' spread.
    assert 0.2 < result["regression"].item() < 0.45


def test_samples_are_smoothed_and_a_dense_record_is_not(tmp_path):
    table = log(A=NOISE)
    for spacing, is_offered in ((1, True), (1 / 96, False)):
        study = load(tmp_path / str(is_offered), table.set_index(DAYS * spacing))
        assert bool(list(smoothing(study))) == is_offered


@pytest.fixture
def two_series(tmp_path):
    observations = {"one": {"output": "tank.A", "column": "A", "sensor": {}}, "tank.B": "B"}
    study = load(tmp_path, log(A=2 + FED, B=5 + OTHER), observations=observations, estimate=["k"])
    yardstick = Yardstick(study)

    def state(first, second, **values):
        errors = np.r_[first * NOISE, second * MORE]
        return State(study, {"k": 1.0} | values, np.where(yardstick.parts > 0, errors, np.nan))

    def judge(before, after, *frees):
        amendment = Amendment("", "", Oddness.COMMON, frees=frees)
        return judged(yardstick, amendment, before, before, after)

    return state, judge


def test_a_gain_on_one_series_may_not_cost_another_its_skill(two_series):
    state, judge = two_series
    assert judge(state(0.8, 0.6), state(0.1, 0.65)).refusal == ""
    change = judge(state(0.8, 0.6), state(0.1, 1.1))
    assert change.gain.mean > 0.5 and change.refusal == "it costs tank.B its skill"


@pytest.mark.parametrize(("offset", "most", "expected"), [(0.3, 2, 0), (1.5, 2, 1), (0.3, 0.3, 1)])
def test_a_large_offset_or_a_bound_is_a_symptom(two_series, offset, most, expected):
    (state, judge), name = two_series, "observations.one.sensor.offset"
    after = state(0.4, 0.6, **{name: offset})
    assert judge(state(0.8, 0.6), after, estimate(name, -most, 0, most)).is_symptom == expected


def test_a_parameter_that_returns_to_its_usual_value_counts_for_a_change(two_series):
    state, judge = two_series
    stays, returns = (judge(state(0.8, 0.6, k=9), state(0.7, 0.6, k=k)) for k in (9, 1.2))
    assert returns.gain.deviate > stays.gain.deviate and returns.oddness < stays.oddness
    assert returns.returned == ("k goes from 9 to 1.2, toward its usual 1",)


@pytest.mark.parametrize("folds", [3, 5])
def test_the_folds_are_those_of_the_validation(tmp_path, folds):
    table = measured(tmp_path, ["tank.A"])
    table["tank.A"] += DAYS / 100
    keys = {"observations": {"tank.A": "tank.A"}, "estimate": ["k"]}
    study = load(tmp_path, table, steps={"fit": {}, "validate": {"folds": folds}}, **keys)
    found = calib.validate(study)
    expected = np.linalg.norm(found["fold_rmse"]) / np.linalg.norm(found["fold_rmse_mean"])
    assert calib.improve(study, max_runs=1)["before"].item() == pytest.approx(expected, rel=0.01)


def amended(study, amendment):
    content = edited(study.document.content, amendment.edits)
    return study.rebind(replace(study.document, content=content), (), {})


@pytest.mark.parametrize("make", [split, unaerated])
def test_a_divided_tank_keeps_its_volume_its_air_and_what_enters_it(tmp_path, make):
    tank = {"volume": "6e6 L", "air": {"flow": "air", "efficiency": 0.2}, "feed": {"ratio": 0.2}}
    table = log(Q=18_000, COD=400, TN=50, NH4=30, T=15, air=2e5)
    liquor = {"liquor": {"to": "aerobic", "flow": 50, "components": {"S_NH": 500}}}
    study = load(tmp_path, table, TWO_TANKS, plant__tanks__aerobic=tank, plant__inflows=liquor)
    form = amended(study, next(make(study)))
    plant, state = form.record.plant, form.steady_state()
    first = list(plant.tanks)[1]
    assert state["plant.volume"].item() == pytest.approx(9000)
    assert sum(state[k].item() for k in state if k.endswith(".air_flow")) == pytest.approx(2e5)
    assert plant.inflows["liquor"].to == first != "aerobic"
    assert [name for name, one in plant.tanks.items() if one.feed] == [first]


@pytest.mark.parametrize(
    "seed", [0, *(pytest.param(k, marks=pytest.mark.soak) for k in range(FAMILY, 600, FAMILY))]
)
def test_every_structure_that_is_offered_to_a_random_study_is_one_that_it_allows(tmp_path, seed):
    study = Case(draw(seed), tmp_path).plant.study
    for amendment in (one for make in STRUCTURES for one in make(study) if study.observations):
        numbers = amended(study, amendment).numbers
        assert all(numbers[one.name] == one.start for one in amendment.frees), amendment.title


def test_smoothing_is_no_cure_for_swings_that_are_merely_too_large(tmp_path):
    """The samples have nothing to do with the series, and swing three times as far."""
    table = log(A=20 + OTHER, fed=20 + 3 * FED, Q=100)
    result = calib.improve(load(tmp_path, table, observations={"influent.A": "A"}))
    assert not any("Smooth" in title for title in result["change"].values)
    assert "flattening" in result.attrs["verdict"] and result["after"] > 2.5
