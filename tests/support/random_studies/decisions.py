"""Scenarios and limits."""

from random_studies.amounts import Like
from random_studies.keys import is_offered
from random_studies.knobs import estimable, moved
from random_studies.measurements import concentrations


def add_questions(draft, dice):
    outputs = [*concentrations(draft), "plant.oxygen_uptake"]
    if "waste" in draft.plant:
        outputs += ["waste.TSS", "waste.flow", "plant.sludge_production", "plant.aeration_energy"]
    predict = {"draws": 20} | dice.some({"outputs": dice.sample(outputs, 3)}, 0.6)
    draft.content["steps"] = {"predict": predict}
    if "observations" in draft.content:
        draft.content["steps"]["validate"] = {"draws": 20, "folds": 0}
    if dice.chance(0.4):
        basis = [{}, {"basis": "daily"}, {"basis": "monthly"}, {"percentile": 90}]
        limit = {"output": dice.pick(concentrations(draft)), "max": dice.between(1, 30)}
        draft.content["limits"] = {"permit": limit | dice.own.pick(basis)}
    if dice.own.chance(0.3):
        name, factor = dice.own.pick(list(estimable(draft))), dice.between(0.9, 1.1)
        value = Like(name, moved(draft, name, factor))
        if is_offered("Change.times") and name != "temperature":
            value = dice.own.pick([value, {"value": value}, {"times": factor}])
        start = dice.own.some({"start": dice.own.pick(["base", "own"])}, 0.3)
        draft.content["scenarios"] = {"other": {name: value} | start}
