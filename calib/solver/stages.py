"""One Rosenbrock step, and a plant's outputs, as programs in the layouts that `march` uses."""

from collections.abc import Sequence

import casadi

from calib.plant.system import SLACK, System, column
from calib.solver.graph import Graph, Program, Value
from calib.solver.sparse import Factors

STEP = ("prepare", "step")
OBSERVE = ("prepare", "observe")

_ORDER = 3
_SAFETY, _LEAST_GROWTH, _MOST_GROWTH = 0.9, 0.2, 6.0
# Steps below this share of a kink's own time resolve it, and so use its exact derivative.
_RESOLVED = 0.8
# States at a kink chatter, and what chatters need not be followed as closely.
_AT_KINKS = 2.5
# Errors in biomass add up over a sludge age, and for longer near washout.
_OF_BIOMASS = 0.2
# Weights in the unrest at a kink. They are the least that hold BSM1's effluent solids in storms.
_GAP_WEIGHT, _DRIFT_WEIGHT = 4.0, 18.0


def step_program(system: System) -> Program:
    """The stages `prepare` and `step`.

    prepare  settings, rtol, atol, atol of biomass, whether to heed unrest, whether kinks are exact
    step     state, inputs, their slopes, a factor on the error, step size
             -> new state, error norm, growth of the step size, number of a broken limit
    """
    return _Step(system).take().program()


def observe_program(system: System, outputs: Sequence[str]) -> Program:
    graph = Graph()
    (numbers,) = graph.stage("prepare", system.numbers.numel())
    state, inputs = graph.stage("observe", system.states.numel(), system.inputs.numel())
    function = system.function(casadi.densify(system.select(outputs)))
    graph.output(*graph.inline(function, state, inputs, numbers))
    return graph.program()


class _Step:
    """RODAS3 (Sandu et al. 1997): order 3 and stiffly accurate, with an error estimate of order 2.

    With S = (2/h − J)⁻¹, and f' the drift of f with the inputs:

        k1 = S(f(x) + h f'/2)
        k2 = S(f(x) + 3h f'/2 + 4 k1/h)
        k3 = S(f(x + 2 k1) + (k1 − k2)/h)
        k4 = S(f(x + 2 k1 + k3) + (k1 − k2 − 8 k3/3)/h)

    The new state is x + 2 k1 + k3 + k4, and k4 is its error. Each row of a k is folded into these
    sums the moment it is found, since moving vectors costs more than the arithmetic on them.
    """

    def __init__(self, system: System) -> None:
        self.system, self.graph = system, Graph()
        size, width = system.states.numel(), system.inputs.numel()
        self.numbers, tolerances = self.graph.stage("prepare", system.numbers.numel(), 5)
        self.rtol, self.atol, self.biomass_atol, self.heed, self.exact = tolerances
        self.state, self.inputs, self.slopes, (self.care, self.step) = self.graph.stage(
            "step", size, width, width, 2
        )

    def evaluate(
        self, expression: casadi.SX, state: list[Value], inputs: list[Value]
    ) -> list[Value]:
        function = self.system.function(casadi.densify(expression))
        return self.graph.inline(function, state, inputs, self.numbers)[0]

    def derivative(self, state: list[Value], inputs: list[Value], exact: Value) -> list[Value]:
        structure = self.system.structure
        rates = casadi.densify(structure.expand(structure.derivative))
        function = self.system.function(rates, of=[structure.resolved])
        return self.graph.inline(function, state, inputs, self.numbers, [exact])[0]

    def take(self) -> Graph:
        system, state, step = self.system, self.state, self.step
        (pace,) = self.evaluate(system.structure.pace, state, self.inputs)
        rate = 1 / step
        factors, drift = self.linearise(2 * rate, self.exact * (pace * step < _RESOLVED))
        final = [
            value + slope * step for value, slope in zip(self.inputs, self.slopes, strict=True)
        ]
        f1 = self.derivative(state, self.inputs, self.exact)
        trial, second, earlier = list(state), list(state), list(state)

        def first(i: int) -> Value:
            right = f1[i] + (0.5 * step) * drift[i]
            second[i] = right + step * drift[i]
            return right

        for i, k1 in factors.solve(first):
            trial[i], earlier[i] = state[i] + 2 * k1, rate * k1
            second[i] += 4 * earlier[i]
        for i, k2 in factors.solve(second.__getitem__):
            earlier[i] -= rate * k2
        f3 = self.derivative(trial, final, self.exact)
        for i, k3 in factors.solve(lambda i: f3[i] + earlier[i]):
            trial[i] += k3
            earlier[i] -= (8 / 3 * rate) * k3
        f4 = self.derivative(trial, final, self.exact)
        # Summed rather than averaged, so that quiet states do not excuse errors in the others.
        gaps = self.gaps(f4, trial, final)
        unrest, squares = self.unrest(gaps, drift, pace), 0 * step
        for i, k4 in factors.solve(lambda i: f4[i] + earlier[i]):
            trial[i] += k4
            if system.roles[i] != "integral":
                floor, rtol = self.atol, self.rtol * _AT_KINKS if i in gaps else self.rtol
                if system.roles[i] == "biomass":
                    floor, rtol = self.biomass_atol, rtol * _OF_BIOMASS
                share = k4 / (floor + rtol * abs(trial[i]))
                squares += share * share
        (verdict,) = self.graph.inline(_verdict(), [unrest + self.care * self.care * squares])
        broken = self.evaluate(_broken_limit(system), state, self.inputs)
        self.graph.output([*trial, *verdict, *broken])
        return self.graph

    def linearise(self, shift: Value, resolved: Value) -> tuple[Factors, list[Value]]:
        """The factors of shift·I − J, and the derivative's drift with the inputs."""
        system, structure = self.system, self.system.structure
        slopes = casadi.SX.sym("slopes", len(self.slopes))
        drift = casadi.SX.zeros(len(self.state))
        if self.slopes:
            drift = casadi.jtimes(structure.expand(structure.derivative), system.inputs, slopes)
        jacobian = casadi.jacobian(
            column([structure.derivative, structure.definitions]),
            column([system.states, structure.hubs]),
        )
        function = system.function(
            structure.expand(jacobian), casadi.densify(drift), of=[slopes, structure.resolved]
        )
        entries, drifts = self.graph.inline(
            function, self.state, self.inputs, self.numbers, self.slopes, [resolved]
        )
        pattern = zip(*jacobian.sparsity().get_triplet(), strict=True)
        entries_at = dict(zip(pattern, entries, strict=True))
        return Factors(entries_at, len(self.state), structure.hubs.numel(), shift), drifts

    def gaps(self, exact: list[Value], state: list[Value], inputs: list[Value]) -> dict[int, Value]:
        """For each state at a kink, how far its rate is from the stand-in's."""
        smooth = self.derivative(state, inputs, 0 * self.step)
        return {i: abs(rate - smooth[i]) for i, rate in enumerate(exact) if rate != smooth[i]}

    def unrest(self, gaps: dict[int, Value], drift: list[Value], pace: Value) -> Value:
        """What the error estimate misses, as summed squares.

        A stand-in's derivative damps an instability that the exact term has, and with it the
        estimate. That is harmless while the two terms agree and the inputs change slowly. The
        further either is from true, the shorter this makes the step.
        """
        squares, lag = 0 * self.step, 1 / (pace + 1)
        for i, gap in gaps.items():
            push = _GAP_WEIGHT * gap + _DRIFT_WEIGHT * lag * abs(drift[i])
            unrest = lag * push / (self.atol + abs(self.state[i]))
            share = self.heed * pace * self.step * unrest * unrest
            squares += share * share
        return squares


def _broken_limit(system: System) -> casadi.SX:
    """The number, from one, of the first limit that is broken; zero if none is."""
    broken = casadi.SX(0)
    for number, limit in reversed(list(enumerate(system.limits, start=1))):
        broken = casadi.if_else(limit.margin < SLACK, number, broken)
    return broken


def _verdict() -> casadi.Function:
    """From the summed squares of the scaled errors: their norm, and how the step should grow."""
    squares = casadi.SX.sym("squares")
    ideal = _SAFETY * (squares + 1e-30) ** (-0.5 / _ORDER)
    growth = casadi.if_else(ideal > _LEAST_GROWTH, casadi.fmin(ideal, _MOST_GROWTH), _LEAST_GROWTH)
    return casadi.Function("verdict", [squares], [column([casadi.sqrt(squares), growth])])
