"""The user's acceptance criteria, as a table of passes and failures."""

import numpy as np
import xarray as xr

from calib.steps.validate import Acceptance
from calib.study.schema import CALIBRATION
from calib.study.study import Study

# For these a larger score is better; the others are judged by their size.
AT_LEAST = ("nse", "kge", "coverage95")
_LABELS = ("criterion_period", "criterion_output", "criterion_score")


def judge(study: Study, scores: xr.Dataset) -> xr.Dataset:
    """Criteria apply to the held-out periods, if there are any. An undefined score fails."""
    periods = [name for name in study.periods if name != CALIBRATION] or [CALIBRATION]
    labels, numbers = [], []
    for period in periods:
        for output in scores["output"].values:
            own, criteria = (
                scores.sel(period=period, output=output),
                Acceptance.of(study).acceptance,
            )
            given = [
                criteria[key].model_dump(exclude_none=True)
                for key in ("all", output)
                if key in criteria
            ]
            for name, limit in (
                {k: v for one in given for k, v in one.items()}.items() if own["n"] else ()
            ):
                value = (
                    own["rmse"] / own["rmse_mean"] if name == "rmse_over_mean" else own[name]
                ).item()
                labels.append((period, str(output), name))
                numbers.append(
                    (value, limit, value >= limit if name in AT_LEAST else abs(value) <= limit)
                )
    if not labels:
        return xr.Dataset()
    value, limit, passed = np.transpose(numbers)
    variables = {"criterion_value": value, "criterion_limit": limit, "passed": passed.astype(bool)}
    return xr.Dataset(
        {name: ("criterion", column) for name, column in variables.items()},
        {
            name: ("criterion", list(column))
            for name, column in zip(_LABELS, zip(*labels, strict=True), strict=True)
        },
    )
