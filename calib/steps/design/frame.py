"""A design as a DataFrame: a row for each limit, beside the answer that keeps them all."""

import pandas as pd
import xarray as xr

from calib.base.frames import frame_of


def frame(result: xr.Dataset) -> pd.DataFrame:
    facts, unit = result.attrs, result["setting"].attrs["units"]
    answer = {"setting": facts["setting"], "unit": unit, "value": result["value"].item()}
    if "limit" not in result.dims:
        # An earlier release took one limit.
        limit = pd.Index([facts["limit"]], name="limit")
        return pd.DataFrame({"rule": facts["rule"], **answer}, limit)
    rows = frame_of(result, ["limit"], ["rule"]).assign(**answer)
    return rows.assign(gives_way=result["gives_way"].values, decides=rows.index == facts["binding"])
