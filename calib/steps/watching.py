"""Tell a Python user how long work will take, and in a notebook how far it has come."""

import sys
import time
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from calib.simulation.function import FunctionSimulator
from calib.study import Progress, Study

# In seconds: a function is slow from the first for a call, or from the second for a step.
_SLOW_CALL, _SLOW_STEP = 0.02, 10.0
_REDRAWN = 0.2


def announce(study: Study, name: str, runs: int) -> None:
    """Before a step that calls a slow function about so many times."""
    simulators = [part.simulator for part in study.parts.values()]
    callers = [one.caller for one in simulators if isinstance(one, FunctionSimulator)]
    seconds = sum(caller.seconds for caller in callers)
    if runs and (seconds >= _SLOW_CALL or runs * seconds >= _SLOW_STEP):
        width = callers[0].width
        total = _duration(runs * seconds)
        shared = f", or as little as {_duration(runs * seconds / width)} on {width} workers"
        print(
            f"{name} will need about {runs:,} runs of {_duration(seconds)} each: "
            f"{total}{shared * (width > 1)}.",
            file=sys.stdout if _in_notebook() else sys.stderr,
            flush=True,
        )


def _duration(seconds: float) -> str:
    size, unit = (3600, "h") if seconds > 5400 else (60, "min") if seconds > 90 else (1, "s")
    return f"{float(f'{seconds / size:.2g}'):g} {unit}"


def _in_notebook() -> bool:
    shell = "IPython" in sys.modules and sys.modules["IPython"].get_ipython()
    return hasattr(shell, "kernel")


@contextmanager
def watched(name: str) -> Iterator[Progress | None]:
    """In a notebook, a bar that needs no widgets and goes when the work ends."""
    if not _in_notebook():
        yield None
        return
    display: Any = sys.modules["IPython"].display.display

    def bar(state: str = "") -> dict[str, str]:
        return {"text/html": f"<progress{state}></progress> {name}", "text/plain": f"{name}..."}

    handle, drawn = display(bar(), raw=True, display_id=True), time.monotonic()

    def progress(done: int, total: int) -> None:
        nonlocal drawn
        if time.monotonic() > drawn + _REDRAWN:
            handle.update(bar(f' value="{done}" max="{total}"'), raw=True)
            drawn = time.monotonic()

    try:
        yield progress
    finally:
        handle.update({"text/html": "", "text/plain": ""}, raw=True)
