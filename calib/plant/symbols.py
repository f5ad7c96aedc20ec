"""Give every number and series of a study a symbol, under its dotted name."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

import casadi
import numpy as np

from calib.base.documents import Document, Key
from calib.base.errors import InputError
from calib.base.quantities import Quantity
from calib.base.units import conversion
from calib.kinetics.expressions import Expression


@dataclass(frozen=True)
class Domain:
    """The values that are physically possible, ends included, and those that are `usual`."""

    lower: float
    upper: float
    words: str
    usual: tuple[float, float] = (-math.inf, math.inf)

    def holds(self, values: np.ndarray | float) -> np.ndarray:
        return np.isfinite(values) & (values >= self.lower) & (values <= self.upper)

    def check(self, name: str, values: np.ndarray | float) -> None:
        if np.ndim(values) == 0 and self.lower < float(values) < self.upper:
            return
        for wrong in np.asarray(values)[~self.holds(values)]:
            raise InputError(f"{name} is {wrong:g}, which is impossible; make it {self.words}")


ANY = Domain(-math.inf, math.inf, "a finite number")
NON_NEGATIVE = Domain(0, math.inf, "zero or more")
POSITIVE = Domain(1e-30, math.inf, "above zero")
FRACTION = Domain(0, 1, "between 0 and 1")


@dataclass(frozen=True)
class Measure:
    """What a number measures: its default `unit`, and the `species` that it counts, if any."""

    unit: str
    species: str | None = None
    # An offset of 9 °F is one of 5 °C.
    is_difference: bool = False

    def of(self, unit: str) -> tuple[float, float]:
        """The factor and the offset that take a number in `unit` to the default one."""
        gain, offset = conversion(unit, self.unit, self.species)
        return gain, 0.0 if self.is_difference else offset


@dataclass(frozen=True)
class Setting:
    """A number that can change from run to run, in the unit in which the study wrote it."""

    value: float
    unit: str
    domain: Domain
    symbol: casadi.SX
    measure: Measure
    # A laboratory's mean and standard error, which then are its default prior.
    measured: tuple[float, float] | None = None
    # It shapes the input series, rather than the equations, and so cannot be estimated.
    shapes_inputs: bool = False
    # The formula of other settings that gives it in every run. That is in default units.
    tie: Expression | None = None

    @property
    def in_default_unit(self) -> float:
        gain, offset = self.measure.of(self.unit)
        return gain * self.value + offset

    def conversion(self, unit: str) -> tuple[float, float]:
        """The factor and the offset that take a number in `unit` to this one's. Blank is this."""
        if unit in ("", self.unit):
            return 1.0, 0.0
        theirs, ours = self.measure.of(unit), self.measure.of(self.unit)
        return theirs[0] / ours[0], (theirs[1] - ours[1]) / ours[0]


@dataclass(frozen=True)
class Wave:
    """The cosine or sine of the time of day; or its mean over each day, weighted by a load."""

    sine: bool
    # The channels whose product is that load. The first sets the hour at which a day begins.
    load: tuple[str, ...] = ()


@dataclass(frozen=True)
class Timetable:
    """One while a phase is `active`. The `phases` and their `start` are names of settings."""

    phases: tuple[str, ...]
    active: tuple[bool, ...]
    start: str
    # The days in a unit of each of those settings.
    days: Mapping[str, float]


@dataclass(frozen=True)
class Channel:
    """A series that drives the plant, in its unit: a column, pulses of area one, or a wave.

    Or a switch: by a timetable, off in some `spans`, or off only before the plant `is_running`.
    """

    key: Key
    quantity: Quantity | None
    unit: str
    domain: Domain
    species: str | None
    symbol: casadi.SX
    pulses: tuple[float | str, ...] = ()
    wave: Wave | None = None
    # For a concentration in an incoming stream, the key of that stream.
    stream: Key | None = None
    timetable: Timetable | None = None
    spans: tuple[tuple[float | str, float | str], ...] = ()
    is_running: bool = False
    # A column of 1 for on and 0 for off.
    is_on_off: bool = False


def dotted(key: Key) -> str:
    return ".".join(map(str, key))


class Symbols:
    """Collects settings and channels while the equations are written."""

    def __init__(self, document: Document) -> None:
        self.document = document
        self.settings: dict[str, Setting] = {}
        self.channels: dict[str, Channel] = {}
        self.notices: list[str] = []

    def setting(
        self,
        name: str,
        value: float,
        unit: str,
        domain: Domain,
        key: Key,
        measure: Measure | None = None,
    ) -> casadi.SX:
        with self.document.at(key):
            domain.check(name, value)
        self.settings[name] = Setting(
            value, unit, domain, casadi.SX.sym(name), measure or Measure(unit)
        )
        return self.settings[name].symbol

    def bind(
        self,
        key: Key,
        quantity: Quantity,
        unit: str,
        domain: Domain = NON_NEGATIVE,
        species: str | None = None,
    ) -> casadi.SX:
        """The quantity at `key` as an expression in `unit`."""
        name, written = dotted(key), quantity.unit or unit
        measure = Measure(unit, species, is_difference=quantity.value is None)
        with self.document.at((*key, "unit")):
            gain, offset = measure.of(written)
        if quantity.value is None:
            self.channels[name] = Channel(key, quantity, unit, domain, species, casadi.SX.sym(name))
            scale = 1.0 if quantity.scale is None else quantity.scale
            factor = self.setting(f"{name}.scale", scale, "-", NON_NEGATIVE, (*key, "scale"))
            shift = self.setting(f"{name}.offset", 0.0, written, ANY, key, measure)
            return factor * self.channels[name].symbol + gain * shift
        ends = [(end - offset) / gain for end in (domain.lower, domain.upper, *domain.usual)]
        own_domain = Domain(ends[0], ends[1], domain.words, (ends[2], ends[3]))
        return gain * self.setting(name, quantity.value, written, own_domain, key, measure) + offset

    def shaping(self, key: Key, quantity: Quantity, domain: Domain) -> casadi.SX:
        """A duration that shapes the input series, in days."""
        days, name = self.bind(key, quantity, "d", domain), dotted(key)
        self.settings[name] = replace(self.settings[name], shapes_inputs=True)
        return days

    def timing(self, key: Key, quantity: Quantity) -> casadi.SX:
        return self.shaping(key, quantity, ANY if key[-1] == "start" else NON_NEGATIVE)

    def switch(self, key: Key, quantity: Quantity) -> casadi.SX:
        """A column of 1 for on and 0 for off, in which each value holds until the next."""
        if quantity.column and not quantity.interpolation:
            quantity = quantity.model_copy(update={"interpolation": "hold"})
        on = self.bind(key, quantity, "-", FRACTION)
        if quantity.column:
            self.channels[dotted(key)] = replace(self.channels[dotted(key)], is_on_off=True)
        return on

    def timer(
        self, key: Key, phases: Sequence[Key], active: Sequence[bool], start: Key
    ) -> casadi.SX:
        """`phases` and `start` have been bound by `timing`."""
        *names, first = map(dotted, [*phases, start])
        days = {name: conversion(self.settings[name].unit, "d")[0] for name in (*names, first)}
        return self._made(key, timetable=Timetable(tuple(names), tuple(active), first, days))

    def unless(self, key: Key, spans: Sequence[tuple[float | str, float | str]]) -> casadi.SX:
        return self._made(key, spans=tuple(spans))

    def running(self, key: Key) -> casadi.SX:
        return self._made(key, is_running=True)

    def pulses(self, key: Key, moments: tuple[float | str, ...]) -> casadi.SX:
        return self._made(key, "1/d", pulses=moments)

    def _made(self, key: Key, unit: str = "-", **kind: Any) -> casadi.SX:
        symbol = casadi.SX.sym(dotted(key))
        self.channels[dotted(key)] = Channel(key, None, unit, ANY, None, symbol, **kind)
        return symbol

    def wave(self, key: Key, wave: Wave) -> casadi.SX:
        name = " ".join(["sine" if wave.sine else "cosine", *wave.load])
        channel = Channel(key, None, "-", ANY, None, casadi.SX.sym(name), wave=wave)
        return self.channels.setdefault(name, channel).symbol

    def take_over(self, name: str) -> tuple[casadi.SX, casadi.SX]:
        """The symbol that the equations use for a setting, and a new one for its given value."""
        old = self.settings[name]
        self.settings[name] = replace(old, symbol=casadi.SX.sym(name))
        return old.symbol, self.settings[name].symbol

    def evaluate(self, expression: casadi.SX) -> float:
        """An expression in settings alone, at the study's own values."""
        symbols = casadi.vertcat(*(setting.symbol for setting in self.settings.values()))
        values = [setting.value for setting in self.settings.values()]
        return float(casadi.Function("value", [symbols], [expression])(values))
