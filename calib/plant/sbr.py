"""A sequencing batch reactor: one tank that is filled, aerated, settled, decanted and wasted.

The tank's concentrations stay those of its contents if they were mixed. While the sludge is
settled, it takes the volume that its SVI gives, and decanting and wasting draw on either side.
"""

from collections.abc import Collection
from dataclasses import replace

import casadi

from calib.plant.equations import Equations
from calib.plant.equipment_schema import AERATED, FILLING, Sbr
from calib.plant.piping import Piping
from calib.plant.streams import TINY, Stream, report, solids, thickened
from calib.plant.symbols import FRACTION, POSITIVE
from calib.plant.system import Output
from calib.plant.wastage import KEY as WASTE

KEY = ("plant", "sbr")
# A weir lets water over it within about this many days, which is a minute.
_WEIR = 1 / 1440
# A decanter of no stated flow leaves exp(−7), a thousandth, of the water above its lowest level.
_DECANTED = 7.0
_FULL = 3.0


class Sequence:
    """The signals, each of 0 or 1. A `pace` turns a flow for the day into that of the moment."""

    def __init__(self, equations: Equations, record: Sbr) -> None:
        self._equations, self._record, symbols = equations, record, equations.symbols
        if record.signals:
            self.settled = symbols.switch((*KEY, "signals", "settled"), record.signals.settled)
            self._decant = symbols.switch((*KEY, "signals", "decant"), record.signals.decant)
            self.air, self._fill_pace, self._waste_pace = 1 - self.settled, 1, 1
        else:
            phases = record.timetable or ()
            keys = [(*KEY, "timetable", i, phase.kind) for i, phase in enumerate(phases)]
            self._days = {k: symbols.timing(k, x.lasts) for k, x in zip(keys, phases, strict=True)}
            symbols.timing((*KEY, "start"), record.start)
            self.settled = self._timer("settled", record.settled)
            self._decant, self.air = (
                self._during("decant", ["decant"]),
                self._during("air", AERATED),
            )
            self._fill_pace, self._waste_pace = (
                self._during(kinds[0], kinds) * sum(self._days.values()) / self._length(kinds)
                for kinds in (FILLING, ("waste",))
            )
        activity = symbols.bind((*KEY, "settled_activity"), record.settled_activity, "-", FRACTION)
        self.activity = 1 - self.settled * (1 - activity)

    def _timer(self, name: str, active: list[bool]) -> casadi.SX:
        return self._equations.symbols.timer((*KEY, name), [*self._days], active, (*KEY, "start"))

    def _during(self, name: str, kinds: Collection[str]) -> casadi.SX:
        return self._timer(name, [key[-1] in kinds for key in self._days])

    def _length(self, kinds: Collection[str]) -> casadi.SX:
        return sum(days for key, days in self._days.items() if key[-1] in kinds)

    def paced(self, feed: Stream) -> Stream:
        return replace(feed, flow=feed.flow * self._fill_pace)

    def empty(self, piping: Piping, daily_flow: casadi.SX) -> Stream:
        """Write what is decanted and wasted, and return the effluent."""
        equations, kinetics, record = self._equations, piping.kinetics, self._record
        [tank], bind = piping.tanks.values(), equations.symbols.bind
        escaping = bind((*KEY, "non_settleable"), record.non_settleable, "-", FRACTION)
        clear, held = thickened(kinetics, tank.water, escaping), solids(kinetics, tank.water)
        blanket = 1e-6 * bind((*KEY, "SVI"), record.SVI, "mL/g", POSITIVE) * held * tank.volume
        equations.outputs[f"{tank.name}.blanket"] = Output(blanket, "m3")
        what, remedy = "the clear water below the decanter", "raise this volume, or waste more"
        key = ("plant", "tanks", tank.name, "volume")
        equations.require((self._decant > 0) * (tank.size - blanket), what, remedy, key)
        # Sludge so thin that it would be thickened over twenty times forms no blanket.
        packing = tank.volume / casadi.fmin(casadi.fmax(blanket, tank.volume / 20), tank.volume)
        drawn = 1 + self._is_wasted_settled() * (packing - 1)
        waste, lost = piping.plant.waste, daily_flow * escaping * held
        assert waste
        if waste.srt:
            leaving = held * tank.volume / bind((*WASTE, "srt"), waste.srt, "d", POSITIVE) - lost
            daily = casadi.fmax(leaving, 0) / (drawn * held + TINY)
        else:
            assert waste.flow
            daily = bind((*WASTE, "flow"), waste.flow, "m3/d")
        sludge = Stream(self._waste_pace * daily, thickened(kinetics, tank.water, drawn))
        effluent = Stream(self._decanted(tank.volume, tank.size), clear)
        piping.separated[tank.name] += [effluent, sludge]
        tank.swell(piping.inflow - effluent.flow - sludge.flow)
        what, remedy = "the water above a tenth of the reactor's volume", "waste less"
        equations.require(tank.volume - tank.size / 10, what, remedy, WASTE)
        report(equations, kinetics, "waste", sludge)
        production = (sludge.flow * drawn + effluent.flow * escaping) * held / 1000
        equations.outputs["plant.sludge_production"] = Output(production, "kg/d")
        return effluent

    def _is_wasted_settled(self) -> casadi.SX | bool:
        """From the timetable if it can be, so that the start's mean inputs waste as much."""
        phases = zip(self._record.timetable or (), self._record.settled, strict=True)
        states = {settled for phase, settled in phases if phase.kind == "waste"}
        return states.pop() if len(states) == 1 else self.settled

    def _decanted(self, volume: casadi.SX, lowest: casadi.SX) -> casadi.SX:
        record, bind, above = (
            self._record,
            self._equations.symbols.bind,
            casadi.fmax(volume - lowest, 0),
        )
        if record.decant_flow:
            flow = casadi.fmin(
                bind((*KEY, "decant_flow"), record.decant_flow, "m3/d"), above / _WEIR
            )
        else:
            flow = _DECANTED * above / self._length(["decant"])
        full = bind((*KEY, "full"), record.full, "m3", POSITIVE) if record.full else _FULL * lowest
        if record.full:
            what = "the room from the volume to full"
            self._equations.require(full - lowest, what, "raise it", (*KEY, "full"))
        after = " m3, and overflows. What spills is taken as clear, which flatters the effluent."
        self._equations.caution(volume - full, "The reactor fills to ", volume, after)
        return self._decant * flow + casadi.fmax(volume - full, 0) / _WEIR
