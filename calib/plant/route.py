"""The way of the water: through any shared tanks, parallel lanes, and further shared tanks."""

from collections import Counter
from collections.abc import Mapping
from itertools import pairwise
from typing import Any

import casadi

from calib.base.quantities import Quantity
from calib.plant import schema
from calib.plant.equations import Equations
from calib.plant.streams import TINY
from calib.plant.symbols import FRACTION, dotted
from calib.plant.system import Limit, Output, column
from calib.plant.tanks import Tank

_KEY = ("plant", "lanes")
_TOLERANCE = 0.02


class Route:
    """`feeders` has each tank, in the water's order, with its share of the flow from others.

    `inlets` share the influent, and `returns` the return sludge. `outlets` end the route.
    `shares` are those of each tank's lane, and one for a tank that all lanes share. `is_open` is
    zero while all the tanks of its lane are out of service.
    """

    def __init__(
        self, equations: Equations, plant: schema.Plant, tanks: Mapping[str, Tank]
    ) -> None:
        self._equations, self._records, self._tanks = equations, plant.lanes, tanks
        lanes = {name: list(plant.lanes[name].tanks) for name in sorted(plant.lanes)}
        head, tail = self._shared()
        self.is_open: dict[str, Any] = dict.fromkeys(tanks, 1)
        for own in lanes.values():
            if all(name in equations.in_service for name in own):
                services = column(equations.in_service[name] for name in own)
                self.is_open |= dict.fromkeys(own, casadi.mmax(services))
        split = self._in_service(self._weights()) if lanes else {}
        self.shares: dict[str, Any] = dict.fromkeys(tanks, 1)
        self.feeders: dict[str, dict[str, Any]] = {}
        self._chain(head, {})
        for name, own in lanes.items():
            self._chain(own, dict.fromkeys(head[-1:], split[name]))
            self.shares |= dict.fromkeys(own, split[name])
            equations.outputs[f"{name}.share"] = Output(split[name], "-")
        ends = [own[-1] for own in lanes.values()] or head[-1:]
        self._chain(tail, dict.fromkeys(ends, 1))
        self.outlets = tail[-1:] or ends
        self.inlets = self.returns = dict.fromkeys(head[:1], 1) or {
            own[0]: split[name] for name, own in lanes.items()
        }
        if metered := self._metered("return_flow"):
            if head:
                raise equations.document.error(
                    _KEY, f'the return sludge enters {head[0]}; remove each lane\'s "return_flow"'
                )
            self.returns = {lanes[k][0]: share for k, share in self._in_service(metered).items()}

    @property
    def neighbours(self) -> list[tuple[str, str]]:
        """Each tank with the next, unless lanes part or join between them."""
        links = [(before, after) for after, own in self.feeders.items() for before in own]
        parts = Counter(before for before, _ in links)
        return [(a, b) for a, b in links if parts[a] == len(self.feeders[b]) == 1]

    def entries(self, tank: str) -> dict[str, Any]:
        """Who shares a stream that is piped to `tank`: while its lane is shut, the open inlets."""
        found = {name: (1 - self.is_open[tank]) * share for name, share in self.inlets.items()}
        found[tank] = found.get(tank, 0) + self.is_open[tank]
        return {name: share for name, share in found.items() if not casadi.SX(share).is_zero()}

    def _chain(self, names: list[str], first: dict[str, Any]) -> None:
        self.feeders |= dict.fromkeys(names[:1], first)
        self.feeders |= {after: {before: 1} for before, after in pairwise(names)}

    def _shared(self) -> tuple[list[str], list[str]]:
        """The tanks that are written before those of the lanes, and after them."""
        document, names, taken = self._equations.document, list(self._tanks), dict[str, str]()
        for lane, record in self._records.items():
            for name in record.tanks:
                key = (*_KEY, lane, "tanks")
                if document.require(key, name, names, "tank") in taken:
                    raise document.error(key, f'"{name}" is in {taken[name]} already; remove it')
                taken[name] = lane
        places = [names.index(name) for name in taken] or [len(names)]
        for name in names[min(places) : max(places)]:
            if name not in taken:
                raise document.error(
                    ("plant", "tanks", name),
                    f'"{name}" is in no lane; add it to one, or write it before or after them all',
                )
        return names[: min(places)], names[max(places) + 1 :]

    def _metered(self, key: str) -> dict[str, casadi.SX]:
        symbols, scale, flows = self._equations.symbols, self._equations.scale, {}
        for name in sorted(self._records):
            if quantity := getattr(self._records[name], key):
                flows[name] = symbols.bind((*_KEY, name, key), quantity, "m3/d") / scale
        for name in sorted(self._records.keys() - flows.keys()) if flows else ():
            raise symbols.document.error((*_KEY, name), f'give every lane a "{key}", or none')
        return flows

    def _weights(self) -> dict[str, casadi.SX]:
        if flows := self._metered("flow"):
            return flows
        equations, given = self._equations, {}
        for name in sorted(self._records):
            if (share := self._records[name].share) and share.value is not None:
                quantity = Quantity.model_validate(share.model_dump(exclude_none=True))
                given[name] = equations.symbols.bind(
                    (*_KEY, name, "share"), quantity, "-", FRACTION
                )
        rests, left = sorted(self._records.keys() - given.keys()), 1 - sum(given.values())
        total = 1 - equations.symbols.evaluate(left) if given else 0
        if total > 1 + _TOLERANCE * (not rests) or (not rests and total < 1 - _TOLERANCE):
            raise equations.document.error(
                _KEY, f'the shares add up to {total:.3g}; make that 1, or let one be "rest"'
            )
        if rests and given:
            equations.limits.append(Limit(left, "the rest of the lanes' shares", "lower one", _KEY))
        if not rests:
            self._keep_whole(given)
        return given | {name: casadi.SX(left) / len(rests) for name in rests}

    def _keep_whole(self, shares: Mapping[str, casadi.SX]) -> None:
        """A share that a run sets keeps its value, and the others make room."""
        equations, what = (
            self._equations,
            "the margin by which the lanes' shares may miss a sum of 1",
        )
        margin = _TOLERANCE - casadi.fabs(sum(shares.values()) - 1)
        equations.limits.append(Limit(margin, what, 'let one of them be "rest"', _KEY))
        equations.limits.append(
            Limit(casadi.mmin(column(shares.values())), "a lane's share", "lower the others", _KEY)
        )
        own = {
            name: equations.symbols.settings[name]
            for name in (dotted((*_KEY, k, "share")) for k in shares)
        }
        equations.shares.append({name: one.measure.of(one.unit)[0] for name, one in own.items()})

    def _in_service(self, weights: dict[str, casadi.SX]) -> dict[str, casadi.SX]:
        """As shares of a whole. A lane whose tanks are all out of service gets none."""
        is_open = {name: self.is_open[record.tanks[0]] for name, record in self._records.items()}
        all_shut = 1 - casadi.mmax(column(is_open.values()))
        for name in self._records:
            # Where no meter shows a flow, the open lanes share alike. A shut lane gets exactly
            # nothing, since the least trickle would keep it from a steady state.
            weights[name] = (weights[name] + TINY) * (is_open[name] + all_shut)
        return {name: own / sum(weights.values()) for name, own in weights.items()}
