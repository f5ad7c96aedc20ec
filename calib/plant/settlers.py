"""What a secondary settler is to the plant, the ideal one, and a blanket with reactions."""

from typing import NamedTuple, Protocol

import casadi

from calib.kinetics.model import Kinetics
from calib.plant import schema
from calib.plant.aeration import Conditions
from calib.plant.equations import Equations
from calib.plant.streams import TINY, Stream, Water, solids, thickened
from calib.plant.symbols import FRACTION, POSITIVE
from calib.plant.tanks import Tank

KEY = ("plant", "settler")


class Outlet(NamedTuple):
    """The water that a settler is fed: now, as a first guess, and as the study starts it."""

    water: Water
    seed: Water
    initial: Water


class Settler(Protocol):
    effluent: Water
    # Its surface in m2, if the study gives one.
    area: casadi.SX | None

    def underflow_waste(
        self, excess: casadi.SX, inflow: casadi.SX, returned: casadi.SX
    ) -> casadi.SX:
        """The waste flow that removes `excess` g/d more solids than the effluent alone would."""

    def underflow_carrying(
        self, amount: casadi.SX, inflow: casadi.SX, returned: casadi.SX
    ) -> casadi.SX:
        """The waste flow that holds `amount` g/d of solids."""

    def separate(self, overflow: casadi.SX, underflow: casadi.SX) -> Water:
        """Write the settler's equations for these flows, and return the underflow's water."""


class PointSettler:
    """A settler without volume. The effluent keeps a fixed share of the feed's concentration."""

    def __init__(
        self, equations: Equations, kinetics: Kinetics, record: schema.Settler, source: Outlet
    ) -> None:
        self._kinetics, self._feed, self._trickle = kinetics, source.water, equations.trickle
        key = (*KEY, "non_settleable")
        self._escaping = equations.symbols.bind(key, record.non_settleable, "-", FRACTION)
        self.effluent = thickened(kinetics, self._feed, self._escaping)
        self.area = record.area and equations.symbols.bind(
            (*KEY, "area"), record.area, "m2", POSITIVE
        )

    def underflow_waste(
        self, excess: casadi.SX, inflow: casadi.SX, returned: casadi.SX
    ) -> casadi.SX:
        # Wasting dilutes the underflow; solved, the waste takes this share of all that settles.
        settling = (1 - self._escaping) * solids(self._kinetics, self._feed) * (inflow + returned)
        return returned * excess / casadi.fmax(settling - excess, self._trickle)

    def underflow_carrying(
        self, amount: casadi.SX, inflow: casadi.SX, returned: casadi.SX
    ) -> casadi.SX:
        # With the underflow of `separate`, the flow q solves escaping·q² + b·q = volume·returned.
        volume = amount / casadi.fmax(solids(self._kinetics, self._feed), TINY)
        b = returned + (1 - self._escaping) * inflow - volume
        root = casadi.sqrt(b * b + 4 * self._escaping * volume * returned + self._trickle**2)
        return 2 * volume * returned / casadi.fmax(b + root, self._trickle)

    def separate(self, overflow: casadi.SX, underflow: casadi.SX) -> Water:
        factor = 1 + (1 - self._escaping) * overflow / casadi.fmax(underflow, self._trickle)
        return thickened(self._kinetics, self._feed, factor)


class HoldingSettler:
    """A settler that holds sludge, so that its outflows' solids do not hang on the flows."""

    # In the effluent and in the underflow.
    thin: casadi.SX
    thick: casadi.SX

    def underflow_waste(
        self, excess: casadi.SX, inflow: casadi.SX, returned: casadi.SX
    ) -> casadi.SX:
        return excess / casadi.fmax(self.thick - self.thin, TINY)

    def underflow_carrying(
        self, amount: casadi.SX, inflow: casadi.SX, returned: casadi.SX
    ) -> casadi.SX:
        return amount / casadi.fmax(self.thick, TINY)


class Blanket(HoldingSettler):
    """A settler whose underflow passes a stirred volume without air, named after it."""

    def __init__(
        self,
        equations: Equations,
        kinetics: Kinetics,
        record: schema.Blanket,
        source: Outlet,
        above: Settler,
        conditions: Conditions,
    ) -> None:
        own, key = schema.Tank.model_construct(volume=record.volume), (*KEY, "blanket")
        self.tank = Tank(
            equations, kinetics, key, own, source.seed, source.initial, name="underflow"
        )
        self.effluent, self._above, self._conditions = above.effluent, above, conditions
        self.area = above.area
        self.thick, self.thin = (solids(kinetics, x) for x in (self.tank.water, self.effluent))

    def separate(self, overflow: casadi.SX, underflow: casadi.SX) -> Water:
        settling = Stream(underflow, self._above.separate(overflow, underflow))
        self.tank.balance([settling], {}, self._conditions)
        return self.tank.water
