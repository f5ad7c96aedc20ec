"""Profiles as a DataFrame: the best value of each estimate, and the ends of its 95 % interval."""

import pandas as pd
import xarray as xr

from calib.base.frames import frame_of


def frame(result: xr.Dataset) -> pd.DataFrame:
    best = result["value"].isel(point=result["loss"].argmin("point"))
    return frame_of(result.assign(value=best), ["parameter"], ["unit", "value", "lower", "upper"])
