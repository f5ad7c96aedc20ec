"""The flows between tanks: step feed, further inflows, recycles, back-mixing and the rest."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import casadi

from calib.base.documents import Key
from calib.kinetics.model import Kinetics
from calib.plant import schema
from calib.plant.aeration import Conditions
from calib.plant.equations import Equations
from calib.plant.route import Route
from calib.plant.streams import Stream, Water
from calib.plant.symbols import NON_NEGATIVE
from calib.plant.system import Limit, Output
from calib.plant.tanks import Tank

_RATIO = replace(NON_NEGATIVE, usual=(0, 40))
# Tanks that drain or refill change the plant's flow by this share at most.
SURGE = 0.5


class Piping:
    """Other parts add to what is `entering` each tank, `drawn` or `separated` from it, and `doses`.

    `arriving` is all that enters the plant, less the water that its tanks store.
    """

    def __init__(
        self,
        equations: Equations,
        kinetics: Kinetics,
        plant: schema.Plant,
        tanks: Mapping[str, Tank],
        feed: Stream,
        inflows: Mapping[str, Stream],
    ) -> None:
        self.equations, self.kinetics, self.plant, self.tanks = equations, kinetics, plant, tanks
        self.feed, self.route = feed, Route(equations, plant, tanks)
        self.entering: dict[str, list[Stream]] = {name: [] for name in tanks}
        self.separated: dict[str, list[Stream]] = {name: [] for name in tanks}
        self.drawn = dict.fromkeys(tanks, casadi.SX(0))
        self.doses: dict[str, dict[str, Any]] = {name: {} for name in tanks}
        # What each metal salt adds of the components, in a day.
        self.salts: list[dict[str, Any]] = []
        self.arriving = [feed, *inflows.values()]
        self._add_feed()
        self._add_recycles()
        if plant.back_mixing:
            self._add_back_mixing(plant.back_mixing)
        for name, stream in inflows.items():
            target = self.tank(("plant", "inflows", name, "to"), plant.inflows[name].to)
            for entry, share in self.route.entries(target).items():
                self.entering[entry].append(Stream(share * stream.flow, stream.water))
        changing = [tank for tank in tanks.values() if tank.service is not None]
        if len(changing) == len(tanks):
            working = sum(tank.service for tank in changing) - 1
            key = ("plant", "tanks", changing[-1].name, "out_of_service")
            equations.limits.append(
                Limit(working, "the count of spare tanks", "keep one in service", key)
            )
        most = SURGE * feed.flow
        flows = [
            casadi.fmin(casadi.fmax(tank.wanted, -most), most * self.route.shares[tank.name])
            for tank in changing
        ]
        # Tanks that change at the same time share that.
        total = sum(casadi.fmax(flow, -flow) for flow in flows) + equations.trickle
        share = casadi.fmin(most / total, 1) if len(flows) > 1 else 1
        for tank, flow in zip(changing, flows, strict=True):
            tank.drain_and_refill(share * flow)
            self.arriving.append(Stream(-tank.filling, dict.fromkeys(kinetics.components, 0)))

    @property
    def inflow(self) -> casadi.SX:
        return sum(stream.flow for stream in self.arriving)

    def tank(self, key: Key, name: str) -> str:
        return self.equations.document.require(key, name, self.tanks, "tank")

    def flow(self, key: Key, record: schema.Flow, share: Any = 1) -> casadi.SX:
        """A ratio is to this `share` of the influent."""
        bind = self.equations.symbols.bind
        if record.ratio:
            return bind((*key, "ratio"), record.ratio, "-", _RATIO) * self.feed.flow * share
        assert record.flow
        return bind((*key, "flow"), record.flow, "m3/d")

    def outlet(self, returned: Mapping[str, casadi.SX]) -> Water:
        """The water that leaves the last tanks, once these flows are `returned` too."""
        if len(outlets := self.route.outlets) == 1:
            return self.tanks[outlets[0]].water
        onward = self._onward(returned)
        flows = [
            onward[name] + self.equations.trickle * self.route.shares[name] for name in outlets
        ]
        parts = [
            (flow / sum(flows), self.tanks[k].water) for k, flow in zip(outlets, flows, strict=True)
        ]
        return {
            k: sum(share * water[k] for share, water in parts) for k in self.kinetics.components
        }

    def balance(self, conditions: Conditions, activity: Any = 1) -> None:
        """Write the balance of every tank, once every stream has been added."""
        onward = self._onward({})
        for name, feeders in self.route.feeders.items():
            tank = self.tanks[name]
            passed = [Stream(x * onward[k], self.tanks[k].water) for k, x in feeders.items()]
            inflows = [*passed, *self.entering[name]]
            tank.balance(inflows, self.doses[name], conditions, self.separated[name], activity)
            if not (self.drawn[name] + tank.filling).is_zero():
                what, key = f"the flow onward from {name}", ("plant", "tanks", name)
                self.equations.require(onward[name], what, "draw less from it", key)

    def _onward(self, added: Mapping[str, casadi.SX]) -> dict[str, casadi.SX]:
        onward: dict[str, casadi.SX] = {}
        for name, feeders in self.route.feeders.items():
            flows = [share * onward[other] for other, share in feeders.items()]
            flows += [*(stream.flow for stream in self.entering[name]), added.get(name, 0)]
            onward[name] = sum(flows) - self.drawn[name] - self.tanks[name].filling
        return onward

    def _add_feed(self) -> None:
        """The first tank, or each lane's, takes whatever the others do not."""
        inlets, lanes = self.route.inlets, self.plant.lanes.values()
        first_of = {name: lane.tanks[0] for lane in lanes for name in lane.tanks}
        rests = {name: share * self.feed.flow for name, share in inlets.items()}
        for name, tank in self.plant.tanks.items():
            key = ("plant", "tanks", name, "feed")
            if tank.feed and name in inlets:
                raise self.equations.document.error(
                    key, 'the first tank takes the rest of the influent; remove its "feed"'
                )
            if not tank.feed:
                continue
            flow = self.flow(key, tank.feed, self.route.shares[name]) * self.route.is_open[name]
            self.entering[name].append(Stream(flow, self.feed.water))
            givers = {first_of[name]: 1} if first_of.get(name) in inlets else inlets
            for first, share in givers.items():
                rests[first] = rests[first] - share * flow
                what = f"the influent flow left for {first}"
                self.equations.require(rests[first], what, "feed less further on", key)
        for name, rest in rests.items():
            self.entering[name].append(Stream(rest, self.feed.water))

    def _add_recycles(self) -> None:
        for name, recycle in self.plant.recycles.items():
            key = ("plant", "recycles", name)
            source = self.tank((*key, "from"), recycle.source)
            target = self.tank((*key, "to"), recycle.to)
            if source == target:
                raise self.equations.document.error(
                    key, f'the recycle "{name}" returns to the tank that it leaves; change "to"'
                )
            shares = self.route.shares
            flow = self.flow(key, recycle, casadi.fmin(shares[source], shares[target]))
            flow *= self.route.is_open[source] * self.route.is_open[target]
            self.equations.outputs[f"{name}.flow"] = Output(flow, "m3/d")
            self.drawn[source] += flow
            self.entering[target].append(Stream(flow, self.tanks[source].water))

    def _add_back_mixing(self, record: schema.BackMixing) -> None:
        """What flows back also flows on again, so the tanks exchange that much."""
        key, route = ("plant", "back_mixing"), self.route
        among = {self.tank((*key, "tanks"), name) for name in record.tanks or ()} or self.tanks
        pairs = [pair for pair in route.neighbours if all(name in among for name in pair)]
        if not pairs:
            remedy = "list tanks that follow each other" if record.tanks else "remove it"
            raise self.equations.document.error(
                key, f"back-mixing needs two tanks in series; {remedy}"
            )
        whole = self.flow(key, record)
        for before, after in pairs:
            flow = whole * (route.shares[after] if record.ratio else 1)
            flow *= route.is_open[before] * route.is_open[after]
            self.drawn[after] += flow
            self.entering[before].append(Stream(flow, self.tanks[after].water))
