"""Balances of water and solids over the plant, from mean values. Any of them may be unknown."""

from collections.abc import Iterator
from dataclasses import dataclass
from math import isfinite, nan

from calib.base.wording import figure
from calib.inputs.quality.checks import Check

_FLOW_TOLERANCE, _SOLIDS_TOLERANCE, _AGE_FACTOR = 0.1, 0.2, 1.3
# Grams of sludge that municipal plants grow from a gram of COD.
_YIELDS = (0.2, 0.6)


@dataclass(frozen=True)
class Means:
    """Flows in m3/d, solids in g/m3, and the COD load in g/d."""

    inflow: float = nan
    outflow: float = nan
    returned: float = nan
    wasted: float = nan
    mixed_liquor: float = nan
    underflow_solids: float = nan
    waste_solids: float = nan
    effluent_solids: float = nan
    volume: float = nan
    load: float = nan
    # The study's own, in days.
    sludge_age: float = nan
    wastes_underflow: bool = True


def check_balances(means: Means) -> list[Check]:
    return [*_water(means), *_settler(means), *_sludge_age(means)]


def _known(value: float, otherwise: float = 0.0) -> float:
    return value if isfinite(value) else otherwise


def _gap(
    what: str, entering: float, leaving: float, tolerance: float, advice: str
) -> Iterator[Check]:
    if entering > 0 and isfinite(leaving):
        share = leaving / entering
        odd = bool(abs(share - 1) > tolerance)
        yield Check(
            f"{what}: {100 * share:.0f} % of what enters leaves.{advice * odd}", warning=odd
        )


def _water(means: Means) -> Iterator[Check]:
    advice = " Check the flow meters, and look for a bypass or a return from sludge treatment."
    leaving = means.outflow + _known(means.wasted)
    yield from _gap("Flow balance", means.inflow, leaving, _FLOW_TOLERANCE, advice)


def _settler_flows(means: Means) -> tuple[float, float, float]:
    """Solids entering and escaping in g/d, and the underflow in m3/d."""
    overflow = means.inflow - _known(means.wasted)
    underflow = means.returned + _known(means.wasted) * means.wastes_underflow
    fed = (overflow + underflow) * means.mixed_liquor
    lost = overflow * _known(means.effluent_solids)
    return fed, lost, underflow


def _settler(means: Means) -> Iterator[Check]:
    entering, escaping, underflow = _settler_flows(means)
    advice = " Check the return flow, and where the return sludge is sampled."
    leaving = escaping + underflow * means.underflow_solids
    yield from _gap("Solids balance of the settler", entering, leaving, _SOLIDS_TOLERANCE, advice)


def _sludge_age(means: Means) -> Iterator[Check]:
    mass, stated = means.volume * means.mixed_liquor, means.sludge_age
    entering, escaping, underflow = _settler_flows(means)
    thickened = _known(
        means.underflow_solids, (entering - escaping) / underflow if underflow else nan
    )
    drawn = _known(means.waste_solids, thickened if means.wastes_underflow else means.mixed_liquor)
    leaving = means.wasted * drawn + escaping
    study = f" The study's is {figure(stated)} d." if isfinite(stated) else ""
    if mass > 0 and leaving > 0:
        age = mass / leaving
        odd = bool(age > _AGE_FACTOR * stated or stated > _AGE_FACTOR * age)
        advice = " Check the volume and the waste flow." * odd
        yield Check(
            f"Wastage and solids imply a sludge age of {figure(age)} d.{study}{advice}", odd
        )
        stated = _known(stated, age)
    if mass > 0 and means.load > 0 and isfinite(stated):
        longest, shortest = (mass / (means.load * grown) for grown in _YIELDS)
        odd = not shortest <= stated <= longest
        yield Check(
            f"The COD load and solids imply a sludge age of {figure(shortest, 2)} to "
            f"{figure(longest, 2)} d at usual yields, against {figure(stated)} d."
            + " Check the volume, the wastage and the influent samples."
            * odd,
            odd,
        )
