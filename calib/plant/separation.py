"""Keep the sludge in the plant: by a settler with its return, or by a membrane."""

from collections.abc import Callable

import casadi

from calib.plant.aeration import Conditions
from calib.plant.layered import LayeredSettler
from calib.plant.loadings import add_settler_loadings
from calib.plant.piping import Piping
from calib.plant.settlers import Blanket, Outlet, PointSettler, Settler
from calib.plant.streams import Stream, Water, report, thickened
from calib.plant.symbols import FRACTION
from calib.plant.system import Output
from calib.plant.takacs import TakacsSettler
from calib.plant.wastage import KEY as WASTE
from calib.plant.wastage import Wastage

_SETTLERS: dict[str, Callable[..., Settler]] = {
    "point": PointSettler,
    "layered": LayeredSettler,
    "takacs": TakacsSettler,
}


def add_settler(piping: Piping, conditions: Conditions, pauses: bool) -> Stream:
    """Close the sludge loop, and return the effluent."""
    plant, equations, kinetics, route = (
        piping.plant,
        piping.equations,
        piping.kinetics,
        piping.route,
    )
    assert plant.settler and plant.return_sludge and plant.waste
    key, tanks = ("plant", "return_sludge"), dict(piping.tanks)
    returned = piping.flow(key, plant.return_sludge)
    equations.outputs["plant.return_flow"] = Output(returned, "m3/d")
    # A point settler holds nothing, so a stopped pump must still be the limit of a slow one.
    returned, to = casadi.fmax(returned, equations.trickle), plant.return_sludge.to
    targets = route.entries(piping.tank((*key, "to"), to)) if to else route.returns
    flows, last = {name: x * returned for name, x in targets.items()}, tanks[route.outlets[-1]]
    outlet = Outlet(piping.outlet(flows), last.seed, last.initial)
    settler = _SETTLERS[plant.settler.type](equations, kinetics, plant.settler, outlet)
    if blanket := plant.settler.blanket:
        settler = Blanket(equations, kinetics, blanket, outlet, settler, conditions)
        tanks = {"underflow": settler.tank, **tanks}
    source = _source(piping, "underflow")
    wastage = Wastage(piping, tanks, piping.tanks.get(source), settler.effluent, pauses, settler)
    wasted = wastage.flow(returned)
    effluent = _effluent(piping, wasted, settler.effluent)
    pumped = returned if source in piping.tanks else returned + wasted
    underflow = Stream(pumped, settler.separate(effluent.flow, pumped))
    for name, flow in flows.items():
        piping.entering[name].append(Stream(flow, underflow.water))
    report(equations, kinetics, "underflow", underflow)
    if settler.area is not None:
        fed = Stream(effluent.flow + pumped, outlet.water)
        add_settler_loadings(equations, kinetics, settler.area, fed, effluent.flow)
    waste = (
        _drawn(piping, source, wasted)
        if source in piping.tanks
        else Stream(wasted, underflow.water)
    )
    wastage.account(waste, effluent)
    return effluent


def add_membrane(piping: Piping, pauses: bool) -> Stream:
    """Return the permeate, which is drawn from the last tank, or from that of each lane."""
    plant, kinetics, outlets = piping.plant, piping.kinetics, piping.route.outlets
    assert plant.membrane and plant.waste
    key = ("plant", "membrane", "passing")
    passing = piping.equations.symbols.bind(key, plant.membrane.passing, "-", FRACTION)
    if len(outlets) > 1:
        raise piping.equations.document.error(
            key[:2], "the membrane needs one tank that all lanes share; write it after theirs"
        )
    source = _source(piping, outlets[0])
    permeate = thickened(kinetics, piping.outlet({}), passing)
    wastage = Wastage(piping, piping.tanks, piping.tanks[source], permeate, pauses)
    effluent = _effluent(piping, wasted := wastage.flow(), permeate)
    piping.separated[outlets[0]].append(effluent)
    wastage.account(_drawn(piping, source, wasted), effluent)
    return effluent


def _source(piping: Piping, default: str) -> str:
    waste, document, key = piping.plant.waste, piping.equations.document, (*WASTE, "from")
    assert waste
    source = waste.source if "source" in waste.model_fields_set else default
    document.require(key, source, [*piping.tanks, default], "place")
    if source in piping.tanks and len(piping.route.outlets) > 1:
        raise document.error(
            key, "where lanes end at the settler, waste is drawn from the underflow; remove this"
        )
    return source


def _effluent(piping: Piping, wasted: casadi.SX, water: Water) -> Stream:
    flow = piping.inflow - wasted
    piping.equations.require(flow, "the effluent flow", "waste less than flows in", WASTE)
    return Stream(flow, water)


def _drawn(piping: Piping, source: str, flow: casadi.SX) -> Stream:
    piping.drawn[source] += flow
    return Stream(flow, piping.tanks[source].water)
