"""The limits that a plant has to keep: those of its permit, and those of its equipment."""

from typing import Annotated, Any, Literal, Self

import numpy as np
from pydantic import BeforeValidator, Field, model_validator

from calib.base.errors import Mistakes
from calib.base.quantities import Level
from calib.base.records import MayBeBlank, Number, Record, fault, is_percent
from calib.base.units import conversion
from calib.study import Keys, NamedOutput, Study

_ROUNDING = 1e-7


def _percentile(value: Any) -> Any:
    if isinstance(value, float) and 0 < value < 1:
        raise fault(f"a percentile runs to 100; write {100 * value:g}")
    return value.rstrip()[:-1] if is_percent(value) else value


class Limit(Record):
    """The most or the least of each day's mean, each month's mean, or a percentile of days."""

    output: str
    max: Level | None = None
    min: Level | None = None
    basis: Literal["daily", "monthly"] = "daily"
    percentile: Annotated[Number, Field(gt=0, le=100), BeforeValidator(_percentile)] | None = None

    @model_validator(mode="after")
    def _is_one_rule(self) -> Self:
        if self.max and self.min:
            raise fault('a limit has "max" or "min"; for a range, write two limits', "min")
        self.exactly_one("max", "min")
        if self.percentile and self.basis != "daily":
            raise fault('a percentile is one of daily values; remove "basis"', "basis")
        return self

    @property
    def written(self) -> Level:
        level = self.max or self.min
        assert level
        return level

    @property
    def sign(self) -> int:
        """One if more of the output is worse, and minus one if less is."""
        return 1 if self.max else -1

    def unit(self, study: Study) -> str:
        """That which the limit is written in."""
        return self.written.unit or study.simulator.outputs[self.output]

    def conversion(self, study: Study) -> tuple[float, float]:
        """The factor and the offset from the limit's unit to its output's."""
        target = study.simulator.outputs[self.output]
        return conversion(self.unit(study), target, self.output.rpartition(".")[2])

    def bound(self, study: Study) -> float:
        """In the output's unit."""
        gain, offset = self.conversion(study)
        return gain * (self.written.value or 0.0) + offset

    def is_broken(self, values: np.ndarray, study: Study) -> np.ndarray:
        """A value that the plant holds at the limit itself keeps it, however it was rounded."""
        bound = self.bound(study)
        return self.sign * (values - bound) > _ROUNDING * abs(bound)

    def describe(self) -> str:
        basis = f"percentile {self.percentile:g}" if self.percentile else self.basis
        return f"{self.output} {'≤' if self.max else '≥'} {self.written} ({basis})"


class Limits(Keys):
    limits: Annotated[dict[str, Limit], MayBeBlank] = {}

    def named_outputs(self) -> list[NamedOutput]:
        return [NamedOutput(("limits", k, "output"), x.output) for k, x in self.limits.items()]

    def check(self, study: Study) -> None:
        mistakes = Mistakes()
        for name, limit in self.limits.items():
            key = ("limits", name, "max" if limit.max else "min")
            with mistakes.noted(), study.document.at(key):
                limit.bound(study)
        mistakes.report()

    def notices(self, study: Study) -> list[str]:
        return [
            f'The limit "{name}" lets {limit.percentile:g} % of days lie below its "min". For that '
            f"share of days above it, write percentile: {100 - limit.percentile:g}."
            for name, limit in self.limits.items()
            if limit.min and limit.percentile and 50 < limit.percentile < 100
        ]

    def describe(self) -> list[str]:
        return [f"Limit {name}: {limit.describe()}" for name, limit in self.limits.items()]
