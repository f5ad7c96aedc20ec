"""A stirred tank: its states, its aeration and its mass balance."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import casadi

from calib.kinetics.model import Kinetics
from calib.plant import schema
from calib.plant.equations import Equations
from calib.plant.streams import Stream, Water, report
from calib.plant.symbols import FRACTION, POSITIVE
from calib.plant.system import Output

# Each kind of biomass arrives at this rate, in g/m3/d. It is far too little to measure, but makes
# washout an equilibrium only where the organisms really cannot grow.
INOCULUM = 1e-10
# The search for a steady state begins with this much of each kind, in g/m3.
SEED = 200.0
# Grams of oxygen in 1 m3 of dry air at 0 °C and one atmosphere, and the usual theta of kLa.
_OXYGEN_IN_AIR, _KLA_THETA = 299.0, 1.024
# When aeration comes on, DO approaches its set point at this rate (1/d): within minutes.
_RECOVERY = 1000.0


def oxygen_saturation(temperature: Any) -> casadi.SX:
    """g O2/m3 in fresh water at one atmosphere (Benson and Krause 1984), for °C."""
    inverse = 1 / (temperature + 273.15)
    higher = -6.642308e7 + inverse * (1.2438e10 - 8.621949e11 * inverse)
    return casadi.exp(-139.34411 + inverse * (1.575701e5 + inverse * higher))


@dataclass(frozen=True)
class Conditions:
    temperature: casadi.SX
    saturation: casadi.SX


class Tank:
    """Creating a tank declares its states; `balance` gives their rates once flows are known."""

    def __init__(
        self,
        equations: Equations,
        kinetics: Kinetics,
        name: str,
        record: schema.Tank,
        feed: Water,
        initial: Mapping[str, Any],
    ) -> None:
        self.name = name
        self._equations, self._kinetics, self._record = equations, kinetics, record
        self._key = ("plant", "tanks", name)
        self.volume = equations.symbols.bind((*self._key, "volume"), record.volume, "m3", POSITIVE)
        if record.has_aeration and kinetics.oxygen is None:
            raise equations.document.error(
                self._key, 'the model has no component with "role: oxygen"; remove the aeration'
            )
        self.seed = {**feed} | {name: feed[name] + SEED for name in kinetics.biomass}
        self.initial = dict.fromkeys(kinetics.components, 0) | {**initial}
        self.water: dict[str, casadi.SX] = {}
        self._states: dict[str, casadi.SX] = {}
        for component in kinetics.components:
            if component == kinetics.oxygen and record.DO and not record.aerated:
                self.water[component] = self._bind("DO", "g O2/m3")
                continue
            self.water[component] = self._states[component] = equations.state(
                f"{name}.{component}",
                self.seed[component],
                self.initial[component],
                "biomass" if component in kinetics.biomass else "ordinary",
            )

    def _bind(self, key: str, unit: str) -> casadi.SX:
        return self._equations.symbols.bind((*self._key, key), getattr(self._record, key), unit)

    def balance(self, inflows: Sequence[Stream], doses: Water, conditions: Conditions) -> None:
        """`doses` are added without any water, per m3 of the tank and day."""
        kinetics, outputs = self._kinetics, self._equations.outputs
        through = sum((stream.flow for stream in inflows), casadi.SX(0))
        reactions = kinetics.reactions(self.water)
        rates = {
            name: sum(stream.flow / self.volume * stream.water[name] for stream in inflows)
            - through / self.volume * concentration
            + doses.get(name, 0)
            + reactions[name]
            for name, concentration in self.water.items()
        }
        for name in kinetics.biomass:
            rates[name] += INOCULUM
        if oxygen := kinetics.oxygen:
            if oxygen in self._states:
                rates[oxygen] += self._transfer(self.water[oxygen], rates[oxygen], conditions)
            outputs[f"{self.name}.OUR"] = Output(-reactions[oxygen], "g O2/m3/d")
        for name, state in self._states.items():
            self._equations.evolve(state, rates[name])
        for name, rule in kinetics.definition.validity.items():
            value, words = self.water[name], f"{self.name}.{name} falls to "
            self._equations.caution(rule.minimum - value, words, value, f": {rule.remedy}.")
        report(self._equations, kinetics, self.name, Stream(through, self.water))

    def _transfer(self, oxygen: casadi.SX, unaided: casadi.SX, conditions: Conditions) -> casadi.SX:
        """The oxygen that aeration adds, given how fast it would change without."""
        record, bind = self._record, self._equations.symbols.bind
        on = 1
        if record.aerated:
            switch = record.aerated
            if switch.column and not switch.interpolation:
                switch = switch.model_copy(update={"interpolation": "hold"})
            on = bind((*self._key, "aerated"), switch, "-", FRACTION)
        if record.DO:
            return on * casadi.fmax(_RECOVERY * (self._bind("DO", "g O2/m3") - oxygen) - unaided, 0)
        if record.air:
            key = (*self._key, "air")
            supply = _OXYGEN_IN_AIR * bind((*key, "flow"), record.air.flow, "Nm3/d") / self.volume
            efficiency = bind((*key, "efficiency"), record.air.efficiency, "-", FRACTION)
            warmth = _KLA_THETA ** (conditions.temperature - 20)
            coefficient = on * efficiency * supply / oxygen_saturation(20) * warmth
        elif record.kLa:
            coefficient = on * self._bind("kLa", "1/d")
        else:
            return casadi.SX(0)
        self._equations.outputs[f"{self.name}.kLa"] = Output(coefficient, "1/d")
        return coefficient * (conditions.saturation - oxygen)
