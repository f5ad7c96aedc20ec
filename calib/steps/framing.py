"""Any result as a small DataFrame. Each step makes its own, and knows its result by its marks."""

import os
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import pandas as pd
import xarray as xr

from calib.base.errors import InputError, Location
from calib.base.netcdf import as_dataset, read_tree
from calib.lab.common import Result as LabResult
from calib.lab.common import lab_frame
from calib.simulation.frame import is_run, run_frame
from calib.steps import STEPS
from calib.store.results import Results
from calib.study import Study

_TAKES = (
    "what calib.fit, another step, study.simulate, calib.run or a method of calib.lab returns, "
    "or the path of a results folder or of a .nc file in one"
)


def table(result: Any) -> pd.DataFrame:
    """The main numbers of a result, with their units.

    It takes what any step, `study.simulate`, `calib.run` or a laboratory method returns, or the
    path of a results folder or of a file in one. A whole run gives its estimates; without a fit,
    the table of its last step, or else of its simulation.
    """
    if isinstance(result, str | os.PathLike):
        return _of_path(Path(result).expanduser())
    if isinstance(result, Results):
        return _of_run({**result.found, "simulation": result.simulation})
    if isinstance(result, LabResult):
        return lab_frame(result)
    if isinstance(result, xr.Dataset | xr.DataTree):
        return _of_data(result)
    raise InputError(_refusal(result))


def _of_data(result: xr.Dataset | xr.DataTree) -> pd.DataFrame:
    result = _as_written(result) if isinstance(result, xr.DataTree) else result
    for step in STEPS.values():
        if step.gave(result):
            return step.frame(result)
    if isinstance(result, xr.DataTree):
        groups = {k: as_dataset(one) for k, one in result.children.items()}
        if groups and all(is_run(one) for one in groups.values()):
            runs = {one.attrs.get("experiment", k): run_frame(one) for k, one in groups.items()}
            return pd.concat(runs, names=["experiment"])
        result = as_dataset(result)
    if is_run(result):
        return run_frame(result)
    if not result.variables:
        raise InputError("this result is empty; open a file that has groups with xr.load_datatree")
    raise InputError(
        "this is no whole result of a step; pass the result as it came, and select from its table"
    )


def _of_path(path: Path) -> pd.DataFrame:
    if path.is_file() and path.suffix.lower() == ".nc":
        return _of_data(_read(path))
    names = [*(step.result or name for name, step in STEPS.items()), "simulation"]
    files = {name: file for name in names if (file := path / f"{name}.nc").is_file()}
    if not files:
        fault = "there are no results here" if path.exists() else "no such file or folder"
        raise InputError(
            f"{fault}; give the folder that a run wrote, or a .nc file in it", Location(path)
        )
    return _of_run({name: _read(file) for name, file in files.items()})


def _read(path: Path) -> xr.Dataset | xr.DataTree:
    return _as_written(read_tree(path))


def _as_written(tree: xr.DataTree) -> xr.Dataset | xr.DataTree:
    return tree if tree.children else as_dataset(tree)


def _of_run(found: Mapping[str, Any]) -> pd.DataFrame:
    """`found` has each result by its name."""
    ran = [
        (step, result)
        for name, step in STEPS.items()
        if (result := found.get(step.result or name)) is not None
    ]
    parts = [step.frame(one)[list(step.of_estimates)] for step, one in ran if step.of_estimates]
    if parts:
        return pd.concat(parts, axis=1, join="inner")
    return ran[-1][0].frame(ran[-1][1]) if ran else _of_data(found["simulation"])


def _refusal(given: object) -> str:
    if given is None:
        return "there is no result here; if it is a step's, add that step to the study's \"steps\""
    if isinstance(given, xr.DataArray):
        return "this is one variable of a result; pass the whole result, or call its to_pandas()"
    if isinstance(given, Study):
        return "a study is not yet a result; pass one, as in calib.table(calib.fit(study))"
    return f"this {type(given).__name__} is no result; pass {_TAKES}"
