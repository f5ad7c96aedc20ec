"""What the plant would do under other conditions, and whether it would keep its limits."""

from typing import Annotated, Literal

from pydantic import Field

from calib.base.records import Names
from calib.steps.predict.limits import Limit, Limits
from calib.steps.predict.scenario_schema import BASE
from calib.steps.predict.scenarios import Scenarios
from calib.steps.step import Step
from calib.study import NamedOutput, Options, Study

__all__ = ["BASE", "Limit", "Limits", "Predict", "PredictOptions", "Scenarios"]


class PredictOptions(Options):
    draws: Annotated[int, Field(ge=20, le=100_000)] = 500
    design: Literal["lhs", "sobol"] = "lhs"
    source: Literal["calibration", "prior"] = "calibration"
    outputs: Names = ()

    def named_outputs(self) -> list[NamedOutput]:
        return [NamedOutput(("steps", "predict", name), name) for name in self.outputs]


class Predict(Step):
    name, result, options = "predict", "prediction", PredictOptions
    marks = ("scenario", "band", "change")
    reads, needs = (Scenarios, Limits), ()
    takes = {"fitted": "fit", "posterior": "sample"}
    on_saved, needs_plant, needs_one_plant = "if named", True, True

    def is_usual(self, study: Study) -> bool:
        return bool(Scenarios.of(study).scenarios or Limits.of(study).limits)
