"""A study's scenarios, checked against its plant and put in its units."""

import re
from collections.abc import Iterator
from typing import Annotated, cast

import numpy as np
import pandas as pd

from calib.base.errors import InputError, Mistakes
from calib.base.records import MayBeBlank
from calib.base.units import conversion
from calib.problem import Changes, Multiple
from calib.steps.predict.days import Days
from calib.steps.predict.outages import check_outages, with_outages
from calib.steps.predict.scenario_schema import BASE, Change, Scenario, Written
from calib.study import Keys, Period, Study

_MONTH = re.compile(r"\d{4}-(0?[1-9]|1[0-2])")


def in_own_unit(study: Study, name: str, value: float, unit: str | None) -> float:
    """A value of this number, or of a constant in place of this column, as a run takes it."""
    simulator = study.plant_simulator
    if (channel := simulator.system.channels.get(name)) and channel.quantity:
        gain, offset = conversion(unit or channel.unit, channel.unit, channel.species)
    else:
        gain, offset = simulator.settings.named(name).conversion(unit or "")
    return gain * value + offset


def check_change(study: Study, name: str, change: float | Multiple) -> None:
    settings = study.plant_simulator.settings
    if isinstance(change, Multiple):
        settings.rows({}, {name: change.times})
    else:
        settings.rows({name: change})


def _resolved(study: Study, name: str, change: Change) -> float | Multiple:
    if change.times is not None:
        return Multiple(change.times)
    try:
        return in_own_unit(study, name, change.value or 0.0, change.unit)
    except InputError as error:
        if change.unit != "%" or error.misspelling:
            raise
        raise InputError(f"{name} is no share; to multiply it, write {{times: {change}}}") from None


class Scenarios(Keys):
    scenarios: Annotated[dict[str, Written], MayBeBlank] = {}

    @property
    def names(self) -> list[str]:
        return [BASE, *self.scenarios]

    def __getitem__(self, name: str) -> Scenario:
        return cast(Scenario, self.scenarios.get(name, Scenario()))

    def study_of(self, study: Study, name: str) -> Study:
        """The study as it would be written with the scenario's tanks out of service."""
        return with_outages(study, name, self[name])

    def changes(
        self, study: Study, name: str, lasting: Changes | None = None
    ) -> tuple[Changes, Changes | None]:
        """A Problem's `changes` and `at_start`. What is `lasting` held before the scenario too."""
        own, before = self[name], dict(lasting or {})
        changes = {key: _resolved(study, key, change) for key, change in own.numbers.items()}
        return changes | before, before if own.starts_as_base else None

    def days(self, study: Study, name: str) -> Days:
        """Those over which the scenario is judged."""
        if days := Days.of(study).within(self._period(study, name)):
            return days
        raise InputError(
            f"this period holds no day of the run, which goes "
            f"{study.plant_simulator.timeline.describe_span()}; choose one within that"
        )

    def _period(self, study: Study, name: str) -> Period:
        written, clock = self[name].period, study.plant_simulator.timeline.clock
        if written is None:
            return Period(0, np.inf)
        if not isinstance(written, str):
            return Period(*clock.span(*written))
        if written in study.periods:
            return study.periods[written]
        if _MONTH.fullmatch(written):
            days = pd.Timestamp(f"{written}-01").days_in_month
            return Period(*clock.span(f"{written}-01", f"{written}-{days}"))
        raise InputError(
            f'there is no period "{written}"; write [from, to], a month such as 2021-02, or a name '
            'from "periods"'
        )

    def check(self, study: Study) -> None:
        document, mistakes = study.document, Mistakes()
        if BASE in self.scenarios:
            raise document.error(
                ("scenarios", BASE), f'"{BASE}" is the study as it is; rename this'
            )
        for name in self.scenarios:
            for key, change in self[name].numbers.items():
                with mistakes.noted(), document.at(("scenarios", name, key)):
                    if key == "period" and key not in study.numbers:
                        raise InputError("write a period as [from, to], or a month such as 2021-02")
                    check_change(study, key, _resolved(study, key, change))
            with mistakes.noted():
                check_outages(study, name, self[name])
            with mistakes.noted(), document.at(("scenarios", name, "period")):
                self.days(study, name)
        mistakes.report()

    def notices(self, study: Study) -> Iterator[str]:
        for name in self.scenarios:
            yield from (f'The scenario "{name}" {text}' for text in self._slips(study, name))

    def _slips(self, study: Study, scenario: str) -> Iterator[str]:
        """A number that was meant as a factor would replace a whole column, or its correction."""
        timeline, own = study.plant_simulator.timeline, self[scenario]
        inputs, estimated = timeline.driver.measured, study.record.estimate or {}
        for name, change in own.numbers.items():
            if (value := change.value) is None or change.unit not in (None, "%"):
                continue
            value /= 100 if change.unit else 1
            if name in estimated and name.endswith(".scale"):
                yield (
                    f"replaces the fitted {name}. To build on it, write "
                    f"{name.removesuffix('.scale')}: {{times: {value:g}}}."
                )
            if name in inputs and 0 < value < np.median(inputs[name].values) / 10:
                yield (
                    f"sets {name} itself to {value:g}, far from its data. "
                    f"To multiply it, write {name}.scale: {{times: {value:g}}}."
                )
        if own.starts_as_base and timeline.windows:
            yield 'has steady states, on which "start: base" has no effect.'
        elif own.starts_as_base and timeline.until == 0:
            yield 'has no time in which to leave the base plant. Give the study a "time.end".'
        elif own.starts_as_base and own.period:
            yield (
                f"leaves the base plant on {timeline.clock.show(0)}, when the run starts, and not "
                'when its period does. To begin it later, set "time.start".'
            )

    def describe(self) -> Iterator[str]:
        return (f"Scenario {name}: {self[name].describe()}" for name in self.scenarios)
