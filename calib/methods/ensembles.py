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
# An autocorrelation time cannot be trusted from a chain shorter than this many of itself.
_LEAST_LENGTH = 15


@dataclass(frozen=True)
class Chains:
    """What is kept after burn-in: `points[ensemble, step, walker, dimension]`."""

    points: np.ndarray
    log_density: np.ndarray
    autocorrelation_time: np.ndarray
    ess: np.ndarray
    rhat: np.ndarray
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
        expected = min(
            max(goal, int(1.5 * _LEAST_LENGTH * chains.autocorrelation_time.max())), most_steps
        )


def _judge(samplers: list[emcee.EnsembleSampler], least_ess: float) -> Chains:
    burn = samplers[0].iteration // 3
    points = np.stack([sampler.get_chain(discard=burn) for sampler in samplers])
    count, steps, walkers, dimensions = points.shape
    with np.errstate(invalid="ignore", divide="ignore"):
        times = emcee.autocorr.integrated_time(np.concatenate(points, axis=1), tol=0)
        # Walkers of one ensemble share their proposals, so only whole ensembles are compared.
        thinned = points[:, :: -(-steps // 200)].reshape(count, -1, dimensions)
        rhat = np.asarray(array_stats.rhat(thinned, chain_axis=0, draw_axis=1))
    times = np.clip(np.nan_to_num(times, nan=steps), 1, None)
    ess = count * steps * walkers / times
    converged = (ess >= least_ess) & (rhat <= MOST_RHAT) & (steps >= _LEAST_LENGTH * times)
    return Chains(
        points=points,
        log_density=np.stack([sampler.get_log_prob(discard=burn) for sampler in samplers]),
        autocorrelation_time=times,
        ess=ess,
        rhat=rhat,
        converged=bool(converged.all()),
        runs=count * walkers * samplers[0].iteration,
        acceptance=float(np.mean([sampler.acceptance_fraction for sampler in samplers])),
    )
