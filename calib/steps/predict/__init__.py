"""What the plant would do under other conditions, and whether it would keep its limits."""

from collections.abc import Iterator, Mapping
from typing import Annotated, Any, Literal, Self

import numpy as np
from pydantic import (
    BeforeValidator,
    Field,
    PlainSerializer,
    ValidatorFunctionWrapHandler,
    WrapValidator,
    model_validator,
)

from calib.base.records import MayBeBlank, Names, Number, Record, fault, is_percent
from calib.base.wording import pairs
from calib.problem import Changes, Multiple
from calib.steps.step import Step
from calib.study import Keys, NamedOutput, Options, Study

# The scenario that changes nothing.
BASE = "base"


def _scenario(value: Any, numbers: ValidatorFunctionWrapHandler) -> Any:
    """Numbers by their dotted names, and perhaps `start: base`."""
    start = value.get("start") if isinstance(value, dict) else None
    if not isinstance(start, str):
        return numbers(value)
    if start not in (BASE, "own"):
        raise fault(f'a scenario starts from "{BASE}", or from its "own" steady state', "start")
    return numbers(_entries(value)) | {"start": start}


class Change(Record):
    """A number's new `value`, or how many `times` its calibrated value."""

    shorthand = "value"

    value: Number | None = None
    times: Annotated[Number, Field(ge=0)] | None = None

    @model_validator(mode="after")
    def _one_form(self) -> Self:
        self.exactly_one("value", "times")
        return self


def _entries(scenario: Mapping[str, Any]) -> dict[str, Any]:
    return {k: own for k, own in scenario.items() if not (k == "start" and isinstance(own, str))}


def _changes(scenario: Mapping[str, Any]) -> dict[str, float | Multiple]:
    return {
        name: own.value if own.times is None else Multiple(own.times)
        for name, own in _entries(scenario).items()
    }


def in_words(changes: Changes) -> str:
    return ", ".join(
        f"{name} × {own.times:g}" if isinstance(own, Multiple) else pairs({name: own})
        for name, own in changes.items()
    )


Scenario = Annotated[dict[str, Change], WrapValidator(_scenario), PlainSerializer(repr)]


class Scenarios(Keys):
    scenarios: Annotated[dict[str, Scenario], MayBeBlank] = {}

    @property
    def names(self) -> list[str]:
        return [BASE, *self.scenarios]

    def changes(
        self, name: str, lasting: Mapping[str, float] | None = None
    ) -> tuple[Changes, Changes | None]:
        """A Problem's `changes` and `at_start`. What is `lasting` held before the scenario too."""
        own, before = self.scenarios.get(name, {}), dict(lasting or {})
        return _changes(own) | before, before if own.get("start") == BASE else None

    def check(self, study: Study) -> None:
        for name, own in self.scenarios.items():
            if name == BASE:
                message = f'"{BASE}" is the study as it is; rename this'
                raise study.document.error(("scenarios", name), message)
            for key, value in _changes(own).items():
                with study.document.at(("scenarios", name, key)):
                    simulator = study.simulator
                    simulator.numbers(
                        simulator.multiplied({}, {key: value.times})
                        if isinstance(value, Multiple)
                        else {key: value}
                    )

    def notices(self, study: Study) -> list[str]:
        """A number that was meant as a factor would replace a whole column, or its correction."""
        inputs, estimated = study.simulator.timeline.driver.measured, study.record.estimate or {}
        return [
            f'The scenario "{scenario}" replaces the fitted {name}. To build on it, write '
            f"{name.removesuffix('.scale')}: {{times: {value:g}}}."
            for scenario, own in self.scenarios.items()
            for name, value in _changes(own).items()
            if name in estimated and name.endswith(".scale") and not isinstance(value, Multiple)
        ] + [
            f'The scenario "{scenario}" sets {name} itself to {value:g}, far from its data. '
            f"To multiply it, write {name}.scale: {{times: {value:g}}}."
            for scenario, own in self.scenarios.items()
            for name, value in _changes(own).items()
            if name in inputs and not isinstance(value, Multiple)
            if 0 < value < np.median(inputs[name].values) / 10
        ]

    def describe(self) -> Iterator[str]:
        for name, own in self.scenarios.items():
            start = ", from the start of the base plant" * (own.get("start") == BASE)
            yield f"Scenario {name}: {in_words(_changes(own))}{start}"


def _percentile(value: Any) -> Any:
    if isinstance(value, float) and 0 < value < 1:
        raise fault(f"a percentile runs to 100; write {100 * value:g}")
    return value.rstrip()[:-1] if is_percent(value) else value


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


class Limits(Keys):
    limits: Annotated[dict[str, Limit], MayBeBlank] = {}

    def named_outputs(self) -> list[NamedOutput]:
        return [NamedOutput(("limits", k, "output"), x.output) for k, x in self.limits.items()]

    def describe(self) -> list[str]:
        return [f"Limit {name}: {limit.describe()}" for name, limit in self.limits.items()]


class PredictOptions(Options):
    draws: Annotated[int, Field(ge=20, le=100_000)] = 500
    design: Literal["lhs", "sobol"] = "lhs"
    source: Literal["calibration", "prior"] = "calibration"
    outputs: Names = ()

    def named_outputs(self) -> list[NamedOutput]:
        return [NamedOutput(("steps", "predict", name), name) for name in self.outputs]


class Predict(Step):
    name, result, options = "predict", "prediction", PredictOptions
    reads, needs = (Scenarios, Limits), ()
    takes = {"fitted": "fit", "posterior": "sample"}
    on_saved, needs_one_plant = "if named", True

    def is_usual(self, study: Study) -> bool:
        return bool(Scenarios.of(study).scenarios or Limits.of(study).limits)
