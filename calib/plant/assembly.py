"""Connect influent, tanks and settler into the equations of one plant."""

from dataclasses import replace

import casadi

from calib.base.documents import Document, Key
from calib.base.quantities import Quantity
from calib.kinetics.model import Kinetics, Model
from calib.kinetics.parameter_sets import TEMPERATURES, ParameterSet, corrected
from calib.plant import schema
from calib.plant.controllers import add_controllers
from calib.plant.equations import Equations
from calib.plant.influent import compose
from calib.plant.intake import Intake
from calib.plant.piping import Piping
from calib.plant.stream_schema import Influent
from calib.plant.streams import Stream, Water, bind_components, report, settled, thickened
from calib.plant.symbols import ANY, FRACTION, NON_NEGATIVE, POSITIVE, Domain, Symbols
from calib.plant.system import SATURATION, Output
from calib.plant.tanks import Conditions, Tank, oxygen_saturation

_LIQUID = Domain(*TEMPERATURES, "between {:g} and {:g} °C".format(*TEMPERATURES), (0, 40))
_THETA = replace(POSITIVE, usual=(0.9, 1.3))


def assemble(
    document: Document,
    model: Model,
    parameter_set: ParameterSet,
    temperature: Quantity,
    influent: Influent | None,
    plant: schema.Plant,
    initial: schema.Initial,
) -> Equations:
    equations = Equations(document, Symbols(document))
    degrees = equations.symbols.bind(("temperature",), temperature, "°C", _LIQUID)
    parameters = _bind_parameters(equations.symbols, model, parameter_set, degrees)
    streams = schema.incoming(influent, plant)
    kinetics = Kinetics(model.definition, parameters, any(one.ISS for one in streams.values()))
    equations.outputs["plant.temperature"] = Output(degrees, "°C")
    if plant.DO_saturation:
        key: Key = ("plant", "DO_saturation")
        saturation = equations.symbols.bind(key, plant.DO_saturation, "g O2/m3")
    else:
        saturation = oxygen_saturation(degrees)
    equations.hidden[SATURATION] = saturation
    intakes = [Intake(equations, kinetics, key, record) for key, record in streams.items()]
    measured = [compose(intake) for intake in intakes]
    nothing = Stream(casadi.SX(0), dict.fromkeys(kinetics.components, 0))
    arriving = [intake.through_sewer(one) for intake, one in zip(intakes, measured, strict=True)]
    # The tanks' first guess may rest on the inputs alone, and so not on what the sewer holds.
    feed, guess = (arriving[0], measured[0].water) if influent else (nothing, nothing.water)
    if plant.primary:
        key = ("plant", "primary", "removal")
        removal = equations.symbols.bind(key, plant.primary.removal, "-", FRACTION)
        feed = settled(kinetics, feed, 1 - removal)
        guess = thickened(kinetics, guess, 1 - removal)
        report(equations, kinetics, "primary", feed)
    tanks = _declare_tanks(equations, kinetics, plant, guess, initial)
    inflows = dict(zip(plant.inflows, arriving[1:], strict=True))
    effluent = Piping(equations, kinetics, plant, tanks, feed, inflows).connect(
        Conditions(degrees, saturation)
    )
    equations.outputs["plant.volume"] = Output(sum(tank.volume for tank in tanks.values()), "m3")
    if influent:
        report(equations, kinetics, "effluent", effluent)
    if kinetics.oxygen:
        uptake = sum(t.volume * equations.outputs[f"{name}.OUR"].value for name, t in tanks.items())
        equations.outputs["plant.oxygen_uptake"] = Output(uptake / 1000, "kg/d")
    add_controllers(equations, plant.controllers)
    return equations


def _bind_parameters(
    symbols: Symbols, model: Model, chosen: ParameterSet, temperature: casadi.SX
) -> dict[str, casadi.SX]:
    parameters = {}
    for name, record in model.definition.parameters.items():
        domain = replace(NON_NEGATIVE if record.range[0] >= 0 else ANY, usual=record.range)
        value = symbols.setting(
            name, chosen.values[name], record.unit, domain, ("parameters", name)
        )
        label = f"{name}.theta"
        theta = symbols.setting(label, chosen.thetas[name], "-", _THETA, ("parameters", label))
        parameters[name] = corrected(value, theta, temperature, chosen.reference_temperature)
    return parameters


def _declare_tanks(
    equations: Equations,
    kinetics: Kinetics,
    plant: schema.Plant,
    feed: Water,
    initial: schema.Initial,
) -> dict[str, Tank]:
    common = bind_components(equations, kinetics, ("initial", "components"), initial.components)
    own = {}
    for name, concentrations in (initial.tanks or {}).items():
        key = ("initial", "tanks", name)
        equations.document.require(key, name, plant.tanks, "tank")
        own[name] = bind_components(equations, kinetics, key, concentrations)
    return {
        name: Tank(equations, kinetics, name, record, feed, common | own.get(name, {}))
        for name, record in plant.tanks.items()
    }
