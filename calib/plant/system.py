"""The symbolic system that every solver reads, and the builder that plant parts add to."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, replace
from typing import Any, Literal

import casadi

from calib.documents import Document, Key
from calib.plant.symbols import Channel, Setting, Symbols

Role = Literal["ordinary", "biomass", "integral"]
# A limit is broken only below this, so that a flow of exactly zero survives rounding.
SLACK = -1e-6


def column(entries: Iterable[Any]) -> casadi.SX:
    return casadi.vertcat(casadi.SX(0, 1), *entries)


@dataclass(frozen=True)
class Output:
    """`weight` is the flow by which a composite sample averages this output."""

    value: casadi.SX
    unit: str
    weight: casadi.SX | float = 1.0


@dataclass(frozen=True)
class Limit:
    """Something that cannot be negative, such as a flow."""

    value: casadi.SX
    what: str
    remedy: str
    key: Key


@dataclass(frozen=True)
class Kinks:
    """Terms of the derivative that flip between branches, at up to `rate` times a day.

    `derivative` has smooth stand-ins for them, except where the symbol `resolved` is one.
    """

    derivative: casadi.SX
    resolved: casadi.SX
    rate: casadi.SX


@dataclass(frozen=True)
class System:
    """dx/dt = derivative(x, u, p), for states x, channels u and settings p. Time is in days."""

    names: tuple[str, ...]
    roles: tuple[Role, ...]
    states: casadi.SX
    channels: Mapping[str, Channel]
    settings: Mapping[str, Setting]
    derivative: casadi.SX
    kinks: Kinks
    # Where the search for a steady state begins, and the state at time zero if the study gives it.
    seed: casadi.SX
    initial: casadi.SX | None
    outputs: Mapping[str, Output]
    # Running integrals, which solvers report like outputs and users never see.
    integrals: Mapping[str, casadi.SX]
    limits: tuple[Limit, ...]
    # Each is positive at the times when the inputs contradict each other, as its key describes.
    conflicts: Mapping[str, casadi.SX]
    notices: tuple[str, ...]

    @property
    def inputs(self) -> casadi.SX:
        return column(channel.symbol for channel in self.channels.values())

    @property
    def numbers(self) -> casadi.SX:
        return column(setting.symbol for setting in self.settings.values())

    def select(self, names: Iterable[str]) -> casadi.SX:
        return column(
            self.integrals[name] if name in self.integrals else self.outputs[name].value
            for name in names
        )

    def function(self, *results: casadi.SX, of: Iterable[casadi.SX] = ()) -> casadi.Function:
        """`results` as a function of states, inputs, numbers and any further symbols."""
        return casadi.Function("plant", [self.states, self.inputs, self.numbers, *of], [*results])


def integral_names(output: str) -> tuple[str, str]:
    """The integrals whose increments, divided, give a composite sample of `output`."""
    return f"load of {output}", f"volume of {output}"


@dataclass
class _State:
    symbol: casadi.SX
    role: Role
    seed: Any
    initial: Any
    rate: Any = None


@dataclass
class Equations:
    """A system under construction."""

    document: Document
    symbols: Symbols
    outputs: dict[str, Output] = field(default_factory=dict)
    limits: list[Limit] = field(default_factory=list)
    conflicts: dict[str, casadi.SX] = field(default_factory=dict)
    _states: dict[str, _State] = field(default_factory=dict)
    _kinks: list[tuple[casadi.SX, ...]] = field(default_factory=list)
    _integrals: dict[str, casadi.SX] = field(default_factory=dict)

    def state(self, name: str, seed: Any, initial: Any, role: Role = "ordinary") -> casadi.SX:
        self._states[name] = _State(casadi.SX.sym(name), role, seed, initial)
        return self._states[name].symbol

    def evolve(self, state: casadi.SX, rate: Any) -> None:
        self._states[state.name()].rate = rate

    def kink(self, exact: casadi.SX, smooth: casadi.SX, rate: casadi.SX) -> casadi.SX:
        """A term that is `exact`, but may be differentiated as `smooth` in steps beyond 1/`rate`."""
        self._kinks.append((casadi.SX.sym("kink"), exact, smooth, rate))
        return self._kinks[-1][0]

    def drive(self, symbol: casadi.SX, value: casadi.SX, at_first: casadi.SX) -> None:
        """Put `value` for `symbol` in all that is written so far, and `at_first` in the start."""

        def put(expression: Any, new: casadi.SX = value) -> casadi.SX:
            return casadi.substitute(casadi.SX(expression), symbol, new)

        for state in self._states.values():
            state.rate = put(state.rate)
            state.seed, state.initial = put(state.seed, at_first), put(state.initial, at_first)
        self._kinks = [tuple(map(put, kink)) for kink in self._kinks]
        self.limits = [replace(limit, value=put(limit.value)) for limit in self.limits]
        self.outputs = {
            name: Output(put(output.value), output.unit, put(output.weight))
            for name, output in self.outputs.items()
        }

    def integrate(self, output: str) -> None:
        """Make composite samples of `output` available."""
        value, weight = self.outputs[output].value, self.outputs[output].weight
        # A day without flow gives the plain mean instead of 0/0.
        weight = weight + 1e-3
        for name, rate in zip(integral_names(output), (weight * value, weight), strict=True):
            self._integrals[name] = self.state(name, 0, 0, "integral")
            self.evolve(self._integrals[name], rate)

    def finish(self, initial_is_given: bool) -> System:
        states = self._states.values()
        rates = column(state.rate for state in states)
        kinks, exact, smooth, paces = (column(kink[i] for kink in self._kinks) for i in range(4))
        resolved = casadi.SX.sym("resolved")
        either = resolved * exact + (1 - resolved) * smooth
        return System(
            names=tuple(self._states),
            roles=tuple(state.role for state in states),
            states=column(state.symbol for state in states),
            channels=self.symbols.channels,
            settings=self.symbols.settings,
            derivative=casadi.substitute(rates, kinks, exact),
            kinks=Kinks(
                casadi.substitute(rates, kinks, either), resolved, casadi.mmax(column([0, paces]))
            ),
            seed=column(state.seed for state in states),
            initial=column(state.initial for state in states) if initial_is_given else None,
            outputs=self.outputs,
            integrals=self._integrals,
            limits=tuple(self.limits),
            conflicts=self.conflicts,
            notices=tuple(self.symbols.notices),
        )
