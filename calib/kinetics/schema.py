"""The keys of a model file."""

from graphlib import TopologicalSorter
from typing import Annotated, Any, Literal

from pydantic import AfterValidator, BeforeValidator, Field, PlainValidator

from calib.base.errors import InputError
from calib.base.records import Bounds, Number, Positive, Record, fault
from calib.kinetics.expressions import Expression, parse

FORMAT = 1
PriorType = Literal["uniform", "log-uniform", "normal", "log-normal", "triangular"]
CONSERVED = ("COD", "N", "P", "charge")
# What `influent.components` may read besides parameters and COD fractions.
LAB_VALUES = ("NH4", "NOx", "organic_N", "alkalinity", "PO4")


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


def _whole(value: Any) -> Any:
    return {value: 1} if isinstance(value, str) else value


Formula = Annotated[Expression, PlainValidator(_formula)]
Symbol = Annotated[str, AfterValidator(_symbol)]
Theta = Annotated[Number, Field(gt=0)]
ZERO = parse("0")


class Stripping(Record):
    """Aeration takes a dissolved gas out at `kLa_ratio` · kLa of oxygen · (it − `saturation`).

    The saturation is with the air that is blown in, at one atmosphere. `molar_mass` is the amount
    in a mole of the gas, in what the component's unit counts: 28.01 g N for nitrous oxide.
    """

    kLa_ratio: Formula
    saturation: Formula = ZERO
    molar_mass: Positive | None = None


class Component(Record):
    """A column of the matrix, with its content of each conserved quantity per unit.

    A `gas` leaves the water as it forms: it closes the balances, and is not simulated. One that
    dissolves is `soluble`, and has its `stripping`.
    """

    meaning: str = ""
    unit: str
    phase: Literal["soluble", "particulate", "gas"]
    role: Literal["oxygen", "biomass", "hydroxide"] | None = None
    COD: Formula = ZERO
    N: Formula = ZERO
    P: Formula = ZERO
    charge: Formula = ZERO
    stripping: Stripping | None = None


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
    # Components whose coefficients are solved from conservation.
    balance: tuple[str, ...] = ()
    # That of the rate, if the stoichiometry does not show it.
    unit: str | None = None

    @property
    def texts(self) -> dict[str, str]:
        written = {name: formula.text for name, formula in self.stoichiometry.items()}
        return written | dict.fromkeys(self.balance, "(balance)")


class Measured(Record):
    """What a laboratory measures, in terms of components and other measured variables."""

    meaning: str = ""
    unit: str
    value: Formula
    # The formula in water that has not yet reached a tank, where that differs.
    influent: Formula | None = None

    @property
    def names(self) -> frozenset[str]:
        return self.value.names | (self.influent or self.value).names


class InfluentMap(Record):
    """The components that take a fraction of COD, and how the others follow from lab values."""

    fractions: tuple[str, ...]
    components: dict[str, Formula]
    # For a fraction of the laboratory's or another model's: the share that each of ours takes.
    from_lab: dict[str, Annotated[dict[str, Formula], BeforeValidator(_whole)]] = {}

    def takes(self, lab_value: str) -> bool:
        return any(lab_value in formula.names for formula in self.components.values())

    def target(self, fraction: str) -> str:
        """The one component that takes this fraction; or its own name, if it is divided."""
        shares = self.from_lab.get(fraction, {})
        return next(iter(shares)) if len(shares) == 1 else fraction

    @property
    def accepted(self) -> list[str]:
        """The fractions that a study may give."""
        return list(dict.fromkeys([*self.fractions, *self.from_lab]))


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
    # The set of a study that names none; without this key, the first.
    default_set: str | None = None
    processes: dict[str, Process]
    measured: dict[Symbol, Measured] = {}
    # Grams of ash in a unit of biomass that TSS lacks. It counts where a study gives minerals.
    biomass_ash: Annotated[Number, Field(ge=0)] = 0.0
    influent: InfluentMap | None = None
    validity: dict[str, Validity] = {}

    def rate_unit(self, process: str) -> str:
        """That of a component whose coefficient is 1 or −1: a solid first, and oxygen last."""
        row = self.processes[process]
        ones = [
            (own.role == "oxygen", own.phase != "particulate", f"{own.unit}/d")
            for name, formula in row.stoichiometry.items()
            for own in [self.components[name]]
            if not formula.names and abs(formula.on_arrays({})) == 1
        ]
        return row.unit or (min(ones)[2] if ones else "g/m3/d")

    def measuring_order(self) -> list[str]:
        """The measured variables, each after those that it reads. Raises graphlib.CycleError."""
        reads = {
            name: sorted(self.measured[name].names & self.measured.keys())
            for name in sorted(self.measured)
        }
        return list(TopologicalSorter(reads).static_order())
