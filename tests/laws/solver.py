"""Solver: the reference solver gives the same, and the default tolerance is as good as promised."""

import numpy as np

from tests.laws.comparison import assert_same
from tests.laws.registry import law


def across_the_ranges(case, count):
    """Every kinetic parameter, anywhere in its range; unless the wastage needs a certain growth.

    One that a tie reads is left, since the plant would no longer be that of the draft.
    """
    dice, values = case.dice("ranges"), {}
    waste = case.draft.plant.get("waste", {})
    for name, record in case.plant.study.model.definition.parameters.items():
        low, high = record.range
        is_read = any(tie.source == name for tie in case.draft.content.get("tied", {}).values())
        if low > 0 and not is_read and not waste.keys() & {"MLSS", "solids"}:
            values[name] = np.array(
                [low * (high / low) ** dice.between(0, 1) for _ in range(count)]
            )
    return values


def _assert_as_promised(case, reference, values=None):
    """Within 0.5 % of each output's peak, or else 0.001 g/m3; with switches 1 %, or 0.01 g/m3.

    Solids, and the tiny model with its sharper kinetics, have 1 % too.

    Oxygen and COD leap after a switch or a dose, and a leap that comes a little late is far off for
    that moment. Their errors must then keep that limit on average.
    """
    draft, model = case.draft, case.draft.model
    default = case.write("default", draft.but(solver=None))
    # A switch that the plant works itself drifts out of step, so only its means can agree.
    days = np.arange(0, draft.days, 1 / 288) if draft.switches_itself else case.moments
    found, expected = (one.simulate(days, values) for one in (default, reference))
    places, variables = [*draft.tanks, "effluent"], ("COD", "NH4", "NOx", "TSS", "TP", model.oxygen)
    leaps = draft.is_cyclic or any("at" in dose for dose in draft.plant.get("dosing", {}).values())
    floor = 0.01 if draft.is_cyclic else 1e-3
    for name in (f"{place}.{variable}" for place in places for variable in variables):
        rows = zip(*(np.atleast_2d(one.get(name, 0)) for one in (found, expected)), strict=True)
        for own, right in rows:
            share = 0.01 if name.endswith("TSS") or draft.is_cyclic or model.is_tiny else 0.005
            if draft.switches_itself:
                own, right, share = own.mean(), right.mean(), 0.02
            elif leaps and name.endswith((".COD", f".{model.oxygen}")):
                own = right + np.abs(own - right).mean()
            assert_same(f"at the default tolerance, {name}", own, right, share, floor)


@law("Solver", share=0.15)
def the_default_tolerance_is_as_good_as_promised(case):
    _assert_as_promised(case, case.plant)


def _is_smooth(draft):
    return not (draft.is_cyclic or draft.switches_itself)


def has_a_steady_state(draft):
    """Of a plant that is switched, `steady_state` gives means, whose products do not balance."""
    return _is_smooth(draft) and draft.layout != "batch"


def _by_cvodes(case, rtol):
    return case.write("cvodes", case.draft.but(solver={"method": "cvodes", "rtol": rtol}))


@law("Solver", share=0.08, where=_is_smooth)
def cvodes_agrees_across_the_ranges(case):
    _assert_as_promised(case, _by_cvodes(case, 1e-8), across_the_ranges(case, 3))


@law("Solver", share=0.03, where=lambda draft: not _is_smooth(draft))
def cvodes_agrees_through_switches(case):
    """It takes seconds to repeat a cycle until that settles."""
    _assert_as_promised(case, _by_cvodes(case, 1e-6))


@law("Solver", share=0.06, where=has_a_steady_state)
def the_steady_state_is_where_a_long_run_ends(case):
    """CVODES finds its own by running for 100,000 days."""
    values = across_the_ranges(case, 3)
    found, reached = (one.steady_state(values) for one in (case.plant, _by_cvodes(case, 1e-9)))
    for name in reached:
        for own, right in zip(np.ravel(found[name]), np.ravel(reached[name]), strict=True):
            assert_same(f"the steady {name}", own, right, 1e-4, 1e-4)
