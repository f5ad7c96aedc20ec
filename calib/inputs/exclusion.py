"""Remove what a study excludes: by period or value from a table, and by rule after the checks."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace

import numpy as np
import pandas as pd

from calib.base.documents import Document
from calib.base.errors import InputError
from calib.inputs.arrays import Arrays
from calib.inputs.clock import Clock, parse_moment
from calib.inputs.quality.checks import Check
from calib.inputs.schema import Exclusion
from calib.tables.column import Column


class Sieve:
    """Applies the periods and limits to the columns of one table, and counts what they remove."""

    def __init__(
        self, document: Document, exclusions: Sequence[Exclusion], times: pd.Index
    ) -> None:
        self._document = document
        self._exclusions = {i: one for i, one in enumerate(exclusions) if not one.rule}
        self._counts: dict[tuple[int, str], int] = {}
        self._within: dict[int, np.ndarray] = {}
        # A period of dates is no fault in a table of days unless it is meant for a column there.
        self._faults: dict[int, InputError] = {}
        clock = Clock(parse_moment(times[0]))
        for i, exclusion in self._exclusions.items():
            if exclusion.period:
                try:
                    (first, last), days = clock.span(*exclusion.period), clock.days(times)
                    self._within[i] = (days >= first) & (days <= last)
                except InputError as error:
                    self._faults[i] = document.error(("exclude", i), error.message)

    def sift(self, name: str, column: Arrays) -> Arrays:
        """The column with gaps in place of the excluded values."""
        for i, exclusion in self._exclusions.items():
            if not exclusion.covers(name) or i in self._faults:
                continue
            unwanted = column.present & self._within.get(i, True) & _beyond(exclusion, column)
            if unwanted.any():
                self._counts[i, name] = int(np.count_nonzero(unwanted))
                column = replace(
                    column,
                    values=np.where(unwanted, np.nan, column.values),
                    censoring=column.censoring * ~unwanted,
                    excluded=column.excluded | unwanted,
                )
        return column

    def count(self, entry: int, name: str) -> int:
        """How many values the study's exclusion at that place took from a column in use."""
        if entry in self._faults and self._exclusions[entry].covers(name):
            raise self._faults[entry]
        return self._counts.get((entry, name), 0)

    def refuse_emptied(self, name: str, behind: Iterable[str]) -> None:
        """Blame an exclusion for an empty column, if one took from those `behind` it."""
        if entries := [i for own in behind for i in self._exclusions if (i, own) in self._counts]:
            raise self._document.error(("exclude", max(entries)), _nothing_left(name))


def _beyond(exclusion: Exclusion, column: Arrays) -> np.ndarray:
    """Where the values pass a limit, as ">10" passes 10. Without limits, everywhere."""
    beyond = np.full(len(column.values), not exclusion.has_limits)
    for side, limit in ((1, exclusion.above), (-1, exclusion.below)):
        if limit is not None:
            # A conversion or a formula may leave 0.3 a hair above itself.
            is_at = np.isclose(column.values, limit, rtol=1e-13, atol=0)
            beyond |= np.where(is_at, column.censoring == side, side * column.values > side * limit)
    return beyond


def exclude_flagged(
    exclusion: Exclusion, columns: Mapping[str, Column], checks: Sequence[Check]
) -> tuple[dict[str, Column], dict[str, int]]:
    """The columns without the values that the exclusion's rule flags, and their counts."""
    for name in sorted(set(exclusion.columns) - {column.name for column in columns.values()}):
        raise InputError(
            f'"{name}" is used only in a formula, and a rule judges the result; '
            'name the derived column, or exclude by "period", "above" or "below"'
        )
    own = [check for check in checks if check.rule == exclusion.rule]
    flagged = [(columns[role], times) for check in own for role, times in check.suspects.items()]
    kept, counts = dict(columns), {}
    for role, column in columns.items():
        unwanted = np.zeros(len(column.values), bool)
        for suspect, times in flagged if exclusion.covers(column.name) else ():
            if suspect.table is column.table and suspect.name == column.name:
                unwanted |= column.stamps.isin(times)
        if unwanted.all():
            raise InputError(_nothing_left(column.name))
        if unwanted.any():
            kept[role], counts[column.name] = column.where(~unwanted), int(unwanted.sum())
    return kept, counts


def removal_notice(exclusion: Exclusion, counts: Mapping[str, int]) -> str:
    removed = ", ".join(f'{count} of "{name}"' for name, count in counts.items() if count)
    return f"Excluded as the study asks ({exclusion.reason}): {removed or 'nothing'}."


def _nothing_left(name: str) -> str:
    return f'this leaves nothing of "{name}"; exclude less'
