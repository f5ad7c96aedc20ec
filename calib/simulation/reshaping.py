"""Batches whose runs differ in a number that shapes the inputs, such as a smoothing width."""

from collections.abc import Callable, Mapping
from functools import lru_cache

import numpy as np

from calib.plant.symbols import Setting
from calib.simulation.timeline import Timeline
from calib.solver.interface import Plan, Solution


class ReshapingPlan:
    """Runs that share their inputs go together, on a plan made for those inputs."""

    def __init__(
        self,
        settings: Mapping[str, Setting],
        timeline: Timeline,
        prepare: Callable[[Timeline], Plan],
    ) -> None:
        shaping = {name: one.value for name, one in settings.items() if one.shapes_inputs}
        self._columns = [list(settings).index(name) for name in shaping]
        own = prepare(timeline)
        self.lanes = own.lanes

        @lru_cache(maxsize=4)
        def plan_for(*values: float) -> Plan:
            numbers = dict(zip(shaping, values, strict=True))
            return own if numbers == shaping else prepare(timeline.reshaped(numbers))

        self._plan_for = plan_for

    def solve(
        self, numbers: np.ndarray, alongside: bool = False, starts: np.ndarray | None = None
    ) -> Solution:
        starts = numbers if starts is None else starts
        kinds, kind = np.unique(numbers[:, self._columns], axis=0, return_inverse=True)
        groups = [np.flatnonzero(kind.ravel() == k) for k in range(len(kinds))]
        parts = [
            self._plan_for(*values).solve(numbers[rows], alongside, starts[rows])
            for values, rows in zip(kinds, groups, strict=True)
        ]
        if len(parts) == 1:
            return parts[0]
        order = np.argsort(np.concatenate(groups))
        pairs = zip(groups, parts, strict=True)
        failures = {int(rows[k]): own for rows, part in pairs for k, own in part.failures.items()}
        values, steps, worst = (
            np.concatenate([getattr(part, name) for part in parts])[order]
            for name in ("values", "steps", "worst")
        )
        return Solution(values, failures, steps, worst)
