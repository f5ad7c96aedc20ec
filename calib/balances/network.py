"""The balances of a plant: water, the settler's solids and phosphorus.

Flows are in m3/d, concentrations in g/m3, and masses a day in kg/d.
"""

from collections.abc import Mapping
from dataclasses import dataclass
from math import inf
from typing import Any

from calib.balances.adjustment import Balances, Values
from calib.balances.layout import (
    EFFLUENT,
    ESCAPING,
    INFLUENT,
    PHOSPHORUS,
    PRIMARY_SLUDGE,
    RETURN,
    SETTLER,
    STORED_P,
    STORED_WATER,
    UNDERFLOW,
    WASTE,
    WASTED,
    WATER,
    Layout,
)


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
