"""The keys of a study that name its tables, and say what to leave out of them."""

from typing import Annotated, Any, Self

from pydantic import BeforeValidator, model_validator

from calib.base.quantities import Duration, PositiveDuration
from calib.base.records import IsPair, Listed, MayBeBlank, Moment, Number, Record, fault
from calib.inputs.quality.checks import Rule
from calib.tables import TableOptions

MOST_DERIVED = 200
_SECOND = 1 / 86_400


def _whole_formulas(value: Any) -> Any:
    """YAML reads `{X: mean(a, b)}` as the formula `mean(a`, and a key `b)` without one."""
    for name, formula in value.items() if isinstance(value, dict) else ():
        if formula is None:
            raise fault(
                f'"{name}" has no formula; give one, and put quotes round any that has commas', name
            )
    return value


class Source(Record, TableOptions):
    """A table, with how to read and prepare it, and whom to credit."""

    shorthand = "file"

    file: Annotated[tuple[str, ...], Listed] | None = None
    url: str | None = None
    sha256: str | None = None
    synthetic: bool = False
    credit: str = ""
    shift: Duration | None = None
    derive: Annotated[dict[str, str], BeforeValidator(_whole_formulas), MayBeBlank] = {}
    resample: PositiveDuration | None = None

    @model_validator(mode="after")
    def _has_an_origin(self) -> Self:
        if not (any(self.file or ()) or self.url):
            raise fault('give "file", or "url" and "sha256"')
        return self

    @model_validator(mode="after")
    def _is_within_limits(self) -> Self:
        if len(self.derive) > MOST_DERIVED:
            raise fault(f"a table may derive {MOST_DERIVED} columns at most; use fewer", "derive")
        if self.resample and self.resample.days < 0.999 * _SECOND:
            raise fault("means are taken over a second at least; lengthen this", "resample")
        return self


class Exclusion(Record):
    """Values to leave out: those that a `rule` flags, or those in a `period` or beyond a limit."""

    shorthand = "rule"

    rule: Rule | None = None
    period: Annotated[tuple[Moment, Moment], IsPair] | None = None
    above: Number | None = None
    below: Number | None = None
    columns: Annotated[tuple[str, ...], Listed] = ()

    @model_validator(mode="after")
    def _one_form(self) -> Self:
        for key in ("period", "above", "below"):
            self.at_most_one("rule", key)
        if not (self.rule or self.period or self.has_limits):
            raise fault('give "rule", "period", "above" or "below"')
        if self.has_limits and not self.columns:
            raise fault('a limit needs "columns"; name those that it applies to')
        if self.above is not None and self.below is not None and self.above < self.below:
            raise fault(
                f"every value is above {self.above:g} or below {self.below:g}; swap the two",
                "above",
            )
        return self

    @property
    def has_limits(self) -> bool:
        return self.above is not None or self.below is not None

    @property
    def reason(self) -> str:
        limits = {"above": self.above, "below": self.below}
        beyond = " or ".join(f"{side} {at:.12g}" for side, at in limits.items() if at is not None)
        when = self.period and "{} to {}".format(*self.period)
        return ", ".join(filter(None, [self.rule, beyond, when]))

    def covers(self, column: str) -> bool:
        return not self.columns or column in self.columns
