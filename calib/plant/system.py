"""The symbolic system that every solver reads."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import Any, Literal

import casadi

from calib.base.documents import Key
from calib.plant.symbols import Channel, Setting

Role = Literal["ordinary", "biomass", "integral"]
# A limit is broken only below this, so that a flow of exactly zero survives rounding.
SLACK = -1e-6
# Hidden outputs: the sludge age which the study asks for, the grams of solids that have an age, and
# the most oxygen that air can give.
ASKED_AGE = "asked sludge age"
SLUDGE = "solids held"
SATURATION = "oxygen at saturation"
# Outputs of which a place has one for each process or gas, as in `tank.rate.growth`.
RATE, EMISSION, OFF_GAS = "rate", "emission", "off_gas"


def place_and_variable(output: str) -> tuple[str, str]:
    """The variable of `tank.rate.growth` is `rate.growth`, and the place of others has the dots."""
    place, _, variable = output.partition(".")
    if variable.startswith(tuple(f"{kind}." for kind in (RATE, EMISSION, OFF_GAS))):
        return place, variable
    return output.rpartition(".")[::2]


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
    """Something that cannot be negative. A flow or a volume is judged on the plant's `scale`."""

    value: casadi.SX
    what: str
    remedy: str
    key: Key
    scale: casadi.SX | float = 1.0

    @property
    def margin(self) -> casadi.SX:
        """The limit is broken where this is below `SLACK`."""
        return self.value / self.scale


@dataclass(frozen=True)
class Structure:
    """The derivative in the form that an implicit solver does best to differentiate.

    The symbols `hubs` stand for `definitions`: values that many states feed and many rates read.
    As unknowns of their own, they replace dense blocks of the Jacobian by a row and a column.

    Terms that flip between branches, at up to `pace` times a day, have smooth stand-ins here,
    except while the symbol `resolved` is one.
    """

    derivative: casadi.SX
    hubs: casadi.SX
    definitions: casadi.SX
    resolved: casadi.SX
    pace: casadi.SX

    def expand(self, expression: casadi.SX) -> casadi.SX:
        """`expression` without hubs."""
        return expand(expression, self.hubs, self.definitions)


def expand(expression: Any, hubs: casadi.SX, definitions: casadi.SX) -> casadi.SX:
    # A definition reads only earlier hubs.
    for i in reversed(range(hubs.numel())):
        expression = casadi.substitute(casadi.SX(expression), hubs[i], definitions[i])
    return expression


@dataclass(frozen=True)
class System:
    """dx/dt = derivative(x, u, p), for states x, channels u and settings p. Time is in days."""

    names: tuple[str, ...]
    roles: tuple[Role, ...]
    states: casadi.SX
    channels: Mapping[str, Channel]
    settings: Mapping[str, Setting]
    derivative: casadi.SX
    structure: Structure
    # The tanks' volume in thousands of m3, to which every guard against zero is in proportion.
    scale: casadi.SX
    # Where the search for a steady state begins, and the state at time zero if the study gives it.
    seed: casadi.SX
    initial: casadi.SX | None
    outputs: Mapping[str, Output]
    # What solvers report like outputs, and users never see.
    hidden: Mapping[str, casadi.SX]
    # The words of each caution. Its values are the hidden outputs that are `watched`.
    cautions: tuple[tuple[str, str], ...]
    # Groups of settings that share a whole, each with the factor that makes it a fraction.
    shares: tuple[Mapping[str, float], ...]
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

    @property
    def watched(self) -> list[str]:
        return [name for index in range(len(self.cautions)) for name in caution_names(index)]

    def select(self, names: Iterable[str]) -> casadi.SX:
        return column(
            self.hidden[name] if name in self.hidden else self.outputs[name].value for name in names
        )

    def function(self, *results: casadi.SX, of: Iterable[casadi.SX] = ()) -> casadi.Function:
        """`results` as a function of states, inputs, numbers and any further symbols."""
        return casadi.Function("plant", [self.states, self.inputs, self.numbers, *of], [*results])


def caution_names(index: int) -> tuple[str, str]:
    return f"excess {index}", f"shown {index}"
