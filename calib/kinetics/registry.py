"""Find a model by name or path, and load it."""

import re
from dataclasses import replace
from hashlib import sha256
from importlib.metadata import EntryPoint, entry_points
from importlib.resources import files
from pathlib import Path

from calib.base.documents import Document, read_document
from calib.base.errors import InputError, unknown
from calib.base.fence import permitted
from calib.base.records import validate
from calib.kinetics.checks import check_model
from calib.kinetics.depletion import with_depletion_rules
from calib.kinetics.extension import extend
from calib.kinetics.model import Model
from calib.kinetics.schema import FORMAT, ModelFile

GROUP = "calib.models"
# By the hash of their files. Checking a model takes a fifth of the time of loading a study.
_CHECKED: dict[str, ModelFile] = {}


def load_model(name: str | Path) -> Model:
    """Load an installed model by name, or a model file by path, and check its continuity."""
    return read_model(find_model(name, Path()))


def installed_models() -> dict[str, EntryPoint]:
    return {point.name: point for point in sorted(entry_points(group=GROUP), key=lambda p: p.name)}


def find_model(name: str | Path, folder: Path) -> Path:
    """The file of an installed model, or of a path relative to `folder`."""
    text = str(name).replace("\\", "/")
    if isinstance(name, Path) or "/" in text or text.lower().endswith((".yaml", ".yml")):
        if not permitted(folder / text, [Path(str(files("calib_models")))]).is_file():
            raise InputError(f"no model file {folder / text}; check the path")
        return folder / text
    installed = installed_models()
    for known, point in installed.items():
        if _plain(known) == _plain(text):
            try:
                return Path(point.load())
            except Exception as error:  # Another package's import can fail in any way.
                raise InputError(
                    f'the plugin "{known}" ({point.value}) does not give the path of a model file '
                    f"({error}); reinstall or remove it"
                ) from error
    raise unknown("model", text, installed, f'no installed model "{text}"')


def read_model(path: Path) -> Model:
    document = _with_bases(path, ())
    if document.sha256 not in _CHECKED:
        definition = validate(ModelFile, document)
        check_model(definition, document)
        _CHECKED[document.sha256] = with_depletion_rules(definition)
    return Model(path, document.sha256, _CHECKED[document.sha256])


def _plain(name: str) -> str:
    return re.sub(r"[-_ ]", "", name).casefold()


def _with_bases(path: Path, descendants: tuple[Path, ...]) -> Document:
    """The file laid over the model that it `extends`."""
    document = read_document(path)
    document.check_format(FORMAT)
    extends = document.content.get("extends")
    if extends is None:
        return document
    with document.at(("extends",)):
        base_path = find_model(str(extends), path.parent)
    lineage = (*descendants, path.resolve())
    if base_path.resolve() in lineage:
        raise document.error(("extends",), "a model cannot extend itself; name another model")
    base = _with_bases(base_path, lineage)
    return replace(
        document,
        sha256=sha256((base.sha256 + document.sha256).encode()).hexdigest(),
        content=extend(base.content, document.content),
        locations={**base.locations, **document.locations},
        suspicions={**base.suspicions, **document.suspicions},
    )
