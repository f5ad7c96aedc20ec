"""Run Python code in other processes of this machine, since its threads take turns."""

from collections.abc import Callable, Sequence
from concurrent.futures import BrokenExecutor, Future
from functools import partial
from typing import Any

from loky import get_reusable_executor

_IDLE_SECONDS = 120
_ONE_THREAD = dict.fromkeys(("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"), "1")


def submit(
    jobs: int, function: Callable[[Any, Any], Any], shared: Any, items: Sequence[Any]
) -> list[Callable[[], Any]]:
    """Start `function(shared, item)` for each item. Each answer waits for its own result.

    It raises BrokenExecutor only if that very item ends its process.
    """

    def pool() -> Any:
        return get_reusable_executor(jobs, timeout=_IDLE_SECONDS, env=_ONE_THREAD)

    def start(item: Any) -> Future[Any] | None:
        try:
            return pool().submit(function, shared, item)
        except BrokenExecutor:
            return None

    def answer(future: Future[Any] | None, item: Any) -> Any:
        try:
            if future and not isinstance(future.exception(), BrokenExecutor):
                return future.result()
            # One process that dies takes all pending work with it, so each is tried alone.
            return pool().submit(function, shared, item).result()
        except KeyboardInterrupt:
            pool().shutdown(wait=False, kill_workers=True)
            raise

    return [partial(answer, start(item), item) for item in items]
