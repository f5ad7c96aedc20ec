"""Which meters would explain balances that do not close, and what the plant then does."""

from collections.abc import Callable, Collection, Mapping, Sequence
from dataclasses import dataclass
from itertools import combinations
from math import inf, log, nan
from statistics import NormalDist

import numpy as np

from calib.balances.adjustment import LEVEL, Adjustment, Balances, Reading, adjust

# Without the faulty meters the others must pass at this level, which is lower than the test's own
# so that chance seldom clears the true one.
_REMAINDER = 0.01
# A fall of the statistic by this much is beyond chance.
_CLEARLY = NormalDist().inv_cdf(1 - LEVEL / 2) ** 2
# A likely explanation needs a meter to be off by this factor at most, and by no more than the
# second number times what the mildest one needs. The third is how near to that one counts as a tie.
_GROSSEST, _MILD, _TIED = 3.0, 4.0, 1.25
# Meters that share a gap have their errors widened so much, which leaves the others as they are.
_LOOSE = 100.0
# A value is undetermined if its error is above this share.
_VAGUE = 0.5


@dataclass(frozen=True)
class Explanation:
    """The balances without these `meters`, of which the worst is off by the logarithm `size`."""

    meters: tuple[str, ...]
    adjustment: Adjustment
    size: float


@dataclass(frozen=True)
class Diagnosis:
    """`whole` trusts every meter. `taken` does without those `set_aside`, and gives the values."""

    whole: Adjustment
    taken: Adjustment
    explanations: Sequence[Explanation] = ()
    likely: Sequence[Explanation] = ()
    set_aside: frozenset[str] = frozenset()
    suspects: frozenset[str] = frozenset()

    @property
    def is_unexplained(self) -> bool:
        return not (self.whole.passed or self.explanations)

    def least_fault(self, name: str, reading: Reading) -> float:
        """The share by which a meter must be off, for its own test to show that half the time."""
        checked = reading.sd**2 - self.whole[name].sd ** 2
        if name not in self.whole.tests or not (checked > 0 and reading.value):
            return inf
        return float(reading.sd**2 * (_CLEARLY / checked) ** 0.5 / abs(reading.value))

    def determines(self, of: Callable[[Adjustment], Reading]) -> bool:
        """Whether any likely account of the plant gives this well enough to go by."""
        found = map(of, [one.adjustment for one in self.likely] or [self.taken])
        return any(sd <= _VAGUE * value for value, sd in found)

    def estimate(self, of: Callable[[Adjustment], Reading]) -> Reading:
        """The error covers every likely explanation, or else grows with the gaps."""
        value, sd = of(self.taken)
        if self.is_unexplained:
            return Reading(value, sd * (self.whole.statistic / max(self.whole.freedom, 1)) ** 0.5)
        rivals = np.array([of(one.adjustment) for one in self.likely]).reshape(-1, 2)
        rivals = rivals[np.isfinite(rivals[:, 0])]
        if len(rivals):
            sd = float(np.sqrt(np.mean((rivals[:, 0] - value) ** 2 + rivals[:, 1] ** 2)))
        return Reading(value, sd if np.isfinite(value) else nan)


def critical(meters: int) -> float:
    """The test of one meter, such that any of so many sound ones fails at `LEVEL` (Šidák)."""
    return float(NormalDist().inv_cdf((1 + (1 - LEVEL) ** (1 / meters)) / 2))


def diagnose(
    balances: Balances,
    readings: Mapping[str, Reading],
    meters: Collection[str],
    doubted: Collection[str] = (),
) -> Diagnosis:
    """Of the `readings`, only the `meters` can be at fault.

    Where the balances cannot tell several likely ones apart, a `doubted` one is set aside, or else
    they share the gap. A doubted meter is also set aside if it fails its own test alone.
    """
    whole = adjust(balances, readings)
    checked = [name for name in whole.tests if name in meters]
    if whole.passed and not any(whole.tests.get(name, 0) ** 2 > _CLEARLY for name in doubted):
        return Diagnosis(whole, whole)
    found = _explanations(balances, readings, whole, checked, 1)
    if not whole.passed and whole.freedom > 1 and all(x.size > log(_GROSSEST) for x in found):
        pairs = _explanations(balances, readings, whole, checked, 2)
        found += [pair for pair in pairs if not found or pair.size <= log(_GROSSEST)]
    likely = _likely(found)
    blamed = [x for x in likely if {*x.meters} & {*doubted} and x.size <= log(_GROSSEST)]
    if whole.passed and not blamed:
        return Diagnosis(whole, whole)
    if not found:
        failing = (name for name in checked if whole.tests[name] > critical(len(checked)))
        return Diagnosis(whole, whole, suspects=frozenset(failing) or frozenset(checked))
    chosen = [frozenset(one.meters) for one in blamed or likely]
    aside, sharing = frozenset.intersection(*chosen), frozenset.union(*chosen)
    loosened = {
        name: Reading(value, sd * (_LOOSE if name in sharing else 1))
        for name, (value, sd) in readings.items()
        if name not in aside
    }
    suspects = frozenset(name for one in found if not whole.passed for name in one.meters)
    return Diagnosis(whole, adjust(balances, loosened), found, likely, aside, suspects)


def _explanations(
    balances: Balances,
    readings: Mapping[str, Reading],
    whole: Adjustment,
    meters: Sequence[str],
    count: int,
) -> list[Explanation]:
    """Every so many meters without which the others agree, and give them possible values."""
    found = []
    for these in combinations(meters, count):
        others = {name: own for name, own in readings.items() if name not in these}
        rest = adjust(balances, others)
        if whole.held and any(np.isnan(rest[name].value) for name in these):
            # It was only a bound that checked them.
            rest = adjust(balances, others, whole.held)
        truths = [rest[name].value for name in these]
        if rest.p_value >= _REMAINDER and all(truth > 0 for truth in truths):
            factors = [readings[k].value / truth for k, truth in zip(these, truths, strict=True)]
            # A meter that reads nothing is as likely dead as another is grossly off.
            size = max(abs(log(factor if factor > 0 else _GROSSEST)) for factor in factors)
            found.append(Explanation(these, rest, size))
    best = min((one.adjustment.statistic for one in found), default=0)
    most = max(whole.statistic - _CLEARLY, best + 1e-6)
    found = [one for one in found if one.adjustment.statistic <= most]
    return [x for x in found if x.adjustment.passed or x.adjustment.statistic <= best + _CLEARLY]


def _likely(found: Sequence[Explanation]) -> list[Explanation]:
    """Those that fit as well as any, and need no far larger fault than another does.

    Where even the mildest is gross, as with a wrong unit, size says nothing.
    """
    mild = [one for one in found if one.size <= log(_GROSSEST)] or found
    best = min((one.adjustment.statistic for one in mild), default=0)
    found = [one for one in found if one.adjustment.statistic <= best + _CLEARLY]
    mildest = min((one.size for one in found), default=inf)
    most = max(_TIED * mildest, min(_MILD * mildest, log(_GROSSEST)))
    return [one for one in found if one.size <= most or mildest > log(_GROSSEST)]
