"""Run a simulator for many rows of numbers, and tell of the runs that fail."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np

from calib.base.errors import ComputationError, InputError, unknown
from calib.base.wording import figure
from calib.simulation.simulator import Simulator
from calib.solver.interface import Failure, Plan, Solution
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


def solve(
    simulator: Simulator,
    plan: Plan,
    numbers: np.ndarray,
    alongside: bool = False,
    starts: np.ndarray | None = None,
) -> Solution:
    """As `plan.solve`, but a row in which a tied number is impossible fails without a run."""
    settings = simulator.settings
    wrong = settings.impossible(numbers) | ({} if starts is None else settings.impossible(starts))
    if not wrong:
        return plan.solve(numbers, alongside, starts)
    kept = [row for row in range(len(numbers)) if row not in wrong]
    if kept:
        found = plan.solve(numbers[kept], alongside, None if starts is None else starts[kept])
    else:
        # Only for the shapes of its arrays.
        found = replace(plan.solve(settings.rows({})), failures={})
    places = np.searchsorted(kept, range(len(numbers))).clip(max=len(found.values) - 1)
    values, steps, worst = found.values[places], found.steps[places], found.worst[places]
    values[list(wrong)], steps[list(wrong)], worst[list(wrong)] = np.nan, 0, np.nan
    failures = {row: Failure(words, None, True, ("tied", k)) for row, (k, words) in wrong.items()}
    failures |= {kept[row]: failure for row, failure in found.failures.items()}
    return Solution(values, failures, steps, worst)


def run_batch(simulator: Simulator, plan: Plan, numbers: np.ndarray) -> Batch:
    def task(rows: slice) -> Batch:
        solution = solve(simulator, plan, numbers[rows])
        return Batch(solution.values, solution.failures)

    return gather(simulator.workers, task, len(numbers), plan.lanes)


def run_watched(
    simulator: Simulator,
    days: np.ndarray | None,
    outputs: Sequence[str],
    numbers: np.ndarray,
    starts: np.ndarray | None = None,
    progress: Progress | None = None,
) -> tuple[Batch, list[str]]:
    """The runs, and a sentence for each of the plant's cautions that any of them raises."""
    cautions = simulator.cautions
    plan = simulator.plan(days, outputs, len(numbers) == 1, watch=True)
    worst, steps = np.empty((len(numbers), len(cautions), 2)), np.empty(len(numbers))

    def task(rows: slice) -> Batch:
        first = None if starts is None else starts[rows]
        found = solve(simulator, plan, numbers[rows], False, first)
        worst[rows], steps[rows] = found.worst, found.steps
        return Batch(found.values, found.failures)

    batch, sentences = gather(simulator.workers, task, len(numbers), plan.lanes, progress), []
    for (before, after), own, quoted in zip(cautions, *worst.T, strict=True):
        if count := int(np.count_nonzero(own > 0)):
            some = f" That is in {count} of {len(own)} runs." * (count < len(own))
            sentences.append(f"{before}{figure(quoted[np.nanargmax(own)])}{after}{some}")
    return batch, sentences + simulator.slowness(steps, days)


def describe_failure(simulator: Simulator, failure: Failure) -> str:
    if failure.details or failure.key[:1] == ("tied",):
        return failure.reason
    if failure.time is None:
        return f"on the way to the steady state, {failure.reason}"
    return f"at {simulator.timeline.clock.show(failure.time)}, {failure.reason}"


def error_of(simulator: Simulator, failure: Failure, numbers: np.ndarray) -> Exception:
    message = ". Note that ".join(
        [describe_failure(simulator, failure), *simulator.settings.unusual(numbers)]
    )
    return (InputError if failure.impossible else ComputationError)(
        f"{message}\n{failure.details}".rstrip()
    )
