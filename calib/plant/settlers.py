"""Secondary settlers. Nothing reacts in them."""

from typing import Protocol

import casadi

from calib.kinetics.model import Kinetics
from calib.plant import schema
from calib.plant.streams import TINY, Water, solids, thickened
from calib.plant.symbols import FRACTION
from calib.plant.system import Equations
from calib.plant.tanks import Tank

KEY = ("plant", "settler")


class Settler(Protocol):
    effluent: Water

    def underflow_waste(
        self, excess: casadi.SX, inflow: casadi.SX, returned: casadi.SX
    ) -> casadi.SX:
        """The waste flow that removes `excess` g/d more solids than the effluent alone would."""

    def separate(self, overflow: casadi.SX, underflow: casadi.SX) -> Water:
        """Write the settler's equations for these flows, and return the underflow's water."""


class PointSettler:
    """A settler without volume. The effluent keeps a fixed share of the feed's concentration."""

    def __init__(
        self, equations: Equations, kinetics: Kinetics, record: schema.Settler, source: Tank
    ) -> None:
        self._kinetics, self._feed = kinetics, source.water
        key = (*KEY, "non_settleable")
        self._escaping = equations.symbols.bind(key, record.non_settleable, "-", FRACTION)
        self.effluent = thickened(kinetics, self._feed, self._escaping)

    def underflow_waste(
        self, excess: casadi.SX, inflow: casadi.SX, returned: casadi.SX
    ) -> casadi.SX:
        # Wasting dilutes the underflow; solved, the waste takes this share of all that settles.
        settling = (1 - self._escaping) * solids(self._kinetics, self._feed) * (inflow + returned)
        return returned * excess / casadi.fmax(settling - excess, TINY)

    def separate(self, overflow: casadi.SX, underflow: casadi.SX) -> Water:
        factor = 1 + (1 - self._escaping) * overflow / casadi.fmax(underflow, TINY)
        return thickened(self._kinetics, self._feed, factor)
