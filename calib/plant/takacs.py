"""The settler of the benchmark plant BSM1."""

from typing import Any

import casadi

from calib.kinetics.model import Kinetics
from calib.plant import schema
from calib.plant.equations import Equations
from calib.plant.settlers import KEY, HoldingSettler, Outlet
from calib.plant.settling import by_svi
from calib.plant.streams import TINY, Water, solids, thickened
from calib.plant.symbols import FRACTION, POSITIVE
from calib.plant.system import Output

# The threshold for hindrance above the feed takes full effect this share above its value.
_RAMP = 0.01


class TakacsSettler(HoldingSettler):
    """Layers of equal height, counted from the top (Takács, Patry and Nolasco 1991).

    As in BSM1, each layer holds the solids and every soluble component, and the solids that leave
    have the composition of those that enter.
    """

    def __init__(
        self, equations: Equations, kinetics: Kinetics, record: schema.Settler, source: Outlet
    ) -> None:
        self._equations, self._kinetics, self._feed = equations, kinetics, source.water

        def bind(name: str, unit: str, *domain: Any) -> casadi.SX:
            return equations.symbols.bind((*KEY, name), getattr(record, name), unit, *domain)

        self.area = bind("area", "m2", POSITIVE)
        self._depth = bind("height", "m", POSITIVE) / record.layer_count
        self._inlet = record.fed_layer - 1
        # Beside an SVI, which gives the zone's velocity, these keep their defaults for the flocs.
        self._v0: Any = record.v0.value if record.SVI else bind("v0", "m/d")
        self._v0_max = bind("v0_max", "m/d")
        self._r_h: Any = record.r_h.value if record.SVI else bind("r_h", "m3/g")
        self._zone = by_svi(bind("SVI", "mL/g")) if record.SVI else None
        self._r_p = bind("r_p", "m3/g")
        self._f_ns, self._threshold = bind("f_ns", "-", FRACTION), bind("X_t", "g/m3")
        self._entering = self._carried(self._feed)
        self._entering["TSS"] = equations.hub(self._entering["TSS"])
        seed, initial = (self._carried(start) for start in (source.seed, source.initial))
        layers = [f"plant.settler.{k + 1}" for k in range(record.layer_count)]
        self._layers = {
            name: [equations.state(f"{one}.{name}", seed[name], initial[name]) for one in layers]
            for name in self._entering
        }
        self.effluent = self._water(0)
        self.thin, self.thick = self._layers["TSS"][0], self._layers["TSS"][-1]
        for k, state in enumerate(self._layers["TSS"], start=1):
            equations.outputs[f"settler_layer_{k}.TSS"] = Output(state, kinetics.unit("TSS"))

    def _carried(self, water: Water) -> dict[str, Any]:
        solubles = {name: water[name] for name in self._kinetics.solubles}
        return {"TSS": solids(self._kinetics, water)} | solubles

    def _water(self, layer: int) -> Water:
        factor = self._layers["TSS"][layer] / casadi.fmax(self._entering["TSS"], TINY)
        # The underflow's is read by all of a tank's rates.
        factor = self._equations.hub(factor) if layer < 0 else factor
        solubles = {name: self._layers[name][layer] for name in self._kinetics.solubles}
        return {**thickened(self._kinetics, self._feed, factor)} | solubles

    def separate(self, overflow: casadi.SX, underflow: casadi.SX) -> Water:
        volume = self.area * self._depth
        up, down = overflow / volume, underflow / volume
        fluxes = [0, *self._settling_fluxes(), 0]
        for name, layers in self._layers.items():
            for k, state in enumerate(layers):
                if k < self._inlet:
                    rate = up * (layers[k + 1] - state)
                elif k > self._inlet:
                    rate = down * (layers[k - 1] - state)
                else:
                    rate = (up + down) * (self._entering[name] - state)
                if name == "TSS":
                    rate += (fluxes[k] - fluxes[k + 1]) / self._depth
                self._equations.evolve(state, rate)
        for k in range(len(fluxes) - 1):
            self._equations.book("stored", volume, self._water(k))
        return self._water(-1)

    def _settling_fluxes(self) -> list[casadi.SX]:
        """The flux from each layer into the next, in g/m2/d."""
        layers = self._layers["TSS"]
        own, rising = zip(*map(self._flux, layers), strict=True)
        fluxes = []
        for k in range(len(layers) - 1):
            hindered = own[k + 1] < own[k]
            # Where neighbouring layers are alike, the minimum flips between them at every step.
            # The stand-in takes the side from which changes arrive: the upper layer below the flux
            # maximum, and the lower one above it.
            from_below = (1 - rising[k + 1]) * casadi.if_else(rising[k], hindered, 1)
            exact, smooth = (casadi.if_else(c, own[k + 1], own[k]) for c in (hindered, from_below))
            if k < self._inlet:
                # A blanket can come to rest at the threshold, where a sharp switch has no solution.
                over = (layers[k + 1] - self._threshold) / (_RAMP * self._threshold + TINY)
                blocking = casadi.if_else(over > 1, 1, (over > 0) * over)
                exact, smooth = (own[k] + blocking * (flux - own[k]) for flux in (exact, smooth))
            fluxes.append(self._equations.kink(exact, smooth, self._v0_max / self._depth))
        return fluxes

    def _flux(self, concentration: casadi.SX) -> tuple[casadi.SX, casadi.SX]:
        """A layer's own flux, and whether more solids would raise it."""
        velocity, slope = self._velocity(concentration)
        capped = velocity > self._v0_max
        rising = casadi.logic_or(capped, velocity + concentration * slope > 0)
        velocity = casadi.if_else(capped, self._v0_max, casadi.if_else(velocity > 0, velocity, 0))
        return velocity * concentration, rising

    def _velocity(self, concentration: casadi.SX) -> tuple[casadi.SX, casadi.SX]:
        """The settling velocity before its limits, and its slope in the concentration."""
        settleable = concentration - self._f_ns * self._entering["TSS"]
        if self._zone is None:
            hindered, flocculent = (casadi.exp(-r * settleable) for r in (self._r_h, self._r_p))
            slope = self._r_p * flocculent - self._r_h * hindered
            return self._v0 * (hindered - flocculent), self._v0 * slope
        # Takács's velocity is that of free flocs times a hindrance. Daigger's holds only for a
        # zone, so the flocs keep their own until that one is the slower.
        growth, (v0, r_zone) = self._r_p - self._r_h, self._zone
        lacking = self._v0 * casadi.exp(-growth * settleable)
        flocs, zone = self._v0 - lacking, v0 * casadi.exp(-r_zone * concentration)
        dilute = flocs < zone
        return (
            casadi.if_else(dilute, flocs, zone),
            casadi.if_else(dilute, growth * lacking, -r_zone * zone),
        )
