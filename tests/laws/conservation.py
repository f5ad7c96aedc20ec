"""Conservation: what enters the plant leaves it, reacts or stays."""

import numpy as np

from calib.study.plant.totals import totals_of
from tests.laws.books import Books
from tests.laws.case import listening
from tests.laws.comparison import assert_same
from tests.laws.registry import law
from tests.laws.solver import across_the_ranges, has_a_steady_state

# Of the turnover. Gauss's rule is that good on a smooth run, and less so just after a switch.
_STEADY, _SMOOTH, _SWITCHED = 1e-7, 1e-5, 2e-4


def _shows_all_that_it_holds(draft):
    """No output gives the components in a settler's layers; the run's own closure counts those."""
    return not draft.get("plant.settler.height")


@law("Conservation", where=_shows_all_that_it_holds)
def what_the_plant_gains_is_what_it_stores(case):
    draft, fine = case.draft, case.fine
    books = Books(draft, fine.run, fine.days)
    switches = draft.is_cyclic or draft.switches_itself or draft.drained
    for thing in books.contents:
        terms = [*map(fine.integral, books.gains(thing)), books.shots(thing)]
        stored = books.stored(thing) + 0 * fine.days
        turnover = np.abs(terms).sum() / 2 + stored[0] * (draft.layout == "batch")
        limit = (_SWITCHED if switches else _SMOOTH) * turnover
        assert_same(f"the gain in {thing}", stored[-1] - stored[0], sum(terms), 0, limit + 1e-6)


@law("Conservation", where=lambda draft: draft.get("plant.settler.type") == "layered")
def a_layered_settler_conserves_each_component(case):
    with listening():
        closure = totals_of(case.plant.study, {}).closure
    assert {"COD", "solids"} <= closure.keys()
    for thing, terms in closure.items():
        assert_same(f"the run's own gap in {thing}", terms.gap, 0, 0, _SWITCHED)


@law("Conservation", share=0.3, where=has_a_steady_state)
def the_steady_state_gains_nothing(case):
    books = Books(case.draft, case.plant.steady_state(across_the_ranges(case, 6)))
    for thing in books.contents:
        terms = np.array(np.broadcast_arrays(*books.gains(thing)))
        turnover = np.abs(terms).sum(axis=0) / 2 + 1e-6
        assert_same(
            f"the steady gain in {thing}, as a share,", terms.sum(axis=0) / turnover, 0, 0, _STEADY
        )


@law("Conservation", where=lambda draft: draft.model.gas)
def the_air_carries_off_the_gas_that_its_kla_strips(case):
    run, gas, total = case.run, case.draft.model.gas, 0
    volumes = Books(case.draft, run, case.moments).volumes
    for name, tank in case.draft.tanks.items():
        if (emission := run.get(f"{name}.emission.{gas.name}")) is None:
            continue
        total += emission
        # A kilogram of either gas's nitrogen fills 22.414/28 m3.
        carried = 1e-6 * run[f"{name}.off_gas.{gas.name}"] * run[f"{name}.air_flow"] * 28 / 22.414
        assert_same(f"the gas in the air of {name}", carried, emission)
        if f"{name}.kLa" in run:
            depth = tank.get("air", {}).get("depth")
            saturation = gas.saturation * (1 + 0.4 * depth.value / 10.33 if depth else 1)
            rate = gas.kLa_ratio * run[f"{name}.kLa"] * (run[f"{name}.{gas.name}"] - saturation)
            assert_same(f"the emission of {name}", emission, volumes[name] * rate / 1000)
    assert_same("the plant's emission", run[f"plant.emission.{gas.name}"], total)


@law("Conservation", where=lambda draft: draft.model.is_tiny)
def the_rates_of_the_processes_make_up_the_oxygen_uptake(case):
    run, uses = case.run, {"growth": 2 / 3, "decay": 0.8}
    uses |= {"gas from ammonium": 2} if case.draft.model.gas else {}
    for name in Books(case.draft, run, case.moments).volumes:
        uptake = sum(own * run[f"{name}.rate.{process}"] for process, own in uses.items())
        assert_same(f"{name}.OUR", run[f"{name}.OUR"], uptake, 1e-9)
