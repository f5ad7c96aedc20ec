"""Route: a number reads back, and does the same from a file, a call, a batch or a scenario."""

import numpy as np
from random_studies.amounts import Column
from random_studies.keys import is_offered
from random_studies.knobs import estimable, knobs, moved, rewritten, shares_beside

import calib
from tests.laws.case import listening
from tests.laws.comparison import assert_same, assert_same_outputs, assert_same_warnings
from tests.laws.phase import daily_values
from tests.laws.registry import law

# The output that shows each input, with * for the name of a part.
_SHOWN = {
    "temperature": "plant.temperature",
    "influent.flow": "influent.flow",
    "plant.inflows.*.flow": "*.flow",
    "plant.recycles.*.flow": "*.flow",
    "plant.return_sludge.flow": "plant.return_flow",
    "plant.dosing.carbon.flow": "carbon.flow",
}
# The share of a metal in what is weighed.
_METAL = {"Fe": 1, "Al": 1, "FeCl3": 55.845 / 162.2, "alum": 2 * 26.982 / 594.4}


@law("Route")
def what_is_written_reads_back(case):
    draft, numbers = case.draft, case.plant.study.numbers
    for name, value in case.plant.numbers(knobs(draft)).items():
        assert_same(f"the number {name}", numbers[name], value, 1e-12, 0)
    for name, leaf in draft.leaves().items():
        part = [*name.split("."), "", ""][2]
        if output := _SHOWN.get(name) or _SHOWN.get(name.replace(f".{part}.", ".*.")):
            _assert_shown(case, output.replace("*", part), draft.values_of(leaf, case.moments))
    if mass := draft.get("plant.dosing.salt.mass"):
        metal = _METAL[draft.get("plant.dosing.salt.metal")]
        _assert_shown(case, "salt.metal", metal * draft.values_of(mass, case.moments))


def _assert_shown(case, output, expected):
    """A dose or a recycle may stop while a lane is shut."""
    draft, found = case.draft, case.run[output]
    pumps = {*draft.plant.get("dosing", ()), *draft.plant.get("recycles", ())}
    for name in draft.drained if output.partition(".")[0] in pumps else ():
        [[first, last]] = draft.tanks[name]["out_of_service"]
        is_shut = (case.moments >= first.day) & (case.moments < last.day)
        expected = np.where(is_shut & (found < 1e-6 * expected), 0, expected)
    assert_same(output, found, expected)


@law("Route", where=lambda draft: draft.is_cyclic)
def a_switch_is_on_or_off_unless_the_study_is_told(case):
    told = " ".join(case.plant.study.notices)
    for name, tank in case.draft.tanks.items():
        if isinstance(column := tank.get("aerated"), Column) and column.name not in told:
            on = case.run[f"{name}.aerated"]
            assert_same(f"{name}.aerated", on, on.round())


@law(
    "Route",
    where=lambda draft: draft.get("plant.waste.MLSS") and not draft.get("initial.components"),
)
def solids_that_are_asked_for_are_held_unless_the_run_warns(case):
    """In the last tank that works, and to the fifth at which the manual warns."""
    run, asked = case.run, case.draft.values_of(case.draft.get("plant.waste.MLSS"), case.moments)
    solids = [
        np.where(
            run.get(f"{name}.volume", np.inf) > tank["volume"].value / 2, run[f"{name}.TSS"], np.nan
        )
        for name, tank in case.draft.tanks.items()
    ]
    if not any("MLSS" in text for text in run.warnings):
        nearest = np.nanmin(np.abs(np.array(solids) / asked - 1), axis=0).max()
        assert nearest < 0.21, f"no tank at work is within {nearest:.0%} of the MLSS, unwarned"


def _shifts_weights(draft, name):
    """The start's mean concentrations are weighted by the flow as logged, as the manual says."""
    stream = name.removesuffix("flow.offset")
    carried = [leaf for key, leaf in draft.leaves().items() if key.startswith(stream)]
    return stream != name and sum(isinstance(leaf, Column) for leaf in carried) > 1


def _changes(case, purpose):
    """Two numbers. An offset differs from data where it is to a column that shapes others."""
    draft, dice = case.draft, case.dice(purpose).own
    is_reshaped = any(
        name.endswith((".smoothing", ".amplitude")) or "fill" in getattr(leaf, "keys", ())
        for name, leaf in draft.leaves().items()
    ) or any(draft.get(f"{stream}.fill") for stream in ("influent", "plant.inflows.side"))
    names = [name for name in knobs(draft) if not (is_reshaped and name.endswith(".offset"))]
    names = [name for name in names if not _shifts_weights(draft, name)]
    first = dice.pick(names)
    apart = (first.rpartition(".")[0], *shares_beside(draft, first))
    second = dice.pick([name for name in names if not name.startswith(apart) or "." not in name])
    return {name: moved(draft, name, dice.between(0.9, 1.1)) for name in (first, second)}


@law("Route", share=0.4)
def a_number_that_is_set_does_as_in_the_file(case):
    values = _changes(case, "set")
    expected = case.write("edited", rewritten(case.draft, values)).simulate(case.moments)
    found = case.plant.simulate(case.moments, values)
    assert_same_outputs(f"with {values}", found, expected)
    assert_same_warnings(f"with {values}", found.warnings, expected.warnings)


@law("Route", share=0.5, where=lambda draft: "tied" in draft.content)
def a_tied_number_does_as_the_value_of_its_formula(case):
    [tie] = case.draft.content["tied"].values()
    values = {tie.source: moved(case.draft, tie.source, case.dice("tie").between(0.9, 1.1))}
    expected = case.write("untied", rewritten(case.draft, values)).simulate(case.moments)
    found = case.plant.simulate(case.moments, values)
    assert_same_outputs(f"with {tie.name} tied to {values}", found, expected)


@law("Route", share=0.2)
def a_run_does_not_depend_on_its_batch(case):
    values, own = _changes(case, "batch"), knobs(case.draft)
    batch = {name: np.array([own[name], own[name], value]) for name, value in values.items()}
    together, alone = (case.plant.simulate(case.moments, one) for one in (batch, values))
    for name in alone:
        assert_same(f"in a batch with {values}, {name}", together[name][2], alone[name], 0, 0)


@law("Route", share=0.08)
def a_scenario_does_as_in_the_file(case):
    values = _changes(case, "scenario")
    edited = case.write("scenario", rewritten(case.draft, values))
    with listening():
        found = calib.predict(case.plant.study, scenarios={"set": case.plant.numbers(values)})
        expected = calib.predict(edited.study, scenarios={})
    assert_same_outputs(
        f"in the scenario {values}",
        daily_values(case.plant, found, "set"),
        daily_values(edited, expected, "base"),
    )


@law("Route", share=0.08, where=lambda draft: is_offered("Change.times"))
def a_multiple_does_as_the_number_that_it_makes(case):
    """Except of a temperature, whose zero is arbitrary."""
    names = [name for name in estimable(case.draft) if name != "temperature"]
    name = case.dice("multiple").own.pick(names)
    value = case.plant.numbers({name: moved(case.draft, name, 1.07)})
    scenarios = {"times": {name: {"times": 1.07}}, "set": value}
    with listening():
        found = calib.predict(case.plant.study, scenarios=scenarios)
    times, given = (daily_values(case.plant, found, one) for one in scenarios)
    assert_same_outputs(f"with a multiple of {name}", times, given)
