"""What the built-in models report, against what a laboratory would measure."""

from functools import cache

import numpy as np
import pytest
from plants import MODELS, ONE_TANK, changed, daily_log

import calib
from calib.base.errors import collected_warnings
from calib.kinetics.depletion import unguarded
from calib.kinetics.model import Kinetics

PLANT = changed(ONE_TANK, model="asm1", solver="cvodes", influent__TP=8)
FRACTIONS = {"S_I": 0.05, "S_S": 0.25, "X_I": 0.2, "X_S": "rest"}


load_model = cache(calib.load_model)


def kinetics_of(name, minerals=False):
    model = load_model(name)
    values = {key: one.item() for key, one in model.parameters().items()}
    return Kinetics(model.definition, values, minerals)


def measured(kinetics, raw=False, **water):
    found = kinetics.measured(dict.fromkeys(kinetics.components, 0) | water, raw)
    return {name: float(value) for name, value in found.items()}


def at_first(study, *outputs):
    """Outputs that the inputs alone decide."""
    simulator = study.simulator
    values = (simulator.system.outputs[name].value for name in outputs)
    return [simulator.evaluate(value, np.zeros(1))[0].item() for value in values]


@pytest.mark.parametrize("model", ["asm1", "asm2cn", "asm2d", "asm3"])
def test_respirometric_slowly_hydrolysed_matter_counts_with_the_particulates(load, tmp_path, model):
    # Samples A1 to A4 of Zhou Zhen et al. 2009.
    (tmp_path / "lab.csv").write_text(
        "sample,COD,S_S,S_H,S_I\nA1,366.3,20.18,42.88,21.74\nA2,299.7,29.73,41.76,13.01\n"
        "A3,465,25.40,43.24,30.66\nA4,500.8,25.77,69.42,23.21\n"
    )
    content = changed(
        PLANT,
        model=model,
        data={"lab": {"file": "lab.csv", "layout": "samples"}},
        influent__COD=400,
        influent__characterisation={"method": "respirometry", "table": "lab"},
        influent__fractions={"X_S": 0.4, "X_I": "rest"},
    )
    soluble, inert, slow = at_first(load(content), "influent.SCOD", "influent.S_I", "influent.X_S")
    assert soluble - inert == pytest.approx(26, abs=0.1)
    assert slow == pytest.approx(160 + 48.8, abs=0.1)


@pytest.mark.parametrize("model", MODELS)
def test_bod_has_the_benchmarks_two_factors(model):
    kinetics = kinetics_of(model)
    found = [measured(kinetics, raw, X_S=100, X_I=50)["BOD5"] for raw in (True, False)]
    assert found == pytest.approx([65, 25])


@pytest.mark.parametrize(
    ("given", "bod"), [({"COD": None, "BOD5": 150, "COD_per_BOD5": 2}, 150), ({}, 0.65 * 225)]
)
def test_entering_streams_read_the_bod_of_raw_water(load, given, bod):
    stream = {"flow": 100, "COD": 300, "TN": 45, "NH4": 30, "fractions": FRACTIONS}
    stream = changed(stream, **given)
    content = changed(
        PLANT,
        influent=stream | {"flow": 55000, "sewer": 2000},
        plant__primary={"removal": 0.6},
        plant__inflows={"liquor": stream | {"to": "tank"}},
    )
    state = load(content).steady_state()
    found = [state[f"{p}.BOD5"].item() for p in ("influent", "influent.sewer", "liquor", "primary")]
    # Two thirds of the degradable COD are particulate.
    assert found == pytest.approx([bod, bod, bod, 0.6 * bod])


def test_a_sewer_mixes_the_bod_that_was_given(load):
    table = daily_log(3).assign(BOD=[150, 0, 0])
    content = changed(PLANT, influent__COD=None, influent__BOD5="BOD", influent__COD_per_BOD5=2)
    content["influent"] |= {"sewer": 55000}
    content["initial"] = {"components": {"X_BH": 1000, "S_NH": 5, "S_ALK": 7}}
    run = load(content, table).simulate(outputs=["influent.sewer.BOD5"], times=["2021-03-03"])
    assert run["influent.sewer.BOD5"].item() == pytest.approx(150 / np.e, rel=1e-3)


def test_a_users_own_bod_formula_holds_in_all_water(tmp_path):
    path = tmp_path / "mine.yaml"
    path.write_text("name: mine\nextends: asm1\nmeasured: {BOD5: {value: 0.4*X_S}}")
    assert measured(kinetics_of(path), True, X_S=100)["BOD5"] == pytest.approx(40)


@pytest.mark.parametrize("model", ["asm2d", "asm3"])
@pytest.mark.parametrize(
    ("component", "cod_per_vss", "tss"), [("X_H", 1.42, 90), ("X_I", 1.48, 75), ("X_S", 1.48, 75)]
)
def test_volatile_solids_hold_no_ash(model, component, cod_per_vss, tss):
    plain = measured(kinetics_of(model), **{component: 100})
    assert plain["COD"] / plain["VSS"] == pytest.approx(cod_per_vss, abs=0.005)
    assert plain["TSS"] == pytest.approx(tss)
    mineral = measured(kinetics_of(model, minerals=True), X_ISS=20, **{component: 100})
    # Measured minerals hold the ash of dead solids, so only biomass adds its own.
    own = tss if component == "X_H" else plain["VSS"]
    assert [mineral["VSS"], mineral["TSS"]] == pytest.approx([plain["VSS"], own + 20])


@pytest.mark.parametrize("model", MODELS)
def test_soft_water_gets_a_warning(load, model):
    content = changed(PLANT, model=model, influent__alkalinity="100 mg CaCO3/L", time={"end": 1})
    study = load(changed(content, plant__waste={"srt": 15}))
    with collected_warnings() as soft:
        study.steady_state()
    with collected_warnings() as hard:
        study.steady_state({"influent.alkalinity": 400})
    assert "tank.S_ALK falls to" in " ".join(soft) and "S_ALK" not in " ".join(hard)


def test_the_components_that_can_go_negative():
    assert set(unguarded(calib.load_model("asm1").definition)) == {"S_NH", "S_ALK"}
    assert set(unguarded(calib.load_model("asm2cn").definition)) == {"S_NH", "S_ALK", "S_O"}


def test_a_users_model_warns_of_a_rate_that_does_not_stop(load, tmp_path):
    (tmp_path / "mine.yaml").write_text(
        "name: mine\nextends: decay.yaml\nprocesses: {decay: {rate: k}}"
    )
    content = {
        "model": "mine.yaml",
        "solver": "cvodes",
        "plant": {"tanks": {"flask": {"volume": 1}}},
        "initial": {"components": {"A": 1}},
        "time": {"end": 3},
    }
    with pytest.warns(calib.CalibWarning, match="flask.A falls to -2.*rate of decay"):
        load(content).simulate()
