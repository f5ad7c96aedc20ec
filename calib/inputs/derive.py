"""New columns from formulas over a table's others."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from graphlib import CycleError, TopologicalSorter

import numpy as np
import pandas as pd

from calib.base.documents import Document, Key
from calib.base.errors import InputError
from calib.base.units import is_unit
from calib.base.wording import listed, some_times
from calib.inputs.arrays import Arrays, rebuilt, taken_apart
from calib.inputs.column_units import FormulaUnit, unit_of
from calib.inputs.exclusion import Sieve
from calib.inputs.formulas import COLUMNS, Outcome, compute
from calib.kinetics.expressions import Expression, parse
from calib.tables import Table, limits
from calib.tables.layout.header import heading_of
from calib.tables.table import fold


@dataclass(frozen=True)
class Derived:
    formula: Expression
    columns: Mapping[str, str]
    """The column that each name in the formula means."""
    unit: FormulaUnit


def derive(
    document: Document, key: Key, table: Table, formulas: Mapping[str, str], sieve: Sieve
) -> tuple[Table, dict[str, Derived]]:
    """The table with the new columns, each of which passes the `sieve` before another uses it."""
    times, columns, notices = table.values.index, taken_apart(table), list(table.notices)
    cells = len(times) * (len(columns) + len(formulas))
    limits.refuse_above(limits.TEXT_CELLS, cells, "cells, with those derived,", table.path)
    for name in formulas:
        with document.at((*key, name)):
            _check_name(name, table)
    spellings = {name: (heading_of([name]).name,) for name in sorted(formulas)}
    table = replace(table, spellings=table.spellings | spellings)
    derived = {}
    for name, text in formulas.items():
        with document.at((*key, name)):
            derived[name] = _bound(text, table)
    units = {name: FormulaUnit.written(table.units.get(name)) for name in columns}
    for name in _in_order(document, key, derived):
        formula, meant = derived[name].formula, derived[name].columns
        unit = unit_of(formula.tree, {word: units[column] for word, column in meant.items()})
        in_name = heading_of([name]).unit
        units[name] = FormulaUnit.written(in_name) if in_name and is_unit(in_name) else unit
        derived[name] = replace(derived[name], unit=units[name])
        inputs = {word: columns[column] for word, column in meant.items()}
        outcome = compute(formula, inputs, len(times))
        notices += _remarks(name, outcome, unit, times)
        columns[name] = sieve.sift(name, _traced(outcome, inputs))
    table = replace(
        rebuilt(table, times, columns),
        units=table.units | {name: own for name in derived if (own := units[name].certain)},
        computed={name: f"from {' '.join(text.split())}" for name, text in formulas.items()},
        notices=tuple(notices),
    )
    return table, derived


def _check_name(name: str, table: Table) -> None:
    if not name.strip():
        raise InputError("a derived column needs a name; give it one")
    for column in table.spellings:
        if fold(column) == fold(name):
            raise InputError(
                f'there is already a column "{column}" in {table.title}; '
                "give the derived column another name"
            )


def _bound(text: str, table: Table) -> Derived:
    try:
        formula = parse(text, COLUMNS)
        return Derived(formula, {n: table.column(n) for n in sorted(formula.names)}, FormulaUnit())
    except InputError as error:
        if (message := _with_remedy(error.message, text, table)) == error.message:
            raise
        raise InputError(message, error.location) from None


def _with_remedy(message: str, text: str, table: Table) -> str:
    """A formula most often fails for want of back-quotes round a name."""
    unquoted = " ".join(text.split("`")[::2])
    for name in sorted(table.spellings, key=len, reverse=True):
        if name in unquoted and not _is_plain(name) and not name.isdigit():
            return f"{message.partition('; ')[0]}; write the column as `{name}`, in back-quotes"
    if message.startswith("cannot read"):
        return f"{message}; a name with spaces or signs goes in back-quotes, as in `lane 2`"
    return message


def _is_plain(name: str) -> bool:
    try:
        return name.isidentifier() and bool(parse(name).names)
    except InputError:
        return False


def _in_order(document: Document, key: Key, derived: Mapping[str, Derived]) -> list[str]:
    """Each after those that it uses."""
    uses = {name: derived[name].columns.values() for name in sorted(derived)}
    try:
        return [name for name in TopologicalSorter(uses).static_order() if name in derived]
    except CycleError as error:
        first, *others = reversed(error.args[1])
    chain = ", which uses ".join(f'"{name}"' for name in others)
    raise document.error(
        (*key, first),
        f'the derived columns form a cycle: "{first}" uses {chain}; '
        "write one of them in terms of the file's columns",
    )


def _traced(outcome: Outcome, inputs: Mapping[str, Arrays]) -> Arrays:
    """The result, with each value placed at the line of a cell that it comes from."""
    column = replace(
        Arrays.blank(len(outcome.values)), values=outcome.values, censoring=outcome.censoring
    )
    for source in inputs.values():
        at = source.present & (column.lines == 0)
        column.lines[at], column.origins[at] = source.lines[at], source.origins[at]
        column.excluded[source.excluded & ~column.present] = True
    return column


def _remarks(name: str, outcome: Outcome, unit: FormulaUnit, times: pd.Index) -> list[str]:
    remarks = []
    if outcome.undefined.any():
        remarks.append(
            f'"{name}" has {np.count_nonzero(outcome.undefined)} gap(s) from a division by zero or '
            f"another undefined result: {some_times(times[outcome.undefined])}."
        )
    if outcome.approximate.any():
        remarks.append(
            f'{np.count_nonzero(outcome.approximate)} value(s) of "{name}" mix censored and other '
            "values; the censored ones count as their limits."
        )
    if unit.clash:
        remarks.append(
            f'"{name}" combines numbers in {listed(unit.clash)} without converting them; '
            "if that is not meant, write the factor into its formula."
        )
    return remarks
