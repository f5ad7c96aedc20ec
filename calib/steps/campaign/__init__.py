"""What to measure next."""

from collections.abc import Iterator
from dataclasses import replace
from typing import Annotated, Literal, Self

import numpy as np
from pydantic import Field, model_validator

from calib.base.errors import InputError
from calib.base.records import IsPair, Moment, Positive, Record, fault
from calib.inputs.clock import rounded
from calib.steps.fit import AfterFit
from calib.steps.predict import BASE, Scenarios
from calib.study import Error, Keys, NamedOutput, Observed, Period, Study, unmeasured
from calib.study.observations import COMPOSITE_DAYS, MOST_PLANNED


class Candidate(Record):
    """A series that could be measured: `every` so many days, at a `cost` for each sample."""

    output: str
    every: Positive
    cost: Positive
    sampling: Literal["grab", "composite"] = "grab"
    error: Error

    @model_validator(mode="after")
    def _errors_are_known(self) -> Self:
        if self.error.sigma is None:
            raise fault('give the "sigma" that you expect of this measurement', "error")
        if self.error.autocorrelation is True:
            raise fault('give "autocorrelation" as a correlation time in days', "error")
        if self.sampling == "composite" and self.every < 1:
            raise fault("a composite takes a day; sample once a day at most", "every")
        return self


class Plan(Record):
    """What could be measured next, and what for."""

    budget: Positive
    candidates: Annotated[dict[str, Candidate], Field(min_length=1, max_length=50)]
    period: Annotated[tuple[Moment, Moment], IsPair] | None = None
    target: str | None = None
    scenario: str = BASE

    @model_validator(mode="after")
    def _scenarios_are_of_targets(self) -> Self:
        if self.scenario != BASE and self.target is None:
            raise fault('a scenario applies to a "target"; name that output', "scenario")
        return self

    @property
    def goal(self) -> str:
        mean = f"the interval of the mean {self.target} ({self.scenario})"
        return mean if self.target else "the parameters' intervals"

    def planned(self, name: str, study: Study) -> Observed:
        """The series that a candidate would give, if the plant ran again as in the period."""
        units, timeline = study.simulator.outputs, study.simulator.timeline
        record, period = self.candidates[name], Period(0, timeline.end)
        if self.period:
            period = Period(*timeline.clock.span(*self.period))
        first, composite = max(period.first, 0), record.sampling == "composite"
        count = (min(period.last, timeline.reach) - first) // record.every + 1
        if count > MOST_PLANNED:
            raise InputError(f'"{name}" would take over {MOST_PLANNED:,} samples; raise "every"')
        days = rounded(first + record.every * np.arange(count))
        days = days[timeline.can_sample(days, composite * COMPOSITE_DAYS)]
        if not len(days):
            raise InputError(f"give a period within the run, which goes {timeline.describe_span()}")
        time = record.error.autocorrelation
        error = record.error.model_copy(
            update={"autocorrelation": False if time == "auto" else time}
        )
        return replace(unmeasured(name, record.output, units, days, composite), error=error)


class CampaignKeys(Keys):
    campaign: Plan | None = None

    def named_outputs(self) -> Iterator[NamedOutput]:
        for name, one in self.campaign.candidates.items() if self.campaign else ():
            key = ("campaign", "candidates", name, "output")
            yield NamedOutput(key, one.output)

    def check(self, study: Study) -> None:
        if plan := self.campaign:
            require = study.document.require
            require(("campaign", "scenario"), plan.scenario, Scenarios.of(study).names, "scenario")
            if plan.target:
                require(("campaign", "target"), plan.target, study.outputs, "output")
            for name in plan.candidates:
                with study.document.at(("campaign", "candidates", name)):
                    plan.planned(name, study)


class Campaign(AfterFit):
    name = "campaign"
    marks = ("candidate", "proposed")
    reads, needs = (CampaignKeys, Scenarios), ("estimate", "campaign", "observations")
    on_saved, needs_plant, needs_one_plant = "if named", True, True
