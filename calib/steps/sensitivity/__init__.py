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

    @property
    def count(self) -> int:
        """Of samples, for a global method."""
        return self.samples or {"morris": 100, "sobol": 1024}[self.method]

    def check(self, study: Study) -> None:
        for i, output in enumerate(self.outputs):
            key = ("steps", "sensitivity", "outputs", i)
            study.document.require(key, output, study.outputs, "output")


class Sensitivity(Step):
    name, options = "sensitivity", SensitivityOptions
    marks = ("parameter", "output", "in_time")

    def runs_needed(self, study: Study) -> int:
        options, count = SensitivityOptions.of(study), len(study.estimates)
        if options.method == "local":
            return 4 * count + 2
        return options.count * (count + (2 if options.method == "sobol" else 1))

    def missing(self, study: Study) -> list[str]:
        listed = SensitivityOptions.of(study).outputs
        return [key for key in super().missing(study) if key != "observations" or not listed]
