"""The unit of a column that is joined from several files, or derived from other columns."""

import ast
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

from calib.base.errors import InputError
from calib.base.units import conversion

_UNCHANGED = (1.0, 0.0)
# Stands for a unit that cannot be told.
_UNKNOWN = "?"


def _conversion(unit: str, target: str, species: str | None = None) -> tuple[float, float] | None:
    try:
        return conversion(unit, target, species)
    except InputError:
        return None


def _are_same(one: str, other: str) -> bool:
    return _conversion(one, other) == _conversion(other, one) == _UNCHANGED


def common_unit(units: Sequence[str]) -> str | None:
    """The first of these units to which all can be converted."""
    for target in units:
        factors = {unit: _conversion(unit, target) for unit in units}
        # A bare mg/L passes for mg NO3/L, though it more likely counts nitrogen.
        if all(f and (f != _UNCHANGED or _are_same(u, target)) for u, f in factors.items()):
            return target
    return None


@dataclass(frozen=True)
class FormulaUnit:
    """What a formula shows of its result's unit: a product of powers of the file's units."""

    powers: Mapping[str, int] = field(default_factory=dict)
    is_sure: bool = True
    """False after a factor, which may or may not be meant to convert, as in `24 * Q`."""
    is_number: bool = False
    clash: tuple[str, ...] = ()
    """Units that were added or compared although they differ."""

    @classmethod
    def written(cls, unit: str | None) -> "FormulaUnit":
        return cls({unit: 1} if unit and unit != "-" else {})

    @property
    def likely(self) -> str | None:
        is_one = list(self.powers.values()) == [1] and _UNKNOWN not in self.powers
        return next(iter(self.powers)) if is_one else None

    @property
    def certain(self) -> str | None:
        return self.likely if self.is_sure else None

    def require_evident(self, name: str, target: str, species: str | None) -> None:
        """Refuse a column with no stated unit, unless every reading of it gives one result."""
        if not self.powers or self.certain:
            return
        if self.likely and _conversion(self.likely, target, species) == _UNCHANGED:
            return
        raise InputError(
            f'the formula of "{name}" works on the numbers as the file has them, and leaves its '
            f'unit open; state it, as in {{column: "{name}", unit: {self.likely or target}}}'
        )


def unit_of(node: Any, units: Mapping[str, FormulaUnit]) -> FormulaUnit:
    """The unit of a parsed formula, given that of each name."""
    match node:
        case ast.Name(id=name):
            return units[name]
        case ast.UnaryOp(_, operand):
            return unit_of(operand, units)
        case ast.BinOp(left, ast.Mult() | ast.Div() as op, right):
            sign = 1 if isinstance(op, ast.Mult) else -1
            return _product(unit_of(left, units), unit_of(right, units), sign)
        case ast.BinOp(left, ast.Add() | ast.Sub(), right):
            terms = [unit_of(left, units), unit_of(right, units)]
            total = _shared(terms)
            # Adding a number is how temperatures are converted.
            is_moved = any(t.is_number for t in terms) and _conversion(total.likely or "", "°C")
            return replace(total, is_sure=False) if is_moved else total
        case ast.Call(ast.Name(id="min" | "max" | "mean" | "first"), arguments):
            return _shared([unit_of(argument, units) for argument in arguments])
        case ast.Call(ast.Name(id="monod" | "inhibit")):
            return FormulaUnit()
        case ast.Call(_, arguments):
            return _opaque([unit_of(argument, units) for argument in arguments])
        case ast.BinOp(left, _, right):
            return _opaque([unit_of(left, units), unit_of(right, units)])
    return FormulaUnit(is_number=True)


def _opaque(parts: Sequence[FormulaUnit]) -> FormulaUnit:
    powers = {_UNKNOWN: 1} if any(part.powers for part in parts) else {}
    clash = max(part.clash for part in parts)
    return FormulaUnit(powers, not powers, all(part.is_number for part in parts), clash)


def _product(left: FormulaUnit, right: FormulaUnit, sign: int) -> FormulaUnit:
    if _UNKNOWN in {*left.powers, *right.powers}:
        return _opaque([left, right])
    powers = dict(left.powers)
    for unit, power in right.powers.items():
        same = next((known for known in powers if _are_same(known, unit)), unit)
        powers[same] = powers.get(same, 0) + sign * power
    return FormulaUnit(
        {unit: power for unit, power in powers.items() if power},
        all(part.powers and part.is_sure for part in (left, right)),
        left.is_number and right.is_number,
        left.clash or right.clash,
    )


def _shared(terms: Sequence[FormulaUnit]) -> FormulaUnit:
    """The unit of terms that are added or compared. A number takes that of the others."""
    known = [term for term in terms if term.powers]
    if not known:
        return _opaque(terms)
    for term in known[1:]:
        if _product(known[0], term, -1).powers:
            units = (known[0].certain, term.certain)
            clash = tuple(filter(None, units)) if all(units) else _opaque(terms).clash
            return replace(_opaque(terms), clash=clash)
    has_bare_column = any(not (term.powers or term.is_number) for term in terms)
    is_sure = any(term.is_sure for term in known) and not has_bare_column
    return FormulaUnit(known[0].powers, is_sure, clash=_opaque(terms).clash)
