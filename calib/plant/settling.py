"""How sludge settles and is compressed, and the flux that this gives between two layers.

The model is that of Bürger, Diehl and Nopens 2011, with Vesilind's velocity. Concentrations are in
g/m3, velocities in m/d, and fluxes in g/m2/d. Down is positive.
"""

import math
from dataclasses import dataclass
from itertools import pairwise
from typing import Any

import casadi

# Daigger 1995: the velocity in m/d, and the hindrance in m3/g with its rise for each mL/g of SVI.
_V0, _R_H, _R_H_AN_SVI = 6.49 * 24, 0.1646e-3, 0.001586e-3


def by_svi(svi: casadi.SX) -> tuple[float, casadi.SX]:
    """Vesilind's two constants."""
    return _V0, _R_H + _R_H_AN_SVI * svi


@dataclass(frozen=True)
class Sludge:
    """It settles at `v0` · exp(−`r_h` X). Above the `critical` concentration it bears weight, and
    so spreads with a diffusivity of that velocity times the length `compression`.
    """

    v0: Any
    r_h: casadi.SX
    critical: casadi.SX
    compression: casadi.SX

    def velocity(self, solids: casadi.SX) -> casadi.SX:
        return self.v0 * casadi.exp(-self.r_h * solids)

    def fluxes(
        self, layers: list[casadi.SX], depth: casadi.SX, bulk: casadi.SX, rising: bool
    ) -> list[casadi.SX]:
        """From each of `layers` into the next, in water that moves at the speed `bulk`.

        This is Engquist and Osher's flux: what grows with the concentration comes from the upper
        layer, and what falls with it from the lower. It is monotone and has no kink. Taken of
        settling and bulk flow together, it has the limiting flux of flux theory on any grid.
        """
        water = -bulk if rising else bulk

        def total(solids: casadi.SX) -> casadi.SX:
            return solids * (water + self.velocity(solids))

        peak = (_peak_in_upflow if rising else _peak_in_downflow)(bulk / self.v0) / self.r_h
        trough = None if rising else _trough_in_downflow(bulk / self.v0) / self.r_h
        at_peak, at_critical = total(peak), self.velocity(self.critical)
        at_trough = None if trough is None else total(trough)
        stiffness, parts = self.compression / (self.r_h * depth), []
        for solids in layers:
            own = total(solids)
            falling = casadi.if_else(solids < peak, at_peak, own)
            if trough is not None:
                falling = casadi.if_else(solids < trough, falling, at_trough)
            # The integral of the diffusivity, of which a difference conserves the shape of a front.
            borne = stiffness * casadi.fmax(at_critical - self.velocity(solids), 0)
            parts.append((own, falling - borne))
        return [own + below - above for (own, above), (_, below) in pairwise(parts)]

    def blanket(self, layers: list[casadi.SX]) -> casadi.SX:
        """How many of `layers`, which go from the top to the floor, the blanket fills.

        Thin sludge lies below the peak of the settling flux, at 1/`r_h`, and a blanket beyond its
        inflection, at twice that. The layer between them is parted so as to hold its solids.
        """
        scaled = [self.r_h * solids for solids in layers]
        floor = casadi.fmax(scaled[-1], 2)
        filled = casadi.SX(0)
        for above, own, below in zip([0, *scaled[:-1]], scaled, [*scaled[1:], floor], strict=True):
            thin, thick = casadi.fmin(above, 1), casadi.fmax(below, 2)
            share = casadi.fmax(_share((own - thin) / (thick - thin)), _share(above - 1))
            filled += share * _share(below - 1)
        return filled


def _share(value: Any) -> casadi.SX:
    return casadi.fmin(casadi.fmax(value, 0), 1)


# The total flux turns where u = r_h X solves (u − 1) exp(−u) = bulk / v0, which is Lambert's
# function. These give u within 2 %. As the flux is flat there, its own error is far smaller.


def _peak_in_upflow(speed: casadi.SX) -> casadi.SX:
    """After Winitzki 2003, as is the next."""
    log = casadi.log(1 + math.e * casadi.fmax(speed, 0))
    return 1 - log * (1 - casadi.log(1 + log) / (2 + log))


def _peak_in_downflow(speed: casadi.SX) -> casadi.SX:
    near = _nearness(speed)
    return 1 + near / (1 + 1 / (1 / (math.e - 1) - 0.5**0.5 + 1 / casadi.sqrt(2 - 2 * near)))


def _trough_in_downflow(speed: casadi.SX) -> casadi.SX:
    """The series about the point where peak and trough meet, with a fitted last term."""
    root = casadi.sqrt(-2 * casadi.log(_nearness(speed)))
    return 2 + root * (1 + root * (1 / 3 + root / (36 + 5.3 * root)))


def _nearness(speed: casadi.SX) -> casadi.SX:
    """One at the underflow beyond which the flux rises throughout, and has no limit."""
    return casadi.fmin(casadi.fmax(math.e**2 * speed, 1e-30), 1 - 1e-9)
