"""The paths in a study, as seen from the folder where it is saved."""

import glob
import os
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from calib.base.storage import cache_folder
from calib.study import Study
from calib.tables import Table


def relative(path: Path, folder: Path) -> str:
    try:
        return Path(os.path.relpath(path.resolve(), folder.resolve())).as_posix()
    except ValueError:  # On another Windows drive.
        return path.resolve().as_posix()


def relocated(study: Study, folder: Path) -> dict[str, Any]:
    """The study's content with paths that lead from `folder` to the files that it has read."""
    content, home = dict(study.document.content), study.document.path.parent

    def moved(name: Any) -> Any:
        if isinstance(name, list):
            return [moved(one) for one in name]
        path = Path(str(name).replace("\\", "/"))
        if path.is_absolute() or home.resolve() == folder.resolve():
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
    for name, table in study.tables.items():
        entry = content["data"][name]
        if not _leads_to(_file(entry), folder, table) and not table.path.is_relative_to(
            cache_folder()
        ):
            # The files came from a data folder, which the next command may not be told of.
            paths = [relative(path, folder) for path in table.paths]
            entry = (entry if isinstance(entry, dict) else {}) | {
                "file": paths if paths[1:] else paths[0]
            }
            content["data"] = content["data"] | {name: entry}
    return content


def _has_paths(keys: Any) -> bool:
    return isinstance(keys, dict) and bool(keys.keys() & {"model", "parameter_set", "data"})


def _file(entry: Any) -> Any:
    return entry.get("file") if isinstance(entry, dict) else entry


def _leads_to(names: Any, folder: Path, table: Table) -> bool:
    found = set()
    for name in [] if names is None else names if isinstance(names, list) else [names]:
        name = str(name).replace("\\", "/")
        matching = glob.glob(name, root_dir=folder, recursive=True)  # noqa: PTH207
        found |= {(folder / one).resolve() for one in (name, *matching)}
    return {path.resolve() for path in table.paths} <= found
