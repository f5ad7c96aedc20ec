"""One Rosenbrock step, and a plant's outputs, as graphs in the layouts that `march` uses."""

from collections.abc import Sequence

import casadi

from calib.plant.system import SLACK, System, column
from calib.solver.graph import Graph, Value
from calib.solver.sparse import Factors

STEP = ("prepare", "step")
OBSERVE = ("prepare", "observe")

_ORDER = 3
_SAFETY, _LEAST_GROWTH, _MOST_GROWTH = 0.9, 0.2, 6.0


def step_graph(system: System) -> Graph:
    """RODAS3 (Sandu et al. 1997): order 3, stiffly accurate, with an error estimate of order 2.

    prepare  settings, rtol, atol, atol of biomass
    step     state, inputs, their slopes, step size
             -> new state, error norm, growth of the step size, number of a broken limit
    """
    graph = Graph()
    size, width = system.states.numel(), system.inputs.numel()
    numbers, (rtol, atol, biomass_atol) = graph.stage("prepare", system.numbers.numel(), 3)
    state, inputs, slopes, (step,) = graph.stage("step", size, width, width, 1)

    derivative = system.function(casadi.densify(system.derivative))
    linearisation = _linearisation(system)
    entries, drift, (broken,) = graph.inline(linearisation, state, inputs, numbers, slopes)
    pattern = zip(*linearisation.sparsity_out(0).get_triplet(), strict=True)
    rate = 1 / step
    factors = Factors(size, dict(zip(pattern, entries, strict=True)), 2 * rate)
    final_inputs = [value + slope * step for value, slope in zip(inputs, slopes, strict=True)]
    (f1,) = graph.inline(derivative, state, inputs, numbers)
    half = 0.5 * step
    first: dict[int, Value] = {}
    second: dict[int, Value] = {}
    memory: dict[int, Value] = {}
    trial = list(state)
    squares = [0 * step] * 2

    def right1(i):
        first[i] = f1[i] + half * drift[i]
        second[i] = first[i] + step * drift[i]
        return first[i]

    def found1(i, k):
        trial[i] = state[i] + 2 * k
        memory[i] = rate * k
        second[i] = second[i] + 4 * memory[i]

    factors.solve(right1, found1)

    def found2(i, k):
        memory[i] = memory[i] - rate * k

    factors.solve(second.__getitem__, found2)
    (f3,) = graph.inline(derivative, trial, final_inputs, numbers)

    def found3(i, k):
        trial[i] = trial[i] + k
        memory[i] = memory[i] - (8 / 3 * rate) * k

    factors.solve(lambda i: f3[i] + memory[i], found3)
    (f4,) = graph.inline(derivative, trial, final_inputs, numbers)

    def found4(i, k):
        trial[i] = trial[i] + k
        if system.roles[i] != "integral":
            floor = biomass_atol if system.roles[i] == "biomass" else atol
            share = k * (1 / (floor + rtol * abs(trial[i])))
            squares[0] = squares[0] + share * share

    factors.solve(lambda i: f4[i] + memory[i], found4)
    (verdict,) = graph.inline(_verdict(), squares[:1])
    graph.output([*trial, *verdict, broken])
    return graph


def observe_graph(system: System, outputs: Sequence[str]) -> Graph:
    graph = Graph()
    (numbers,) = graph.stage("prepare", system.numbers.numel())
    state, inputs = graph.stage("observe", system.states.numel(), system.inputs.numel())
    function = system.function(casadi.densify(system.select(outputs)))
    graph.output(*graph.inline(function, state, inputs, numbers))
    return graph


def _linearisation(system: System) -> casadi.Function:
    """The Jacobian, the derivative's drift with the inputs, and the first broken limit from one."""
    smooth, slopes = system.smooth_derivative, casadi.SX.sym("slopes", system.inputs.numel())
    drift = casadi.jtimes(smooth, system.inputs, slopes) if slopes.numel() else 0 * smooth
    broken = casadi.SX(0)
    for number, limit in reversed(list(enumerate(system.limits, start=1))):
        broken = casadi.if_else(limit.value < SLACK, number, broken)
    return casadi.Function(
        "linearisation",
        [system.states, system.inputs, system.numbers, slopes],
        [casadi.jacobian(smooth, system.states), casadi.densify(drift), broken],
    )


def _verdict() -> casadi.Function:
    """From the summed squares of the scaled errors: their norm, and how the step should grow."""
    squares = casadi.SX.sym("squares")
    ideal = _SAFETY * (squares + 1e-30) ** (-0.5 / _ORDER)
    growth = casadi.if_else(ideal > _LEAST_GROWTH, casadi.fmin(ideal, _MOST_GROWTH), _LEAST_GROWTH)
    return casadi.Function("verdict", [squares], [column([casadi.sqrt(squares), growth])])
