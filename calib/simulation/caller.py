"""Call a user's function for many rows: here, in other processes, or on a cluster."""

import sys
from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass
from functools import partial
from itertools import chain

import cloudpickle
import numpy as np

from calib.base.errors import InputError, warn
from calib.simulation.calls import Answer, Call, Function, answer, answers_apart
from calib.simulation.tally import current
from calib.solver import processes
from calib.solver.workers import Workers

# Other processes pay if a call takes the first time, and all calls of a step the second.
_QUICK, _WORTH_STARTING = 0.005, 1.0
# Calls that are sent together take about so many seconds.
_TASK = 0.1


@dataclass
class _Route:
    """How a step is calling the function."""

    spent: float = 0.0
    # A call that was made here, which other processes must answer alike.
    witness: tuple[Call, Answer] | None = None
    packed: bytes | None = None
    stays_here: bool = False


@dataclass
class Caller:
    function: Function
    digest: str
    workers: Workers
    # That a call takes, of late.
    seconds: float

    @property
    def width(self) -> int:
        """How many calls can run at once."""
        return self.workers.cluster.size if self.workers.cluster else self.workers.jobs

    def answers(self, calls: Sequence[Call]) -> Iterator[Answer]:
        route: _Route = current().shared.routes.setdefault(self.digest, _Route())
        for i, call in enumerate(calls):
            if route.packed is None and self._pays(route, len(calls) - i):
                self._open(route)
            if route.packed is not None:
                yield from self._apart(route.packed, calls[i:])
                return
            found = answer(self.function, call)
            route.spent += found.seconds
            if found.values is not None:
                route.witness = call, found
                self.seconds += (min(found.seconds, 2 * self.seconds) - self.seconds) / 4
            yield found

    def _pays(self, route: _Route, count: int) -> bool:
        if route.stays_here or route.witness is None or count < 2:
            return False
        is_long = self.seconds > _QUICK and route.spent + count * self.seconds > _WORTH_STARTING
        return bool(self.workers.cluster) or (self.workers.jobs > 1 and is_long)

    def _open(self, route: _Route) -> None:
        """Find a form in which the function travels, and gives the same numbers on arrival."""
        assert route.witness
        (call, ours), why = route.witness, ""
        for pack in (_by_value, cloudpickle.dumps):
            try:
                packed = pack(self.function)
                [theirs] = self._submit(packed, [[call]])[0]()
            except Exception as error:
                why = f"{type(error).__name__}: {error}"
                continue
            assert ours.values is not None
            if theirs.values is not None and np.allclose(theirs.values, ours.values, 1e-7, 0, True):
                route.packed = packed
                return
            why = theirs.reason or "it gives other numbers there"
        route.stays_here = True
        warn(
            [
                f"The function cannot run in another process ({why}), so it is called one at a "
                "time. Let it set up its simulator itself, or pass jobs=1."
            ]
        )

    def _submit(self, packed: bytes, tasks: list[Sequence[Call]]) -> list[Callable[[], list]]:
        cluster = self.workers.cluster
        submit = cluster.submit if cluster else partial(processes.submit, self.workers.jobs)
        return submit(answers_apart, packed, tasks)

    def _apart(self, packed: bytes, calls: Sequence[Call]) -> Iterator[Answer]:
        size = int(np.clip(_TASK / self.seconds, 1, -(-len(calls) // self.width)))
        tasks = [calls[i : i + size] for i in range(0, len(calls), size)]
        for task, wait in zip(tasks, self._submit(packed, tasks), strict=True):
            try:
                yield from wait()
            except InputError:
                raise
            except Exception as error:
                if len(task) > 1:
                    yield from chain(*(self._apart(packed, [call]) for call in task))
                else:
                    yield Answer((), None, "the function ended the process that ran it", str(error))


def _by_value(function: Function) -> bytes:
    """With the code and the variables of its own module, which a worker may be unable to import."""
    inner = getattr(function, "func", function)
    module = sys.modules.get(getattr(inner, "__module__", ""))
    if module is None or module.__name__ in cloudpickle.list_registry_pickle_by_value():
        return cloudpickle.dumps(function)
    cloudpickle.register_pickle_by_value(module)
    try:
        return cloudpickle.dumps(function)
    finally:
        with suppress(ValueError):
            cloudpickle.unregister_pickle_by_value(module)
