"""The keys of a study that describe the plant, its influent and its initial state."""

import re
from typing import Annotated, Any, Literal, Self

from pydantic import AfterValidator, Field, model_validator

from calib.documents import Key
from calib.errors import InputError
from calib.records import Bounds, Listed, Moment, Number, Record, fault
from calib.units import conversion, is_unit

Interpolation = Literal["hold", "linear"]
Fill = Literal["hold", "linear", "load"]
PLACES = ("influent", "primary", "effluent", "underflow", "waste", "plant")
MOST_TANKS, MOST_LAYERS = 50, 100
MOST_DAYS = 36_525
_DURATIONS = "write days, or a number with s, min, h, d or weeks"
_WITH_UNIT = re.compile(r"([-+\u2212]?[\d.]+(?:e[-+]?\d+)?) *([^\d.,].*)")


def _with_unit(value: Any) -> dict[str, str] | None:
    """`750 m3/h` or `60%` as a value and its unit."""
    found = isinstance(value, str) and _WITH_UNIT.fullmatch(value)
    return {"value": found[1], "unit": found[2]} if found and is_unit(found[2]) else None


class Quantity(Record):
    """A constant, or a column of a table times `scale`."""

    value: Number | None = None
    column: str | None = None
    table: str | None = None
    unit: str | None = None
    interpolation: Interpolation | None = None
    fill: Fill | None = None
    scale: Number | None = None

    @classmethod
    def expand(cls, value: Any) -> Any:
        return _with_unit(value) or {"column" if isinstance(value, str) else "value": value}

    @model_validator(mode="after")
    def _one_source(self) -> Self:
        self.exactly_one("value", "column")
        for key in ("table", "interpolation", "fill", "scale"):
            self.at_most_one("value", key)
        return self


class Constant(Quantity):
    """A quantity that cannot change in time."""

    @classmethod
    def expand(cls, value: Any) -> Any:
        return _with_unit(value) or {"value": value}

    @model_validator(mode="after")
    def _no_column(self) -> Self:
        if self.column is not None:
            raise fault("this cannot change in time; give a value instead of a column", "column")
        return self


class Duration(Constant):
    """A number of days, or a number with its unit, as in `15 min`."""

    @classmethod
    def expand(cls, value: Any) -> Any:
        if isinstance(value, str) and _WITH_UNIT.fullmatch(value) and not _with_unit(value):
            raise fault(f'cannot read the duration "{value[:40]}"; {_DURATIONS}')
        return super().expand(value)

    @model_validator(mode="after")
    def _is_a_time(self) -> Self:
        try:
            days = self.days
        except InputError:
            raise fault(f'"{self.unit}" is not a unit of time; {_DURATIONS}') from None
        if abs(days) > MOST_DAYS:
            raise fault(f"a duration may be {MOST_DAYS:,} days at most; shorten it")
        return self

    @property
    def days(self) -> float:
        return (self.value or 0.0) * conversion(self.unit or "d", "d")[0]


def _above_zero(duration: Duration) -> Duration:
    if duration.days <= 0:
        raise fault("this must be a duration above zero, as in 15 min or 7 d")
    return duration


PositiveDuration = Annotated[Duration, AfterValidator(_above_zero)]


def _place(name: str) -> str:
    if name in PLACES or name.startswith("settler_layer_"):
        raise fault(f'"{name}" names a fixed place in the outputs; choose another name')
    if "." in name or "/" in name or not name.strip():
        raise fault(f'a name cannot be blank or hold "." or "/"; rename "{name}"')
    return name


Name = Annotated[str, AfterValidator(_place)]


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
    f_BOD: Annotated[Number, Field(ge=0, lt=0.9)] = 0.15


class Sewer(Record):
    """A stirred volume without reactions, which the stream passes before the plant."""

    shorthand = "volume"

    volume: Constant


class Pattern(Record):
    """Loads rise and fall by the share `amplitude` each day, and are highest at the hour `peak`."""

    amplitude: Constant
    peak: Constant


class Influent(Record):
    """The flow, with either the model's components or lab values and COD fractions."""

    interpolation: Interpolation = "hold"
    fill: Fill | None = None
    smoothing: PositiveDuration | None = None
    sewer: Sewer | None = None
    pattern: Pattern | None = None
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
            for key in (
                "TN",
                "TKN",
                "NH4",
                "NOx",
                "TP",
                "PO4",
                "alkalinity",
                "fractions",
                "characterisation",
            ):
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


class Flow(Record):
    """A flow in m3/d, or a ratio to the influent flow."""

    flow: Quantity | None = None
    ratio: Quantity | None = None

    @model_validator(mode="after")
    def _one_form(self) -> Self:
        self.exactly_one("flow", "ratio")
        return self


class Recycle(Flow):
    source: str = Field(alias="from")
    to: str


class ReturnSludge(Flow):
    to: str | None = None


class Waste(Record):
    """A flow, or the flow that gives a sludge age, holds an `MLSS`, or removes `solids` in kg/d."""

    source: str = Field("underflow", alias="from")
    flow: Quantity | None = None
    srt: Quantity | None = None
    MLSS: Quantity | None = None
    solids: Quantity | None = None

    @model_validator(mode="after")
    def _one_form(self) -> Self:
        self.exactly_one("flow", "srt", "MLSS", "solids")
        return self


class Air(Record):
    """An air flow at 0 °C and one atmosphere, and the share of its oxygen that can transfer."""

    flow: Quantity
    efficiency: Quantity


class Tank(Record):
    """A stirred tank: unaerated, held at a `DO`, or aerated at a `kLa` or by `air`."""

    volume: Constant
    DO: Quantity | None = None
    kLa: Quantity | None = None
    air: Air | None = None
    aerated: Quantity | None = None
    feed: Flow | None = None

    @model_validator(mode="after")
    def _one_aeration(self) -> Self:
        self.at_most_one("DO", "kLa", "air")
        if self.aerated:
            self.exactly_one("DO", "kLa", "air")
        return self

    @property
    def has_aeration(self) -> bool:
        return bool(self.DO or self.kLa or self.air)


class Settler(Record):
    """A point settler, or the layers of Takács et al. 1991 with the settling values of BSM1."""

    type: Literal["point", "takacs"] = "point"
    non_settleable: Quantity = Quantity(value=0)
    area: Constant | None = None
    height: Constant | None = None
    layers: Annotated[int, Field(ge=1, le=MOST_LAYERS)] = 10
    feed_layer: Annotated[int, Field(ge=1)] | None = None
    v0: Quantity = Quantity(value=474)
    v0_max: Quantity = Quantity(value=250)
    r_h: Quantity = Quantity(value=0.000576)
    r_p: Quantity = Quantity(value=0.00286)
    f_ns: Quantity = Quantity(value=0.00228)
    X_t: Quantity = Quantity(value=3000)

    @model_validator(mode="after")
    def _keys_suit_the_type(self) -> Self:
        if self.type == "point":
            for key in sorted(self.model_fields_set - {"type", "non_settleable"}):
                raise fault(f'a point settler has no "{key}"; add "type: takacs"', key)
            return self
        if "non_settleable" in self.model_fields_set:
            raise fault('a layered settler calls this "f_ns"; rename it', "non_settleable")
        self.exactly_one("area")
        self.exactly_one("height")
        if (self.feed_layer or 1) > self.layers:
            raise fault(f"feed a layer from 1 (the top) to {self.layers}", "feed_layer")
        return self


class Primary(Record):
    """A primary settler that removes a share of every particulate component."""

    removal: Quantity


class Dosing(Record):
    """A `flow` of a solution of `components`, or a dose that `adds` to a tank `at` given times."""

    to: str
    flow: Quantity | None = None
    components: dict[str, Quantity] | None = None
    at: Annotated[tuple[Moment, ...], Listed] | None = None
    adds: dict[str, Constant] | None = None

    @model_validator(mode="after")
    def _one_form(self) -> Self:
        given = {key for key in self.model_fields_set if getattr(self, key)} - {"to"}
        if given not in ({"flow", "components"}, {"at", "adds"}):
            raise fault('give "flow" with "components", or else "at" with "adds"')
        return self


class Controller(Record):
    """A PI controller that moves the number `adjust` to hold the output `measure`."""

    measure: str
    setpoint: Quantity
    adjust: str
    limits: Bounds
    gain: Constant
    integral_time: Constant
    tracking_time: Constant | None = None


class Plant(Record):
    DO_saturation: Quantity | None = None
    primary: Primary | None = None
    tanks: dict[Name, Tank] = Field(min_length=1, max_length=MOST_TANKS)
    inflows: dict[Name, Inflow] = {}
    recycles: dict[Name, Recycle] = {}
    settler: Settler | None = None
    return_sludge: ReturnSludge | None = None
    waste: Waste | None = None
    dosing: dict[Name, Dosing] = {}
    controllers: dict[Name, Controller] = {}

    @model_validator(mode="after")
    def _settler_is_piped(self) -> Self:
        for key in ("return_sludge", "waste"):
            if self.settler and not getattr(self, key):
                raise fault(f'a plant with a settler needs "{key}"; add it', "settler")
            if getattr(self, key) and not self.settler:
                raise fault(f'"{key}" needs a settler; add "settler: {{type: point}}"', key)
        return self

    @model_validator(mode="after")
    def _names_are_distinct(self) -> Self:
        taken: set[str] = set()
        for section in ("tanks", "inflows", "recycles", "dosing", "controllers"):
            for name in sorted(taken & getattr(self, section).keys()):
                raise fault(f'"{name}" already names a part of the plant; rename it', section, name)
            taken |= getattr(self, section).keys()
        return self


def incoming(influent: Influent | None, plant: Plant) -> dict[Key, Influent]:
    """The influent and then the further inflows, by their keys."""
    further: dict[Key, Influent]
    further = {("plant", "inflows", name): one for name, one in plant.inflows.items()}
    return {("influent",): influent, **further} if influent else {}


class Initial(Record):
    """The steady state on the first `days` of input, or else given concentrations."""

    days: Annotated[Number, Field(gt=0)] | None = None
    components: dict[str, Constant] | None = None
    tanks: dict[str, dict[str, Constant]] | None = None

    @classmethod
    def expand(cls, value: Any) -> Any:
        return {} if value == "steady" else value

    @model_validator(mode="after")
    def _one_form(self) -> Self:
        self.at_most_one("days", "components")
        self.at_most_one("days", "tanks")
        return self

    @property
    def is_given(self) -> bool:
        return self.components is not None or self.tanks is not None
