"""The keys that steps add to a study file, and how the whole file is read with them."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from functools import cache
from typing import TYPE_CHECKING, Annotated, Any, ClassVar, NamedTuple, Self, cast

from pydantic import BeforeValidator, Field, create_model

from calib.base.documents import Document, Key
from calib.base.records import Record, validate
from calib.study.schema import StudyFile, by_names

if TYPE_CHECKING:
    from calib.study.study import Study


class NamedOutput(NamedTuple):
    key: Key
    output: str


class Section(Record):
    @classmethod
    def of(cls, study: "Study") -> Self:
        return cast(Self, study.sections[cls])

    def named_outputs(self) -> Iterable[NamedOutput]:
        """The outputs that the plant must give, which is known before it is compiled."""
        return ()

    def check(self, study: "Study") -> None:
        """Refuse whatever does not suit the loaded study."""

    def notices(self, study: "Study") -> Iterable[str]:
        return ()

    def describe(self) -> Iterable[str]:
        """Lines that show how it was understood."""
        return ()


class Options(Section):
    """What stands under a step's name in `steps`."""


class Keys(Section):
    """Keys at the top of a study. If they are `common`, no experiment has its own."""

    common: ClassVar[bool] = False


Sections = Mapping[type[Section], Section]


@dataclass(frozen=True)
class Form:
    """What a study file may hold: each step's name with its options, and further keys."""

    steps: tuple[tuple[str, type[Options]], ...]
    keys: tuple[type[Keys], ...]

    @property
    def common(self) -> list[str]:
        return [key for kind in self.keys if kind.common for key in kind.model_fields]

    def read(self, document: Document) -> tuple[StudyFile, Sections]:
        """All is validated at once, so that every mistake is reported together."""
        whole = dict(validate(file_model(self), document))
        given = whole["steps"]
        names = [name for name, _ in self.steps if given and f"of_{name}" in given.model_fields_set]
        sections: dict[type[Section], Section] = {
            kind: getattr(given, f"of_{name}", kind()) for name, kind in self.steps
        }
        for kind in self.keys:
            sections[kind] = kind.model_construct(**{k: whole.pop(k) for k in kind.model_fields})
        whole["steps"] = given and tuple(names)
        return StudyFile.model_construct(**whole), sections


@cache
def file_model(form: Form) -> type[Record]:
    # A step's own name could be that of a method of the record.
    fields: dict[str, Any] = {
        f"of_{name}": (kind, Field(kind(), alias=name)) for name, kind in form.steps
    }
    steps: Any = create_model("Steps", __base__=Record, **fields)
    return create_model(
        "StudyFile",
        __base__=(*reversed(form.keys), StudyFile),
        steps=(Annotated[steps | None, BeforeValidator(by_names)], None),
    )
