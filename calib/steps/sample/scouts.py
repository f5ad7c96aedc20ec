"""emcee ensembles on the surrogate, whose members are offered to the real density's walkers."""

from collections.abc import Callable
from functools import partial

import emcee
import numpy as np

from calib.estimation.seeds import integer_seed
from calib.steps.sample.proposals import LEAPS, Peaks, hamiltonian_move, independent_move
from calib.steps.sample.surrogate import Surrogate

Moves = list[tuple[emcee.moves.Move, float]]

_FIRST_WORK, _LEAST_STEPS = 12.0, 6
# A leap costs more than an evaluation. Leaps are tried where cheaper moves jump less than this.
_LEAPS_COST, _SLOW = 1.5 * LEAPS, 0.03
# Correlations of a scout's place with its last: one that can be measured, and one that is none.
_MEASURABLE, _FORGOTTEN = 0.3, 0.05
# Scouts that widen by this factor have not yet found the whole of the surrogate.
_SPREADING = 1.2


class Scouts:
    """Their moves and their steps a round are settled here, and never change.

    Places are [ensemble, scout, dimension]. `memory` is the correlation from round to round,
    if any is left. `works` are evaluations of the surrogate in a round: a guess at the `work` that
    it takes to forget, and the most allowed.
    """

    def __init__(
        self,
        surrogate: Surrogate,
        places: np.ndarray,
        peaks: Peaks,
        works: tuple[float, float],
        random: np.random.Generator,
    ) -> None:
        self.surrogate = surrogate
        past, most_work, size = np.vstack([*places]), works[1], places.shape[2]
        work = min(max(works[0] / 2, _FIRST_WORK), most_work)
        while True:
            self._moves, cost = self._chosen(past, places[0], peaks, work > 8 * _FIRST_WORK, random)
            self._steps = max(round(work / cost), _LEAST_STEPS)
            paths = self._paths(places, random)
            kept = _correlation(places, paths[:, -1])
            spreads = (paths[:, -1].std(axis=(0, 1)) > _SPREADING * places.std(axis=(0, 1))).any()
            places, past = paths[:, -1], paths[:, self._steps // 2 :].reshape(-1, size)
            if (kept < _MEASURABLE and not spreads) or work >= most_work:
                break
            work = min(4 * self._steps * cost, most_work)
        rate = -np.log(np.clip(kept, _FORGOTTEN, 0.99)) / self._steps
        wanted = round(-np.log(_FORGOTTEN) / rate)
        self._steps = min(wanted, max(round(most_work / cost), _LEAST_STEPS))
        self.memory = float(np.exp(-rate * self._steps)) * (self._steps < wanted)
        self.places, self.work = places, wanted * cost

    def advanced(self, places: np.ndarray, random: np.random.Generator) -> np.ndarray:
        return self._paths(places, random)[:, -1]

    def _paths(self, places: np.ndarray, random: np.random.Generator) -> np.ndarray:
        go = partial(walk, self.surrogate, self._moves, steps=self._steps, random=random)
        return np.array([go(own)[0] for own in places])

    def _chosen(
        self,
        past: np.ndarray,
        places: np.ndarray,
        peaks: Peaks,
        may_leap: bool,
        random: np.random.Generator,
    ) -> tuple[Moves, float]:
        """Most steps go to the move that jumps furthest for its cost. With the cost of a step."""

        def jump(move: emcee.moves.Move) -> float:
            moved = walk(self.surrogate, [(move, 1)], places, 1, random)[0][-1] - places
            return float(np.minimum(np.square(moved) / (past.var(axis=0) + 1e-300), 4).mean())

        gamma = 2.38 / np.sqrt(2 * places.shape[1])
        cheap = [
            independent_move(past, peaks),
            *(emcee.moves.DEMove(gamma0=gamma * x) for x in (1, 0.4)),
        ]
        tried = [(jump(move), 1.0, move) for move in cheap]
        if may_leap and max(one[0] for one in tried) < _SLOW:
            leaps = [hamiltonian_move(past, self.surrogate.slopes, x) for x in (0.25, 0.1, 0.04)]
            tried += [(jump(move) / _LEAPS_COST, _LEAPS_COST, move) for move in leaps]
        _, cost, best = max(tried, key=lambda one: one[0])
        others = [(move, 0.1) for move in (*cheap, emcee.moves.StretchMove())]
        return [(best, 0.6), *others], 0.6 * cost + 0.4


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
    with np.errstate(invalid="ignore", over="ignore"):
        sampler.run_mcmc(state, steps, skip_initial_state_check=True)
    return sampler.get_chain(), sampler.get_log_prob()


def _correlation(before: np.ndarray, after: np.ndarray) -> float:
    """The largest of any dimension, with all ensembles together."""
    old, new = (np.vstack([*own]) - own.mean(axis=(0, 1)) for own in (before, after))
    sizes = np.sqrt(np.square(old).sum(axis=0) * np.square(new).sum(axis=0))
    return float(((old * new).sum(axis=0) / (sizes + 1e-300)).max())
