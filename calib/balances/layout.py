"""What the balances know of a plant, what can be measured in it, and what each balance needs."""

from collections.abc import Collection, Mapping
from dataclasses import dataclass, field
from math import inf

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
