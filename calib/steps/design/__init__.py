"""How the plant must be run to keep its limits, and how much load it can take."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Annotated, Literal

from pydantic import Field

from calib.base.errors import InputError, Mistakes
from calib.base.quantities import Level
from calib.base.records import IsPair, Names, Part, Record
from calib.base.units import conversion
from calib.base.wording import listed
from calib.inputs.driving import FLOW
from calib.problem import Changes, Multiple
from calib.steps.predict import BASE, Limits, Predict, PredictOptions, Scenarios
from calib.steps.predict.scenarios import check_change, in_own_unit
from calib.steps.step import Step
from calib.study import Keys, Study

# The setting that multiplies the influent's flow, and so all that it carries; and its usual bounds.
LOAD, _LOADS = "load", (0.2, 3.0)


class Question(Record):
    """Which setting to find, so that each limit is kept with a probability."""

    setting: str
    bounds: Annotated[tuple[Level, Level], IsPair] | None = None
    limit: Names = ()
    probability: Annotated[Part, Field(gt=0, le=1)] = 0.95
    scenario: str = BASE
    find: Literal["least", "most"] | None = None

    def limits(self, study: Study) -> list[str]:
        return list(dict.fromkeys(self.limit or Limits.of(study).limits))

    @property
    def extreme(self) -> str:
        return self.find or ("most" if self.setting == LOAD else "least")


@dataclass(frozen=True)
class Dial:
    """The setting of a question, with its `unit` and its bounds in that."""

    name: str
    unit: str
    bounds: tuple[float, float]
    is_load: bool

    @classmethod
    def of(cls, study: Study, asked: Question) -> "Dial":
        document, name = study.document, asked.setting
        # A model may have a parameter of that name.
        is_load = name == LOAD and name not in study.numbers
        with document.at(("design", "setting")):
            if is_load and not study.record.influent:
                raise InputError("a batch test has no load; name one of its numbers")
            unit = "-" if is_load else study.simulator.settings.unit(name)
            if name in study.record.tied:
                raise InputError(f"{name} is tied; vary a number in its formula, or remove the tie")
        if not (asked.bounds or is_load):
            raise document.error(("design",), 'design: "bounds" is missing; add it')
        with document.at(("design", "bounds")):
            ends = [
                (end.value or 0.0) * conversion(end.unit or "-", "-")[0]
                if is_load
                else in_own_unit(study, name, end.value or 0.0, end.unit)
                for end in asked.bounds or ()
            ]
            low, high = ends or _LOADS
            if asked.bounds and low > high:
                raise InputError("the bounds are reversed; write [{1}, {0}]".format(*asked.bounds))
            if low == high:
                raise InputError("the bounds are equal; widen them")
            if is_load and not 0 < low <= 10:
                raise InputError("a load is a multiple of today's; write, say, [50%, 200%]")
            dial = cls(name, unit, (low, high), is_load)
            for end in dial.bounds:
                check_change(study, *next(iter(dial.at(end).items())))
        return dial

    def at(self, value: float) -> Changes:
        return {FLOW: Multiple(value)} if self.is_load else {self.name: value}


class DesignKeys(Keys):
    design: Question | None = None

    def check(self, study: Study) -> None:
        if not (asked := self.design):
            return
        document, scenarios, mistakes = study.document, Scenarios.of(study), Mistakes()
        if not asked.limits(study):
            raise document.error(("design",), 'a design needs a limit to keep; add "limits"')
        for name in asked.limit:
            with mistakes.noted():
                document.require(("design", "limit"), name, Limits.of(study).limits, "limit")
        with mistakes.noted():
            document.require(("design", "scenario"), asked.scenario, scenarios.names, "scenario")
        with mistakes.noted():
            if Dial.of(study, asked).is_load:
                for name in scenarios[asked.scenario].numbers:
                    if name.startswith(FLOW):
                        message = f'the design varies the load of "{asked.scenario}"; remove {name}'
                        raise document.error(("scenarios", asked.scenario, name), message)
        mistakes.report()

    def describe(self) -> Iterator[str]:
        if asked := self.design:
            yield (
                f"Design: the {asked.extreme} {asked.setting} that keeps "
                f"{listed(asked.limit) or 'each limit'} with a probability of "
                f"{asked.probability:g} ({asked.scenario})"
            )


class Design(Step):
    name, takes = "design", Predict.takes
    marks = ("setting", "kept")
    reads, needs = (DesignKeys, Scenarios, Limits, PredictOptions), ("design",)
    on_saved, needs_plant, needs_one_plant = "if named", True, True
