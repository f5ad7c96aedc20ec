"""A scenario as a study writes it: other numbers, tanks out of service, and a period."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Annotated, Any, Self

from pydantic import (
    Field,
    PlainSerializer,
    TypeAdapter,
    ValidatorFunctionWrapHandler,
    WrapValidator,
    model_validator,
)

from calib.base.quantities import Level
from calib.base.records import Amount, Number, Record, fault
from calib.plant.equipment_schema import ALWAYS, Outages

# The scenario that changes nothing.
BASE = "base"
OUT_OF_SERVICE = "out_of_service"
_OUTAGES = TypeAdapter(dict[str, Outages])


class Change(Record):
    """A number's new `value`, perhaps with its `unit`; or how many `times` its calibrated value."""

    value: Number | None = None
    unit: str | None = None
    times: Annotated[Amount, Field(ge=0)] | None = None

    @classmethod
    def expand(cls, value: Any) -> Any:
        return Level.expand(value)

    @model_validator(mode="after")
    def _one_form(self) -> Self:
        self.exactly_one("value", "times")
        self.at_most_one("times", "unit")
        return self

    def __str__(self) -> str:
        if self.times is not None:
            return f"× {self.times:g}"
        return f"{self.value:g} {self.unit or ''}".rstrip()


@dataclass(frozen=True)
class Scenario:
    """`numbers` and `outages` are by their dotted names. A `period` is two times, or a name."""

    numbers: Mapping[str, Change] = field(default_factory=dict)
    outages: Mapping[str, Outages] = field(default_factory=dict)
    period: tuple[float | str, float | str] | str | None = None
    starts_as_base: bool = False

    def describe(self) -> str:
        words = [f"{name} {change}" for name, change in self.numbers.items()]
        for name, spans in self.outages.items():
            dates = "" if spans == ALWAYS else " and".join(f" from {a} to {b}" for a, b in spans)
            words.append(f"{name.split('.')[-2]} {'out of' if spans else 'in'} service{dates}")
        if isinstance(self.period, str):
            words.append(f"over {self.period}")
        elif self.period:
            words.append("over {} to {}".format(*self.period))
        return ", ".join(words + ["from the start of the base plant"] * self.starts_as_base)


def _scenario(value: Any, numbers: ValidatorFunctionWrapHandler) -> Scenario:
    """A model may have a parameter called `start` or `period`, and a number then sets that."""
    if not isinstance(value, dict):
        return Scenario(numbers(value))
    rest = dict(value)
    for key in (key for key in ("plant", "influent") if isinstance(rest.get(key), dict)):
        raise fault('a scenario takes dotted names, as in "plant.waste.srt: 12"', key)
    start = rest.pop("start") if isinstance(rest.get("start"), str) else "own"
    if start not in (BASE, "own"):
        raise fault(f'a scenario starts from "{BASE}", or from its "own" steady state', "start")
    period = rest.pop("period") if isinstance(rest.get("period"), str | list | tuple) else None
    if isinstance(period, list | tuple):
        if len(period) != 2:
            raise fault("write a period as [from, to], or as a month such as 2021-02", "period")
        period = tuple(end if isinstance(end, int | float) else str(end) for end in period)
    outages = {k: rest.pop(k) for k in value if str(k).endswith(f".{OUT_OF_SERVICE}")}
    return Scenario(numbers(rest), _OUTAGES.validate_python(outages), period, start == BASE)


# To an editor it is a mapping of changes, and once it is read it is a `Scenario`.
Written = Annotated[dict[str, Change], WrapValidator(_scenario), PlainSerializer(repr)]
