"""Where the cache lives, and how to write a file without endangering the one that it replaces."""

import os
import uuid
from collections.abc import Iterator
from contextlib import contextmanager
from functools import cache
from hashlib import sha256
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


@cache
def source_digest(folder: Path) -> str:
    """Of the code below `folder`. What other code stored is stale, whatever its version number."""
    return sha256(b"".join(path.read_bytes() for path in sorted(folder.rglob("*.py")))).hexdigest()
