"""The order in which to eliminate unknowns, chosen once for a plant from its Jacobian's pattern."""

import random
from collections.abc import Collection
from graphlib import TopologicalSorter

import numpy as np
import scipy

Pattern = Collection[tuple[int, int]]

# An entry of the factors is stored once, and read by each of a step's four solves.
_ENTRY_COST = 6
# Orders to try, divided by the square of the block's size, so that large plants compile no slower.
_EFFORT, _MOST_TRIES = 400_000, 40


def blocks(size: int, pattern: Pattern) -> list[list[int]]:
    """Groups of unknowns that depend on each other, each after the groups that it depends on.

    Whatever nothing else depends on, alkalinity for one, thus causes no fill-in.
    """
    rows, columns = np.array([*pattern], int).reshape(-1, 2).T
    matrix = scipy.sparse.coo_array((np.ones(len(rows)), (rows, columns)), shape=(size, size))
    count, labels = scipy.sparse.csgraph.connected_components(matrix, connection="strong")
    sorter: TopologicalSorter[int] = TopologicalSorter(dict.fromkeys(range(count), ()))
    inner: list[list[tuple[int, int]]] = [[] for _ in range(count)]
    for row, column in pattern:
        if labels[row] != labels[column]:
            sorter.add(int(labels[row]), int(labels[column]))
        elif row != column:
            inner[labels[row]].append((row, column))
    return [
        _cheapest_order(np.flatnonzero(labels == label).tolist(), inner[label])
        for label in sorter.static_order()
    ]


def _cheapest_order(members: list[int], pattern: Pattern) -> list[int]:
    tries = min(max(_EFFORT // len(members) ** 2, 1), _MOST_TRIES, len(members))
    return min(_greedy_order(members, pattern, seed) for seed in range(tries))[1]


def _greedy_order(members: list[int], pattern: Pattern, seed: int) -> tuple[int, list[int]]:
    """Always take a pivot that adds about the fewest entries. Returns the cost and the order."""
    rows: dict[int, set[int]] = {i: set() for i in members}
    columns: dict[int, set[int]] = {i: set() for i in members}
    for row, column in pattern:
        rows[row].add(column)
        columns[column].add(row)
    chance = random.Random(seed).random

    def score(i: int) -> float:
        added = sum(len(rows[i] - rows[row] - {row}) for row in columns[i])
        return (added + len(rows[i]) * len(columns[i]) / _ENTRY_COST) * (1 + 0.5 * chance())

    scores = {i: score(i) for i in members}
    cost, order = 0, []
    while scores:
        pivot = min(scores, key=scores.__getitem__)
        del scores[pivot]
        order.append(pivot)
        across, down = rows[pivot], columns[pivot]
        cost += len(across) * len(down) + _ENTRY_COST * (len(across) + len(down))
        for row in down:
            rows[row] = (rows[row] | across) - {pivot, row}
        for column in across:
            columns[column] = (columns[column] | down) - {pivot, column}
        scores |= {i: score(i) for i in sorted(across | down)}
    return cost, order
