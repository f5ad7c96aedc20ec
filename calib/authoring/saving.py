"""Save a study as a file, with its tables beside it."""

import re
from collections.abc import Mapping
from hashlib import sha256
from pathlib import Path
from typing import Any

from calib.authoring.editing import Editor
from calib.authoring.paths import relocated, with_value
from calib.base.documents import read_document
from calib.base.errors import InputError, Location
from calib.base.storage import replacing
from calib.schema.mapping import walk
from calib.schema.study import FORMAT
from calib.store.export import refuse_input
from calib.store.folder import prepare_folder
from calib.study import Study
from calib.study.study import files_of
from calib.tables.frames import Frame


def check_target(study: Study, out: Path, kept: list[Path]) -> None:
    """Refuse a place that is no study file's, or is one of the files that must be `kept`."""
    if any(callable(one) for one in study.document.objects.values()):
        raise InputError(
            "a study file never runs code, so it cannot hold a function as its model; keep the "
            "script that makes this study, and save its results with calib.run(study, folder)"
        )
    if out.suffix.lower() not in (".yaml", ".yml") or out.is_dir():
        raise InputError("give the name of a file that ends in .yaml", Location(out))
    refuse_input(out, [*kept, *(part.model.path for part in study.parts.values())])
    prepare_folder(out.parent)


def save_study(study: Study, out: Path) -> None:
    check_target(study, out, [one for one in files_of(study) if one != study.document.path])

    def copied(path: Path) -> Path:
        is_there = path.resolve().is_relative_to(out.parent.resolve())
        return path if is_there else _beside(out, path.name, path.read_bytes())

    write_checked(study, editor_of(study, relocated(study, out.parent, copied), out).text, out)


def editor_of(study: Study, content: Mapping[str, Any], out: Path) -> Editor:
    """Any text that the study has, with this content. DataFrames are written beside `out`."""
    document, content = study.document, dict(content)
    for key, entry in list(walk(content)):
        if key[-2:-1] != ("data",):
            continue
        entry = dict(entry) if isinstance(entry, dict) else {"file": entry}
        names, options = entry.get("file"), dict[str, Any]()
        names = list(names) if isinstance(names, list) else [names]
        for i, name in enumerate(names):
            if isinstance(frame := document.objects.get(name), Frame):
                label = "-".join(map(str, [out.stem, *key[1:-2], key[-1]]))
                names[i] = _beside(out, re.sub(r"[^\w.-]+", "_", label) + ".csv", frame.raw).name
                options |= frame.options
        if options:
            entry["file"] = names if names[1:] else names[0]
            content = with_value(content, key, entry | options | entry)
    editor = Editor(document.text or f"format: {FORMAT}\n", out)
    editor.become(content if document.text else {"format": FORMAT, **content})
    return editor


def write_checked(study: Study, text: str, out: Path) -> None:
    """The file appears only once it has been read back."""
    with replacing(out) as draft:
        draft.write_text(text, encoding="utf-8")
        study.rebind(read_document(draft))


def _beside(out: Path, name: str, raw: bytes) -> Path:
    """Where `raw` was written. No file that holds anything else is replaced."""
    path = out.with_name(name)
    if path.exists() and not (path.is_file() and path.read_bytes() == raw):
        path = path.with_stem(f"{path.stem}-{sha256(raw).hexdigest()[:8]}")
    if not path.exists():
        with replacing(path) as draft:
            draft.write_bytes(raw)
    return path
