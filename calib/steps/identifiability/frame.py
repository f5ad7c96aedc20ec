"""The ranking of the estimates as a DataFrame, the most important first."""

import pandas as pd
import xarray as xr

from calib.base.frames import frame_of


def frame(result: xr.Dataset) -> pd.DataFrame:
    rows = frame_of(result, ["parameter"], ["importance", "selected", "reason"])
    return rows.sort_values("importance", ascending=False)
