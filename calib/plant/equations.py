"""The builder to which each part of a plant adds its states, rates and outputs."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from typing import Any

import casadi

from calib.base.documents import Document, Key
from calib.plant.symbols import Symbols, dotted
from calib.plant.system import (
    Limit,
    Output,
    Role,
    Structure,
    System,
    caution_names,
    column,
    expand,
    place_and_variable,
)


def _columns(rows: list[tuple[casadi.SX, ...]], width: int) -> list[casadi.SX]:
    return [column(row[i] for row in rows) for i in range(width)]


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
    shares: list[dict[str, float]] = field(default_factory=list)
    _cautions: list[tuple[str, str]] = field(default_factory=list)
    _states: dict[str, _State] = field(default_factory=dict)
    _kinks: list[tuple[casadi.SX, ...]] = field(default_factory=list)
    _hubs: list[tuple[casadi.SX, ...]] = field(default_factory=list)
    hidden: dict[str, casadi.SX] = field(default_factory=dict)
    # For each term of the balances, volumes or flows with what a m3 of each holds or gains.
    books: dict[str, list[tuple[Any, Mapping[str, Any]]]] = field(default_factory=dict)
    # For each tank that is ever out of service, one while it is not.
    in_service: dict[str, casadi.SX] = field(default_factory=dict)
    # That of the System, once the tanks are declared.
    scale: casadi.SX = field(default_factory=lambda: casadi.SX(1))

    @property
    def trickle(self) -> casadi.SX:
        """A flow in m3/d, or a load in g/d, that keeps a ratio finite and is nothing here."""
        return 1e-9 * self.scale

    def book(self, term: str, size: Any, water: Mapping[str, Any]) -> None:
        self.books.setdefault(term, []).append((size, water))

    def require(self, amount: casadi.SX, what: str, remedy: str, key: Key) -> None:
        """Stop any run in which this flow or volume is negative."""
        self.limits.append(Limit(amount, what, remedy, key, self.scale))

    def can_read(self, output: str, reader: Key, own: str) -> casadi.SX | int:
        """One while a control can read this output. `own` is the key of what it works."""
        tank = place_and_variable(output)[0]
        if tank in self.in_service and not own.startswith(f"plant.tanks.{tank}."):
            self.symbols.notices.append(
                f"{dotted(reader)} reads {output}, and so stops acting while {tank} is out of "
                "service."
            )
        return self.in_service.get(tank, 1)

    def state(self, name: str, seed: Any, initial: Any, role: Role = "ordinary") -> casadi.SX:
        self._states[name] = _State(casadi.SX.sym(name), role, seed, initial)
        return self._states[name].symbol

    def evolve(self, state: casadi.SX, rate: Any) -> None:
        self._states[state.name()].rate = rate

    def kink(self, exact: casadi.SX, smooth: casadi.SX, rate: casadi.SX) -> casadi.SX:
        """A term that is `exact`, but is differentiated as `smooth` in steps beyond 1/`rate`."""
        self._kinks.append((casadi.SX.sym("kink"), exact, smooth, rate))
        return self._kinks[-1][0]

    def hub(self, value: casadi.SX) -> casadi.SX:
        """Mark a value that many states feed and many rates read. Only speed depends on it."""
        states = (state.symbol for state in self._states.values())
        if not casadi.depends_on(value, column([*states, *(hub[0] for hub in self._hubs)])):
            return value
        self._hubs.append((casadi.SX.sym("hub"), value))
        return self._hubs[-1][0]

    def expand(self, expression: Any) -> casadi.SX:
        """`expression` without hubs."""
        return expand(expression, *_columns(self._hubs, 2))

    def at_first(self, expression: casadi.SX) -> casadi.SX:
        """`expression` in the state that the study gives."""
        states = self._states.values()
        symbols, given = column(x.symbol for x in states), column(x.initial for x in states)
        return casadi.substitute(self.expand(expression), symbols, given)

    def caution(self, excess: casadi.SX, before: str, shown: casadi.SX, after: str) -> None:
        """Warn if `excess` is ever positive, quoting `shown` at its worst between the words."""
        self.hidden |= dict(zip(caution_names(len(self._cautions)), (excess, shown), strict=True))
        self._cautions.append((before, after))

    def drive(self, symbol: casadi.SX, value: casadi.SX, at_first: casadi.SX) -> None:
        """Put `value` for `symbol` in all that is written so far, and `at_first` in the start."""

        def put(expression: Any, new: casadi.SX = value) -> casadi.SX:
            return casadi.substitute(casadi.SX(expression), symbol, new)

        for state in self._states.values():
            state.rate = put(state.rate)
            state.seed, state.initial = put(state.seed, at_first), put(state.initial, at_first)
        self._kinks = [tuple(map(put, kink)) for kink in self._kinks]
        self._hubs = [tuple(map(put, hub)) for hub in self._hubs]
        self._rewrite_results(put)

    def _rewrite_results(self, change: Callable[[casadi.SX], casadi.SX]) -> None:
        """Apply `change` to all limits and outputs at once, so that they keep what they share."""
        parts = [*self.hidden.values(), *(limit.value for limit in self.limits)]
        parts += [
            part for output in self.outputs.values() for part in (output.value, output.weight)
        ]
        changed = iter(casadi.vertsplit(change(column(parts))))
        self.hidden = {name: next(changed) for name in self.hidden}
        self.limits = [replace(limit, value=next(changed)) for limit in self.limits]
        self.outputs = {
            name: Output(next(changed), output.unit, next(changed))
            for name, output in self.outputs.items()
        }

    def finish(self, initial_is_given: bool) -> System:
        states = self._states.values()
        rates = column(state.rate for state in states)
        kinks, exact, smooth, paces = _columns(self._kinks, 4)
        self._rewrite_results(self.expand)
        hubs, definitions = _columns(self._hubs, 2)
        resolved = casadi.SX.sym("resolved")
        either = resolved * exact + (1 - resolved) * smooth
        return System(
            names=tuple(self._states),
            roles=tuple(state.role for state in states),
            states=column(state.symbol for state in states),
            channels=self.symbols.channels,
            settings=self.symbols.settings,
            derivative=self.expand(casadi.substitute(rates, kinks, exact)),
            structure=Structure(
                casadi.substitute(rates, kinks, either),
                hubs,
                definitions,
                resolved,
                self.expand(casadi.mmax(column([0, paces]))),
            ),
            scale=self.scale,
            seed=column(state.seed for state in states),
            initial=column(state.initial for state in states) if initial_is_given else None,
            outputs=self.outputs,
            hidden=self.hidden,
            cautions=tuple(self._cautions),
            shares=tuple(self.shares),
            limits=tuple(self.limits),
            conflicts=self.conflicts,
            notices=tuple(self.symbols.notices),
        )
