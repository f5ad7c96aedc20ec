"""A first study from the files that were dropped, and the questions that a file leaves open."""

import re
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any, get_args

from calib.app.edits import Edits
from calib.app.folder import Folder
from calib.app.shapes import Shape
from calib.authoring.exports import read_exports
from calib.authoring.starter import write_starter
from calib.base.errors import InputError, collected_warnings
from calib.problem import Space
from calib.steps.loading import load_study
from calib.study.trials import run_each
from calib.tables import TableOptions


def drafted(folder: Folder, paths: Sequence[Path], options: Mapping[str, Any]) -> str:
    """The text of a study that has passed one run."""

    def check(path: Path) -> None:
        with collected_warnings():
            study = load_study(path)
            run_each(study, Space(study.estimates).start)

    trial = folder.root / ".draft.yaml"
    try:
        trial.unlink(missing_ok=True)
        return write_starter(folder.root, paths, options, check, trial.name).path.read_text("utf-8")
    finally:
        trial.unlink(missing_ok=True)


def further(content: Mapping[str, Any], paths: Sequence[Path], options: Mapping[str, Any]) -> Edits:
    """The entries under `data` for more tables."""
    taken, edits = set(content.get("data") or ()), []
    for export in read_exports(paths, options)[0]:
        name, files = export.name, [path.name for path in export.table.paths]
        while name in taken:
            name += "_new"
        taken.add(name)
        edits.append((("data", name), {"file": files if files[1:] else files[0], **export.options}))
    return edits


def questions(error: InputError) -> list[dict[str, Any]]:
    """The reader's options that this error names as its remedy, each with any choices."""
    shape, named = Shape(TableOptions), re.findall(r"`(\w+)", str(error))
    return [
        {"name": name, "choices": get_args(own.kind) if own.form == "choice" else ()}
        for name in shape.fields
        for own in [shape.below(name)]
        if name in named
    ]
