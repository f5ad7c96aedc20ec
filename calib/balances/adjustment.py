"""The least adjustment of readings that closes a set of balances (Narasimhan and Jordache 2000).

The balances are linearised and solved again until they settle. What is not measured is projected
out of them, and then solved for.
"""

from collections.abc import Callable, Collection, Mapping
from dataclasses import dataclass, replace
from math import inf, nan
from typing import Any, NamedTuple

import numpy as np
import scipy

Values = Mapping[str, Any]
# The share of sound plants that fail the test.
LEVEL = 0.05
# Quantities and balances are scaled to one, so these hold for a plant of any size.
_ZERO, _SETTLED, _SMALLEST, _STEP = 1e-9, 1e-9, 1e-3, 1e-30
# Gross errors can make the iterations swing, so the later ones go half way.
_UNDAMPED, _MOST_ITERATIONS = 10, 80


class Reading(NamedTuple):
    """A value and its standard error."""

    value: float
    sd: float


@dataclass(frozen=True)
class Balances:
    """`sides` gives what enters and what leaves each balance, by plain arithmetic.

    `typical` has the rough size of every quantity. One that is not measured lies from zero to its
    `most`, if it has one.
    """

    sides: Callable[[Values], Mapping[str, tuple[Any, Any]]]
    typical: Mapping[str, float]
    most: Mapping[str, float]

    def without(self, *names: str) -> "Balances":
        def sides(values: Values) -> dict[str, tuple[Any, Any]]:
            return {name: own for name, own in self.sides(values).items() if name not in names}

        return replace(self, sides=sides)


@dataclass(frozen=True)
class Adjustment:
    """`statistic` is the sum of squared adjustments in standard errors, with so much `freedom`.

    `tests` has each reading that the others check, with its adjustment over the standard
    deviation of that adjustment.
    """

    values: Mapping[str, float]
    statistic: float
    freedom: int
    tests: Mapping[str, float]
    converged: bool
    # For each quantity: its size; in that size, its share of independent errors; and of the
    # directions in which the balances leave it open.
    sizes: np.ndarray
    errors: np.ndarray
    open: np.ndarray
    # What is not measured, and had to be held at some value.
    held: frozenset[str] = frozenset()

    @property
    def p_value(self) -> float:
        if not self.converged:
            return 0.0
        return float(scipy.special.chdtrc(self.freedom, self.statistic)) if self.freedom else 1.0

    @property
    def passed(self) -> bool:
        return self.p_value >= LEVEL

    def of(self, function: Callable[[Values], Any]) -> Reading:
        """A function of the quantities, or NaN if the balances do not determine it."""
        with np.errstate(all="ignore"):
            result = function(_nudged(self.values, self.sizes))
            value, slopes = float(result[0].real), result.imag / _STEP
            if not np.isfinite(result).all() or (
                np.linalg.norm(slopes @ self.open) > 1e-6 * np.linalg.norm(slopes)
            ):
                return Reading(nan, nan)
        is_dust = abs(value) < _ZERO * np.linalg.norm(slopes)
        return Reading(0.0 if is_dust else value, float(np.linalg.norm(slopes @ self.errors)))

    def __getitem__(self, name: str) -> Reading:
        return Reading(nan, nan) if name in self.held else self.of(lambda values: values[name])


def adjust(
    balances: Balances, readings: Mapping[str, Reading], supposed: Collection[str] = ()
) -> Adjustment:
    """Where an unmeasured quantity would be impossible, its bound stands in for a reading.

    Those that are `supposed` are held at their typical sizes.
    """
    held = {name: Reading(balances.typical[name], 0) for name in supposed}
    while True:
        found = _adjusted(balances, {**readings, **held})
        beyond = {}
        for name in (name for name in balances.most if name not in readings and name not in held):
            value = found.values[name]
            bound = min(max(value, 0), balances.most[name])
            if abs(value - bound) > 1e-6 * balances.typical[name] and found[name].sd >= 0:
                beyond[name, bound] = abs(value - bound) / (found[name].sd or _STEP)
        if not beyond:
            return replace(found, held=frozenset(held))
        name, bound = max(beyond, key=lambda own: round(beyond[own], 6))
        held[name] = Reading(bound, 0)


def _nudged(values: Mapping[str, float], sizes: np.ndarray) -> dict[str, np.ndarray]:
    """Each quantity in turn gets a tiny imaginary part, which gives exact derivatives."""
    rows = np.array([*values.values()])[:, None] + 1j * _STEP * np.diag(sizes)
    return dict(zip(values, rows, strict=True))


def _adjusted(balances: Balances, readings: Mapping[str, Reading]) -> Adjustment:
    names, typical = list(balances.typical), np.array([*balances.typical.values()])
    is_read = np.array([name in readings for name in names])
    start = [readings.get(name, (balances.typical[name], 0)) for name in names]
    read, sds = np.array(start, float).T
    values, moved = read.copy(), inf
    for iteration in range(_MOST_ITERATIONS):
        sizes = np.maximum(np.abs(values), _SMALLEST * typical)
        sides = balances.sides(_nudged(dict(zip(names, values, strict=True)), sizes))
        misses = np.array([entering - leaving for entering, leaving in sides.values()])
        misses = misses.reshape(-1, len(names))
        scales = np.abs(misses.imag).max(axis=1, initial=_STEP**4) / _STEP
        slopes = misses.imag / _STEP / scales[:, None]
        # The gaps at the readings, as the tangent here has them.
        gaps = misses[:, 0].real / scales + slopes @ (is_read * (read - values) / sizes)
        solving, free, checks = _eliminated(slopes * ~is_read, slopes * (sds > 0))
        weighted = checks @ slopes * sds / sizes
        inverse = np.linalg.pinv(weighted, rcond=1e-14)
        scores = -inverse @ checks @ gaps
        steps = is_read * (read + sds * scores - values) / sizes
        steps -= solving @ (gaps + slopes @ (sds * scores / sizes))
        values = values + sizes * steps * (1 if iteration < _UNDAMPED else 0.5)
        if not _SETTLED < (moved := np.abs(steps).max()) < 1 / _STEP:
            break
    checked = inverse @ weighted
    errors = (sds / sizes)[:, None] * (np.eye(len(names)) - checked)
    shares = zip(names, scores, np.diag(checked), strict=True)
    return Adjustment(
        values=dict(zip(names, values.tolist(), strict=True)),
        statistic=float(scores @ scores),
        freedom=len(checks),
        tests={name: abs(score) / share**0.5 for name, score, share in shares if share > _ZERO**2},
        converged=bool(moved < 1e-4),
        sizes=sizes,
        errors=errors - solving @ slopes @ errors,
        open=free * ~is_read[:, None],
    )


def _eliminated(unknown: np.ndarray, uncertain: np.ndarray) -> tuple[np.ndarray, ...]:
    """Given the balances' slopes in the quantities of these two kinds, three matrices.

    They solve for the unknown ones, span what stays open of those, and combine the balances into
    independent checks that are free of them.
    """
    left, singular, right = np.linalg.svd(unknown)
    rank = np.count_nonzero(singular > _ZERO)
    solving, checks = right[:rank].T / singular[:rank] @ left[:, :rank].T, left[:, rank:].T
    mixing, strengths, _ = np.linalg.svd(checks @ uncertain)
    return solving, right[rank:].T, mixing[:, : np.count_nonzero(strengths > _ZERO)].T @ checks
