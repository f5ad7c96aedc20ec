"""Choose among a user's columns, and keep the notes that a starter study needs about them."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from itertools import count
from math import log2
from typing import Any

import numpy as np
import pandas as pd

from calib.authoring.editing import comment, flow
from calib.authoring.exports import Export
from calib.authoring.guesses import BY_VALUES, FLOWS, IN_TANKS, Guess
from calib.tables.table import fold, matches

# A formula of more letters, or of more columns, is split into several.
_LONGEST_FORMULA, _MOST_TERMS = 1500, 40


class Draft:
    """`refused` holds the keys of the study that must do without a column, each with its cause."""

    def __init__(
        self, exports: Sequence[Export], guesses: Sequence[Guess], refused: Mapping[str, str]
    ) -> None:
        self.exports, self.guesses, self.refused = exports, guesses, refused
        # By the dotted key of the study.
        self.used: dict[str, Guess] = {}
        self.derived: dict[str, dict[str, str]] = {}
        self.exclusions: list[dict[str, Any]] = []
        self.estimates: dict[str, Any] = {"mu_A": {}, "K_OH": {}}
        self.missing: list[str] = []
        self.span: tuple[Any, Any] | None = None

    def allows(self, key: str) -> bool:
        return not any(f"{key}.".startswith(f"{one}.") for one in self.refused)

    def find(self, key: str, variable: str, *places: str | None) -> list[Guess]:
        """The columns that could serve `key`, within the run. The best comes first."""
        found = [
            replace(one, written=one.written.loc[slice(*self.span or (None,))])
            for one in (self.guesses if self.allows(key) else ())
            if one.variable == variable and one.place in places and not one.objection
        ]
        home = next(iter(self.used.values()), None)

        def rank(one: Guess) -> tuple[Any, ...]:
            label = one.label
            is_sure = BY_VALUES not in one.doubt
            # Ammonium falls along a tank, and the draft's is that at its end.
            along = one.usual if variable == "NH4" and one.place in IN_TANKS else 0
            return (
                *(one.is_set, label.is_vague, not is_sure, bool(self.shortfall(one))),
                *(places.index(one.place), not label.is_total),
                bool(home and one.export is not home.export),
                bool(home and home.label.trains and label.trains - home.label.trains),
                *(-round(log2(len(one.written)) / 2), not label.says("outlet"), along),
                *(len(label.strange), -len(one.written)),
            )

        return sorted((one for one in found if len(one.written) > 1 and one.usual > 0), key=rank)

    def covering(self, key: str, variable: str, *places: str | None) -> list[Guess]:
        """Those that were logged through most of the run."""
        return [one for one in self.find(key, variable, *places) if not self.shortfall(one)]

    def shortfall(self, guess: Guess) -> str:
        """Says so if the column was not logged through most of the run."""
        first, last = guess.written.index[[0, -1]]
        if not self.span or last - first >= 0.7 * (self.span[1] - self.span[0]):
            return ""
        ends = moments(pd.Index([first, last]))
        return f"{guess.column} runs only from {ends[0]} to {ends[1]}"

    def cite(self, key: str, guess: Guess, least: float, most: float, **keys: Any) -> Any:
        """How `key` names the column, whose values below `least` or above `most` are left out."""
        self.used[key] = guess
        table, name = guess.export.table, guess.column
        is_shared = self._is_shared(name)
        # One train's fault must not enter the mean of them all.
        is_mean = guess.parts and guess.variable not in FLOWS
        by_parts = is_mean and not any(self._is_shared(one.column) for one in guess.parts)
        limits = _limits(guess.parts if by_parts else [guess], least, most)
        if guess.parts:
            name, is_shared = self._derive(guess.export, name, self._formula(guess)), False
        elif is_shared and limits and "`" not in name:
            # An exclusion takes every column of its name, in whichever table.
            name = self._derive(guess.export, f"{name} of {guess.export.name}", f"`{name}`")
            is_shared = False
        if limits and not is_shared:
            exclusion = limits | {
                "columns": [x.column for x in guess.parts] if by_parts else [name]
            }
            self.exclusions += [exclusion] * (exclusion not in self.exclusions)
        if guess.unit != table.units.get((guess.parts or [guess])[0].column):
            keys = {"unit": guess.unit} | keys
        given = {"table": guess.export.name} if is_shared else {}
        given |= {key: value for key, value in keys.items() if value is not None}
        return {"column": name, **given} if given or not name[:1].isalpha() else name

    def _is_shared(self, name: str) -> bool:
        return sum(bool(matches(name, one.table.spellings)) for one in self.exports) > 1

    def _formula(self, guess: Guess) -> str:
        """A long one is made of shorter ones, over equal numbers of columns as far as may be."""
        is_sum = guess.variable in FLOWS
        names = [f"`{one.column}`" for one in guess.parts]
        size = min(max(_LONGEST_FORMULA // (max(map(len, names)) + 3), 2), _MOST_TERMS)

        def joined(names: Sequence[str]) -> str:
            return " + ".join(names) if is_sum else f"mean({', '.join(names)})"

        if (groups := -(-len(names) // size)) > 1:
            parts = (joined(names[i::groups]) for i in range(groups))
            names = [f"`{self._derive(guess.export, f'part of {guess.column}', x)}`" for x in parts]
        return joined(names)

    def _derive(self, export: Export, name: str, formula: str) -> str:
        """The name of a new column, which no table has yet."""
        own = self.derived.setdefault(export.name, {})
        if known := next((other for other, text in own.items() if text == formula), None):
            return known
        taken = {fold(other) for one in self.derived.values() for other in one}
        name = next(
            free
            for i in count(1)
            if fold(free := name + f" {i}" * (i > 1)) not in taken
            and not any(matches(free, one.table.spellings) for one in self.exports)
        )
        own[name] = formula
        return name


def _limits(columns: Sequence[Guess], least: float, most: float) -> dict[str, float]:
    """The ends of the sound values in the file's own numbers, where others lie beyond."""
    values = np.concatenate([one.values for one in columns])
    sound = np.concatenate([one.written for one in columns])[(values >= least) & (values <= most)]
    if not len(sound):
        return {}
    limits = {"below": float(sound.min())} if values.min() < least else {}
    return limits | ({"above": float(sound.max())} if values.max() > most else {})


def combined(found: Sequence[Guess], name: str) -> Guess:
    """The sum of flows, or else the mean, over those that are in the first's table and unit."""
    first = found[0]
    parts = [x for x in found if (x.export, x.unit) == (first.export, first.unit)]
    parts = sorted((one for one in parts if "`" not in one.column), key=lambda one: one.column)
    if first.label.is_total or len(parts) < 2:
        return first
    frame = pd.concat([one.written for one in parts], axis=1, sort=True)
    is_sum = first.variable in FLOWS
    written = frame.sum(axis=1, skipna=False).dropna() if is_sum else frame.mean(axis=1)
    if 2 * len(written) < len(first.written) or len(written) < 2:
        return first
    whole = replace(first, column=name, written=written, parts=tuple(parts))
    return whole.doubted(f"the {'sum' if is_sum else 'mean'} of {len(parts)} columns")


def line(key: str, value: Any, *doubts: str, indent: int = 2) -> str:
    """One key of the study, marked with whatever is in doubt."""
    text, remark = f"{' ' * indent}{key}: {flow(value)}", "; ".join(filter(None, doubts))
    if not remark:
        return text + "\n"
    remark = "CHECK: " + "".join(one if one.isprintable() else " " for one in remark)
    return (
        f"{text}  # {remark}\n"
        if len(text + remark) < 96
        else comment(remark, indent) + text + "\n"
    )


def others(found: Sequence[Guess], chosen: Guess | None = None) -> str:
    """The next best, beside the `chosen` one or else the first."""
    chosen = chosen or found[0]
    taken = {(one.export, one.column) for one in (chosen, *chosen.parts)}
    columns = (part for one in found for part in one.parts or [one])
    rest = [one for one in columns if (one.export, one.column) not in taken][:2]
    names = (x.column + f" of {x.export.name}" * (x.export is not chosen.export) for x in rest)
    return f"or {', '.join(names)}" * bool(rest)


def moments(times: pd.Index) -> list[str]:
    if not isinstance(times, pd.DatetimeIndex):
        return [f"{time:.12g}" for time in times]
    return list(
        times.strftime("%Y-%m-%d" + " %H:%M:%S" * (times != times.normalize()).any().item())
    )
