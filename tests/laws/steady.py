"""The laws for a study in which each window of time is a steady state of its own."""

from dataclasses import replace

import numpy as np
from random_studies.amounts import Amount, Column
from random_studies.draft import TICK
from random_studies.steady import at_steady_state, can_be_steady

import calib
from tests.laws.case import listening
from tests.laws.comparison import SAME, assert_same, assert_same_outputs
from tests.laws.registry import law


def _has_plain_inputs(draft):
    """What the draft says of its columns is then what drives the plant."""
    columns = [leaf for leaf in draft.leaves().values() if isinstance(leaf, Column)]
    streams = [draft.get("influent"), draft.get("plant.inflows.side") or {}]
    return (
        can_be_steady(draft)
        and not (draft.drained or draft.is_cyclic or draft.switches_itself)
        and not any(stream.keys() & {"smoothing", "fill", "shift"} for stream in streams)
        and not any(draft.tables[one.table].faults or one.table == "signals" for one in columns)
        and "exclude" not in draft.content
    )


def _on_the_means(draft, first, last):
    """The draft with each input's mean in its place: a concentration's by its stream's flow."""
    moments = first + (np.arange(round((last - first) / TICK * 8)) + 0.5) * TICK / 8
    plain = draft.but(observations=None, periods=None, steps=None, tied=None, time={"end": 1})
    for name, leaf in plain.leaves().items():
        if isinstance(leaf, Column):
            stream = "plant.inflows.side" if name.startswith("plant.inflows") else "influent"
            is_carried = name.startswith(f"{stream}.") and name != f"{stream}.flow"
            weights = draft.values_of(draft.get(f"{stream}.flow"), moments) if is_carried else None
            mean = np.average(draft.values_of(leaf, moments), weights=weights)
            holder, key = plain._holder(name)
            holder[int(key) if isinstance(holder, list) else key] = Amount(
                mean, draft.kind_of(leaf)
            )
    return plain


@law("Route", share=0.12, where=_has_plain_inputs)
def a_window_is_the_steady_state_on_its_means(case):
    draft = case.draft.but(periods=None)
    run = case.write("windows", at_steady_state(draft, 1)).simulate()
    for day in (0, 2):
        expected = case.write(f"day{day}", _on_the_means(draft, day, day + 1)).steady_state()
        found = {name: values[day] for name, values in run.items()}
        assert_same_outputs(f"in the window of day {day}", found, expected)


@law("Scale, Units and Order together", share=0.05, where=can_be_steady)
def a_rewritten_steady_study_gives_the_same(case):
    draft = at_steady_state(case.draft, case.dice("windows"))
    own, twin = case.write("steady", draft), case.write("steady_twin", draft, case.other_style)
    # A switch that the plant works itself drifts out of step.
    if not draft.switches_itself:
        assert_same_outputs("at steady state, rewritten", twin.simulate(), own.simulate())
        if "observations" in draft.content:
            assert_same_outputs("at steady state, rewritten", twin.readings(), own.readings())


@law("Conservation", share=0.03, where=lambda draft: can_be_steady(draft) and not draft.is_cyclic)
def steady_windows_close_their_balances(case):
    plant = case.write("balanced", at_steady_state(case.draft, case.dice("windows")))
    with listening():
        totals = calib.run(replace(plant.study, steps=())).totals[""]
    for thing, terms in totals.closure.items() if not case.draft.switches_itself else ():
        assert_same(f"at steady state, the gap in {thing}", terms.gap, 0, 0, SAME)
