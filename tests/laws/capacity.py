"""Route and Phase for questions of capacity: loadings, tanks out, periods, units and designs."""

import numpy as np
from random_studies.amounts import CONCENTRATION, Amount, Moment
from random_studies.decisions import spare_tanks
from random_studies.knobs import estimable, moved, rewritten

import calib
from tests.laws.case import listening
from tests.laws.comparison import assert_same, assert_same_outputs
from tests.laws.phase import daily_values
from tests.laws.registry import law


def _predicted(case, tag, draft, scenario="base"):
    plant = case.write(tag, draft)
    with listening():
        return daily_values(plant, calib.predict(plant.study), scenario)


def _alone(draft, **scenarios):
    return draft.but(scenarios=scenarios or None, limits=None)


@law("Conservation", where=lambda draft: draft.get("plant.settler.area"))
def a_settler_is_loaded_with_what_leaves_it(case):
    """Its solids too, unless it stores some."""
    run, settler = case.run, case.draft.plant["settler"]
    area = settler["area"].value
    assert_same("the overflow", area * run["settler.overflow_rate"], run["effluent.flow"])
    if settler["type"] == "point" and "blanket" not in settler:
        solids = sum(run[f"{k}.flow"] * run[f"{k}.TSS"] for k in ("effluent", "underflow"))
        assert_same("the solids fed", 1000 * area * run["settler.solids_loading"], solids)


@law("Phase", share=0.08, where=lambda draft: draft.layout in ("settler", "membrane"))
def the_aerobic_age_is_the_aerated_share_of_the_age(case):
    """At each moment; and over a day, as the ratio of the integrals, wherever it is a ratio."""
    draft, fine, name = case.draft, case.fine, "plant.aerobic_sludge_age"
    run, holders = fine.run, draft.tanks | {"underflow": draft.get("plant.settler.blanket")}
    masses = {
        k: run.get(f"{k}.volume", own["volume"].value) * run[f"{k}.TSS"] / 1000
        for k, own in holders.items()
        if own
    }
    aerobic = sum(
        x * run.get(f"{k}.aerated", 1) for k, x in masses.items() if f"{k}.air_flow" in run
    )
    assert_same(name, run[name], run["plant.sludge_age"] * aerobic / sum(masses.values()))
    leaving, steps = run["plant.sludge_production"], {"predict": {"draws": 20, "outputs": [name]}}
    is_ratio = np.allclose(run["plant.sludge_age"] * leaving, sum(masses.values()), 1e-9, 0)
    terms = (aerobic, leaving) if is_ratio else (run[name], 1.0)
    days = [np.divide(*(fine.integral(x, k, k + 1) for x in terms)) for k in range(draft.days)]
    assert_same("a day's age", _predicted(case, "age", _alone(draft).but(steps=steps))[name], days)


@law("Route", share=0.1, where=spare_tanks)
def a_tank_that_a_scenario_takes_out_is_as_one_out_in_the_file(case):
    key = f"plant.tanks.{case.dice('spare').pick(spare_tanks(case.draft))}.out_of_service"
    edited = _alone(case.draft)
    edited.set(key, [[Moment(-9), Moment(99)]])
    found = _predicted(case, "taken_out", _alone(case.draft, out={key: True}), "out")
    assert_same_outputs(f"with {key}", found, _predicted(case, "written_out", edited))


def _with_units(draft):
    leaves = draft.leaves()
    return [k for k in estimable(draft) if k in leaves and len(leaves[k].kind.units) > 1]


@law("Units", share=0.08, where=_with_units)
def a_scenario_in_any_unit_does_as_the_file(case):
    draft, name = case.draft, case.dice("units").own.pick(_with_units(case.draft))
    value = moved(draft, name, 1.05)
    scenario = {name: Amount(value, draft.leaves()[name].kind)}
    found = _predicted(case, "with_unit", _alone(draft, set=scenario), "set")
    expected = _predicted(case, "rewritten", _alone(rewritten(draft, {name: value})))
    assert_same_outputs(f"with {name} in another unit", found, expected)


@law("Phase", share=0.08, where=lambda draft: draft.layout != "batch")
def a_period_has_the_days_of_the_whole_run(case):
    draft = _alone(case.draft, part={"period": [Moment(1), Moment(1.5)]})
    found, whole = (_predicted(case, "period", draft, name) for name in ("part", "base"))
    for name, values in found.items():
        assert np.isnan(values[[0, 2]]).all(), f"{name} has values outside the period"
        assert_same(
            f"in a period, {name}", np.where(np.isnan(values), whole[name], values), whole[name]
        )


@law("Route", share=0.03, where=lambda draft: draft.layout != "batch" and not draft.switches_itself)
def a_design_finds_the_load_that_meets_its_limit(case):
    """The limit is what the influent's flow reaches on its highest day, with 7 % more load."""
    draft, steps = _alone(case.draft), {"predict": {"draws": 20, "outputs": ["influent.flow"]}}
    plant = case.write("today", draft.but(steps=steps))
    with listening():
        peak = calib.predict(plant.study)["band"].max().item()
        limits = {
            "inlet": {"output": "influent.flow", "max": f"{1.07 * peak / 24!r} m3/h"},
            "slack": {"output": "effluent.TSS", "max": f"{1e6 / CONCENTRATION.units['g/L']} g/L"},
        }
        question = {"setting": "load", "bounds": ["95%", "110%"]}
        found = calib.design(plant.study, limits=limits, question=question)
    assert_same("the most load", found["value"].item(), 1.07)
    assert found.attrs["binding"] == "inlet", f"{found.attrs['binding']!r} decides"
