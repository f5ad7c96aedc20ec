"""The built-in plant as a simulator: its system, its inputs and a solver."""

import threading
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property

import casadi
import numpy as np

from calib.plant.integrals import Mean, with_means
from calib.plant.system import System
from calib.simulation.reshaping import ReshapingPlan
from calib.simulation.settings import Settings
from calib.simulation.steady import SteadyState, SteadyStates
from calib.simulation.timeline import Timeline
from calib.solver.interface import RTOL, Plan, Solver
from calib.solver.workers import Workers

_KEPT_PLANS = 8
# CasADi builds symbols for one thread at a time.
_PLANNING = threading.RLock()
# Several times what a run takes while its Takács settler is calm, as BSM1's is even in storms.
_STEPS_A_DAY, _STEPS_A_STOP = 750, 5
SLOW_SETTLER = (
    "The takacs settler slows this run many times over, because its layers oscillate. Write "
    '"type: layered" in plant.settler, which does not, unless you need the settler of BSM1.'
)


@dataclass(frozen=True)
class PlantSimulator:
    system: System
    timeline: Timeline
    solver: Solver
    workers: Workers
    _plans: dict[tuple[object, ...], Plan] = field(default_factory=dict, init=False)
    _averaging: dict[frozenset[Mean], "PlantSimulator"] = field(default_factory=dict, init=False)

    steps_alongside = True

    @cached_property
    def settings(self) -> Settings:
        return Settings(self.system.settings, self.system.channels, self.system.shares)

    @cached_property
    def outputs(self) -> Mapping[str, str]:
        return {name: output.unit for name, output in self.system.outputs.items()}

    @property
    def cautions(self) -> Sequence[tuple[str, str]]:
        return self.system.cautions

    def slowness(self, steps: np.ndarray, days: np.ndarray | None) -> list[str]:
        timeline = self.timeline
        if days is None or timeline.windows or self.system.structure.pace.is_zero():
            return []
        stops, span = len(days) + np.searchsorted(timeline.breaks, days[-1]), max(days[-1], 1)
        if (cycle := timeline.cycle) and not timeline.starts_given:
            span += cycle.passes * cycle.length
        closer = max(RTOL / self.solver.rtol, 1) ** (1 / 3)
        if np.median(steps) <= closer * (_STEPS_A_DAY * span + _STEPS_A_STOP * stops):
            return []
        return [SLOW_SETTLER]

    def inputs(self, days: np.ndarray, as_measured: bool = False) -> Mapping[str, np.ndarray]:
        names = [name for name, channel in self.system.channels.items() if channel.quantity]
        series = self.timeline.driver.measured if as_measured else self.timeline.series
        return {name: series[name].at(days)[0] for name in names}

    def conditions(self, days: np.ndarray) -> Mapping[str, np.ndarray]:
        return {
            name: self.evaluate(self.system.select([output]), days)[0]
            for name, output in (("flow", "influent.flow"), ("temperature", "plant.temperature"))
            if output in self.outputs
        }

    def averaging(self, means: Iterable[Mean]) -> "PlantSimulator":
        """A simulator of the same runs that also gives these means."""
        missing = frozenset(one for one in means if one.names[0] not in self.system.hidden)
        if missing and missing not in self._averaging:
            system = with_means(self.system, missing)
            solver = type(self.solver)(system, self.solver.rtol, self.solver.atol)
            self._averaging[missing] = replace(self, system=system, solver=solver)
        return self._averaging.get(missing, self)

    def _solver_with(self, means: Iterable[Mean]) -> Solver:
        return self.averaging(means).solver

    def plan(
        self, days: np.ndarray | None, outputs: Sequence[str], single: bool, watch: bool = False
    ) -> Plan:
        with _PLANNING:
            return self._plan(days, outputs, single, watch)

    def _plan(
        self, days: np.ndarray | None, outputs: Sequence[str], single: bool, watch: bool
    ) -> Plan:
        """For `outputs` at `days`, or at the steady state. The latest few are kept."""
        key = (None if days is None else days.tobytes(), tuple(outputs), single, watch)
        plan = self._plans.pop(key, None)
        if plan is None:

            def prepare(timeline: Timeline) -> Plan:
                if days is not None and timeline.windows is None:
                    return self.solver.plan(timeline.schedule(days), outputs, single, watch)
                steady = self.system, self._solver_with, timeline, outputs, (single, watch)
                return SteadyState(*steady) if days is None else SteadyStates(*steady, days)

            shaped = any(one.shapes_inputs for one in self.system.settings.values())
            plan = (
                ReshapingPlan(self.system.settings, self.timeline, prepare)
                if shaped
                else prepare(self.timeline)
            )
        self._plans[key] = plan
        for old in list(self._plans)[:-_KEPT_PLANS]:
            self._plans.pop(old, None)
        return plan

    def __reduce__(self) -> tuple[type, tuple[object, ...]]:
        """Plans hold machine code, which stays where it was compiled."""
        return PlantSimulator, (self.system, self.timeline, self.solver, self.workers)

    def evaluate(self, expression: casadi.SX, days: np.ndarray | None) -> np.ndarray:
        """[row, day] of an expression that the inputs decide, at the study's own numbers.

        Without `days`, it is on the mean inputs of the steady state.
        """
        inputs = self.timeline.means[None] if days is None else self.timeline.inputs(days)
        function = casadi.Function("given", [self.system.inputs, self.system.numbers], [expression])
        values = function(inputs.T, self.settings.rows({})[0]).full()
        return np.broadcast_to(values, (expression.numel(), len(inputs)))
