"""The numbers of a study that can change from run to run, and the rows that runs take."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from graphlib import TopologicalSorter

import numpy as np
from numpy.typing import ArrayLike

from calib.base.errors import InputError, unknown
from calib.kinetics.expressions import Expression
from calib.plant.symbols import Channel, Setting


@dataclass(frozen=True, eq=False)
class Settings(Mapping[str, Setting]):
    """By their dotted names. A constant can also be given for any column among the channels."""

    _settings: Mapping[str, Setting]
    _channels: Mapping[str, Channel] = field(default_factory=dict)
    # Groups that share a whole, each number with the factor that makes it a fraction.
    _shares: tuple[Mapping[str, float], ...] = ()

    def __getitem__(self, name: str) -> Setting:
        return self._settings[name]

    def __iter__(self) -> Iterator[str]:
        return iter(self._settings)

    def __len__(self) -> int:
        return len(self._settings)

    @cached_property
    def ties(self) -> dict[str, Expression]:
        """The tied numbers, each after those that it reads. Raises graphlib.CycleError."""
        ties = {name: one.tie for name, one in self.items() if one.tie}
        reads = {name: sorted(tie.names & ties.keys()) for name, tie in ties.items()}
        return {name: ties[name] for name in TopologicalSorter(reads).static_order()}

    def sources(self, name: str) -> set[str]:
        """The numbers that decide this one: itself, unless it is tied."""
        found = {name}
        for tied, tie in reversed(self.ties.items()):
            if tied in found:
                found = found - {tied} | tie.names
        return found

    def rows(
        self,
        values: Mapping[str, ArrayLike],
        factors: Mapping[str, ArrayLike] = {},
        fitted: Mapping[str, ArrayLike] = {},
    ) -> np.ndarray:
        """A row of all settings for each run: the study's own, with any `fitted` in their place.

        `values` then replace some, and `factors` multiply some. Tied numbers follow, even to a
        value that is `impossible`. A whole column is replaced or multiplied last, so that no tie
        mistakes that for a correction of its meter.
        """
        given = {name: self._checked(name, value) for name, value in values.items()}
        numbers = {name: self._checked(name, value) for name, value in fitted.items()}
        counts = {len(column) for column in (given | numbers).values() if column.ndim}
        counts |= {np.size(factor) for factor in factors.values() if np.ndim(factor)}
        if len(counts) > 1:
            lengths = " and ".join(map(str, sorted(counts)))
            raise InputError(f"the arrays have lengths {lengths}; make them equally long")
        levels = {name: given.pop(name) for name in values if self.is_column(name)}
        numbers |= given
        for name, factor in factors.items():
            if not self.is_column(name):
                numbers[name] = self._checked(name, self._multiple(name, numbers, factor))
                given[name] = self._multiple(name, given, factor)
        numbers |= self._follow(numbers)
        for name in filter(self.is_column, factors):
            for key in (f"{name}.scale", f"{name}.offset"):
                numbers[key] = self._multiple(key, numbers, factors[name])
        for name, level in levels.items():
            # The constant stands for the column, so a scale or an offset given with it applies.
            # It is exact, whatever was estimated of that column's meter.
            scale, offset = f"{name}.scale", f"{name}.offset"
            level = level * self.named(offset).conversion(self.unit(name))[0]
            numbers[offset] = given.get(scale, 1.0) * level + given.get(offset, 0.0)
            numbers[scale] = np.array(0.0)
        for shares in self._shares:
            numbers |= self._other_shares(shares, numbers)
        matrix = np.tile([s.value for s in self.values()], (max(counts, default=1), 1))
        for j, name in enumerate(self):
            if name in numbers:
                matrix[:, j] = numbers[name]
        return matrix

    def by_name(self, rows: np.ndarray) -> dict[str, np.ndarray]:
        return dict(zip(self, rows.T, strict=True))

    def impossible(self, rows: np.ndarray) -> dict[int, tuple[str, str]]:
        """For each row in which a tied number cannot be, its name and the words that say so."""
        numbers = self.by_name(rows) if self.ties else {}
        return {
            int(row): (
                name,
                f"{name}, which is tied to {tie.text}, comes to {numbers[name][row]:g}; "
                f"it must be {self[name].domain.words}",
            )
            for name, tie in reversed(self.ties.items())
            for row in np.flatnonzero(~self[name].domain.holds(numbers[name]))
        }

    def changed(self, settings: Mapping[str, Setting]) -> "Settings":
        return replace(self, _settings={**self._settings, **settings})

    def named(self, name: str) -> Setting:
        if name not in self:
            raise unknown("parameter or number", str(name), self)
        return self[name]

    def unit(self, name: str) -> str:
        channel = self._channels.get(name)
        return channel.unit if channel else self.named(name).unit

    def is_column(self, name: str) -> bool:
        return name in self._channels and f"{name}.offset" in self

    def _multiple(
        self, name: str, numbers: Mapping[str, np.ndarray], factor: ArrayLike
    ) -> np.ndarray:
        # In the default unit, whose zero may not be that of the study's.
        own = self.named(name)
        gain, offset = own.measure.of(own.unit)
        above = numbers.get(name, own.value) + offset / gain
        return np.asarray(np.multiply(factor, above) - offset / gain)

    def _follow(self, numbers: Mapping[str, np.ndarray]) -> dict[str, np.ndarray]:
        """The tied numbers, each in its own unit."""
        tied: dict[str, np.ndarray] = {}
        for name, tie in self.ties.items():
            read = {}
            for other in tie.names:
                gain, offset = self[other].measure.of(self[other].unit)
                read[other] = gain * tied.get(other, numbers.get(other, self[other].value)) + offset
            gain, offset = self[name].measure.of(self[name].unit)
            tied[name] = np.asarray((tie.on_arrays(read) - offset) / gain)
        return tied

    def _other_shares(
        self, shares: Mapping[str, float], given: Mapping[str, np.ndarray]
    ) -> dict[str, np.ndarray]:
        """Shares that are given or in a tie keep their values. The rest make room in proportion."""
        read = {name for tie in self.ties.values() for name in tie.names}
        others = {k: self[k].value for k in shares if k not in given and k not in read}
        held = sum(shares[name] * value for name, value in others.items())
        if given.keys().isdisjoint(shares) or not held:
            return {}
        left = 1 - sum(shares[k] * given.get(k, self[k].value) for k in shares if k not in others)
        return {name: np.asarray(value * left / held) for name, value in others.items()}

    def unusual(self, numbers: np.ndarray) -> list[str]:
        """Descriptions of the numbers in one row that lie outside their usual range."""
        return [
            f"{name} is {value:g}, outside its usual range of {low:g} to {high:g}"
            for (name, setting), value in zip(self.items(), numbers, strict=True)
            for low, high in [setting.domain.usual]
            if not low <= value <= high
        ]

    def _checked(self, name: str, value: ArrayLike) -> np.ndarray:
        if not self.is_column(name) and (tie := self.named(name).tie):
            raise InputError(
                f"{name} is tied to {tie.text}, and so cannot be changed by itself; change the "
                "numbers in that formula instead, or remove the tie"
            )
        try:
            column = np.asarray(value, dtype=float)
        except (TypeError, ValueError):
            raise InputError(f"{name} must be a number, or a list of numbers") from None
        if column.ndim > 1 or not column.size:
            raise InputError(f"{name} must be a number, or a flat list of one or more")
        (self._channels[name] if self.is_column(name) else self[name]).domain.check(name, column)
        return column
