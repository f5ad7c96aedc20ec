"""Spread a batch of runs over the cores, or a cluster. Nothing else runs in parallel."""

import os
import threading
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import CancelledError, ThreadPoolExecutor
from contextlib import contextmanager
from functools import cache, partial
from importlib import import_module
from itertools import pairwise
from typing import Any, TypeVar

from threadpoolctl import ThreadpoolController

from calib.base.errors import InputError
from calib.solver.cluster import Cluster

T = TypeVar("T")

# Long enough for lanes to be refilled, short enough to bound memory and to answer Ctrl-C.
_MOST_GROUPS, _MOST_VALUES = 8, 1_000_000
# A thread of `side_by_side` has the event `stop`.
_THREAD = threading.local()


class Workers:
    def __init__(self, jobs: int | None) -> None:
        if jobs is not None and (not isinstance(jobs, int) or jobs < 1):
            raise InputError(f"jobs is {jobs}; give a whole number of 1 or more")
        self.jobs = jobs or _cores()
        self._pool: tuple[int, ThreadPoolExecutor] | None = None
        self.cluster: Cluster | None = None

    def __reduce__(self) -> tuple[type, tuple[int]]:
        """On a cluster, each task has one core."""
        return Workers, (1,)

    def spread(
        self, function: Callable[[Any, Any], T], shared: Any, items: Sequence[Any]
    ) -> list[Callable[[], T]]:
        """For each item, what gives `function(shared, item)`: when asked, or from the cluster."""
        if self.cluster:
            return self.cluster.submit(function, shared, items)
        return [partial(function, shared, item) for item in items]

    @contextmanager
    def side_by_side(
        self, function: Callable[[Any, Any], T], shared: Any, items: Sequence[Any]
    ) -> Iterator[list[Callable[[], T]]]:
        """As `spread`, but without a cluster they go on together, and share the cores.

        Whatever is unfinished stops on leaving.
        """
        if self.cluster or self.jobs == 1:
            yield self.spread(function, shared, items)
            return
        stop, _ = threading.Event(), self._threads()
        with ThreadPoolExecutor(self.jobs + 1, "calib", setattr, (_THREAD, "stop", stop)) as pool:
            try:
                yield [pool.submit(function, shared, item).result for item in items]
            finally:
                stop.set()
                pool.shutdown(cancel_futures=True)

    def map(
        self, task: Callable[[slice], T], count: int, lanes: int, width: int = 1
    ) -> Iterator[tuple[slice, T]]:
        """Call `task` on consecutive slices of `count` runs, and yield the results in order.

        Each run makes `width` values.
        """
        groups, most = -(-count // lanes), min(_MOST_VALUES // (lanes * width + 1), _MOST_GROUPS)
        rounds = max(-(-groups // (self.jobs * max(most, 1))), 1)
        pieces = min(groups, rounds * self.jobs)
        edges = [min(groups * i // max(pieces, 1) * lanes, count) for i in range(pieces + 1)]
        slices = [slice(*ends) for ends in pairwise(edges)]
        if (stop := getattr(_THREAD, "stop", None)) and stop.is_set():
            raise CancelledError
        threaded = self.jobs > 1 and (len(slices) > 1 or stop is not None)
        results = self._threads().map(task, slices) if threaded else map(task, slices)
        yield from zip(slices, results, strict=True)

    def _threads(self) -> ThreadPoolExecutor:
        # A forked process inherits the pool, but none of its threads.
        if self._pool is None or self._pool[0] != os.getpid():
            self._pool = os.getpid(), ThreadPoolExecutor(self.jobs, "calib")
        return self._pool[1]


@contextmanager
def one_thread_for_algebra() -> Iterator[None]:
    """Our matrices are small, and BLAS's idle threads would take the cores from the plant."""
    with _controller().limit(limits=1, user_api="blas"):
        yield


@cache
def _controller() -> ThreadpoolController:
    # It knows only the libraries that are loaded, and SciPy has a BLAS of its own.
    import_module("scipy.linalg")
    return ThreadpoolController()


def _cores() -> int:
    if hasattr(os, "sched_getaffinity"):
        return len(os.sched_getaffinity(0))
    return os.cpu_count() or 1
