"""What a meter or a laboratory recorded of one quantity, and how well that gives a mean."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

# The bias of a meter or a method for which the study states no error.
USUAL_ERROR = 0.05
# Sludge and sewage change slowly, so a sample speaks for this many days on either side.
REACH = 7.0
# A value lasts until the next, unless that comes after this many of the usual intervals.
_GAP = 1.5
# The scatter of samples that are too few to show their own.
_USUAL_SCATTER = 0.1


@dataclass(frozen=True)
class Meter:
    """Values that last from their `starts` to their `ends`, in days, with any gaps between."""

    starts: np.ndarray
    ends: np.ndarray
    values: np.ndarray
    # The column that it comes from. A number that the study states has none.
    source: str = ""
    # The standard error of a mean, if the study states it: as a share, or else in the meter's unit.
    share: float | None = None
    amount: float | None = None
    # Whether the study names it for the balances, rather than for its run or its fit.
    is_listed: bool = False

    @classmethod
    def constant(cls, value: float) -> "Meter":
        return cls(np.array([-np.inf]), np.array([np.inf]), np.array([float(value)]))

    @classmethod
    def logged(cls, days: np.ndarray, values: np.ndarray, source: str = "") -> "Meter":
        """Each value stands for a day at most, and several at one time for their mean."""
        starts, owners = np.unique(days, return_inverse=True)
        means = np.bincount(owners, values) / np.bincount(owners)
        return cls(starts, np.minimum(held_until(starts), starts + 1), means, source)

    def within(self, first: float, last: float) -> "Meter | None":
        kept = (self.ends > first) & (self.starts < last)
        parts = {name: getattr(self, name)[kept] for name in ("starts", "ends", "values")}
        return replace(self, **parts) if kept.any() else None

    def at(self, days: np.ndarray) -> np.ndarray:
        """NaN in the gaps."""
        latest = np.maximum(np.searchsorted(self.starts, days, side="right") - 1, 0)
        inside = (days >= self.starts[latest]) & (days < self.ends[latest])
        return np.where(inside, self.values[latest], np.nan)

    def is_near(self, days: np.ndarray) -> np.ndarray:
        later = np.searchsorted(self.starts, days, side="right")
        since = days - np.append(-np.inf, self.ends)[later]
        return (since < self.reach) | (np.append(self.starts, np.inf)[later] - days < self.reach)

    @cached_property
    def reach(self) -> float:
        return max(REACH, _spacing(self.starts))

    @cached_property
    def scatter(self) -> float:
        """Of one day's value, as a share. Successive differences leave out the slow changes."""
        if not np.isfinite(self.starts[0]) or not self.values.any():
            return 0.0
        owners = np.unique(np.floor(self.starts + 1e-6), return_inverse=True)[1]
        daily = np.bincount(owners, self.values) / np.bincount(owners)
        if len(daily) < 3:
            return _USUAL_SCATTER
        return float(np.sqrt(np.mean(np.diff(daily) ** 2) / 2) / np.abs(daily).mean())

    def error(self, mean: float, sampled: float, days: float) -> float:
        """Of the `mean` over so many `days`, of which so many were `sampled`."""
        if self.amount is not None:
            return self.amount
        if self.share is not None:
            return self.share * abs(mean)
        missed = max(1 - sampled / days, 0) / max(sampled, 1)
        return abs(mean) * float(np.sqrt(USUAL_ERROR**2 + self.scatter**2 * missed))


def held_until(starts: np.ndarray) -> np.ndarray:
    """When each value of a log ends."""
    usual, gaps = _spacing(starts), np.diff(starts, append=np.inf)
    return np.where(gaps <= _GAP * usual, np.append(starts[1:], 0), starts + usual)


def _spacing(starts: np.ndarray) -> float:
    return float(np.median(np.diff(starts))) if len(starts) > 1 else 1.0
