"""A stirred tank: its states, its volume and its mass balance."""

from collections.abc import Mapping, Sequence
from typing import Any

import casadi

from calib.base.documents import Key
from calib.kinetics.model import Kinetics
from calib.plant import schema
from calib.plant.aeration import Aeration, Conditions
from calib.plant.equations import Equations
from calib.plant.streams import Stream, Water, report
from calib.plant.stripping import strip
from calib.plant.symbols import POSITIVE
from calib.plant.system import RATE, Output

# Each kind of biomass arrives at this rate, in g/m3/d. It is far too little to measure, but makes
# washout an equilibrium only where the organisms really cannot grow.
INOCULUM = 1e-10
# The search for a steady state begins with this much of each kind, in g/m3.
SEED = 200.0
# A tank out of service keeps this share of its volume, as a channel, and drains in these days.
_CHANNEL, _DRAINING = 1e-3, 0.1
# A volume that changes is a state in thousandths of the tank's size, whatever that is.
_FULL = 1000.0


class Tank:
    """Creating a tank declares its states; `balance` gives their rates once flows are known.

    `size` is the volume that the study gives, and `volume` the water in it now. `batch_air` is the
    switch of a reactor that is run in batches.
    """

    def __init__(
        self,
        equations: Equations,
        kinetics: Kinetics,
        key: Key,
        record: schema.Tank,
        feed: Water,
        initial: Mapping[str, Any],
        batch_air: casadi.SX | None = None,
        name: str | None = None,
    ) -> None:
        self.name, self._equations, self._kinetics = name or str(key[-1]), equations, kinetics
        self.size = equations.symbols.bind((*key, "volume"), record.volume, "m3", POSITIVE)
        if record.has_aeration and kinetics.oxygen is None:
            raise equations.document.error(
                key, 'the model has no component with "role: oxygen"; remove the aeration'
            )
        self.service: Any = None
        if record.out_of_service:
            self.service = equations.symbols.unless((*key, "out_of_service"), record.out_of_service)
            equations.in_service[self.name] = self.service
        switches = [one for one in (self.service, batch_air) if one is not None]
        self.volume, self.filling = self.size, casadi.SX(0)
        if switches:
            first = _FULL if self.service is None else _FULL * self._aim
            self._fullness = equations.state(f"{self.name}.volume", first, first)
            self.volume = self.size / _FULL * self._fullness
            equations.outputs[f"{self.name}.volume"] = Output(self.volume, "m3")
        self.aeration = Aeration(equations, key, record, switches)
        self._is_aerated = record.has_aeration
        self.seed = {**feed} | {name: feed[name] + SEED for name in kinetics.biomass}
        self.initial = dict.fromkeys(kinetics.components, 0) | {**initial}
        # A batch reactor's states are masses for each m3 of its size, which the solver conserves.
        self._level = casadi.SX(1) if batch_air is None else self._fullness / _FULL
        self._rise, self._is_batch = casadi.SX(0), batch_air is not None
        self.water: dict[str, casadi.SX] = {}
        self._states: dict[str, casadi.SX] = {}
        for component in kinetics.components:
            if component == kinetics.oxygen and self.aeration.held is not None:
                self.water[component] = self.aeration.held
                continue
            self._states[component] = equations.state(
                f"{self.name}.{component}",
                self.seed[component],
                self.initial[component],
                "biomass" if component in kinetics.biomass else "ordinary",
            )
            self.water[component] = self._states[component] / self._level

    @property
    def _aim(self) -> casadi.SX:
        return _CHANNEL + (1 - _CHANNEL) * self.service

    @property
    def wanted(self) -> casadi.SX:
        """The flow by which it would fill, or if negative drain, if the plant set no limit."""
        return (self._aim * self.size - self.volume) / _DRAINING

    @property
    def reacting(self) -> Any:
        """The share of its water that reacts: all but the channel, which only passes water by."""
        if self.service is None:
            return 1
        channel = (1 - self.service) * _CHANNEL * self.size
        return casadi.fmax(1 - (1 + 1e-6) * channel / self.volume, 0)

    def drain_and_refill(self, filling: casadi.SX) -> None:
        """Out of service, it empties into the tanks that follow. It refills from its own flow."""
        self.filling = filling
        self._equations.evolve(self._fullness, _FULL / self.size * self.filling)

    def swell(self, rate: casadi.SX) -> None:
        """Change a batch reactor's volume at this rate."""
        self._rise = rate / self.size
        self._equations.evolve(self._fullness, _FULL * self._rise)

    def balance(
        self,
        inflows: Sequence[Stream],
        doses: Water,
        conditions: Conditions,
        separated: Sequence[Stream] = (),
        activity: Any = 1,
    ) -> None:
        """`doses` are added without any water, per m3 of the tank and day.

        `separated` streams leave with other concentrations than the tank's. `activity` multiplies
        every reaction.
        """
        kinetics, outputs, book = self._kinetics, self._equations.outputs, self._equations.book
        through = sum((stream.flow for stream in inflows), casadi.SX(0))
        activity = activity * self.reacting
        net, processes = kinetics.rates(self.water)
        reactions = {name: activity * own for name, own in net.items()}
        rates = {
            name: sum(stream.flow / self.volume * stream.water[name] for stream in inflows)
            - through / self.volume * concentration
            + doses.get(name, 0)
            + reactions[name]
            for name, concentration in self.water.items()
        }
        for stream in separated:
            for name in kinetics.particulates:
                rates[name] += stream.flow / self.volume * (self.water[name] - stream.water[name])
        for name in kinetics.biomass:
            rates[name] += self.reacting * INOCULUM
        if oxygen := kinetics.oxygen:
            unaided = rates[oxygen]
            added = self.aeration.transfer(self.water[oxygen], unaided, self.volume, conditions)
            rates[oxygen] += added
            book("aerated", self.volume, {oxygen: added if oxygen in self._states else -unaided})
            outputs[f"{self.name}.OUR"] = Output(-reactions[oxygen], "g O2/m3/d")
        if self._is_aerated:
            taken = strip(
                self._equations, kinetics, self.name, self.aeration, self.water, self.volume
            )
            rates |= {gas: rates[gas] - own for gas, own in taken.items()}
            book("stripped", self.volume, taken)
        for name, state in self._states.items():
            self._equations.evolve(state, self._level * rates[name] + self._rise * self.water[name])
        book("reacted", self.volume, reactions)
        book("stored", self.volume, {name: self.water[name] for name in self._states})
        in_use = self._equations.in_service.get(self.name, 1)
        for name, rule in kinetics.definition.validity.items():
            value, words = self.water[name], f"{self.name}.{name} falls to "
            excess = in_use * (rule.minimum - value)
            self._equations.caution(excess, words, value, f": {rule.remedy}.")
        report(
            self._equations, kinetics, self.name, Stream(through, self.water), not self._is_batch
        )
        for process, rate in processes.items():
            # A slash would start a group in a netCDF file, as it would in the name of a tank.
            name = f"{self.name}.{RATE}.{' '.join(process.replace('/', '_').split())}"
            outputs[name] = Output(activity * rate, kinetics.rate_units[process])
