"""Several limits, and the most load. Each answer has a closed form; the data are synthetic."""

import numpy as np
import pandas as pd
import pytest
from plants import ONE_TANK, SETTLED, SMALL, changed, days

import calib
from calib.steps.design.findings import findings
from calib.steps.design.search import Trial, search
from calib.steps.pipeline import story

# At x times the load, with both lanes: 2,000x g/m3 of solids, and A = 10/(1 + k/x).
PLANT = changed(
    SETTLED,
    plant__tanks={"east": {"volume": 500}, "west": {"volume": 500}},
    plant__lanes={
        k: {"tanks": [k.removesuffix("_lane")], "share": 0.5} for k in ("east_lane", "west_lane")
    },
    plant__settler__area=50,
    plant__waste={"srt": 10},
    time={"end": 2},
    steps__predict__draws=20,
)
LIMITS = {
    "permit": {"output": "effluent.A", "max": "7.5 mg/L"},
    "sludge": {"output": "east.TSS", "max": "5 g/L"},
    # Of 2,000x m3/d with the return sludge, on 50 m2: 80x² kg/m2/d.
    "clarifier": {"output": "settler.solids_loading", "max": "7.5 kg/m2/h"},
}
WINTER = {"winter": {"temperature": "50 degF", "plant.tanks.west.out_of_service": True}}


def told(answer):
    return " ".join(finding.text for finding in findings(answer))


def test_the_limit_that_gives_way_first_decides(load):
    question = {"setting": "influent.flow", "bounds": ["0.5 ML/d", 4000], "find": "most"}
    answer = calib.design(load(PLANT), limits=LIMITS, question=question | {"limit": list(LIMITS)})
    assert answer.attrs["binding"] == "clarifier"
    np.testing.assert_allclose(answer["gives_way"], [3000, 2500, 1500], rtol=3e-3)
    x = answer["setting"].values / 1000
    margins = [1 - 10 / (1 + 1 / x) / 7.5, 1 - 2 * x / 5, 1 - 80 * x**2 / 180]
    np.testing.assert_allclose(answer["margin"].T, margins, atol=2e-3)
    np.testing.assert_allclose(answer["level_today"], [5, 2, 80 / 24], rtol=1e-3)
    for words in ("take 150 % of today's load", "Next is sludge, at about 250 %, and then permit"):
        assert words in told(answer)


def test_five_lines_ask_what_a_cold_plant_with_a_lane_out_can_take(load):
    """Half the volume doubles the solids. The loading, 160x², then reaches 180 at x = 1.0607."""
    question = {"setting": "load", "scenario": "winter"}
    results = calib.run(
        load(changed(PLANT, scenarios=WINTER, limits=LIMITS, design=question, steps=["design"]))
    )
    answer, said = results.design, story(results)
    ends = [3 * 0.5 / 1.07**10, 1.25, 1.125**0.5]
    np.testing.assert_allclose(answer["gives_way"], ends, rtol=5e-3)
    assert said.summary["design"]["binding"] == "permit"
    assert said.summary["design"]["loads"]["flow"]["load"] == pytest.approx(
        1000 * ends[0], rel=5e-3
    )
    words = " ".join(finding.text for finding in said.findings)
    assert "can take only 76 % of today's load" in words
    assert (
        f"permit, effluent.A ≤ 7.5 mg/L (daily), reaches {10 / (1 + 0.5 / 1.07**10):.2f} mg/L"
        in words
    )
    curves = [line for line in calib.plots.design(answer).axes[0].lines if ": " in line.get_label()]
    np.testing.assert_allclose(curves[1].get_ydata(), 100 - 0.8 * curves[1].get_xdata(), atol=0.5)


@pytest.mark.parametrize(
    ("limits", "value", "binding", "words"),
    [
        (
            {"sludge": {"max": 9000}},
            3,
            "",
            "No limit is reached within the bounds. The nearest is sludge, with 33 %",
        ),
        (
            {"sludge": {"max": 9000}, "thin": {"max": 100}},
            np.nan,
            "thin",
            "at best it reaches 400 g TSS/m3, at 20 %",
        ),
        ({"thin": {"max": 1000}, "thick": {"min": 4000}}, np.nan, None, "but not all at once"),
        (
            {"thin": {"max": 5000}, "thick": {"min": 4000}},
            2.5,
            "thin",
            "broken already at today's load: thick",
        ),
    ],
)
def test_where_no_limit_is_reached_or_no_load_will_do(load, limits, value, binding, words):
    limits = {name: {"output": "east.TSS"} | own for name, own in limits.items()}
    answer = calib.design(load(PLANT), limits=limits, question={"setting": "load"})
    assert answer["value"].item() == pytest.approx(value, rel=2e-3, nan_ok=True)
    assert binding in (None, answer.attrs["binding"]) and words in told(answer)


def test_a_load_builds_on_the_meters_correction_and_the_periods_own_mean(load):
    table = pd.DataFrame(
        {"Q": [500.0] * 3 + [1000.0] * 3, "COD": [100, 100, 100, 400, 300, 200]}, days(range(6))
    )
    content = changed(ONE_TANK, influent__flow={"column": "Q", "scale": 50}, influent__COD="COD")
    answer = calib.design(
        load(content, table),
        scenarios={"peak": {"period": [3, 5]}},
        limits={"inlet": {"output": "influent.flow", "max": 60_000}},
        question={"setting": "load", "scenario": "peak"},
    )
    assert answer["value"].item() == pytest.approx(1.2, rel=3e-3)
    np.testing.assert_allclose(answer["load_today"], [50_000, 15_000, 2250], rtol=1e-9)
    np.testing.assert_allclose(answer["load"], answer["value"] * answer["load_today"], rtol=1e-9)


def test_nitrifiers_need_their_aerobic_sludge_age(load):
    """Growth at 5 g/m3 of ammonium has to match decay and wastage."""
    content = changed(
        SMALL,
        parameters={"mu_A": 0.5, "b_A": 0.05, "K_NH": 1, "K_OA": 0.5},
    )
    age = 1 / (0.5 * 5 / 6 * 2 / 2.5 - 0.05)
    limits = {
        "ammonium": {"output": "effluent.NH4", "max": 5},
        "age": {"output": "plant.aerobic_sludge_age", "min": "72 h"},
    }
    answer = calib.design(
        load(content), limits=limits, question={"setting": "plant.waste.srt", "bounds": [2, 6]}
    )
    assert answer.attrs["binding"] == "ammonium"
    np.testing.assert_allclose(answer["gives_way"], [age, 3], rtol=2e-3)


def test_a_plant_that_cannot_run_ends_the_search(load):
    """Under 400 m3/d, more would be wasted than flows in."""
    study = load(changed(PLANT, plant__waste={"flow": 400}))
    question = {"setting": "load", "find": "least"}
    answer = calib.design(study, limits={"permit": LIMITS["permit"]}, question=question)
    assert answer["value"].item() == pytest.approx(0.4, abs=0.004) and not answer.attrs["binding"]
    assert "the effluent flow" in told(answer)


@pytest.mark.parametrize("seed", range(20))
def test_the_search_finds_the_first_of_any_thresholds(seed):
    random = np.random.default_rng(seed)
    ends, powers = random.uniform(1.1, 2.4, 4), random.uniform(0.5, 4, 4)
    found = search(lambda x: Trial(x <= ends, 1 - (x / ends) ** powers), 2, 1)
    assert found.value == pytest.approx(min(*ends, 2), abs=1e-3) and found.value <= ends.min()
    assert found.binding == (ends.argmin() if ends.min() < 2 else None)
    np.testing.assert_allclose(found.gives_way, np.where(ends < 2, ends, np.nan), atol=1e-3)


@pytest.mark.parametrize("way", [1, -1])
def test_the_search_finds_a_range_between_two_values_of_its_scan(way):
    def trial(x):
        room = np.array([1.32 - x, x - 1.3])
        return Trial(room >= 0, room)

    found = search(trial, *(2, 1)[::way])
    assert found.value == pytest.approx(1.31 + 0.01 * way, abs=1e-3) and found.binding == (way < 0)


@pytest.mark.parametrize(
    ("question", "words"),
    [
        ({"limit": ["permit", "sluge"]}, 'did you mean "sludge"'),
        ({"bounds": [50, 200]}, "[50%, 200%]"),
        ({"bounds": ["200%", 1]}, "reversed; write [1, 200 %]"),
        ({"bounds": ["2 MGD", "5 MGD"]}, "cannot be converted"),
        ({"setting": "temperature"}, '"bounds" is missing'),
        ({"scenario": "more"}, "remove influent.flow"),
    ],
)
def test_a_wrong_question_is_refused(refusal, question, words):
    keys = {"limits": LIMITS, "scenarios": {"more": {"influent.flow": 2000}}}
    assert words in refusal(changed(PLANT, design={"setting": "load"} | question, **keys))[0]
