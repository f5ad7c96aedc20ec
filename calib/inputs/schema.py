"""The keys of a study that name its tables, and say what to leave out of them."""

from typing import Annotated, Self

from pydantic import model_validator

from calib.quality.checks import Rule
from calib.records import IsPair, Listed, Moment, Record, fault
from calib.tables import TableOptions


class Source(Record, TableOptions):
    """A table, with how to read it and whom to credit."""

    shorthand = "file"

    file: str | None = None
    url: str | None = None
    sha256: str | None = None
    synthetic: bool = False
    credit: str = ""

    @model_validator(mode="after")
    def _has_an_origin(self) -> Self:
        if not (self.file or self.url):
            raise fault('give "file", or "url" and "sha256"')
        return self


class Exclusion(Record):
    """Values to leave out: those that a `rule` flags, or those in a `period`."""

    shorthand = "rule"

    rule: Rule | None = None
    period: Annotated[tuple[Moment, Moment], IsPair] | None = None
    columns: Annotated[tuple[str, ...], Listed] = ()

    @model_validator(mode="after")
    def _one_form(self) -> Self:
        self.exactly_one("rule", "period")
        return self
