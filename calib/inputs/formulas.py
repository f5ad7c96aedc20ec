"""The models' arithmetic on columns with gaps and censored values."""

import ast
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import reduce
from typing import Any

import numpy as np

from calib.inputs.arrays import Arrays
from calib.kinetics.expressions import MODELS, ON_ARRAYS, OPERATORS, Dialect, Expression


def _mean(*columns: np.ndarray) -> np.ndarray:
    return np.nansum(columns, axis=0) / np.count_nonzero(~np.isnan(columns), axis=0)


def _first(*columns: np.ndarray) -> np.ndarray:
    return reduce(lambda found, other: np.where(np.isnan(found), other, found), columns)


# These pass over gaps. Everything else gives a gap where any of its arguments has one.
_OF_THOSE_PRESENT: dict[str, Callable[..., np.ndarray]] = {"mean": _mean, "first": _first}
_NUDGE = 1e-6

COLUMNS = Dialect({**MODELS.functions, **dict.fromkeys(_OF_THOSE_PRESENT)}, quotes=True)


@dataclass(frozen=True)
class Outcome:
    """A formula's result, row by row."""

    values: np.ndarray
    censoring: np.ndarray
    undefined: np.ndarray
    """The gaps that come from the arithmetic, as by a division by zero."""
    approximate: np.ndarray
    """The values that take a limit for a measurement."""


def compute(formula: Expression, columns: Mapping[str, Arrays], rows: int) -> Outcome:
    """A censored value counts as its limit.

    The result is censored where it rests on censored values alone, and all push it one way.
    """
    undefined = np.zeros(rows, bool)
    values = _evaluate(formula.tree, {name: one.values for name, one in columns.items()}, undefined)
    doubtful, rises, falls, measured = np.zeros((4, rows), bool)
    for column in columns.values():
        doubtful |= column.censoring != 0
    at = np.flatnonzero(doubtful & ~np.isnan(values))
    given = {name: column.values[at] for name, column in columns.items()}
    for name, column in columns.items() if len(at) else ():
        side = column.censoring[at]
        nudged = given[name] + np.where(side, side, 1) * _NUDGE * (np.abs(given[name]) + _NUDGE)
        change = (
            _evaluate(formula.tree, given | {name: nudged}, np.zeros(len(at), bool)) - values[at]
        )
        rises[at] |= (side != 0) & (change > 0)
        falls[at] |= (side != 0) & (change < 0)
        measured[at] |= (side == 0) & (change != 0)
    censoring = (rises.astype(np.int8) - falls) * ~measured
    approximate = (rises | falls) & (censoring == 0)
    return Outcome(values, censoring, undefined & np.isnan(values), approximate)


def _evaluate(node: Any, values: Mapping[str, np.ndarray], undefined: np.ndarray) -> np.ndarray:
    """Marks in `undefined` the rows at which an operation on numbers gives none."""
    match node:
        case ast.Name(id=name):
            return values[name]
        case ast.BinOp(left, op, right):
            function, children = OPERATORS[type(op)], [left, right]
        case ast.UnaryOp(op, operand):
            function, children = OPERATORS[type(op)], [operand]
        case ast.Call(ast.Name(id=name), children):
            function = _OF_THOSE_PRESENT.get(name) or ON_ARRAYS[name]
        case _:
            return np.full(len(undefined), float(node.value))
    arguments = [_evaluate(child, values, undefined) for child in children]
    with np.errstate(all="ignore"):
        result = function(*arguments)
    combined = np.all if function in _OF_THOSE_PRESENT.values() else np.any
    gaps = combined([np.isnan(one) for one in arguments], axis=0)
    undefined |= ~gaps & ~np.isfinite(result)
    return np.where(gaps | ~np.isfinite(result), np.nan, result)
