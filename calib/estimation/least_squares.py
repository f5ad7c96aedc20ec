"""The slopes of residuals in the unit cube, and the honest standard errors that follow."""

from collections.abc import Callable

import numpy as np
from scipy.special import ndtri

DIFFERENCE = 1e-4
_ON_BOUND = 1e-4
# The variance of a uniform distribution on [0, 1].
FLAT_VARIANCE = 1 / 12

Function = Callable[[np.ndarray], np.ndarray]


def jacobian(
    alongside: Function, point: np.ndarray, width: float = DIFFERENCE, central: bool = True
) -> np.ndarray:
    """The slopes of `linearised`."""
    return linearised(alongside, point, width, central)[1]


def linearised(
    alongside: Function, point: np.ndarray, width: float = DIFFERENCE, central: bool = True
) -> tuple[np.ndarray, np.ndarray]:
    """The results at `point`, and their slopes.

    These are central differences, one-sided at a bound or where a run to one side fails; or all
    inwards. `alongside` maps rows of points to rows of results, with NaN for a failed run.
    """
    size = len(point)
    shifts = np.diag(np.where(central | (point < 0.5), width, -width))
    points = np.clip(np.vstack([point, point + shifts, *[point - shifts] * central]), 0, 1)
    residuals = alongside(points)
    here, failed = residuals[0].copy(), ~np.isfinite(residuals).all(axis=1)
    points[failed], residuals[failed] = point, np.nan_to_num(here)
    above, below = slice(1, size + 1), slice(size + 1, None) if central else slice(1)
    widths = np.diag(points[above] - points[below])
    return here, (residuals[above] - residuals[below]).T / np.where(widths != 0, widths, 1)


def on_bound(point: np.ndarray) -> np.ndarray:
    return np.minimum(point, 1 - point) < _ON_BOUND


def covariance(derivatives: np.ndarray) -> np.ndarray:
    """(JᵀJ)⁻¹, made huge rather than infinite in directions that the data do not see."""
    eigenvalues, vectors = np.linalg.eigh(derivatives.T @ derivatives)
    floor = max(1e-8, 1e-15 * eigenvalues.max(initial=0))
    return vectors / np.maximum(eigenvalues, floor) @ vectors.T


def undetermined(spread: np.ndarray) -> np.ndarray:
    """Which estimates the data leave wider than their bounds alone do."""
    return np.diag(spread) > FLAT_VARIANCE


def _narrowed(variances: np.ndarray) -> np.ndarray:
    return 1 / (1 / np.maximum(variances, 1e-30) + 1 / FLAT_VARIANCE)


def narrowed(spread: np.ndarray) -> np.ndarray:
    """The covariance once the bounds have had their say, in no direction wider than they are."""
    eigenvalues, vectors = np.linalg.eigh(spread)
    return vectors * _narrowed(eigenvalues) @ vectors.T


def draw_near(
    point: np.ndarray, spread: np.ndarray, shares: np.ndarray, factors: np.ndarray | float = 1.0
) -> np.ndarray:
    """Points from the normal approximation about `point`, narrowed and folded into the cube.

    `factors` multiply the steps from `point`.
    """
    eigenvalues, vectors = np.linalg.eigh(spread)
    # The symmetric root is the same in any order of the estimates.
    root = vectors * np.sqrt(_narrowed(eigenvalues)) @ vectors.T
    steps = ndtri(np.clip(shares, 1e-12, 1 - 1e-12)) @ root
    return 1 - np.abs(1 - (point + factors * steps) % 2)
