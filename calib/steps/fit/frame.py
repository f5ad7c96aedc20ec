"""A fit as a DataFrame: a row for each estimate."""

import pandas as pd
import xarray as xr

from calib.base.frames import frame_of


def frame(result: xr.Dataset) -> pd.DataFrame:
    rows = frame_of(result, ["parameter"], ["unit", "value", "stderr", "start"])
    rows["remark"] = [
        ", ".join(
            ["on bound" if on_bound else "undetermined"] * bool(on_bound or undetermined)
            + ["did NOT converge"] * (not result.attrs["converged"])
        )
        for on_bound, undetermined in zip(result["on_bound"], result["undetermined"], strict=True)
    ]
    return rows
