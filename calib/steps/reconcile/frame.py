"""The balances as a DataFrame: each window's quantities, and its sludge age if that is known."""

import numpy as np
import pandas as pd
import xarray as xr

from calib.base.frames import frame_of
from calib.steps.reconcile.findings import is_checked

_AGE = {"measured": "sludge_age_as_read", "reconciled": "sludge_age", "sd": "sludge_age_sd"}


def frame(result: xr.Dataset) -> pd.DataFrame:
    """`passed` is of the whole window, and is missing where nothing could be tested."""
    names = ["unit", "measured", "error", "reconciled", "sd", "suspect"]
    means = result.reset_coords()[names]
    if result["sludge_age"].count():
        age = xr.Dataset({name: result[own] for name, own in _AGE.items()}).reset_coords(drop=True)
        age = age.assign(unit="d", error=np.nan, suspect=False).expand_dims(quantity=["sludge_age"])
        means = xr.concat([means, age], "quantity")
    means["passed"] = result["passed"].where(is_checked(result))
    return frame_of(means, ["window", "quantity"], [*names, "passed"]).astype({"passed": "boolean"})
