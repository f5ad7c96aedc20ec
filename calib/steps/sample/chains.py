"""The draws that are kept, and whether they are enough."""

from dataclasses import dataclass

import numpy as np
from arviz_stats.base import array_stats

from calib.steps.sample.surrogate import Target

MOST_RHAT = 1.01
# A sample size cannot be trusted until each walker has had this many independent draws.
_LEAST_LENGTH = 8
# Thinning keeps at least this many steps of each walker.
_LEAST_KEPT = 100


@dataclass(frozen=True)
class Chains:
    """`points[ensemble, draw, dimension]` go walker after walker."""

    points: np.ndarray
    log_density: np.ndarray
    ess: np.ndarray
    rhat: np.ndarray
    ess_needed: float
    # The least sample size, of any unknown or any peak's share, over the one needed.
    headway: float
    # For each peak, if there are several: its share of the draws, and that one's standard error.
    shares: np.ndarray
    share_errors: np.ndarray
    runs: int = 0
    failed: int = 0

    @property
    def converged(self) -> bool:
        return bool(self.headway >= 1 and (self.rhat <= MOST_RHAT).all())


def judge(
    target: Target, points: np.ndarray, densities: np.ndarray, least_ess: float, memory: float
) -> Chains:
    """Arrays are [ensemble, step, walker, ...]. `memory` is that of the scouts."""
    count, length, walkers, dimensions = points.shape
    kept = slice(None, None, max(length // max(_LEAST_KEPT, int(least_ess) // 8), 1))
    # One walker after another keeps the autocorrelation in view; step after step, a drift.
    by_step = points[:, kept].reshape(count, -1, dimensions)
    by_walker = points[:, kept].swapaxes(1, 2).reshape(count, -1, dimensions)
    with np.errstate(invalid="ignore", divide="ignore"):
        ess = np.nan_to_num(array_stats.ess(by_walker, chain_axis=0, draw_axis=1), nan=1)
        rhat = np.asarray(array_stats.rhat(by_step, chain_axis=0, draw_axis=1))
    needed, least = max(least_ess, _LEAST_LENGTH * count * walkers), ess.min()
    shares = errors = np.empty(0)
    if target.peaks > 1:
        nearest = target.nearest(by_walker.reshape(-1, dimensions)).reshape(count, -1)
        inside = nearest == np.arange(target.peaks)[:, None, None]
        # Walkers that stay where they began give any share, but few independent draws of it.
        sizes = np.array(
            [array_stats.ess(1.0 * own, method="mean") if own.std() else np.inf for own in inside]
        )
        shares, least = inside.mean(axis=(1, 2)), min(least, sizes.min())
        errors = np.sqrt(shares * (1 - shares) / sizes)
    # Scouts that remember their last places add a variance that no one walker shows.
    needed *= 1 + least * 2 * memory / (1 - memory) / (count * length * walkers)
    log_density = densities[:, kept].swapaxes(1, 2).reshape(count, -1)
    return Chains(by_walker, log_density, ess, rhat, round(needed), least / needed, shares, errors)
