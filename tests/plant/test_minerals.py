"""A measured ISS is TSS − VSS, and counts once on every path."""

import pytest
from plants import MODELS, ONE_TANK, changed

PLANT = changed(ONE_TANK, solver="cvodes", time={"end": 1}, influent__TP=8, influent__ISS=40)
LIQUOR = {"to": "tank", "flow": 100, "components": {"X_I": 100, "X_S": 100}}


def minerals(study, place, values=None):
    run = study.simulate(values, [f"{place}.TSS", f"{place}.VSS"], times=[0])
    return (run[f"{place}.TSS"] - run[f"{place}.VSS"]).item()


@pytest.mark.parametrize("model", MODELS)
def test_a_stream_with_biomass_reads_its_iss_back(load, model):
    study = load(changed(PLANT, model=model))
    found = [minerals(study, "influent", {"influent.ISS": given}) for given in (40, 10)]
    assert found == pytest.approx([40, 10])


def test_minerals_count_once_in_a_sewer_a_primary_and_further_inflows(load):
    content = changed(PLANT, model="asm2d", influent__sewer=2000, plant__primary={"removal": 0.6})
    dosed = LIQUOR | {"ISS": 70, "components": LIQUOR["components"] | {"X_MeOH": 30, "X_PP": 2}}
    study = load(changed(content, plant__inflows={"dosed": dosed, "plain": LIQUOR}))
    found = [minerals(study, place) for place in ("influent.sewer", "primary", "dosed", "plain")]
    # Without an ISS of its own, a tenth of the 150 g/m3 of solids is ash.
    assert found == pytest.approx([40, 16, 70, 15])


def test_the_sludge_holds_the_minerals_that_entered_and_the_ash_of_its_biomass(load):
    content = changed(PLANT, model="asm3", influent__fractions__X_BH=None)
    content["plant"] |= {"dosing": {"iron": {"to": "tank", "metal": "Fe", "dose": 5}}}
    state = load(changed(content, plant__waste={"srt": 8, "from": "tank"})).steady_state()
    ash = 0.22 * 0.9 * (state["tank.X_H"] + state["tank.X_A"]).item()
    held = (40 + 5 * 1.914) * 8 / (12960 / 55000)
    assert (state["tank.TSS"] - state["tank.VSS"]).item() == pytest.approx(held + ash, rel=1e-4)


def test_an_iss_below_the_ash_of_the_biomass_gets_a_notice(load):
    study = load(changed(PLANT, influent__ISS=1))
    assert "more minerals than ISS" in " ".join(study.notices)
