"""The Bayesian posterior."""

from typing import Annotated

from pydantic import Field

from calib.steps.fit import AfterFit
from calib.study import Options


class SampleOptions(Options):
    ess: Annotated[int, Field(ge=1)] = 400
    max_runs: Annotated[int, Field(ge=1)] = 400_000


class Sample(AfterFit):
    name, result, options = "sample", "posterior", SampleOptions
