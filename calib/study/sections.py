"""The keys that steps add to a study file, with what they ask of the loaded study."""

from collections.abc import Iterable
from typing import ClassVar, NamedTuple, Self, cast

from calib.base.documents import Key
from calib.base.records import Record
from calib.study.study import Study


class NamedOutput(NamedTuple):
    key: Key
    output: str


class Section(Record):
    @classmethod
    def of(cls, study: Study) -> Self:
        return cast(Self, study.sections[cls])

    def named_outputs(self) -> Iterable[NamedOutput]:
        """The outputs that the plant must give, which is known before it is compiled."""
        return ()

    def check(self, study: Study) -> None:
        """Refuse whatever does not suit the loaded study."""

    def notices(self, study: Study) -> Iterable[str]:
        return ()

    def describe(self) -> Iterable[str]:
        """Lines that show how it was understood."""
        return ()


class Options(Section):
    """What stands under a step's name in `steps`."""


class Keys(Section):
    """Keys at the top of a study. If they are `common`, no experiment has its own."""

    common: ClassVar[bool] = False


def sections_of(study: Study) -> list[Section]:
    return cast(list[Section], list(study.sections.values()))
