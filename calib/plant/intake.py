"""An incoming stream: its flow, how its strength varies, and the sewer that it passes."""

import math
from dataclasses import replace

import casadi

from calib.base.documents import Key
from calib.base.quantities import Quantity
from calib.kinetics.model import Kinetics
from calib.plant.equations import Equations
from calib.plant.stream_schema import Dilution, Influent
from calib.plant.streams import TINY, Stream, Water, bind_components, report
from calib.plant.symbols import FRACTION, POSITIVE, Domain, Wave, dotted

# Beyond the day's ends, so that a peak near midnight can be estimated.
_HOURS = Domain(-24, 48, "an hour of the day")
# A sewer of no volume is one that the flow passes in this many days, about a second.
_LEAST_STAY = 1e-5
_EXPONENTS = Domain(-2, 2, "between -2 and 2")
# Beyond this factor from its own flow, a dilution goes no further.
_MOST_DILUTED = 10


class Intake:
    """Binds the quantities of the stream at `key`, whose outputs are those of `place`."""

    def __init__(
        self, equations: Equations, kinetics: Kinetics, key: Key, record: Influent
    ) -> None:
        self.equations, self.kinetics, self.key, self.record = equations, kinetics, key, record
        self.place = str(key[-1])
        bind = equations.symbols.bind
        self.flow = bind((*key, "flow"), record.flow, "m3/d")
        if record.smoothing:
            equations.symbols.shaping((*key, "smoothing"), record.smoothing, POSITIVE)
        self._swing: list[casadi.SX] = []
        if pattern := record.pattern:
            amplitude = bind((*key, "pattern", "amplitude"), pattern.amplitude, "-", FRACTION)
            angle = bind((*key, "pattern", "peak"), pattern.peak, "h", _HOURS) * math.tau / 24
            self._swing = [amplitude * part for part in _cosine_and_sine(angle)]
        self._strength = self._diluted(record.dilution) if record.dilution else 1

    def _diluted(self, dilution: Dilution) -> casadi.SX:
        """By the flow's column without its scale, so that a scale gives more of the same water."""
        key, symbols = (*self.key, "dilution"), self.equations.symbols
        exponent = symbols.bind((*key, "exponent"), dilution.exponent, "-", _EXPONENTS)
        usual = symbols.bind((*key, "flow"), dilution.flow, "m3/d", POSITIVE)
        if (scale := symbols.settings.get(dotted((*self.key, "flow", "scale")))) is None:
            return casadi.SX(1)
        ratio = self.flow / (casadi.fmax(scale.symbol, TINY) * usual)
        ratio = casadi.fmin(casadi.fmax(ratio, 1 / _MOST_DILUTED), _MOST_DILUTED)
        return ratio**-exponent

    def concentration(
        self, path: Key, quantity: Quantity, unit: str, species: str | None = None
    ) -> casadi.SX:
        """The quantity at `path` below the stream's key, with any pattern and dilution on it."""
        key = (*self.key, *path)
        return self._carried(key, self.equations.symbols.bind(key, quantity, unit, species=species))

    def components(self) -> dict[str, casadi.SX]:
        """The concentrations that the stream lists by component name."""
        key = (*self.key, "components")
        bound = bind_components(self.equations, self.kinetics, key, self.record.components)
        return {name: self._carried((*key, name), value) for name, value in bound.items()}

    def _carried(self, key: Key, value: casadi.SX) -> casadi.SX:
        channels = self.equations.symbols.channels
        if dotted(key) in channels:
            channels[dotted(key)] = replace(channels[dotted(key)], stream=self.key)
        value = value * self._strength
        if not self._swing:
            return value
        load = tuple(
            name for name in (dotted(key), dotted((*self.key, "flow"))) if name in channels
        )
        # Dividing by the pattern's own mean keeps each day's load, whatever the flow does.
        mean = casadi.fmax(self._pattern(load), TINY) if load else 1
        return value * self._pattern(()) / mean

    def _pattern(self, load: tuple[str, ...]) -> casadi.SX:
        key, wave = (*self.key, "pattern"), self.equations.symbols.wave
        cosine, sine = self._swing
        return 1 + cosine * wave(key, Wave(False, load)) + sine * wave(key, Wave(True, load))

    def through_sewer(self, stream: Stream) -> Stream:
        """What leaves the sewer, which starts full of what enters."""
        equations, sewer = self.equations, self.record.sewer
        if sewer is None:
            return stream
        volume = equations.symbols.bind((*self.key, "sewer", "volume"), sewer.volume, "m3")
        renewal = stream.flow / casadi.fmax(volume, _LEAST_STAY * stream.flow + TINY)

        def mixed(amounts: Water) -> Water:
            held = dict(amounts)
            for name, entering in amounts.items():
                if not casadi.SX(entering).is_zero():
                    held[name] = equations.state(f"{self.place}.sewer.{name}", entering, entering)
                    equations.evolve(held[name], renewal * (entering - held[name]))
            return held

        leaving = replace(stream, water=mixed(stream.water), stated=mixed(stream.stated))
        report(equations, self.kinetics, f"{self.place}.sewer", leaving)
        return leaving


def _cosine_and_sine(angle: casadi.SX) -> tuple[casadi.SX, casadi.SX]:
    """By series at a 32nd of the angle, doubled five times: machine code has no cosine."""
    terms = [(-1) ** (n // 2) * (angle / 32) ** n / math.factorial(n) for n in range(12)]
    cosine, sine = sum(terms[::2]), sum(terms[1::2])
    for _ in range(5):
        cosine, sine = cosine * cosine - sine * sine, 2 * cosine * sine
    return cosine, sine
