"""The waste flow, from whatever is known of it, and the sludge age that results."""

from collections.abc import Mapping

import casadi

from calib.plant.piping import Piping
from calib.plant.settlers import Settler
from calib.plant.streams import TINY, Stream, Water, report, solids
from calib.plant.symbols import POSITIVE
from calib.plant.system import ASKED_AGE, Output
from calib.plant.tanks import Tank

KEY = ("plant", "waste")
# Hidden outputs: what the study asks the wastage to hold or remove, and what it does.
ASKED, REACHED = "asked of the wastage", "reached by the wastage"
# Solids above the MLSS that is asked for are removed within about this many days.
_RESPONSE = 0.5
# Sludge cannot grow as fast as a noisy MLSS jumps, so only a larger miss is worth a warning.
_MLSS_MISS = 0.2


class Wastage:
    def __init__(
        self,
        piping: Piping,
        tanks: Mapping[str, Tank],
        source: Tank | None,
        effluent: Water,
        settler: Settler | None = None,
    ) -> None:
        """`tanks` hold the sludge. Without a `source`, waste comes from the settler's underflow."""
        assert piping.plant.waste
        self._equations, self._kinetics = piping.equations, piping.kinetics
        self._record, self._piping, self._inflow = piping.plant.waste, piping, piping.inflow
        self._tanks, self._source, self._effluent, self._settler = tanks, source, effluent, settler
        self._mass = sum(tank.volume * self._solids(tank.water) for tank in tanks.values())
        self._mixed_liquor = self._solids(list(tanks.values())[-1].water)

    def _solids(self, water: Water) -> casadi.SX:
        return solids(self._kinetics, water)

    def flow(self, returned: casadi.SX | None = None) -> casadi.SX:
        """The given flow, or the one that does what is asked as far as the inflow allows."""
        record, bind, hidden = self._record, self._equations.symbols.bind, self._equations.hidden
        if record.flow:
            return bind((*KEY, "flow"), record.flow, "m3/d")
        if record.solids:
            hidden[ASKED] = bind((*KEY, "solids"), record.solids, "kg/d")
            flow = self._carrying(1000 * hidden[ASKED], returned)
        elif record.MLSS:
            hidden[ASKED] = bind((*KEY, "MLSS"), record.MLSS, "g TSS/m3", POSITIVE, "TSS")
            surplus = self._mass * (1 - hidden[ASKED] / casadi.fmax(self._mixed_liquor, TINY))
            flow = self._losing(self._production() + surplus / _RESPONSE, returned)
        else:
            assert record.srt
            hidden[ASKED_AGE] = bind((*KEY, "srt"), record.srt, "d", POSITIVE)
            flow = self._losing(self._mass / hidden[ASKED_AGE], returned)
        return self._equations.hub(casadi.fmin(casadi.fmax(flow, 0), self._inflow))

    def _production(self) -> casadi.SX:
        """The solids that arrive and grow, in g/d."""
        grown = sum(
            tank.volume * self._solids(self._kinetics.reactions(tank.water))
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
        age = self._mass / casadi.fmax(wasted + escaped, TINY)
        equations.outputs["plant.sludge_age"] = Output(age, "d")
        equations.outputs["plant.sludge_production"] = Output((wasted + escaped) / 1000, "kg/d")

        def watch(reached: casadi.SX, asked: casadi.SX, share: float, *words: str) -> None:
            miss = casadi.fabs(reached - asked) / casadi.fmax(asked, TINY) - share
            missed = casadi.if_else(self._inflow > 0, miss, 0)
            equations.caution(missed, words[0], reached, words[1])

        if self._record.srt:
            remedy = " d: no waste flow can hold it. Check it against the solids in the effluent."
            watch(
                age, hidden[ASKED_AGE], 0.01, "The sludge age misses plant.waste.srt, at ", remedy
            )
        elif self._record.MLSS:
            hidden[REACHED] = self._mixed_liquor
            before = "The last tank's TSS misses plant.waste.MLSS, at "
            remedy = " g/m3: sludge cannot change that fast. Exclude its spikes, or resample it."
            watch(hidden[REACHED], hidden[ASKED], _MLSS_MISS, before, remedy)
        elif self._record.solids:
            hidden[REACHED] = wasted / 1000
            before = "The wastage misses plant.waste.solids, at "
            remedy = " kg/d: the plant has no more. Check its unit, and the influent's load."
            watch(hidden[REACHED], hidden[ASKED], 0.01, before, remedy)
