"""The keys of aeration switches, lanes, membranes, sequencing batch reactors and dosing."""

from math import inf
from typing import Annotated, Any, Literal, Self

from pydantic import Field, ValidatorFunctionWrapHandler, WrapValidator, model_validator

from calib.base.quantities import Constant, Duration, PositiveDuration, Quantity
from calib.base.records import Listed, Moment, Record, fault
from calib.plant.stream_schema import Share

PHASES = ("fill", "aerated_fill", "mix", "react", "settle", "decant", "waste", "idle")
FILLING, AERATED = ("fill", "aerated_fill"), ("aerated_fill", "react")
_STIRRED = (*FILLING, "mix", "react")
_METALS = "Fe, Al, FeCl3 or alum"
# The outage of a tank that is never in service.
ALWAYS = ((-inf, inf),)


def _outages(value: Any, periods: ValidatorFunctionWrapHandler) -> Any:
    if isinstance(value, bool):
        return ALWAYS if value else ()
    if not isinstance(value, list | tuple):
        raise fault("give true, false, or the period as [from, to]")
    return periods([value] if value and not isinstance(value[0], list | tuple) else value)


Outages = Annotated[tuple[tuple[Moment, Moment], ...], WrapValidator(_outages)]


class Timer(Record):
    """Aeration that is on and then off for these times, from `start` after the first midnight."""

    on_for: PositiveDuration
    off_for: Duration
    start: Duration = Duration(value=0)


class Switched(Record):
    """Aeration that comes on when the output `measure` is at `on_at`, and goes off at `off_at`."""

    measure: str
    on_at: Constant
    off_at: Constant


class Lane(Record):
    """Tanks in series, with a `share` of the water or a part in proportion to a metered `flow`."""

    tanks: Annotated[tuple[str, ...], Listed, Field(min_length=1)]
    share: Share | None = None
    flow: Quantity | None = None
    return_flow: Quantity | None = None

    @model_validator(mode="after")
    def _one_form(self) -> Self:
        self.exactly_one("share", "flow")
        return self


class Membrane(Record):
    """Draws the effluent from the last tank, and lets the share `passing` of its solids through."""

    passing: Quantity = Quantity(value=0)


class Phase(Record):
    """One step of a timetable, and how long it lasts."""

    fill: Duration | None = None
    aerated_fill: Duration | None = None
    mix: Duration | None = None
    react: Duration | None = None
    settle: Duration | None = None
    decant: Duration | None = None
    waste: Duration | None = None
    idle: Duration | None = None

    @classmethod
    def expand(cls, value: Any) -> Any:
        raise fault('write each phase with its duration, as in "fill: 1 h"')

    @model_validator(mode="after")
    def _one_phase(self) -> Self:
        self.exactly_one(*PHASES)
        if self.lasts.days <= 0:
            raise fault("a phase must last longer than zero; remove this one", self.kind)
        return self

    @property
    def kind(self) -> str:
        return next(kind for kind in PHASES if getattr(self, kind))

    @property
    def lasts(self) -> Duration:
        duration: Duration = getattr(self, self.kind)
        return duration


class Signals(Record):
    """Columns that are 1 while the sludge is settled, decanting included, and while it decants."""

    settled: Quantity
    decant: Quantity


class Sbr(Record):
    """Runs the plant's one tank in batches, by a `timetable` or by logged `signals`."""

    timetable: tuple[Phase, ...] | None = Field(None, max_length=50)
    start: Duration = Duration(value=0)
    signals: Signals | None = None
    decant_flow: Quantity | None = None
    full: Constant | None = None
    SVI: Quantity = Quantity(value=120)
    non_settleable: Quantity = Quantity(value=0)
    settled_activity: Quantity = Quantity(value=0)

    @model_validator(mode="after")
    def _is_possible(self) -> Self:
        self.exactly_one("timetable", "signals")
        if self.signals:
            self.exactly_one("decant_flow")
            return self
        kinds = [phase.kind for phase in self.timetable or ()]
        for needed in (FILLING, ("settle",), ("decant",), ("waste",)):
            if not set(needed) & set(kinds):
                raise fault(f'the timetable has no "{needed[0]}"; add it', "timetable")
        for i, (kind, settled) in enumerate(zip(kinds, self.settled, strict=True)):
            if kind == "decant" and not settled:
                message = 'this would decant mixed liquor; put "settle" before it'
                raise fault(message, "timetable", i, kind)
        return self

    @property
    def settled(self) -> list[bool]:
        """For each phase, whether the sludge lies settled. The timetable goes round."""
        kinds, states = [phase.kind for phase in self.timetable or ()], [False]
        for kind in 2 * kinds:
            states.append(kind == "settle" or (states[-1] and kind not in _STIRRED))
        return states[1 + len(kinds) :]


class Dosing(Record):
    """A `flow` of a solution of `components`; a dose that `adds` `at` given times; or a `metal`.

    A metal or its salt comes as a `mass` a day, as a `flow` of some `strength`, or as a `dose` for
    each m3 of influent.
    """

    to: str
    flow: Quantity | None = None
    components: dict[str, Quantity] | None = None
    at: Annotated[tuple[Moment, ...], Listed] | None = None
    adds: dict[str, Constant] | None = None
    metal: Literal["Fe", "Al", "FeCl3", "alum"] | None = None
    mass: Quantity | None = None
    strength: Quantity | None = None
    dose: Quantity | None = None

    @model_validator(mode="after")
    def _one_form(self) -> Self:
        given = {key for key in self.model_fields_set if getattr(self, key)} - {"to", "metal"}
        is_of_metal = given in ({"mass"}, {"flow", "strength"}, {"dose"})
        if self.metal and not is_of_metal:
            raise fault('give the metal as "mass", as "flow" with "strength", or as "dose"')
        if is_of_metal and not self.metal:
            raise fault(f'say what is weighed: add "metal", as {_METALS}')
        if not is_of_metal and given not in ({"flow", "components"}, {"at", "adds"}):
            raise fault('give "flow" with "components", or else "at" with "adds", or a "metal"')
        return self
