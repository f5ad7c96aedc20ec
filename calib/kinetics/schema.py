"""The keys of a model file."""

from typing import Annotated, Any, Literal

from pydantic import AfterValidator, Field, PlainValidator

from calib.errors import InputError
from calib.kinetics.expressions import Expression, parse
from calib.records import Bounds, Number, Record, fault

FORMAT = 1
PriorType = Literal["uniform", "log-uniform", "normal", "log-normal", "triangular"]
CONSERVED = ("COD", "N", "P", "charge")
# What `influent.components` may read besides parameters and COD fractions.
LAB_VALUES = ("NH4", "NOx", "organic_N", "alkalinity")


def _formula(value: Any) -> Expression:
    if isinstance(value, bool) or not isinstance(value, str | int | float):
        raise fault("expected a number or an expression")
    try:
        return parse(str(value))
    except InputError as error:
        raise fault(error.message) from None


def _symbol(name: str) -> str:
    if not name.isidentifier():
        raise fault(f'"{name}" cannot be used in expressions; use letters, digits and _')
    return name


Formula = Annotated[Expression, PlainValidator(_formula)]
Symbol = Annotated[str, AfterValidator(_symbol)]
Theta = Annotated[Number, Field(gt=0)]
ZERO = parse("0")


class Component(Record):
    """A column of the matrix, with its content of each conserved quantity per unit.

    A `gas` leaves the water as it forms: it closes the balances, and is not simulated.
    """

    meaning: str = ""
    unit: str
    phase: Literal["soluble", "particulate", "gas"]
    role: Literal["oxygen", "biomass"] | None = None
    COD: Formula = ZERO
    N: Formula = ZERO
    P: Formula = ZERO
    charge: Formula = ZERO


class Parameter(Record):
    """What a parameter is. `range` and `prior` are the defaults for estimating it."""

    meaning: str = ""
    unit: str
    range: Bounds
    prior: PriorType = "uniform"
    theta: Theta = 1.0


class SetRecord(Record):
    """Published values at a reference temperature. `theta` replaces the parameters' own."""

    source: str
    temperature: Number
    values: dict[str, Number]
    theta: dict[str, Theta] = {}


class Process(Record):
    """A row of the matrix. The rate is per day."""

    rate: Formula
    stoichiometry: dict[str, Formula]


class Measured(Record):
    """What a laboratory measures, in terms of components and earlier measured variables."""

    meaning: str = ""
    unit: str
    value: Formula


class InfluentMap(Record):
    """The components that take a fraction of COD, and how the others follow from lab values."""

    fractions: tuple[str, ...]
    components: dict[str, Formula]
    # The component that takes a laboratory fraction, where its name differs.
    from_lab: dict[str, str] = {}


class Validity(Record):
    """The least concentration at which the model means anything, and what to do below it."""

    minimum: Number
    remedy: str


class ModelFile(Record):
    format: Annotated[int, Field(ge=1, le=FORMAT)] = 1
    name: str
    title: str = ""
    source: str = ""
    notes: tuple[str, ...] = ()
    extends: str | None = None
    components: dict[Symbol, Component] = Field(min_length=1)
    parameters: dict[Symbol, Parameter]
    parameter_sets: dict[str, SetRecord] = Field(min_length=1)
    processes: dict[str, Process]
    measured: dict[Symbol, Measured] = {}
    influent: InfluentMap | None = None
    validity: dict[str, Validity] = {}
