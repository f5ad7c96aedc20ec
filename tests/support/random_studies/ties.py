"""A number that follows another, by a formula that gives the value which the draft has anyway."""

from random_studies.amounts import Tie
from random_studies.knobs import estimable, knobs, shares_beside


def add_ties(draft, dice):
    """Last of all, so that it ties nothing which an estimate, a scenario or a design names."""
    dice, plant = dice.own, draft.plant
    if not dice.chance(0.25):
        return
    asked = repr([draft.calibration, draft.content.get("scenarios"), plant.get("controllers")])
    values = {k: x for k, x in estimable(draft).items() if not shares_beside(draft, k)}
    moved = {one["adjust"] for one in plant.get("controllers", {}).values()}
    sources = [name for name in values if name not in moved and name != "temperature"]
    # The model's parameters stay free for the laws that need one, and the wastage for its notices.
    names = [k for k in sources if "." in k and k not in asked and ".waste." not in k]
    if names:
        name = dice.pick(names)
        source = dice.pick([one for one in sources if one != name])
        draft.content["tied"] = {name: Tie(name, values[name], source, knobs(draft)[source])}
