"""How the plant must be run to keep a limit."""

from collections.abc import Iterator
from typing import Annotated, Literal

from pydantic import Field

from calib.base.records import Bounds, Part, Record
from calib.steps.predict import BASE, Limits, Predict, PredictOptions, Scenarios
from calib.steps.step import Step
from calib.study import Keys, Study


class Question(Record):
    """Which setting to find, so that a limit is kept with a probability."""

    setting: str
    bounds: Bounds
    limit: str
    probability: Annotated[Part, Field(gt=0, le=1)] = 0.95
    scenario: str = BASE
    find: Literal["least", "most"] = "least"


class DesignKeys(Keys):
    design: Question | None = None

    def check(self, study: Study) -> None:
        if asked := self.design:
            require = study.document.require
            require(("design", "limit"), asked.limit, Limits.of(study).limits, "limit")
            require(("design", "scenario"), asked.scenario, Scenarios.of(study).names, "scenario")
            with study.document.at(("design", "setting")):
                study.simulator.numbers({asked.setting: asked.bounds})

    def describe(self) -> Iterator[str]:
        if asked := self.design:
            yield (
                f"Design: the {asked.find} {asked.setting} that keeps {asked.limit} with a "
                f"probability of {asked.probability:g} ({asked.scenario})"
            )


class Design(Step):
    name, takes = "design", Predict.takes
    reads, needs = (DesignKeys, Scenarios, Limits, PredictOptions), ("design",)
    on_saved, needs_one_plant = "if named", True
