"""The files that a table's names and patterns stand for."""

import re
from contextlib import suppress
from pathlib import Path

from calib.base.documents import Document, Key
from calib.base.errors import InputError
from calib.base.fence import permitted
from calib.inputs.schema import Source
from calib.tables.fetch.files import find_file, is_file

MOST_FILES = 5000
_WILDCARD = re.compile(r"[*?[]")
# Excel's lock files, and hidden ones such as those of LibreOffice and macOS.
_NOT_DATA = ("~$", ".")


def find_files(document: Document, key: Key, record: Source, data_dir: Path | None) -> list[Path]:
    """Each file of the table at `key`, once. `data_dir` is searched before the study's folder."""
    folder = document.path.parent
    entries = [entry.replace("\\", "/") for entry in record.file or ()]
    if record.url or record.sha256:
        with document.at(key):
            return [_only_file(entries, record, folder, data_dir)]
    spelled = (*key, "file") if (*key, "file") in document.locations else key
    paths: list[Path] = []
    named: dict[Path, str] = {}
    for i, entry in enumerate(entries):
        with document.at((*spelled, i)):
            if (matching := _matching(entry, folder, data_dir)) is None:
                matching = [path := find_file(entry, None, None, folder, data_dir)]
                if (folder / named.setdefault(path, entry)).resolve() != (folder / entry).resolve():
                    raise InputError(
                        f'"{named[path]}" and "{entry}" would both be read from {path}; '
                        "give the files different names, or leave out the data folder"
                    )
            if not matching:
                raise _no_match(folder / entry, data_dir)
        paths += matching
    distinct = {path.resolve(): path for path in sorted(paths)}
    if len(distinct) > MOST_FILES:
        raise document.error(key, f"a table may join {MOST_FILES:,} files at most; name fewer")
    return list(distinct.values())


def _only_file(entries: list[str], record: Source, folder: Path, data_dir: Path | None) -> Path:
    """The file that an address or a hash identifies."""
    names: list[str] = []
    for entry in entries:
        matching = _matching(entry, folder, data_dir)
        if matching == [] and not record.url:
            raise _no_match(folder / entry, data_dir)
        names += [str(path.absolute()) for path in matching] if matching else [entry]
    if len(names) > 1:
        given = '"url" and "sha256" identify' if record.url else '"sha256" identifies'
        raise InputError(
            f'{given} one file, but "file" names {len(names)}; '
            "name a single file, or leave that out: the results record a hash of them all"
        )
    return find_file(names[0] if names else None, record.url, record.sha256, folder, data_dir)


def _matching(entry: str, folder: Path, data_dir: Path | None) -> list[Path] | None:
    """The files that a pattern matches, or None if the entry is a plain name."""
    if not _WILDCARD.search(entry) or is_file(folder / entry):
        return None
    base, parts = folder, list(Path(entry).parts)
    with suppress(OSError):
        # A folder that exists is itself, whatever its name holds.
        while len(parts) > 1 and (not _WILDCARD.search(parts[0]) or (base / parts[0]).is_dir()):
            base /= parts.pop(0)
    if data_dir and len(parts) == 1 and is_file(data_dir / parts[0]):
        return None
    permitted(base.joinpath(*parts))
    for root in [data_dir, base] if data_dir else [base]:
        with suppress(OSError, ValueError):
            found = filter(is_file, root.glob("/".join(parts)))
            if paths := [path for path in found if not path.name.startswith(_NOT_DATA)]:
                break
    else:
        return []
    return [permitted(path) for path in paths]


def _no_match(pattern: Path, data_dir: Path | None) -> InputError:
    also = f", nor in {data_dir}" if data_dir else ""
    return InputError(
        f"there is no file that matches {pattern}{also}; check the pattern, in which * stands "
        "for any text, ? for one character and [12] for one of those"
    )
