"""Steady states, for the whole study or for a stage of its fit."""

from random_studies import keys
from random_studies.amounts import Column, minutes
from random_studies.draft import TICK


def can_be_steady(draft):
    doses = draft.plant.get("dosing", {}).values()
    is_possible = draft.layout != "batch" and not any("at" in dose for dose in doses)
    # A day without wastage has no steady state.
    wasted = [x for k, x in draft.leaves().items() if k.startswith("plant.waste.")]
    is_possible &= all(draft.values_of(leaf, draft.every(TICK)).all() for leaf in wasted)
    return is_possible and keys.is_offered("Time.steady")


def windows(draft, dice):
    # A row lasts a day, and so holds whole cycles of any switch.
    flow = draft.get("influent.flow")
    has_rows = isinstance(flow, Column) and flow.table == "log" and draft.step == 1
    choice = dice.own.pick({"all": 1, "rows": has_rows, "month": draft.dated, "span": 1})
    return minutes(dice.own.pick([1440, 2880])) if choice == "span" else choice


def at_steady_state(draft, choice):
    """`choice` is a window's days, or the dice that pick the windows."""
    time = {key: own for key, own in draft.content.get("time", {}).items() if key != "step"}
    over = minutes(1440 * choice) if isinstance(choice, int) else windows(draft, choice)
    return draft.but(time=time | {"steady": over})


def add_steady(draft, dice):
    if not (draft.calibration and can_be_steady(draft)):
        return
    if dice.own.chance(0.2):
        draft.calibration["time"] = at_steady_state(draft, dice).content["time"]
    for stage in draft.calibration["steps"]["fit"].get("stages", ())[:1]:
        stage |= dice.own.some({"steady": windows(draft, dice)}, 0.7)
