"""Formulas that are worked out once, and then put to each tank and stream."""

from collections.abc import Callable, Mapping
from typing import Any

import casadi

Formulas = Callable[[Mapping[str, Any]], dict[str, casadi.SX]]


class Traced:
    """Gives what `formulas` would, in one call into CasADi instead of one for each operation."""

    def __init__(self, formulas: Formulas) -> None:
        self._formulas = formulas
        self._known: dict[tuple[str, ...], tuple[list[str], casadi.Function]] = {}

    def __call__(self, values: Mapping[str, Any]) -> dict[str, casadi.SX]:
        if (names := tuple(values)) not in self._known:
            given = casadi.SX.sym("given", len(names))
            found = self._formulas(dict(zip(names, casadi.vertsplit(given), strict=True)))
            results = casadi.vertcat(casadi.SX(0, 1), *found.values())
            # The model's parameters stay the plant's own symbols.
            function = casadi.Function("formulas", [given], [results], {"allow_free": True})
            self._known[names] = list(found), function
        keys, function = self._known[names]
        results = function(casadi.vertcat(casadi.SX(0, 1), *values.values()))
        return dict(zip(keys, casadi.vertsplit(results), strict=True))
