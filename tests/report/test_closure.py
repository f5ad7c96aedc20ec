"""A run checks its own balances. All is synthetic."""

import numpy as np
import pandas as pd
import pytest
from plants import SETTLED, SMALL, SOLIDS_MODEL, changed, days

import calib
from calib.steps.pipeline import story


def test_the_terms_are_those_of_a_hand_calculation(load):
    """In two days, 420 kg of COD and 40 kg of nitrogen pass a plant at its steady state."""
    told = story(calib.run(load(changed(SETTLED, time={"end": 2}))))
    closure = told.summary["closure"]
    assert list(closure) == ["COD", "nitrogen", "solids"]
    for name, amount in zip(closure, (420, 40, 400), strict=True):
        expected = {"entered": amount, "left": amount, "removed": 0, "stored": 0, "gap": 0}
        assert closure[name] == pytest.approx(expected, abs=1e-6)
    assert "balances of COD, nitrogen and solids close to within 0.01 %" in told.findings[-1].text


def test_oxygen_gas_and_growth_are_counted(load):
    timer = {"on_for": "3 h", "off_for": "3 h"}
    results = calib.run(load(changed(SMALL, plant__tanks__tank__timer=timer, time={"end": 3})))
    closure = story(results).summary["closure"]
    assert closure["COD"]["entered"] == pytest.approx(3 * 350)
    assert closure["nitrogen"]["entered"] == pytest.approx(3 * 50)
    assert all(own["removed"] > 0.2 * own["entered"] for own in closure.values())
    assert all(abs(own["gap"]) < 1e-4 for own in closure.values())


def test_a_settler_that_does_not_conserve_is_warned_of(load, tmp_path):
    """Solids without nitrogen replace those with it, and the layers take the feed's make-up."""
    model = SOLIDS_MODEL.replace("measured:", "  Y: {unit: g/m3, phase: particulate}\nmeasured:")
    (tmp_path / "two.yaml").write_text(model.replace("value: X", "value: X + Y"))
    content = changed(
        SETTLED,
        model="two.yaml",
        influent__components={"X": "X", "Y": "Y"},
        plant__tanks__tank__volume=100,
        plant__settler={"type": "takacs", "area": 100, "height": 4, "layers": 3},
        plant__waste={"flow": 50},
        initial={"days": 1},
    )
    table = pd.DataFrame({"X": [200, 0, 0], "Y": [0, 200, 200]}, days(range(3)))
    results = calib.run(load(content, table))
    closure = story(results).summary["closure"]
    assert abs(closure["solids"]["gap"]) < 1e-4 and closure["nitrogen"]["gap"] > 0.05
    said = [one for one in results.notices if one.startswith("The balance of nitrogen does not")]
    assert f"{100 * closure['nitrogen']['gap']:.1f} % goes missing" in said[0]
    assert np.isfinite(closure["COD"]["stored"])
