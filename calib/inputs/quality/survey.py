"""Check a table on its own, knowing its columns only by their names."""

from collections.abc import Mapping
from contextlib import suppress
from math import nan

import numpy as np

from calib.base.errors import InputError
from calib.base.units import conversion
from calib.inputs.quality.balances import Means, check_balances
from calib.inputs.quality.checks import Check, check_columns
from calib.inputs.quality.meanings import Meaning, meaning
from calib.tables import Table
from calib.tables.column import Column, column_of

UNITS = {"flow": "m3/d", "temperature": "°C", "PO4": "g P/m3", "TP": "g P/m3"}
UNITS |= dict.fromkeys(("NH4", "NOx", "TKN", "TN"), "g N/m3")


def recognised(table: Table) -> dict[str, Meaning]:
    names = [name for name in table.values.columns if table.values[name].notna().any()]
    names = [name for name in names if not is_air(table.units.get(name, ""))]
    return {name: meant for name in names if (meant := meaning(name))}


def is_air(unit: str) -> bool:
    return converts(unit, "Nm3/d") and not converts(unit, "m3/d")


def converts(unit: str, target: str) -> bool:
    try:
        conversion(unit, target)
    except InputError:
        return False
    return True


def first_of(meanings: Mapping[str, Meaning], variable: str, *places: str | None) -> str | None:
    """The first column of `variable`, at the first of `places` that has one."""
    for place in places:
        for name, meant in meanings.items():
            if (meant.variable, meant.place) == (variable, place):
                return name
    return None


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
    return check_columns(filled, meanings) + check_balances(_means(filled, meanings))


def _means(columns: Mapping[str, Column], meanings: Mapping[str, Meaning]) -> Means:
    def mean(variable: str, *places: str | None) -> float:
        name = first_of(meanings, variable, *places)
        return nan if name is None else float(np.mean(columns[name].values))

    return Means(
        inflow=mean("flow", "influent", None),
        outflow=mean("flow", "effluent"),
        returned=mean("flow", "return"),
        wasted=mean("flow", "waste"),
        mixed_liquor=mean("MLSS", None),
        underflow_solids=np.fmax(mean("TSS", "return"), mean("MLSS", "return")),
        effluent_solids=mean("TSS", "effluent"),
    )
