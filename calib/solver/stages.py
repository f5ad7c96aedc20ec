"""The symbolic pieces of one Rosenbrock step, in the order and layout that `march` calls them."""

from collections.abc import Sequence

import casadi

from calib.plant.system import SLACK, System, column
from calib.solver import sparse
from calib.solver.graph import Stage

STEP = ("prepare", "drive", "factor", "slope", "solve", "judge")
OBSERVE = ("prepare", "observe")

# RODAS3 (Sandu et al. 1997): order 3, stiffly accurate, with an embedded method of order 2.
GAMMA = 0.5
_ORDER = 3
_SAFETY, _LEAST_GROWTH, _MOST_GROWTH = 0.9, 0.2, 6.0
_NOTHING = casadi.SX(0, 1)


def step_stages(system: System) -> dict[str, Stage]:
    """Six stages, each of which may read what the earlier ones were last given.

    prepare  settings, rtol, atol, atol of biomass
    drive    the inputs at the end of the step
    factor   state, inputs, their slopes, step size   -> derivative, number of a broken limit
    slope    a state at the end of the step           -> derivative
    solve    derivative, earlier stages, time weight  -> the next stage
    judge    new state, error estimate                -> error norm, growth of the step size
    """
    states, inputs = system.states, system.inputs
    size, width = states.numel(), inputs.numel()
    symbol = casadi.SX.sym
    tolerances, step, weight = symbol("tolerances", 3), symbol("step"), symbol("weight")
    slopes, final_inputs = symbol("slopes", width), symbol("final_inputs", width)
    trial, derivative, earlier, new, error = (symbol("vector", size) for _ in range(5))

    right = derivative + earlier / step
    if width:
        right += (weight * step) * casadi.jtimes(system.smooth_derivative, inputs, slopes)
    matrix = _step_matrix(casadi.jacobian(system.smooth_derivative, states), step)
    stage = column(sparse.solve(matrix, casadi.vertsplit(right)))
    ahead = casadi.substitute(
        system.derivative, column([states, inputs]), column([trial, final_inputs])
    )
    return {
        "prepare": Stage(column([system.numbers, tolerances]), _NOTHING),
        "drive": Stage(final_inputs, _NOTHING),
        "factor": Stage(
            column([states, inputs, slopes, step]),
            column([system.derivative, _broken_limit(system)]),
        ),
        "slope": Stage(trial, ahead),
        "solve": Stage(column([derivative, earlier, weight]), stage),
        "judge": Stage(column([new, error]), _judgement(system, new, error, tolerances)),
    }


def observe_stages(system: System, outputs: Sequence[str]) -> dict[str, Stage]:
    return {
        "prepare": Stage(system.numbers, _NOTHING),
        "observe": Stage(column([system.states, system.inputs]), system.select(outputs)),
    }


def _step_matrix(jacobian: casadi.SX, step: casadi.SX) -> sparse.Entries:
    """I/(γh) − J."""
    rows, columns = jacobian.sparsity().get_triplet()
    entries = {
        (i, j): -value for i, j, value in zip(rows, columns, jacobian.nonzeros(), strict=True)
    }
    shift = 1 / (GAMMA * step)
    for i in range(jacobian.size1()):
        entries[i, i] = shift + entries.get((i, i), 0)
    return entries


def _broken_limit(system: System) -> casadi.SX:
    """The number, from one, of the first limit that is broken; zero if none is."""
    broken = casadi.SX(0)
    for number, limit in reversed(list(enumerate(system.limits, start=1))):
        broken = casadi.if_else(limit.value < SLACK, number, broken)
    return broken


def _judgement(
    system: System, new: casadi.SX, error: casadi.SX, tolerances: casadi.SX
) -> casadi.SX:
    # Summed rather than averaged, so that quiet states do not excuse errors in the others.
    rtol, atol, biomass_atol = casadi.vertsplit(tolerances)
    squares = casadi.SX(0)
    for i, role in enumerate(system.roles):
        if role != "integral":
            floor = biomass_atol if role == "biomass" else atol
            squares += (error[i] / (floor + rtol * casadi.fabs(new[i]))) ** 2
    ideal = _SAFETY * (squares + 1e-30) ** (-0.5 / _ORDER)
    growth = casadi.if_else(ideal > _LEAST_GROWTH, casadi.fmin(ideal, _MOST_GROWTH), _LEAST_GROWTH)
    return column([casadi.sqrt(squares), growth])
