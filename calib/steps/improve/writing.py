"""Write the amended study: the user's own text, with each change marked where it is made."""

from collections.abc import Mapping, Sequence
from hashlib import sha256
from pathlib import Path
from typing import Any

import xarray as xr

from calib.authoring.editing import Editor, comment
from calib.authoring.paths import relocated
from calib.base.documents import Key, read_document, text_of
from calib.base.errors import InputError, Location
from calib.base.storage import replacing
from calib.plant.symbols import dotted
from calib.schema.study import by_names
from calib.steps.fit import FitOptions
from calib.steps.improve.amendment import edited
from calib.steps.improve.presentation import in_words
from calib.steps.improve.search import Change, Search, State
from calib.store.export import refuse_input
from calib.store.folder import prepare_folder
from calib.study import Study
from calib.study.study import files_of


def check_target(study: Study, out: Path) -> None:
    if out.suffix.lower() not in (".yaml", ".yml") or out.is_dir():
        raise InputError("give the name of a file that ends in .yaml", Location(out))
    refuse_input(out, [*files_of(study), study.model.path])
    prepare_folder(out.parent)


def write_study(study: Study, search: Search, result: xr.Dataset, out: Path) -> None:
    """`study` is as it was loaded. The file appears only once it has been read back."""
    path, changes = study.document.path, search.changes
    if sha256(raw := path.read_bytes()).hexdigest() != study.document.sha256:
        raise InputError("this file has changed since it was loaded; start again", Location(path))
    editor = Editor(text_of(raw, path)[0], path)
    content, keys = _amended(relocated(study, out.parent), changes, search.state)
    editor.become(content)
    for number, own in enumerate(keys, 1):
        row = result.isel(change=number - 1)
        editor.mark(own[0], f"CHANGE {number}. {in_words(row)}")
        for key in own[1:]:
            editor.mark(key, f"CHANGE {number}.")
    head = comment(f"Written by calib improve, from {path.name}. {result.attrs['verdict']}")
    head += "".join(comment(f"{i}. {one.amendment.title}.") for i, one in enumerate(changes, 1))
    with replacing(out) as draft:
        draft.write_text(f"{head}\n{editor.text}", encoding="utf-8")
        assert study.rebind
        study.rebind(read_document(draft))


def _amended(
    content: dict[str, Any], changes: Sequence[Change], final: State
) -> tuple[dict[str, Any], list[list[Key]]]:
    """The new content, and the keys that each change touches."""
    if not changes:
        return content, []
    keys = []
    chooses = content.get("estimate") == "auto"
    given = by_names(content.get("candidates" if chooses else "estimate"))
    content = {key: own for key, own in content.items() if key != "candidates"}
    added = {one.name for change in changes for one in change.amendment.frees}
    entries = {}
    for one in final.study.estimates:
        start = min(max(float(f"{final.values[one.name]:.3g}"), one.lower), one.upper)
        ours = {"bounds": [_short(one.lower), _short(one.upper)], "start": _short(start)}
        entries[one.name] = ours if one.name in added else given.get(one.name, {})
    for amendment in (change.amendment for change in changes):
        edits = {key: _started(own, dotted(key), entries) for key, own in amendment.edits.items()}
        if isinstance(fixed := given.get(amendment.fixes), dict) and "start" in fixed:
            edits["parameters", amendment.fixes] = fixed["start"]
        content = edited(content, edits)
        names = [one.name for one in amendment.frees] + [amendment.fixes] * bool(amendment.fixes)
        keys.append([*edits, *(("estimate", name) for name in names)])
    if chooses or entries != given:
        content["estimate"] = entries
    if added and not FitOptions.of(final.study).joint:
        content = edited(content, {("steps", "fit", "joint"): True})
    return content, keys


def _started(value: Any, name: str, entries: Mapping[str, Any]) -> Any:
    """With the value that was found for any number in it that is estimated."""
    if isinstance(value, dict):
        return {key: _started(own, f"{name}.{key}", entries) for key, own in value.items()}
    return entries[name].pop("start") if name in entries else value


def _short(value: float) -> float:
    return int(value) if value == int(value) else value
