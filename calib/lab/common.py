"""What the laboratory methods share: checked input, and results with their uncertainty."""

import warnings
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import Any, ClassVar

import numpy as np
import pandas as pd
import scipy
from numpy.typing import ArrayLike

from calib.base.errors import CalibWarning, InputError


@dataclass(frozen=True, kw_only=True)
class Result:
    """`stderr` has the standard error of each quantity by name. `warnings` are also issued.

    `freedom` has the degrees of freedom of those errors that come from the values' own scatter.
    """

    # The unit of each quantity that the result's table shows.
    units: ClassVar[dict[str, str]]

    stderr: Mapping[str, float]
    freedom: Mapping[str, float] = field(default_factory=dict)
    warnings: tuple[str, ...] = ()

    def __post_init__(self) -> None:
        for message in self.warnings:
            warnings.warn(message, CalibWarning, stacklevel=4)

    def interval(self, name: str) -> tuple[float, float]:
        """The 95 % interval of a quantity, by Student's t."""
        value = getattr(self, name)
        reach = margin(self.stderr[name], self.freedom.get(name, np.inf))
        return value - reach, value + reach


def lab_frame(result: Result) -> pd.DataFrame:
    """A row for each quantity, with its standard error and 95 % interval where it has them."""
    doubts = {name: (error, *result.interval(name)) for name, error in result.stderr.items()}
    rows = [
        (name, unit, float(getattr(result, name)), *doubts.get(name, [np.nan] * 3))
        for name, unit in result.units.items()
    ]
    columns = ["quantity", "unit", "value", "stderr", "lower", "upper"]
    return pd.DataFrame(rows, columns=columns).set_index("quantity")


def margin(error: float, freedom: float) -> float:
    """Half the width of a 95 % interval; NaN where no degree of freedom is left."""
    return float(scipy.stats.t.ppf(0.975, freedom) * error)


def joint_freedom(errors: ArrayLike, freedoms: ArrayLike) -> float:
    """That of the sum of independent parts with these standard errors (Satterthwaite 1946)."""
    variances = np.square(errors)
    with np.errstate(divide="ignore", invalid="ignore"):
        doubt = np.where(variances > 0, variances**2 / np.asarray(freedoms, float), 0).sum()
    return float(variances.sum() ** 2 / doubt) if doubt else np.inf


def number(name: str, value: Any, lower: float = 0.0, upper: float = np.inf) -> float:
    try:
        checked = float(value)
    except (TypeError, ValueError):
        checked = np.nan
    if not (np.isfinite(checked) and lower <= checked <= upper):
        span = f"{lower:g} or more" if upper == np.inf else f"between {lower:g} and {upper:g}"
        raise InputError(f"{name} is {value}; give a number that is {span}")
    return checked


def curve(name: str, x: ArrayLike, y: ArrayLike, least: int) -> tuple[np.ndarray, np.ndarray]:
    """The pairs in which both are present, in order of x."""
    try:
        pairs = np.array([x, y], dtype=float)
    except (TypeError, ValueError):
        pairs = np.empty(0)
    if pairs.ndim != 2:
        raise InputError(f"give {name} as two lists of numbers that are equally long")
    pairs = pairs[:, np.isfinite(pairs).all(axis=0)]
    if len(np.unique(pairs[0])) < least:
        raise InputError(f"{name} needs at least {least} different points")
    ordered = pairs[:, np.argsort(pairs[0], kind="stable")]
    return ordered[0], ordered[1]


def course(
    name: str, days: ArrayLike, values: ArrayLike, least: int, latest: float | None = None
) -> tuple[np.ndarray, np.ndarray, list[str]]:
    """A `curve` in days since the test began, and notes on how its times were read.

    The test begins at time zero, whenever the first value was taken. But times whose first is
    later than `latest`, by default the record's own length, can only be a clock's.
    """
    time, kept = curve(name, days, values, least)
    first, notes = float(np.nanmin(np.asarray(days, float))), []
    if first > (time[-1] - first if latest is None else latest):
        time = time - first
        notes.append(
            "the times are far from zero, so the test is taken to begin at the first of them; "
            "if it began earlier, count the times from then"
        )
    elif time[0] < 0:
        notes.append("the values before time zero, when the test begins, are left out")
    return *curve(name, time[time >= 0], kept[time >= 0], least), notes


def slopes(function: Callable[[np.ndarray], Any], at: np.ndarray, errors: np.ndarray) -> np.ndarray:
    """[result, input]: what one standard error in each input does to each result."""
    shifts = 1e-3 * np.diag(errors)
    return np.transpose([np.subtract(function(at + s), function(at - s)) / 2e-3 for s in shifts])


def best_rate(squares: Callable[[float], float], rates: np.ndarray) -> float:
    """The rate of least `squares`, refined between the neighbours of the best of `rates`."""
    i = int(np.clip(np.argmin([squares(rate) for rate in rates]), 1, len(rates) - 2))
    bounds, tolerance = (rates[i - 1], rates[i + 1]), {"xatol": 1e-8 * rates[i]}
    return float(scipy.optimize.minimize_scalar(squares, bounds=bounds, options=tolerance).x)
