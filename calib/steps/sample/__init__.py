"""The Bayesian posterior."""

from typing import Annotated

import xarray as xr
from pydantic import Field

from calib.steps.fit import AfterFit
from calib.study import Options, Study


class SampleOptions(Options):
    ess: Annotated[int, Field(ge=1)] = 400
    max_runs: Annotated[int, Field(ge=1)] = 400_000


class Sample(AfterFit):
    name, result, options = "sample", "posterior", SampleOptions
    marks = ("chain", "draw")
    of_estimates = ("median", "q025", "q975", "converged")

    def runs_needed(self, study: Study) -> int:
        return min(2400, SampleOptions.of(study).max_runs)

    def gave(self, result: xr.Dataset | xr.DataTree) -> bool:
        """The tree, or one of its groups of parameters."""
        group = getattr(result, "children", {}).get("posterior", result)
        has_units = all("units" in one.attrs for one in group.data_vars.values())
        return set(group.dims) == set(self.marks) and has_units
