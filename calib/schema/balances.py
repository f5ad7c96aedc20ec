"""The keys of a study under `balances`."""

from typing import Annotated, Any, Self

from pydantic import model_validator

from calib.base.quantities import Constant, Quantity
from calib.base.records import MayBeBlank, Number, Record, fault
from calib.schema.windows import Over


class Measured(Record):
    """A column or a value. With neither, the `error` is of what the study already binds."""

    column: str | None = None
    value: Number | None = None
    table: str | None = None
    unit: str | None = None
    # The standard error of a window's mean: a share, or an amount with its unit.
    error: Constant | None = None

    @classmethod
    def expand(cls, value: Any) -> Any:
        return Quantity.expand(value)

    @model_validator(mode="after")
    def _is_complete(self) -> Self:
        self.at_most_one("column", "value")
        self.at_most_one("value", "table")
        if self.column is None and self.value is None:
            for key in sorted({"table", "unit"} & self.model_fields_set):
                raise fault(f'"{key}" goes with a "column"; add that', key)
            if self.error is None:
                raise fault('give a "column", or the "error" of what the study already has')
        if (self.value or 0) < 0:
            raise fault("this cannot be negative; correct it", "value")
        if self.error and not (size := self.error.value or 0) > 0:
            raise fault("an error must be above zero, as in 5%", "error")
        if self.error and not self.error.unit and size >= 1:
            raise fault(f"write {size:g}%, or give this error its unit", "error")
        return self


class Balances(Record):
    """With `apply`, the study runs on the reconciled flows."""

    over: Over = "all"
    measured: Annotated[dict[str, Measured], MayBeBlank] = {}
    apply: bool = False
