"""The leaves of a draft: what a number means, apart from the unit in which it will be written."""

from dataclasses import dataclass, field

_GALLON, _FOOT, _POUND = 3.785411784e-3, 0.3048, 0.45359237
_ZEROS = {"°F": -160 / 9, "K": -273.15}


@dataclass(frozen=True)
class Kind:
    """The size of each unit in the first, which is the default; and if it `grows` with a plant."""

    units: dict
    grows: bool = False

    def written(self, value, unit, size, is_difference=False):
        zero = 0 if is_difference else _ZEROS.get(unit, 0)
        return (value * (size if self.grows else 1) - zero) / self.units[unit]


FLOW = Kind({"m3/d": 1, "m3/h": 24, "L/s": 86.4, "L/d": 1e-3, "MGD": 1e6 * _GALLON}, grows=True)
VOLUME = Kind({"m3": 1, "L": 1e-3, "gal": _GALLON}, grows=True)
AREA = Kind({"m2": 1, "ft2": _FOOT**2}, grows=True)
AIR = Kind({"Nm3/d": 1, "Nm3/h": 24, "NL/min": 1.44}, grows=True)
MASS = Kind({"kg/d": 1, "g/h": 0.024, "lb/d": _POUND}, grows=True)
CONCENTRATION = Kind({"g/m3": 1, "mg/L": 1, "g/L": 1e3, "µg/L": 1e-3})
MOLARITY = Kind({"mol/m3": 1, "mmol/L": 1, "mol/L": 1e3})
TEMPERATURE = Kind({"°C": 1, "°F": 5 / 9, "K": 1})
DURATION = Kind({"d": 1, "h": 1 / 24, "min": 1 / 1440})
HOUR = Kind({"h": 1, "min": 1 / 60})
RATE = Kind({"1/d": 1, "1/h": 24})
LENGTH = Kind({"m": 1, "ft": _FOOT})
SPEED = Kind({"m/d": 1, "m/h": 24})
SETTLED_VOLUME = Kind({"mL/g": 1, "L/g": 1e3})
PER_SOLIDS = Kind({"m3/g": 1, "L/g": 1e-3})
SHARE = Kind({"-": 1, "%": 0.01})
PLAIN = Kind({"-": 1})


@dataclass(frozen=True)
class Amount:
    """A constant, which is written with a unit of its own."""

    value: float
    kind: Kind = PLAIN
    # Where a bare number would mean something else.
    needs_unit: bool = False


@dataclass(frozen=True)
class Column:
    """A column, with further `keys` of its quantity. Its table holds the values before `scale`."""

    table: str
    name: str
    keys: dict = field(default_factory=dict)


@dataclass(frozen=True)
class Like:
    """A bare number, in the unit of the constant at a dotted name, or of a `Column`."""

    of: str | Column
    value: float
    is_difference: bool = False


@dataclass(frozen=True)
class Tie:
    """The number `name` is at `value` while `source` is at `level`, and goes by its square root."""

    name: str
    value: float
    source: str
    level: float

    def at(self, level):
        return self.value * (level / self.level) ** 0.5


@dataclass(frozen=True)
class Moment:
    """Days from the first midnight."""

    day: float


def minutes(count):
    return Amount(count / 1440, DURATION)
