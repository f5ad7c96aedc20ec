"""Reconcile the means of each window with the plant's balances."""

from collections.abc import Iterator, Sequence
from itertools import pairwise
from math import nan
from typing import Any

import numpy as np
import xarray as xr

from calib.balances.layout import INFLUENT, PHOSPHORUS, RETURN, WASTE, WASTED, Layout
from calib.balances.window import Window
from calib.base.errors import InputError, warn
from calib.base.wording import listed
from calib.steps.reconcile import Reconcile
from calib.study import Progress, Study, provenance
from calib.study.plant.layout import with_profile


def reconcile(study: Study, *, progress: Progress | None = None) -> xr.Dataset:
    """The balances of water, the settler's solids and phosphorus, over each window.

    `measured` and `reconciled` means, the `sd` of the latter, and whether a meter is `suspect`
    are over `quantity` and `window`. `passed` and `sludge_age` are over `window`. A window without
    `freedom` has nothing to test, and passes.
    """
    study = Reconcile().ready(study)
    if study.experiments:
        first = next(iter(study.experiments))
        raise InputError(f'reconcile one experiment at a time, as study.experiments["{first}"]')
    metering, edges, windows, rows = study.metering, study.metering.edges, [], []
    layout = with_profile(metering.layout, study.record, study.plant_simulator)
    for done, (first, last) in enumerate(pairwise(edges)):
        if progress:
            progress(done, len(edges) - 1)
        windows.append(window := Window.of(layout, metering.meters, first, last))
        rows.append(_of_window(window))
    names = [
        name
        for name in layout.quantities
        if name in metering.meters or any(np.isfinite(x.reconciled(name).value) for x in windows)
    ]
    balances = list(layout.needs(metering.meters))
    variables: dict[str, Any] = {key: ("window", [own[key] for own in rows]) for key in rows[0]}
    cells = [[_of_quantity(window, name) for window in windows] for name in names]
    for key in _of_quantity(windows[0], INFLUENT):
        values = np.reshape([one[key] for own in cells for one in own], (len(names), len(windows)))
        variables[key] = ("quantity", "window"), values
    leaving = [[_leaving(window, name) for window in windows] for name in balances]
    variables["leaving"] = ("balance", "window"), leaving
    sources = {name: one.source or "stated" for name, one in metering.meters.items()}
    coords = {
        "quantity": names,
        "unit": ("quantity", [layout.quantities[name] for name in names]),
        "source": ("quantity", [sources.get(name, "") for name in names]),
        "balance": balances,
        "window": metering.clock.stamps(edges[:-1]),
        "end": ("window", metering.clock.stamps(edges[1:])),
    }
    wanted = list(_wanted(layout, list(metering.meters), windows))
    facts = {"wanted": "\n".join(wanted), "applied": int(study.record.balances.apply)}
    result = xr.Dataset(variables, coords, provenance(study) | facts)
    for name in (name for name in map(str, variables) if "sludge_age" in name or name == "days"):
        result[name].attrs["units"] = "d"
    if not (result["freedom"].any() or result["leaving"].notnull().any()):
        warn([" ".join(["The data allow no balance to be checked.", *wanted])])
    return result


def _of_window(window: Window) -> dict[str, Any]:
    diagnosis, age = window.diagnosis, window.sludge_age
    wastage = {WASTE, WASTED} & window.measured.keys()
    least = (min(diagnosis.least_fault(name, window.measured[name]), 1.0) for name in wastage)
    return {
        "passed": diagnosis.whole.passed,
        "statistic": diagnosis.whole.statistic,
        "freedom": diagnosis.whole.freedom,
        "p_value": diagnosis.whole.p_value if diagnosis.whole.freedom else nan,
        "faults": max((len(one.meters) for one in diagnosis.likely), default=0),
        "days": window.means.days,
        "least_wastage_fault": min(least, default=nan),
        "sludge_age": age.value,
        "sludge_age_sd": age.sd,
        "sludge_age_as_read": window.age_as_read,
        "sludge_age_of_study": window.means.sludge_age,
    }


def _of_quantity(window: Window, name: str) -> dict[str, Any]:
    diagnosis, (value, sd) = window.diagnosis, window.reconciled(name)
    measured, error = window.measured.get(name, (nan, nan))
    own = [one for one in diagnosis.explanations if name in one.meters]
    mildest = min(own, key=lambda one: round(one.size, 6)).adjustment if own else None
    return {
        "measured": measured,
        "error": error,
        "reconciled": value,
        "sd": sd,
        "test": diagnosis.whole.tests.get(name, nan),
        "suspect": name in diagnosis.suspects,
        "likely": any(name in one.meters for one in diagnosis.likely),
        "set_aside": name in diagnosis.set_aside,
        "left_out": name in window.means.left_out,
        "if_faulty": mildest[name].value if mildest else nan,
        "sludge_age_if_faulty": window.age_by(mildest).value if mildest else nan,
    }


def _leaving(window: Window, balance: str) -> float:
    """As a share of what enters, before anything is adjusted."""
    entering, leaving = window.sides(balance)
    return leaving / entering if entering > 0 else nan


def _wanted(layout: Layout, measured: Sequence[str], windows: Sequence[Window]) -> Iterator[str]:
    """For each thing that the data do not give, the measurements that would."""
    for balance, lacking in layout.lacking(measured).items():
        if names := [choice[0] for choice in lacking]:
            use = ", which checks the sludge age," * (balance == PHOSPHORUS)
            yield f"The {balance} balance{use * bool(layout.waste_from)} needs {listed(names)}."
    if layout.waste_from and not any(np.isfinite(window.sludge_age.value) for window in windows):
        tanks = [f"{tank}.{layout.solids}" for tank in layout.tanks]
        needs = [[WASTE, WASTED], tanks]
        if layout.waste_from not in layout.volumes and WASTED not in measured:
            thickened = [f"underflow.{layout.solids}", RETURN] * layout.has_settler
            needs.append([f"waste.{layout.solids}", *thickened])
        if names := [choice[0] for choice in needs if not {*choice} & {*measured}]:
            rest = layout.lacking([*measured, WASTE])[PHOSPHORUS]
            others = listed(choice[0] for choice in rest)
            instead = f", or {others} in place of that flow" * bool(rest and WASTE in names)
            yield f"The sludge age needs {listed(reversed(names))}{instead}."
