"""Scenarios and limits."""

from random_studies.amounts import CONCENTRATION, Amount, Like, Moment
from random_studies.keys import is_offered
from random_studies.knobs import estimable, moved
from random_studies.measurements import concentrations


def add_questions(draft, dice):
    outputs = [*concentrations(draft), "plant.oxygen_uptake"]
    if "waste" in draft.plant:
        outputs += ["waste.TSS", "waste.flow", "plant.sludge_production", "plant.aeration_energy"]
    outputs += loadings(draft)
    predict = {"draws": 20} | dice.some({"outputs": dice.sample(outputs, 3)}, 0.6)
    draft.content["steps"] = {"predict": predict}
    if "observations" in draft.content:
        draft.content["steps"]["validate"] = {"draws": 20, "folds": 0}
    if dice.chance(0.4):
        basis = [{}, {"basis": "daily"}, {"basis": "monthly"}, {"percentile": 90}]
        limit = {"output": dice.pick(concentrations(draft))}
        limit[dice.own.pick({"max": 3, "min": 1})] = Amount(dice.between(1, 30), CONCENTRATION)
        draft.content["limits"] = {"permit": limit | dice.own.pick(basis)}
        for output in dice.sample(loadings(draft), dice.pick([0, 1])):
            draft.content["limits"]["equipment"] = {"output": output, "max": dice.between(1, 200)}
    if dice.own.chance(0.3):
        name, factor = dice.own.pick(list(estimable(draft))), dice.between(0.9, 1.1)
        value = Like(name, moved(draft, name, factor))
        if is_offered("Change.times") and name != "temperature":
            value = dice.own.pick([value, {"value": value}, {"times": factor}])
        start = dice.own.some({"start": dice.own.pick(["base", "own"])}, 0.3)
        if isinstance(leaf := draft.leaves().get(name), Amount) and len(leaf.kind.units) > 1:
            value = dice.own.pick([value, Amount(moved(draft, name, factor), leaf.kind)])
        more = {"period": [Moment(1), Moment(2)]}
        more |= {f"plant.tanks.{tank}.out_of_service": True for tank in spare_tanks(draft)[:1]}
        draft.content["scenarios"] = {"other": {name: value} | start | dice.own.some(more, 0.3)}


def add_rates_and_gases(draft, dice):
    """Among the outputs that are predicted, where the study lists those."""
    tank, gas = list(draft.tanks)[-1], draft.model.gas
    outputs = draft.get("steps.predict.outputs") or []
    if outputs and draft.model.is_tiny and dice.chance(0.3):
        outputs.append(f"{tank}.rate.growth")
    if outputs and gas:
        outputs += [f"plant.emission.{gas.name}", f"{tank}.off_gas.{gas.name}"]


def loadings(draft):
    """The outputs by which equipment is sized."""
    aerated = [name for name, tank in draft.tanks.items() if tank.keys() & {"DO", "kLa", "air"}]
    names = [f"{name}.air_flow" for name in aerated]
    if draft.get("plant.settler.area"):
        names += ["settler.overflow_rate", "settler.solids_loading"]
    return names


def spare_tanks(draft):
    """Those that the plant can do without for good. A membrane cannot work from a drained tank."""
    if draft.layout == "batch" or draft.get("plant.waste.solids"):
        return []
    names = list(draft.tanks)[: -1 if draft.layout == "membrane" else None]
    aerated = {name for name, tank in draft.tanks.items() if tank.keys() & {"DO", "kLa", "air"}}
    names = [name for name in names if name != draft.get("plant.dosing.shot.to")]
    return [name for name in draft.drained or names if name in names and aerated - {name}]
