"""Parameter sets, their temperature correction, and their form in xarray and netCDF."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np
import xarray as xr
from numpy.typing import ArrayLike

from calib.base.errors import InputError, Location
from calib.base.netcdf import read_netcdf, stamp
from calib.kinetics.schema import Parameter

# Liquid water. Anything else is a mistaken unit.
TEMPERATURES = (-5.0, 60.0)


def corrected(value: Any, theta: Any, temperature: Any, reference: float) -> Any:
    """p(T) = p(reference) · theta^(T − reference), for numbers, arrays or symbols."""
    return value * theta ** (temperature - reference)


@dataclass(frozen=True)
class ParameterSet:
    """A value and a theta for every parameter of a model, at one temperature in °C."""

    name: str
    source: str
    reference_temperature: float
    values: Mapping[str, float]
    thetas: Mapping[str, float]
    # Plant and influent numbers that were estimated together with these values.
    calibrated_with: str = ""

    def updated(self, changes: Mapping[str, float]) -> "ParameterSet":
        """A copy that takes every `NAME` and `NAME.theta` found in `changes`."""
        return replace(
            self,
            values={name: changes.get(name, old) for name, old in self.values.items()},
            thetas={name: changes.get(f"{name}.theta", old) for name, old in self.thetas.items()},
        )

    def to_dataset(
        self, model: str, parameters: Mapping[str, Parameter], temperature: ArrayLike | None
    ) -> xr.Dataset:
        """One variable for each parameter, corrected to each temperature."""
        degrees = _temperatures(self.reference_temperature if temperature is None else temperature)
        dims = ("temperature",) * degrees.ndim
        shared = {"reference_temperature": self.reference_temperature, "source": self.source}
        variables = {}
        for name, value in self.values.items():
            own, theta = parameters[name], self.thetas[name]
            labels = {"long_name": own.meaning, "units": own.unit, "theta": theta} | shared
            curve = corrected(value, theta, degrees, self.reference_temperature)
            variables[name] = xr.Variable(dims, curve, labels)
        attrs = stamp() | {"model": model, "parameter_set": self.name, **shared}
        attrs["calibrated_with"] = self.calibrated_with
        return xr.Dataset(variables, {"temperature": (dims, degrees, {"units": "°C"})}, attrs)


def _temperatures(temperature: ArrayLike) -> np.ndarray:
    try:
        degrees = np.asarray(temperature, dtype=float)
    except (TypeError, ValueError):
        degrees = np.array(np.nan)
    inside = (degrees >= TEMPERATURES[0]) & (degrees <= TEMPERATURES[1])
    if degrees.ndim > 1 or not degrees.size or not inside.all():
        raise InputError(
            "temperature must be a number or a list of numbers, in °C between "
            f"{TEMPERATURES[0]:g} and {TEMPERATURES[1]:g}"
        )
    return degrees


def read_parameter_set(path: Path, parameters: Mapping[str, Parameter]) -> ParameterSet:
    """Read a set that `calib parameters` or a run saved, for a model with these parameters."""
    dataset = read_netcdf(path)
    if "temperature" not in dataset.coords or "reference_temperature" not in dataset.attrs:
        raise InputError("this is not a parameter set; name a parameters.nc", Location(path))
    reference = float(dataset.attrs["reference_temperature"])
    degrees = np.atleast_1d(dataset["temperature"].values)
    nearest = int(np.abs(degrees - reference).argmin())
    values, thetas = {}, {}
    for name, parameter in parameters.items():
        if name not in dataset:
            origin = dataset.attrs.get("model", "another model")
            raise InputError(
                f'no parameter "{name}" in this set, which was made for {origin}; use that model',
                Location(path),
            )
        thetas[name] = float(dataset[name].attrs.get("theta", parameter.theta))
        stored = float(np.atleast_1d(dataset[name].values)[nearest])
        if not (np.isfinite(stored) and thetas[name] > 0):
            raise InputError(f'"{name}" needs a finite value and a positive theta', Location(path))
        values[name] = float(corrected(stored, thetas[name], reference, degrees[nearest]))
    source = str(dataset.attrs.get("source", path.name))
    together = str(dataset.attrs.get("calibrated_with", ""))
    return ParameterSet(path.name, source, reference, values, thetas, together)
