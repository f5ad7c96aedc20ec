"""A posterior as a DataFrame: a row for each estimate, and for each unknown of the errors."""

import numpy as np
import pandas as pd
import xarray as xr

from calib.base.frames import QUANTILES
from calib.base.netcdf import by_name


def frame(result: xr.DataTree | xr.Dataset) -> pd.DataFrame:
    """Of the whole tree, or of its group `posterior` or `prior`."""
    tree = result if isinstance(result, xr.DataTree) else xr.DataTree(result)
    group = tree.children.get("posterior", tree)
    rows = {
        name: {"unit": draws.attrs["units"]}
        | {key: np.quantile(draws, share) for key, share in QUANTILES.items()}
        | {"sd": np.std(draws.values, ddof=1)}
        | {key: draws.attrs[key] for key in ("ess", "rhat") if key in draws.attrs}
        for name, draws in by_name(group).items()
    }
    table = pd.DataFrame.from_dict(rows, orient="index").rename_axis("parameter")
    if "converged" in group.attrs:
        table["converged"] = bool(group.attrs["converged"])
    return table
