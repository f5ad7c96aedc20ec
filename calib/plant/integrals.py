"""Means over time. Each is an integral that the solver carries, so no output time affects it."""

from collections.abc import Iterable
from dataclasses import replace
from typing import NamedTuple

import casadi

from calib.plant.system import Role, System, column

# This much is added to a weight, in a plant of 1,000 m3, so that a time without flow gives the
# plain mean instead of 0/0.
_LEAST_WEIGHT = 1e-5
_ROLE: Role = "integral"


class Mean(NamedTuple):
    """The mean of an output over time; if `weighted`, in proportion to its stream's flow."""

    output: str
    weighted: bool

    @property
    def names(self) -> tuple[str, str]:
        """The hidden outputs whose increments, divided, give it."""
        if self.weighted:
            return f"load of {self.output}", f"volume of {self.output}"
        return f"integral of {self.output}", "time"


def with_means(system: System, means: Iterable[Mean]) -> System:
    """The system with the further states that these need; or itself, if it has them all."""
    hidden, names, rates = dict(system.hidden), list[str](), list[casadi.SX]()
    weights: list[tuple[casadi.SX, str]] = []

    def integrate(name: str, rate: casadi.SX) -> None:
        hidden[name] = casadi.SX.sym(name)
        names.append(name)
        rates.append(rate)

    for mean in sorted(set(means)):
        amount, basis = mean.names
        if amount in hidden:
            continue
        flow = casadi.SX(system.outputs[mean.output].weight if mean.weighted else 1)
        weight = casadi.SX(1) if flow.is_one() else flow / system.scale + _LEAST_WEIGHT
        integrate(amount, weight * system.select([mean.output]))
        if twins := [name for other, name in weights if casadi.is_equal(other, flow, 1)]:
            hidden[basis] = hidden[twins[0]]
        elif basis not in hidden:
            integrate(basis, weight)
            weights.append((flow, basis))
    if not names:
        return system
    structure, zeros = system.structure, [0] * len(names)
    return replace(
        system,
        names=(*system.names, *names),
        roles=(*system.roles, *[_ROLE] * len(names)),
        states=column([system.states, *(hidden[name] for name in names)]),
        derivative=column([system.derivative, *rates]),
        structure=replace(structure, derivative=column([structure.derivative, *rates])),
        seed=column([system.seed, *zeros]),
        initial=None if system.initial is None else column([system.initial, *zeros]),
        hidden=hidden,
    )


def is_integrated(system: System, name: str) -> bool:
    """Whether this output is an amount since the start of the run."""
    value = system.hidden.get(name)
    is_state = value is not None and value.is_symbolic()
    return is_state and (system.hidden[name].name(), _ROLE) in zip(
        system.names, system.roles, strict=True
    )
