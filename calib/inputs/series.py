"""An input through time, and exact integrals of such inputs."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from calib.inputs.clock import rounded


@dataclass(frozen=True)
class Series:
    """Values held until the next, or joined by lines. The first and last extend outwards."""

    days: np.ndarray
    values: np.ndarray
    linear: bool
    # Each value is a mean, whose middle lies this many days after its stamp.
    lead: float = 0.0

    def at(self, days: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The value at each of `days`, and the slope that follows it."""
        passed = np.searchsorted(self.days, days, side="right")
        if not self.linear:
            return self.values[np.maximum(passed - 1, 0)], np.zeros(len(days))
        slopes = np.concatenate([[0], np.diff(self.values) / np.diff(self.days), [0]])
        return np.interp(days, self.days, self.values), slopes[passed]

    def centred(self) -> "Series":
        """Lines join means at their middles. From their stamps, they would come early."""
        if not (self.linear and self.lead):
            return self
        return Series(rounded(self.days + self.lead), self.values, True)

    @property
    def spacing(self) -> float:
        return float(np.median(np.diff(self.days))) if len(self.days) > 1 else 0.0


def integrals(factors: Sequence[Series], edges: np.ndarray) -> np.ndarray:
    """The integral of the product of up to three series, from each of `edges` to the next."""
    inner = [one.days[(one.days > edges[0]) & (one.days < edges[-1])] for one in factors]
    cuts = np.unique(np.concatenate([edges, *inner]))
    widths = np.diff(cuts)
    # Two Gauss points are exact for a cubic.
    points = cuts[:-1] + widths * (0.5 + np.array([[-0.5], [0.5]]) / np.sqrt(3))
    product = np.prod([one.at(points.ravel())[0] for one in factors], axis=0)
    pieces = widths * product.reshape(points.shape).mean(axis=0)
    return np.add.reduceat(pieces, np.searchsorted(cuts, edges[:-1]))


def usual_phase(days: np.ndarray, period: float) -> float:
    """The commonest offset of `days` from a whole number of periods, to a second."""
    seconds = np.round(np.mod(days + 1e-6, period) * 86_400 - 0.0864)
    offsets, counts = np.unique(seconds, return_counts=True)
    return float(offsets[counts.argmax()]) / 86_400


def cells(first: float, last: float, phase: float, width: float) -> np.ndarray:
    """The edges of the intervals of `width`, one starting at `phase`, that hold both times."""
    ends = np.floor((np.array([first, last]) - phase) / width + 1e-6)
    return rounded(phase + width * np.arange(ends[0], ends[1] + 2))
