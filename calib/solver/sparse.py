"""Symbolic sparse LU, with one elimination order fixed in advance and no pivoting."""

from collections.abc import Mapping, Sequence

import casadi

Entries = Mapping[tuple[int, int], casadi.SX]


def solve(entries: Entries, right: Sequence[casadi.SX]) -> list[casadi.SX]:
    """The x with A x = `right`, where A has these entries, its whole diagonal among them.

    Each pivot is the diagonal entry that causes the least fill-in (Markowitz 1957). That is safe
    for the matrices of implicit steps, whose diagonal grows as a rejected step shrinks.
    """
    size = len(right)
    rows: list[dict[int, casadi.SX]] = [{} for _ in range(size)]
    columns: list[set[int]] = [set() for _ in range(size)]
    for (row, col), value in entries.items():
        rows[row][col] = value
        columns[col].add(row)
    reduced = list(right)
    inverses: dict[int, casadi.SX] = {}
    remaining = dict.fromkeys(range(size))
    while remaining:
        pivot = min(remaining, key=lambda i: (len(rows[i]) - 1) * (len(columns[i]) - 1))
        del remaining[pivot]
        inverses[pivot] = 1 / rows[pivot].pop(pivot)
        for row in sorted(columns[pivot] - {pivot}):
            factor = rows[row].pop(pivot) * inverses[pivot]
            reduced[row] = reduced[row] - factor * reduced[pivot]
            for col, value in rows[pivot].items():
                rows[row][col] = rows[row].get(col, 0) - factor * value
                columns[col].add(row)
        for col in rows[pivot]:
            columns[col].discard(pivot)
    solution: dict[int, casadi.SX] = {}
    for pivot in reversed(inverses):
        total = reduced[pivot]
        for col, value in rows[pivot].items():
            total = total - value * solution[col]
        solution[pivot] = total * inverses[pivot]
    return [solution[i] for i in range(size)]
