"""Arithmetic in models and derived columns, parsed against a whitelist and never executed."""

import ast
import operator
import re
import unicodedata
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import Any

import casadi
import numpy as np

from calib.base.errors import InputError, suggest

MOST_CHARACTERS = 2000
MOST_DEPTH = 100

OPERATORS: dict[type, Callable[..., Any]] = {
    ast.Add: operator.add,
    ast.Sub: operator.sub,
    ast.Mult: operator.mul,
    ast.Div: operator.truediv,
    ast.Pow: operator.pow,
    ast.USub: operator.neg,
    ast.UAdd: lambda value: value,
}
# Each function with its number of arguments.
FUNCTIONS: dict[str, tuple[int, Callable[..., Any]]] = {
    "exp": (1, casadi.exp),
    "log": (1, casadi.log),
    "sqrt": (1, casadi.sqrt),
    "min": (2, casadi.fmin),
    "max": (2, casadi.fmax),
    "monod": (2, lambda concentration, half: concentration / (half + concentration)),
    "inhibit": (2, lambda concentration, half: half / (half + concentration)),
}
_ON_SYMBOLS = {name: function for name, (_, function) in FUNCTIONS.items()}
ON_ARRAYS = dict(_ON_SYMBOLS)
ON_ARRAYS |= {"exp": np.exp, "log": np.log, "sqrt": np.sqrt, "min": np.minimum, "max": np.maximum}
# What an equation pasted from a paper uses. `^` becomes `**` before parsing, to bind as tightly.
_TYPOGRAPHY = str.maketrans({"^": "**", "\u2212": "-", "·": "*", "×": "*", "\n": " "})


@dataclass(frozen=True)
class Expression:
    """A checked formula over named quantities."""

    text: str
    names: frozenset[str] = field(compare=False)
    tree: ast.expr = field(compare=False, repr=False)

    def __call__(self, values: Mapping[str, Any]) -> casadi.SX:
        """The formula's value, given a number or a symbol for each of its names."""
        return _evaluate(self.tree, values, _symbolic, _ON_SYMBOLS)

    def on_arrays(self, values: Mapping[str, Any]) -> np.ndarray:
        """The same for arrays of numbers. What is undefined comes out as NaN or infinite."""
        with np.errstate(all="ignore"):
            return np.asarray(_evaluate(self.tree, values, np.float64, ON_ARRAYS))


@dataclass(frozen=True)
class Dialect:
    """What a kind of formula may hold besides numbers, names, `+ - * / ^` and brackets."""

    functions: Mapping[str, int | None]
    """Each with its number of arguments; None for one or more."""
    quotes: bool = False
    """Whether any text between back-quotes is a name."""


MODELS = Dialect({name: count for name, (count, _) in FUNCTIONS.items()})


def parse(text: str, dialect: Dialect = MODELS) -> Expression:
    """Parse numbers, names, `+ - * / ^`, brackets and the functions of the `dialect`."""
    if len(text) > MOST_CHARACTERS:
        raise InputError(f"an expression may have {MOST_CHARACTERS} characters at most; split it")
    plain, quoted = _unquoted(text) if dialect.quotes else (text, {})
    try:
        tree = ast.parse(plain.translate(_TYPOGRAPHY).strip(), mode="eval").body
    except (SyntaxError, ValueError, RecursionError, MemoryError):
        raise InputError(
            f'cannot read "{text[:60]}"; check its brackets, and write every "*"'
        ) from None
    for node in ast.walk(tree):
        if isinstance(node, ast.Name):
            node.id = quoted.get(node.id, node.id)
        elif isinstance(node, ast.Attribute) and dialect.quotes:
            raise InputError(f"put a name with dots between backquotes: `{ast.unparse(node)}`")
    return Expression(text, frozenset(_names(tree, 0, dialect.functions)), tree)


def _unquoted(text: str) -> tuple[str, dict[str, str]]:
    """The text with an identifier for each back-quoted name, and the names by identifier."""
    stem, names = "q_", {}
    while stem in unicodedata.normalize("NFKC", text):
        stem += "_"

    def stand_in(found: re.Match[str]) -> str:
        identifier = f"{stem}{found.start()}"
        names[identifier] = found[1]
        return f" {identifier} "

    plain = re.sub("`([^`]+)`", stand_in, text)
    # The parser would drop the rest of `Pump#2 + Q` as a comment.
    if "#" in plain:
        raise InputError(f'cannot read the "#" in "{text[:60]}"; remove it')
    return plain, names


def _names(node: ast.expr, depth: int, functions: Mapping[str, int | None]) -> set[str]:
    if depth > MOST_DEPTH:
        raise InputError(f"an expression may nest {MOST_DEPTH} operations at most; split it")
    match node:
        case ast.Name(id=name):
            return {name}
        case ast.Constant(value=int() | float() as number) if not isinstance(number, bool):
            if abs(number) > 1e300:
                raise InputError("a number in this expression is too large")
            return set()
        case ast.BinOp(left, op, right) if type(op) in OPERATORS:
            children = [left, right]
        case ast.UnaryOp(op, operand) if type(op) in OPERATORS:
            children = [operand]
        case ast.Call(ast.Name(id=name), children, []):
            if name not in functions:
                raise InputError(f'no function "{name}"; {suggest(name, functions)}')
            if len(children) != (functions[name] or max(len(children), 1)):
                raise InputError(f"{name}() takes {functions[name] or 'one or more'} argument(s)")
        case _:
            raise InputError(
                f"an expression may hold only numbers, names, + - * / ^ and {', '.join(functions)}"
            )
    return set().union(*(_names(child, depth + 1, functions) for child in children))


def _symbolic(value: Any) -> casadi.SX:
    # Copying a symbol takes twice as long as an operation on it.
    return value if isinstance(value, casadi.SX) else casadi.SX(value)


def _evaluate(
    tree: ast.expr,
    values: Mapping[str, Any],
    number: Callable[[Any], Any],
    functions: Mapping[str, Callable[..., Any]],
) -> Any:
    def value_of(node: Any) -> Any:
        match node:
            case ast.Name(id=name):
                return number(values[name])
            case ast.BinOp(left, op, right):
                return OPERATORS[type(op)](value_of(left), value_of(right))
            case ast.UnaryOp(op, operand):
                return OPERATORS[type(op)](value_of(operand))
            case ast.Call(ast.Name(id=name), arguments):
                return functions[name](*map(value_of, arguments))
        return number(float(node.value))

    return value_of(tree)
