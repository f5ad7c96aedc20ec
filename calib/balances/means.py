"""Means over the days that several meters share, so that a balance compares like with like."""

from collections.abc import Collection, Iterable, Mapping
from dataclasses import dataclass
from math import nan

import numpy as np

from calib.balances.adjustment import Reading
from calib.balances.layout import EFFLUENT, INFLUENT, RETURN, UNDERFLOW, WASTED, Layout
from calib.balances.meters import Meter

# A meter that the study does not list is left out, rather than cut the days to under this share.
_LEAST_KEPT = 0.25
# Times are rounded to this many days.
_MOMENT = 1e-7


@dataclass(frozen=True)
class Means:
    """Of some days between `first` and `last`. `left_out` are meters that missed those."""

    records: "Records"
    readings: Mapping[str, Reading]
    # The days that count of each of the records' cuts, and those that count for the flows.
    weights: np.ndarray
    flow_weights: np.ndarray
    first: float
    last: float
    left_out: Collection[str]
    followed: Mapping[str, tuple[str, float]]
    volumes: Mapping[str, float]
    outlets: Mapping[str, float]
    escaping: float
    sludge_age: float
    # The m3 by which the water in the plant may have changed.
    swing: float

    @property
    def days(self) -> float:
        return float(self.weights.sum())


class Records:
    """A plant's meters from `first` to `last`, cut wherever any of them changes."""

    def __init__(
        self, layout: Layout, meters: Mapping[str, Meter], first: float, last: float
    ) -> None:
        self.layout, self.meters = layout, meters
        cuts = [np.array([first, last])]
        for one in (*meters.values(), *layout.volumes.values()):
            times = [one.starts, one.ends]
            # Where a gap is too long for the values beside it to speak for.
            long = np.append(one.starts[1:] - one.ends[:-1] > 2 * one.reach, True)
            times += [one.ends[long] + one.reach, one.starts[np.roll(long, 1)] - one.reach]
            cuts += [own[(own > first) & (own < last)] for own in times]
        self.cuts = np.unique(np.concatenate(cuts))
        self.middles, self.widths = (self.cuts[1:] + self.cuts[:-1]) / 2, np.diff(self.cuts)
        self.widths[self.widths < _MOMENT] = 0
        self._volumes = {tank: one.at(self.middles) for tank, one in layout.volumes.items()}
        self._values = {
            name: meters[name].at(self.middles) for name in layout.quantities if name in meters
        }
        for name, own in self._values.items():
            # A drained tank's solids are often logged as zero.
            own[self._is_drained(name)] = nan
        self.names = [k for k, own in self._values.items() if self.widths @ np.isfinite(own)]

    def _is_drained(self, name: str) -> np.ndarray:
        return self._volumes.get(name.partition(".")[0], np.ones(len(self.widths))) == 0

    def _covered(self, name: str) -> np.ndarray:
        """Where the meter is near, and where it also has a value if it is of a flow."""
        near = self.meters[name].is_near(self.middles) | self._is_drained(name)
        return np.array([near, np.isfinite(self._values[name]) if _is_rate(name) else near])

    def sharing(self, names: Iterable[str]) -> tuple[list[str], list[str]]:
        """Those of these meters that have days in common, and the others."""
        covered = {name: self._covered(name) for name in names}
        shared, kept, left_out = np.ones((2, len(self.widths)), bool), [], []
        for name in sorted(covered, key=lambda k: (-round(self.widths @ covered[k][0], 5), k)):
            near, exact = (shared & covered[name]) @ self.widths
            least = _LEAST_KEPT * (self.widths @ shared[0]) * (not self.meters[name].is_listed)
            if exact > 0 and near > least:
                shared &= covered[name]
                kept.append(name)
            else:
                left_out.append(name)
        return kept, left_out

    def shared(self, names: Iterable[str]) -> np.ndarray:
        """The days of each cut: where all these meters are near, and where all flows are read."""
        return np.prod([np.tile(self.widths, (2, 1)), *map(self._covered, names)], axis=0)

    def means(self, deciding: Collection[str], left_out: Collection[str] = ()) -> Means:
        """The `deciding` meters must have days in common."""
        layout, (near, exact) = self.layout, self.shared(deciding)
        names = [name for name in self.names if name not in left_out]
        readings = {k: self._reading(k, near, exact, 1) for k in names if _is_rate(k)}
        inflow = sum(
            readings.get(f"{place}.flow", (0,))[0] for place in ("influent", *layout.inflows)
        )
        batch, followed = min(layout.cycle * inflow, layout.headroom), layout.followed(names)
        for name in (name for name in names if name not in readings):
            readings[name] = self._reading(name, near, near, self._weights(name, followed))

        def mean(meter: Meter | None) -> float:
            return float(np.average(meter.at(self.middles), weights=near)) if meter else nan

        first, *_, last = np.flatnonzero(np.append(near, 0) + np.append(0, near))
        return Means(
            records=self,
            readings={name: readings[name] for name in names},
            weights=near,
            flow_weights=exact,
            first=float(self.cuts[first]),
            last=float(self.cuts[last]),
            left_out=left_out,
            followed=followed,
            volumes={tank: mean(one) + batch for tank, one in layout.volumes.items()},
            outlets={k: self._fed(k, followed, near) for k in layout.outlets},
            escaping=mean(layout.escaping),
            sludge_age=mean(layout.sludge_age),
            swing=batch + float(sum(map(np.ptp, self._volumes.values()))),
        )

    def _fed(self, tank: str, followed: Mapping[str, tuple[str, float]], days: np.ndarray) -> float:
        """A tank's share of the settler's feed, corrected for its solids' being by volume."""
        name = f"{followed[tank][0]}.{self.layout.solids}"
        shares, flows = self.layout.outlets[tank].at(self.middles), self._flow(INFLUENT)
        flows = flows + self._flow(RETURN) if flows.any() else 1 + flows
        share = float(np.average(shares, weights=days * flows if days @ flows > 0 else days))
        if name not in self.names:
            return share
        by_flow, by_volume = (
            self._reading(name, days, days, own).value
            for own in (shares * flows, self._weights(name, followed))
        )
        return share * by_flow / by_volume if by_volume else share

    def _flow(self, name: str) -> np.ndarray:
        """With its mean in its gaps; or zero, if it is not measured."""
        if name not in self.names:
            return 0 * self.widths
        return np.nan_to_num(self._values[name], nan=np.nanmean(self._values[name]))

    def _weights(self, name: str, followed: Mapping[str, tuple[str, float]]) -> np.ndarray | float:
        """A stream's concentration counts by its flow, and a tank's by the volume it stands for."""
        place = name.partition(".")[0]
        if place in followed:
            leader = followed[place][0]
            return sum(self._volumes[k] * x for k, (own, x) in followed.items() if own == leader)
        flows = {UNDERFLOW: [RETURN], "effluent": [INFLUENT], "primary": [INFLUENT, EFFLUENT]}
        choices = (f"{place}.flow", *flows.get(place, ()))
        return next((self._flow(flow) for flow in choices if flow in self.names), 1.0)

    def _reading(
        self, name: str, near: np.ndarray, days: np.ndarray, weights: np.ndarray | float
    ) -> Reading:
        """Over these `days` of each cut; or failing those, over any that it has."""
        values = self._values[name]
        is_read = np.isfinite(values)
        choices = (own * is_read for own in (days * np.abs(weights), days, near, self.widths))
        chosen = next(own for own in choices if own.any())
        mean = float(np.nan_to_num(values) @ chosen / chosen.sum())
        sampled, wanted = self.widths @ (chosen > 0), days @ (days * weights != 0) or days.sum()
        return Reading(mean, self.meters[name].error(mean, sampled, wanted))


def _is_rate(name: str) -> bool:
    return name.endswith(("flow", WASTED))
