"""Copy a shipped study."""

import shutil
from importlib.resources import files
from pathlib import Path

from calib.base.errors import InputError, Location, suggest


def _shipped() -> dict[str, Path]:
    return {
        x.parent.name: x for x in sorted(Path(str(files("calib_studies"))).glob("*/study.yaml"))
    }


def examples(with_data: bool = False) -> list[str]:
    """Their names; perhaps only of those that need no download."""
    return [k for k, path in _shipped().items() if not (with_data and b"url:" in path.read_bytes())]


def example_files(name: str) -> list[Path]:
    if name not in examples():
        raise InputError(f'no example "{name}"; {suggest(name, examples())}')
    return [path for path in _shipped()[name].parent.iterdir() if path.is_file()]


def copy_example(folder: Path, name: str) -> Path:
    sources = example_files(name)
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
