"""The keys of the influent, and of any further stream that enters the plant."""

from typing import Annotated, Any, Literal, Self

from pydantic import Field, model_validator

from calib.base.quantities import (
    Constant,
    Duration,
    Fill,
    Interpolation,
    PositiveDuration,
    Quantity,
)
from calib.base.records import Number, Record, fault
from calib.base.typical import F_BOD

_NUTRIENTS = ("TN", "TKN", "NH4", "NOx", "TP", "PO4")


class Share(Record):
    """A part of a whole, or `rest` for what the other parts leave."""

    value: Number | None = None
    unit: str | None = None

    @classmethod
    def expand(cls, value: Any) -> Any:
        return {} if str(value).casefold() == "rest" else Constant.expand(value)


class Characterisation(Record):
    """A laboratory table from which the COD fractions follow."""

    method: Literal["stowa", "respirometry"]
    table: str
    high_load: bool = False
    f_BOD: Annotated[Number, Field(ge=0, lt=0.9)] = F_BOD


class Sewer(Record):
    """A stirred volume without reactions, which the stream passes before the plant."""

    shorthand = "volume"

    volume: Constant


class Pattern(Record):
    """Loads rise and fall by the share `amplitude` each day, and are highest at the hour `peak`."""

    amplitude: Constant
    peak: Constant


class Dilution(Record):
    """Concentrations are as given at this `flow`, and fall with the flow to the `exponent`."""

    exponent: Constant
    flow: Constant


class Influent(Record):
    """The flow, with either the model's components or lab values and COD fractions."""

    interpolation: Interpolation = "hold"
    fill: Fill | None = None
    shift: Duration = Duration(value=0)
    smoothing: PositiveDuration | None = None
    sewer: Sewer | None = None
    pattern: Pattern | None = None
    dilution: Dilution | None = None
    flow: Quantity
    components: dict[str, Quantity] | None = None
    COD: Quantity | None = None
    BOD5: Quantity | None = None
    COD_per_BOD5: Quantity | None = None
    TSS: Quantity | None = None
    ISS: Quantity | None = None
    TN: Quantity | None = None
    TKN: Quantity | None = None
    NH4: Quantity | None = None
    NOx: Quantity | None = None
    TP: Quantity | None = None
    PO4: Quantity | None = None
    alkalinity: Quantity | None = None
    fractions: dict[str, Share] | None = None
    characterisation: Characterisation | None = None

    @model_validator(mode="after")
    def _complete(self) -> Self:
        if self.COD is None and self.BOD5 is None:
            if self.components is None:
                raise fault('give "components", or "COD" with "TN", "NH4" and "fractions"')
            for key in (*_NUTRIENTS, "alkalinity", "fractions", "characterisation"):
                self.at_most_one("components", key)
            return self
        self.exactly_one("TN", "TKN")
        self.at_most_one("TP", "PO4")
        self.exactly_one("COD", "COD_per_BOD5")
        for key in ("NH4", "characterisation" if self.characterisation else "fractions"):
            if not getattr(self, key):
                raise fault(f'"{key}" is missing; lab values need it')
        return self


class Inflow(Influent):
    """A further stream, such as sludge liquor, that enters the tank `to`."""

    to: str
