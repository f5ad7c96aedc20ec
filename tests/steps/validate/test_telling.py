"""Verdicts, balances and residual plots, on synthetic plants whose faults are known."""

import numpy as np
import pandas as pd
import pytest
from plants import ONE_TANK, changed, measured_decay

import calib
from calib.steps.validate.balances import balance_tables
from calib.steps.validate.verdicts import in_words, verdicts


def verdict(validation, output):
    return in_words(verdicts(validation, [])[output])


def test_the_balances_follow_from_the_measurements(load):
    """Nothing is denitrified in this model, so what the measurements lack of nitrogen shows."""
    content = changed(ONE_TANK, time={"end": 29}, steps={"validate": {"draws": 20}})
    true = load(ONE_TANK).steady_state()
    solids, nitrogen = true["tank.TSS"].item(), true["effluent.TN"].item()
    wobble = 1 + 0.01 * (-1) ** np.arange(30)
    table = pd.DataFrame({"X": 0.5 * solids * wobble, "N": (nitrogen - 10) * wobble}).rename_axis(
        "day"
    )
    results = calib.run(
        load(content | {"observations": {"tank.TSS": "X", "effluent.TN": "N"}}, table)
    )
    [found] = balance_tables(results.validation, results)
    rows = {
        name: [float(x.replace(",", "").replace("–", "nan")) for x in own]
        for name, *own in found.rows
    }
    wasted = solids * 12960 / 8 / 1000
    assert rows["Solids wasted (kg/d)"] == pytest.approx([wasted / 2, wasted], rel=0.005)
    assert rows["Nitrogen entering, as the inputs give it (kg/d)"] == [55 * 45] * 2
    lost = 10 * true["effluent.flow"].item() / 1000 + rows["Nitrogen wasted (kg/d)"][1] / 2
    difference = rows["Denitrified or stored, by difference (kg/d)"]
    assert difference == pytest.approx([lost, 0], abs=3)
    assert np.isnan(rows["Solids in the effluent (kg/d)"][0])


@pytest.mark.parametrize(
    ("change", "begins"),
    [
        ({}, 'Follows the changes in "validation"'),
        ({"parameters": {"k": 3}}, "WORSE than a constant"),
        ({"periods": None}, "Follows the changes in the calibration, which is no test"),
    ],
)
def test_a_verdict_says_whether_the_model_beats_a_constant(load, change, begins):
    content, table = measured_decay()
    table["T"] = 20 + 10 * np.sin(table.index / 9)
    table["A"] += 10 / (1 + 1.6 * 1.07 ** (table["T"] - 21)) - 10 / 2.6
    content = changed(content, temperature="T", parameters={"k": 0.75}, estimate=None)
    said = verdict(calib.validate(load(changed(content, **change), table)), "tank.A")
    assert said.text.startswith(begins) and ("WORSE" not in begins or said.warning)


def test_a_flat_line_on_a_new_level_is_not_said_to_follow_the_changes(load):
    content, table = measured_decay()
    table.loc[:39, "A"] += 3
    content = changed(content, parameters={"k": 0.8}, estimate=None)
    said = verdict(calib.validate(load(content, table)), "tank.A")
    assert said.text.startswith("Better than a constant only in its mean") and said.warning


def test_residuals_are_set_against_the_inputs_of_their_own_times(load):
    content, table = measured_decay()
    table["T"] = np.where(table.index % 2, 25.0, 15.0)
    table["A"] += np.where(table.index % 2, 0.5, -0.5)
    content = changed(content, temperature="T", parameters={"k.theta": 1})
    flow, warmth, hour = calib.plots.conditions(calib.validate(load(content, table))).axes
    points = warmth.lines[0].get_xydata()
    means = [points[points[:, 0] == degrees, 1].mean() for degrees in (15, 25)]
    assert means == pytest.approx([-0.5, 0.5], abs=0.06)
    assert [axes.texts[0].get_text() for axes in (flow, hour)] == ["does not vary"] * 2
