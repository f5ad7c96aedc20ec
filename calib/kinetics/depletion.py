"""Find the components that a model's processes can drive below zero."""

from calib.base.wording import listed
from calib.kinetics.checks import trial_values
from calib.kinetics.model import Kinetics
from calib.kinetics.schema import ModelFile, Validity

# Further below zero than the solver's own error goes.
_MINIMUM = -0.05
# As good as none, yet a ratio of two is finite; and a rate that has as good as stopped.
_TRACE, _STOPPED = 1e-30, 1e-12


def with_depletion_rules(model: ModelFile) -> ModelFile:
    """The model with a `validity` rule for each such component that has none."""
    remedy = "does not stop when it runs out; supply more, or add a switch to the model"
    rules = {
        name: Validity(minimum=_MINIMUM, remedy=f"the rate of {listed(processes)} {remedy}")
        for name, processes in unguarded(model).items()
    }
    missing = {name: rule for name, rule in rules.items() if name not in model.validity}
    return model.model_copy(update={"validity": model.validity | missing})


def unguarded(model: ModelFile) -> dict[str, list[str]]:
    """For each component, the processes that go on using it where there is none."""
    found: dict[str, set[str]] = {}
    for values in trial_values(model):
        kinetics = Kinetics(model, values)
        plenty = {**values, **dict.fromkeys(kinetics.components, 1.0)}
        for process, row in kinetics.stoichiometry.items():
            for name, coefficient in row.items():
                if name in kinetics.components and float(coefficient) < -_STOPPED:
                    rate = model.processes[process].rate(plenty | {name: _TRACE})
                    if float(rate) > _STOPPED:
                        found.setdefault(name, set()).add(process)
    return {name: sorted(processes) for name, processes in sorted(found.items())}
