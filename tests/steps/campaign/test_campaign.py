"""Sampling design, against closed forms and against campaigns that are carried out."""

import json
from itertools import product

import numpy as np
import pytest
from plants import changed, measured_decay

import calib
from benchmarks.campaign import trial
from calib.steps.campaign.method import best_subset


def candidate(output="tank.A", every=1, sigma=0.05, cost=1, **error):
    return {"output": output, "every": every, "cost": cost, "error": {"sigma": sigma, **error}}


CANDIDATES = {
    "daily": candidate(),
    "fine": candidate("tank.B", sigma=0.025, cost=2),
    "drifting": candidate("effluent.A", autocorrelation=5),
    "useless": candidate("influent.A"),
}
QUESTION = {"budget": 125, "candidates": CANDIDATES}


def known_sigma():
    study, table = measured_decay()
    study["observations"]["tank.A"]["error"]["sigma"] = 0.05
    return study, table


@pytest.mark.parametrize("target", [{}, {"target": "tank.A"}])
def test_widths_follow_the_square_root_of_the_information(load, target):
    plan = calib.campaign(load(*known_sigma()), question=QUESTION | target)
    # The mean of 60 values of an AR(1) process is worth this many independent ones.
    memory = np.exp(-1 / 5)
    drifting = 1 + 59 * (1 - memory) / (1 + memory)
    worth = {"fine": 240, "daily": 60, "drifting": drifting, "useless": 0}
    expected = {name: np.sqrt(40 / (40 + count)) for name, count in worth.items()}
    assert list(plan["candidate"].values) == list(worth)
    assert plan["width"].to_series().to_dict() == pytest.approx(expected, rel=2e-3)
    assert plan["proposed"].values.tolist() == [True, False, False, False]


@pytest.mark.parametrize("seed", range(5))
def test_the_search_finds_what_trying_every_set_does(seed):
    random = np.random.default_rng(seed)
    gains, costs = random.exponential(size=(9, 3)), random.uniform(1, 5, 9)
    kinds = np.arange(9) % 7

    def width(sets):
        return (1 / (1 + sets @ gains)).mean(axis=1)

    sets = np.array(list(product([False, True], repeat=9)))
    sets = sets[[s @ costs <= 11 and len(set(kinds[s])) == s.sum() for s in sets]]
    assert (best_subset(width, costs, 11, kinds) == sets[width(sets).argmin()]).all()


def test_a_campaign_narrows_as_predicted_and_beats_chance(tmp_path):
    predicted, found, others = trial(tmp_path, 6)
    assert found == pytest.approx(predicted, rel=0.2)
    assert found < min(0.8, np.median(others))


def test_a_run_reports_the_campaign_or_that_none_is_affordable(load, tmp_path):
    study, table = known_sigma()
    for budget, words in ((125, "Measure fine next"), (5, "No candidate")):
        asked = changed(study, campaign=QUESTION | {"budget": budget}, steps=["campaign"])
        calib.run(load(asked, table), tmp_path / "out")
        assert words in (tmp_path / "out/report.html").read_text(encoding="utf-8")
    summary = json.loads((tmp_path / "out/summary.json").read_text(encoding="utf-8"))
    assert summary["campaign"]["candidates"]["fine"]["cost"] == 120


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"candidates": {"a": candidate("tank.C")}}, "tank.C"),
        ({"candidates": {"a": candidate(every=1e-9)}}, "over 100,000"),
        ({"candidates": {"a": candidate(sigma=None)}}, "sigma"),
        ({"period": [-200, -100]}, "within the run"),
        ({"target": "tank.A", "scenario": "winter"}, "winter"),
    ],
)
def test_mistakes_are_refused_on_loading(load, change, message):
    study, table = known_sigma()
    with pytest.raises(calib.InputError, match=rf"study.yaml:\d+: .*{message}"):
        load(changed(study, campaign=QUESTION | change), table)
