"""What one step's calls of a function gave: counted, remembered, and kept for a resumed run."""

import sqlite3
import time
from collections.abc import Iterator, Mapping
from contextlib import closing, contextmanager, suppress
from contextvars import ContextVar
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np

_MOST_REMEMBERED = 5_000_000
# A result is stored unless the function makes its bytes faster than this, in each second.
_NOT_WORTH_STORING = 5e7
_COMMIT_SECONDS = 1.0
# The attributes that a step's result has if the model is a function.
OF_CALLS = ("calls", "failed", "failure", "traceback")


@dataclass
class Shared:
    """What a step shares with those that it calls. It ends with them, as a function may change."""

    memory: dict[bytes, np.ndarray] = field(default_factory=dict)
    # By each function's digest, how it is being called.
    routes: dict[str, Any] = field(default_factory=dict)


@dataclass
class Tally:
    shared: Shared = field(default_factory=Shared)
    store: sqlite3.Connection | None = None
    calls: int = 0
    failed: int = 0
    # Of the first failed call: one line, and its numbers with any traceback.
    reason: str = ""
    traceback: str = ""
    _committed: float = 0.0

    def recall(self, key: bytes) -> np.ndarray | None:
        if key in self.shared.memory or self.store is None:
            return self.shared.memory.get(key)
        row = self.store.execute("select result from calls where key = ?", (key,)).fetchone()
        if row is None:
            return None
        self.calls += 1
        return self._remember(key, np.frombuffer(row[0]))

    def keep(self, key: bytes, result: np.ndarray, seconds: float) -> None:
        self.calls += 1
        self._remember(key, result.ravel())
        if self.store and result.nbytes <= 1000 + seconds * _NOT_WORTH_STORING:
            self.store.execute("replace into calls values (?, ?)", (key, result.tobytes()))
            if time.monotonic() + seconds > self._committed + _COMMIT_SECONDS:
                self.store.commit()
                self._committed = time.monotonic()

    def fail(self, reason: str, traceback: str) -> None:
        self.calls, self.failed = self.calls + 1, self.failed + 1
        # A traceback tells more than a NaN that came before it.
        if not self.reason or ("Traceback" in traceback and "Traceback" not in self.traceback):
            self.reason, self.traceback = reason, traceback

    @property
    def attrs(self) -> dict[str, Any]:
        return dict(
            zip(OF_CALLS, (self.calls, self.failed, self.reason, self.traceback), strict=True)
        )

    def _remember(self, key: bytes, result: np.ndarray) -> np.ndarray:
        memory = self.shared.memory
        memory[key] = result
        while len(memory) * (result.size + 50) > _MOST_REMEMBERED:
            del memory[next(iter(memory))]
        return result


def failed_runs(name: str, attrs: Mapping[str, Any]) -> str:
    """What to say of the result of this name, if its attributes count any failed runs."""
    if "calls" not in attrs:
        return (
            f"{attrs['failed']} runs for the {name} failed and were left out. "
            "Narrow the bounds if they allow a plant that cannot exist."
        )
    return (
        f"{attrs['failed']} of {attrs['calls']} runs for the {name} failed and were left out. In "
        f'one, {attrs["failure"]}. Its values are in the result\'s attribute "traceback".'
    )


_CURRENT: ContextVar[Tally | None] = ContextVar("tally", default=None)


def current() -> Tally:
    return _CURRENT.get() or Tally()


@contextmanager
def counting(folder: Path | None = None) -> Iterator[Tally]:
    """Calls within go to a new tally, and are stored in any `folder`."""
    tally = Tally(current().shared, _opened(folder / "calls.sqlite") if folder else None)
    token = _CURRENT.set(tally)
    try:
        yield tally
    finally:
        _CURRENT.reset(token)
        if tally.store:
            with closing(tally.store), suppress(sqlite3.Error):
                tally.store.commit()


def _opened(path: Path) -> sqlite3.Connection | None:
    """None if the file is damaged, or on a disk that SQLite cannot use."""
    path.parent.mkdir(parents=True, exist_ok=True)
    with suppress(sqlite3.Error):
        store = sqlite3.connect(path)
        store.execute("create table if not exists calls (key blob primary key, result blob)")
        return store
    return None
