"""Sample a costly density in rounds, until its ensembles agree or the budget is spent.

In a round, scouts move on a surrogate until they have forgotten where they were. The plant is then
run once for each, all in one batch, and each is offered to a walker in exchange for its place. That
is the swap of parallel tempering, so the walkers follow the real density whatever the surrogate
is. Only draws that were made since the surrogate and the moves last changed are kept.
"""

from dataclasses import replace
from functools import partial
from itertools import count
from typing import Any

import numpy as np

from calib.base.errors import ComputationError
from calib.estimation.seeds import integer_seed
from calib.solver.workers import one_thread_for_algebra
from calib.steps.sample.chains import Chains, judge
from calib.steps.sample.proposals import Peaks, difference_move
from calib.steps.sample.scouts import Scouts, walk
from calib.steps.sample.surrogate import Surrogate, Target, plausible
from calib.study import Journal, Progress

ENSEMBLES, WALKERS = 2, 24
# The runs that the surrogate learns from, and how much they must have grown to be worth a lesson.
_MOST_LEARNT, _GROWTH = 12_000, 1.5
# A surrogate is good enough if runs give this many effective draws each.
_GOOD = 0.25
# Besides chance, this share of the runs may lie beyond an end of those that it knows.
_STRAYS = 0.003
# Where fewer exchanges than this succeed, walkers take steps of their own too.
_POOR, _MOST_WALKS = 0.2, 8
# Evaluations of the surrogate that a scout may take in a round.
_MOST_WORK = 500


def first_runs(dimensions: int) -> int:
    """Enough to learn a parabola from, and to choose the scouts among."""
    return 64 * max(6, -(-dimensions * (dimensions + 7) // 96))


@one_thread_for_algebra()
def run_ensembles(
    target: Target,
    clouds: np.ndarray,
    ess: float,
    most_runs: int,
    random: np.random.Generator,
    journal: Journal,
    progress: Progress | None = None,
) -> Chains:
    """`clouds[peak, run, dimension]` are the first guesses, of `first_runs` rows each.

    A round is a function of those before it and of its own seed, so a run that is resumed from the
    journal ends exactly as an unbroken one.
    """
    sampler = _Sampler(target, clouds, random, journal)
    numbers = count()
    while True:
        k = next(numbers)
        sampler.advance(journal.piece(f"steps-{k}", partial(sampler.round, integer_seed(random))))
        if not sampler.is_due:
            continue
        chains, runs = sampler.chains(ess), sampler.runs
        left = sampler.kept_runs * max(1 / chains.headway - 1, 0.1)
        wasteful = chains.headway * chains.ess_needed < _GOOD * sampler.kept_runs
        # The first round, which is always hasty, is the walkers' burn-in.
        unfit = sampler.explores or sampler.is_hasty
        if k and ((chains.converged and not unfit) or runs >= most_runs):
            return replace(chains, headway=chains.headway * (not unfit))
        worth = wasteful and left > runs and runs > _GROWTH * sampler.learnt_at
        if not k or ((unfit or worth) and runs < 0.7 * most_runs):
            sampler.learn(random)
        if progress:
            progress(runs, int(max(min(runs + left, most_runs), runs + 1)))


class _Sampler:
    def __init__(
        self, target: Target, clouds: np.ndarray, random: np.random.Generator, journal: Journal
    ) -> None:
        self._target, self._walks, self._taken, self._work = target, 0, 0.0, 0.0
        self._logits = np.vstack([*clouds.swapaxes(0, 1)])
        first = journal.piece("cloud", lambda: {"found": target.evaluate(self._logits)})
        self._found = first["found"]
        self.runs, self._failed, self._size = len(self._logits), 0, clouds.shape[2]
        if np.isfinite(self._found[:, 0]).mean() < 0.1:
            raise ComputationError(
                "most runs near the fit fail, so sampling cannot start; narrow the bounds"
            )
        self._peaks = Peaks(list(clouds), target.nearest)
        # Each walker is offered this many scouts a round.
        self._turns = max(8, -(-4 * self._size // WALKERS))
        chosen = self._among(self._logits, self._found, WALKERS, random)
        self._walkers, self._densities = self._logits[chosen], self._found[chosen, 0]
        self._latest = self._logits, self._found
        self.learn(random)

    def _among(
        self, logits: np.ndarray, found: np.ndarray, each: int, random: np.random.Generator
    ) -> np.ndarray:
        """Rows for each ensemble. One far down the slope would never catch up."""
        sound = plausible(found[:, 0], self._target.nearest(logits), logits.shape[1])
        return np.resize(random.permutation(np.flatnonzero(sound)), (ENSEMBLES, each))

    def learn(self, random: np.random.Generator) -> None:
        """A new surrogate, with which the draws begin again."""
        if self._taken < _POOR and self.runs > 6 * first_runs(self._size):
            self._walks = min(max(2 * self._walks, 1), _MOST_WALKS)
        else:
            self._walks //= 2
        # The walkers are sound, even if no scout was.
        logits = np.vstack([self._latest[0], *self._walkers])
        found = np.append(self._latest[1][:, 0], self._densities)[:, None]
        places = logits[self._among(logits, found, WALKERS * self._turns, random)]
        surrogate = Surrogate(self._target, self._logits, self._found)
        nearest = self._target.nearest(self._logits)
        known = self._logits[plausible(self._found[:, 0], nearest, self._size)]
        self._seen = known.min(axis=0), known.max(axis=0), len(known)
        # A young surrogate that has missed is not worth exploring to its ends.
        is_young = self.runs < 6 * first_runs(self._size)
        self.is_hasty = is_young and self._taken < _POOR
        works = self._work, _MOST_WORK / (6 if self.is_hasty else 1)
        self._scouts = Scouts(surrogate, places, self._peaks, works, random)
        self._work = self._scouts.work
        self._places, self.learnt_at = self._scouts.places, self.runs
        self._rounds: list[dict[str, np.ndarray]] = []
        self._judged = 0

    def round(self, seed: int) -> dict[str, Any]:
        random = np.random.default_rng(seed)
        places = self._scouts.advanced(self._places, random)
        tried: list[tuple[np.ndarray, np.ndarray]] = []

        def exact(rows: np.ndarray) -> np.ndarray:
            tried.append((rows.copy(), self._target.evaluate(rows)))
            return np.fmax(tried[-1][1][:, 0], -np.inf)

        # From here, the ensembles lie side by side in a turn's row.
        by_turn = places.reshape(ENSEMBLES, self._turns, WALKERS, -1).swapaxes(0, 1)
        offers = by_turn.reshape(self._turns, ENSEMBLES * WALKERS, -1).copy()
        heights = exact(np.vstack([*offers])).reshape(self._turns, -1)
        walkers, densities = np.vstack([*self._walkers]), self._densities.flatten()
        points, reached, taken = [], [], 0.0
        for offer, height in zip(offers, heights, strict=True):
            with np.errstate(invalid="ignore"):
                ours = densities - self._scouts.surrogate(walkers)
                theirs = height - self._scouts.surrogate(offer)
                swap = np.log(random.random(len(offer))) < theirs - ours
            walkers[swap], offer[swap], densities[swap] = offer[swap], walkers[swap], height[swap]
            if self._walks:
                moves = [(difference_move(np.vstack([*offers])), 1.0)]
                path = walk(exact, moves, walkers, self._walks, random, densities)
                walkers, densities = (own[-1].copy() for own in path)
            points.append(walkers.copy())
            reached.append(densities.copy())
            taken += swap.mean() / self._turns
        shape = self._turns, ENSEMBLES, WALKERS
        return {
            "places": offers.reshape(*shape, -1).swapaxes(0, 1).reshape(places.shape),
            "points": np.reshape(points, (*shape, -1)).swapaxes(0, 1),
            "densities": np.reshape(reached, shape).swapaxes(0, 1),
            "logits": np.vstack([rows for rows, _ in tried]),
            "found": np.vstack([found for _, found in tried]),
            "taken": taken,
        }

    def advance(self, done: dict[str, np.ndarray]) -> None:
        self._latest = logits, found = done.pop("logits"), done.pop("found")
        self._logits = np.vstack([self._logits, logits])[-_MOST_LEARNT:]
        self._found = np.vstack([self._found, found])[-_MOST_LEARNT:]
        self.runs += len(logits)
        self._failed += int(np.isnan(found[:, 0]).sum())
        self._places, self._taken = done.pop("places"), float(done["taken"])
        self._walkers, self._densities = done["points"][:, -1], done["densities"][:, -1]
        self._rounds.append(done)

    @property
    def kept_runs(self) -> int:
        return self.runs - self.learnt_at

    @property
    def is_due(self) -> bool:
        """Long chains are looked at only when they have grown by a tenth."""
        return len(self._rounds) >= 1.1 * self._judged

    @property
    def explores(self) -> bool:
        """Whether plausible runs lie beyond those that the surrogate knows, more than by chance."""
        sound = plausible(self._found[:, 0], self._target.nearest(self._logits), self._size)
        is_new = np.arange(len(sound)) >= len(sound) - self.kept_runs
        new, (lowest, highest, seen) = self._logits[sound & is_new], self._seen
        beyond = max((new < lowest).sum(axis=0).max(), (new > highest).sum(axis=0).max())
        chance = (1 + np.log(2 * self._size)) / (1 - min(self._scouts.memory, 0.5))
        return bool(beyond > _STRAYS * len(new) + chance * (1 + len(new) / seen))

    def chains(self, ess: float) -> Chains:
        points, densities = (
            np.concatenate([one[key] for one in self._rounds], axis=1)
            for key in ("points", "densities")
        )
        self._judged = len(self._rounds)
        chains = judge(self._target, points, densities, ess, self._scouts.memory)
        return replace(chains, runs=self.runs, failed=self._failed)
