"""Keep a process, and those that it starts, to the files of one folder. `calib app` does so."""

import os
from collections.abc import Iterable
from pathlib import Path

from calib.base.errors import InputError

VARIABLE = "CALIB_ONLY_IN"


def is_up() -> bool:
    return bool(os.environ.get(VARIABLE))


def permitted(path: Path, others: Iterable[Path] = ()) -> Path:
    """`path`, unless it or a link on its way leads out of the folder, and out of any `others`."""
    if is_up():
        real = Path(os.path.realpath(path)) if "\0" not in str(path) else Path(os.devnull)
        if not any(real.is_relative_to(x.resolve()) for x in (Path(os.environ[VARIABLE]), *others)):
            raise InputError(
                f'"{path.name}" lies outside the folder that the app was started in, or is a link '
                "that leads out of it; copy the file into that folder"
            )
    return path
