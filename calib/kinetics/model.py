"""A validated model, and the formulas that it yields."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property, partial
from pathlib import Path
from typing import Any, NamedTuple

import casadi
import pandas as pd
import xarray as xr
from numpy.typing import ArrayLike

from calib.base.errors import unknown
from calib.base.fence import permitted
from calib.kinetics.balance import coefficients
from calib.kinetics.parameter_sets import ParameterSet, read_parameter_set
from calib.kinetics.schema import Component, ModelFile
from calib.kinetics.traced import Traced

# Rates read concentrations clipped here rather than at zero, so that a ratio of two is finite.
_FLOOR = 1e-20
# The tracer of mineral solids, which a model gains where a study gives them.
MINERALS = "X_ISS"
# Keeps the name of a process apart from that of a component.
_PROCESS = "process "


@dataclass(frozen=True, repr=False)
class Model:
    """A Gujer matrix with its parameter sets. `calib.load_model` makes one."""

    path: Path
    sha256: str
    definition: ModelFile

    def __repr__(self) -> str:
        return f"<Model {self.name}: {self.definition.title}>"

    @property
    def name(self) -> str:
        return self.definition.name

    def parameters(
        self, parameter_set: str | Path | None = None, temperature: ArrayLike | None = None
    ) -> xr.Dataset:
        """A parameter set corrected to `temperature` (°C), with a variable for each parameter.

        `parameter_set` is one of the model's (or else its default) or a saved `.nc` file.
        `temperature` is a number or a list, by default the set's reference temperature.
        """
        chosen = find_parameter_set(self, parameter_set, Path())
        return chosen.to_dataset(self.name, self.definition.parameters, temperature)

    def matrix(self) -> pd.DataFrame:
        """The Gujer matrix as text: a row for each process, and its rate in the last column."""
        rows = {
            name: process.texts | {"rate": process.rate.text}
            for name, process in self.definition.processes.items()
        }
        columns = [*self.definition.components, "rate"]
        return pd.DataFrame(rows.values(), list(rows), columns).fillna("")


def find_parameter_set(model: Model, name: str | Path | None, folder: Path) -> ParameterSet:
    """The model's set called `name`, or the one saved at that path relative to `folder`."""
    sets, parameters = model.definition.parameter_sets, model.definition.parameters
    name = (model.definition.default_set or next(iter(sets))) if name is None else str(name)
    if name not in sets:
        if name.lower().endswith(".nc"):
            return read_parameter_set(permitted(folder / name.replace("\\", "/")), parameters)
        raise unknown("parameter set", name, sets, f'{model.name} has no parameter set "{name}"')
    record = sets[name]
    return ParameterSet(
        name,
        record.source,
        record.temperature,
        {key: record.values[key] for key in parameters},
        {key: record.theta.get(key, parameter.theta) for key, parameter in parameters.items()},
    )


def mineral_solids(measured: Mapping[str, casadi.SX]) -> casadi.SX:
    """TSS − VSS, which is what a laboratory reports as ISS; zero in a model that lacks either."""
    return measured["TSS"] - measured["VSS"] if {"TSS", "VSS"} <= measured.keys() else casadi.SX(0)


class Rates(NamedTuple):
    """Per m3 and day: the `net` production of each component, gases included, and each rate."""

    net: dict[str, casadi.SX]
    processes: dict[str, casadi.SX]


class Kinetics:
    """A model's formulas, with its parameters bound to numbers or symbols."""

    def __init__(
        self,
        definition: ModelFile,
        parameters: Mapping[str, Any],
        minerals: bool = False,
        salts: bool = False,
    ) -> None:
        """`minerals` come with the influent, and `salts` are dosed. Both need the tracer.

        Measured minerals include the ash of dead organic solids, so with them TSS counts only the
        ash of biomass beside the tracer (Ekama and Wentzel 2004).
        """
        # A model that has the tracer of its own also counts it in its own solids.
        self._adds_minerals = (minerals or salts) and MINERALS not in definition.components
        self._ash = definition.biomass_ash * minerals
        if self._adds_minerals:
            tracer = Component(unit="g/m3", phase="particulate", meaning="mineral solids")
            components = {**definition.components, MINERALS: tracer}
            definition = definition.model_copy(update={"components": components})
        self.definition = definition
        self.parameters = parameters
        self._measuring_order = definition.measuring_order()
        self._contents: dict[tuple[str, str], casadi.SX] = {}
        self._reactions = Traced(self._rates)
        self._formulas = {raw: Traced(partial(self._by_formulas, raw=raw)) for raw in (False, True)}
        self.components: dict[str, Component] = {
            name: component
            for name, component in definition.components.items()
            if component.phase != "gas"
        }
        self.particulates = [n for n, c in self.components.items() if c.phase == "particulate"]
        self.solubles = [n for n, c in self.components.items() if c.phase == "soluble"]
        self.biomass = [n for n, c in self.components.items() if c.role == "biomass"]
        # The solids whose ash the tracer carries, in place of the model's own formula.
        self._ash_in_tracer = [
            name
            for name in self.particulates
            if minerals and self._adds_minerals and name not in self.biomass
            if not casadi.SX(self.content(name, "COD")).is_zero()
        ]
        self.oxygen = next((n for n, c in self.components.items() if c.role == "oxygen"), None)
        self.stripped = {n: c.stripping for n, c in self.components.items() if c.stripping}
        self.hydroxide = next(
            (n for n, c in self.components.items() if c.role == "hydroxide"), None
        )
        mapped = definition.influent.components if definition.influent else {}
        self.alkalinity = next((n for n, own in mapped.items() if "alkalinity" in own.names), None)
        self.stoichiometry = {
            name: coefficients(definition, process, parameters, self.content)
            for name, process in definition.processes.items()
        }

    def content(self, component: str, quantity: str) -> casadi.SX:
        """How much COD, N, P or charge one unit of `component` holds."""
        if (component, quantity) not in self._contents:
            formula = getattr(self.definition.components[component], quantity)
            self._contents[component, quantity] = formula(self.parameters)
        return self._contents[component, quantity]

    def reactions(self, concentrations: Mapping[str, Any]) -> dict[str, casadi.SX]:
        return self.rates(concentrations).net

    def rates(self, concentrations: Mapping[str, Any]) -> Rates:
        rates = self._reactions(concentrations)
        return Rates(
            {name: rates[name] for name in self.definition.components},
            {name: rates[_PROCESS + name] for name in self.definition.processes},
        )

    def _rates(self, concentrations: Mapping[str, Any]) -> dict[str, casadi.SX]:
        values = {**self.parameters} | {
            name: _FLOOR + (value >= 0) * value for name, value in concentrations.items()
        }
        rates = dict.fromkeys(self.definition.components, casadi.SX(0))
        for name, process in self.definition.processes.items():
            rate = rates[_PROCESS + name] = process.rate(values)
            for component, coefficient in self.stoichiometry[name].items():
                rates[component] = rates[component] + coefficient * rate
        return rates

    def measured(
        self,
        concentrations: Mapping[str, Any],
        raw: bool = False,
        stated: Mapping[str, Any] | None = None,
    ) -> dict[str, casadi.SX]:
        """The model's measured variables in water of these concentrations.

        `raw` water has not yet reached a tank. A value that is `stated` replaces its formula.
        """
        values = self._formulas[raw]({**concentrations, **(stated or {})})
        if self._adds_minerals and "TSS" in values:
            ash = self._ash * sum(concentrations[name] for name in self.biomass)
            ash -= self.organic_ash(concentrations, raw)
            values["TSS"] = values["TSS"] + concentrations[MINERALS] + ash
        return values

    def organic_ash(self, concentrations: Mapping[str, Any], raw: bool) -> casadi.SX:
        """The ash that the model's formulas give to dead organic solids, and the tracer carries."""
        if not self._ash_in_tracer:
            return casadi.SX(0)
        alone = dict.fromkeys(self.components, casadi.SX(0))
        alone |= {name: concentrations[name] for name in self._ash_in_tracer}
        return mineral_solids(self._formulas[raw](alone))

    def _by_formulas(self, known: Mapping[str, Any], raw: bool) -> dict[str, casadi.SX]:
        values = {**self.parameters, **known}
        for name in self._measuring_order:
            if name not in values:
                variable = self.definition.measured[name]
                formula = variable.influent if raw and variable.influent else variable.value
                values[name] = formula(values)
        return {name: values[name] for name in self.definition.measured}

    @cached_property
    def rate_units(self) -> dict[str, str]:
        return {name: self.definition.rate_unit(name) for name in self.definition.processes}

    def unit(self, variable: str) -> str:
        known = self.definition.components.get(variable) or self.definition.measured[variable]
        return known.unit
