"""Balances of water and solids over the plant, each from the times that all its parts cover."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from math import isfinite, nan
from typing import Any

import numpy as np
import pandas as pd

from calib.base.wording import figure
from calib.inputs.quality.checks import Check

_FLOW_TOLERANCE, _SOLIDS_TOLERANCE, _AGE_FACTOR = 0.1, 0.2, 1.3
# Grams of sludge that municipal plants grow from a gram of COD.
_YIELDS = (0.2, 0.6)
# Sludge changes slowly, so a sample of it stands for this many days on either side.
_SLUDGE, _SLUDGE_REACH = ("mixed_liquor", "settler_feed", "underflow_solids", "waste_solids"), 7

# One number throughout, or means over steps of time, by the count of the step. Any may be unknown.
Mean = Any


@dataclass(frozen=True)
class Means:
    """Flows in m3/d, solids in g/m3, and the COD load in g/d."""

    inflow: Mean = nan
    outflow: Mean = nan
    returned: Mean = nan
    wasted: Mean = nan
    mixed_liquor: Mean = nan
    # In the last tank, where that is known apart.
    settler_feed: Mean = nan
    underflow_solids: Mean = nan
    waste_solids: Mean = nan
    effluent_solids: Mean = nan
    volume: Mean = nan
    load: Mean = nan
    # The study's own, in days.
    sludge_age: Mean = nan
    # The m3 of the tanks that are drained or refilled.
    storage: float = 0.0
    wastes_underflow: bool = True
    # Whether carbon or a metal makes sludge beyond that of the load.
    is_dosed: bool = False

    def over(self, step: float, *needed: str) -> tuple["Means", float]:
        """Plain numbers for the steps that those `needed` share, and how many days these last."""
        series = {k: one.dropna() for k, one in vars(self).items() if isinstance(one, pd.Series)}
        if not series:
            return self, np.inf
        frame = pd.concat(series, axis=1).sort_index()
        for name in frame.columns.intersection(_SLUDGE) if len(frame) else ():
            reach = round(_SLUDGE_REACH / step)
            frame[name] = series[name].reindex(frame.index, method="nearest", tolerance=reach)
        shared = frame.dropna(subset=[name for name in needed if name in series])
        means = shared.mean().fillna(frame.mean() if len(shared) else nan)
        return replace(self, **means.to_dict()), len(shared) * step


def step_of(*days: np.ndarray) -> float:
    """The days, from an hour to one, in which each of these records has a value."""
    gaps = [np.median(np.diff(np.unique(one))) if np.ptp(one) else 1 for one in days if len(one)]
    return float(np.clip(np.ceil(24 * max(gaps, default=1) - 1e-3), 1, 24) / 24)


def in_steps(days: np.ndarray, values: np.ndarray, step: float) -> pd.Series:
    return pd.Series(values).groupby(np.floor(days / step + 1e-4).astype(int)).mean()


def check_balances(means: Means, step: float = 1.0) -> list[Check]:
    """`step` is the days that each value of a series stands for."""
    return [
        *_water(*means.over(step, "inflow", "outflow")),
        *_settler(means.over(step, "inflow", "returned", "mixed_liquor", "underflow_solids")[0]),
        *_sludge_age(means.over(step, "wasted", "mixed_liquor")[0]),
    ]


def _known(value: float, otherwise: float = 0.0) -> float:
    return value if isfinite(value) else otherwise


def _gap(what: str, entering: float, leaving: float, odd: bool, advice: str) -> Iterator[Check]:
    if entering > 0 and isfinite(leaving):
        text = f"{what}: {100 * leaving / entering:.0f} % of what enters leaves."
        yield Check(text + advice * bool(odd), warning=bool(odd))


def _water(means: Means, days: float) -> Iterator[Check]:
    advice = " Check the flow meters, and look for a bypass or a return from sludge treatment."
    leaving = means.outflow + _known(means.wasted)
    # Wastage that has no meter is at most what takes the tanks' volume in a sludge age.
    has_age = means.sludge_age > 0 and not isfinite(means.wasted)
    unmetered = _known(means.volume / means.sludge_age) if has_age else 0
    leeway = _FLOW_TOLERANCE * means.inflow + (means.storage / days if days else 0)
    odd = not -leeway - unmetered <= leaving - means.inflow <= leeway
    yield from _gap("Flow balance", means.inflow, leaving, odd, advice)


def _settler_flows(means: Means) -> tuple[float, float, float]:
    """Solids entering and escaping in g/d, and the underflow in m3/d."""
    overflow = means.inflow - _known(means.wasted)
    underflow = means.returned + _known(means.wasted) * means.wastes_underflow
    fed = (overflow + underflow) * _known(means.settler_feed, means.mixed_liquor)
    lost = overflow * _known(means.effluent_solids)
    return fed, lost, underflow


def _settler(means: Means) -> Iterator[Check]:
    entering, escaping, underflow = _settler_flows(means)
    advice = " Check the return flow, and where the return sludge is sampled."
    leaving = escaping + underflow * means.underflow_solids
    odd = abs(leaving - entering) > _SOLIDS_TOLERANCE * entering
    yield from _gap("Solids balance of the settler", entering, leaving, odd, advice)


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
        odd = bool(stated > longest or (stated < shortest and not means.is_dosed))
        yield Check(
            f"The COD load and solids imply a sludge age of {figure(shortest, 2)} to "
            f"{figure(longest, 2)} d at usual yields, against {figure(stated)} d."
            + " Check the volume, the wastage and the influent samples."
            * odd,
            odd,
        )
