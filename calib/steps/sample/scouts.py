"""emcee ensembles on the surrogate, whose members are offered to the real density's walkers."""

from collections.abc import Callable
from functools import partial

import emcee
import numpy as np

from calib.estimation.seeds import integer_seed
from calib.steps.sample.proposals import Peaks, independent_move
from calib.steps.sample.surrogate import Surrogate

Moves = list[tuple[emcee.moves.Move, float]]

_FIRST_STEPS, _MOST_STEPS = 12, 1000
# Correlations of a scout's place with its last: one that can be measured, and one that is none.
_MEASURABLE, _FORGOTTEN = 0.3, 0.05
# Scouts that widen by this factor have not yet found the whole of the surrogate.
_SPREADING = 1.2


class Scouts:
    """Their moves and their steps a round are settled here, and never change.

    Places are [ensemble, scout, dimension]. `memory` is the correlation from round to round.
    """

    def __init__(
        self, surrogate: Surrogate, places: np.ndarray, peaks: Peaks, random: np.random.Generator
    ) -> None:
        # Scouts range further than the surrogate, which may be too narrow.
        self._surrogate, self._power = surrogate, 1 - 0.55 / np.sqrt(places.shape[2])
        pasts, self._steps = list(places), _FIRST_STEPS
        while True:
            self._moves = [
                self._chosen(past, own, peaks, random)
                for past, own in zip(pasts, places, strict=True)
            ]
            paths = self._paths(places, random)
            kept = _correlation(places, paths[:, -1])
            spreads = (paths[:, -1].std(axis=(0, 1)) > _SPREADING * places.std(axis=(0, 1))).any()
            places = paths[:, -1]
            pasts = [path[len(path) // 2 :].reshape(-1, places.shape[2]) for path in paths]
            if (kept < _MEASURABLE and not spreads) or self._steps >= _MOST_STEPS / 2:
                break
            self._steps *= 2
        rate = -np.log(np.clip(kept, _FORGOTTEN, 0.99)) / self._steps
        self._steps = min(round(-np.log(_FORGOTTEN) / rate), _MOST_STEPS)
        self.memory = float(np.exp(-rate * self._steps)) * (self._steps == _MOST_STEPS)
        self.places = places

    def log_density(self, logits: np.ndarray) -> np.ndarray:
        return self._power * self._surrogate(logits)

    def advanced(self, places: np.ndarray, random: np.random.Generator) -> np.ndarray:
        return self._paths(places, random)[:, -1]

    def _paths(self, places: np.ndarray, random: np.random.Generator) -> np.ndarray:
        go = partial(walk, self.log_density, steps=self._steps, random=random)
        return np.array([go(*own)[0] for own in zip(self._moves, places, strict=True)])

    def _chosen(
        self, past: np.ndarray, places: np.ndarray, peaks: Peaks, random: np.random.Generator
    ) -> Moves:
        """Independent draws get a share that grows with how often they are taken."""
        independent = independent_move(past, peaks)
        moved = walk(self.log_density, [(independent, 1)], places, 1, random)[0][-1] != places
        share = float(np.clip(4 * moved.mean(), 0.1, 0.7))
        local = [(emcee.moves.DEMove(), 0.85), (emcee.moves.StretchMove(), 0.15)]
        return [(independent, share), *((move, own * (1 - share)) for move, own in local)]


def walk(
    log_density: Callable[[np.ndarray], np.ndarray],
    moves: Moves,
    places: np.ndarray,
    steps: int,
    random: np.random.Generator,
    densities: np.ndarray | None = None,
) -> tuple[np.ndarray, np.ndarray]:
    """One emcee ensemble's places and log densities, after each of its steps."""
    count, size = places.shape
    sampler = emcee.EnsembleSampler(count, size, log_density, moves=moves, vectorize=True)
    # emcee's own prints its arrays on any exception, even on Ctrl-C, and takes rows apart.
    sampler.compute_log_prob = lambda rows: (log_density(rows), None)
    # emcee takes its seed only this way, and silently ignores any other kind of state.
    seed = np.random.RandomState(integer_seed(random)).get_state()
    densities = log_density(places) if densities is None else densities
    state = emcee.State(places, densities, None, seed, True)
    with np.errstate(invalid="ignore"):
        sampler.run_mcmc(state, steps, skip_initial_state_check=True)
    return sampler.get_chain(), sampler.get_log_prob()


def _correlation(before: np.ndarray, after: np.ndarray) -> float:
    """The largest of any dimension, with all ensembles together."""
    old, new = (np.vstack([*own]) - own.mean(axis=(0, 1)) for own in (before, after))
    sizes = np.sqrt(np.square(old).sum(axis=0) * np.square(new).sum(axis=0))
    return float(((old * new).sum(axis=0) / (sizes + 1e-300)).max())
