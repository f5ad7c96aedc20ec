"""Progress as lines of text, for a program that has started a command and watches it."""

import os
import sys
import time
from collections.abc import Callable

VARIABLE, PREFIX = "CALIB_PROGRESS", "progress:"
_PAUSE = 0.25


def in_lines(step: str) -> Callable[[int, int], None]:
    """What writes a line now and then, if the environment asks. A total of zero is unknown."""
    is_asked, last = bool(os.environ.get(VARIABLE)), 0.0

    def write(done: int, total: int) -> None:
        nonlocal last
        if is_asked and (done == total or time.monotonic() > last + _PAUSE):
            print(PREFIX, step, int(done), int(total), file=sys.stderr, flush=True)
            last = time.monotonic()

    write(0, 0)
    return write
