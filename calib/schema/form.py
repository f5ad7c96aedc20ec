"""How a whole study is read: its own keys together with those that the steps add."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cache
from typing import Annotated, Any

from pydantic import BeforeValidator, Field, create_model

from calib.base.documents import Document
from calib.base.records import Record, validate
from calib.schema.function import FunctionFile, function_of
from calib.schema.study import StudyFile, by_names

Sections = Mapping[type[Record], Record]


@dataclass(frozen=True)
class Form:
    """What a study may hold: each step's name with its options, and further keys.

    No experiment has its own value of a `common` key.
    """

    steps: tuple[tuple[str, type[Record]], ...]
    keys: tuple[type[Record], ...]
    common: tuple[str, ...]
    # Those that only steps which need a plant read.
    of_plants: tuple[str, ...]

    def read(self, document: Document) -> tuple[StudyFile, Sections]:
        """All is validated at once, so that every mistake is reported together."""
        base = FunctionFile if function_of(document) else StudyFile
        whole = dict(validate(file_model(self, base), document))
        given = whole["steps"]
        names = [name for name, _ in self.steps if given and f"of_{name}" in given.model_fields_set]
        sections = {kind: getattr(given, f"of_{name}", kind()) for name, kind in self.steps}
        for kind in self.keys:
            sections[kind] = kind.model_construct(**{k: whole.pop(k) for k in kind.model_fields})
        whole["steps"] = given and tuple(names)
        return StudyFile.model_construct(**whole), sections


@cache
def file_model(form: Form, base: type[StudyFile] = StudyFile) -> type[Record]:
    # A step's own name could be that of a method of the record.
    fields: dict[str, Any] = {
        f"of_{name}": (kind, Field(kind(), alias=name)) for name, kind in form.steps
    }
    steps: Any = create_model("Steps", __base__=Record, **fields)
    return create_model(
        "StudyFile",
        __base__=(*reversed(form.keys), base),
        steps=(Annotated[steps | None, BeforeValidator(by_names)], None),
    )
