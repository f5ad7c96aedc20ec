"""What stands between an output and its reading: a range, and a probe's offset, gain and lag."""

import math
from dataclasses import dataclass, replace

import numpy as np

from calib.base.documents import Key
from calib.base.quantities import Constant
from calib.base.units import conversion, reconcile
from calib.plant.symbols import ANY, NON_NEGATIVE, POSITIVE, Measure, Symbols, dotted
from calib.schema.study import Observation
from calib.tables.column import Column


@dataclass(frozen=True)
class Probe:
    """The dotted names of its numbers, and their factors to the output's unit, 1 and days."""

    offset: str
    gain: str
    lag: str
    offset_factor: float
    gain_factor: float
    lag_factor: float


@dataclass(frozen=True)
class Instrument:
    """Readings at or beyond `low` and `high`, in the output's unit, are censored there."""

    low: float = -math.inf
    high: float = math.inf
    probe: Probe | None = None

    def shown(self, values: np.ndarray) -> np.ndarray:
        return np.clip(values, self.low, self.high)

    def censored(self, column: Column) -> Column:
        sides = np.select(
            [column.values <= self.low, column.values >= self.high], [-1, 1], column.censoring
        )
        return replace(column, values=self.shown(column.values), censoring=sides)


def bind_instrument(
    symbols: Symbols, key: Key, record: Observation, column: Column, unit: str, species: str
) -> Instrument:
    """Numbers without a unit are in that of the column, as the instrument shows them."""
    in_file = column.table.units.get(column.name)

    def factors(number: Constant, *path: str) -> tuple[float, float]:
        with symbols.document.at((*key, *path)):
            if number.unit:
                return conversion(number.unit, unit, species)
            return reconcile(record.unit, in_file, unit, species)

    def end(number: Constant | None, default: float) -> float:
        if number is None or number.value is None:
            return default
        factor, shift = factors(number, "range")
        return number.value * factor + shift

    low, high = end(record.range[0], -math.inf), end(record.range[1], math.inf)
    if low >= high:
        raise symbols.document.error((*key, "range"), "write the range as [low, high], low first")
    if (column.values <= low).all() or (column.values >= high).all():
        raise symbols.document.error(
            (*key, "range"), f'no value of "{column.name}" lies within this range; check its unit'
        )
    if (sensor := record.sensor) is None:
        return Instrument(low, high)
    names = {name: (*key, "sensor", name) for name in ("offset", "gain", "lag")}
    own_unit = sensor.offset.unit or record.unit or in_file or unit
    offset = sensor.offset.value or 0.0
    measure = Measure(unit, species, is_difference=True)
    symbols.setting(dotted(names["offset"]), offset, own_unit, ANY, names["offset"], measure)
    symbols.bind(names["gain"], sensor.gain, "-", POSITIVE)
    symbols.bind(names["lag"], sensor.lag, "d", NON_NEGATIVE)
    probe = Probe(
        offset=dotted(names["offset"]),
        gain=dotted(names["gain"]),
        lag=dotted(names["lag"]),
        offset_factor=factors(sensor.offset, "sensor", "offset")[0],
        gain_factor=conversion(sensor.gain.unit or "-", "-")[0],
        lag_factor=conversion(sensor.lag.unit or "d", "d")[0],
    )
    return Instrument(low, high, probe)
