"""The values that a measured output can physically take."""

import math

import numpy as np

from calib.plant.schema import incoming
from calib.plant.system import SATURATION
from calib.study.observations import Observed
from calib.study.study import Study

# What no water in the plant holds more of than the strongest that enters; and no effluent.
_DISSOLVED = {"NH4": "TN", "NOx": "TN", "SCOD": "COD", "PO4": "TP"}
_IN_EFFLUENT = {"TKN": "TN", "TN": "TN", "COD": "COD", "BOD5": "COD", "TP": "TP"}


def possible_range(study: Study, series: Observed) -> tuple[float, float]:
    """For a study of one plant. It always holds the calibration's measurements."""
    if not study.has_plant:
        return -math.inf, math.inf
    place, _, variable = series.output.rpartition(".")
    signed = series.output == "plant.temperature" or place in study.record.plant.controllers
    seen = series.values[series.calibrates]
    low, high = -math.inf if signed else 0.0, _ceiling(study, place, variable)
    # A probe that has read below zero can do so again, by any amount.
    return -math.inf if (seen < 0).any() else low, float(seen.max(initial=high))


def _ceiling(study: Study, place: str, variable: str) -> float:
    plant = study.record.plant
    if place not in ("effluent", *plant.tanks) or plant.dosing or not study.record.influent:
        return math.inf
    simulator, component = study.plant_simulator, study.model.definition.components.get(variable)
    total = (_DISSOLVED | _IN_EFFLUENT if place == "effluent" else _DISSOLVED).get(variable)
    sources = [f"{key[-1]}.{total}" for key in incoming(study.record.influent, plant)]
    if component and component.role == "oxygen":
        sources = [SATURATION]
    elif not all(name in simulator.outputs for name in sources):
        return math.inf
    days = simulator.timeline.breaks
    return float(np.max(simulator.evaluate(simulator.system.select(sources), days)))
