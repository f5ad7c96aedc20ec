"""The waste flow, from whatever is known of it, and the sludge age that results."""

from collections.abc import Mapping
from typing import Any

import casadi

from calib.plant.piping import Piping
from calib.plant.settlers import Settler
from calib.plant.streams import TINY, Stream, Water, report, solids
from calib.plant.symbols import POSITIVE
from calib.plant.system import ASKED_AGE, SLUDGE, Output
from calib.plant.tanks import Tank

KEY = ("plant", "waste")
# Hidden outputs: what the study asks the wastage to hold or remove, and what it does.
ASKED, REACHED = "asked of the wastage", "reached by the wastage"
# Solids above the MLSS that is asked for are removed within about this many days.
_RESPONSE = 0.5
# Sludge cannot grow as fast as a noisy MLSS jumps, so only a larger miss is worth a warning.
_MLSS_MISS = 0.2
# What could not be wasted for want of inflow is made up within about this many days after.
_CATCHING_UP = 0.05
# It may come to this share of the tanks' water, or of their solids.
MOST_OWED = 0.25
# No sludge is called older than this many days, and given sludge no older than the second.
_OLDEST, _OLDEST_GIVEN = 1e5, 30.0


class Wastage:
    def __init__(
        self,
        piping: Piping,
        tanks: Mapping[str, Tank],
        source: Tank | None,
        effluent: Water,
        pauses: bool,
        settler: Settler | None = None,
    ) -> None:
        """`tanks` hold the sludge. Without a `source`, waste comes from the settler's underflow.

        If the wastage `pauses`, what is due while no water flows in is owed until some does.
        """
        assert piping.plant.waste
        self._equations, self._kinetics = piping.equations, piping.kinetics
        self._record, self._piping, self._inflow = piping.plant.waste, piping, piping.inflow
        self._tanks, self._source, self._effluent, self._settler = tanks, source, effluent, settler
        self._mass = sum(tank.volume * self._solids(tank.water) for tank in tanks.values())
        first, *later = piping.tanks.values()
        # That of the last tank in service.
        self._mixed_liquor = self._solids(first.water)
        for tank in later:
            on = self._equations.in_service.get(tank.name, 1)
            self._mixed_liquor = on * self._solids(tank.water) + (1 - on) * self._mixed_liquor
        # The state is one where nothing is owed, and counts m3 or kg in a plant of the usual size.
        self._debt = self._equations.state("plant.waste.owed", 1, 1) if pauses else None
        self._unit = self._equations.scale * (1 if self._record.flow else 1000)
        self._owed = 0 if self._debt is None else self._unit * (self._debt - 1)
        self._due = self._owed / _CATCHING_UP

    def _solids(self, water: Water) -> casadi.SX:
        return solids(self._kinetics, water)

    def flow(self, returned: casadi.SX | None = None) -> casadi.SX:
        """The given flow, or the one that does what is asked as far as the inflow allows."""
        record, bind, hidden = self._record, self._equations.symbols.bind, self._equations.hidden
        if record.flow:
            hidden[ASKED] = bind((*KEY, "flow"), record.flow, "m3/d")
            flow = self._due = self._due + hidden[ASKED]
            if self._debt is None:
                return flow
        elif record.solids:
            hidden[ASKED] = bind((*KEY, "solids"), record.solids, "kg/d")
            self._due += 1000 * hidden[ASKED]
            flow = self._carrying(self._due, returned)
        elif record.MLSS:
            hidden[ASKED] = bind((*KEY, "MLSS"), record.MLSS, "g TSS/m3", POSITIVE, "TSS")
            surplus = self._mass * (1 - hidden[ASKED] / casadi.fmax(self._mixed_liquor, TINY))
            # A shortage of sludge cancels what grows; a surplus is not owed, since it stays one.
            self._due += self._production() + casadi.fmin(surplus, 0) / _RESPONSE
            flow = self._losing(self._due + casadi.fmax(surplus, 0) / _RESPONSE, returned)
        else:
            assert record.srt
            hidden[ASKED_AGE] = bind((*KEY, "srt"), record.srt, "d", POSITIVE)
            self._due += self._mass / hidden[ASKED_AGE]
            flow = self._losing(self._due, returned)
        return self._equations.hub(casadi.fmin(casadi.fmax(flow, 0), self._inflow))

    def _production(self) -> casadi.SX:
        """The solids that arrive and grow, in g/d."""
        grown = sum(
            tank.reacting * tank.volume * self._solids(self._kinetics.reactions(tank.water))
            for tank in self._tanks.values()
        )
        nothing = dict.fromkeys(self._kinetics.components, 0)
        grown += sum(self._solids(nothing | salt) for salt in self._piping.salts)
        return grown + sum(one.flow * self._solids(one.water) for one in self._piping.arriving)

    def _losing(self, amount: casadi.SX, returned: casadi.SX | None) -> casadi.SX:
        """The flow at which waste and effluent together remove `amount` g/d."""
        escaping = self._solids(self._effluent)
        excess = amount - self._inflow * escaping
        if tank := self._source:
            return excess / casadi.fmax(self._solids(tank.water) - escaping, TINY)
        assert self._settler
        return self._settler.underflow_waste(excess, self._inflow, returned)

    def _carrying(self, amount: casadi.SX, returned: casadi.SX | None) -> casadi.SX:
        """The flow that itself holds `amount` g/d."""
        if tank := self._source:
            return amount / casadi.fmax(self._solids(tank.water), TINY)
        assert self._settler
        return self._settler.underflow_carrying(amount, self._inflow, returned)

    def account(self, waste: Stream, effluent: Stream) -> None:
        """Offer the waste and the sludge age, and warn where what was asked is missed."""
        equations, hidden = self._equations, self._equations.hidden
        report(equations, self._kinetics, "waste", waste)
        wasted, escaped = (out.flow * self._solids(out.water) for out in (waste, effluent))
        leaving, record = wasted + escaped, self._record
        equations.outputs["plant.sludge_age"], hidden[SLUDGE] = self._age(leaving), self._mass
        equations.outputs["plant.sludge_production"] = Output(leaving / 1000, "kg/d")
        put_off = self._put_off(waste.flow if record.flow else wasted if record.solids else leaving)

        def watch(reached: Any, asked: Any, least: Any, share: float, *words: str) -> None:
            miss = casadi.fabs(reached - asked) / casadi.fmax(asked, least) - share
            missed = casadi.if_else(self._inflow > 0, miss, 0)
            equations.caution(missed, words[0], reached, words[1])

        if self._record.srt:
            age = self._mass / casadi.fmax(leaving + put_off, equations.trickle)
            before = "The sludge age misses plant.waste.srt, at "
            remedy = " d: no waste flow can hold it. Check it against the solids in the effluent."
            watch(age, hidden[ASKED_AGE], TINY, 0.01, before, remedy)
        elif self._record.MLSS:
            hidden[REACHED] = self._mixed_liquor
            before = "The last tank's TSS misses plant.waste.MLSS, at "
            remedy = " g/m3: sludge cannot change that fast. Exclude its spikes, or resample it."
            if equations.in_service:
                remedy = " g/m3: sludge cannot change that fast, as when a tank drains or refills."
            watch(hidden[REACHED], hidden[ASKED], TINY, _MLSS_MISS, before, remedy)
        elif self._record.solids:
            hidden[REACHED] = (wasted + put_off) / 1000
            before = "The wastage misses plant.waste.solids, at "
            remedy = " kg/d: the plant has no more. Check its unit, and the influent's load."
            watch(hidden[REACHED], hidden[ASKED], 1e6 * equations.trickle, 0.01, before, remedy)

    def _put_off(self, done: casadi.SX) -> Any:
        """How fast what is owed grows, while this much of what is due is `done`."""
        if self._debt is None:
            return 0
        equations, unmet = self._equations, casadi.fmax(self._due - done, 0)
        if self._record.flow:
            room = MOST_OWED * 1000 * equations.scale - self._owed
            what = "the room for wastage that waits for the inflow"
            equations.require(room, what, "waste less than flows in", KEY)
        else:
            unmet = casadi.fmin(unmet, MOST_OWED * self._mass / _CATCHING_UP)
        growth = unmet - self._owed / _CATCHING_UP
        equations.evolve(self._debt, growth / self._unit)
        return growth

    def _age(self, leaving: casadi.SX) -> Output:
        """The solids held over those `leaving`, whose mean is the ratio of their integrals.

        Where the wastage can stop, that ratio is no age. The age then grows by a day a day, and
        falls in proportion to what leaves, which gives the same at a steady state.
        """
        equations = self._equations
        renewal = casadi.fmax(leaving / casadi.fmax(self._mass, equations.trickle), 1 / _OLDEST)
        if self._debt is None and not self._record.MLSS:
            return Output(1 / renewal, "d", leaving)
        given = equations.at_first(1 / casadi.fmax(renewal, 1 / _OLDEST_GIVEN))
        age = equations.state("plant.sludge_age", _OLDEST_GIVEN, given)
        equations.evolve(age, 1 - age * renewal)
        return Output(age, "d")
