"""The flows of a plant: step feed, recycles, dosing and the sludge loop."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

import casadi

from calib.base.documents import Key
from calib.kinetics.model import Kinetics
from calib.plant import schema
from calib.plant.equations import Equations
from calib.plant.settlers import SETTLERS
from calib.plant.streams import TINY, Stream, bind_components, report
from calib.plant.symbols import NON_NEGATIVE
from calib.plant.system import Limit, Output
from calib.plant.tanks import Conditions, Tank
from calib.plant.wastage import KEY as WASTE
from calib.plant.wastage import Wastage

_RATIO = replace(NON_NEGATIVE, usual=(0, 40))


class Piping:
    """The flows between tanks in series: what enters each one, and what is drawn from it."""

    def __init__(
        self,
        equations: Equations,
        kinetics: Kinetics,
        plant: schema.Plant,
        tanks: Mapping[str, Tank],
        feed: Stream,
        inflows: Mapping[str, Stream],
    ) -> None:
        self._equations, self._kinetics, self._plant = equations, kinetics, plant
        self._tanks, self._feed, self._inflows = tanks, feed, inflows
        self._first, self._last = next(iter(tanks)), list(tanks)[-1]
        self._entering: dict[str, list[Stream]] = {name: [] for name in tanks}
        self._drawn = dict.fromkeys(tanks, casadi.SX(0))
        self._doses: dict[str, dict[str, Any]] = {name: {} for name in tanks}

    def connect(self, conditions: Conditions) -> Stream:
        """Write the balance of every tank, and return the effluent."""
        self._add_feed()
        self._add_recycles()
        effluent = self._add_settler([self._feed, *self._add_inflows(), *self._add_dosing()])
        passed: list[Stream] = []
        for name, tank in self._tanks.items():
            inflows = [*passed, *self._entering[name]]
            tank.balance(inflows, self._doses[name], conditions)
            onward = sum(stream.flow for stream in inflows) - self._drawn[name]
            passed = [Stream(onward, tank.water)]
            if not self._drawn[name].is_zero():
                what, key = f"the flow onward from {name}", ("plant", "tanks", name)
                self._equations.limits.append(Limit(onward, what, "draw less from it", key))
        return effluent

    def _tank(self, key: Key, name: str) -> str:
        return self._equations.document.require(key, name, self._tanks, "tank")

    def _flow(self, key: Key, record: schema.Flow) -> casadi.SX:
        bind = self._equations.symbols.bind
        if record.ratio:
            return bind((*key, "ratio"), record.ratio, "-", _RATIO) * self._feed.flow
        assert record.flow
        return bind((*key, "flow"), record.flow, "m3/d")

    def _add_feed(self) -> None:
        """The first tank takes whatever the others do not."""
        rest = self._feed.flow
        for name, tank in self._plant.tanks.items():
            key = ("plant", "tanks", name, "feed")
            if tank.feed and name == self._first:
                raise self._equations.document.error(
                    key, 'the first tank takes the rest of the influent; remove its "feed"'
                )
            if tank.feed:
                flow = self._flow(key, tank.feed)
                rest = rest - flow
                self._entering[name].append(Stream(flow, self._feed.water))
                what = f"the influent flow left for {self._first}"
                self._equations.limits.append(Limit(rest, what, "feed less further on", key))
        self._entering[self._first].append(Stream(rest, self._feed.water))

    def _add_inflows(self) -> list[Stream]:
        for name, stream in self._inflows.items():
            target = self._tank(("plant", "inflows", name, "to"), self._plant.inflows[name].to)
            self._entering[target].append(stream)
        return list(self._inflows.values())

    def _add_dosing(self) -> list[Stream]:
        """Returns the streams that dosing adds to the plant."""
        equations, kinetics, added = self._equations, self._kinetics, []
        for name, dosing in self._plant.dosing.items():
            key = ("plant", "dosing", name)
            target = self._tank((*key, "to"), dosing.to)
            if dosing.flow:
                flow = equations.symbols.bind((*key, "flow"), dosing.flow, "m3/d")
                held = bind_components(equations, kinetics, (*key, "components"), dosing.components)
                water = dict.fromkeys(kinetics.components, 0) | held
                self._entering[target].append(Stream(flow, water))
                equations.outputs[f"{name}.flow"] = Output(flow, "m3/d")
                added.append(Stream(flow, water))
                continue
            pulses = equations.symbols.pulses((*key, "at"), dosing.at or ())
            doses = self._doses[target]
            rises = bind_components(equations, kinetics, (*key, "adds"), dosing.adds)
            doses |= {part: doses.get(part, 0) + pulses * rise for part, rise in rises.items()}
        return added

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
            self._equations.outputs[f"{name}.flow"] = Output(flow, "m3/d")
            self._drawn[source] += flow
            self._entering[target].append(Stream(flow, self._tanks[source].water))

    def _add_settler(self, arriving: Sequence[Stream]) -> Stream:
        """Close the sludge loop, if there is one, and return the effluent."""
        plant, equations, kinetics = self._plant, self._equations, self._kinetics
        inflow = sum(stream.flow for stream in arriving)
        if not (plant.settler and plant.return_sludge and plant.waste):
            return Stream(inflow, self._tanks[self._last].water)
        if "TSS" not in kinetics.definition.measured:
            raise equations.document.error(
                ("plant", "settler"), 'a settler needs the model to measure "TSS"; add it there'
            )
        settler = SETTLERS[plant.settler.type](
            equations, kinetics, plant.settler, self._tanks[self._last]
        )
        key = ("plant", "return_sludge")
        returned = self._flow(key, plant.return_sludge)
        equations.outputs["plant.return_flow"] = Output(returned, "m3/d")
        # A point settler holds nothing, so a stopped pump must still be the limit of a slow one.
        returned = casadi.fmax(returned, TINY)
        source = equations.document.require(
            (*WASTE, "from"), plant.waste.source, [*self._tanks, "underflow"], "place"
        )
        wastage = Wastage(equations, kinetics, plant.waste, self._tanks, settler, arriving)
        wasted = wastage.flow(returned)
        effluent = Stream(inflow - wasted, settler.effluent)
        equations.limits.append(
            Limit(effluent.flow, "the effluent flow", "waste less than flows in", WASTE)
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
        wastage.account(waste, effluent)
        return effluent
