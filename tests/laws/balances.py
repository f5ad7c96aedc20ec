"""Scale, Units, Order and Conservation for the balances of a plant's data."""

from dataclasses import replace

import numpy as np

import calib
from tests.laws.case import listening
from tests.laws.comparison import assert_same, assert_same_outputs
from tests.laws.registry import law

_IN_UNITS = ("measured", "error", "reconciled", "sd", "if_faulty")
_PLAIN = ("passed", "suspect", "set_aside", "statistic", "freedom", "leaving", "days")


def _has_balances(draft):
    return "balances" in draft.calibration


def _reconciled(case, tag, style):
    plant = case.write(tag, case.draft.but(balances=case.draft.calibration["balances"]), style)
    with listening():
        result = calib.reconcile(plant.study)
    sizes = np.where(result["unit"].isin(["m3/d", "kg/d"]), plant.size, 1)[:, None]
    found = {name: result[name].values / sizes for name in _IN_UNITS}
    found |= {name: 1.0 * result[name].values for name in (*_PLAIN, "sludge_age", "sludge_age_sd")}
    return plant, result, found


@law("Scale, Units and Order together", share=0.12, where=_has_balances)
def a_rewritten_study_has_the_same_balances(case):
    plant, result, expected = _reconciled(case, "balanced", case.style)
    style = replace(case.other_style, order=case.other_style.units)
    twin, other, found = _reconciled(case, "rebalanced", style)
    assert other["quantity"].values.tolist() == result["quantity"].values.tolist()
    assert other.attrs["wanted"] == result.attrs["wanted"]
    for name, values in expected.items():
        assert (np.isnan(found[name]) == np.isnan(values)).all(), f"only one has all of {name}"
        for ours, theirs in zip(found[name], values, strict=True):
            assert_same(f"rewritten, {name}", ours, theirs)
    if case.draft.calibration["balances"].get("apply"):
        runs = (one.simulate(case.moments) for one in (twin, plant))
        assert_same_outputs("rewritten and reconciled", *runs)


def _stores_no_water(draft):
    return _has_balances(draft) and not (draft.drained or draft.layout == "sbr")


@law("Conservation", share=0.12, where=_stores_no_water)
def reconciled_flows_close(case):
    flows = (
        _reconciled(case, "balanced", case.style)[1]["reconciled"]
        .to_pandas()
        .filter(like=".flow", axis=0)
    )
    leaving = ["effluent.flow", *["waste.flow"] * ("waste" in case.draft.plant)]
    entering = flows.drop([*leaving, "underflow.flow"], errors="ignore").sum()
    if {*leaving} <= {*flows.index}:
        assert_same(
            "the water that enters", 1, flows.loc[leaving].sum(skipna=False) / entering, 1e-6, 0
        )
