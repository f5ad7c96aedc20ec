"""What the influent brings at a value of the setting, and what stays as it is while that grows."""

from collections.abc import Iterable, Iterator

import casadi
import numpy as np

from calib.base.wording import listed
from calib.inputs.driving import FLOW
from calib.plant.equipment_schema import ALWAYS
from calib.plant.loadings import OVERFLOW_RATE, SOLIDS_LOADING, assumed_for
from calib.plant.system import column
from calib.problem import Changes, Problem
from calib.simulation.timeline import Timeline
from calib.steps.predict.days import Days
from calib.study import Study, unmeasured

_UNITS = {"flow": "m3/d", "COD": "kg COD/d", "BOD5": "kg BOD5/d", "TN": "kg N/d", "TP": "kg P/d"}
_WASTAGE = {"flow": "waste flow", "srt": "sludge age", "MLSS": "MLSS", "solids": "mass wasted"}


def carried(study: Study) -> dict[str, str]:
    """The flow, and the loads that the study knows, each with its unit."""
    influent = study.record.influent
    return {
        name: unit
        for name, unit in _UNITS.items()
        if f"influent.{name}" in study.outputs and influent
        if name != "BOD5" or influent.BOD5
    }


def mean_loads(study: Study, days: Days, estimates: np.ndarray, changes: Changes) -> np.ndarray:
    """Of what is `carried`, over these days. They follow from the inputs, and so take no run."""
    system, timeline = study.plant_simulator.system, study.plant_simulator.timeline
    flow = system.outputs[FLOW].value
    loads = column(
        flow if name == "flow" else flow * system.outputs[f"influent.{name}"].value / 1000
        for name in carried(study)
    )
    inputs, weights = _inputs(timeline, days)
    problem = Problem(
        study, [unmeasured(FLOW, FLOW, study.simulator.outputs, days.starts[:1])], changes
    )
    function = casadi.Function("loads", [system.inputs, system.numbers], [loads])
    values = function(inputs.T, problem.numbers(estimates)).full()
    return np.average(np.broadcast_to(values, (loads.numel(), len(weights))), 1, weights)


def _inputs(timeline: Timeline, days: Days) -> tuple[np.ndarray, np.ndarray]:
    """[point, input] and each point's weight, for an integral over these days."""
    if days.kind == "windows":
        means = np.reshape(list(timeline.window_means.values()), (-1, len(days.starts)))
        return means.T, np.diff(days.edges)
    # A run that takes no time has constant inputs, so any span will do.
    first, last = days.edges[[0, -1]] if np.ptp(days.edges) else (0, 1)
    cuts = np.unique(np.clip([first, *timeline.breaks, last], first, last))
    # Two Gauss points are exact for a flow, a concentration and a pattern that are each linear.
    points = cuts[:-1] + np.diff(cuts) * (0.5 + np.array([[-0.5], [0.5]]) / np.sqrt(3))
    return timeline.inputs(points.ravel()), np.tile(np.diff(cuts), 2)


def held(study: Study, limited: Iterable[str]) -> Iterator[str]:
    """Sentences on what a greater load does not move or test, though a real plant's would."""
    plant, outputs = study.record.plant, set(limited)
    adjusted = {
        one.adjust.split(".")[2] for one in plant.controllers.values() if ".tanks." in one.adjust
    }
    tanks = {k: x for k, x in plant.tanks.items() if x.has_aeration and x.out_of_service != ALWAYS}
    fixed = [name for name, tank in tanks.items() if not tank.DO and name not in adjusted]
    kept = [words for key, words in _WASTAGE.items() if getattr(plant.waste, key, None)]
    kept += ["return flow"] * bool(plant.return_sludge and plant.return_sludge.flow)
    kept += [f"air to {listed(fixed)}"] * bool(fixed)
    if kept:
        yield f"At any load, the plant has the same {listed(kept)}."
    if free := [k for k, tank in tanks.items() if tank.DO and f"{k}.air_flow" not in outputs]:
        yield (
            f"The DO of {listed(free)} is held whatever air that takes; to test the blowers, "
            f"limit {free[0]}.air_flow."
        )
    yield from filter(None, (assumed_for(output, plant) for output in sorted(outputs)))
    if study.plant_simulator.timeline.windows:
        yield "These are steady states on mean loads, so the peaks need a margin of their own."
    is_point = plant.settler and plant.settler.type == "point"
    if is_point and not outputs & {OVERFLOW_RATE, SOLIDS_LOADING}:
        yield f"A point settler is never overloaded; to test the real one, limit {SOLIDS_LOADING}."
