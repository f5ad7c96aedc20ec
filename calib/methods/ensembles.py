"""Independent emcee ensembles on any log density, run until they agree or the budget is spent."""

from collections.abc import Callable
from dataclasses import dataclass

import emcee
import numpy as np
from arviz_stats.base import array_stats

from calib.methods.seeds import integer_seed
from calib.study.simulator import Progress

ENSEMBLES = 2
MOST_RHAT = 1.01
_FIRST_CHECK = 100
# A sample size cannot be trusted until each walker has had this many independent draws.
_LEAST_LENGTH = 8
# Thinning keeps at least this many steps of each walker.
_LEAST_KEPT = 100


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
    acceptance: float


def walkers_for(dimensions: int) -> int:
    """Four for each dimension, in halves that fill vector lanes, whatever the machine."""
    return 32 * -(-dimensions // 8)


def run_ensembles(
    log_density: Callable[[np.ndarray], np.ndarray],
    starts: np.ndarray,
    ess: float,
    most_runs: int,
    generator: np.random.Generator,
    progress: Progress | None = None,
) -> Chains:
    """`starts[ensemble, walker, dimension]` must all have a finite density."""
    count, walkers, dimensions = starts.shape
    samplers, states = [], []
    for start in starts:
        moves = [(emcee.moves.DEMove(), 0.8), (emcee.moves.StretchMove(), 0.2)]
        samplers.append(
            emcee.EnsembleSampler(walkers, dimensions, log_density, moves=moves, vectorize=True)
        )
        # emcee takes its seed only this way, and silently ignores any other kind of state.
        seeded = np.random.RandomState(integer_seed(generator)).get_state()
        states.append(emcee.State(start, random_state=seeded))
    per_step = count * walkers
    most_steps = max(most_runs // per_step, 12)
    done, goal, expected = 0, min(_FIRST_CHECK, most_steps), most_steps
    while True:
        for i, sampler in enumerate(samplers):
            steps = sampler.sample(states[i], iterations=goal - done, skip_initial_state_check=True)
            for step, states[i] in enumerate(steps, start=1):
                if progress:
                    progress(
                        done * per_step + (i * (goal - done) + step) * walkers, expected * per_step
                    )
        done = goal
        chains = _judge(samplers, ess)
        if chains.converged or done >= most_steps:
            return chains
        goal = min(done + max(done // 5, _FIRST_CHECK), most_steps)
        expected = int(min(max(goal, done * chains.ess_needed / chains.ess.min()), most_steps))


def _judge(samplers: list[emcee.EnsembleSampler], least_ess: float) -> Chains:
    done = samplers[0].iteration
    steps = done - done // 3
    kept = {"discard": done - steps, "thin": max(steps // max(_LEAST_KEPT, int(least_ess) // 8), 1)}
    # [ensemble, walker, step, ...]
    points = np.stack([sampler.get_chain(**kept).swapaxes(0, 1) for sampler in samplers])
    densities = np.stack([sampler.get_log_prob(**kept).T for sampler in samplers])
    count, walkers, _, dimensions = points.shape
    # One walker after another keeps the autocorrelation in view; step after step, a drift.
    by_walker, by_step = (p.reshape(count, -1, dimensions) for p in (points, points.swapaxes(1, 2)))
    with np.errstate(invalid="ignore", divide="ignore"):
        ess = np.nan_to_num(array_stats.ess(by_walker, chain_axis=0, draw_axis=1), nan=1)
        # Walkers of one ensemble share their proposals, so only whole ensembles are compared.
        rhat = np.asarray(array_stats.rhat(by_step, chain_axis=0, draw_axis=1))
    needed = max(least_ess, _LEAST_LENGTH * count * walkers)
    return Chains(
        points=by_walker,
        log_density=densities.reshape(count, -1),
        ess=ess,
        rhat=rhat,
        ess_needed=needed,
        converged=bool((ess >= needed).all() and (rhat <= MOST_RHAT).all()),
        runs=count * walkers * done,
        acceptance=float(np.mean([sampler.acceptance_fraction for sampler in samplers])),
    )
