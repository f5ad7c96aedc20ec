"""The means of a plant's meters over one window of time, and what its balances make of them."""

from collections.abc import Collection, Iterable, Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from math import inf, nan

from calib.balances import network as net
from calib.balances.adjustment import Adjustment, Balances, Reading, adjust
from calib.balances.faults import Diagnosis, diagnose
from calib.balances.inventory import growth
from calib.balances.means import Means, Records
from calib.balances.meters import Meter
from calib.balances.network import Layout, Network

# The standard error of the share of solids that escape, where the study's own has to serve.
_ESCAPING_ERROR = 0.002
_LEAST_ERROR = 1e-4
# Wastage that has no meter is at most this many times the tanks' volume in a sludge age.
_MOST_WASTED, _USUAL_AGE = 3.0, 10.0
# A sludge age is undetermined if its error is above this share.
_VAGUE = 0.5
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
        return bool({*solids, net.WASTED, self.layout.content} & self.means.readings.keys())

    @cached_property
    def network(self) -> Network:
        means = self.means
        parts = frozenset(self.measured), means.followed, means.volumes, means.outlets
        return Network(self.layout, *parts)

    @cached_property
    def balances(self) -> Balances:
        volume, age = sum(self.means.volumes.values()), self.means.sludge_age
        flow = abs(self.measured.get(net.INFLUENT, (0,))[0]) or volume
        most = _MOST_WASTED * volume / (age if age > 0 else _USUAL_AGE)
        # Phosphorus measures the wastage, whatever the study supposes.
        is_known = self.layout.lacking({*self.measured, net.WASTE})[net.PHOSPHORUS] == []
        return self.network.balances(flow, inf if is_known or not most > 0 else most)

    @cached_property
    def readings(self) -> dict[str, Reading]:
        """What is measured, and what has to be assumed."""
        means, error = (
            self.means,
            _ESCAPING_ERROR * bool(self.layout.has_settler or self.layout.cycle),
        )
        assumed = {
            net.STORED_WATER: Reading(0, means.swing / means.days / 2),
            net.ESCAPING: Reading(means.escaping, error),
            net.STORED_P: Reading(0, 0),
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
        if net.STORED_P in known and self.layout.waste_from:
            readings[net.STORED_P] = self._stored_phosphorus(readings)
        return readings

    def _stored_phosphorus(self, readings: Mapping[str, Reading]) -> Reading:
        """What the sludge in the plant gains, in kg/d. It is small, so a rough mass will do."""
        rough = _solved(self.balances.without(net.PHOSPHORUS), readings)
        held = rough.of(lambda x: x[self.layout.content] * self.network.mass(x) / 1000).value
        if not held > 0:
            return Reading(0, 0)
        rate = growth(self.layout, self.means)
        return Reading(held * rate.value, held * rate.sd)

    @cached_property
    def diagnosis(self) -> Diagnosis:
        return diagnose(self.balances, self.readings, self.measured, (net.WASTE, net.WASTED))

    def reconciled(self, name: str) -> Reading:
        is_of_solids = name.endswith(self.layout.solids) or name == net.WASTED
        if name not in self.balances.typical or (is_of_solids and not self._has_solids):
            return Reading(nan, nan)
        return self.diagnosis.estimate(lambda adjustment: adjustment[name])

    @property
    def sludge_age(self) -> Reading:
        likely = [one.adjustment for one in self.diagnosis.likely] or [self.diagnosis.taken]
        ages = map(self.age_by, likely)
        if any(age.sd <= _VAGUE * age.value for age in ages):
            return self.diagnosis.estimate(self.age_by)
        return Reading(nan, nan)

    def age_by(self, adjustment: Adjustment) -> Reading:
        if not self.layout.waste_from or adjustment.held & {net.WASTE, net.WASTED}:
            return Reading(nan, nan)
        return adjustment.of(self.network.sludge_age)

    @property
    def age_as_read(self) -> float:
        """From the wastage and the solids, with nothing adjusted."""
        if not {net.WASTE, net.WASTED} & self.measured.keys():
            return nan
        age = self.age_by(self.as_read).value
        return age if age > 0 else nan

    @cached_property
    def as_read(self) -> Adjustment:
        return _solved(self.balances.without(net.PHOSPHORUS), self.readings)

    def sides(self, balance: str) -> tuple[float, float]:
        """What enters and leaves, with nothing adjusted. Wastage that has no meter is left out."""
        if self.layout.lacking(self.measured).get(balance, True):
            return nan, nan
        later, readings = net.BALANCES[net.BALANCES.index(balance) :], self.readings
        if balance != net.PHOSPHORUS and net.WASTE not in readings:
            readings = {k: own for k, own in readings.items() if k != net.WASTED}
            readings[net.WASTE] = Reading(0, 0)
        found = _solved(self.balances.without(*later), readings)
        entering = found.of(lambda x: self.balances.sides(x)[balance][0])
        return entering.value, found.of(lambda x: self.balances.sides(x)[balance][1]).value


def _solved(balances: Balances, readings: Mapping[str, Reading]) -> Adjustment:
    """The readings as they are, and what follows from them."""
    exact = {name: Reading(value, 0) for name, (value, _) in readings.items()}
    return adjust(replace(balances, most={}), exact)


def _deciding(layout: Layout, measured: Collection[str]) -> Iterable[str]:
    """The meters that must have values on a day. The others weigh little, or are of no use."""
    has_phosphorus = not layout.lacking({*measured, net.WASTE})[net.PHOSPHORUS]
    for name in measured:
        is_phosphorus = name.endswith(".TP") or name == layout.content
        if name != f"effluent.{layout.solids}" and (has_phosphorus or not is_phosphorus):
            yield name
