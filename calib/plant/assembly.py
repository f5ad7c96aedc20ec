"""Connect influent, tanks and settler into the equations of one plant."""

from collections.abc import Mapping

import casadi

from calib.documents import Document, Key
from calib.kinetics.model import Kinetics, Model
from calib.kinetics.parameter_sets import TEMPERATURES, ParameterSet, corrected
from calib.plant import schema
from calib.plant.influent import add_influent, bind_components
from calib.plant.settlers import PointSettler, Settler
from calib.plant.streams import TINY, Stream, report, solids
from calib.plant.symbols import ANY, NON_NEGATIVE, POSITIVE, Domain, Symbols
from calib.plant.system import Equations, Limit, Output
from calib.plant.tanks import Tank, oxygen_saturation

_LIQUID = Domain(*TEMPERATURES, "between {:g} and {:g} °C".format(*TEMPERATURES))
_WASTE = ("plant", "waste")


def assemble(
    document: Document,
    model: Model,
    parameter_set: ParameterSet,
    temperature: schema.Quantity,
    influent: schema.Influent,
    plant: schema.Plant,
    initial: schema.Initial,
) -> Equations:
    equations = Equations(document, Symbols(document))
    degrees = equations.symbols.bind(("temperature",), temperature, "°C", _LIQUID)
    kinetics = _bind_kinetics(equations.symbols, model, parameter_set, degrees)
    feed = add_influent(equations, kinetics, influent)
    report(equations, kinetics, "influent", feed)
    equations.outputs["plant.temperature"] = Output(degrees, "°C")
    if plant.DO_saturation:
        key = ("plant", "DO_saturation")
        saturation = equations.symbols.bind(key, plant.DO_saturation, "g O2/m3")
    else:
        saturation = oxygen_saturation(degrees)
    tanks = _declare_tanks(equations, kinetics, plant, feed, initial)
    _Piping(equations, kinetics, plant, tanks, feed).connect(saturation)
    return equations


def _bind_kinetics(
    symbols: Symbols, model: Model, chosen: ParameterSet, temperature: casadi.SX
) -> Kinetics:
    parameters = {}
    for name, record in model.definition.parameters.items():
        domain = NON_NEGATIVE if record.range[0] >= 0 else ANY
        value = symbols.setting(
            name, chosen.values[name], record.unit, domain, ("parameters", name)
        )
        label = f"{name}.theta"
        theta = symbols.setting(label, chosen.thetas[name], "-", POSITIVE, ("parameters", label))
        parameters[name] = corrected(value, theta, temperature, chosen.reference_temperature)
    return Kinetics(model.definition, parameters)


def _declare_tanks(
    equations: Equations,
    kinetics: Kinetics,
    plant: schema.Plant,
    feed: Stream,
    initial: schema.Initial,
) -> dict[str, Tank]:
    common = bind_components(equations, kinetics, ("initial", "components"), initial.components)
    own = {}
    for name, concentrations in (initial.tanks or {}).items():
        key = ("initial", "tanks", name)
        equations.document.require(key, name, plant.tanks, "tank")
        own[name] = bind_components(equations, kinetics, key, concentrations)
    return {
        name: Tank(equations, kinetics, name, record, feed.water, common | own.get(name, {}))
        for name, record in plant.tanks.items()
    }


class _Piping:
    """The flows between tanks in series: what enters each one, and what is drawn from it."""

    def __init__(
        self,
        equations: Equations,
        kinetics: Kinetics,
        plant: schema.Plant,
        tanks: Mapping[str, Tank],
        feed: Stream,
    ) -> None:
        self._equations, self._kinetics, self._plant = equations, kinetics, plant
        self._tanks, self._feed = tanks, feed
        self._first, self._last = next(iter(tanks)), list(tanks)[-1]
        self._entering: dict[str, list[Stream]] = {name: [] for name in tanks}
        self._drawn = dict.fromkeys(tanks, casadi.SX(0))

    def connect(self, saturation: casadi.SX) -> None:
        self._entering[self._first].append(self._feed)
        self._add_recycles()
        effluent = self._add_settler(self._feed.flow)
        report(self._equations, self._kinetics, "effluent", effluent)
        passed: list[Stream] = []
        for name, tank in self._tanks.items():
            inflows = [*passed, *self._entering[name]]
            tank.balance(inflows, saturation)
            onward = sum(stream.flow for stream in inflows) - self._drawn[name]
            passed = [Stream(onward, tank.water)]
            if not self._drawn[name].is_zero():
                what, key = f"the flow onward from {name}", ("plant", "tanks", name)
                self._equations.limits.append(Limit(onward, what, "draw less from it", key))

    def _tank(self, key: Key, name: str) -> str:
        return self._equations.document.require(key, name, self._tanks, "tank")

    def _flow(self, key: Key, record: schema.Flow) -> casadi.SX:
        bind = self._equations.symbols.bind
        if record.ratio:
            return bind((*key, "ratio"), record.ratio, "-") * self._feed.flow
        assert record.flow
        return bind((*key, "flow"), record.flow, "m3/d")

    def _add_recycles(self) -> None:
        for name, recycle in self._plant.recycles.items():
            key = ("plant", "recycles", name)
            source = self._tank((*key, "from"), recycle.source)
            target = self._tank((*key, "to"), recycle.to)
            if source == target:
                raise self._equations.document.error(
                    key, f'the recycle "{name}" returns to the tank that it leaves; change "to"'
                )
            flow = self._flow(key, recycle)
            self._drawn[source] += flow
            self._entering[target].append(Stream(flow, self._tanks[source].water))

    def _add_settler(self, inflow: casadi.SX) -> Stream:
        """Close the sludge loop, if there is one, and return the effluent."""
        plant, equations, kinetics = self._plant, self._equations, self._kinetics
        if not (plant.settler and plant.return_sludge and plant.waste):
            return Stream(inflow, self._tanks[self._last].water)
        if "TSS" not in kinetics.definition.measured:
            raise equations.document.error(
                ("plant", "settler"), 'a settler needs the model to measure "TSS"; add it there'
            )
        settler = PointSettler(equations, kinetics, plant.settler, self._tanks[self._last])
        key = ("plant", "return_sludge")
        returned = self._flow(key, plant.return_sludge)
        source = equations.document.require(
            (*_WASTE, "from"), plant.waste.source, [*self._tanks, "underflow"], "place"
        )
        mass = sum(tank.volume * solids(kinetics, tank.water) for tank in self._tanks.values())
        wasted = self._waste_flow(plant.waste, settler, mass, inflow, returned)
        effluent = Stream(inflow - wasted, settler.effluent)
        equations.limits.append(
            Limit(effluent.flow, "the effluent flow", "waste less than flows in", _WASTE)
        )
        pumped = returned if source in self._tanks else returned + wasted
        underflow = Stream(pumped, settler.separate(effluent.flow, pumped))
        target = self._tank((*key, "to"), plant.return_sludge.to or self._first)
        self._entering[target].append(Stream(returned, underflow.water))
        waste = Stream(wasted, underflow.water)
        if source in self._tanks:
            self._drawn[source] += wasted
            waste = Stream(wasted, self._tanks[source].water)
        report(equations, kinetics, "underflow", underflow)
        report(equations, kinetics, "waste", waste)
        leaving = sum(out.flow * solids(kinetics, out.water) for out in (waste, effluent))
        equations.outputs["plant.sludge_age"] = Output(mass / casadi.fmax(leaving, TINY), "d")
        return effluent

    def _waste_flow(
        self,
        waste: schema.Waste,
        settler: Settler,
        mass: casadi.SX,
        inflow: casadi.SX,
        returned: casadi.SX,
    ) -> casadi.SX:
        """The given flow, or the one at which waste and effluent remove `mass` in a sludge age."""
        bind = self._equations.symbols.bind
        if waste.flow:
            return bind((*_WASTE, "flow"), waste.flow, "m3/d")
        assert waste.srt
        escaping = solids(self._kinetics, settler.effluent)
        excess = mass / bind((*_WASTE, "srt"), waste.srt, "d", POSITIVE) - inflow * escaping
        if waste.source in self._tanks:
            drawn = solids(self._kinetics, self._tanks[waste.source].water)
            flow = excess / casadi.fmax(drawn - escaping, TINY)
        else:
            flow = settler.underflow_waste(excess, inflow, returned)
        return casadi.fmin(casadi.fmax(flow, 0), inflow)
