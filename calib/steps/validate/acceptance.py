"""The user's acceptance criteria, as a table of passes and failures."""

from itertools import product

import xarray as xr

from calib.steps.validate import Acceptance
from calib.study import CALIBRATION, Study

# For these a larger score is better; the others are judged by their size.
AT_LEAST = ("nse", "kge", "coverage95")
_LABELS = ("criterion_period", "criterion_output", "criterion_score")
_COLUMNS = (*_LABELS, "criterion_value", "criterion_limit", "passed")


def judge(study: Study, scores: xr.Dataset) -> xr.Dataset:
    """Criteria apply to the held-out periods, if there are any. An undefined score fails."""
    periods = [name for name in study.periods if name != CALIBRATION] or [CALIBRATION]
    given = {k: x.model_dump(exclude_none=True) for k, x in Acceptance.of(study).acceptance.items()}
    scores, rows = scores.assign(rmse_over_mean=scores["rmse"] / scores["rmse_mean"]), []
    for period, output in product(periods, map(str, scores["output"].values)):
        own = scores.sel(period=period, output=output)
        for name, limit in (given.get("all", {}) | given.get(output, {})).items():
            if own["n"]:
                value = own[name].item()
                passed = value >= limit if name in AT_LEAST else abs(value) <= limit
                rows.append((period, output, name, value, limit, passed))
    columns = zip(_COLUMNS, zip(*rows, strict=True), strict=False)
    table = xr.Dataset({name: ("criterion", list(column)) for name, column in columns})
    return table.set_coords(_LABELS) if rows else table
