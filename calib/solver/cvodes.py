"""The reference solver: SUNDIALS' CVODES through CasADi, on the same equations."""

import contextlib
import io
import re
import threading
from collections.abc import Sequence

import casadi
import numpy as np

from calib.plant.system import SLACK, System, column
from calib.solver.interface import Failure, Schedule, Solution, Start, broken_limit
from calib.solver.march import carry_ahead

RTOL = 1e-6
# A difference quotient needs the error of each run to be far below the difference.
_TIGHT = 1e-10
# The steady state is the end of runs of these many days, one after another.
_FOREVER = (1e1, 1e2, 1e3, 1e4, 1e5)
_LOCK = threading.Lock()


class Cvodes:
    def __init__(self, system: System, rtol: float | None, atol: float | None) -> None:
        self.system = system
        self.rtol = rtol or RTOL
        self.atol = atol or self.rtol

    def plan(
        self, schedule: Schedule, outputs: Sequence[str], single: bool = False, watch: bool = False
    ) -> "CvodesPlan":
        return CvodesPlan(self, schedule, outputs, self.system.watched * watch)


class CvodesPlan:
    """It sees the cautions at every stop, which is at least wherever an input changes."""

    lanes = 1

    def __init__(
        self, solver: Cvodes, schedule: Schedule, outputs: Sequence[str], watched: Sequence[str]
    ) -> None:
        self._solver, self._schedule = solver, schedule
        self._system = system = solver.system
        self._start = Start(system, schedule)
        self._observe = system.function(system.select(outputs))
        self._watch, self._cautions = system.function(system.select(watched)), len(watched) // 2
        self._limits = system.function(column(limit.margin for limit in system.limits))
        self._shape = (len(outputs), int(schedule.recorded.sum()))
        self._integrators: dict[tuple[int, bool], casadi.Function] = {}

    def solve(
        self, numbers: np.ndarray, alongside: bool = False, starts: np.ndarray | None = None
    ) -> Solution:
        starts = numbers if starts is None else starts
        values = np.full((len(numbers), *self._shape), np.nan)
        worst, failures = np.full((len(numbers), self._cautions, 2), np.nan), {}
        # CasADi writes its complaints to Python's stderr, which only one thread can redirect.
        with _LOCK, contextlib.redirect_stderr(io.StringIO()):
            for row, state in enumerate(self._start.states(starts)):
                result = self._run(numbers[row], starts[row], state, alongside)
                if isinstance(result, Failure):
                    failures[row] = result
                else:
                    values[row], worst[row] = self._observed(result, numbers[row])
        return Solution(values, failures, np.zeros(len(numbers), np.int64), worst)

    def _observed(self, states: np.ndarray, numbers: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        inputs, wanted = self._schedule.values.T, self._schedule.recorded
        seen = self._watch(states, inputs, numbers).full().reshape(-1, 2, len(wanted))
        worst = seen[np.arange(len(seen)), :, seen[:, 0].argmax(axis=1)]
        return self._observe(states[:, wanted], inputs[:, wanted], numbers).full(), worst

    def _run(
        self, numbers: np.ndarray, start: np.ndarray, state: np.ndarray, tight: bool
    ) -> np.ndarray | Failure:
        """[state, stop]."""
        schedule, began = self._schedule, None
        try:
            if self._start.settles:
                if failure := self._broken(state[:, None], schedule.means[None], start, [None]):
                    return failure
                pieces = [[*schedule.means, *(0 * schedule.means), days] for days in _FOREVER]
                settled = self._integrator(len(pieces), tight)(state, np.transpose(pieces), start)
                state = self._start.leave(settled.full()[:, -1])
            if schedule.cycle:
                state = self._start.leave(self._repeated(schedule.cycle, state, start, tight))
            states, began = state[:, None], 0.0
            if len(schedule.times) > 1:
                states = np.hstack([states, self._through(schedule, state, numbers, tight)])
        except RuntimeError as error:
            flag = re.search(r"CV_\w+", str(error))
            return Failure(f"CVODES gave up ({flag[0] if flag else 'no reason given'})", began)
        return self._broken(states, schedule.values, numbers, schedule.times.tolist()) or states

    def _through(
        self, schedule: Schedule, state: np.ndarray, numbers: np.ndarray, tight: bool
    ) -> np.ndarray:
        """[state, stop] from the second stop on."""
        pieces = [schedule.values[:-1], schedule.slopes[:-1], np.diff(schedule.times)]
        run = self._integrator(len(schedule.times) - 1, tight)
        return run(state, np.column_stack(pieces).T, numbers).full()

    def _repeated(
        self, cycle: Schedule, state: np.ndarray, numbers: np.ndarray, tight: bool
    ) -> np.ndarray:
        ended, laps, streak = state, state.repeat(2)[:, None], np.zeros(1, int)
        for _ in range(cycle.passes):
            ended = self._start.leave(self._through(cycle, state, numbers, tight)[:, -1])
            state = ended.copy()
            carry_ahead.py_func(state[:, None], laps, streak, 0, len(state), False)
        return ended

    def _broken(
        self,
        states: np.ndarray,
        inputs: np.ndarray,
        numbers: np.ndarray,
        times: Sequence[float | None],
    ) -> Failure | None:
        if not self._system.limits:
            return None
        for stop, index in np.argwhere(self._limits(states, inputs.T, numbers).full().T < SLACK):
            return broken_limit(self._system, index, times[stop])
        return None

    def _integrator(self, intervals: int, tight: bool) -> casadi.Function:
        """(state, pieces, numbers) -> the state after each piece of input.

        CVODES starts afresh on every piece: its history would not survive a jump in the inputs.
        """
        if (intervals, tight) not in self._integrators:
            system, solver = self._system, self._solver
            width = system.inputs.numel()
            share, length = casadi.SX.sym("share"), casadi.SX.sym("length")
            values, slopes = casadi.SX.sym("values", width), casadi.SX.sym("slopes", width)
            inputs = values + slopes * share * length
            problem = {
                "t": share,
                "x": system.states,
                "u": column([values, slopes, length]),
                "p": system.numbers,
                "ode": length * casadi.substitute(system.derivative, system.inputs, inputs),
            }
            shrink = min(_TIGHT / solver.rtol, 1) if tight else 1
            options = {
                "reltol": solver.rtol * shrink,
                "abstol": solver.atol * shrink,
                "max_num_steps": 200_000,
                "disable_internal_warnings": True,
                "show_eval_warnings": False,
            }
            piece = casadi.integrator("piece", "cvodes", problem, 0.0, 1.0, options)
            chained = piece.factory("piece", ["x0", "u", "p"], ["xf"]).mapaccum(intervals)
            self._integrators[intervals, tight] = chained
        return self._integrators[intervals, tight]
