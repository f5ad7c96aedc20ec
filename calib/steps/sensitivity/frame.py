"""Sensitivities as a DataFrame: a row for each output and parameter."""

import pandas as pd
import xarray as xr

from calib.base.frames import frame_of


def frame(result: xr.Dataset) -> pd.DataFrame:
    dims = ["output", "parameter"]
    indices = [str(name) for name, one in result.data_vars.items() if list(one.dims) == dims]
    rows = frame_of(result, dims, ["unit", *indices, "converged"])
    # Sobol's indices are shares of a variance, and the others are in their output's unit.
    return rows.assign(unit="-") if result.attrs["method"] == "sobol" else rows
