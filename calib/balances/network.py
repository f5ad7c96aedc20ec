"""The balances of a plant: water, the settler's solids and phosphorus.

Flows are in m3/d, concentrations in g/m3, and masses a day in kg/d.
"""

from collections.abc import Collection, Mapping
from dataclasses import dataclass, field
from math import inf
from typing import Any

from calib.balances.adjustment import Balances, Values
from calib.balances.meters import Meter

WATER, SETTLER, PHOSPHORUS = BALANCES = "water", "settler's solids", "phosphorus"
INFLUENT, EFFLUENT, WASTE = "influent.flow", "effluent.flow", "waste.flow"
RETURN, WASTED, PRIMARY_SLUDGE = "plant.return_flow", "waste.solids", "primary_sludge.flow"
UNDERFLOW, STORED_WATER, STORED_P = "underflow", "plant.stored_water", "plant.stored_P"
# The share of the last tank's solids that the effluent keeps, where its own are not measured.
ESCAPING = "effluent.escaping"
# Of each choice, one must be measured.
Needs = list[tuple[str, ...]]


@dataclass(frozen=True)
class Layout:
    """What the balances need to know of a plant. Its meters of volumes and shares are exact."""

    # The m3 of each tank that are in service, and the share of the flow that leaves by each.
    volumes: Mapping[str, Meter]
    outlets: Mapping[str, Meter]
    lanes: Mapping[str, str] = field(default_factory=dict)
    # The solids of the tanks, relative to each other, where they differ.
    profile: Mapping[str, float] = field(default_factory=dict)
    # The places of further inflows and dosed solutions.
    inflows: tuple[str, ...] = ()
    has_primary: bool = False
    has_settler: bool = True
    # The underflow or a tank; "waste" for a sludge of its own; None if nothing is wasted.
    waste_from: str | None = UNDERFLOW
    # The m3 of underflow that the settler holds.
    blanket: float = 0.0
    # A batch reactor holds the inflow of so many days above its volume, up to so many m3.
    cycle: float = 0.0
    headroom: float = inf
    escaping: Meter = field(default_factory=lambda: Meter.constant(0))
    # That which the study asks for, in days.
    sludge_age: Meter | None = None
    # Volatile solids balance as well as total ones do.
    solids: str = "TSS"

    @property
    def sludges(self) -> list[str]:
        return [*["waste"] * bool(self.waste_from), *[UNDERFLOW] * self.has_settler, *self.volumes]

    @property
    def tanks(self) -> list[str]:
        """The last comes first, since it stands best for the plant's sludge."""
        return list(self.volumes)[::-1]

    @property
    def content(self) -> str:
        """The name of the phosphorus in a gram of the sludge's solids."""
        return f"waste.P_per_{self.solids}"

    @property
    def quantities(self) -> dict[str, str]:
        """Whatever can be measured, with its unit."""
        entering = ["influent", *["primary"] * self.has_primary, *self.inflows]
        entering += ["primary_sludge"] * self.has_primary
        flows = [f"{place}.flow" for place in (*entering, "effluent") if place != "primary"]
        flows += [RETURN, f"{UNDERFLOW}.flow"] * self.has_settler + [WASTE] * bool(self.waste_from)
        sludges = [*self.tanks, *self.sludges] if self.waste_from else []
        solids = [f"{place}.{self.solids}" for place in (*sludges, *["effluent"] * bool(sludges))]
        units = dict.fromkeys(flows, "m3/d") | dict.fromkeys(solids, f"g {self.solids}/m3")
        units |= {WASTED: "kg/d"} if sludges else {}
        units |= {f"{place}.TP": "g P/m3" for place in (*entering, "effluent", *sludges)}
        return units | ({self.content: "-"} if sludges else {})

    def needs(self, measured: Collection[str]) -> dict[str, Needs]:
        """What each balance of this plant takes, before it can be checked."""
        flows: Needs = [(f"{place}.flow",) for place in ("influent", *self.inflows)]
        needs = {WATER: [*flows, (EFFLUENT,)]}
        if self.has_settler:
            thick = [UNDERFLOW, *["waste"] * (self.waste_from == UNDERFLOW)]
            thin = [*self.tanks, *["waste"] * (self.waste_from in self.volumes)]
            needs[SETTLER] = [*flows, (RETURN, f"{UNDERFLOW}.flow")]
            needs[SETTLER] += [tuple(f"{k}.{self.solids}" for k in own) for own in (thin, thick)]
        needs[PHOSPHORUS] = [*flows, *((f"{place}.TP",) for place in self.inflows)]
        if not self.has_primary:
            needs[PHOSPHORUS] += [("influent.TP",)]
        elif {"primary.TP"} - {*measured} and {PRIMARY_SLUDGE, "primary_sludge.TP"} <= {*measured}:
            needs[PHOSPHORUS] += [("influent.TP",), (PRIMARY_SLUDGE,), ("primary_sludge.TP",)]
        else:
            needs[PHOSPHORUS] += [("primary.TP",)]
        needs[PHOSPHORUS] += [("effluent.TP",)]
        if self.waste_from:
            needs[PHOSPHORUS] += [(*(f"{k}.TP" for k in self.sludges), self.content)]
            needs[PHOSPHORUS] += [(WASTE, WASTED)]
        return needs

    def lacking(self, measured: Collection[str]) -> dict[str, Needs]:
        return {
            name: [choice for choice in needs if not {*choice} & {*measured}]
            for name, needs in self.needs(measured).items()
        }

    def followed(self, measured: Collection[str]) -> dict[str, tuple[str, float]]:
        """For each tank, the one whose measured solids stand for its own, and by what factor."""
        tanks = list(self.volumes)
        known = [k for k in tanks if f"{k}.{self.solids}" in measured] or [
            max(reversed(tanks), key=lambda tank: self.volumes[tank].values.all())
        ]

        def leader(tank: str) -> str:
            def distance(other: str) -> tuple[bool, bool, bool, int]:
                is_idle = not self.volumes[other].values.all()
                apart = abs(tanks.index(tank) - tanks.index(other))
                return other != tank, is_idle, self.lanes.get(other) != self.lanes.get(tank), apart

            return min(reversed(known), key=distance)

        share = {tank: self.profile.get(tank, 1.0) for tank in tanks}
        return {tank: (leader(tank), share[tank] / share[leader(tank)]) for tank in tanks}


@dataclass(frozen=True)
class Network:
    """A plant in one window, with the means of its `volumes` and `outlets` there."""

    layout: Layout
    measured: frozenset[str]
    followed: Mapping[str, tuple[str, float]]
    volumes: Mapping[str, float]
    outlets: Mapping[str, float]

    def solids(self, x: Values, place: str) -> Any:
        leader, factor = self.followed.get(place, (place, 1))
        return factor * x[f"{leader}.{self.layout.solids}"]

    def mass(self, x: Values) -> Any:
        """The grams of sludge in the plant."""
        held = sum(volume * self.solids(x, tank) for tank, volume in self.volumes.items())
        return held + (self.layout.blanket and self.layout.blanket * self.solids(x, UNDERFLOW))

    def sludge_age(self, x: Values) -> Any:
        escaped = self._overflow(x) * self.solids(x, "effluent")
        return self.mass(x) / (1000 * x[WASTED] + escaped)

    def _settled(self, x: Values) -> Any:
        return x[INFLUENT] - (x[PRIMARY_SLUDGE] if PRIMARY_SLUDGE in self.measured else 0)

    def _overflow(self, x: Values) -> Any:
        inflow = self._settled(x) + sum(x[f"{place}.flow"] for place in self.layout.inflows)
        return inflow - x[STORED_WATER] - x.get(WASTE, 0)

    def sides(self, x: Values) -> dict[str, tuple[Any, Any]]:
        """What enters and leaves each balance; and the two sides of what else must be equal."""
        layout, wasted = self.layout, x.get(WASTE, 0)
        sides = {WATER: (self._overflow(x) + wasted, x[EFFLUENT] + wasted)}
        if layout.waste_from:
            sides |= self._of_solids(x)
        return sides | self._of_phosphorus(x) if "effluent.TP" in x else sides

    def _of_solids(self, x: Values) -> dict[str, tuple[Any, Any]]:
        source, solids, overflow = self.layout.waste_from, self.solids, self._overflow(x)
        feed = sum(share * solids(x, tank) for tank, share in self.outlets.items())
        sides = {WASTED: (1000 * x[WASTED], x[WASTE] * solids(x, "waste"))}
        if ESCAPING in x:
            sides[ESCAPING] = solids(x, "effluent"), x[ESCAPING] * feed
        if source and source != "waste":
            sides["waste"] = solids(x, "waste"), solids(x, source)
        if self.layout.has_settler:
            underflow = x[f"{UNDERFLOW}.flow"]
            sides[UNDERFLOW] = underflow, x[RETURN] + x[WASTE] * (source == UNDERFLOW)
            leaving = overflow * solids(x, "effluent") + underflow * solids(x, UNDERFLOW)
            sides[SETTLER] = (overflow + underflow) * feed, leaving
        return sides

    def _of_phosphorus(self, x: Values) -> dict[str, tuple[Any, Any]]:
        def load(place: str) -> Any:
            return x.get(f"{place}.flow", 0) * x.get(f"{place}.TP", 0)

        layout, sides = self.layout, {}
        fed = self._settled(x) * x["primary.TP" if layout.has_primary else "influent.TP"]
        if PRIMARY_SLUDGE in self.measured:
            sides["primary"] = load("influent"), fed + load("primary_sludge")
        leaving = load("effluent") + load("waste") + 1000 * x[STORED_P]
        sides[PHOSPHORUS] = fed + sum(map(load, layout.inflows)), leaving
        # Every sludge is the effluent with more of the same solids.
        for place in (place for place in layout.sludges if f"{place}.TP" in x):
            more = self.solids(x, place) - self.solids(x, "effluent")
            sides[f"{place}.TP"] = x[f"{place}.TP"], x["effluent.TP"] + x[layout.content] * more
        return sides

    def balances(self, flow: float, most_wasted: float) -> Balances:
        """Of the quantities that are measured, or that those can give. `flow` is the plant's."""
        layout, typical = self.layout, {}
        units, leaders = layout.quantities, {leader for leader, _ in self.followed.values()}
        has_phosphorus = any(k.endswith(".TP") or k == layout.content for k in self.measured)
        for name in units:
            place, _, variable = name.partition(".")
            sizes = _TYPICAL.get(place, _TYPICAL["tank" if place in layout.volumes else "influent"])
            is_phosphorus = variable == "TP" or name == layout.content
            is_idle = place in layout.sludges and place != "waste" and is_phosphorus
            is_idle |= place in layout.volumes and place not in leaders
            is_idle |= place == "primary_sludge" and PRIMARY_SLUDGE not in self.measured
            if name in self.measured or not (is_idle or (is_phosphorus and not has_phosphorus)):
                typical[name] = {
                    "m3/d": sizes[0] * flow,
                    "kg/d": sizes[0] * sizes[1] * flow / 1000,
                    "g P/m3": sizes[2],
                    "-": sizes[2] / sizes[1],
                }.get(units[name], sizes[1])
        most = dict.fromkeys(typical, inf)
        if WASTE in typical:
            most[WASTE], typical[WASTE] = most_wasted, min(typical[WASTE], most_wasted / 2)
        typical[STORED_WATER] = flow
        if has_phosphorus:
            typical[STORED_P] = flow / 1000
        if layout.waste_from and f"effluent.{layout.solids}" not in self.measured:
            typical[ESCAPING] = 0.01
        return Balances(self.sides, typical, most)


# Where the search begins: a place's flow as a share of the influent's, its solids, and its TP.
_TYPICAL = {
    "influent": (1.0, 200.0, 8.0),
    "primary_sludge": (0.005, 30_000.0, 200.0),
    "tank": (1.0, 3000.0, 70.0),
    UNDERFLOW: (0.9, 7000.0, 160.0),
    "waste": (0.02, 7000.0, 160.0),
    "effluent": (0.98, 10.0, 2.0),
}
