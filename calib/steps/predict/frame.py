"""Scenarios as a DataFrame: each output's mean and change, and the chance of breaking a limit."""

import pandas as pd
import xarray as xr

from calib.base.frames import QUANTILES, frame_of


def frame(result: xr.Dataset) -> pd.DataFrame:
    columns = {
        name if share == 0.5 else f"{name}_{key}": result[name].sel(quantile=share, drop=True)
        for name in ("mean", "change")
        for key, share in QUANTILES.items()
    }
    for limit, rule in result["rule"].to_series().items():
        # A rule begins with its output, which earlier releases stored nowhere else.
        is_limited = result["output"] == rule.split(" ")[0]
        chance = result["probability"].sel(limit=limit, drop=True)
        columns[f"P(breaks {limit})"] = chance.where(is_limited)
    return frame_of(result.assign(columns), ["scenario", "output"], ["unit", *columns])
