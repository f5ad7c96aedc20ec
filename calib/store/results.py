"""Everything that one run of a study produced."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import xarray as xr

from calib.base.netcdf import storable
from calib.study import Study
from calib.study.plant.totals import Totals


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
    # By the name of each step's result, which is an attribute too.
    found: Mapping[str, Any]
    # The integrals of the simulation, for each experiment.
    totals: Mapping[str, Totals] = field(default_factory=dict)
    # Of each estimate, from where the attribute `uncertainty` of `parameters` says.
    draws: Mapping[str, np.ndarray] = field(default_factory=dict)
    # Whether to trust the model, and what to do next.
    verdict: tuple[str, ...] = ()
    # What makes the view for a notebook, which needs the steps and the report.
    as_html: Callable[["Results"], str] | None = None

    def __getattr__(self, name: str) -> Any:
        if name not in vars(self).get("found", ()):
            raise AttributeError(f"the results have no {name!r}")
        return self.found[name]

    def __dir__(self) -> list[str]:
        return [*super().__dir__(), *self.found]

    def __repr__(self) -> str:
        steps = ", ".join(self.study.steps) or "simulation"
        return "\n".join([f"<Results of {self.study.name!r}: {steps}>", *self.verdict])

    def _repr_html_(self) -> str | None:
        return self.as_html(self) if self.as_html else None


def simulation_of(results: Results, experiment: str) -> Any:
    """The run of one experiment, or of the study's only plant if that name is blank."""
    return results.simulation[storable(experiment)] if experiment else results.simulation
