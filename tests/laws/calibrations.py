"""Route, Order and Units for estimates: a fit finds the plant that made its readings."""

from dataclasses import dataclass

from random_studies.amounts import Like
from random_studies.keys import is_offered
from random_studies.knobs import estimable

import calib
from tests.laws.case import listening
from tests.laws.comparison import Mismatch, assert_same_outputs
from tests.laws.phase import daily_values
from tests.laws.readings import measured
from tests.laws.registry import law

_LAG = "observations.probe.sensor.lag"
# No experiment has these keys of its own.
_OF_THE_WHOLE = ("format", "name", "seed", "assumptions", "steps")


def can_be_fitted(draft):
    """The moments at which a plant switches itself are too sensitive for that."""
    return "observations" in draft.content and not draft.switches_itself


@dataclass(frozen=True)
class Question:
    """One number to estimate from the plant's own readings."""

    draft: object
    name: str
    truth: float

    @classmethod
    def drawn(cls, case, purpose, prefer=lambda name: True):
        values = estimable(case.draft)
        if lag := case.draft.get(_LAG):
            values[_LAG] = lag.value
        names = [name for name in values if prefer(name)] or list(values)
        name = case.dice(purpose).own.pick(names)
        return cls(measured(case), name, values[name])

    def study(self, low=0.9, high=1.1):
        start, *bounds = (Like(self.name, x * self.truth) for x in (0.96, low, high))
        estimate = {self.name: {"bounds": bounds, "start": start, "prior": "uniform"}}
        steps = self.draft.content["steps"] | {"fit": {"starts": 1}}
        return self.draft.but(estimate=estimate, steps=steps)

    def fit(self, plant):
        with listening():
            return calib.fit(plant.study)

    def assert_answered(self, what, plant, fitted):
        """Readings have no noise but a stated error of a hundredth, a dozen times the solver's."""
        found, stderr = fitted["value"].item(), fitted["stderr"].item()
        truth = plant.writer.number(self.name, self.truth)
        if abs(found - truth) > 0.5 * stderr + 1e-4 * abs(truth):
            raise Mismatch(
                f"{what}, {self.name} is {found:.5g} ± {stderr:.2g}, and should be {truth:.5g}"
            )


def has_a_unit(draft):
    leaves = draft.leaves()
    return lambda name: name in leaves and len(leaves[name].kind.units) > 1


@law("Route", share=0.08, where=can_be_fitted)
def a_fit_finds_the_plant_that_made_its_readings(case):
    question = Question.drawn(case, "fit")
    plant = case.write("fitted", question.study())
    question.assert_answered("fitted", plant, question.fit(plant))


@law("Units", share=0.05, where=can_be_fitted)
def a_fit_gives_the_same_plant_in_other_units(case):
    question = Question.drawn(case, "other units", has_a_unit(case.draft))
    plant = case.write("fitted", question.study())
    other = case.write("other_units", style=case.in_other_units)
    fitted, times = question.fit(plant), case.draft.stamps(case.moments)
    with listening():
        found, expected = (
            one.read(one.study.simulate(fitted, None, times)) for one in (other, plant)
        )
    assert_same_outputs(f"with a fit of {question.name}", found, expected)


@law("Order", share=0.1, where=can_be_fitted)
def wide_bounds_change_no_fit(case):
    """Only of numbers that no plant is harmed by, however large."""
    harmless = [_LAG] if case.draft.get(_LAG) else case.draft.model.parameters
    question = Question.drawn(case, "bounds", harmless.__contains__)
    plant = case.write("wide", question.study(0, 15))
    question.assert_answered("within wide bounds", plant, question.fit(plant))


@law("Units", share=0.05, where=can_be_fitted)
def experiments_in_other_units_share_one_plant(case):
    question = Question.drawn(case, "experiments", has_a_unit(case.draft))
    whole, twin = question.study(), case.write("second", question.draft, case.in_other_units)
    own = {k: x for k, x in twin.writer.content.items() if k not in _OF_THE_WHOLE}
    both = whole.but(experiments={"first": {}, "second": own}, steps={"fit": {"starts": 1}})
    with listening():
        results = calib.run((plant := case.write("experiments", both)).study)
    first, second = plant.read(results.simulation["first"]), twin.read(results.simulation["second"])
    assert_same_outputs(f"sharing {question.name}", second, first)


def _has_a_column(draft):
    return can_be_fitted(draft) and any(name.endswith(".scale") for name in estimable(draft))


@law("Route", share=0.05, where=_has_a_column)
def a_scenario_keeps_a_fitted_correction_or_says_that_it_does_not(case):
    question = Question.drawn(case, "correction", lambda name: name.endswith(".scale"))
    name, scenarios = question.name, {"replaced": {question.name: 1.05}}
    if is_offered("Change.times"):
        scenarios["kept"] = {name: {"times": 1}}
    plant = case.write("corrected", question.study().but(scenarios=scenarios))
    with listening() as said:
        prediction = calib.predict(plant.study, question.fit(plant))
    said += plant.study.notices
    assert any(name in text for text in said), f"a scenario replaces the fitted {name}, unwarned"
    if "kept" in scenarios:
        found, expected = (daily_values(plant, prediction, one) for one in ("kept", "base"))
        assert_same_outputs(f"with once the fitted {name}", found, expected)
