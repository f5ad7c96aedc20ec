"""Check a table on its own, knowing its columns only by their names."""

from collections.abc import Mapping
from contextlib import suppress
from functools import reduce
from operator import add

import numpy as np
import pandas as pd

from calib.balances.layout import EFFLUENT, INFLUENT, RETURN, WASTE, Layout
from calib.balances.means import Records
from calib.balances.meters import Meter
from calib.base.errors import InputError
from calib.base.units import conversion
from calib.inputs.clock import Clock, parse_moment
from calib.inputs.quality.balances import check_gaps
from calib.inputs.quality.checks import Check, check_columns
from calib.inputs.quality.meanings import UNITS, Meaning, meaning
from calib.tables import Table
from calib.tables.column import Column, column_of

_MOST_METERS = 4
_ANY_PLANT = Layout({"tank": Meter.constant(1)}, {"tank": Meter.constant(1)})


def recognised(table: Table) -> dict[str, Meaning]:
    names = [name for name in table.values.columns if table.values[name].notna().any()]
    return {name: meant for name in names if (meant := meaning(name, table.units.get(name, "")))}


def survey(table: Table) -> list[Check]:
    meanings, columns = recognised(table), {}
    for name in table.values.columns:
        scale = (1.0, 0.0)
        if name in meanings and name in table.units:
            variable = meanings.pop(name)
            # A column in a unit that does not fit its name is compared with no other.
            with suppress(InputError):
                target = UNITS.get(variable.variable, "g/m3")
                scale = conversion(table.units[name], target, variable.variable)
                meanings[name] = variable
        columns[name] = column_of(table, name, *scale)
    flows = [name for name, meant in meanings.items() if meant.variable == "flow"]
    if any(conversion(table.units.get(name, "m3/d"), "m3/d")[0] != 1 for name in flows):
        # Beside flows in MGD, one with no unit cannot be taken for m3/d.
        meanings = {n: meant for n, meant in meanings.items() if n in table.units or n not in flows}
    filled = {name: column for name, column in columns.items() if len(column.values)}
    return check_columns(filled, meanings) + _balances(table, filled, meanings)


def _balances(
    table: Table, columns: Mapping[str, Column], meanings: Mapping[str, Meaning]
) -> list[Check]:
    clock = Clock(parse_moment(table.values.index[0]))
    days = {name: clock.days(columns[name].stamps) - clock.midnight for name in meanings}
    step = _step_of(*(days[name] for name in meanings if meanings[name].variable == "flow"))

    def found(variable: str, *places: str | None) -> list[pd.Series]:
        return [
            _in_steps(days[name], columns[name].values, step)
            for place in places
            for name, meant in meanings.items()
            if (meant.variable, meant.place) == (variable, place)
        ]

    def checked(flows: dict[str, list[pd.Series]]) -> list[Check]:
        meters = {
            name: Meter(
                step * own.index.to_numpy(), step * (own.index.to_numpy() + 1), own.to_numpy()
            )
            for name, choices in (others | flows).items()
            for own in (one.dropna() for one in choices[:1])
            if len(own)
        }
        last = max((one.ends[-1] for one in meters.values()), default=1)
        return list(check_gaps(Records(_ANY_PLANT, meters, 0, last)))

    others = {
        WASTE: found("flow", "waste"),
        "tank.TSS": found("MLSS", None),
        "underflow.TSS": found("TSS", "return") + found("MLSS", "return"),
        "effluent.TSS": found("TSS", "effluent"),
    }
    # Names do not show whether two meters are in a row or side by side, nor what is a side stream.
    inlets, unplaced = found("flow", "influent"), found("flow", None)
    sides = [[*inlets, side] for side in unplaced[:_MOST_METERS]]
    readings = [
        checked({INFLUENT: [inflow], EFFLUENT: [outflow], RETURN: [returned]})
        for inflow in _readings(inlets or unplaced, *sides, inlets + unplaced)
        for outflow in _readings(found("flow", "effluent"))
        for returned in _readings(found("flow", "return"))
    ]
    made = [checks for checks in readings if len(checks) == max(map(len, readings))]
    return min(made, key=lambda checks: sum(check.warning for check in checks))


def _readings(meters: list[pd.Series], *groups: list[pd.Series]) -> list[pd.Series]:
    """What a flow may be: that of the first meter, of all of them, or of one of the `groups`."""
    sums = [reduce(add, group) for group in (meters, *groups) if len(group) > 1]
    return [*meters[:1], *sums] or [pd.Series(dtype=float)]


def _step_of(*days: np.ndarray) -> float:
    """The days, from an hour to one, in which each of these records has a value."""
    gaps = [np.median(np.diff(np.unique(one))) if np.ptp(one) else 1 for one in days if len(one)]
    return float(np.clip(np.ceil(24 * max(gaps, default=1) - 1e-3), 1, 24) / 24)


def _in_steps(days: np.ndarray, values: np.ndarray, step: float) -> pd.Series:
    return pd.Series(values).groupby(np.floor(days / step + 1e-4).astype(int)).mean()
