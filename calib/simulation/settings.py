"""The numbers of a study that can change from run to run, and the rows that runs take."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field

import numpy as np
from numpy.typing import ArrayLike

from calib.base.errors import InputError, unknown
from calib.plant.symbols import Channel, Domain, Setting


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

    def rows(self, values: Mapping[str, ArrayLike]) -> np.ndarray:
        """A row of all settings for each run: the study's own, with `values` in their place."""
        columns: dict[str, np.ndarray] = {}
        levels = {}
        for name, value in values.items():
            if self._is_column(name):
                levels[name] = self._column(name, value, self._channels[name].domain)
            else:
                columns[name] = self._column(name, value, self.named(name).domain)
        counts = {len(column) for column in (columns | levels).values() if column.ndim}
        if len(counts) > 1:
            lengths = " and ".join(map(str, sorted(counts)))
            raise InputError(f"the arrays have lengths {lengths}; make them equally long")
        for name, level in levels.items():
            # The constant stands for the column, so a scale or an offset given with it applies.
            scale, offset = f"{name}.scale", f"{name}.offset"
            level = level * self.named(offset).conversion(self.unit(name))[0]
            columns[offset] = columns.get(scale, 1.0) * level + columns.get(offset, 0.0)
            columns[scale] = np.array(0.0)
        for shares in self._shares:
            columns |= self._other_shares(shares, columns)
        matrix = np.tile([s.value for s in self.values()], (max(counts, default=1), 1))
        for j, name in enumerate(self):
            if name in columns:
                matrix[:, j] = columns[name]
        return matrix

    def multiplied(
        self, values: Mapping[str, ArrayLike], factors: Mapping[str, ArrayLike]
    ) -> dict[str, ArrayLike]:
        """`values`, with these multiples of them, or else of the study's own numbers or columns."""
        found = dict(values)
        for name, factor in factors.items():
            for key in (f"{name}.scale", f"{name}.offset") if self._is_column(name) else (name,):
                # In the default unit, whose zero may not be that of the study's.
                own = self.named(key)
                gain, offset = own.measure.of(own.unit)
                above = np.add(found.get(key, own.value), offset / gain)
                found[key] = np.multiply(factor, above) - offset / gain
        return found

    def named(self, name: str) -> Setting:
        if name not in self:
            raise unknown("parameter or number", str(name), self)
        return self[name]

    def unit(self, name: str) -> str:
        channel = self._channels.get(name)
        return channel.unit if channel else self.named(name).unit

    def _other_shares(
        self, shares: Mapping[str, float], given: Mapping[str, np.ndarray]
    ) -> dict[str, np.ndarray]:
        """Shares that are given keep their values, and the others make room in proportion."""
        others = {name: self.named(name).value for name in shares if name not in given}
        held = sum(shares[name] * value for name, value in others.items())
        if len(others) == len(shares) or not held:
            return {}
        left = 1 - sum(shares[name] * given[name] for name in shares if name in given)
        return {name: np.asarray(value * left / held) for name, value in others.items()}

    def unusual(self, numbers: np.ndarray) -> list[str]:
        """Descriptions of the numbers in one row that lie outside their usual range."""
        return [
            f"{name} is {value:g}, outside its usual range of {low:g} to {high:g}"
            for (name, setting), value in zip(self.items(), numbers, strict=True)
            for low, high in [setting.domain.usual]
            if not low <= value <= high
        ]

    def _column(self, name: str, value: ArrayLike, domain: Domain) -> np.ndarray:
        try:
            column = np.asarray(value, dtype=float)
        except (TypeError, ValueError):
            raise InputError(f"{name} must be a number, or a list of numbers") from None
        if column.ndim > 1 or not column.size:
            raise InputError(f"{name} must be a number, or a flat list of one or more")
        domain.check(name, column)
        return column

    def _is_column(self, name: str) -> bool:
        return name in self._channels and f"{name}.offset" in self
