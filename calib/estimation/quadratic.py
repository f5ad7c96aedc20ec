"""Quadratic models of a cost in the unit cube, and the steps that they propose."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.optimize import lsq_linear

# A direction that the data do not see is given this curvature, so that its step is finite.
_FLAT = 1e-9


def least_within(
    sizes: np.ndarray, axes: np.ndarray, gradient: np.ndarray, lower: np.ndarray, upper: np.ndarray
) -> np.ndarray:
    """The step of least cost between two bounds, for a curvature with these eigenvalues."""
    roots = np.sqrt(sizes)
    along = -(gradient @ axes) / roots
    step = axes @ (along / roots)
    if ((step >= lower) & (step <= upper)).all():
        return step
    return lsq_linear((axes * roots).T, along, (lower, upper), "bvls").x


class Quadratic:
    """The cost about `point`. An estimate that its slope presses against a bound stays there."""

    def __init__(
        self, point: np.ndarray, gradient: np.ndarray, curvature: np.ndarray, reach: float
    ) -> None:
        """A step may go the share `reach` of the way to a bound."""
        self.gradient, self.curvature = gradient, curvature
        self._free = free = ~(((point <= 0) & (gradient > 0)) | ((point >= 1) & (gradient < 0)))
        self._bounds = -reach * point[free], reach * (1 - point[free])
        sizes, self._axes = np.linalg.eigh(curvature[np.ix_(free, free)])
        self._sizes = np.maximum(sizes, 0) + _FLAT

    def gain(self, step: np.ndarray) -> float:
        return float(-step @ (self.gradient + self.curvature @ step / 2))

    def damping(self, radius: float) -> float:
        """What keeps a step within about `radius`, by Newton's method (Moré 1978)."""
        along, damping = self.gradient[self._free] @ self._axes, 0.0
        for _ in range(30):
            parts = along / (self._sizes + damping)
            if (length := np.linalg.norm(parts)) <= 1.05 * radius:
                break
            damping += (
                (length / radius - 1) * length**2 / (parts**2 / (self._sizes + damping)).sum()
            )
        return damping

    def step(self, damping: float, push: np.ndarray | float = 0.0) -> np.ndarray:
        """With `push` added to the gradient."""
        step, gradient = np.zeros(len(self._free)), (self.gradient + push)[self._free]
        step[self._free] = least_within(self._sizes + damping, self._axes, gradient, *self._bounds)
        return step


@dataclass(frozen=True)
class Proposal:
    model: Quadratic
    damping: float
    stretch: float

    @cached_property
    def step(self) -> np.ndarray:
        return self.bent(0.0)

    def bent(self, push: np.ndarray | float) -> np.ndarray:
        return self.model.step(self.damping, push + (self.stretch - 1) * self.model.gradient)


def with_secant(
    term: np.ndarray, curvature: np.ndarray, step: np.ndarray, change: np.ndarray
) -> np.ndarray:
    """The `term` that JᵀJ lacks where residuals are large, after the gradient's latest `change`.

    This is the update of Dennis, Gay and Welsch 1981. It first shrinks what proves too large.
    """
    lacking = change - curvature @ step
    if size := abs(step @ term @ step):
        term = term * min(abs(step @ lacking) / size, 1)
    if (bend := step @ change) <= 0:
        return term
    miss, along = lacking - term @ step, change / bend
    both = np.outer(miss, along)
    return term + both + both.T - (miss @ step) * np.outer(along, along)
