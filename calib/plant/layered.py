"""The layered settler, whose answer converges as layers are added."""

from typing import Any

import casadi

from calib.kinetics.model import Kinetics
from calib.plant import schema
from calib.plant.equations import Equations
from calib.plant.loadings import BLANKET
from calib.plant.settlers import KEY, HoldingSettler, Outlet
from calib.plant.settling import Sludge, by_svi
from calib.plant.streams import TINY, Water, solids
from calib.plant.symbols import FRACTION, POSITIVE
from calib.plant.system import Output

# The water passes this many stirred volumes on its way up, and as many on its way down.
_STIRRED = 2
# Layers count solids in these g/m3, which sets how closely the solver follows one that is nearly
# clear. The top one is the effluent.
_UNIT, _UNIT_OF_THE_TOP = 5e4, 200.0


class LayeredSettler(HoldingSettler):
    """Layers of equal height, counted from the top, hold the sludge.

    What does not settle passes stirred volumes whose number is fixed, so that it does not depend on
    the grid: the solubles, and the fine flocs that the overflow carries off. All solids in the
    settler have one composition, which the feed renews, so each component is conserved.
    """

    def __init__(
        self, equations: Equations, kinetics: Kinetics, record: schema.Settler, source: Outlet
    ) -> None:
        self._equations, self._kinetics, self._feed = equations, kinetics, source.water

        def bind(name: str, unit: str, *domain: Any) -> casadi.SX:
            return equations.symbols.bind((*KEY, name), getattr(record, name), unit, *domain)

        self.area, height = bind("area", "m2", POSITIVE), bind("height", "m", POSITIVE)
        count = record.layer_count
        self._depth, self._inlet = height / count, record.fed_layer - 1
        self._volume = self.area * height
        above = (self._inlet + 0.5) / count if record.feed_layer else 0.5
        self._stirred = [self._volume * share / _STIRRED for share in (above, 1 - above)]
        v0, r_h = (
            by_svi(bind("SVI", "mL/g"))
            if record.SVI
            else (bind("v0", "m/d", POSITIVE), bind("r_h", "m3/g", POSITIVE))
        )
        self._sludge = Sludge(v0, r_h, bind("X_c", "g/m3"), bind("compression", "m"))
        self._f_ns, self._carry_over = bind("f_ns", "-", FRACTION), bind("carry_over", "g/m3")
        self._entering = equations.hub(solids(kinetics, self._feed))

        def state(name: str, seed: Any, initial: Any) -> casadi.SX:
            return equations.state(f"plant.settler.{name}", seed, initial)

        seed, initial = (solids(kinetics, start) for start in (source.seed, source.initial))
        self._units = [_UNIT_OF_THE_TOP] + [_UNIT] * (count - 1)
        self._states = [
            state(f"{k + 1}.TSS", seed / unit, initial / unit) for k, unit in enumerate(self._units)
        ]
        self._layers = [unit * own for unit, own in zip(self._units, self._states, strict=True)]
        self._flocs = [state(f"up_{k + 1}.flocs", 0, 0) for k in range(_STIRRED)]
        self._up, self._down = (
            {
                name: [
                    state(f"{way}_{k + 1}.{name}", source.seed[name], source.initial[name])
                    for k in range(_STIRRED)
                ]
                for name in kinetics.solubles
            }
            for way in ("up", "down")
        )
        # Means over the whole volume.
        self._held = {
            name: state(name, source.seed[name], source.initial[name])
            for name in kinetics.particulates
        }
        mean = sum(self._layers) / count + above * sum(self._flocs) / _STIRRED
        self._mean = casadi.fmax(equations.hub(mean), TINY)
        self.thin, self.thick = self._layers[0] + self._flocs[-1], self._layers[-1]
        self.effluent = self._water(self._up, self.thin / self._mean)
        for k, layer in enumerate(self._layers):
            # Above the feed there are the flocs too.
            flocs = self._flocs[-1] if k < self._inlet else 0
            unit = kinetics.unit("TSS")
            equations.outputs[f"settler_layer_{k + 1}.TSS"] = Output(layer + flocs, unit)
        equations.outputs[BLANKET] = Output(self._depth * self._sludge.blanket(self._layers), "m")

    def _water(self, way: dict[str, list[casadi.SX]], factor: casadi.SX) -> Water:
        held = self._held
        return {k: factor * held[k] if k in held else way[k][-1] for k in self._feed}

    def separate(self, overflow: casadi.SX, underflow: casadi.SX) -> Water:
        equations, fed = self._equations, overflow + underflow
        up, down = overflow / self.area, underflow / self.area
        flocs = self._escaping(up)
        self._settle(up, down, (up + down) * self._entering - up * flocs)
        self._pass(overflow / self._stirred[0], flocs, self._flocs)
        for way, flow, volume in zip(
            (self._up, self._down), (overflow, underflow), self._stirred, strict=True
        ):
            for name, states in way.items():
                self._pass(flow / volume, self._feed[name], states)
            stored = dict.fromkeys(self._held, 0) | {k: sum(own) for k, own in way.items()}
            equations.book("stored", volume, stored)
        leaving = equations.hub((overflow * self.thin + underflow * self.thick) / self._mean)
        for name, state in self._held.items():
            equations.evolve(state, (fed * self._feed[name] - leaving * state) / self._volume)
        equations.book("stored", self._volume, dict.fromkeys(self._up, 0) | self._held)
        # This factor is read by all of a tank's rates.
        return self._water(self._down, equations.hub(self.thick / self._mean))

    def _escaping(self, up: casadi.SX) -> casadi.SX:
        """The solids that never settle, and the flocs that are slower than the overflow."""
        settleable = casadi.fmax((1 - self._f_ns) * self._entering, 0)
        slow = self._carry_over * casadi.fmax(up, 0) / 24
        return self._f_ns * self._entering + slow * settleable / (slow + settleable + TINY)

    def _settle(self, up: casadi.SX, down: casadi.SX, fed: casadi.SX) -> None:
        layers, inlet, between = self._layers, self._inlet, self._sludge.fluxes
        fluxes = [
            -up * layers[0],
            *between(layers[: inlet + 1], self._depth, up, rising=True),
            *between(layers[inlet:], self._depth, down, rising=False),
            down * layers[-1],
        ]
        for k, (state, unit) in enumerate(zip(self._states, self._units, strict=True)):
            gain = fluxes[k] - fluxes[k + 1] + (fed if k == inlet else 0)
            self._equations.evolve(state, gain / (unit * self._depth))

    def _pass(self, rate: casadi.SX, entering: casadi.SX, states: list[casadi.SX]) -> None:
        for before, state in zip([entering, *states[:-1]], states, strict=True):
            self._equations.evolve(state, rate * (before - state))
