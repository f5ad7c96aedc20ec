"""Sparse LU as straight-line arithmetic, in one order fixed in advance and without pivoting."""

from collections.abc import Callable, Iterator, Mapping
from typing import Any

from calib.solver.ordering import blocks


class Factors:
    """The factors of shift·I − J. The entries of J may be numbers, or anything with arithmetic.

    No pivoting is needed in an implicit step, whose shift grows as a rejected step shrinks.
    Entries are left unscaled, so that the many that are one dilution rate stay one value.
    """

    def __init__(
        self, jacobian: Mapping[tuple[int, int], Any], size: int, hubs: int, shift: Any
    ) -> None:
        """After `size` unknowns come `hubs` more, each simply its row of J times the others."""
        self._size = size
        self._blocks = blocks(size + hubs, jacobian)
        rows: list[dict[int, Any]] = [{} for _ in range(size + hubs)]
        for (i, j), value in jacobian.items():
            rows[i][j] = value
        self._lower: dict[int, dict[int, Any]] = {}
        self._upper: dict[int, dict[int, Any]] = {}
        self._inverse: dict[int, Any] = {}
        for block in self._blocks:
            members = set(block)
            for turn, i in enumerate(block):
                row = rows[i]
                # Unknowns of earlier blocks are known by now, and need no elimination.
                lower = {j: row.pop(j) for j in list(row) if j not in members}
                for pivot in block[:turn]:
                    if pivot in row:
                        lower[pivot] = row.pop(pivot)
                        factor = lower[pivot] * self._inverse[pivot]
                        for j, value in self._upper[pivot].items():
                            row[j] = row.get(j, 0) + factor * value
                diagonal = shift if i < size else 0 * shift + 1
                self._inverse[i] = 1 / (diagonal - row.pop(i) if i in row else diagonal)
                self._lower[i] = lower
                # Latest pivots first: their unknowns are ready soonest in the backward pass.
                self._upper[i] = {j: row[j] for j in block[:turn:-1] if j in row}

    def solve(self, right: Callable[[int], Any]) -> Iterator[tuple[int, Any]]:
        """Each row with its unknown. Rows are asked of `right` only as their turn comes."""
        solution: dict[int, Any] = {}
        for block in self._blocks:
            for i in block:
                total = right(i) if i < self._size else 0
                for j, value in self._lower[i].items():
                    total = total + value * solution[j]
                solution[i] = total * self._inverse[i]
            for i in reversed(block):
                total = sum(value * solution[j] for j, value in self._upper[i].items())
                solution[i] = solution[i] + total * self._inverse[i]
                if i < self._size:
                    yield i, solution[i]
