"""Runs as users ask for them: by names and times, into a Dataset."""

from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr
from numpy.typing import ArrayLike

from calib.base.errors import InputError, warn
from calib.inputs.clock import parse_moment
from calib.simulation.batches import (
    Batch,
    Progress,
    check_outputs,
    describe_failure,
    error_of,
    run_watched,
)
from calib.simulation.simulator import Simulator
from calib.simulation.timeline import Span

Values = Mapping[str, ArrayLike]


def days_of(timeline: Span, times: ArrayLike) -> np.ndarray:
    stamps = pd.Index(np.ravel(times))
    if stamps.dtype.kind not in "fiM":
        stamps = pd.Index([parse_moment(moment) for moment in stamps])
    given = timeline.clock.days(stamps) if len(stamps) else np.array([np.nan])
    days = np.unique(given)
    if not (timeline.covers(days) & np.isfinite(days)).all():
        raise InputError(f"give times within the run, which goes {timeline.describe_span()}")
    if not np.array_equal(days, given):
        warn(["the times were sorted, and any repeats dropped; select by the coordinate time"])
    return days


def labelled_run(
    simulator: Simulator,
    values: Values,
    outputs: Iterable[str] | None,
    days: np.ndarray | None,
    progress: Progress | None = None,
) -> xr.Dataset:
    """At `days`, or else at the steady state."""
    known = simulator.outputs
    names = check_outputs(simulator, known if outputs is None else outputs)
    numbers = simulator.settings.rows(values)
    varied = {name: value for name, value in values.items() if np.ndim(value)}
    batch, cautions = run_watched(simulator, days, names, numbers, None, progress)
    coords: dict[str, Any] = {}
    if varied:
        # An output of the same name shows the number itself.
        coords = {k: ("sample", np.array(x, float)) for k, x in varied.items() if k not in names}
        coords["status"] = "sample", _status(simulator, batch)
    else:
        for failure in batch.failures.values():
            raise error_of(simulator, failure, numbers[0])
    warn(cautions)
    if days is not None:
        clock = simulator.timeline.clock
        coords["time"] = "time", clock.stamps(days), {} if clock.uses_dates else {"units": "d"}
    dims = ("sample",) * bool(varied) + ("time",) * (days is not None)
    runs, times = slice(None) if varied else 0, 0 if days is None else slice(None)
    variables = {
        name: (dims, batch.values[runs, j, times], {"units": known[name]})
        for j, name in enumerate(names)
    }
    return xr.Dataset(variables, coords)


def _status(simulator: Simulator, batch: Batch) -> np.ndarray:
    status = np.full(len(batch.values), "ok", dtype=object)
    for row, failure in batch.failures.items():
        status[row] = describe_failure(simulator, failure)
    if batch.failures:
        warn([f'{len(batch.failures)} of {len(status)} runs failed; "status" says why'])
    return status
