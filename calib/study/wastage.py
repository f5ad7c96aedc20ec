"""Refuse a wastage that the plant cannot keep at its start, or that lets it decant its sludge."""

from calib.base.documents import Document
from calib.base.wording import figure
from calib.plant.wastage import ASKED, KEY, REACHED
from calib.study.schema import StudyFile
from calib.study.simulator import Simulator

_MISS = 0.02
# Sludge older than this many days is, in effect, never wasted.
_OLDEST = 1000.0


def check_decanting(document: Document, record: StudyFile, simulator: Simulator) -> None:
    if not record.plant.sbr or record.initial.is_given:
        return
    plan = simulator.plan(None, ["plant.volume"], single=True)
    for failure in simulator.run(plan, simulator.numbers({})).failures.values():
        if failure.key:
            raise document.error(failure.key, simulator.describe(failure))


def check_wastage(document: Document, record: StudyFile, simulator: Simulator) -> None:
    waste = record.plant.waste
    if waste is None or not (waste.MLSS or waste.solids) or record.initial.is_given:
        return
    key, unit = ("MLSS", "g/m3") if waste.MLSS else ("solids", "kg/d")
    asked = simulator.evaluate(simulator.system.hidden[ASKED], None).item()
    plan = simulator.plan(None, [REACHED, "plant.sludge_age"], single=True)
    batch = simulator.run(plan, simulator.numbers({}))
    reached, age = batch.values.ravel()
    if abs(reached - asked) <= _MISS * asked and age <= _OLDEST:
        return
    for failure in batch.failures.values():
        if failure.impossible:
            why = simulator.describe(failure)
            raise document.error((*KEY, key), f"with this wastage, {why}")
    if not reached > 0 or age > _OLDEST:
        why = f"there is no steady state with sludge under {_OLDEST:,.0f} days old"
    else:
        why = f"the {'most' if reached < asked else 'least'} is {figure(reached)} {unit}"
    raise document.error(
        (*KEY, key),
        f"no wastage can {'hold an MLSS of' if waste.MLSS else 'keep removing'} {figure(asked)} "
        f"{unit} on the first days' influent: {why}. Check its unit, the influent's load and "
        '"ISS", and the solids in the effluent; or give "srt" instead',
    )
