"""Run a simulator for many rows of numbers, and tell of the runs that fail."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from calib.base.errors import ComputationError, InputError, unknown
from calib.base.wording import figure
from calib.simulation.simulator import Simulator
from calib.solver.interface import Failure, Plan
from calib.solver.workers import Workers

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


def check_outputs(simulator: Simulator, names: Iterable[str]) -> list[str]:
    chosen = list(dict.fromkeys([names] if isinstance(names, str) else names))
    for name in chosen:
        if name not in simulator.outputs:
            raise unknown("output", str(name), simulator.outputs)
    return chosen


def run_batch(simulator: Simulator, plan: Plan, numbers: np.ndarray) -> Batch:
    def task(rows: slice) -> Batch:
        solution = plan.solve(numbers[rows])
        return Batch(solution.values, solution.failures)

    return gather(simulator.workers, task, len(numbers), plan.lanes)


def run_watched(
    simulator: Simulator,
    days: np.ndarray | None,
    outputs: Sequence[str],
    numbers: np.ndarray,
    starts: np.ndarray | None = None,
) -> tuple[Batch, list[str]]:
    """The runs, and a sentence for each of the plant's cautions that any of them raises."""
    cautions = simulator.cautions
    plan = simulator.plan(days, outputs, len(numbers) == 1, watch=True)
    worst = np.empty((len(numbers), len(cautions), 2))

    def task(rows: slice) -> Batch:
        found = plan.solve(numbers[rows], False, None if starts is None else starts[rows])
        worst[rows] = found.worst
        return Batch(found.values, found.failures)

    batch, sentences = gather(simulator.workers, task, len(numbers), plan.lanes), []
    for (before, after), own, quoted in zip(cautions, *worst.T, strict=True):
        if count := int(np.count_nonzero(own > 0)):
            some = f" That is in {count} of {len(own)} runs." * (count < len(own))
            sentences.append(f"{before}{figure(quoted[np.nanargmax(own)])}{after}{some}")
    return batch, sentences


def describe_failure(simulator: Simulator, failure: Failure) -> str:
    if failure.time is None:
        return f"on the way to the steady state, {failure.reason}"
    return f"at {simulator.timeline.clock.show(failure.time)}, {failure.reason}"


def error_of(simulator: Simulator, failure: Failure, numbers: np.ndarray) -> Exception:
    message = ". Note that ".join(
        [describe_failure(simulator, failure), *simulator.settings.unusual(numbers)]
    )
    return (InputError if failure.impossible else ComputationError)(message)
