"""How fast the phosphorus that a plant's sludge holds rises or falls over a window."""

from math import hypot

import numpy as np

from calib.balances.adjustment import Reading
from calib.balances.layout import Layout
from calib.balances.means import Means
from calib.balances.meters import REACH, Meter

# Where nothing shows it, the sludge may have changed by this share over a window.
_UNSEEN = 0.15
# The level at a window's end rests on its samples of the fortnight there, or else on so many.
_LEAST_SAMPLES = 3


def growth(layout: Layout, means: Means) -> Reading:
    """As a share a day: that of the tanks' solids, and of the phosphorus in a gram of them."""
    meters = {k: one for k, one in means.records.meters.items() if k in means.readings}
    meters = {name: one for name, one in meters.items() if one.source}
    changes = [_of_tanks(layout, means, meters, layout.solids)]
    if changes[0] is None:
        changes = [_of_tanks(layout, means, meters, "TP") or Reading(0, _UNSEEN)]
    else:
        changes.append(_of_content(layout, means, meters))
    values, errors = np.array([one for one in changes if one]).T / (means.last - means.first)
    return Reading(float(values.sum()), hypot(*errors))


def _of_tanks(
    layout: Layout, means: Means, meters: dict[str, Meter], variable: str
) -> Reading | None:
    """A tank that is drained holds nothing, and its sludge is then in the others."""
    parts = []
    for tank in (tank for tank in layout.volumes if f"{tank}.{variable}" in meters):
        meter, leader = meters[f"{tank}.{variable}"], means.followed[tank][0]
        followers = {k: x for k, (own, x) in means.followed.items() if own == leader}
        days = np.union1d(meter.starts, np.arange(means.first, means.last + 1))
        held = meter.at(days) * sum(x * layout.volumes[k].at(days) for k, x in followers.items())
        held[layout.volumes[tank].at(days) == 0] = 0
        parts.append(_change(*_daily(days, held), means.first, means.last))
    if not (known := [part for part in parts if part]):
        return None
    levels, changes, errors = np.array(known).T
    return Reading(changes.sum() / levels.sum(), hypot(*errors) / levels.sum())


def _of_content(layout: Layout, means: Means, meters: dict[str, Meter]) -> Reading | None:
    """From the first sludge whose phosphorus and solids are sampled on the same days."""
    contents = [(one.starts, one.values) for k, one in meters.items() if k == layout.content]
    for place in layout.sludges:
        phosphorus, solids = (meters.get(f"{place}.{kind}") for kind in ("TP", layout.solids))
        if phosphorus and solids:
            below = solids.at(phosphorus.starts)
            contents.append((phosphorus.starts, phosphorus.values / np.where(below, below, np.nan)))
    for days, values in contents:
        if found := _change(*_daily(days, values), means.first, means.last):
            return Reading(found[1] / found[0], found[2] / found[0])
    return None


def _daily(days: np.ndarray, values: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """A probe's errors last, so its readings of one day count as one sample."""
    days, values = days[np.isfinite(values)], values[np.isfinite(values)]
    owners = np.unique(np.floor(days + 1e-6), return_inverse=True)[1]
    counts = np.bincount(owners)
    return np.bincount(owners, days) / counts, np.bincount(owners, values) / counts


def _change(
    days: np.ndarray, values: np.ndarray, first: float, last: float
) -> tuple[float, float, float] | None:
    """The mean level, its change from `first` to `last`, and the error of that.

    The level at each end is that of a straight line through the samples near it.
    """
    inside = (days >= first) & (days < last)
    if len(days) < _LEAST_SAMPLES or not values[inside].sum() > 0:
        return None
    weights, usable = np.zeros(len(days)), inside | (inside.sum() < _LEAST_SAMPLES)
    for end, sign in ((first, -1), (last, 1)):
        apart = np.where(usable, np.round(np.abs(days - end), 6), np.inf)
        near = apart <= max(2 * REACH, np.sort(apart)[_LEAST_SAMPLES - 1])
        at = np.clip(end, days[near][0] - REACH, days[near][-1] + REACH)
        weights[near] += sign * np.linalg.pinv(np.vander(days[near] - at, 2))[1]
    # Second differences of independent errors have six times their variance.
    scatter = 1.4826 * np.median(np.abs(np.diff(values, 2))) / 6**0.5
    return values[inside].mean(), weights @ values, float(scatter * np.linalg.norm(weights))
