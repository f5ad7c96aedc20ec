"""Copy a shipped study."""

import shutil
from importlib.resources import files
from pathlib import Path

from calib.base.errors import InputError, Location, suggest


def copy_example(folder: Path, name: str) -> Path:
    shipped = Path(str(files("calib_studies")))
    examples = sorted(path.parent.name for path in shipped.glob("*/study.yaml"))
    if name not in examples:
        raise InputError(f'no example "{name}"; {suggest(name, examples)}')
    sources = [path for path in (shipped / name).iterdir() if path.is_file()]
    make_room(folder, [path.name for path in sources])
    for path in sources:
        shutil.copyfile(path, folder / path.name)
    return folder / "study.yaml"


def make_room(folder: Path, names: list[str]) -> None:
    for name in names:
        if (folder / name).exists():
            raise InputError(
                "this file exists already; choose a new folder", Location(folder / name)
            )
    try:
        folder.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise InputError(f"cannot make this folder ({error.strerror})", Location(folder)) from None
