"""Write the amended study: the user's own text, with each change marked where it is made."""

from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import xarray as xr

from calib.authoring.editing import comment
from calib.authoring.paths import relocated
from calib.authoring.saving import editor_of, write_checked
from calib.base.documents import Key
from calib.plant.symbols import dotted
from calib.schema.study import by_names
from calib.steps.fit import FitOptions
from calib.steps.improve.amendment import edited
from calib.steps.improve.forms import State
from calib.steps.improve.judging import Change
from calib.steps.improve.presentation import in_words
from calib.steps.improve.search import Search
from calib.study import Study


def write_study(study: Study, search: Search, result: xr.Dataset, out: Path) -> None:
    """`study` is as it was loaded."""
    changes, document = search.changes, study.document
    content, keys, _ = amended(relocated(study, out.parent), changes, search.state)
    editor = editor_of(study, content, out)
    for number, own in enumerate(keys, 1):
        row = result.isel(change=number - 1)
        editor.mark(own[0], f"CHANGE {number}. {in_words(row)}")
        for key in own[1:]:
            editor.mark(key, f"CHANGE {number}.")
    origin = document.path.name if document.text else study.name
    head = comment(f"Written by calib improve, from {origin}. {result.attrs['verdict']}")
    head += "".join(comment(f"{i}. {one.amendment.title}.") for i, one in enumerate(changes, 1))
    write_checked(study, f"{head}\n{editor.text}", out)


def amended(
    content: dict[str, Any], changes: Sequence[Change], final: State
) -> tuple[dict[str, Any], list[list[Key]], list[dict[Key, Any]]]:
    """The new content, the keys that each change touches, and the edits that make it alone."""
    if not changes:
        return content, [], []
    keys, alone = [], []
    chooses = content.get("estimate") == "auto"
    given = by_names(content.get("candidates" if chooses else "estimate"))
    content = {key: own for key, own in content.items() if key != "candidates"}
    added = {one.name for change in changes for one in change.amendment.frees}
    entries: dict[str, Any] = {}
    for one in final.study.estimates:
        start = min(max(float(f"{final.values[one.name]:.3g}"), one.lower), one.upper)
        ours = {"bounds": [_short(one.lower), _short(one.upper)], "start": _short(start)}
        entries[one.name] = ours if one.name in added else given.get(one.name, {})
    starts = {name: entries[name]["start"] for name in added}
    for amendment in (change.amendment for change in changes):
        edits = {k: _started(x, dotted(k), starts, entries) for k, x in amendment.edits.items()}
        if isinstance(fixed := given.get(amendment.fixes), dict) and "start" in fixed:
            edits["parameters", amendment.fixes] = fixed["start"]
        content = edited(content, edits)
        names = [one.name for one in amendment.frees] + [amendment.fixes] * bool(amendment.fixes)
        keys.append([*edits, *(("estimate", name) for name in names)])
        alone.append(edits | {("estimate", name): entries.get(name) for name in names})
    if chooses or entries != given:
        content["estimate"] = entries
    shared: dict[Key, Any] = {}
    if added and not FitOptions.of(final.study).joint:
        shared["steps", "fit", "joint"] = True
        content = edited(content, shared)
    if chooses:
        shared |= {("estimate", k): x for k, x in entries.items() if k not in added}
        shared["candidates",] = None
    return content, keys, [own | shared for own in alone]


def _started(value: Any, name: str, starts: Mapping[str, float], entries: Mapping[str, Any]) -> Any:
    """With the value that was found for any freed number in it, which is then its start."""
    if isinstance(value, dict):
        return {k: _started(own, f"{name}.{k}", starts, entries) for k, own in value.items()}
    if name not in starts or not isinstance(value, int | float):
        return value
    entries[name].pop("start", None)
    return starts[name]


def _short(value: float) -> float:
    return int(value) if value == int(value) else value
