"""Runs as a DataFrame."""

import pandas as pd
import xarray as xr

from calib.base.frames import QUANTILES

# A parameter set's curves are over the last of these.
_ALONG = ("time", "temperature")


def is_run(result: xr.Dataset) -> bool:
    has_units = [("units" in one.attrs) for one in result.data_vars.values()]
    return bool(has_units) and all(has_units) and {*result.dims} <= {"sample", *_ALONG}


def run_frame(run: xr.Dataset) -> pd.DataFrame:
    """A row for each time and a column for each output; or, without times, a row for each output.

    A batch gives the median and the 95 % interval of the runs that did not fail.
    """
    units = {str(name): one.attrs["units"] for name, one in run.data_vars.items()}
    values = run.reset_coords(drop=True).to_dataarray("output")
    if is_batch := "sample" in run.dims:
        values = values.quantile(list(QUANTILES.values()), "sample")
        values = values.assign_coords(quantile=list(QUANTILES))
    if not (along := [dim for dim in _ALONG if dim in run.dims]):
        rows = values.T.to_pandas() if is_batch else values.to_series().to_frame("value")
        return pd.DataFrame({"unit": units.values()}, rows.index).join(rows)
    values = values.assign_coords(output=[f"{name} [{unit}]" for name, unit in units.items()])
    if is_batch:
        values = values.stack(column=["output", "quantile"])
    table = pd.DataFrame(values.transpose(*along, ...).to_pandas())
    unit = run[along[0]].attrs.get("units")
    return table.rename_axis(f"{along[0]} [{unit}]") if unit else table
