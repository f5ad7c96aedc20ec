"""Ridge regression or boosted trees, whichever predicts left-out blocks of the calibration better.

A row that calibrates is predicted from the other blocks, so every prediction is of unseen data.
"""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import cache, partial

import numpy as np
from sklearn.ensemble import HistGradientBoostingRegressor
from sklearn.linear_model import ridge_regression
from threadpoolctl import ThreadpoolController

from calib.estimation.blocks import blocks_of

CONSTANT, RIDGE, TREES = "constant", "ridge", "boosted trees"
BLOCKS = 4
# Fewer values than these support no regression, and no trees.
_LEAST, _LEAST_FOR_TREES = 3 * BLOCKS, 60
# For each row, with features of unit variance.
_PENALTIES = np.geomspace(1e-3, 100, 11)
# Slow features can mimic any drift, so ridge is also tried without those that remember more days.
_MEMORIES = (1, np.inf)
# Neighbouring rows are much alike, so the trees learn from this many at most.
_MOST_ROWS, _ROUNDS, _EVERY = 1000, 30, 6
_MOST_FEATURES, _BINS = 24, 32

# From features and values to learn from, and further features: predictions for each setting.
_Method = Callable[[np.ndarray, np.ndarray, np.ndarray], np.ndarray]


@dataclass(frozen=True)
class Regression:
    """`ahead` has the later half of the rows that were seen, each from the blocks before it."""

    method: str
    predicted: np.ndarray
    ahead: np.ndarray


def regress(
    features: np.ndarray,
    memories: np.ndarray,
    seen: np.ndarray,
    days: np.ndarray,
    known: np.ndarray,
) -> Regression:
    """`known` are the values of the rows that are `seen`, which are at `days`."""
    blocks, own = blocks_of(days, BLOCKS), features[seen]
    found = Regression(CONSTANT, np.full(len(features), known.mean()), 0 * known + known.mean())
    if len(known) < _LEAST or len(np.unique(blocks)) < BLOCKS:
        return found
    best: tuple[float, str, _Method, int, np.ndarray] | None = None
    for name, method in _methods(memories, len(known)):
        left_out = np.hstack(
            [method(own[blocks != k], known[blocks != k], own[blocks == k]) for k in range(BLOCKS)]
        )
        errors = np.square(left_out - known).mean(axis=1)
        if best is None or errors.min() < best[0]:
            best = errors.min(), name, method, int(errors.argmin()), left_out[errors.argmin()]
    assert best
    _, name, method, setting, found.predicted[seen] = best
    if not seen.all():
        found.predicted[~seen] = method(own, known, features[~seen])[setting]
    # The last block has been predicted from those before it already.
    ahead = np.where(blocks == BLOCKS - 1, found.predicted[seen], np.nan)
    for k in range(BLOCKS // 2, BLOCKS - 1):
        ahead[blocks == k] = method(own[blocks < k], known[blocks < k], own[blocks == k])[setting]
    return Regression(name, found.predicted, ahead)


def _methods(memories: np.ndarray, count: int) -> Iterator[tuple[str, _Method]]:
    yield CONSTANT, lambda _, known, asked: np.full((1, len(asked)), known.mean())
    for kept in (
        np.unique([memories <= most for most in _MEMORIES], axis=0) if len(memories) else ()
    ):
        if kept.any():
            yield RIDGE, partial(_ridge, kept)
    if len(memories) and count >= _LEAST_FOR_TREES:
        yield TREES, _trees


def _ridge(kept: np.ndarray, own: np.ndarray, known: np.ndarray, asked: np.ndarray) -> np.ndarray:
    """It goes no further than it has seen, in any feature or in its prediction."""
    own, asked = own[:, kept], asked[:, kept]
    asked = np.clip(asked, own.min(axis=0), own.max(axis=0))
    centre, size = own.mean(axis=0), own.std(axis=0) + 1e-9 * np.abs(own).max(axis=0) + 1e-300
    targets = np.tile((known - known.mean())[:, None], len(_PENALTIES))
    weights = ridge_regression(
        (own - centre) / size, targets, len(own) * _PENALTIES, check_input=False
    )
    predicted = known.mean() + weights @ ((asked - centre) / size).T
    return np.clip(predicted, known.min(), known.max())


def _trees(own: np.ndarray, known: np.ndarray, asked: np.ndarray) -> np.ndarray:
    # The golden ratio falls in step with no daily cycle.
    rows = np.arange(len(known)) * 0.618034 % 1 < _MOST_ROWS / len(known)
    kept = _telling(own[rows], known[rows])
    own, asked = own[rows][:, kept], asked[:, kept]
    # Binned here at once, which is quicker than scikit-learn's way.
    edges = np.sort(own, axis=0)[np.arange(1, _BINS) * len(own) // _BINS].T
    own, asked = (
        np.transpose([np.searchsorted(*pair) for pair in zip(edges, x.T, strict=True)])
        for x in (own, asked)
    )
    # Its own early stopping would split the rows at random, which leaks in a time series.
    trees = HistGradientBoostingRegressor(
        learning_rate=0.19,
        max_iter=_ROUNDS,
        max_leaf_nodes=6,
        min_samples_leaf=int(np.clip(len(own) // 20, 5, 20)),
        max_features=0.4,
        max_bins=_BINS,
        early_stopping=False,
        random_state=0,
    )
    # With more threads, the trees wait for each other on a busy machine.
    with _threads().limit(limits=1, user_api="openmp"):
        stages = list(trees.fit(own, known[rows]).staged_predict(asked))
    return np.array(stages[_EVERY - 1 :: _EVERY])


def _telling(features: np.ndarray, known: np.ndarray) -> list[int]:
    """One by one, the feature most like what half of each earlier one has left of `known`."""
    centred, left = features - features.mean(axis=0), known - known.mean()
    centred /= np.linalg.norm(centred, axis=0) + 1e-300
    likeness, pull = centred.T @ centred, centred.T @ left
    kept: list[int] = []
    for _ in range(min(_MOST_FEATURES, len(pull))):
        sizes = np.abs(pull)
        sizes[kept] = -1
        kept.append(best := int(sizes.argmax()))
        pull = pull - likeness[best] * pull[best] / 2
    return kept


_threads = cache(ThreadpoolController)
