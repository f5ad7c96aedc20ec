"""Solutions, timed doses and metal salts that are added to tanks."""

from typing import Any, NamedTuple

import casadi

from calib.base.documents import Key
from calib.kinetics.model import MINERALS
from calib.plant.equipment_schema import Dosing
from calib.plant.piping import Piping
from calib.plant.streams import Stream, bind_components
from calib.plant.system import Output


class _Metal(NamedTuple):
    """For a gram: the Fe(OH)3 that binds as much, its own hydroxide, and the alkalinity taken."""

    binding: float
    solids: float
    alkalinity: float


_IRON, _ALUMINIUM = _Metal(1.914, 1.914, 0.0537), _Metal(3.961, 2.891, 0.1112)
# Each chemical's metal, and that one's share of its mass. Alum is Al2(SO4)3·14H2O.
_CHEMICALS = {
    "Fe": (_IRON, 1.0),
    "FeCl3": (_IRON, 0.3443),
    "Al": (_ALUMINIUM, 1.0),
    "alum": (_ALUMINIUM, 0.0908),
}


def add_dosing(piping: Piping, influent_flow: casadi.SX) -> None:
    equations, kinetics = piping.equations, piping.kinetics
    for name, dosing in piping.plant.dosing.items():
        key = ("plant", "dosing", name)
        target = piping.tank((*key, "to"), dosing.to)
        on = piping.route.is_open[target]
        if isinstance(on, casadi.SX):
            equations.symbols.notices.append(
                f"The dose {name} stops while the lane of {target} is out of service."
            )
        if dosing.metal:
            paced = influent_flow * piping.route.shares[target]
            piping.salts.append(amounts := _of_metal(piping, key, dosing, paced, on))
            rises = {part: own / piping.tanks[target].volume for part, own in amounts.items()}
        elif dosing.flow:
            flow = on * equations.symbols.bind((*key, "flow"), dosing.flow, "m3/d")
            held = bind_components(equations, kinetics, (*key, "components"), dosing.components)
            stream = Stream(flow, dict.fromkeys(kinetics.components, 0) | held)
            piping.entering[target].append(stream)
            piping.arriving.append(stream)
            equations.outputs[f"{name}.flow"], rises = Output(flow, "m3/d"), {}
        else:
            pulses = on * equations.symbols.pulses((*key, "at"), dosing.at or ())
            added = bind_components(equations, kinetics, (*key, "adds"), dosing.adds)
            rises = {part: pulses * rise for part, rise in added.items()}
        doses = piping.doses[target]
        doses |= {part: doses.get(part, 0) + rise for part, rise in rises.items()}


def _of_metal(
    piping: Piping, key: Key, record: Dosing, paced: casadi.SX, on: Any
) -> dict[str, Any]:
    """What each component gains in a day. The solution's own water is too little to count."""
    kinetics, symbols = piping.kinetics, piping.equations.symbols

    def bind(name: str, unit: str) -> casadi.SX:
        return symbols.bind((*key, name), getattr(record, name), unit)

    if record.mass:
        weighed = 1000 * bind("mass", "kg/d")
    else:
        weighed = (
            bind("dose", "g/m3") * paced
            if record.dose
            else bind("flow", "m3/d") * bind("strength", "g/m3")
        )
    metal, share = _CHEMICALS[str(record.metal)]
    grams, binding = on * share * weighed, metal.binding * bool(kinetics.hydroxide)
    piping.equations.outputs[f"{key[-1]}.metal"] = Output(grams / 1000, "kg/d")
    # The model's hydroxide is iron's, so the tracer takes off what aluminium weighs less.
    gains = {
        kinetics.hydroxide: binding,
        MINERALS: metal.solids - binding,
        kinetics.alkalinity: -metal.alkalinity,
    }
    if not kinetics.hydroxide:
        symbols.notices.append(
            f"The model has no precipitation, so {key[-1]} only adds solids and takes alkalinity."
        )
    return {name: own * grams for name, own in gains.items() if name}
