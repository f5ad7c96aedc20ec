"""What a search found, as a DataFrame: a row for each change, in the order of acceptance."""

import pandas as pd
import xarray as xr

from calib.base.frames import frame_of


def frame(result: xr.Dataset) -> pd.DataFrame:
    return frame_of(result, ["change"], ["gain", "found", "verify", "rivals"])
