"""The steady state where a biomass can only just grow."""

import numpy as np
import pytest
from plants import ONE_TANK, changed

pytestmark = pytest.mark.filterwarnings("ignore::calib.CalibWarning")


def test_the_steady_state_is_right_on_both_sides_of_washout(load):
    """Nitrifiers stay exactly where the closed form's ammonium is below what is there without."""
    study, loss = load(ONE_TANK), 0.1 + 1 / 8
    available = float(study.steady_state({"mu_A": 0})["tank.S_NH"])
    critical = loss * (1 + available) / available * 2.6 / 2
    offsets = np.array([1e-4, 1e-3, 1e-2, 0.1])
    above = study.steady_state({"mu_A": critical * (1 + offsets)})
    expected = loss / (critical * (1 + offsets) * 2 / 2.6 - loss)
    np.testing.assert_allclose(above["tank.S_NH"], expected, rtol=1e-4)
    assert (above["tank.X_BA"] > 0.05).all()
    assert (abs(study.steady_state({"mu_A": critical * (1 - offsets)})["tank.X_BA"]) < 1e-4).all()
    long_run = changed(ONE_TANK, initial={"components": {"X_BH": 100, "X_BA": 1e-3}})
    ended = load(long_run).simulate({"mu_A": critical * (1 + offsets[2:])}, times=[30_000])
    np.testing.assert_allclose(ended["tank.X_BA"][:, 0], above["tank.X_BA"][2:], rtol=1e-3)
