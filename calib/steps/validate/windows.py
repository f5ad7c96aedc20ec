"""A steady study's measured means beside its steady states, window by window."""

from functools import partial

import xarray as xr

from calib.base.wording import TextTable, figure, some_times
from calib.report.account import Picture
from calib.steps.validate.figures import one_series, window_plot
from calib.study.plant.steady import NOT_A_MEAN

# With more windows than this, they are drawn and not listed.
_MOST_LISTED = 60


def window_blocks(validation: xr.Dataset) -> list[TextTable | Picture]:
    if "samples" not in validation:
        return []
    rows = []
    for output in validation["output"].values:
        data, time, unit = one_series(validation, output)
        for i in range(len(time) if len(time) <= _MOST_LISTED else 0):
            one = {name: own.values[i] for name, own in data.variables.items() if _runs_along(own)}
            limit = {-1: "< ", 0: "", 1: "> "}[int(one["censoring"])]
            measured = figure(one["measured"])
            rows.append(
                [
                    f"{output} ({unit})" * (i == 0),
                    some_times(time[i : i + 1]),
                    one["in_period"] or "–",
                    figure(one["samples"]),
                    limit + measured if limit else measured,
                    figure(one["standard_error"], 2),
                    figure(one["predicted"]),
                ]
            )
    header = ["Output", "Window from", "Period", "Values", "Measured", "±", "Simulated"]
    caption = f"Measured: the window's mean. ±: its standard error. {NOT_A_MEAN}"
    tables = [TextTable("Steady states", header, rows, caption, labels=3)] if rows else []
    words = "Each window's measured mean, with two standard errors, beside its steady state."
    return [(words, partial(window_plot, validation)), *tables]


def _runs_along(variable: xr.Variable) -> bool:
    return variable.dims == ("measurement",)
