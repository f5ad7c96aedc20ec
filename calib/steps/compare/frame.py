"""A comparison as a DataFrame: each model's criteria, and its RMSE in the period that is judged."""

import pandas as pd
import xarray as xr

from calib.base.frames import frame_of


def frame(result: xr.Dataset) -> pd.DataFrame:
    rows = frame_of(result, ["model"], ["unknowns", "log_likelihood", "aic", "bic", "converged"])
    rows["preferred"] = rows.index == result.attrs["preferred"]
    period = result.attrs["judged"]
    for output, unit in result["unit"].to_series().items():
        errors = result["rmse"].sel(period=period, output=output)
        rows[f"{period} rmse, {output} [{unit}]"] = errors.values
    return rows
