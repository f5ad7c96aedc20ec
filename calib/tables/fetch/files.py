"""Find a table's file: in the data folder, beside the study, or by downloading it once."""

import hashlib
import re
from pathlib import Path
from urllib.parse import unquote, urlsplit

from calib.base import fence
from calib.base.errors import InputError, Location, unknown
from calib.base.storage import cache_folder
from calib.tables import limits
from calib.tables.fetch.download import download


def find_file(
    file: str | None, url: str | None, sha256: str | None, folder: Path, data_dir: Path | None
) -> Path:
    """The path of a table: one of its name in `data_dir`, else `folder/file`, else a download.

    The file must have the hash `sha256`, wherever one is given.
    """
    if sha256 is not None:
        sha256 = sha256.strip().lower().removeprefix("sha256:")
        if not re.fullmatch(r"[0-9a-f]{64}", sha256):
            raise InputError(f'"{sha256}" is not a SHA-256 hash; give its 64 hexadecimal digits')
    if url and not sha256:
        raise InputError("a `url` needs a `sha256`, to show that the data have not changed")
    local = _permitted(folder / file.replace("\\", "/")) if file else None
    names = ([local.name] if local else []) + ([_name_in(url)] if url else [])
    candidates = [data_dir / name for name in names] if data_dir else []
    for path in [*candidates, *([local] if local else [])]:
        if is_file(path):
            return _verified(path, sha256)
    if url and sha256:
        cached = cache_folder() / "downloads" / sha256[:16] / names[-1]
        if not is_file(cached) or _hash_of(cached) != sha256:
            if fence.is_up():
                raise InputError(
                    'the app downloads nothing; run "calib check" on this study once, or put the '
                    'file in its folder and name it under "file"'
                )
            download(url, sha256, cached)
        return cached
    if local is None:
        raise InputError("a table needs `file`, or `url` and `sha256`")
    also = f", nor in {data_dir}" if data_dir else ""
    raise _missing(local, f"there is no file {local}{also}")


def read_bytes(path: Path) -> bytes:
    """The content of a file that is within the size limit."""
    if not is_file(_permitted(path)):
        raise InputError(_missing(path, "there is no such file").message, Location(path))
    try:
        size = path.stat().st_size
        limits.refuse_above(limits.FILE_BYTES, size, "bytes", path)
        return path.read_bytes()
    except OSError as error:
        raise InputError(
            f"the file cannot be read ({error.strerror}); close it in other programs and "
            "check its permissions",
            Location(path),
        ) from None


def _permitted(path: Path) -> Path:
    return fence.permitted(path, [cache_folder() / "downloads"])


def is_file(path: Path) -> bool:
    """False also for a name that the system does not allow."""
    try:
        return path.is_file()
    except OSError:
        return False


def _missing(path: Path, what: str) -> InputError:
    try:
        if path.is_dir():
            return InputError(f"{what}; that is a folder: name a file in it")
        return unknown("file", path.name, sorted(one.name for one in path.parent.iterdir()), what)
    except (OSError, ValueError):
        return InputError(f"{what}; check the name of its folder")


def _hash_of(path: Path) -> str:
    return hashlib.sha256(read_bytes(path)).hexdigest()


def _verified(path: Path, sha256: str | None) -> Path:
    if sha256 and (found := _hash_of(path)) != sha256:
        raise InputError(
            f"{path} has the SHA-256 {found}, not {sha256}; "
            "use the original file, or update `sha256` if the change is intended"
        )
    return path


def _name_in(url: str) -> str:
    try:
        parts = urlsplit(url)
    except ValueError:
        parts = None
    if parts is None or parts.scheme not in ("http", "https") or not parts.netloc:
        raise InputError(f'"{url}" is not an http or https address; for a path, use `file`')
    # Split after decoding, so that an encoded slash cannot lead out of the cache.
    name = re.split(r"[/\\]", unquote(parts.path))[-1]
    return re.sub(r'[\0-\x1f<>:"|?*]', "_", name).rstrip(". ") or "download"
