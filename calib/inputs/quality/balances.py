"""A first look at a plant's balances, each over all the days that its own meters share.

These flag only gaps that no usual error explains. `calib.balances` weighs the smaller ones.
"""

from collections.abc import Iterable, Iterator
from math import isfinite

import numpy as np

from calib.balances.layout import PHOSPHORUS, SETTLER, WASTE, WASTED, WATER
from calib.balances.means import Records
from calib.balances.meters import Meter
from calib.balances.window import Window
from calib.base.wording import figure
from calib.inputs.quality.checks import Check

# Each balance's title, the share by which it may miss, and what to do if it misses by more.
_GAPS = {
    WATER: (
        "Flow balance",
        0.1,
        "Check the flow meters, and look for a bypass or a return from sludge treatment.",
    ),
    SETTLER: (
        "Solids balance of the settler",
        0.2,
        "Check the return flow, and where the return sludge is sampled.",
    ),
    PHOSPHORUS: (
        "Phosphorus balance",
        0.2,
        "Check the waste flow, and the samples of influent and sludge.",
    ),
}
_AGE_FACTOR = 1.3
# Grams of sludge that municipal plants grow from a gram of COD.
_YIELDS = (0.2, 0.6)


def check_gaps(records: Records) -> Iterator[Check]:
    for name, needs in records.layout.needs(records.names).items():
        if not (window := _sharing(records, needs)):
            continue
        (title, tolerance, advice), (entering, leaving) = _GAPS[name], window.sides(name)
        leeway, unmetered, means = tolerance * entering, 0.0, window.means
        if name == WATER:
            leeway += means.swing / means.days
            # Wastage that has no meter is at most what takes the tanks' volume in a sludge age.
            if means.sludge_age > 0 and WASTE not in window.measured:
                unmetered = sum(means.volumes.values()) / means.sludge_age
        if entering > 0 and isfinite(leaving):
            odd = not -leeway - unmetered <= leaving - entering <= leeway
            text = f"{title}: {100 * leaving / entering:.0f} % of what enters leaves."
            yield Check(text + f" {advice}" * odd, warning=odd)


def check_sludge_age(records: Records, load: Meter | None, is_dosed: bool) -> Iterator[Check]:
    """`load` is the COD in g/d. In a plant that `is_dosed`, more than that makes sludge."""
    layout = records.layout
    tanks = tuple(f"{tank}.{layout.solids}" for tank in layout.tanks)
    window = _sharing(records, [tanks, (WASTE, WASTED)]) or _sharing(records, [tanks])
    if not window or not layout.waste_from:
        return
    mass = window.network.mass(window.as_read.values)
    stated, age = window.means.sludge_age, window.age_as_read
    if isfinite(age):
        study = f" The study's is {figure(stated)} d." if isfinite(stated) else ""
        odd = bool(age > _AGE_FACTOR * stated or stated > _AGE_FACTOR * age)
        advice = " Check the volume and the waste flow." * odd
        yield Check(
            f"Wastage and solids imply a sludge age of {figure(age)} d.{study}{advice}", odd
        )
        stated = stated if isfinite(stated) else age
    daily = np.average(load.at(records.middles), weights=window.means.weights) if load else 0
    if mass > 0 and daily > 0 and isfinite(stated):
        longest, shortest = (mass / (daily * grown) for grown in _YIELDS)
        odd = bool(stated > longest or (stated < shortest and not is_dosed))
        yield Check(
            f"The COD load and solids imply a sludge age of {figure(shortest, 2)} to "
            f"{figure(longest, 2)} d at usual yields, against {figure(stated)} d."
            + " Check the volume, the wastage and the influent samples."
            * odd,
            odd,
        )


def _sharing(records: Records, needs: Iterable[tuple[str, ...]]) -> Window | None:
    """The days with the first that is measured of each choice, if there are any."""
    names = [next((name for name in choice if name in records.names), "") for choice in needs]
    if all(names) and records.shared(names).any(axis=1).all():
        return Window(records.layout, records.means(names))
    return None
