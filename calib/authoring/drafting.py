"""Choose among a user's columns, and keep the notes that a starter study needs about them."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import pandas as pd

from calib.authoring.editing import comment, flow
from calib.authoring.exports import Export
from calib.authoring.guesses import Guess, guesses
from calib.tables.table import matches


class Draft:
    def __init__(self, exports: Sequence[Export]) -> None:
        self.exports, self._guesses = exports, list(guesses(exports))
        self.used: list[Guess] = []
        self.derived: dict[str, dict[str, str]] = {}
        self.exclusions: list[dict[str, Any]] = []
        self.missing: list[str] = []
        self.span: tuple[Any, Any] | None = None

    def find(self, variable: str, *places: str | None) -> list[Guess]:
        """Best first: by place, then named rather than guessed, a total, and well filled."""
        found = [
            replace(one, values=one.values.loc[slice(*self.span or (None,))])
            for one in self._guesses
            if one.variable == variable and one.place in places
        ]
        home = self.used[0].export if self.used else None

        def rank(one: Guess) -> tuple[Any, ...]:
            filled = len(one.values) > 0.5 * len(
                one.export.table.values.loc[slice(*self.span or (None,))]
            )
            standing = not filled, not one.is_total, one.export is not home, -len(one.values)
            # A lone letter says less than a word or a unit does.
            is_vague = variable == "temperature" and len(one.column) == 1 and not one.unit
            return bool(one.doubt) or is_vague, places.index(one.place), *standing

        return sorted((one for one in found if len(one.values) > 1), key=rank)

    def cite(self, guess: Guess, **keys: Any) -> Any:
        """How the study names the column."""
        self.used.append(guess)
        holders = [one for one in self.exports if matches(guess.column, one.table.spellings)]
        table = {"table": guess.export.name} if len(holders) > 1 else {}
        if guess.unit != guess.export.table.units.get(guess.column):
            keys["unit"] = guess.unit
        given = table | {key: value for key, value in keys.items() if value is not None}
        return (
            {"column": guess.column, **given}
            if given or guess.column[:1].isdigit()
            else guess.column
        )

    def screened(self, guess: Guess, most: float, least: float = 0, **keys: Any) -> Any:
        """As `cite`, with values below `least` or above `most` left out."""
        written = guess.export.table.values.get(guess.column, guess.values).reindex(
            guess.values.index
        )
        sound = written[guess.values.between(least, most)]
        limits = {"below": sound.min()} if (guess.values < least).any() else {}
        limits |= {"above": sound.max()} if (guess.values > most).any() else {}
        if limits and len(sound):
            self.exclusions.append(
                {k: float(x) for k, x in limits.items()} | {"columns": [guess.column]}
            )
        return self.cite(guess, **keys)

    def shortfall(self, guess: Guess) -> str:
        """Says so if the column was not logged through most of the run."""
        first, last = guess.values.index[[0, -1]]
        if not self.span or last - first >= 0.7 * (self.span[1] - self.span[0]):
            return ""
        ends = moments(pd.Index([first, last]))
        return f"{guess.column} runs only from {ends[0]} to {ends[1]}"

    def combined(self, found: Sequence[Guess], name: str, summed: bool) -> Guess:
        """The sum or mean of the first's fellows in its table, unless it is such a one itself."""
        first = found[0]
        fellows = [
            x
            for x in found
            if (x.export, x.unit) == (first.export, first.unit) and "`" not in x.column
        ]
        if first.is_total or len(fellows) < 2:
            return first
        names = [f"`{one.column}`" for one in sorted(fellows, key=lambda one: one.column)]
        formula = " + ".join(names) if summed else f"mean({', '.join(names)})"
        self.derived.setdefault(first.export.name, {})[name] = formula
        frame = pd.concat([one.values for one in fellows], axis=1)
        values = frame.sum(axis=1, skipna=False).dropna() if summed else frame.mean(axis=1)
        doubt = f"the {'sum' if summed else 'mean'} of {len(names)} columns; give each its own tank"
        return replace(
            first,
            column=name,
            values=values,
            doubt=doubt,
        )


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


def others(found: Sequence[Guess]) -> str:
    return f"or {', '.join(f'{one.column} of {one.export.name}' for one in found[1:3])}" * (
        len(found) > 1
    )


def moments(times: pd.Index) -> list[str]:
    if not isinstance(times, pd.DatetimeIndex):
        return [f"{time:.12g}" for time in times]
    return list(
        times.strftime("%Y-%m-%d" + " %H:%M:%S" * (times != times.normalize()).any().item())
    )
