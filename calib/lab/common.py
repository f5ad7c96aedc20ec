"""What the laboratory methods share: checked input, and results with their uncertainty."""

import warnings
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from scipy.optimize import minimize_scalar

from calib.base.errors import CalibWarning, InputError


@dataclass(frozen=True, kw_only=True)
class Result:
    """`stderr` has the standard error of each quantity by name. `warnings` are also issued."""

    stderr: Mapping[str, float]
    warnings: tuple[str, ...] = ()

    def __post_init__(self) -> None:
        for message in self.warnings:
            warnings.warn(message, CalibWarning, stacklevel=4)

    def interval(self, name: str) -> tuple[float, float]:
        """The 95 % interval of a quantity, in the normal approximation."""
        value, margin = getattr(self, name), 1.96 * self.stderr[name]
        return value - margin, value + margin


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


def slopes(function: Callable[[np.ndarray], Any], at: np.ndarray, errors: np.ndarray) -> np.ndarray:
    """[result, input]: what one standard error in each input does to each result."""
    shifts = 1e-3 * np.diag(errors)
    return np.transpose([np.subtract(function(at + s), function(at - s)) / 2e-3 for s in shifts])


def best_rate(squares: Callable[[float], float], rates: np.ndarray) -> float:
    """The rate of least `squares`, refined between the neighbours of the best of `rates`."""
    i = int(np.clip(np.argmin([squares(rate) for rate in rates]), 1, len(rates) - 2))
    bounds, tolerance = (rates[i - 1], rates[i + 1]), {"xatol": 1e-8 * rates[i]}
    return float(minimize_scalar(squares, bounds=bounds, options=tolerance).x)
