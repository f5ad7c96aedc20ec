"""The time-stepping loop: RODAS3 steps on vector lanes, each lane at its own time and step size.

A lane that finishes its run takes up the next one. Arrays of the form `[row, lane]` are handed to
the compiled stages, whose layouts `stages.step_graph` lists. All of the loop is in this file,
because Numba's cache notices changes to no other.
"""

import math
from collections.abc import Callable
from functools import cache
from typing import Any, NamedTuple

import numba
import numpy as np
from llvmlite import ir
from numba.extending import intrinsic

from calib.base.jit import compiled, helper

# A run's status. Above BROKEN_LIMIT, the excess is the number of the limit.
DONE, TOO_MANY_STEPS, STEP_TOO_SMALL, NOT_FINITE, BROKEN_LIMIT = range(5)
_RUNNING, _IDLE = -1, -1

_FIRST_STEP, _LEAST_STEP = 1e-4, 1e-13
# A steady state is one that a step of this many days changes by less than this share.
_LONGEST_STEP, _STILL = 1e6, 1e-9


class Code(NamedTuple):
    """Addresses of the compiled stages."""

    prepare: int
    step: int
    prepare_outputs: int
    observe: int


class Course(NamedTuple):
    """What all runs share. `columns[k]` is where stop k is recorded, or negative."""

    times: np.ndarray
    values: np.ndarray
    slopes: np.ndarray
    jumps: np.ndarray
    care: np.ndarray
    columns: np.ndarray
    most_steps: int
    # Stop at the steady state instead of at the last time.
    settle: bool
    # Every lane takes the steps of lane 0.
    follow: bool
    # The cautions are looked at on every step.
    watch: bool
    # How many times to go through the course, on the way to the state that it repeats.
    passes: int


class Runs(NamedTuple):
    """One row for each run. `states` are initial on entry and final on return."""

    numbers: np.ndarray
    states: np.ndarray
    outputs: np.ndarray
    worst: np.ndarray  # for each caution, its largest excess and the value shown then
    status: np.ndarray
    stopped_at: np.ndarray
    steps: np.ndarray


class Vectors(NamedTuple):
    work: np.ndarray
    output_work: np.ndarray
    numbers: np.ndarray
    start: np.ndarray  # state, inputs, slopes, care, step size
    end: np.ndarray  # new state, error norm, growth of the step size, broken limit
    outputs: np.ndarray  # those that are recorded, and then two for each caution
    laps: np.ndarray  # the state as this pass began, and as the last one ended


class Lanes(NamedTuple):
    run: np.ndarray
    stop: np.ndarray
    lap: np.ndarray
    streak: np.ndarray  # passes that have all moved the state one way
    elapsed: np.ndarray  # since that stop
    proposal: np.ndarray
    restart: np.ndarray  # the step size that suited the last jump in the inputs
    accepted: np.ndarray
    arrived: np.ndarray


def allocate(
    lanes: int, work: int, output_work: int, runs: Runs, course: Course
) -> tuple[Vectors, Lanes]:
    size, width = runs.states.shape[1], course.values.shape[1]
    rows = [work, output_work, runs.numbers.shape[1], size + 2 * width + 2, size + 3]
    rows += [runs.outputs.shape[1] + 2 * runs.worst.shape[1], 2 * size]
    memory = np.ones(sum(rows) * lanes + 8)
    # On cache lines, which a vector must not straddle.
    aligned = memory[-memory.ctypes.data % 64 // 8 :][: sum(rows) * lanes].reshape(-1, lanes)
    kinds = [np.int64] * 4 + [np.float64] * 3 + [np.bool_] * 2
    return (
        Vectors(*np.split(aligned, np.cumsum(rows)[:-1])),
        Lanes(*(np.zeros(lanes, kind) for kind in kinds)),
    )


@intrinsic
def _call(typing: Any, address: Any, work: Any, source: Any, target: Any) -> Any:
    """Call the compiled stage at `address`."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> None:
        pointers = [
            context.make_array(kind)(context, builder, array).data
            for kind, array in zip(signature.args[1:], arguments[1:], strict=True)
        ]
        stage = ir.FunctionType(ir.VoidType(), [pointer.type for pointer in pointers])
        builder.call(builder.inttoptr(arguments[0], stage.as_pointer()), pointers)

    return numba.void(address, work, source, target), generate


@intrinsic
def _flat(typing: Any, array: Any) -> Any:
    """A pointer to the first element, for loops that the compiler can vectorise."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return context.make_array(signature.args[0])(context, builder, arguments[0]).data

    return numba.types.CPointer(array.dtype)(array), generate


@helper
def _begin(lane: int, run: int, runs: Runs, v: Vectors, lanes: Lanes) -> None:
    for i in range(runs.numbers.shape[1]):
        v.numbers[i, lane] = runs.numbers[run, i]
    for i in range(runs.states.shape[1]):
        v.start[i, lane] = v.laps[2 * i, lane] = v.laps[2 * i + 1, lane] = runs.states[run, i]
    lanes.lap[lane], lanes.streak[lane] = 1, 0
    runs.status[run] = _RUNNING
    lanes.run[lane], lanes.stop[lane], lanes.elapsed[lane] = run, 0, 0.0
    lanes.proposal[lane] = lanes.restart[lane] = _FIRST_STEP
    lanes.arrived[lane] = True


@helper
def _aim(lane: int, course: Course, v: Vectors, lanes: Lanes) -> None:
    """Choose the next step, so that equal steps land on the next stop, and set its inputs."""
    size, width = len(v.end) - 3, course.values.shape[1]
    stop, elapsed, step = lanes.stop[lane], lanes.elapsed[lane], lanes.proposal[lane]
    if stop + 1 < len(course.times):
        remaining = course.times[stop + 1] - course.times[stop] - elapsed
        step = remaining / np.ceil(0.95 * remaining / step)
    v.start[-2, lane], v.start[-1, lane] = course.care[stop], step
    for j in range(width):
        value, slope = course.values[stop, j], course.slopes[stop, j]
        v.start[size + j, lane] = value + slope * elapsed
        v.start[size + width + j, lane] = slope


@helper
def _watch(runs: Runs, v: Vectors, lanes: Lanes) -> None:
    for lane in range(len(lanes.run)):
        run = lanes.run[lane]
        for j in range(0 if run == _IDLE else runs.worst.shape[1]):
            row = runs.outputs.shape[1] + 2 * j
            if v.outputs[row, lane] > runs.worst[run, j, 0]:
                runs.worst[run, j, 0] = v.outputs[row, lane]
                runs.worst[run, j, 1] = v.outputs[row + 1, lane]


@helper
def _record(code: Code, course: Course, runs: Runs, v: Vectors, lanes: Lanes) -> None:
    """Store the outputs of the lanes that have just reached a recorded stop."""
    observed = course.watch
    if observed:
        _call(code.observe, v.output_work, v.start, v.outputs)
        _watch(runs, v, lanes)
    for lane in range(len(lanes.run)):
        column = course.columns[lanes.stop[lane]]
        if lanes.arrived[lane] and column >= 0:
            if not observed:
                _call(code.observe, v.output_work, v.start, v.outputs)
                observed = True
            for j in range(runs.outputs.shape[1]):
                runs.outputs[lanes.run[lane], j, column] = v.outputs[j, lane]
        lanes.arrived[lane] = False


@helper
def _is_still(lane: int, controlled: int, v: Vectors) -> bool:
    for i in range(controlled):
        if abs(v.end[i, lane] - v.start[i, lane]) > _STILL * (abs(v.end[i, lane]) + 1e-6):
            return False
    return True


@helper
def _decide(
    lane: int, controlled: int, course: Course, runs: Runs, v: Vectors, lanes: Lanes
) -> int:
    """Accept or reject the lane's step, move its clock, and return its run's status."""
    stop, step = lanes.stop[lane], v.start[-1, lane]
    leader = 0 if course.follow else lane
    lanes.accepted[lane] = False
    error, growth, broken = v.end[-3, leader], v.end[-2, leader], v.end[-1, leader]
    if broken > 0:
        return BROKEN_LIMIT + int(broken)
    if not course.settle and stop + 1 == len(course.times):
        return DONE
    runs.steps[lanes.run[lane]] += 1
    if runs.steps[lanes.run[lane]] > course.most_steps:
        return TOO_MANY_STEPS
    if not error <= 1.0:
        lanes.proposal[lane] = step * growth
        if step > _LEAST_STEP:
            return _RUNNING
        return STEP_TOO_SMALL if math.isfinite(error) else NOT_FINITE

    lanes.accepted[lane] = True
    # A step that was cut short to land on a stop says little against the longer one proposed.
    proposal = step * growth
    if growth > 5.0:
        proposal = max(proposal, lanes.proposal[lane])
    lanes.proposal[lane] = min(proposal, _LONGEST_STEP)
    if course.settle:
        return DONE if step >= _LONGEST_STEP and _is_still(lane, controlled, v) else _RUNNING
    if lanes.elapsed[lane] == 0.0 and course.jumps[stop]:
        lanes.restart[lane] = proposal
    if step < course.times[stop + 1] - course.times[stop] - lanes.elapsed[lane]:
        lanes.elapsed[lane] += step
        return _RUNNING
    lanes.stop[lane], lanes.elapsed[lane], lanes.arrived[lane] = stop + 1, 0.0, True
    if course.jumps[stop + 1]:
        lanes.proposal[lane] = min(lanes.proposal[lane], lanes.restart[lane])
    return _RUNNING


@helper
def _commit(v: Vectors, lanes: Lanes) -> None:
    size, width = len(v.end) - 3, len(lanes.run)
    for lane in range(width):
        if not lanes.accepted[lane] and lanes.run[lane] != _IDLE:
            for i in range(size):
                v.end[i, lane] = v.start[i, lane]
    x, end = _flat(v.start), _flat(v.end)
    for i in range(size * width):
        x[i] = end[i]


@helper
def carry_ahead(
    state: np.ndarray, laps: np.ndarray, streaks: np.ndarray, lane: int, size: int, follow: bool
) -> None:
    """Move the first `size` states from where a pass of a cycle ended to where the next begins.

    Sludge takes months to settle into a cycle, so each pass is given momentum, which is dropped
    when it overshoots (Nesterov's method, restarted). The arrays are as in `Vectors` and `Lanes`.
    """
    if follow and lane:
        streaks[lane] = streaks[0]
    else:
        agreement = 0.0
        for i in range(size):
            now, scale = state[i, lane], abs(state[i, lane]) + 1.0
            agreement += (now - laps[2 * i, lane]) * (now - laps[2 * i + 1, lane]) / scale**2
        streaks[lane] = streaks[lane] + 1 if agreement > 0 else 1
    momentum = (streaks[lane] - 1) / (streaks[lane] + 2)
    for i in range(size):
        now = state[i, lane]
        push = min(max(momentum * (now - laps[2 * i + 1, lane]), -abs(now) / 2), abs(now) / 2)
        laps[2 * i + 1, lane] = now
        state[i, lane] = laps[2 * i, lane] = now + push


@helper
def _go_round(lane: int, controlled: int, course: Course, v: Vectors, lanes: Lanes) -> None:
    carry_ahead(v.start, v.laps, lanes.streak, lane, controlled, course.follow)
    lanes.lap[lane], lanes.stop[lane] = lanes.lap[lane] + 1, 0
    lanes.proposal[lane] = min(lanes.proposal[lane], lanes.restart[lane])


def _march(
    code: Code, course: Course, controlled: int, runs: Runs, v: Vectors, lanes: Lanes
) -> None:
    """Carry every run along `course`. Only the first `controlled` states need become steady."""
    width, total = len(lanes.run), len(runs.status)
    started, active = 0, 0
    for lane in range(width):
        lanes.run[lane] = _IDLE
    while active or started < total:
        if active < width and started < total:
            for lane in range(width):
                if lanes.run[lane] == _IDLE and started < total:
                    _begin(lane, started, runs, v, lanes)
                    started, active = started + 1, active + 1
            _call(code.prepare, v.work, v.numbers, v.numbers)
            _call(code.prepare_outputs, v.output_work, v.numbers, v.numbers)
        for lane in range(width):
            if lanes.run[lane] != _IDLE:
                _aim(lane, course, v, lanes)
        _record(code, course, runs, v, lanes)
        _call(code.step, v.work, v.start, v.end)
        for lane in range(width):
            if lanes.run[lane] != _IDLE:
                runs.status[lanes.run[lane]] = _decide(lane, controlled, course, runs, v, lanes)
        _commit(v, lanes)
        for lane in range(width):
            run = lanes.run[lane]
            if (
                run != _IDLE
                and lanes.lap[lane] < course.passes
                and lanes.stop[lane] + 1 == len(course.times)
            ):
                _go_round(lane, controlled, course, v, lanes)
            if run != _IDLE and runs.status[run] != _RUNNING:
                runs.stopped_at[run] = course.times[lanes.stop[lane]] + lanes.elapsed[lane]
                for i in range(runs.states.shape[1]):
                    runs.states[run, i] = v.start[i, lane]
                lanes.run[lane], active = _IDLE, active - 1


@cache
def compiled_march() -> Callable[[Code, Course, int, Runs, Vectors, Lanes], None]:
    """The loop as machine code, from Numba's cache where that is sound and can be written."""
    table, series, counts = np.zeros((1, 1)), np.zeros(1), np.zeros(1, np.int64)
    flags, block = np.zeros(1, np.bool_), np.zeros((1, 1, 1))
    course = Course(series, table, table, flags, series, counts, 0, False, False, False, 1)
    runs = Runs(table, table, block, block, counts, series, counts)
    example = (Code(*range(4)), course, 0, runs, *allocate(2, 1, 1, runs, course))
    return compiled(_march, *example)
