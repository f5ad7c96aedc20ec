"""Everything that one run of a study produced."""

from dataclasses import dataclass

import xarray as xr

from calib.study.study import Study


@dataclass(frozen=True, repr=False, eq=False)
class Results:
    """The result of a step is None if the study does not have that step."""

    study: Study
    # With experiments, a group for each.
    simulation: xr.Dataset | xr.DataTree
    parameters: xr.Dataset
    notices: tuple[str, ...]
    # The steps that were taken from an earlier run.
    reused: tuple[str, ...]
    sensitivity: xr.Dataset | None
    identifiability: xr.Dataset | None
    fit: xr.Dataset | None
    profile: xr.Dataset | None
    posterior: xr.DataTree | None
    validation: xr.Dataset | None
    prediction: xr.Dataset | None
    design: xr.Dataset | None
    campaign: xr.Dataset | None

    def __repr__(self) -> str:
        return f"<Results of {self.study.name!r}: {', '.join(self.study.steps) or 'simulation'}>"
