"""A calibration, in whichever form a user has it: a fit, a posterior, a run, or their files."""

import os
from pathlib import Path
from typing import Any, NamedTuple

import xarray as xr

from calib.base.errors import InputError, Location
from calib.base.netcdf import as_dataset, read_tree
from calib.store.results import Results

# The result that a saved calibration must have, and the group in which a posterior keeps it.
FIT = "fit"
_FORMS = "what calib.fit, calib.sample or calib.run returned, or the path of a results folder"


class Calibration(NamedTuple):
    """Only a posterior of an earlier release comes without its fit."""

    fitted: xr.Dataset | None
    posterior: xr.DataTree | None = None
    files: tuple[Path, ...] = ()

    @property
    def fit(self) -> xr.Dataset:
        if self.fitted is None:
            raise InputError("this posterior does not hold its fit; pass its results folder")
        return self.fitted


def calibration_of(given: Any) -> Calibration:
    if isinstance(given, str | os.PathLike):
        return _stored(Path(given).expanduser())
    if isinstance(given, Results):
        if given.fit is None:
            raise InputError('this run did not fit; give its study "estimate" and the step fit')
        return Calibration(given.fit, given.posterior)
    if isinstance(given, xr.DataTree):
        whole = given.parent if given.name == "posterior" and given.parent else given
        if "posterior" in whole.children:
            return Calibration(as_dataset(fit) if (fit := whole.children.get(FIT)) else None, whole)
        given = as_dataset(given)
    if isinstance(given, xr.Dataset) and {"value", "covariance"} <= {*given.data_vars}:
        return Calibration(given)
    advice = '; to set numbers, use study.changed({"parameters": ...})' * isinstance(given, dict)
    raise InputError(f"this {type(given).__name__} is no whole calibration; pass {_FORMS}{advice}")


def _stored(path: Path) -> Calibration:
    if path.is_file() and path.suffix.lower() == ".nc":
        found = calibration_of(read_tree(path))._replace(files=(path,))
        if found.fitted is None and (beside := path.with_name("fit.nc")).is_file():
            return Calibration(_stored(beside).fitted, found.posterior, (path, beside))
        return found
    fit, posterior = path / "fit.nc", path / "posterior.nc"
    if not fit.is_file():
        fault = "there is no fit.nc here" if path.exists() else "no such file or folder"
        raise InputError(f"{fault}; give the results folder of a run that fitted", Location(path))
    sampled = read_tree(posterior) if posterior.is_file() else None
    return Calibration(as_dataset(read_tree(fit)), sampled, (fit,))
