"""Constants, columns and durations, as a study writes them."""

import re
from typing import Annotated, Any, Literal, Self

from pydantic import AfterValidator, model_validator

from calib.base.errors import InputError
from calib.base.records import Number, Record, fault
from calib.base.units import conversion, is_unit

Interpolation = Literal["hold", "linear"]
Fill = Literal["hold", "linear", "load"]
MOST_DAYS = 36_525
_DURATIONS = "write days, or a number with s, min, h, d or weeks"
_WITH_UNIT = re.compile(r"([-+\u2212]?[\d.]+(?:e[-+]?\d+)?) *([^\d.,].*)")


def _with_unit(value: Any) -> dict[str, str] | None:
    """`750 m3/h` or `60%` as a value and its unit."""
    found = isinstance(value, str) and _WITH_UNIT.fullmatch(value)
    return {"value": found[1], "unit": found[2]} if found and is_unit(found[2]) else None


class Quantity(Record):
    """A constant, or a column of a table times `scale`."""

    value: Number | None = None
    column: str | None = None
    table: str | None = None
    unit: str | None = None
    interpolation: Interpolation | None = None
    fill: Fill | None = None
    scale: Number | None = None

    @classmethod
    def expand(cls, value: Any) -> Any:
        return _with_unit(value) or {"column" if isinstance(value, str) else "value": value}

    @model_validator(mode="after")
    def _one_source(self) -> Self:
        self.exactly_one("value", "column")
        for key in ("table", "interpolation", "fill", "scale"):
            self.at_most_one("value", key)
        return self


class Constant(Quantity):
    """A quantity that cannot change in time."""

    @classmethod
    def expand(cls, value: Any) -> Any:
        return _with_unit(value) or {"value": value}

    @model_validator(mode="after")
    def _no_column(self) -> Self:
        if self.column is not None:
            raise fault("this cannot change in time; give a value instead of a column", "column")
        return self


class Level(Constant):
    """A constant whose unit is judged later, once it is known what it has to measure."""

    @classmethod
    def expand(cls, value: Any) -> Any:
        found = isinstance(value, str) and _WITH_UNIT.fullmatch(value)
        has_unit = found and not re.fullmatch(r"[eE][-+]?\d+| *\d*", found[2])
        return (
            {"value": found[1], "unit": found[2].strip()}
            if found and has_unit
            else {"value": value}
        )

    def __str__(self) -> str:
        return f"{self.value:g} {self.unit or ''}".rstrip()


class Duration(Constant):
    """A number of days, or a number with its unit, as in `15 min`."""

    @classmethod
    def expand(cls, value: Any) -> Any:
        if isinstance(value, str) and _WITH_UNIT.fullmatch(value) and not _with_unit(value):
            raise fault(f'cannot read the duration "{value[:40]}"; {_DURATIONS}')
        return super().expand(value)

    @model_validator(mode="after")
    def _is_a_time(self) -> Self:
        try:
            days = self.days
        except InputError:
            raise fault(f'"{self.unit}" is not a unit of time; {_DURATIONS}') from None
        if abs(days) > MOST_DAYS:
            raise fault(f"a duration may be {MOST_DAYS:,} days at most; shorten it")
        return self

    @property
    def days(self) -> float:
        return (self.value or 0.0) * conversion(self.unit or "d", "d")[0]


def _above_zero(duration: Duration) -> Duration:
    if duration.days <= 0:
        raise fault("this must be a duration above zero, as in 15 min or 7 d")
    return duration


PositiveDuration = Annotated[Duration, AfterValidator(_above_zero)]
