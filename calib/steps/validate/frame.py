"""A validation as a DataFrame: the main scores of each series, in each period that holds some."""

import pandas as pd
import xarray as xr

from calib.base.frames import frame_of


def frame(result: xr.Dataset) -> pd.DataFrame:
    scores = ["rmse", "rmse_start", "rmse_mean", "bias", "mae", "nse", "coverage95"]
    # A validation of an earlier release has no rival.
    scores += ["rmse_regression"] * ("rmse_regression" in result)
    rows = frame_of(result, ["period", "output"], ["unit", "n", *scores])
    return rows[rows["n"] > 0]
