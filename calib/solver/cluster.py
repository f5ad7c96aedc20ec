"""Run tasks on a Dask cluster. All that a worker needs travels with the task, not on a disk."""

import pickle
import threading
from collections.abc import Callable, Sequence
from functools import lru_cache
from typing import Any

import casadi

from calib.base.errors import ComputationError, InputError
from calib.base.version import __version__

_CONNECT_SECONDS, _WORKER_SECONDS = 15, 3600
# CasADi builds symbols for one thread at a time, so a worker process runs one task at once.
_LOCK = threading.Lock()


class Cluster:
    def __init__(self, address: str) -> None:
        try:
            from distributed import Client
        except ImportError:
            raise InputError('a scheduler needs Dask; install "sludge-calib[cluster]"') from None
        try:
            self._client = Client(address, timeout=_CONNECT_SECONDS, set_as_default=False)
        except (OSError, ValueError) as error:
            raise InputError(
                f"no scheduler answers at {address} ({error}); check the address"
            ) from None

    @property
    def size(self) -> int:
        """The number of worker processes, for now."""
        return max(len(self._client.nthreads()), 1)

    def submit(
        self, function: Callable[[Any, Any], Any], shared: Any, items: Sequence[Any]
    ) -> list[Callable[[], Any]]:
        """Start `function(shared, item)` for each item. Each answer waits for its own result."""
        try:
            self._client.wait_for_workers(1, timeout=_WORKER_SECONDS)
        except TimeoutError:
            raise ComputationError(
                "no worker joined the cluster within an hour; start some"
            ) from None
        with casadi.global_pickle_context():
            packed = pickle.dumps(shared)
        # As a task and not as scattered data, so that it outlives the worker that holds it.
        held = self._client.submit(bytes, packed, pure=False)
        futures = [
            self._client.submit(_work, __version__, function, held, item, pure=False)
            for item in items
        ]
        return [future.result for future in futures]


@lru_cache(maxsize=2)
def _unpack(packed: bytes) -> Any:
    with casadi.global_unpickle_context():
        return pickle.loads(packed)


def _work(version: str, function: Callable[[Any, Any], Any], packed: bytes, item: Any) -> Any:
    if version != __version__:
        raise ComputationError(
            f"a worker has calib {__version__} and not {version}; install the same"
        )
    with _LOCK:
        return function(_unpack(packed), item)
