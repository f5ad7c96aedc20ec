"""Mostly on a tank at steady state, where A = 10/(1 + 2k). The data are synthetic."""

import numpy as np
from plants import changed, measured_decay

import calib


def test_a_profile_is_the_exact_interval_and_open_where_the_data_give_no_bound(load):
    content, table = measured_decay(sigma=2)
    content["observations"]["tank.A"]["error"] = {"sigma": 2, "autocorrelation": False}
    found, mean = calib.profile(load(content, table)), table["A"][:40].mean()
    ends = (10 / (mean + np.array([1, -1]) * 1.96 * 2 / 40**0.5) - 1) / 2
    np.testing.assert_allclose([found["lower"].item(), found["upper"].item()], ends, rtol=5e-3)
    censored = calib.profile(load(changed(content, estimate__k=[0.1, 500]), table.assign(A="<1")))
    assert censored["lower"].item() > 1 and np.isnan(censored["upper"].item())
