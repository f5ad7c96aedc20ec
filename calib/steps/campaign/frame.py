"""A campaign as a DataFrame: a row for each candidate, the most informative first."""

import pandas as pd
import xarray as xr

from calib.base.frames import frame_of


def frame(result: xr.Dataset) -> pd.DataFrame:
    return frame_of(result, ["candidate"], ["samples", "cost", "width", "proposed"])
