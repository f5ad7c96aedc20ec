"""ASM3, ASM2d and ASM2CN with denitrification. Every plant here is synthetic."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from plants import (
    DECAY_MODEL,
    ONE_TANK,
    ROOT,
    TWO_TANKS,
    assert_within_peak_share,
    changed,
    daily_log,
    solved_by,
)

import calib
from calib.kinetics.model import Kinetics
from calib.solver.cvodes import Cvodes

A2O = changed(
    TWO_TANKS,
    model="asm2d",
    influent__TP=9,
    influent__fractions={"S_I": 0.05, "S_S": 0.3, "X_I": 0.15, "X_BH": 0.05, "X_S": "rest"},
    plant__tanks={
        "anaerobic": {"volume": 1500},
        "anoxic": {"volume": 2500},
        "aerobic": {"volume": 6000, "DO": 2},
    },
    plant__return_sludge={"ratio": 0.6},
    plant__waste={"srt": 12, "from": "aerobic"},
)


@pytest.mark.parametrize(("model", "share"), [("asm3", 1e-4), ("asm2d", 1e-3)])
def test_a_batch_agrees_with_other_software(load, model, share):
    """The files are made by benchmarks/peers.py, with aquakin 0.1.0 and QSDsan 1.4.4."""
    peer = pd.read_csv(Path(__file__).with_name("peers") / f"{model}.csv", index_col=0)
    study = {
        "model": model,
        "plant": {"tanks": {"vessel": {"volume": 1}}},
        "initial": {"components": peer.iloc[0].to_dict()},
        "time": {"end": 0.5},
        "solver": {"rtol": 1e-7},
    }
    run = load(study).simulate(times=peer.index)
    misses = {
        key: abs(run[f"vessel.{key}"].values - peer[key]).max() / peer[key].max() for key in peer
    }
    assert max(misses.values()) < share, misses


@pytest.mark.parametrize("model", ["asm3", "asm2d", "asm2cn_snd"])
def test_one_study_runs_any_model_as_cvodes_does(load, model):
    table = daily_log(10)
    study = load(changed(A2O, model=model), table)
    places = ("anaerobic", "effluent")
    outputs = [f"{p}.{name}" for p in places for name in study.model.definition.measured]
    run = study.simulate()
    assert_within_peak_share(run, solved_by(study, Cvodes, 1e-8).simulate(outputs=outputs))
    for name in ("COD", "TN"):
        np.testing.assert_allclose(run[f"influent.{name}"], table[name])


@pytest.mark.parametrize("name", ["asm3", "asm2d", "asm2cn_snd"])
@pytest.mark.parametrize("seed", range(3))
def test_reactions_close_every_balance(name, seed):
    model, random = calib.load_model(name).definition, np.random.default_rng(seed)
    kinetics = Kinetics(model, {k: random.uniform(*p.range) for k, p in model.parameters.items()})
    net = kinetics.reactions({key: 10 ** random.uniform(-1, 2) for key in kinetics.components})
    for quantity in ("COD", "N", "P", "charge"):
        terms = np.array([float(rate * kinetics.content(k, quantity)) for k, rate in net.items()])
        assert abs(terms.sum()) <= 1e-9 * abs(terms).sum()


def test_phosphate_is_released_and_taken_up(load):
    study = load(changed(A2O, temperature=18), daily_log())
    state = {name: value.item() for name, value in study.steady_state().items()}
    assert state["influent.TP"] == pytest.approx(9)
    assert state["anaerobic.PO4"] > state["influent.TP"]
    assert state["anaerobic.PO4"] > state["anoxic.PO4"] > state["aerobic.PO4"]
    assert (
        state["aerobic.PO4"] < state["influent.PO4"] / 2
        and state["aerobic.X_PP"] > state["anaerobic.X_PP"]
    )
    leaving = sum(state[f"{place}.flow"] * state[f"{place}.TP"] for place in ("effluent", "waste"))
    assert leaving == pytest.approx(9 * state["influent.flow"], rel=1e-6)


def test_a_fraction_that_the_model_lacks_is_divided_as_it_says(load):
    study = load(changed(ONE_TANK, model="asm2d", influent__PO4=4))
    state = study.steady_state({"f_SA": 0.25})
    found = [state[f"influent.{name}"].item() for name in ("S_A", "S_F", "X_H", "PO4")]
    assert found == pytest.approx([16.5, 49.5, 22.2, 4])
    with pytest.raises(calib.InputError, match='add "TP" or "PO4"'):
        load(changed(ONE_TANK, model="asm2d"))


def test_asm2d_takes_acetate_from_the_laboratory_sheets(tmp_path):
    folder = ROOT / "studies" / "lab_to_plant"
    text = (folder / "study.yaml").read_text(encoding="utf-8")
    text = text.replace("asm1_corrected", "asm2d").replace("[mu_A,", "[mu_AUT,")
    (tmp_path / "study.yaml").write_text(text.replace("  flow: Q", "  flow: Q\n  TP: 8"), "utf-8")
    apart = calib.load_study(tmp_path / "study.yaml", folder).numbers
    whole = calib.load_study(folder / "study.yaml").numbers
    acetate, fermentable = (apart[f"influent.fractions.{name}"] for name in ("S_A", "S_F"))
    assert min(acetate, fermentable) > 0
    assert acetate + fermentable == pytest.approx(whole["influent.fractions.S_S"])


def test_the_published_values_at_10_degrees():
    published = {
        "asm3": {"k_H": 2, "k_STO": 2.5, "mu_H": 1, "mu_A": 0.35, "b_A_O2": 0.05, "b_A_NOX": 0.02},
        "asm2d": {"K_h": 2, "q_fe": 1.5, "q_PP": 1, "mu_PAO": 0.67, "b_PP": 0.1, "mu_AUT": 0.35},
    }
    for name, values in published.items():
        cold = calib.load_model(name).parameters(temperature=10)
        assert {key: cold[key].item() for key in values} == pytest.approx(values)


@pytest.mark.parametrize(
    ("row", "message"),
    [
        ("{A: -1}, balance: [A]", "also in"),
        ("{}, balance: [A, B]", "does not decide"),
        ("{A: -1}, balance: [C]", "C"),
    ],
)
def test_a_balance_that_cannot_be_solved_is_refused(tmp_path, row, message):
    (tmp_path / "model.yaml").write_text(DECAY_MODEL.replace("{A: -1, B: 1}", row))
    with pytest.raises(calib.InputError, match=rf"model.yaml:\d+: .*{message}"):
        calib.load_model(tmp_path / "model.yaml")
