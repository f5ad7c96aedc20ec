"""Run a study's plant for batches of named values."""

from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from calib.errors import ComputationError, InputError, suggest
from calib.plant.system import System
from calib.solver.interface import Failure, Plan, Solver
from calib.solver.workers import Workers
from calib.study.timeline import Timeline

# Called with the work done so far, and its total.
Progress = Callable[[int, int], None]


@dataclass(frozen=True)
class Batch:
    """A result for each run, along the first axis. Those in `failures` are not numbers."""

    values: np.ndarray
    failures: Mapping[int, Failure]


@dataclass(frozen=True)
class Simulator:
    system: System
    timeline: Timeline
    solver: Solver
    workers: Workers

    def numbers(self, values: Mapping[str, ArrayLike]) -> np.ndarray:
        """A row of all settings for each run: the study's own, with `values` in their place."""
        settings = self.system.settings
        columns = {name: self._column(name, value) for name, value in values.items()}
        counts = {len(column) for column in columns.values() if column.ndim}
        if len(counts) > 1:
            lengths = " and ".join(map(str, sorted(counts)))
            raise InputError(f"the arrays have lengths {lengths}; make them equally long")
        matrix = np.tile([s.value for s in settings.values()], (max(counts, default=1), 1))
        for j, name in enumerate(settings):
            if name in columns:
                matrix[:, j] = columns[name]
        return matrix

    def _column(self, name: str, value: ArrayLike) -> np.ndarray:
        settings = self.system.settings
        if name not in settings:
            raise InputError(f'no parameter or number "{name}"; {suggest(str(name), settings)}')
        try:
            column = np.asarray(value, dtype=float)
        except (TypeError, ValueError):
            raise InputError(f"{name} must be a number, or a list of numbers") from None
        if column.ndim > 1 or not column.size:
            raise InputError(f"{name} must be a number, or a flat list of one or more")
        settings[name].domain.check(name, column)
        return column

    def check_outputs(self, names: Iterable[str]) -> list[str]:
        chosen = list(dict.fromkeys([names] if isinstance(names, str) else names))
        for name in chosen:
            if name not in self.system.outputs:
                raise InputError(f'no output "{name}"; {suggest(str(name), self.system.outputs)}')
        return chosen

    def run(
        self,
        plan: Plan,
        numbers: np.ndarray,
        reduce: Callable[[np.ndarray, slice], np.ndarray] = lambda values, rows: values,
        progress: Progress | None = None,
    ) -> Batch:
        """Solve for each row of `numbers`, keeping only what `reduce` makes of the outputs."""

        def task(rows: slice) -> Batch:
            solution = plan.solve(numbers[rows])
            return Batch(reduce(solution.values, rows), solution.failures)

        values = np.empty(0)
        failures: dict[int, Failure] = {}
        for rows, part in self.workers.map(task, len(numbers), plan.lanes):
            if rows.start == 0:
                values = np.empty((len(numbers), *part.values.shape[1:]))
            values[rows] = part.values
            failures |= {rows.start + row: failure for row, failure in part.failures.items()}
            if progress:
                progress(rows.stop, len(numbers))
        return Batch(values, failures)

    def describe(self, failure: Failure) -> str:
        if failure.time is None:
            return f"on the way to the steady state, {failure.reason}"
        return f"at {self.timeline.clock.show(failure.time)}, {failure.reason}"

    def error(self, failure: Failure) -> Exception:
        return (InputError if failure.impossible else ComputationError)(self.describe(failure))
