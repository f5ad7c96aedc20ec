"""The oxygen that a tank is given, and whatever switches that on and off."""

from dataclasses import dataclass, replace
from typing import Any

import casadi

from calib.base.documents import Key
from calib.base.quantities import Quantity
from calib.plant import schema
from calib.plant.equations import Equations
from calib.plant.streams import TINY
from calib.plant.symbols import ANY, FRACTION, NON_NEGATIVE, Domain, dotted
from calib.plant.system import Limit, Output

# Grams of oxygen in 1 m3 of dry air at 0 °C and one atmosphere, and the usual theta of kLa.
_OXYGEN_IN_AIR, _KLA_THETA = 299.0, 1.024
# The efficiency that turns a DO or a kLa into air where the study gives none: about that of fine
# bubbles in mixed liquor, 4 to 5 m deep.
USUAL_EFFICIENCY = 0.15
# Bubbles saturate water at the pressure of this share of their depth; an atmosphere is this many m.
_EFFECTIVE_DEPTH, _ATMOSPHERE = 0.4, 10.33
_DEPTHS = replace(NON_NEGATIVE, usual=(0, 15))
_SOME = Domain(1e-30, 1, "above 0, and 1 at most")
# When aeration comes on, DO approaches its set point at this rate (1/d): within minutes.
_RECOVERY = 1000.0
# A set point is taken to lie at least this far below saturation, in g/m3.
_LEAST_DEFICIT = 0.1
# A switch between two levels goes over at this rate (1/d), and holds itself with this gain.
_THROW, _LATCH = 2000.0, 4.0


def oxygen_saturation(temperature: Any) -> casadi.SX:
    """g O2/m3 in fresh water at one atmosphere (Benson and Krause 1984), for °C."""
    inverse = 1 / (temperature + 273.15)
    higher = -6.642308e7 + inverse * (1.2438e10 - 8.621949e11 * inverse)
    return casadi.exp(-139.34411 + inverse * (1.575701e5 + inverse * higher))


@dataclass(frozen=True)
class Conditions:
    temperature: casadi.SX
    saturation: casadi.SX
    # That of the clean-water test at 20 °C, to which the efficiency of air refers.
    standard: casadi.SX


def conditions_of(
    equations: Equations, temperature: casadi.SX, stated: Quantity | None
) -> Conditions:
    """Altitude and salt lower a `stated` saturation, and the air's transfer with it.

    Only depth can raise it above that of fresh water, and the clean-water test had that depth too.
    """
    fresh = oxygen_saturation(temperature)
    if stated is None:
        return Conditions(temperature, fresh, oxygen_saturation(20))
    saturation = equations.symbols.bind(("plant", "DO_saturation"), stated, "g O2/m3")
    standard = oxygen_saturation(20) * casadi.fmax(saturation / fresh, 1)
    return Conditions(temperature, saturation, standard)


class Aeration:
    """The air is on while all of its `switches` are.

    `transfer` finds `kLa`, `saturation`, and `is_aerobic`: one while the tank is given any air.
    It also finds the bubbles' `pressure` in atmospheres, and their `capacity`: the kLa times the
    volume that each m3/d of air gives.
    """

    def __init__(
        self, equations: Equations, key: Key, record: schema.Tank, switches: list[casadi.SX]
    ) -> None:
        self._equations, self._key, self._record = equations, key, record
        self._place, self._switches, self.kLa = str(key[-1]), switches, casadi.SX(0)
        symbols, self.saturation, self.is_aerobic = equations.symbols, casadi.SX(0), casadi.SX(0)
        self.pressure, self.capacity = casadi.SX(1), casadi.SX(0)
        if record.aerated:
            switches.append(symbols.switch((*key, "aerated"), record.aerated))
        if timer := record.timer:
            own = (*key, "timer")
            phases = {(*own, "on_for"): timer.on_for, (*own, "off_for"): timer.off_for}
            for place, duration in (phases | {(*own, "start"): timer.start}).items():
                symbols.timing(place, duration)
            switches.append(symbols.timer(own, [*phases], [True, False], (*own, "start")))
        if record.switched:
            self._relay = equations.state(f"{self._place}.aerated", 1, 1)
            switches.append(self._relay)
        self.held = self._level() if record.DO and not switches else None

    def _level(self) -> casadi.SX:
        assert self._record.DO
        return self._equations.symbols.bind((*self._key, "DO"), self._record.DO, "g O2/m3")

    def transfer(
        self, oxygen: casadi.SX, unaided: casadi.SX, volume: casadi.SX, conditions: Conditions
    ) -> casadi.SX:
        """The oxygen that aeration adds, given how fast it would change without."""
        record, bind, on = self._record, self._equations.symbols.bind, casadi.SX(1)
        outputs, self.saturation = self._equations.outputs, conditions.saturation
        if not record.has_aeration:
            return casadi.SX(0)
        for switch in self._switches:
            on = on * switch
        if self._switches:
            outputs[f"{self._place}.aerated"] = Output(on, "-")
        air = None
        if record.air and record.air.flow:
            air = bind((*self._key, "air", "flow"), record.air.flow, "Nm3/d")
        # The kLa that each m3/d of air gives.
        self.capacity = self._diffusers(conditions)
        effect = self.capacity / volume
        if record.DO:
            asked = self._level() if self.held is None else self.held
            wanted = _RECOVERY * (asked - oxygen) if self.held is None else 0
            added = on * casadi.fmax(wanted - unaided, 0)
            self.kLa = added / casadi.fmax(self.saturation - oxygen, _LEAST_DEFICIT)
        else:
            asked = bind((*self._key, "kLa"), record.kLa, "1/d") if record.kLa else effect * air
            self.kLa = on * asked
            outputs[f"{self._place}.kLa"] = Output(self.kLa, "1/d")
            added = self.kLa * (self.saturation - oxygen)
        self.is_aerobic = on * (asked > 0)
        outputs[f"{self._place}.air_flow"] = Output(
            self.kLa / effect if air is None else on * air, "m3/d"
        )
        return added

    def _diffusers(self, conditions: Conditions) -> casadi.SX:
        """The kLa times the volume that a unit of air gives. Their depth raises `saturation`."""
        air, key, bind = self._record.air, (*self._key, "air"), self._equations.symbols.bind
        efficiency, depth = casadi.SX(USUAL_EFFICIENCY), casadi.SX(0)
        if air:
            domain = FRACTION if air.flow else _SOME
            efficiency = bind((*key, "efficiency"), air.efficiency, "-", domain)
            depth = bind((*key, "depth"), air.depth, "m", _DEPTHS) if air.depth else depth
        self.pressure = pressure = 1 + _EFFECTIVE_DEPTH * depth / _ATMOSPHERE
        self.saturation = pressure * conditions.saturation
        warmth = _KLA_THETA ** (conditions.temperature - 20)
        return efficiency * _OXYGEN_IN_AIR * warmth / (pressure * conditions.standard)

    def close_loop(self) -> None:
        """Write the switch between two levels, once every output that it could read exists.

        A switch has no steady state, so until the run begins the air is in proportion instead.
        """
        if not (record := self._record.switched):
            return
        equations, key, state = self._equations, (*self._key, "switched"), self._relay
        equations.document.require((*key, "measure"), record.measure, equations.outputs, "output")
        measured, bind = equations.outputs[record.measure], equations.symbols.bind
        on, off = (
            bind((*key, name), getattr(record, name), measured.unit, ANY)
            for name in ("on_at", "off_at")
        )
        band = casadi.fabs(on - off) / (casadi.fabs(on) + TINY**2) - 1e-3
        equations.limits.append(Limit(band, "the gap from on_at to off_at", "part them", key))
        # Without a reading, the air stays on.
        reads = equations.can_read(record.measure, key, dotted(key))
        need = reads * (measured.value - off) / (on - off) + (1 - reads)
        latched = state + _LATCH * (need + state - 1)
        aim = need + equations.symbols.running(key) * (latched - need)
        equations.evolve(state, _THROW * (casadi.fmin(casadi.fmax(aim, 0), 1) - state))
