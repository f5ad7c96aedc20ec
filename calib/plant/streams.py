"""Water on its way from one place to another, and what can be measured in it."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import Any

import casadi

from calib.base.documents import Key
from calib.base.quantities import Quantity
from calib.kinetics.model import Kinetics
from calib.plant.equations import Equations
from calib.plant.system import Output

Water = Mapping[str, Any]
# A concentration or a share that keeps a ratio finite. For flows, see `Equations.trickle`.
TINY = 1e-9


@dataclass(frozen=True)
class Stream:
    flow: casadi.SX
    water: Water
    # Whether it has yet to reach a tank.
    raw: bool = False
    # Measured variables that the study gave, and that the components alone do not give back.
    stated: Water = field(default_factory=dict)


def bind_components(
    equations: Equations,
    kinetics: Kinetics,
    key: Key,
    concentrations: Mapping[str, Quantity] | None,
) -> dict[str, casadi.SX]:
    """Concentrations that the study lists by component name at `key`."""
    bound = {}
    for name, quantity in (concentrations or {}).items():
        equations.document.require((*key, name), name, kinetics.components, "component")
        bound[name] = equations.symbols.bind((*key, name), quantity, kinetics.unit(name))
    return bound


def solids(kinetics: Kinetics, water: Water) -> casadi.SX:
    return kinetics.measured(water)["TSS"]


def thickened(kinetics: Kinetics, water: Water, factor: Any) -> Water:
    """`water` with its particulates multiplied by `factor`."""
    return {**water} | {name: factor * water[name] for name in kinetics.particulates}


def settled(kinetics: Kinetics, stream: Stream, kept: Any) -> Stream:
    """`stream` with the share `kept` of its particulates. What was stated falls in proportion."""
    water = thickened(kinetics, stream.water, kept)
    before, after = (kinetics.measured(one, stream.raw) for one in (stream.water, water))
    stated = {
        name: value * (after[name] + TINY) / (before[name] + TINY)
        for name, value in stream.stated.items()
    }
    return replace(stream, water=water, stated=stated)


def report(
    equations: Equations, kinetics: Kinetics, place: str, stream: Stream, flows: bool = True
) -> None:
    """Offer the components, measured variables and flow of `stream` as outputs of `place`.

    Its composites are by flow; or by time where the water never `flows` through, as in a batch.
    """
    measured = kinetics.measured(stream.water, stream.raw, stream.stated)
    for name, value in {**stream.water, **measured}.items():
        output = Output(casadi.SX(value), kinetics.unit(name), stream.flow if flows else 1.0)
        equations.outputs[f"{place}.{name}"] = output
    equations.outputs[f"{place}.flow"] = Output(casadi.SX(stream.flow), "m3/d")
