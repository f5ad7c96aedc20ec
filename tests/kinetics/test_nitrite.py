"""Two-step nitrification and denitrification, against Kaelin et al. 2009 and against ASM1."""

import pytest
from plants import changed

import calib
from calib.kinetics.model import Kinetics

WASTEWATER = {"S_I": 30, "S_S": 70, "X_I": 50, "X_S": 200, "S_NH": 30, "S_ND": 7, "X_ND": 10}
PLANT = {
    "model": "asm1_2n",
    "solver": "cvodes",
    "temperature": 20,
    "influent": {"flow": 1000, "components": WASTEWATER | {"S_ALK": 7}},
    "plant": {
        "tanks": {"anoxic": {"volume": 150}, "aerobic": {"volume": 500, "DO": 2}},
        "recycles": {"internal": {"from": "aerobic", "to": "anoxic", "ratio": 4}},
        "settler": {"type": "point"},
        "return_sludge": {"ratio": 1},
        "waste": {"srt": 10},
    },
    "time": {"end": 1},
}


def test_nitrate_does_not_slow_the_reduction_of_nitrite():
    model = calib.load_model("asm1_2n")
    kinetics = Kinetics(model.definition, {k: x.item() for k, x in model.parameters().items()})
    flask = dict.fromkeys(kinetics.components, 0) | {"S_S": 20, "S_NH": 1e6, "X_BH": 1000}
    gas = [float(kinetics.reactions(flask | {"S_NO2": 0.5, "S_NO": x})["S_N2"]) for x in (0, 50)]
    # Substrate and nitrite each give half the rate, and a gram of nitrite takes 12/7 g of COD.
    assert gas == pytest.approx([6 * 0.8 * 1000 / 4 * (0.33 / 0.67) / (12 / 7)] * 2)


def test_two_steps_denitrify_about_as_one_does(load):
    two, one = (
        load(changed(PLANT, model=name)).steady_state()["effluent.TN"].item()
        for name in ("asm1_2n", "asm1_corrected")
    )
    assert one == pytest.approx(20.3, abs=0.05) and two == pytest.approx(one, rel=0.08)


def test_the_cold_slows_ammonia_oxidisers_more_than_nitrite_oxidisers(load):
    cold = changed(PLANT, temperature=10, plant__recycles=None)
    cold["plant"] |= {"tanks": {"aerobic": {"volume": 1000, "DO": 2}}}
    cold["plant"] |= {"waste": {"srt": 10, "from": "aerobic"}}
    state = load(cold).steady_state()

    def chemostat(growth, saturation, theta):
        factor = theta**-10
        needed = (1 / 10 + 0.1 * factor) / (growth * factor * 2 / 2.8)
        return saturation * needed / (1 - needed)

    found = [state[f"effluent.{name}"].item() for name in ("NH4", "NO2")]
    expected = [chemostat(0.9, 0.14, 1.1275), chemostat(0.65, 0.28, 1.0811)]
    assert found == pytest.approx(expected, rel=0.01)
    assert found == pytest.approx([0.29, 0.61], abs=0.005)
