"""Variables with their own rows, and their alignment on one sorted axis of time."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from calib.tables.layout.header import Heading


@dataclass(frozen=True)
class Series:
    """One variable, row by row as the file has it. Variables of a block share `times`."""

    heading: Heading
    times: np.ndarray
    values: np.ndarray
    censoring: np.ndarray
    lines: np.ndarray
    replicates: pd.DataFrame | None = None
    """After `align`, the cells behind the values that stand for several."""

    def subset(self, rows: np.ndarray, times: np.ndarray) -> "Series":
        """Those rows, whose times are `times`."""
        return Series(
            self.heading, times, self.values[rows], self.censoring[rows], self.lines[rows]
        )


def align(variables: Sequence[Series], notices: list[str]) -> list[Series]:
    """The variables on the sorted union of their times, each time once."""
    axes = {id(one.times): one.times for one in variables}
    times = next(iter(axes.values()))
    if len(axes) == 1 and (times[1:] > times[:-1]).all():
        return list(variables)
    union = np.unique(np.concatenate(list(axes.values())))
    places = {key: np.searchsorted(union, own) for key, own in axes.items()}
    if any((np.diff(own) < 0).any() and (np.diff(own) > 0).any() for own in places.values()):
        notices.append("the rows were not in order of time, and were sorted")
    aligned, clashes = [], []
    for variable in variables:
        placed, clashing = _placed(variable, places[id(variable.times)], union)
        aligned.append(placed)
        clashes.append(clashing)
    if len(repeated := np.unique(np.concatenate(clashes))):
        example = union[repeated[0]]
        hint = ""
        if union.dtype.kind == "M":
            example = pd.Timestamp(example)
            hint = "; if the clocks changed, set `timezone`" if 1 <= example.hour <= 3 else ""
        notices.append(
            f"averaged the differing values of {len(repeated):,} repeated "
            f"time{'s' * (len(repeated) > 1)}, first at {example}{hint}"
        )
    elif any(np.bincount(own).max() > 1 for own in places.values()):
        notices.append("rows that repeat a time, with no differing values, were merged")
    return aligned


def _placed(variable: Series, places: np.ndarray, union: np.ndarray) -> tuple[Series, np.ndarray]:
    """The variable on `union`, and the places at which it had differing values."""
    # Of the cells at one time, a measurement outranks a limit, and a limit outranks a blank.
    rank = np.where(np.isnan(variable.values), 0, np.where(variable.censoring != 0, 1, 2))
    chosen = np.full(len(union), -1)
    for level in range(3):
        rows = np.flatnonzero(rank == level)[::-1]
        chosen[places[rows]] = rows
    present = chosen >= 0
    values = np.where(present, variable.values[chosen], np.nan)
    lines = variable.lines[chosen] * present
    censoring = variable.censoring[chosen] * present
    result = replace(variable, times=union, values=values, censoring=censoring, lines=lines)
    alike = (rank > 0) & (variable.censoring == result.censoring[places])
    differs = (rank > 0) & ~(alike & (variable.values == result.values[places]))
    clashes = np.unique(places[differs])
    if len(clashes):
        sums = np.bincount(places[alike], variable.values[alike], len(union))
        counts = np.bincount(places[alike], minlength=len(union))
        result.values[clashes] = sums[clashes] / counts[clashes]
        # Equal cells are one row written twice, unless the column's repeats mostly differ.
        repeats = np.flatnonzero(np.bincount(places[rank > 0]) > 1)
        kept = (rank > 0) & np.isin(
            places, repeats if 2 * len(clashes) >= len(repeats) else clashes
        )
        cells = {"value": variable.values, "censoring": variable.censoring, "line": variable.lines}
        result = replace(result, replicates=pd.DataFrame(cells, union[places])[kept])
    return result, clashes
