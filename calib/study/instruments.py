"""What stands between an output and its reading: a range, and a probe's errors."""

import math
from dataclasses import dataclass, replace

import numpy as np

from calib.base.documents import Key
from calib.base.quantities import Constant
from calib.base.units import conversion, reconcile
from calib.inputs.clock import Clock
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
    # Blank if it does not drift.
    drift: str = ""
    drift_factor: float = 1.0
    drift_period: tuple[float | str, float | str] = (0, 0)

    def drifted(self, clock: Clock, days: np.ndarray) -> np.ndarray:
        """What one unit of the drift has added by each of `days`."""
        first, last = clock.span(*self.drift_period)
        return self.drift_factor * np.clip((days - first) / max(last - first, 1e-9), 0, 1)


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

    def difference(number: Constant, *path: str) -> tuple[str, float]:
        own, own_unit = (*key, "sensor", *path), number.unit or record.unit or in_file or unit
        measure = Measure(unit, species, is_difference=True)
        symbols.setting(dotted(own), number.value or 0.0, own_unit, ANY, own, measure)
        return dotted(own), factors(number, "sensor", *path)[0]

    offset, offset_factor = difference(sensor.offset, "offset")
    gain, lag = (*key, "sensor", "gain"), (*key, "sensor", "lag")
    symbols.bind(gain, sensor.gain, "-", POSITIVE)
    symbols.bind(lag, sensor.lag, "d", NON_NEGATIVE)
    probe = Probe(
        offset=offset,
        gain=dotted(gain),
        lag=dotted(lag),
        offset_factor=offset_factor,
        gain_factor=conversion(sensor.gain.unit or "-", "-")[0],
        lag_factor=conversion(sensor.lag.unit or "d", "d")[0],
        drift_factor=factors(Constant(value=0))[0],
    )
    if drift := sensor.drift:
        name, factor = difference(drift.by, "drift", "by")
        probe = replace(probe, drift=name, drift_factor=factor, drift_period=drift.period)
    return Instrument(low, high, probe)
