"""netCDF files that carry a format version and the versions of the packages that wrote them."""

import json
import re
from functools import cache
from importlib.metadata import version
from pathlib import Path
from typing import Any

import numpy as np
import xarray as xr

from calib.base.errors import InputError, Location
from calib.base.frames import GUARD, guarded
from calib.base.storage import replacing
from calib.base.version import __version__

FORMAT = 1
_PACKAGES = "numpy scipy pandas xarray casadi llvmlite numba emcee SALib arviz-stats h5netcdf"
_PACKAGES += " scikit-learn"


@cache
def package_versions() -> dict[str, str]:
    used = {name: version(name) for name in _PACKAGES.split()}
    # Programs written against the releases may look this one up.
    return {"sludge-calib": __version__, **used, "lmfit": "not used"}


def stamp() -> dict[str, Any]:
    """The attributes that every stored result begins with."""
    return {"format": FORMAT, "versions": json.dumps(package_versions())}


def storable(name: str) -> str:
    """A user's name as netCDF and DataTree take it: what they refuse is written as in a URL."""
    return re.sub(r"[/\x00]|%(?=2F|2E|00|25)|^\.(?=\.?$)", lambda m: f"%{ord(m[0]):02X}", name)


def by_name(group: xr.DataTree | xr.DataArray) -> dict[str, xr.DataArray]:
    """A group's variables, under the whole names that `storable` may have changed."""
    variables = group.to_dataset().data_vars.items()
    return {str(own.attrs.get("long_name", name)): own for name, own in variables}


def write_netcdf(data: xr.Dataset | xr.DataTree, path: Path) -> None:
    """Save `data`. A failed write leaves an existing file as it was."""
    if isinstance(data, xr.Dataset):
        odd = [name for name in map(str, data.variables) if storable(name) != name]
        data = data.assign({name: data[name].assign_attrs(whole_name=name) for name in odd})
        data = data.rename({name: storable(name) for name in odd})
    with replacing(path) as draft:
        data.to_netcdf(draft, engine="h5netcdf")


def read_netcdf(path: Path) -> xr.Dataset:
    return as_dataset(read_tree(path))


def as_dataset(tree: xr.DataTree) -> xr.Dataset:
    """A Dataset that was read as a tree, as it was before `write_netcdf` saved it."""
    data = tree.to_dataset()
    variables = data.variables.items()
    data = data.rename(
        {k: v.attrs.pop("whole_name") for k, v in variables if "whole_name" in v.attrs}
    )
    return guarded(data) if GUARD in data else data


def read_tree(path: Path) -> xr.DataTree:
    if not path.is_file():
        raise InputError("no such file; check its name", Location(path))
    try:
        dataset = xr.load_datatree(path, engine="h5netcdf")
    except (OSError, ValueError):
        raise InputError("not a netCDF-4 file, or damaged; save it again", Location(path)) from None
    written = dataset.attrs.get("format", FORMAT)
    if written not in range(1, FORMAT + 1):
        raise InputError(
            f"this file has format {written}, and this release reads up to format {FORMAT}; "
            "upgrade sludge-calib",
            Location(path),
        )
    for node in dataset.subtree:
        node.attrs = {key: np.asarray(value).tolist() for key, value in node.attrs.items()}
    return dataset
