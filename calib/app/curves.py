"""Series for the page: thinned, and as JSON holds them."""

from collections.abc import Iterator
from typing import Any

import numpy as np
import xarray as xr

from calib.report.charts import as_numbers

# A plot is no wider than this many pixels.
MOST_POINTS = 1200


def numbers(values: np.ndarray, digits: int = 5) -> list[float | None]:
    return [float(f"{x:.{digits}g}") if np.isfinite(x) else None for x in values.tolist()]


def thinned(count: int) -> slice:
    return slice(None, None, -(-count // MOST_POINTS) or 1)


def of_validation(validation: xr.Dataset) -> Iterator[dict[str, Any]]:
    for name, unit in zip(validation["output"].values, validation["unit"].values, strict=True):
        own = validation.isel(measurement=(validation["series"] == name).values)
        times = own["day" if own["time"].isnull().all() else "time"].values
        kept, periods = thinned(len(times)), own["in_period"].values
        lines = {
            k: numbers(own[k].values[kept]) for k in ("measured", "predicted", "lower", "upper")
        }
        ends = {k: as_numbers(times[periods == k][[0, -1]]).tolist() for k in set(periods) - {""}}
        yield _curve(name, unit, times[kept]) | lines | {"periods": ends}


def of_prediction(prediction: xr.Dataset) -> Iterator[dict[str, Any]]:
    times = prediction["time"].values
    kept = thinned(len(times))
    for name, unit in zip(prediction["output"].values, prediction["unit"].values, strict=True):
        bands = prediction["band"].sel(output=name).values[..., kept]
        names = prediction["scenario"].values.tolist()
        cases = [[case, *map(numbers, own)] for case, own in zip(names, bands, strict=True)]
        limits = prediction["bound"].values[prediction["limited"].values == name].tolist()
        yield _curve(name, unit, times[kept]) | {"scenarios": cases, "limits": limits}


def _curve(name: str, unit: str, times: np.ndarray) -> dict[str, Any]:
    stamps = numbers(as_numbers(times), 15)
    return {"name": str(name), "unit": str(unit), "dated": times.dtype.kind == "M", "times": stamps}


def of_series(name: str, unit: str, times: np.ndarray, values: np.ndarray) -> dict[str, Any]:
    kept = thinned(len(times))
    return _curve(name, unit, times[kept]) | {"measured": numbers(values[kept])}
