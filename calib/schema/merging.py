"""Merge further keys into a study, whichever short form the study wrote its own in."""

from collections.abc import Iterator, Mapping
from typing import Any, get_args, get_origin

import pandas as pd
from pydantic_core import PydanticCustomError

from calib.base.documents import Document
from calib.base.quantities import Quantity
from calib.base.records import Record
from calib.inputs.schema import Source
from calib.schema.form import Form, file_model
from calib.schema.mapping import holding, plain
from calib.tables.frames import OF_FILES


def merged(document: Document, changes: Mapping[str, Any], form: Form) -> Document:
    """Mappings merge key by key, anything else replaces what was there, and None removes it."""
    given, whole = plain(changes, document.path), file_model(form)

    def merge(old: Any, new: Any, kind: Any) -> Any:
        if not isinstance(new, dict):
            return new
        result = _kept(_spelt_out(old, kind), new, kind)
        for name, value in new.items():
            if value is None:
                result.pop(name, None)
            else:
                result[name] = merge(result.get(name), value, _below(kind, name))
        return result

    return holding(document, merge(document.content, given, whole), given)


def _forms(kind: Any) -> Iterator[Any]:
    """The records and dicts that an annotation allows."""
    if get_origin(kind) is dict or (isinstance(kind, type) and issubclass(kind, Record)):
        yield kind
    elif get_origin(kind) is not tuple:
        for inner in get_args(kind):
            yield from _forms(inner)


def _below(kind: Any, name: str) -> Any:
    if get_origin(kind) is dict:
        return next(_forms(get_args(kind)[1]), None)
    fields = getattr(kind, "model_fields", {})
    found = (one.annotation for key, one in fields.items() if (one.alias or key) == name)
    return next(_forms(next(found, None)), None)


def _spelt_out(old: Any, kind: Any) -> dict[str, Any]:
    """The mapping that a bare value or a list of names stands for."""
    if old is not None and not isinstance(old, Mapping) and hasattr(kind, "expand"):
        try:
            old = kind.expand(old)
        except PydanticCustomError:
            return {}
    if isinstance(old, list) and all(isinstance(name, str) for name in old):
        return {name: {} for name in old}
    return dict(old) if isinstance(old, Mapping) else {}


def _kept(old: dict[str, Any], new: Mapping[str, Any], kind: Any) -> dict[str, Any]:
    """Without what belongs to a file, column or constant that is being replaced."""
    dropped: tuple[str, ...] = ()
    if kind is Source and "file" in new:
        is_frame = isinstance(new["file"], pd.DataFrame)
        of_its_layout = ("time", "time_unit", "date_order", "year", "layout")
        dropped = (*OF_FILES, *of_its_layout) if is_frame else ("url", "sha256")
    is_quantity = isinstance(kind, type) and issubclass(kind, Quantity)
    if is_quantity and {"value", "column"} <= {*old, *new}:
        dropped = tuple(old)
    return {name: value for name, value in old.items() if name not in dropped}
