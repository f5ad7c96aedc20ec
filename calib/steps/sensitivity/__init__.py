"""Which of the estimated numbers move the outputs."""

from typing import Annotated, Literal

from pydantic import Field

from calib.base.records import Names
from calib.steps.step import Step
from calib.study import Options, Study


class SensitivityOptions(Options):
    shorthand = "method"

    method: Literal["local", "morris", "sobol"] = "morris"
    samples: Annotated[int, Field(ge=4, le=100_000)] | None = None
    outputs: Names = ()

    def check(self, study: Study) -> None:
        for i, output in enumerate(self.outputs):
            key = ("steps", "sensitivity", "outputs", i)
            study.document.require(key, output, study.outputs, "output")


class Sensitivity(Step):
    name, options = "sensitivity", SensitivityOptions
    marks = ("parameter", "output", "in_time")

    def missing(self, study: Study) -> list[str]:
        listed = SensitivityOptions.of(study).outputs
        return [key for key in super().missing(study) if key != "observations" or not listed]
