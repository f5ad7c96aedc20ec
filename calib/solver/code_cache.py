"""Machine code on disk. Whatever is wrong with the cache, the only cost is compiling again."""

import os
import stat
from contextlib import suppress
from hashlib import sha256
from pathlib import Path

from calib.base.storage import cache_folder, replacing

MOST_FILES = 500


def read(key: str) -> bytes | None:
    try:
        with _path(key).open("rb") as file:
            status = os.fstat(file.fileno())
            content = file.read()
    except OSError:
        return None
    # This code will be executed, so a file that another user could have written is not used.
    if hasattr(os, "getuid") and (
        status.st_uid != os.getuid() or status.st_mode & (stat.S_IWGRP | stat.S_IWOTH)
    ):
        return None
    checksum, code = content[:32], content[32:]
    return code if checksum == _checksum(key, code) else None


def write(key: str, code: bytes) -> None:
    path = _path(key)
    with suppress(OSError):
        path.parent.mkdir(parents=True, exist_ok=True)
        with replacing(path) as draft:
            draft.write_bytes(_checksum(key, code) + code)
            draft.chmod(0o644)
        by_age = sorted(path.parent.glob("*.bin"), key=lambda file: file.stat().st_mtime)
        for old in by_age[:-MOST_FILES]:
            old.unlink()


def _path(key: str) -> Path:
    return cache_folder() / "compiled" / f"{key}.bin"


def _checksum(key: str, code: bytes) -> bytes:
    return sha256(key.encode() + code).digest()
