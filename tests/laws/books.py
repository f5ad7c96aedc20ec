"""What a plant holds, gains and loses, worked out from its outputs alone."""

import numpy as np
from random_studies.amounts import Amount

# Of a gram of each metal: its hydroxide, and the Fe(OH)3 that binds as much
# (docs/reference/equipment.md).
_IRON, _ALUMINIUM = (1.914, 1.914), (2.891, 3.961)
_HYDROXIDES = {"Fe": _IRON, "FeCl3": _IRON, "Al": _ALUMINIUM, "alum": _ALUMINIUM}


def _fresh_saturation(degrees):
    """Benson and Krause 1984."""
    terms = [-8.621949e11, 1.2438e10, -6.642308e7, 1.575701e5, -139.34411]
    return np.exp(np.polyval(terms, 1 / (degrees + 273.15)))


class Books:
    """The terms of each balance in g/d, at these `days` or at the steady state."""

    def __init__(self, draft, run, days=None):
        self._draft, self._run, self._days = draft, run, days
        self.contents = draft.model.contents | {"water": {}}
        if "a.X_ISS" in run or "east.X_ISS" in run:
            self.contents["inert solids"] = {"X_ISS": 1}
        # A DO that is held takes whatever air it needs.
        supplies = [tank.get("air", {}).get("flow") for tank in draft.tanks.values()]
        inputs = [one for one in (*supplies, draft.get("plant.DO_saturation")) if one]
        is_known = days is not None or all(isinstance(one, Amount) for one in inputs)
        if is_known and not any("DO" in tank for tank in draft.tanks.values()):
            self.contents["oxygen"] = {draft.model.oxygen: 1}

    def _input(self, leaf):
        return leaf.value if self._days is None else self._draft.values_of(leaf, self._days)

    def held(self, thing, place):
        parts = self.contents[thing].items()
        return sum(x * self._run[f"{place}.{name}"] for name, x in parts) if parts else 1.0

    def _of_dose(self, thing, added):
        """Every dose is of the substrate."""
        return added[self._draft.model.substrate].value * (thing == "COD")

    def _of_gas(self, thing):
        """Every gas is counted as nitrogen."""
        return 1 if thing == "nitrogen" else self.contents[thing].get(self._draft.model.gas.name, 0)

    @property
    def volumes(self):
        tanks = dict(self._draft.tanks)
        if blanket := self._draft.get("plant.settler.blanket"):
            tanks["underflow"] = blanket
        return {k: self._run.get(f"{k}.volume", own["volume"].value) for k, own in tanks.items()}

    def stored(self, thing):
        return sum(volume * self.held(thing, name) for name, volume in self.volumes.items())

    def shots(self, thing):
        """In grams, over the whole run."""
        if not (shot := self._draft.get("plant.dosing.shot")):
            return 0.0
        volume = self.volumes[shot["to"]] + 0 * self._days
        at = np.interp([moment.day for moment in shot["at"]], self._days, volume)
        return at.sum() * self._of_dose(thing, shot["adds"])

    def gains(self, thing):
        draft, run = self._draft, self._run
        terms = [flow * self.held(thing, place) for place, flow in self._streams().items()]
        if carbon := draft.get("plant.dosing.carbon"):
            strength = 1 if thing == "water" else self._of_dose(thing, carbon["components"])
            terms.append(run["carbon.flow"] * strength)
        if thing == "inert solids" and (metal := draft.get("plant.dosing.salt.metal")):
            solids, binding = _HYDROXIDES[metal]
            terms.append(1000 * run["salt.metal"] * (solids - binding * draft.model.precipitates))
        if thing in ("COD", "oxygen"):
            terms += [-volume * run[f"{name}.OUR"] for name, volume in self.volumes.items()]
        if gas := draft.model.gas:
            terms.append(-1000 * run[f"plant.emission.{gas.name}"] * self._of_gas(thing))
        if thing == "oxygen":
            terms += [self._aeration(name) for name in draft.tanks if f"{name}.kLa" in run]
        return terms

    def _streams(self):
        """The flow of each stream into the plant, which is negative for those that leave."""
        run = self._run
        places = [("primary", "influent.sewer", "influent"), ("side.sewer", "side")]
        places = [next((one for one in own if f"{one}.flow" in run), None) for own in places]
        flows = {place: run[f"{place}.flow"] for place in places if place}
        if self._draft.layout == "sbr":
            # The day's influent is delivered within the fills.
            others = run.get("side.flow", 0) + run.get("carbon.flow", 0)
            flows[places[0]] = run["a.flow"] - others
        return flows | {k: -run[f"{k}.flow"] for k in ("effluent", "waste") if f"{k}.flow" in run}

    def _aeration(self, name):
        """Air gives the share `efficiency` of its 299 g/m3 at 20 °C, to water without oxygen."""
        run, degrees = self._run, self._run["plant.temperature"]
        given = self._draft.get("plant.DO_saturation")
        saturation = self._input(given) if given else _fresh_saturation(degrees)
        capacity = self.volumes[name] * run[f"{name}.kLa"]
        most = capacity * saturation
        air = self._draft.tanks[name].get("air", {})
        if "depth" in air and "flow" not in air:
            most = most * (1 + 0.4 * air["depth"].value / 10.33)
        if "flow" in air:
            flow = self._input(air["flow"])
            if self._draft.get("plant.controllers.oxygen.adjust") == f"plant.tanks.{name}.air.flow":
                flow = run["oxygen.output"]
            most = 299 * flow * air["efficiency"].value * run.get(f"{name}.aerated", 1)
            # Altitude and salt lower that. Depth raises the saturation, but is in the efficiency.
            surface = np.minimum(saturation, _fresh_saturation(degrees))
            most = most * 1.024 ** (degrees - 20) * surface / _fresh_saturation(20)
        return most - capacity * run[f"{name}.{self._draft.model.oxygen}"]
