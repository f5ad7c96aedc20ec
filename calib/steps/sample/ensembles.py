"""Independent emcee ensembles on any log density, run until they agree or the budget is spent."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial

import emcee
import numpy as np
from arviz_stats.base import array_stats

from calib.estimation.seeds import integer_seed
from calib.steps.sample.proposals import Peaks, independent_move
from calib.study import Journal, Progress

ENSEMBLES = 2
MOST_RHAT = 1.01
# Steps between looks at the chains; later, a tenth of those taken.
_STAGE = 40
# A sample size cannot be trusted until each walker has had this many independent draws.
_LEAST_LENGTH = 8
# Thinning keeps at least this many steps of each walker.
_LEAST_KEPT = 100

Density = Callable[[np.ndarray], np.ndarray]


@dataclass(frozen=True)
class Chains:
    """What is kept after burn-in: `points[ensemble, draw, dimension]`, walker after walker."""

    points: np.ndarray
    log_density: np.ndarray
    ess: np.ndarray
    rhat: np.ndarray
    ess_needed: float
    converged: bool
    runs: int
    failed: int
    # For each peak, if there are several: its share of the draws, and that one's standard error.
    shares: np.ndarray
    share_errors: np.ndarray


def walkers_for(dimensions: int) -> int:
    """At least three for each dimension, in halves that fill vector lanes on any machine."""
    return 32 * -(-3 * dimensions // 32)


def run_ensembles(
    log_density: Density,
    starts: np.ndarray,
    ess: float,
    most_runs: int,
    generator: np.random.Generator,
    journal: Journal,
    progress: Progress | None = None,
    peaks: Peaks | None = None,
) -> Chains:
    """`starts[ensemble, walker, dimension]` must have a finite density. NaN marks a failed run.

    The ensembles go in stages. Each is a function of the stages before it and of its own seed, so
    a run that is resumed from the journal ends exactly as an unbroken one.
    With `peaks`, walkers jump between them, and their shares must converge too.
    """
    count, walkers, _ = starts.shape
    most_steps = max(most_runs // (count * walkers), 12)
    points = [start[None] for start in starts]
    densities = [log_density(start)[None] for start in starts]
    done, failed = 0, 0
    while True:
        steps = min(max(_STAGE, done // 10), most_steps - done)
        for i in range(count):
            advance = partial(
                _stage, log_density, points[i], densities[i], steps, integer_seed(generator), peaks
            )
            stage = journal.piece(f"steps-{done}-{i}", advance)
            points[i] = np.concatenate([points[i], stage["points"]])
            densities[i] = np.concatenate([densities[i], stage["densities"]])
            failed += int(stage["failed"])
        done += steps
        chains = _judge(np.stack(points), np.stack(densities), ess, failed, peaks)
        if chains.converged or done >= most_steps:
            return chains
        if progress:
            expected = max(done * chains.ess_needed / chains.ess.min(), 1.1 * done)
            progress(done, int(min(expected, most_steps)))


def _stage(
    log_density: Density,
    points: np.ndarray,
    densities: np.ndarray,
    steps: int,
    seed: int,
    peaks: Peaks | None,
) -> dict[str, np.ndarray | int]:
    _, walkers, dimensions = points.shape
    failed = 0

    def counted(rows: np.ndarray) -> np.ndarray:
        nonlocal failed
        found = log_density(rows)
        failed += int(np.isnan(found).sum())
        return np.where(np.isnan(found), -np.inf, found)

    moves = [(emcee.moves.DEMove(), 0.4), (emcee.moves.StretchMove(), 0.05)]
    if len(points) > 1:
        moves.append((independent_move(points, peaks), 0.55))
    sampler = emcee.EnsembleSampler(walkers, dimensions, counted, moves=moves, vectorize=True)
    # emcee's wrapper prints its arrays and a traceback on any exception, even on Ctrl-C.
    sampler.log_prob_fn = counted
    # emcee takes its seed only this way, and silently ignores any other kind of state.
    state = emcee.State(
        points[-1], densities[-1], None, np.random.RandomState(seed).get_state(), True
    )
    sampler.run_mcmc(state, steps, skip_initial_state_check=True)
    return {"points": sampler.get_chain(), "densities": sampler.get_log_prob(), "failed": failed}


def _judge(
    points: np.ndarray, densities: np.ndarray, least_ess: float, failed: int, peaks: Peaks | None
) -> Chains:
    """Arrays are [ensemble, step, walker, ...], and begin with the starts."""
    count, length, walkers, dimensions = points.shape
    burn = length // 3 + 1
    kept = slice(burn, None, max((length - burn) // max(_LEAST_KEPT, int(least_ess) // 8), 1))
    # One walker after another keeps the autocorrelation in view; step after step, a drift.
    by_step = points[:, kept].reshape(count, -1, dimensions)
    by_walker = points[:, kept].swapaxes(1, 2).reshape(count, -1, dimensions)
    with np.errstate(invalid="ignore", divide="ignore"):
        ess = np.nan_to_num(array_stats.ess(by_walker, chain_axis=0, draw_axis=1), nan=1)
        # Walkers of one ensemble share their proposals, so only whole ensembles are compared.
        rhat = np.asarray(array_stats.rhat(by_step, chain_axis=0, draw_axis=1))
    needed = max(least_ess, _LEAST_LENGTH * count * walkers)
    converged = bool((ess >= needed).all() and (rhat <= MOST_RHAT).all())
    shares = errors = np.empty(0)
    if peaks:
        nearest = peaks.nearest(by_walker.reshape(-1, dimensions)).reshape(count, -1)
        inside = nearest == np.arange(len(peaks.clouds))[:, None, None]
        # Walkers that stay where they began give any share, but few independent draws of it.
        sizes = np.array(
            [array_stats.ess(1.0 * own, method="mean") if own.std() else np.inf for own in inside]
        )
        shares = inside.mean(axis=(1, 2))
        errors = np.sqrt(shares * (1 - shares) / sizes)
        converged = converged and sizes.min() >= needed
    return Chains(
        points=by_walker,
        log_density=densities[:, kept].swapaxes(1, 2).reshape(count, -1),
        ess=ess,
        rhat=rhat,
        ess_needed=needed,
        converged=bool(converged),
        runs=count * walkers * (length - 1),
        failed=failed,
        shares=shares,
        share_errors=errors,
    )
