"""The numbers that a study asks to estimate, with their bounds and priors."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, replace

from calib.base.documents import Document, Key
from calib.base.errors import Mistakes
from calib.kinetics.model import Model
from calib.plant.symbols import Setting
from calib.schema import study as schema

_THETAS = (1.0, 1.2)


@dataclass(frozen=True)
class Estimate:
    """All of its numbers are in its `unit`, which a plant that takes it need not have written."""

    name: str
    unit: str
    lower: float
    upper: float
    start: float
    prior: str
    # The mean, median or mode, and the standard deviation of the value or of its logarithm.
    centre: float = 1.0
    spread: float = 1.0
    # The one experiment that it belongs to, if it is not shared.
    experiment: str | None = None

    def setting_in(self, experiment: str) -> str | None:
        """The dotted name that this sets in an experiment, if any."""
        if self.experiment is None:
            return self.name
        return self.name.removeprefix(f"{experiment}.") if experiment == self.experiment else None

    def converted(self, unit: str, setting: Setting) -> "Estimate":
        """The same estimate of `setting`, in another unit."""
        (up, before), (down, after) = setting.conversion(self.unit), setting.conversion(unit)
        numbers = {
            name: (up * getattr(self, name) + before - after) / down
            for name in ("lower", "upper", "start", "centre")
        }
        spread = self.spread if self.prior.startswith("log-") else self.spread * up / down
        return replace(self, unit=unit, spread=spread, **numbers)


def bind_estimates(
    document: Document,
    section: str,
    records: Mapping[str, schema.Estimate],
    settings: Mapping[str, Setting],
    model: Model,
) -> tuple[Estimate, ...]:
    estimates, mistakes = [], Mistakes()
    for name, record in records.items():
        with mistakes.noted():
            estimates.append(_bind(document, (section, name), name, record, settings, model))
    mistakes.report()
    return tuple(estimates)


def _bind(
    document: Document,
    key: Key,
    name: str,
    record: schema.Estimate,
    settings: Mapping[str, Setting],
    model: Model,
) -> Estimate:
    setting = settings[document.require(key, name, settings, "parameter or number")]
    if setting.tie:
        raise document.error(
            key,
            f"{name} is tied to {setting.tie.text}, and so cannot be estimated; estimate the "
            "numbers in that formula instead, or remove the tie",
        )
    if setting.shapes_inputs:
        raise document.error(
            key, f"{name} prepares the inputs, and cannot be estimated; compare some values instead"
        )
    start = setting.value if record.start is None else record.start
    parameter = model.definition.parameters.get(name)
    bounds = record.bounds or (parameter.range if parameter else None)
    if bounds is None and name.removesuffix(".theta") in model.definition.parameters:
        bounds = _THETAS
    default = schema.Prior(
        type=parameter.prior if parameter and bounds and bounds[0] > 0 else "uniform"
    )
    if setting.measured:
        mean, error = setting.measured
        domain = setting.domain
        reach = max(mean - 5 * error, domain.lower), min(mean + 5 * error, domain.upper)
        bounds, default = bounds or reach, schema.Prior(type="normal", mean=mean, sd=error)
    if bounds is None:
        raise document.error(key, f'{name} has no default range; give "bounds: [low, high]"')
    lower, upper = bounds
    if not (setting.domain.holds(lower) and setting.domain.holds(upper)):
        raise document.error(
            (*key, "bounds"), f"{name} must be {setting.domain.words}; narrow its bounds"
        )
    if not lower <= start <= upper:
        raise document.error(
            (*key, "start"),
            f"{name} starts at {start:g}, outside its bounds [{lower:g}, {upper:g}]; "
            'widen "bounds", or give a "start" within them',
        )
    prior = record.prior or default
    logarithmic = prior.type.startswith("log-")
    if logarithmic and lower <= 0:
        raise document.error(
            (*key, "prior"), f"a {prior.type} prior needs bounds above zero; raise {name}'s"
        )
    centre = next((c for c in (prior.mean, prior.median, prior.mode) if c is not None), start)
    if not lower <= centre <= upper:
        raise document.error((*key, "prior"), f"centre the prior of {name} within its bounds")
    spread = (
        prior.sd or prior.sigma or (math.log(upper / lower) if logarithmic else upper - lower) / 4
    )
    return Estimate(name, setting.unit, lower, upper, start, prior.type, centre, spread)
