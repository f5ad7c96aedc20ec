"""The paths in a study, as seen from the folder where it is saved."""

import glob
import os
from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Any

from calib.base.documents import Key
from calib.base.storage import cache_folder
from calib.schema.mapping import walk
from calib.study import Study


def relative(path: Path, folder: Path) -> str:
    try:
        return Path(os.path.relpath(path.resolve(), folder.resolve())).as_posix()
    except ValueError:  # On another Windows drive.
        return path.resolve().as_posix()


def relocated(study: Study, folder: Path, place: Callable[[Path], Path] = Path) -> dict[str, Any]:
    """The study's content with paths that lead from `folder` to the files that it has read.

    `place` gives, for a table's file, the one to name instead.
    """
    content, home = dict(study.document.content), study.document.path.parent
    objects = study.document.objects

    def moved(name: Any) -> Any:
        if isinstance(name, list):
            return [moved(one) for one in name]
        path = Path(str(name).replace("\\", "/"))
        if name in objects or path.is_absolute() or home.resolve() == folder.resolve():
            return name
        return relative(home / path, folder)

    def section(keys: Mapping[str, Any]) -> dict[str, Any]:
        own = dict(keys)
        for key in own.keys() & {"model", "parameter_set"}:
            if own[key] and (home / str(own[key]).replace("\\", "/")).is_file():
                own[key] = moved(own[key])
        for name, entry in (own.get("data") or {}).items():
            entry = dict(entry) if isinstance(entry, dict) else {"file": entry}
            if "file" in entry:
                entry["file"] = moved(entry["file"])
            if entry.get("file") != _file(own["data"][name]):
                own["data"] = own["data"] | {name: entry}
        return own

    content = section(content)
    # A step's own keys may hold other forms of the study.
    for key in content.keys() - type(study.record).model_fields.keys():
        if isinstance(content[key], dict):
            forms = {k: section(own) for k, own in content[key].items() if _has_paths(own)}
            content[key] = content[key] | forms
    for experiment, part in study.parts.items():
        has_own = experiment and "data" in (content["experiments"][experiment] or {})
        for name, table in part.tables.items():
            at: Key = (*("experiments", experiment) * bool(has_own), "data", name)
            entry = dict(walk(content))[at]
            frames = [one for one in part.record.data[name].file or () if one in objects]
            files = [path for path in table.paths if path not in map(Path, frames)]
            if table.path.is_relative_to(cache_folder()):
                continue
            # Files may come from a data folder, which the next command is not told of.
            if not _leads_to(_file(entry), folder, files := [place(path) for path in files]):
                names = [*frames, *(relative(path, folder) for path in files)]
                own = {"file": names if names[1:] else names[0]}
                content = with_value(content, at, entry | own if isinstance(entry, dict) else own)
    return content


def with_value(content: Mapping[str, Any], key: Key, value: Any) -> dict[str, Any]:
    name = str(key[0])
    return {**content, name: with_value(content[name], key[1:], value) if key[1:] else value}


def _has_paths(keys: Any) -> bool:
    return isinstance(keys, dict) and bool(keys.keys() & {"model", "parameter_set", "data"})


def _file(entry: Any) -> Any:
    return entry.get("file") if isinstance(entry, dict) else entry


def _leads_to(names: Any, folder: Path, files: list[Path]) -> bool:
    found = set()
    for name in [] if names is None else names if isinstance(names, list) else [names]:
        name = str(name).replace("\\", "/")
        matching = glob.glob(name, root_dir=folder, recursive=True)  # noqa: PTH207
        found |= {(folder / one).resolve() for one in (name, *matching)}
    return {path.resolve() for path in files} <= found
