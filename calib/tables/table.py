"""A table as it was understood: numbers over time, and where each came from."""

import unicodedata
from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np
import pandas as pd

from calib.base.errors import InputError, Location, unknown

# In capitals these are a temperature, nitrogen, phosphorus, solids or a substrate. Otherwise they
# are a time, a count, a pressure or a row's number.
_CASE_COUNTS = ("T", "N", "P", "S", "TS", "NO")


def fold(name: str) -> str:
    """A name without the differences that a reader overlooks: case, spacing and subscripts."""
    text = "".join(unicodedata.normalize("NFKC", name).split())
    return text if text in _CASE_COUNTS else text.casefold()


def matches(name: str, spellings: Mapping[str, tuple[str, ...]]) -> list[str]:
    """The columns that `name` may mean, given the other spellings of each."""
    if name in spellings:
        return [name]
    folded = fold(name)
    return [column for column in spellings if fold(column) == folded] or [
        column for column, others in spellings.items() if folded in map(fold, others)
    ]


def resolve(name: str, spellings: Mapping[str, tuple[str, ...]], source: str) -> str:
    """The one column that `name` means in the file called `source`."""
    found = matches(name, spellings)
    if not found:
        twins = [column for column in spellings if column.casefold() == name.casefold()]
        but = "".join(f' ("{twin}" is another symbol)' for twin in twins)
        others = [column for column in spellings if column not in twins]
        raise unknown("column", name, others, f'no column "{name}" in {source}{but}')
    if len(found) > 1:
        choices = " or ".join(f'"{column}"' for column in found)
        raise InputError(f'"{name}" fits {len(found)} columns of {source}; write {choices}')
    return found[0]


@dataclass(frozen=True, eq=False)
class Table:
    """The numbers of one file or sheet, or what a study makes of one or several."""

    path: Path
    sha256: str
    values: pd.DataFrame
    """Floats, NaN where missing, over sorted unique times. A censored cell holds its limit."""
    censoring: pd.DataFrame
    """-1 where the true value is below the one in `values`, +1 where above, else 0."""
    units: dict[str, str]
    """Units as the file writes them, for the columns that have one."""
    notices: tuple[str, ...]
    unreadable: dict[str, InputError] = field(repr=False)
    """Columns that were left out of `values`, each with its cause."""
    spellings: dict[str, tuple[str, ...]] = field(repr=False)
    """Every column's other names: with its unit, or with fewer or more rows of its header."""
    lines: dict[str, np.ndarray] = field(repr=False)
    """For each column, the file's line at each row of `values`; 0 where it has none."""
    labels: tuple[str, ...] = ()
    """In a table of samples, the name of each row. Its times are then only row numbers."""
    utc_offset: float | None = None
    """Seconds that the times are ahead of UTC, where the file alone says so."""
    later_paths: tuple[Path, ...] = ()
    """The files that were joined to `path`."""
    origins: dict[str, np.ndarray] = field(default_factory=dict, repr=False)
    """Like `lines`, the place in `paths` of each cell's file. By default it is the first."""
    excluded: dict[str, np.ndarray] = field(default_factory=dict, repr=False)
    """Like `lines`, the gaps that a study's exclusions made. By default there are none."""
    computed: dict[str, str] = field(default_factory=dict, repr=False)
    """For the columns whose numbers are not the file's own, how they came about."""
    replicates: dict[str, pd.DataFrame] = field(default_factory=dict, repr=False)
    """By time, the `value`, `censoring` and `line` of cells that one value stands for."""

    @property
    def paths(self) -> tuple[Path, ...]:
        return self.path, *self.later_paths

    @property
    def title(self) -> str:
        """What a message calls the table."""
        return self.path.name + " and the files joined to it" * bool(self.later_paths)

    def column(self, name: str) -> str:
        """The column of `values` that a user means by `name`."""
        found = resolve(name, self.spellings, self.title)
        if found in self.unreadable:
            raise InputError(self.unreadable[found].message, self.unreadable[found].location)
        return found

    def locate(self, column: str, row: int) -> Location:
        """Where the file holds the cell of `column` at position `row` of `values`."""
        path = self.paths[self.origins[column][row] if column in self.origins else 0]
        return Location(path, int(self.lines[column][row]) or None)
