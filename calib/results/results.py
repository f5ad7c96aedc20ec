"""Everything that one run of a study produced."""

from dataclasses import dataclass
from typing import Any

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


def rows_of(dataset: xr.Dataset, dim: str, names: tuple[str, ...]) -> dict[str, Any]:
    """The variables `names` for each label of `dim`, as the summary holds them."""
    return {
        str(label): {name: dataset[name].values[i] for name in names}
        for i, label in enumerate(dataset[dim].values)
    }
