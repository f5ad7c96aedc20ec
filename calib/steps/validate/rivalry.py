"""The rivals of every series, and what they find in the model's errors, for the result."""

from collections.abc import Sequence

import numpy as np
import xarray as xr

from calib.rivals.history import DELAYS
from calib.rivals.rivals import Rivals, rivals_of
from calib.solver.workers import one_thread_for_algebra
from calib.study import Study

FACTS = ("rival", "systematic", "driver", "driver_delay", "driver_share", "driver_sign")


def rivals(study: Study, predicted: Sequence[np.ndarray]) -> list[Rivals]:
    with one_thread_for_algebra():
        return [
            rivals_of(study.parts[one.experiment].simulator, one, one.instrument.shown(own))
            for one, own in zip(study.observations, predicted, strict=True)
        ]


def left_to_explain(found: Sequence[Rivals]) -> xr.Dataset:
    """`FACTS` over `output`, and `explained` also over `input` and `delay`."""
    rows = [
        (x.method, x.systematic, x.drivers.name, x.drivers.delay, x.drivers.share, x.drivers.sign)
        for x in found
    ]
    columns = zip(FACTS, zip(*rows, strict=True), strict=True)
    result = xr.Dataset({name: ("output", list(own)) for name, own in columns})
    if not (inputs := sorted({name for one in found for name in one.drivers.shares})):
        return result
    shares = [[one.drivers.shares.get(name, np.nan * DELAYS) for name in inputs] for one in found]
    result["explained"] = ("output", "input", "delay"), shares
    return result.assign_coords(input=inputs, delay=("delay", DELAYS, {"units": "d"}))
