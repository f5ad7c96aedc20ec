"""The keys of a study file. The plant and the steps declare theirs."""

from typing import Annotated, Any, Literal, Self

from pydantic import BeforeValidator, Field, model_validator

from calib.base.quantities import Constant, Duration, PositiveDuration, Quantity
from calib.base.records import (
    Bounds,
    IsPair,
    Listed,
    MayBeBlank,
    Moment,
    Number,
    Positive,
    Record,
    fault,
)
from calib.inputs.schema import Exclusion, Source
from calib.kinetics.schema import PriorType
from calib.plant.schema import Initial, Plant
from calib.plant.stream_schema import Influent
from calib.schema.balances import Balances
from calib.schema.windows import OverOrRows

FORMAT = 1
CALIBRATION = "calibration"


def by_names(value: Any) -> Any:
    """A list of names stands for those names with their defaults."""
    if isinstance(value, list) and all(isinstance(name, str) for name in value):
        if repeated := [name for i, name in enumerate(value) if name in value[:i]]:
            raise fault(f'"{repeated[0]}" is repeated; keep one')
        return {name: {} for name in value}
    return {} if value is None else value


def _named_or_auto(value: Any) -> Any:
    return None if value == "auto" else by_names(value)


def _sentence(value: Any) -> Any:
    """YAML reads the sentence `DO: a guess` as a mapping; it is meant as text."""
    return ", ".join(f"{k}: {v}" for k, v in value.items()) if isinstance(value, dict) else value


def _correlation(value: Any) -> Any:
    value = {"none": False, "no": False, "off": False, "yes": True, "on": True}.get(
        str(value), value
    )
    if (
        value == "auto"
        or isinstance(value, bool)
        or (isinstance(value, int | float) and 0 <= value < 1e9)
    ):
        return value if isinstance(value, bool | str) else float(value)
    raise fault("give auto, true, false, or a correlation time in days")


Sentence = Annotated[str, BeforeValidator(_sentence)]


class Error(Record):
    """How measurements scatter about the model. Without `sigma`, it is estimated."""

    scale: Literal["linear", "log"] = "linear"
    sigma: Positive | None = None
    distribution: Literal["normal", "student"] = "normal"
    # Estimated if there are data enough, estimated, absent, or a correlation time in days.
    autocorrelation: Annotated[Literal["auto"] | bool | float, BeforeValidator(_correlation)] = (
        "auto"
    )


class Drift(Record):
    """An offset that grows evenly `by` this much over the `period`, and then stays."""

    by: Constant
    period: Annotated[tuple[Moment, Moment], IsPair]


class Sensor(Record):
    """A probe, which reads `gain` times the output `lag` earlier, plus `offset` and any `drift`."""

    offset: Constant = Constant(value=0)
    gain: Constant = Constant(value=1)
    lag: Duration = Duration(value=0)
    drift: Drift | None = None

    @model_validator(mode="after")
    def _reads_the_past(self) -> Self:
        if self.lag.days < 0:
            raise fault(
                "a probe cannot read ahead, so a lag is zero or more; "
                'if its clock is wrong, give its table a "shift"',
                "lag",
            )
        return self


def _marked(value: Any) -> Any:
    """A blank or `true` marks a probe that has the defaults."""
    return {} if value is None or value is True else None if value is False else value


class Observation(Record):
    shorthand = "column"
    blanks = ("sensor",)

    column: str
    table: str | None = None
    unit: str | None = None
    output: str | None = None
    sampling: Literal["grab", "composite"] = "grab"
    shift: Duration = Duration(value=0)
    error: Error = Error()
    range: Annotated[tuple[Constant | None, Constant | None], IsPair] = (None, None)
    sensor: Annotated[Sensor | None, BeforeValidator(_marked)] = None


class Prior(Record):
    """By default centred on the start, with a quarter of the bounds' width as its spread."""

    shorthand = "type"

    type: PriorType
    mean: Number | None = None
    sd: Positive | None = None
    median: Positive | None = None
    sigma: Positive | None = None
    mode: Number | None = None

    @model_validator(mode="after")
    def _keys_suit_the_type(self) -> Self:
        keys = {
            "normal": ("mean", "sd"),
            "log-normal": ("median", "sigma"),
            "triangular": ("mode",),
        }
        own = keys.get(self.type, ())
        for key in sorted(self.model_fields_set - {"type", *own}):
            raise fault(f"a {self.type} prior takes {' and '.join(own) or 'only bounds'}", key)
        return self


class Estimate(Record):
    shorthand = "bounds"

    bounds: Bounds | None = None
    start: Number | None = None
    prior: Prior | None = None


class Time(Record):
    """The span to simulate, and the spacing of its outputs or its steady states."""

    start: Moment | None = None
    end: Moment | None = None
    step: PositiveDuration | None = None
    steady: OverOrRows | None = None

    @model_validator(mode="after")
    def _one_spacing(self) -> Self:
        self.at_most_one("steady", "step")
        return self


class SolverOptions(Record):
    shorthand = "method"

    method: Literal["compiled", "cvodes"] = "compiled"
    rtol: Annotated[Number, Field(ge=1e-12, le=0.1)] | None = None
    atol: Positive | None = None


class StudyFile(Record):
    blanks = ("name", "steps")

    format: Annotated[int, Field(ge=1, le=FORMAT)] = 1
    name: str | None = None
    model: str
    parameter_set: str | None = None
    parameters: Annotated[dict[str, Number], MayBeBlank] = {}
    tied: Annotated[dict[str, str], MayBeBlank] = {}
    seed: Annotated[int, Field(ge=0)] = 1
    data: Annotated[dict[str, Source], MayBeBlank] = {}
    exclude: Annotated[tuple[Exclusion, ...], Listed] = ()
    assumptions: Annotated[tuple[Sentence, ...], Listed] = ()
    temperature: Quantity | None = None
    influent: Influent | None = None
    plant: Plant
    initial: Initial = Initial()
    time: Time = Time()
    solver: SolverOptions = SolverOptions()
    observations: Annotated[dict[str, Observation], MayBeBlank] = {}
    periods: Annotated[dict[str, Annotated[tuple[Moment, Moment], IsPair]], MayBeBlank] = {}
    balances: Balances = Balances()
    # None stands for `auto`.
    estimate: Annotated[dict[str, Estimate] | None, BeforeValidator(_named_or_auto)] = {}
    candidates: Annotated[dict[str, Estimate], BeforeValidator(by_names)] = {}
    # The steps that it names. Their options, and any other keys of theirs, are `Section`s.
    steps: tuple[str, ...] | None = None
    experiments: dict[str, Any] = {}

    @property
    def chooses_estimates(self) -> bool:
        return self.estimate is None

    @model_validator(mode="after")
    def _candidates_are_chosen_from(self) -> Self:
        if self.candidates and not self.chooses_estimates:
            raise fault('"candidates" go with "estimate: auto"; add that', "candidates")
        return self

    @model_validator(mode="after")
    def _batch_is_closed(self) -> Self:
        """Without an influent, the tanks are batch vessels."""
        if self.influent:
            return self
        if not self.initial.is_given:
            raise fault('add "influent", or for a batch test "initial" with its "components"')
        if "balances" in self.model_fields_set:
            raise fault('a batch has no "balances"; remove them, or add "influent"', "balances")
        plant = self.plant
        piped: list[tuple[str, ...]]
        pipes = "primary", "inflows", "recycles", "back_mixing", "lanes"
        piped = [(key,) for key in (*pipes, "settler", "membrane", "sbr") if getattr(plant, key)]
        piped += [("tanks", name, "feed") for name, tank in plant.tanks.items() if tank.feed]
        piped += [
            ("tanks", k, "out_of_service") for k, x in plant.tanks.items() if x.out_of_service
        ]
        piped += [("dosing", k, "flow") for k, x in plant.dosing.items() if x.flow and not x.metal]
        piped += [("dosing", name, "dose") for name, one in plant.dosing.items() if one.dose]
        for key in piped:
            raise fault(f'a batch has no "{key[-1]}"; remove it, or add "influent"', "plant", *key)
        return self
