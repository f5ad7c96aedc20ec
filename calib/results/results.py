"""Everything that one run of a study produced."""

from dataclasses import dataclass

import xarray as xr

from calib.study.study import Study


@dataclass(frozen=True, repr=False, eq=False)
class Results:
    """The result of a step is None if the study does not have that step."""

    study: Study
    simulation: xr.Dataset
    parameters: xr.Dataset
    sensitivity: xr.Dataset | None
    fit: xr.Dataset | None
    posterior: xr.DataTree | None
    validation: xr.Dataset | None
    notices: tuple[str, ...]

    def __repr__(self) -> str:
        return f"<Results of {self.study.name!r}: {', '.join(self.study.steps) or 'simulation'}>"
