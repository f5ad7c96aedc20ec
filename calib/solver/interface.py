"""What a solver is given, and what it returns."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Protocol

import casadi
import numpy as np

from calib.base.documents import Key
from calib.plant.system import System

# A run that starts from washout keeps this much of each biomass (g/m3), so that it can return.
TRACE = 0.01
# The default tolerances of the compiled solver.
RTOL, ATOL = 5e-3, 2.5e-4


@dataclass(frozen=True)
class Schedule:
    """The times at which a solver must stop, in days from the start, and the inputs between them.

    From `times[k]` on, the inputs are `values[k] + slopes[k] * (t - times[k])`.
    """

    times: np.ndarray
    values: np.ndarray
    slopes: np.ndarray
    # Whether the outputs are wanted at each stop.
    recorded: np.ndarray
    # The constant inputs of the steady state.
    means: np.ndarray
    # Whether a storm is on, or about to begin, at each stop.
    stormy: np.ndarray | bool = False
    # Report the steady state itself, instead of a run that starts from it.
    steady: bool = False
    # Inputs that the plant goes through `passes` times, from that steady state, before it starts.
    cycle: "Schedule | None" = None
    passes: int = 1


@dataclass(frozen=True)
class Failure:
    """Why a run stopped. `time` is None during the search for the steady state."""

    reason: str
    time: float | None
    # The run asked for a plant that cannot exist, rather than one that could not be solved.
    impossible: bool = False
    # Where the study asks for that.
    key: Key = ()
    # Of a function's run: the numbers that it was given, and any traceback.
    details: str = ""


@dataclass(frozen=True)
class Solution:
    """`values[run, output, time]` is NaN throughout for the runs in `failures`.

    If the plan watches, `worst[run, caution]` is the largest excess, and the value shown then.
    """

    values: np.ndarray
    failures: dict[int, Failure]
    steps: np.ndarray
    worst: np.ndarray


class Plan(Protocol):
    """A solver made ready for one schedule and one list of outputs. Threads may share it."""

    # Batches of a multiple of this size waste no work.
    lanes: int

    def solve(
        self, numbers: np.ndarray, alongside: bool = False, starts: np.ndarray | None = None
    ) -> Solution:
        """Run each row of `numbers`, with no effect of one on another.

        With `alongside`, the rows are small changes to the first, and their differences from it
        are kept free of solver noise. `starts` are the numbers under which each run finds its
        starting state, if not its own.
        """


class Solver(Protocol):
    rtol: float
    atol: float

    def __init__(self, system: System, rtol: float | None, atol: float | None) -> None: ...

    def plan(
        self, schedule: Schedule, outputs: Sequence[str], single: bool = False, watch: bool = False
    ) -> Plan:
        """A `single` plan gives the same numbers, sooner for one run and later for many.

        One that is to `watch` follows the system's cautions between the recorded times too.
        """


class Start:
    """How a run begins: from given concentrations, or from a steady state that must be found."""

    def __init__(self, system: System, schedule: Schedule) -> None:
        self.settles = schedule.steady or system.initial is None
        guess = system.seed if self.settles else system.initial
        self._guess = casadi.Function("start", [system.inputs, system.numbers], [guess])
        self._inputs = schedule.means if self.settles else schedule.values[0]
        self._biomass = np.array([role == "biomass" for role in system.roles])
        self._integral = np.array([role == "integral" for role in system.roles])
        self._trace = 0.0 if schedule.steady else TRACE

    def states(self, numbers: np.ndarray) -> np.ndarray:
        """A row for each row of `numbers`: the given state, or the seed of the steady state."""
        return np.ascontiguousarray(self._guess(self._inputs, numbers.T).full().T)

    def leave(self, steady: np.ndarray) -> np.ndarray:
        """The states from which runs leave these steady states."""
        kept = np.where(self._biomass, np.maximum(steady, self._trace), steady)
        return np.where(self._integral, 0.0, kept)


def broken_limit(system: System, index: int, time: float | None) -> Failure:
    limit = system.limits[index]
    return Failure(f"{limit.what} is negative; {limit.remedy}", time, True, limit.key)
