"""What the data ask of the wastage: whether it pauses, can be kept, and leaves the sludge sure."""

import casadi
import numpy as np

from calib.base.documents import Document
from calib.base.wording import figure
from calib.plant.piping import SURGE
from calib.plant.symbols import dotted
from calib.plant.wastage import ASKED, KEY, MOST_OWED, REACHED
from calib.schema.study import StudyFile
from calib.simulation.batches import describe_failure, run_batch
from calib.simulation.plant import PlantSimulator

_MISS = 0.02
# Sludge older than this many days is, in effect, never wasted.
_OLDEST = 1000.0
# A flow has stopped below this share of its mean.
_STOPPED = 0.25
# The logged solids are tried at this share of their value.
_LOWER = 0.9


def has_pauses(record: StudyFile, simulator: PlantSimulator) -> bool:
    """Whether the wastage stops at times, or the influent does, or falls short of the waste flow.

    A waste flow that the influent could not soon make up is left to be refused.
    """
    waste, system, timeline = record.plant.waste, simulator.system, simulator.timeline
    days = timeline.breaks[timeline.breaks <= timeline.end]
    if waste is None or record.plant.sbr or len(days) < 2:
        return False
    widths = np.diff(days, append=max(timeline.until, days[-1] + 1e-6))
    flows = simulator.evaluate(system.select(["influent.flow"]), days)
    if not (waste.srt or waste.MLSS or casadi.depends_on(system.hidden[ASKED], system.states)):
        flows = np.vstack([flows, simulator.evaluate(system.hidden[ASKED], days)])
    if waste.flow and len(flows) > 1:
        lacking = np.append(0, np.cumsum((flows[1] - flows[0]) * widths))
        volume = 1000 * simulator.evaluate(system.scale, None).item()
        if lacking[-1] > 0 or (lacking - np.minimum.accumulate(lacking)).max() > MOST_OWED * volume:
            return False
        refills = any(tank.out_of_service for tank in record.plant.tanks.values())
        if (flows[1] > flows[0] * (1 - SURGE * refills)).any():
            return True
        flows = flows[1:]
    return bool((flows.min(axis=1) < _STOPPED * np.average(flows, 1, widths)).any())


def fragile_sludge(record: StudyFile, simulator: PlantSimulator) -> list[str]:
    """A wastage in kg/d takes as much however little sludge there is, so errors pile up."""
    waste = record.plant.waste
    name, effect = dotted((*KEY, "solids")), "makes it drift without limit"
    if waste is None or not waste.solids or name in record.tied:
        return []
    if not record.initial.is_given:
        plan = simulator.plan(None, [f"{record.plant.working_tank}.TSS"], single=True)
        numbers = simulator.settings.rows({}, {name: np.array([1, _LOWER])})
        usual, higher = run_batch(simulator, plan, numbers).values.ravel()
        if higher < usual / _LOWER**2:
            return []
        effect = "leaves it no steady state"
        if higher < 10 * usual:
            effect = f"raises it from {figure(usual)} to {figure(higher)} g/m3"
    estimated = name + ".scale" * bool(waste.solids.column)
    return [
        f"MLSS is very sensitive to {name}: wasting {100 * (1 - _LOWER):.0f} % less {effect}. "
        f"Unless the solids are known that well, estimate {estimated} against a measured MLSS, or "
        "hold the "
        '"MLSS" instead.'
    ]


def check_decanting(document: Document, record: StudyFile, simulator: PlantSimulator) -> None:
    if not record.plant.sbr or record.initial.is_given:
        return
    plan = simulator.plan(None, [], single=True)
    for failure in run_batch(simulator, plan, simulator.settings.rows({})).failures.values():
        if failure.key:
            raise document.error(failure.key, describe_failure(simulator, failure))


def check_wastage(document: Document, record: StudyFile, simulator: PlantSimulator) -> None:
    waste = record.plant.waste
    if waste is None or not (waste.MLSS or waste.solids) or record.initial.is_given:
        return
    key, unit = ("MLSS", "g/m3") if waste.MLSS else ("solids", "kg/d")
    asked = simulator.evaluate(simulator.system.hidden[ASKED], None).item()
    plan = simulator.plan(None, [REACHED, "plant.sludge_age"], single=True)
    batch = run_batch(simulator, plan, simulator.settings.rows({}))
    reached, age = batch.values.ravel()
    if abs(reached - asked) <= _MISS * asked and age <= _OLDEST:
        return
    for failure in batch.failures.values():
        if failure.impossible:
            why = describe_failure(simulator, failure)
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
