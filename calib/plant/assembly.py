"""Connect influent, tanks and settler into the equations of one plant."""

from dataclasses import replace

import casadi

from calib.base.documents import Document
from calib.base.quantities import Quantity
from calib.kinetics.model import Kinetics, Model
from calib.kinetics.parameter_sets import TEMPERATURES, ParameterSet, corrected
from calib.plant import schema
from calib.plant.aeration import Conditions, conditions_of
from calib.plant.controllers import add_controllers
from calib.plant.dosing import add_dosing
from calib.plant.equations import Equations
from calib.plant.indices import add_indices
from calib.plant.influent import compose
from calib.plant.intake import Intake
from calib.plant.ledger import add_balances
from calib.plant.loadings import add_aerobic_age
from calib.plant.mass_flows import add_mass_flows
from calib.plant.piping import Piping
from calib.plant.sbr import Sequence
from calib.plant.separation import add_membrane, add_settler
from calib.plant.stream_schema import Influent
from calib.plant.streams import Stream, Water, bind_components, report, settled, thickened
from calib.plant.stripping import add_emissions
from calib.plant.symbols import ANY, FRACTION, NON_NEGATIVE, POSITIVE, Domain, Symbols
from calib.plant.system import SATURATION, Output, column
from calib.plant.tanks import Tank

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
    pauses: bool = False,
) -> Equations:
    """`pauses` says that the data stop the wastage at times, or the inflow that it needs."""
    equations = Equations(document, Symbols(document))
    degrees = equations.symbols.bind(("temperature",), temperature, "°C", _LIQUID)
    parameters = _bind_parameters(equations.symbols, model, parameter_set, degrees)
    streams = schema.incoming(influent, plant)
    minerals = any(one.ISS for one in streams.values())
    salts = any(one.metal for one in plant.dosing.values())
    kinetics = Kinetics(model.definition, parameters, minerals, salts)
    equations.outputs["plant.temperature"] = Output(degrees, "°C")
    conditions = conditions_of(equations, degrees, plant.DO_saturation)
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
    sequence = Sequence(equations, plant.sbr) if plant.sbr else None
    tanks = _declare_tanks(equations, kinetics, plant, guess, initial, sequence)
    equations.scale = sum(tank.size for tank in tanks.values()) / 1000
    inflows = dict(zip(plant.inflows, arriving[1:], strict=True))
    fed = sequence.paced(feed) if sequence else feed
    piping = Piping(equations, kinetics, plant, tanks, fed, inflows)
    add_dosing(piping, fed.flow)
    effluent = _separate(piping, conditions, sequence, feed.flow, pauses)
    piping.balance(conditions, sequence.activity if sequence else 1)
    equations.outputs["plant.volume"] = Output(sum(tank.volume for tank in tanks.values()), "m3")
    if influent:
        report(equations, kinetics, "effluent", effluent)
    if kinetics.oxygen:
        uptake = sum(t.volume * equations.outputs[f"{name}.OUR"].value for name, t in tanks.items())
        equations.outputs["plant.oxygen_uptake"] = Output(uptake / 1000, "kg/d")
    add_emissions(equations, kinetics, tanks)
    if influent:
        add_indices(equations, tanks, plant.recycles, sequence.settled if sequence else 0)
    add_aerobic_age(equations, kinetics, tanks.values())
    saturations = [conditions.saturation, *(tank.aeration.saturation for tank in tanks.values())]
    equations.hidden[SATURATION] = casadi.mmax(column(saturations))
    add_balances(piping)
    add_mass_flows(piping)
    for tank in tanks.values():
        tank.aeration.close_loop()
    add_controllers(equations, plant.controllers)
    return equations


def _separate(
    piping: Piping,
    conditions: Conditions,
    sequence: Sequence | None,
    daily_flow: casadi.SX,
    pauses: bool,
) -> Stream:
    """The effluent."""
    if not (kind := piping.plant.separator):
        return Stream(piping.inflow, piping.outlet({}))
    if "TSS" not in piping.kinetics.definition.measured:
        raise piping.equations.document.error(
            ("plant", kind), f'a {kind} needs the model to measure "TSS"; add it there'
        )
    if sequence:
        return sequence.empty(piping, daily_flow)
    if piping.plant.settler:
        return add_settler(piping, conditions, pauses)
    return add_membrane(piping, pauses)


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
    sequence: Sequence | None,
) -> dict[str, Tank]:
    common = bind_components(equations, kinetics, ("initial", "components"), initial.components)
    own = {}
    for name, concentrations in (initial.tanks or {}).items():
        key = ("initial", "tanks", name)
        equations.document.require(key, name, plant.tanks, "tank")
        own[name] = bind_components(equations, kinetics, key, concentrations)
    air = sequence.air if sequence else None
    return {
        name: Tank(
            equations,
            kinetics,
            ("plant", "tanks", name),
            record,
            feed,
            common | own.get(name, {}),
            air,
        )
        for name, record in plant.tanks.items()
    }
