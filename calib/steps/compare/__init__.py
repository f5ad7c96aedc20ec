"""Several models on the same measurements."""

from typing import Annotated, Any

from calib.base.records import MayBeBlank
from calib.steps.step import Step
from calib.study import Keys, Study


class Alternatives(Keys):
    common = True

    compare: Annotated[dict[str, dict[str, Any] | None], MayBeBlank] = {}


class Compare(Step):
    """Each alternative is fitted and scored as a step of its own."""

    name, result, runs, reads = "compare", "comparison", "command", (Alternatives,)
    marks = ("model", "aic", "bic")

    def includes(self, study: Study) -> tuple[str, ...]:
        return "fit", "validate"
