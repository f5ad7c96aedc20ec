"""The compiled solver: a plant's own machine code, driven by the Rosenbrock loop."""

from collections.abc import Sequence
from dataclasses import replace
from functools import cached_property, partial
from typing import get_args

import casadi
import numpy as np

from calib.plant.system import Role, System, column
from calib.solver import march, stages
from calib.solver.graph import Program
from calib.solver.interface import ATOL, RTOL, Failure, Schedule, Solution, Start, broken_limit
from calib.solver.machine import LANE_WIDTHS, Library, Target, host_target

# In a storm a Takács settler amplifies small errors for hours, so it is followed more closely.
_STORM_RTOL = 1e-4
# The path to the steady state need only be the right one; its end is exact whatever these are.
# Biomass is followed down to the level of the inoculum, where it may yet regrow.
_SETTLING_TOLERANCES = (3e-2, 1e-2, 1e-11)
# These steps, and so many more for each state: a blanket that rises passes every layer in turn.
_SETTLING_STEPS, _FOR_A_STATE = 5000, 40
# Layers of equal solids sit on their flux's kink, where they take these steps at any tolerance.
_CHATTER_A_DAY, _MOST_CHATTER = 300_000, 2_000_000
_REASONS = {
    march.TOO_MANY_STEPS: "the solver took too many steps; look for oscillation or extreme rates",
    march.STEP_TOO_SMALL: "the solution changes too fast to follow; look for extreme rates",
    march.NOT_FINITE: "a rate is not a finite number; look for an impossible parameter value",
}


class CompiledSolver:
    """Compiles the plant, and each list of outputs, when first asked for at a vector width."""

    def __init__(self, system: System, rtol: float | None, atol: float | None) -> None:
        self.system = system
        self.rtol = rtol or RTOL
        self.atol = atol or ATOL * self.rtol / RTOL
        self._widest = host_target()
        self._libraries: dict[tuple[Target, tuple[str, ...] | None], Library] = {}

    def __reduce__(self) -> tuple[type, tuple[object, ...]]:
        return CompiledSolver, (self.system, self.rtol, self.atol)

    def plan(
        self, schedule: Schedule, outputs: Sequence[str], single: bool = False, watch: bool = False
    ) -> "CompiledPlan":
        # Narrow vectors keep a whole step in the CPU's nearest cache.
        target = replace(self._widest, lanes=min(LANE_WIDTHS)) if single else self._widest
        watched = self.system.watched * watch
        libraries = self._library(target, None), self._library(target, (*outputs, *watched))
        return CompiledPlan(
            self, target.lanes, *libraries, schedule, len(outputs), len(watched) // 2
        )

    def _library(self, target: Target, outputs: tuple[str, ...] | None) -> Library:
        """The code of these outputs, or without any that of the step."""
        system, key = self.system, (target, outputs)
        if key in self._libraries:
            return self._libraries[key]
        if outputs is None:
            library = Library(target, self._identity(), stages.STEP, lambda: self._step)
        else:
            identity = system.function(system.select(outputs))
            build = partial(stages.observe_program, system, outputs)
            library = Library(target, identity, stages.OBSERVE, build)
        return self._libraries.setdefault(key, library)

    @cached_property
    def _step(self) -> Program:
        return stages.step_program(self.system)

    def _identity(self) -> casadi.Function:
        system, structure = self.system, self.system.structure
        return system.function(
            system.derivative,
            structure.derivative,
            structure.definitions,
            structure.pace,
            column(limit.margin for limit in system.limits),
            column(get_args(Role).index(role) for role in system.roles),
            of=[structure.hubs, structure.resolved],
        )


class CompiledPlan:
    def __init__(
        self,
        solver: CompiledSolver,
        lanes: int,
        stepper: Library,
        observer: Library,
        schedule: Schedule,
        outputs: int,
        cautions: int,
    ) -> None:
        self.lanes, self._outputs, self._cautions = lanes, outputs, cautions
        self._system, self._stepper, self._observer = solver.system, stepper, observer
        self._code = march.Code(*self._stepper.addresses, *observer.addresses)
        self._march = march.compiled_march()
        self._start = Start(solver.system, schedule)
        self._tolerances = (solver.rtol, solver.atol, solver.atol, 1, 1)
        self._controlled = sum(role != "integral" for role in solver.system.roles)
        kinked = not solver.system.structure.pace.is_zero()
        switches = sum(one.is_running for one in solver.system.channels.values())
        self._course = _course(schedule, solver.rtol, kinked, switches)._replace(watch=cautions > 0)
        self._cycle = schedule.cycle and _course(schedule.cycle, solver.rtol, kinked, switches)
        means = np.tile(schedule.means, (2, 1))
        endless = Schedule(np.array([0, 1e300]), means, 0 * means, np.zeros(2, bool), means[0])
        self._settling = _course(endless, RTOL, False)._replace(
            most_steps=_SETTLING_STEPS + _FOR_A_STATE * self._controlled, settle=True
        )

    def solve(
        self, numbers: np.ndarray, alongside: bool = False, starts: np.ndarray | None = None
    ) -> Solution:
        starts = numbers if starts is None else starts
        states, steps = self._start.states(starts), np.zeros(len(numbers), np.int64)
        failures: dict[int, Failure] = {}

        def go(course: march.Course, own: np.ndarray, dated: bool) -> tuple[np.ndarray, march.Runs]:
            rows = np.array([i for i in range(len(own)) if i not in failures], dtype=int)
            follow = bool(alongside and len(rows) > 1 and rows[0] == 0)
            rows = _led_by_first(rows, self.lanes) if follow else rows
            runs = self._carry(
                course._replace(follow=follow), self._tolerances, own[rows], states[rows]
            )
            runs.status[(runs.status == 0) & ~np.isfinite(runs.states).all(axis=1)] = (
                march.NOT_FINITE
            )
            for i in runs.status.nonzero()[0].tolist():
                failures[int(rows[i])] = self._failure(
                    runs, i, float(runs.stopped_at[i]) if dated else None
                )
            steps[rows] += runs.steps
            return rows, runs

        if self._start.settles:
            settled = self._settle(starts, states)
            failures |= {
                i: self._failure(settled, i, None) for i in settled.status.nonzero()[0].tolist()
            }
            states, steps = self._start.leave(settled.states), settled.steps
        if self._cycle:
            rows, runs = go(self._cycle, starts, dated=False)
            states[rows] = self._start.leave(runs.states)
        rows, runs = go(self._course, numbers, dated=True)

        def in_order(found: np.ndarray) -> np.ndarray:
            if not (alongside or failures):
                return found
            whole = np.empty((len(numbers), *found.shape[1:]))
            whole[rows] = found
            whole[list(failures)] = np.nan
            return whole

        return Solution(in_order(runs.outputs), failures, steps, in_order(runs.worst))

    def _settle(self, numbers: np.ndarray, seeds: np.ndarray) -> march.Runs:
        def search(rows: np.ndarray, care: float, exact: bool) -> None:
            if not len(rows):
                return
            tolerances = (*(care * tolerance for tolerance in _SETTLING_TOLERANCES), 0, exact)
            runs = self._carry(self._settling, tolerances, numbers[rows], found.states[rows])
            found.states[rows], found.status[rows] = runs.states, runs.status
            found.steps[rows] += runs.steps

        # Stand-ins for kinks find the steady state without chatter; the exact terms confirm it.
        found = self._carry(self._settling, (*_SETTLING_TOLERANCES, 0, 0), numbers, seeds)
        if not self._system.structure.pace.is_zero():
            search(np.flatnonzero(found.status == march.DONE), 1, exact=True)
        # Loose steps can circle a steady state that lies close to a kink.
        search(np.flatnonzero(found.status == march.TOO_MANY_STEPS), 1e-3, exact=True)
        return found

    def _carry(
        self,
        course: march.Course,
        tolerances: tuple[float, ...],
        numbers: np.ndarray,
        states: np.ndarray,
    ) -> march.Runs:
        count = len(numbers)
        runs = march.Runs(
            numbers=np.ascontiguousarray(np.hstack([numbers, np.tile(tolerances, (count, 1))])),
            states=np.ascontiguousarray(states),
            outputs=np.empty((count, self._outputs, int(course.columns.max()) + 1)),
            worst=np.full((count, self._cautions, 2), -np.inf),
            status=np.zeros(count, np.int64),
            stopped_at=np.zeros(count),
            steps=np.zeros(count, np.int64),
        )
        rows = self._stepper.workspace_rows, self._observer.workspace_rows
        memory = march.allocate(self.lanes, *rows, runs, course)
        self._march(self._code, course, self._controlled, runs, *memory)
        return runs

    def _failure(self, runs: march.Runs, row: int, time: float | None) -> Failure:
        status = int(runs.status[row])
        if status > march.BROKEN_LIMIT:
            return broken_limit(self._system, status - march.BROKEN_LIMIT - 1, time)
        return Failure(_REASONS[status], time)


def _course(schedule: Schedule, rtol: float, kinked: bool, switches: int = 0) -> march.Course:
    """`switches` are those that the plant works itself, each of which takes steps."""
    times, values, slopes = schedule.times, schedule.values, schedule.slopes
    reached = values[:-1] + slopes[:-1] * np.diff(times)[:, None]
    jumps = np.append(True, ~np.isclose(reached, values[1:], rtol=1e-6, atol=0).all(axis=1))
    care = np.where(np.full(len(times), kinked) & schedule.stormy, max(rtol / _STORM_RTOL, 1), 1.0)
    # Many times what a sound run takes, and growing as a third-order method's steps do.
    allowance = 5000 + 50 * len(times) + (500 + 20_000 * switches) * min(times[-1], 1e9)
    allowance *= max(RTOL * care.max() / rtol, 1) ** (1 / 3)
    allowance += kinked * min(_CHATTER_A_DAY * times[-1], _MOST_CHATTER)
    return march.Course(
        times=np.array(times, float),
        values=np.array(values, float, order="C"),
        slopes=np.array(slopes, float, order="C"),
        jumps=jumps,
        care=care,
        columns=np.where(schedule.recorded, np.cumsum(schedule.recorded, dtype=np.int64) - 1, -1),
        most_steps=int(allowance * schedule.passes),
        settle=False,
        follow=False,
        watch=False,
        passes=schedule.passes,
    )


def _led_by_first(rows: np.ndarray, lanes: int) -> np.ndarray:
    """Full groups of lanes, each headed by the first row, whose steps the others then share."""
    followers = np.append(rows[1:], np.full(-len(rows[1:]) % (lanes - 1), rows[0]))
    return np.insert(followers.reshape(-1, lanes - 1), 0, rows[0], axis=1).ravel()
