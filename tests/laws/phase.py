"""Phase: means and warnings are those of the whole run, whatever its output times or first hour."""

import numpy as np
from random_studies.amounts import Column, minutes

import calib
from tests.laws.case import listening
from tests.laws.comparison import assert_same, assert_same_warnings
from tests.laws.readings import true_readings
from tests.laws.registry import law


@law("Phase")
def output_times_change_no_value_or_warning(case):
    fine = case.fine
    some = np.linspace(0, len(fine.days) - 2, 4).astype(int)
    few = case.plant.simulate(np.r_[fine.days[some], case.draft.days])
    for name, values in few.items():
        found = fine.run[name].copy()
        found[some] = values[:-1]
        assert_same(f"at few times, {name}", found, fine.run[name])
    assert_same_warnings("at few times and at many", few.warnings, fine.run.warnings)


@law("Phase", where=lambda draft: "observations" in draft.content)
def a_series_is_compared_with_what_its_instrument_would_read(case):
    for name, predicted in case.readings.items():
        assert_same(f'the prediction of "{name}"', predicted, true_readings(case, name))


def daily_values(plant, prediction, scenario):
    """The medians of the days that the draft covers, by output."""
    band = prediction["band"].sel(scenario=scenario, quantile=0.5).values[:, : plant.draft.days]
    pairs = zip(prediction["output"].values, prediction["unit"].values, band, strict=True)
    return {name: plant.meaning(name, values, unit) for name, unit, values in pairs}


def assert_daily_means(what, found, fine):
    for name, values in found.items():
        expected = [fine.true_mean(name, day, day + 1) for day in range(len(values))]
        assert_same(f"{what}, a day's {name}", values, expected)


@law("Phase", share=0.4, where=lambda draft: draft.layout != "batch")
def a_predicted_day_is_the_integral_of_the_run(case):
    with listening():
        prediction = calib.predict(case.plant.study, scenarios={})
    assert_daily_means("predicted", daily_values(case.plant, prediction, "base"), case.fine)


# A cycle is repeated for a fixed time, whatever the tolerance, and settles only to this share.
_SETTLED = 0.005


def _has_only_its_clock(draft):
    """Nothing else in it tells the time."""
    leaves = draft.leaves()
    varies = any(".pattern." in name or name.endswith(".aerated") for name in leaves)
    pumped = any(isinstance(x, Column) and x.table == "signals" for x in leaves.values())
    return len(draft.clocks) == 1 and draft.layout != "batch" and not (varies or pumped)


@law("Phase", share=0.5, where=_has_only_its_clock)
def the_mean_of_a_cycle_is_the_same_from_any_hour(case):
    later = case.draft.but()
    later.set(f"{later.clocks[0]}.start", minutes(5 * case.dice("start").own.pick(range(1, 48))))
    found = case.write("later", later).steady_state()
    # A biomass that is washing out has no repeating cycle yet. So the organisms are left out, and
    # the rates that their traces drive are judged against the fastest.
    means = case.plant.steady_state()
    fastest = max(np.max(mean) for name, mean in means.items() if ".rate." in name)
    for name, mean in means.items():
        if ".X_" not in name:
            floor = 1e-3 * (max(fastest, 1) if ".rate." in name else 1)
            assert_same(f"from another hour, {name}", found[name], mean, _SETTLED, floor)
