"""Run a study's plant for batches of named values."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace

import casadi
import numpy as np
from numpy.typing import ArrayLike

from calib.base.errors import ComputationError, InputError, unknown
from calib.base.wording import figure
from calib.plant.integrals import Mean, with_means
from calib.plant.symbols import Domain, Setting
from calib.plant.system import System
from calib.solver.interface import Failure, Plan, Solver
from calib.solver.workers import Workers
from calib.study.reshaping import ReshapingPlan
from calib.study.steady_plan import SteadyState, SteadyStates
from calib.study.timeline import Timeline

_KEPT_PLANS = 8
# Called with the work done so far, and its total.
Progress = Callable[[int, int], None]


@dataclass(frozen=True)
class Batch:
    """A result for each run, along the first axis. Those in `failures` are not numbers."""

    values: np.ndarray
    failures: Mapping[int, Failure]


def gather(
    workers: Workers,
    task: Callable[[slice], Batch],
    count: int,
    lanes: int,
    progress: Progress | None = None,
    width: int = 1,
) -> Batch:
    """One batch of `count` runs, from what `task` makes of some of them at a time."""
    return join(workers.map(task, count, lanes, width), count, progress)


def join(parts: Iterable[tuple[slice, Batch]], count: int, progress: Progress | None) -> Batch:
    values = np.empty(0)
    failures: dict[int, Failure] = {}
    for rows, part in parts:
        if rows.start == 0:
            values = np.empty((count, *part.values.shape[1:]))
        values[rows] = part.values
        failures |= {rows.start + row: failure for row, failure in part.failures.items()}
        if progress:
            progress(rows.stop, count)
    return Batch(values, failures)


@dataclass(frozen=True)
class Simulator:
    system: System
    timeline: Timeline
    solver: Solver
    workers: Workers
    _plans: dict[tuple[object, ...], Plan] = field(default_factory=dict, init=False)
    _averaging: dict[frozenset[Mean], "Simulator"] = field(default_factory=dict, init=False)

    def averaging(self, means: Iterable[Mean]) -> "Simulator":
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

    def numbers(self, values: Mapping[str, ArrayLike]) -> np.ndarray:
        """A row of all settings for each run: the study's own, with `values` in their place."""
        columns: dict[str, np.ndarray] = {}
        levels = {}
        for name, value in values.items():
            if name in self.system.channels and f"{name}.offset" in self.system.settings:
                levels[name] = self._column(name, value, self.system.channels[name].domain)
            else:
                columns[name] = self._column(name, value, self.setting(name).domain)
        counts = {len(column) for column in (columns | levels).values() if column.ndim}
        if len(counts) > 1:
            lengths = " and ".join(map(str, sorted(counts)))
            raise InputError(f"the arrays have lengths {lengths}; make them equally long")
        for name, level in levels.items():
            # The constant stands for the column, so a scale or an offset given with it applies.
            scale, offset = f"{name}.scale", f"{name}.offset"
            level = level * self.setting(offset).conversion(self.unit(name))[0]
            columns[offset] = columns.get(scale, 1.0) * level + columns.get(offset, 0.0)
            columns[scale] = np.array(0.0)
        for shares in self.system.shares:
            columns |= self._other_shares(shares, columns)
        settings = self.system.settings
        matrix = np.tile([s.value for s in settings.values()], (max(counts, default=1), 1))
        for j, name in enumerate(settings):
            if name in columns:
                matrix[:, j] = columns[name]
        return matrix

    def multiplied(
        self, values: Mapping[str, ArrayLike], factors: Mapping[str, ArrayLike]
    ) -> dict[str, ArrayLike]:
        """`values`, with these multiples of them, or else of the study's own numbers or columns."""
        found = dict(values)
        for name, factor in factors.items():
            is_column = name in self.system.channels and f"{name}.offset" in self.system.settings
            for key in (f"{name}.scale", f"{name}.offset") if is_column else (name,):
                # In the default unit, whose zero may not be that of the study's.
                own = self.setting(key)
                gain, offset = own.measure.of(own.unit)
                above = np.add(found.get(key, own.value), offset / gain)
                found[key] = np.multiply(factor, above) - offset / gain
        return found

    def setting(self, name: str) -> Setting:
        settings = self.system.settings
        if name not in settings:
            raise unknown("parameter or number", str(name), settings)
        return settings[name]

    def unit(self, name: str) -> str:
        channel = self.system.channels.get(name)
        return channel.unit if channel else self.setting(name).unit

    def __reduce__(self) -> tuple[type, tuple[object, ...]]:
        """Plans hold machine code, which stays where it was compiled."""
        return Simulator, (self.system, self.timeline, self.solver, self.workers)

    def _other_shares(
        self, shares: Mapping[str, float], given: Mapping[str, np.ndarray]
    ) -> dict[str, np.ndarray]:
        """Shares that are given keep their values, and the others make room in proportion."""
        others = {name: self.setting(name).value for name in shares if name not in given}
        held = sum(shares[name] * value for name, value in others.items())
        if len(others) == len(shares) or not held:
            return {}
        left = 1 - sum(shares[name] * given[name] for name in shares if name in given)
        return {name: np.asarray(value * left / held) for name, value in others.items()}

    def unusual(self, numbers: np.ndarray) -> list[str]:
        """Descriptions of the numbers in one row that lie outside their usual range."""
        return [
            f"{name} is {value:g}, outside its usual range of {low:g} to {high:g}"
            for (name, setting), value in zip(self.system.settings.items(), numbers, strict=True)
            for low, high in [setting.domain.usual]
            if not low <= value <= high
        ]

    def _column(self, name: str, value: ArrayLike, domain: Domain) -> np.ndarray:
        try:
            column = np.asarray(value, dtype=float)
        except (TypeError, ValueError):
            raise InputError(f"{name} must be a number, or a list of numbers") from None
        if column.ndim > 1 or not column.size:
            raise InputError(f"{name} must be a number, or a flat list of one or more")
        domain.check(name, column)
        return column

    def evaluate(self, expression: casadi.SX, days: np.ndarray | None) -> np.ndarray:
        """[row, day] of an expression that the inputs decide, at the study's own numbers.

        Without `days`, it is on the mean inputs of the steady state.
        """
        inputs = self.timeline.means[None] if days is None else self.timeline.inputs(days)
        function = casadi.Function("given", [self.system.inputs, self.system.numbers], [expression])
        values = function(inputs.T, self.numbers({})[0]).full()
        return np.broadcast_to(values, (expression.numel(), len(inputs)))

    def check_outputs(self, names: Iterable[str]) -> list[str]:
        chosen = list(dict.fromkeys([names] if isinstance(names, str) else names))
        for name in chosen:
            if name not in self.system.outputs:
                raise unknown("output", str(name), self.system.outputs)
        return chosen

    def run(self, plan: Plan, numbers: np.ndarray) -> Batch:
        def task(rows: slice) -> Batch:
            solution = plan.solve(numbers[rows])
            return Batch(solution.values, solution.failures)

        return gather(self.workers, task, len(numbers), plan.lanes)

    def run_watched(
        self,
        days: np.ndarray | None,
        outputs: Sequence[str],
        numbers: np.ndarray,
        starts: np.ndarray | None = None,
    ) -> tuple[Batch, list[str]]:
        """The runs, and a sentence for each of the plant's cautions that any of them raises."""
        cautions = self.system.cautions
        plan = self.plan(days, outputs, len(numbers) == 1, watch=True)
        worst = np.empty((len(numbers), len(cautions), 2))

        def task(rows: slice) -> Batch:
            found = plan.solve(numbers[rows], False, None if starts is None else starts[rows])
            worst[rows] = found.worst
            return Batch(found.values, found.failures)

        batch, sentences = gather(self.workers, task, len(numbers), plan.lanes), []
        for (before, after), own, quoted in zip(cautions, *worst.T, strict=True):
            if count := int(np.count_nonzero(own > 0)):
                some = f" That is in {count} of {len(own)} runs." * (count < len(own))
                sentences.append(f"{before}{figure(quoted[np.nanargmax(own)])}{after}{some}")
        return batch, sentences

    def describe(self, failure: Failure) -> str:
        if failure.time is None:
            return f"on the way to the steady state, {failure.reason}"
        return f"at {self.timeline.clock.show(failure.time)}, {failure.reason}"

    def error(self, failure: Failure, numbers: np.ndarray) -> Exception:
        message = ". Note that ".join([self.describe(failure), *self.unusual(numbers)])
        return (InputError if failure.impossible else ComputationError)(message)
