"""The means of a plant's meters over one window of time, and what its balances make of them."""

from collections.abc import Collection, Iterable, Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from math import inf, nan

from calib.balances.adjustment import Adjustment, Balances, Reading, adjust
from calib.balances.faults import Diagnosis, diagnose
from calib.balances.inventory import growth
from calib.balances.layout import (
    BALANCES,
    ESCAPING,
    INFLUENT,
    PHOSPHORUS,
    RETURN,
    STORED_P,
    STORED_WATER,
    WASTE,
    WASTED,
    Layout,
)
from calib.balances.means import Means, Records
from calib.balances.meters import Meter
from calib.balances.network import Network

# The standard error of the share of solids that escape, where the study's own has to serve.
_ESCAPING_ERROR = 0.002
# That of a flow which reads zero, as a share of its usual size.
_LEAST_ERROR = 1e-4
# Wastage that has no meter is at most this many times the tanks' volume in a sludge age.
_MOST_WASTED, _USUAL_AGE = 3.0, 10.0
# The solids at which a sludge is taken where none are measured. Only their ratios then count.
_ANY_SOLIDS = 3000.0


@dataclass(frozen=True)
class Window:
    layout: Layout
    means: Means

    @classmethod
    def of(cls, layout: Layout, meters: Mapping[str, Meter], first: float, last: float) -> "Window":
        """Over the days that the meters of its balances share."""
        records = Records(layout, meters, first, last)
        return cls(layout, records.means(*records.sharing(_deciding(layout, records.names))))

    @cached_property
    def measured(self) -> dict[str, Reading]:
        """The effluent's solids say nothing without those of a sludge."""
        unused = None if self._has_solids else f"effluent.{self.layout.solids}"
        return {name: own for name, own in self.means.readings.items() if name != unused}

    @property
    def _has_solids(self) -> bool:
        solids = {f"{place}.{self.layout.solids}" for place in self.layout.sludges}
        return bool({*solids, WASTED, self.layout.content} & self.means.readings.keys())

    @cached_property
    def network(self) -> Network:
        means = self.means
        parts = frozenset(self.measured), means.followed, means.volumes, means.outlets
        return Network(self.layout, *parts)

    @cached_property
    def balances(self) -> Balances:
        volume, age = sum(self.means.volumes.values()), self.means.sludge_age
        flow = abs(self.measured.get(INFLUENT, (0,))[0]) or volume
        most = _MOST_WASTED * volume / (age if age > 0 else _USUAL_AGE)
        # Phosphorus measures the wastage, whatever the study supposes.
        is_known = self.layout.lacking({*self.measured, WASTE})[PHOSPHORUS] == []
        return self.network.balances(flow, inf if is_known or not most > 0 else most)

    @cached_property
    def readings(self) -> dict[str, Reading]:
        """What is measured, and what has to be assumed."""
        means, error = (
            self.means,
            _ESCAPING_ERROR * bool(self.layout.has_settler or self.layout.cycle),
        )
        assumed = {
            STORED_WATER: Reading(0, means.swing / means.days / 2),
            ESCAPING: Reading(means.escaping, error),
            STORED_P: Reading(0, 0),
        }
        if not self._has_solids:
            leader, _ = next(iter(means.followed.values()))
            assumed[f"{leader}.{self.layout.solids}"] = Reading(_ANY_SOLIDS, 0)
        known = self.balances.typical
        readings = {name: own for name, own in (assumed | self.measured).items() if name in known}
        # A flow that reads zero has no error in per cent, and must still be open to doubt.
        for name in self.measured.keys() & known.keys():
            if name.endswith("flow") and not readings[name].sd:
                readings[name] = Reading(readings[name].value, _LEAST_ERROR * known[name])
        if STORED_P in known and self.layout.waste_from:
            readings[STORED_P] = self._stored_phosphorus(readings)
        return readings

    def _stored_phosphorus(self, readings: Mapping[str, Reading]) -> Reading:
        """What the sludge in the plant gains, in kg/d. It is small, so a rough mass will do."""
        rough = _solved(self.balances.without(PHOSPHORUS), readings)
        held = rough.of(lambda x: x[self.layout.content] * self.network.mass(x) / 1000).value
        if not held > 0:
            return Reading(0, 0)
        rate = growth(self.layout, self.means)
        return Reading(held * rate.value, held * rate.sd)

    @cached_property
    def diagnosis(self) -> Diagnosis:
        """Plants most often have their wastage wrong, and studies often guess the return flow."""
        returned = self.means.records.meters.get(RETURN)
        is_guessed = bool(returned and not (returned.source or returned.is_listed))
        doubted = WASTE, WASTED, *[RETURN] * is_guessed
        return diagnose(self.balances, self.readings, self.measured, doubted)

    def reconciled(self, name: str) -> Reading:
        is_of_solids = name.endswith(self.layout.solids) or name == WASTED
        if name not in self.balances.typical or (is_of_solids and not self._has_solids):
            return Reading(nan, nan)
        return self.diagnosis.estimate(lambda adjustment: adjustment[name])

    @property
    def sludge_age(self) -> Reading:
        if self.diagnosis.determines(self.age_by):
            return self.diagnosis.estimate(self.age_by)
        return Reading(nan, nan)

    def age_by(self, adjustment: Adjustment) -> Reading:
        if not self.layout.waste_from or adjustment.held & {WASTE, WASTED}:
            return Reading(nan, nan)
        return adjustment.of(self.network.sludge_age)

    @property
    def age_as_read(self) -> float:
        """From the wastage and the solids, with nothing adjusted."""
        if not {WASTE, WASTED} & self.measured.keys():
            return nan
        age = self.age_by(self.as_read).value
        return age if age > 0 else nan

    @cached_property
    def as_read(self) -> Adjustment:
        return _solved(self.balances.without(PHOSPHORUS), self.readings)

    def sides(self, balance: str) -> tuple[float, float]:
        """What enters and leaves, with nothing adjusted. Wastage that has no meter is left out."""
        if self.layout.lacking(self.measured).get(balance, True):
            return nan, nan
        later, readings = BALANCES[BALANCES.index(balance) :], self.readings
        if balance != PHOSPHORUS and WASTE not in readings:
            readings = {k: own for k, own in readings.items() if k != WASTED}
            readings[WASTE] = Reading(0, 0)
        found = _solved(self.balances.without(*later), readings)
        entering = found.of(lambda x: self.balances.sides(x)[balance][0])
        return entering.value, found.of(lambda x: self.balances.sides(x)[balance][1]).value


def _solved(balances: Balances, readings: Mapping[str, Reading]) -> Adjustment:
    """The readings as they are, and what follows from them."""
    exact = {name: Reading(value, 0) for name, (value, _) in readings.items()}
    return adjust(replace(balances, most={}), exact)


def _deciding(layout: Layout, measured: Collection[str]) -> Iterable[str]:
    """The meters that must have values on a day. The others weigh little, or are of no use."""
    has_phosphorus = not layout.lacking({*measured, WASTE})[PHOSPHORUS]
    for name in measured:
        is_phosphorus = name.endswith(".TP") or name == layout.content
        if name != f"effluent.{layout.solids}" and (has_phosphorus or not is_phosphorus):
            yield name
