"""Where the cache lives, and how to write a file without endangering the one that it replaces."""

import os
import uuid
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from platformdirs import user_cache_path


def cache_folder() -> Path:
    """The folder for compiled plants and downloads: `CALIB_CACHE_DIR`, or the user's cache."""
    chosen = os.environ.get("CALIB_CACHE_DIR")
    return Path(chosen) if chosen else user_cache_path("sludge-calib", appauthor=False)


@contextmanager
def replacing(path: Path) -> Iterator[Path]:
    """Yield a path beside `path`, which takes its place only if the block succeeds."""
    draft = path.with_name(f".{uuid.uuid4().hex}.{path.name}")
    try:
        yield draft
        draft.replace(path)
    finally:
        draft.unlink(missing_ok=True)
