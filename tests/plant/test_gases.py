"""Gases that aeration strips, and the rates of processes. All data are synthetic."""

import numpy as np
import pandas as pd
import pytest
import xarray as xr
from plants import DECAY_MODEL, DECAY_TANK, FLASK, ROOT, changed, days
from pytest import approx
from sheets import by, opened

import calib
from calib.report.model_tables import model_tables

# Water that holds A makes the gas G at k·A, and uses oxygen at the steady rate u.
MODEL = """
name: gassing
components:
  A: {unit: g N/m3, phase: soluble, N: 1}
  G:
    unit: g N/m3
    phase: soluble
    N: 1
    stripping: {kLa_ratio: r, saturation: 2 * s, molar_mass: 28}
  O: {unit: g O2/m3, phase: soluble, COD: -1, role: oxygen}
  W: {unit: g O2/m3, phase: soluble, COD: -1}
  X: {unit: g/m3, phase: particulate}
parameters:
  k: {unit: 1/d, range: [0, 10]}
  r: {unit: "-", range: [0.1, 1]}
  s: {unit: g N/m3, range: [0, 1], theta: 0.97}
  u: {unit: g O2/m3/d, range: [0, 100]}
parameter_sets:
  guess: {source: invented for tests, temperature: 20, values: {k: 0, r: 0.5, s: 0.5, u: 0}}
processes:
  gassing off: {rate: k * A, stoichiometry: {A: -1, G: 1}}
  uptake: {rate: u, stoichiometry: {O: -1, W: 1}}
measured:
  TSS: {unit: g/m3, value: X}
  TN: {unit: g N/m3, value: A}
"""
BOTTLE = {
    "model": "gassing.yaml",
    "temperature": 20,
    "plant": {"DO_saturation": 9, "tanks": {"tank": {"volume": 200, "kLa": 4}}},
    "initial": {"components": {"G": 11}},
    "time": {"end": 1},
    "solver": {"rtol": 1e-8},
}
# 1,000 g N/d come in, and half of that becomes gas: 2.5 g/m3/d.
FED = changed(BOTTLE, initial=None, parameters={"k": 0.5})
FED["influent"] = {"flow": 100, "components": {"A": 10}}
TIMES = np.array([0.1, 0.4, 0.6, 0.9])


@pytest.fixture(autouse=True)
def model(tmp_path):
    (tmp_path / "gassing.yaml").write_text(MODEL)
    return tmp_path / "gassing.yaml"


def with_tank(content, **keys):
    return changed(content, plant__tanks__tank={"volume": 200, **keys})


def test_a_bottle_loses_its_gas_exponentially_and_takes_it_up_below_saturation(load):
    study = load(BOTTLE)
    run = study.simulate(None, None, TIMES)
    excess = 10 * np.exp(-0.5 * 4 * TIMES)
    assert run["tank.G"].values == approx(1 + excess, rel=1e-6)
    for place in ("tank", "plant"):
        emission = run[f"{place}.emission.G"]
        assert emission.values == approx(0.2 * 0.5 * 4 * excess, rel=1e-6)
        assert emission.attrs["units"] == "kg N/d"
    cold = study.simulate({"temperature": 10, "initial.components.G": 0, "r": 1}, None, TIMES)
    assert cold["tank.G"].values == approx(0.97**-10 * (1 - np.exp(-4 * TIMES)), rel=1e-6)
    assert (cold["tank.emission.G"] < 0).all()


def test_the_off_gas_is_the_emission_in_the_air_and_depth_raises_the_saturation(load):
    pressure = 1 + 0.4 * 5 / 10.33
    kla = 0.1 * 299 * 300 / (200 * pressure * 9.092)
    content = with_tank(BOTTLE, air={"flow": 300, "efficiency": 0.1, "depth": 5})
    run = load(content).simulate(None, None, TIMES)
    excess = (11 - pressure) * np.exp(-0.5 * kla * TIMES)
    assert run["tank.G"].values == approx(pressure + excess, rel=1e-4)
    # A mole takes 22.414 L.
    litres = 200 * 0.5 * kla * excess / 28 * 22.414
    assert run["tank.off_gas.G"].values == approx(1e6 * litres / 300_000, rel=2e-4)


HALF_DAYS = {"on_for": "12 h", "off_for": "12 h"}


@pytest.mark.parametrize(
    ("tank", "kla", "aerated"),
    [
        # An uptake of 28 g/m3/d at a deficit of 7 g/m3 takes a kLa of 4 a day.
        ({"DO": 2}, 4, TIMES),
        ({"kLa": 4, "timer": HALF_DAYS}, 4, np.minimum(TIMES, 0.5)),
        ({"DO": 2, "timer": HALF_DAYS}, 4, np.minimum(TIMES, 0.5)),
        ({"kLa": 4, "aerated": 0}, 0, TIMES),
    ],
)
@pytest.mark.filterwarnings("ignore:tank.O falls")
def test_each_kind_of_aeration_strips_while_it_is_on(load, tank, kla, aerated):
    content = changed(with_tank(BOTTLE, **tank), parameters={"u": 28}, initial__components__O=2)
    run = load(content).simulate(None, None, TIMES)
    assert run["tank.G"].values == approx(1 + 10 * np.exp(-0.5 * kla * aerated), rel=1e-5)


def test_a_controller_strips_by_the_kla_that_it_sets(load):
    """It supplies 27 g/m3/d to the uptake and 1 to the outflow, so its kLa is 4 a day."""
    law = {"measure": "tank.O", "setpoint": 2, "adjust": "plant.tanks.tank.kLa", "gain": 1}
    law |= {"integral_time": 0.1, "limits": [0, 50]}
    content = changed(with_tank(FED, kLa=9), plant__controllers__air=law, parameters__u=27)
    run = load(content).steady_state()
    # 2.5 = 0.5·G + 0.5·4·(G − 1)
    assert (run["tank.G"], run["plant.emission.G"]) == approx((1.8, 0.32), rel=1e-5)


def test_a_batch_reactor_strips_and_reacts_by_its_timetable(load):
    """It gets no water, and is aerated from 0.25 to 0.5 d. Settled, it reacts at half the rate."""
    hours = {"fill": 3, "mix": 3, "react": 6, "settle": 6, "decant": 5, "waste": 1}
    sbr = {"timetable": [{k: f"{x} h"} for k, x in hours.items()], "settled_activity": 0.5}
    content = changed(BOTTLE, plant__sbr=sbr, plant__waste={"flow": 0}, parameters={"u": 2})
    content = changed(content, initial__components__O=5)
    content["influent"] = {"flow": 0, "components": {"A": 0}}
    run = load(content).simulate(None, None, TIMES)
    excess = 10 * np.exp(-2 * np.clip(TIMES - 0.25, 0, 0.25))
    assert run["tank.G"].values == approx(1 + excess, rel=1e-5)
    assert run["tank.emission.G"].values == approx([0, 0.4 * excess[1], 0, 0], rel=1e-5)
    assert run["tank.rate.uptake"].values == approx([2, 2, 1, 1])


@pytest.mark.parametrize(
    ("total", "routes"),
    [("A", {"Out: effluent": 0.5, "Converted: to gas": 0.18}), ("A + G", {"Out: effluent": 0.68})],
)
def test_the_balances_count_the_gas(load, model, tmp_path, without_pictures, total, routes):
    """G is 1.8 g/m3, so that 0.32 kg/d are stripped and 0.18 leave in the water."""
    model.write_text(MODEL.replace("value: A}", f"value: {total}}}"))
    results = calib.run(load(FED), tmp_path / "out")
    own = results.totals[""].closure["nitrogen"]
    assert (own.entered, own.left, own.removed, own.gap) == approx((1, 0.68, 0.32, 0), abs=1e-6)
    rows = by(opened(tmp_path / "out")["Balances"], "Term", Period="whole run")
    found = {k: x for k, row in rows.items() if abs(x := row["Nitrogen [kg/d]"] or 0) > 1e-6}
    assert found == approx({"In: influent": 1, "Out: G stripped": 0.32} | routes)


def test_a_gas_in_moles_needs_no_molar_mass_and_is_shown_with_the_model(load, model):
    text = MODEL.replace("    unit: g N/m3", "    unit: mol/m3").replace(", molar_mass: 28", "")
    model.write_text(text)
    study = load(with_tank(BOTTLE, air={"flow": 300, "efficiency": 0.1}))
    run = study.simulate(None, None, [0.5])
    assert run["tank.emission.G"].attrs["units"] == "kmol/d"
    cubic_metres = 22.414 * run["tank.emission.G"].item()
    assert run["tank.off_gas.G"].item() == approx(1e6 * cubic_metres / 300, rel=1e-4)
    assert ["G", "r", "2 * s", "–"] in model_tables(study.model)[1].rows


@pytest.mark.parametrize(
    ("old", "new", "words"),
    [
        ("kLa_ratio: r", "kLa_ratio: rr", ':9: no parameter "rr"; did you mean "r"'),
        ("kLa_ratio: r", "kLa_ratio: G", ':9: no parameter "G"'),
        ("kLa_ratio: r, ", "", ':9: .*"kLa_ratio" is missing'),
        ("2 * s", "s - 1", ':9: the saturation of G is -0.5 in the set "guess"'),
        ("    phase: soluble", "    phase: particulate", ':9: .*give G "phase: soluble"'),
        ("    unit: g N/m3", "    unit: ug/L", ":6: .*grams or moles per m3"),
        (", role: oxygen", "", ':9: .*add a component with "role: oxygen"'),
        ("role: oxygen", "role: oxygen, stripping: {kLa_ratio: 1}", ":10: aeration already"),
    ],
)
def test_a_wrong_gas_is_refused_at_its_line(model, old, new, words):
    model.write_text(MODEL.replace(old, new))
    with pytest.raises(calib.InputError, match=f"gassing.yaml{words}"):
        calib.load_model(model)


def test_an_output_that_is_lacking_or_assumed_says_why(load, refusal, model):
    def observed(output, content=FED):
        table = pd.DataFrame({"y": 1.0}, days([0, 1]))
        return changed(content, observations={output: "y"}), table

    assert "needs aeration" in refusal(*observed("tank.emission.G", with_tank(FED)))[0]
    assert 'give A its "stripping"' in refusal(*observed("tank.emission.A"))[0]
    assert '"tank.rate.gassing off"?' in refusal(*observed("tank.rate.gassing_off"))[0]
    assert "assumes that 15 %" in " ".join(load(*observed("tank.off_gas.G")).notices)
    model.write_text(MODEL.replace(", molar_mass: 28", ""))
    assert 'needs the "molar_mass"' in refusal(*observed("tank.off_gas.G"))[0]


def test_the_example_finds_its_truth_from_the_off_gas():
    from calib_studies.nitrous_oxide.make_data import TRUTH

    fitted = calib.fit(calib.load_study(ROOT / "studies/nitrous_oxide/study.yaml"))
    for name, true in TRUTH.items():
        own = fitted.sel(parameter=name)
        assert abs(own["value"] - true) < 2.5 * own["stderr"] < 0.4 * true


def test_the_rate_of_a_process_can_be_observed_in_other_units(load):
    """In the flask it is 100·k·exp(−k·t)."""
    moments = np.linspace(0.1, 2, 12)
    table = pd.DataFrame({"r [mg/L/h]": 70 * np.exp(-0.7 * moments) / 24}, days(moments))
    asked = {"observations": {"tank.rate.decay": {"column": "r", "error": {"sigma": 0.01}}}}
    study = load(FLASK | asked | {"estimate": ["k"], "time": {"start": 0}}, table)
    assert calib.fit(study)["value"].item() == approx(0.7, rel=1e-5)


def test_any_name_of_a_process_is_saved(load, tmp_path, without_pictures):
    """At steady state A is 10/3, which is also its rate of decay."""
    (tmp_path / "odd.yaml").write_text(DECAY_MODEL.replace("  decay:", '  "1. A/B, net ":'))
    calib.run(load(changed(DECAY_TANK, model="odd.yaml")), tmp_path / "out")
    rate = xr.load_dataset(tmp_path / "out/simulation.nc")["tank.rate.1. A_B, net"]
    assert rate.values == approx(10 / 3) and rate.attrs["units"] == "g/m3/d"


def test_a_rate_has_the_unit_of_its_row_in_the_matrix(model):
    """As ASM2d's report gives them."""
    unit = calib.load_model("asm2d").definition.rate_unit
    assert unit("storage of PHA") == unit("nitrification") == "g COD/m3/d"
    assert unit("precipitation") == unit("lysis of polyphosphate") == "g P/m3/d"
    model.write_text(MODEL.replace("{A: -1, G: 1}", "{A: -28, G: 28}, unit: mol/m3/d"))
    assert calib.load_model(model).definition.rate_unit("gassing off") == "mol/m3/d"
