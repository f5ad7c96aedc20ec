"""The keys of a study that describe the plant and its initial state."""

from typing import Annotated, Any, Literal, Self

from pydantic import AfterValidator, Field, model_validator

from calib.base.documents import Key
from calib.base.quantities import Constant, Quantity
from calib.base.records import Bounds, Listed, Number, Record, fault
from calib.plant.equipment_schema import (
    ALWAYS,
    Dosing,
    Lane,
    Membrane,
    Outages,
    Sbr,
    Switched,
    Timer,
)
from calib.plant.stream_schema import Inflow, Influent

PLACES = ("influent", "primary", "effluent", "underflow", "waste", "plant")
MOST_TANKS, MOST_LAYERS = 50, 100


def _place(name: str) -> str:
    if name in PLACES or name.startswith("settler_layer_"):
        raise fault(f'"{name}" names a fixed place in the outputs; choose another name')
    if "." in name or "/" in name or not name.strip():
        raise fault(f'a name cannot be blank or hold "." or "/"; rename "{name}"')
    return name


Name = Annotated[str, AfterValidator(_place)]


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


class BackMixing(Flow):
    """What each tank exchanges with the next, both ways; among all tanks, or only these `tanks`."""

    tanks: Annotated[tuple[str, ...], Listed] | None = None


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
    """An air flow at 0 °C and one atmosphere, and the share of its oxygen that can transfer.

    The `depth` of water over the diffusers raises the saturation. Beside a `DO` or a `kLa` there is
    no `flow`, and the efficiency says how much air those take.
    """

    flow: Quantity | None = None
    efficiency: Quantity
    depth: Constant | None = None


class Tank(Record):
    """A stirred tank: unaerated, held at a `DO`, or aerated at a `kLa` or by `air`."""

    volume: Constant
    DO: Quantity | None = None
    kLa: Quantity | None = None
    air: Air | None = None
    aerated: Quantity | None = None
    timer: Timer | None = None
    switched: Switched | None = None
    feed: Flow | None = None
    out_of_service: Outages | None = None

    @model_validator(mode="after")
    def _one_aeration(self) -> Self:
        if self.air and not self.air.flow:
            if not (self.DO or self.kLa):
                raise fault('"flow" is missing; add it, or give the tank a "DO"', "air")
            self.at_most_one("DO", "kLa")
            return self
        self.at_most_one("DO", "kLa", "air")
        if self.aerated or self.timer or self.switched:
            self.exactly_one("DO", "kLa", "air")
        return self

    @property
    def has_aeration(self) -> bool:
        return bool(self.DO or self.kLa or self.air)


class Blanket(Record):
    """The volume of thickened sludge that a settler holds, in which reactions go on."""

    shorthand = "volume"

    volume: Constant


# Besides "type", "blanket" and "area".
_OF_LAYERS = {"SVI", "height", "layers", "feed_layer", "v0", "r_h", "f_ns"}
_SETTLER_KEYS = {
    "point": {"non_settleable"},
    "layered": _OF_LAYERS | {"X_c", "compression", "carry_over"},
    "takacs": _OF_LAYERS | {"v0_max", "r_p", "X_t"},
}


class Settler(Record):
    """An ideal settler at a point; layers after Bürger and Diehl; or BSM1's, after Takács."""

    type: Literal["point", "layered", "takacs"] = "point"
    non_settleable: Quantity = Quantity(value=0)
    blanket: Blanket | None = None
    SVI: Quantity | None = None
    area: Constant | None = None
    height: Constant | None = None
    layers: Annotated[int, Field(ge=1, le=MOST_LAYERS)] | None = None
    feed_layer: Annotated[int, Field(ge=1)] | None = None
    v0: Quantity = Quantity(value=474)
    v0_max: Quantity = Quantity(value=250)
    r_h: Quantity = Quantity(value=0.000576)
    r_p: Quantity = Quantity(value=0.00286)
    f_ns: Quantity = Quantity(value=0.00228)
    X_t: Quantity = Quantity(value=3000)
    X_c: Quantity = Quantity(value=5000)
    # In m: β ρs / (g (ρs − ρl)), with the 0.2 m2/s2 and 1,050 kg/m3 of Bürger et al. 2021.
    compression: Quantity = Quantity(value=0.41)
    # At an overflow rate of 1 m/h. It is what an ideal basin loses of BSM1's dilute flocs.
    carry_over: Quantity = Quantity(value=11)

    @model_validator(mode="after")
    def _keys_suit_the_type(self) -> Self:
        given = self.model_fields_set - {"type", "blanket", "area"}
        for key in sorted(given - _SETTLER_KEYS[self.type]):
            if key == "non_settleable":
                raise fault('a layered settler calls this "f_ns"; rename it', key)
            other = next(name for name, keys in _SETTLER_KEYS.items() if key in keys)
            remedy = f'add "type: {other}"' if self.type == "point" else "remove it"
            raise fault(f'a {self.type} settler has no "{key}"; {remedy}', key)
        if self.type == "point":
            return self
        for key in sorted({"v0", "r_h"} & given) if self.SVI else ():
            raise fault(f'"SVI" gives both "v0" and "r_h"; remove "{key}"', key)
        self.exactly_one("area")
        self.exactly_one("height")
        if (self.feed_layer or 1) > self.layer_count:
            raise fault(f"feed a layer from 1 (the top) to {self.layer_count}", "feed_layer")
        if self.type == "layered" and self.fed_layer == 1:
            key, least = ("feed_layer", 2) if self.feed_layer else ("layers", 3)
            raise fault(f"the feed would enter the effluent's layer; give {least} or more", key)
        return self

    @property
    def layer_count(self) -> int:
        return self.layers or (20 if self.type == "layered" else 10)

    @property
    def fed_layer(self) -> int:
        return self.feed_layer or (self.layer_count + 1) // 2


class Primary(Record):
    """A primary settler that removes a share of every particulate component."""

    removal: Quantity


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
    back_mixing: BackMixing | None = None
    lanes: dict[Name, Lane] = {}
    settler: Settler | None = None
    membrane: Membrane | None = None
    sbr: Sbr | None = None
    return_sludge: ReturnSludge | None = None
    waste: Waste | None = None
    dosing: dict[Name, Dosing] = {}
    controllers: dict[Name, Controller] = {}

    @model_validator(mode="after")
    def _settler_is_piped(self) -> Self:
        self.at_most_one("settler", "membrane", "sbr")
        for key in ("return_sludge", "waste")[not self.settler :] if self.separator else ():
            if not getattr(self, key):
                owner = "an sbr" if self.sbr else f"a {self.separator}"
                raise fault(f'a plant with {owner} needs "{key}"; add it', self.separator)
        for key, has in (("return_sludge", self.settler), ("waste", self.separator)):
            if getattr(self, key) and not has:
                remedy = "remove it" if self.separator else 'add "settler: {type: point}"'
                raise fault(f'"{key}" needs a settler; {remedy}', key)
        return self

    @model_validator(mode="after")
    def _batches_have_one_tank(self) -> Self:
        if not (self.sbr and self.waste):
            return self
        (name, tank), *others = self.tanks.items()
        if others or self.lanes or tank.out_of_service:
            message = "an sbr has one tank, always in service; give it the volume of all basins"
            raise fault(message, "tanks", others[0][0] if others else name)
        if not (self.waste.flow or (self.waste.srt and self.sbr.timetable)):
            raise fault('an sbr wastes a "flow", or by its timetable an "srt"; give that', "waste")
        if "source" in self.waste.model_fields_set and self.waste.source != name:
            raise fault('an sbr wastes from its tank; remove "from"', "waste", "from")
        return self

    @property
    def separator(self) -> str:
        """The key of what keeps the sludge in the plant, if anything does."""
        return next((key for key in ("settler", "membrane", "sbr") if getattr(self, key)), "")

    @property
    def working_tank(self) -> str:
        """The tank that stands for the plant's sludge: the last that is never out of service."""
        always = [name for name, tank in self.tanks.items() if not tank.out_of_service]
        ever = [name for name, tank in self.tanks.items() if tank.out_of_service != ALWAYS]
        return (always or ever or list(self.tanks))[-1]

    @model_validator(mode="after")
    def _names_are_distinct(self) -> Self:
        taken: set[str] = set()
        for section in ("tanks", "inflows", "recycles", "lanes", "dosing", "controllers"):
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
