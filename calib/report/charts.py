"""Series that can be zoomed and read in the page. `charts.js` draws them with Plotly."""

import base64
import zlib
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import xarray as xr

from calib.base.wording import Finding
from calib.report.style import BEFORE, HELD_OUT, MEASURED, MODEL

# Values keep this many binary digits, which is over four decimal ones.
_PLACES = 16


@dataclass(frozen=True, eq=False)
class Chart:
    """A verdict on a series, over its `lines`. Charts of one `group` share their time axis.

    Times are dates or days. `lines` are measured, censoring, predicted, lower, upper and start.
    """

    title: str
    unit: str
    verdict: Finding
    group: str
    times: np.ndarray
    lines: Mapping[str, np.ndarray]
    held_out: Sequence[np.ndarray]
    flow: xr.DataArray | None


class Arrays:
    """The arrays of a page, each of which stands once. Storing one gives its place in `packed`."""

    def __init__(self) -> None:
        self._places: dict[str, int] = {}

    def exact(self, values: np.ndarray) -> int:
        return self._places.setdefault(_packed(values), len(self._places))

    def rounded(self, values: np.ndarray) -> int:
        return self.exact(_rounded(values))

    @property
    def packed(self) -> list[str]:
        return list(self._places)


def chart_data(charts: Sequence[Chart]) -> dict[str, Any]:
    """Numbers alone, so that nothing a user wrote can reach the script."""
    arrays = Arrays()
    groups = list(dict.fromkeys(chart.group for chart in charts))

    def entry(chart: Chart) -> dict[str, Any]:
        found = {name: arrays.rounded(line) for name, line in chart.lines.items()}
        found["times"] = arrays.exact(as_numbers(chart.times))
        if chart.flow is not None:
            found["flowTimes"] = arrays.exact(as_numbers(chart.flow["time"].values))
            found["flow"] = arrays.rounded(chart.flow.values)
        return {
            "arrays": found,
            "dated": chart.times.dtype.kind == "M",
            "group": groups.index(chart.group),
            "heldOut": [as_numbers(ends).tolist() for ends in chart.held_out],
        }

    entries = [entry(chart) for chart in charts]
    colours = {"model": MODEL, "measured": MEASURED, "before": BEFORE, "heldOut": HELD_OUT}
    return {"charts": entries, "arrays": arrays.packed, "colours": colours}


def as_numbers(times: np.ndarray) -> np.ndarray:
    """Milliseconds since 1970, or days."""
    return times.astype("M8[ms]").astype(float) if times.dtype.kind == "M" else times.astype(float)


def _rounded(values: np.ndarray) -> np.ndarray:
    fractions, exponents = np.frexp(np.asarray(values, float))
    return np.ldexp(np.round(fractions * 2**_PLACES), exponents - _PLACES)


def _packed(values: np.ndarray) -> str:
    """Doubles, with all first bytes first and so on: in that order they compress well."""
    planes = np.ascontiguousarray(values, "<f8").view(np.uint8).reshape(-1, 8).T
    return base64.b64encode(zlib.compress(planes.tobytes())).decode()
