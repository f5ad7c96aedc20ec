"""The numbers that a study asks to estimate, with their bounds and priors."""

from collections.abc import Mapping
from dataclasses import dataclass

from calib.documents import Document
from calib.kinetics.model import Model
from calib.plant.symbols import Setting
from calib.study import schema


@dataclass(frozen=True)
class Estimate:
    name: str
    unit: str
    lower: float
    upper: float
    start: float
    prior: str


def bind_estimates(
    document: Document,
    records: Mapping[str, schema.Estimate],
    settings: Mapping[str, Setting],
    model: Model,
) -> tuple[Estimate, ...]:
    estimates = []
    for name, record in records.items():
        key = ("estimate", name)
        setting = settings[document.require(key, name, settings, "parameter or number")]
        parameter = model.definition.parameters.get(name)
        bounds = record.bounds or (parameter.range if parameter else None)
        if bounds is None:
            raise document.error(key, f'{name} has no default range; give "bounds: [low, high]"')
        lower, upper = bounds
        if not (setting.domain.holds(lower) and setting.domain.holds(upper)):
            raise document.error(
                (*key, "bounds"), f"{name} must be {setting.domain.words}; narrow its bounds"
            )
        start = setting.value if record.start is None else record.start
        if not lower <= start <= upper:
            raise document.error(
                (*key, "start"),
                f"{name} starts at {start:g}, outside its bounds [{lower:g}, {upper:g}]; "
                'widen "bounds", or give a "start" within them',
            )
        prior = record.prior or (parameter.prior if parameter and lower > 0 else "uniform")
        if prior == "log-uniform" and lower <= 0:
            raise document.error(
                (*key, "prior"), f"a log-uniform prior needs bounds above zero; raise {name}'s"
            )
        estimates.append(Estimate(name, setting.unit, lower, upper, start, prior))
    return tuple(estimates)
