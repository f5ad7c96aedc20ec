"""Which estimates the data can determine together."""

from typing import Annotated

from pydantic import Field

from calib.base.records import Number
from calib.steps.step import Step
from calib.study import Options, Study


class IdentifiabilityOptions(Options):
    collinearity: Annotated[Number, Field(gt=1)] = 10.0


class Identifiability(Step):
    name, options, runs = "identifiability", IdentifiabilityOptions, "if named"
    marks = ("parameter", "importance", "selected")

    def runs_needed(self, study: Study) -> int:
        return 14 * len(study.estimates)
