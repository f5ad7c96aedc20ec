"""The keys of a study's acceptance criteria, limits and design question."""

from collections.abc import Mapping
from typing import Annotated, Any, Literal, Self

from pydantic import (
    BeforeValidator,
    Field,
    PlainSerializer,
    ValidatorFunctionWrapHandler,
    WrapValidator,
    model_validator,
)

from calib.base.records import Bounds, Number, Record, fault

# The scenario that changes nothing.
BASE = "base"


def _is_percent(value: Any) -> bool:
    return isinstance(value, str) and value.rstrip().endswith("%")


def _percent(value: Any) -> Any:
    return float(value.rstrip()[:-1]) / 100 if _is_percent(value) else value


def _share(value: Any) -> Any:
    if isinstance(value, int | float) and value > 1:
        raise fault(f"write {value:g}% or {value / 100:g}")
    return _percent(value)


def _percentile(value: Any) -> Any:
    if isinstance(value, float) and 0 < value < 1:
        raise fault(f"a percentile runs to 100; write {100 * value:g}")
    return value.rstrip()[:-1] if _is_percent(value) else value


Amount = Annotated[Number, BeforeValidator(_percent)]
# Above one it needs its per cent sign, so that a forgotten one cannot pass anything.
Part = Annotated[Number, BeforeValidator(_share)]


def _scenario(value: Any, numbers: ValidatorFunctionWrapHandler) -> Any:
    """Numbers by their dotted names, and perhaps `start: base`."""
    start = value.get("start") if isinstance(value, dict) else None
    if not isinstance(start, str):
        return numbers(value)
    if start not in (BASE, "own"):
        raise fault(f'a scenario starts from "{BASE}", or from its "own" steady state', "start")
    return numbers(changes_of(value)) | {"start": start}


def changes_of(scenario: Mapping[str, Any]) -> dict[str, float]:
    return {k: own for k, own in scenario.items() if not (k == "start" and isinstance(own, str))}


Scenario = Annotated[dict[str, Number], WrapValidator(_scenario), PlainSerializer(dict)]


class Criteria(Record):
    """The largest size of each score, or for `nse`, `kge` and `coverage95` its least value."""

    bias: Number | None = None
    relative_bias: Part | None = None
    mae: Number | None = None
    rmse: Number | None = None
    mre: Part | None = None
    rmse_over_mean: Amount | None = None
    janus: Number | None = None
    autocorrelation: Number | None = None
    nse: Number | None = None
    kge: Number | None = None
    coverage95: Part | None = None


class Limit(Record):
    """A permit's limit on each day's composite, each month's mean, or a percentile of days."""

    output: str
    max: Number
    basis: Literal["daily", "monthly"] = "daily"
    percentile: Annotated[Number, Field(gt=0, le=100), BeforeValidator(_percentile)] | None = None

    @model_validator(mode="after")
    def _percentiles_are_of_days(self) -> Self:
        if self.percentile and self.basis != "daily":
            raise fault('a percentile is one of daily values; remove "basis"', "basis")
        return self

    def describe(self) -> str:
        basis = f"percentile {self.percentile:g}" if self.percentile else self.basis
        return f"{self.output} ≤ {self.max:g} ({basis})"


class Design(Record):
    """Which setting to find, so that a limit is kept with a probability."""

    setting: str
    bounds: Bounds
    limit: str
    probability: Annotated[Part, Field(gt=0, le=1)] = 0.95
    scenario: str = BASE
    find: Literal["least", "most"] = "least"
