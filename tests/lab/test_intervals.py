"""Intervals from few values, against NIST's BoxBOD and the printed table of Student's t."""

import numpy as np
import pandas as pd
import pytest
from scipy import stats

from calib import lab
from calib.cli import main
from calib.report.lab_plots import bar_plot

pytestmark = pytest.mark.filterwarnings("ignore::calib.CalibWarning")

# The 97.5 % points of Student's t, by degrees of freedom.
T = {1: 12.706, 2: 4.303, 3: 3.182, 4: 2.776, 8: 2.306}
# NIST StRD BoxBOD (Box, Hunter and Hunter 1978), with its certified values on 4 degrees of freedom.
BOXBOD = [1, 2, 3, 5, 7, 10], [109, 149, 149, 191, 213, 224]
CERTIFIED = {"ultimate": (213.80940889, 12.354515176), "rate": (0.54723748542, 0.10455993237)}


def reach(result, name):
    return np.ptp(result.interval(name)) / 2 / result.stderr[name]


def test_boxbod_has_its_certified_intervals():
    found = lab.fit_bod_curve(*BOXBOD)
    for name, (value, error) in CERTIFIED.items():
        ends = value - T[4] * error, value + T[4] * error
        assert found.interval(name) == pytest.approx(ends, rel=2e-4)
    # With f_BOD's own error, 0.025 · 251.5, Satterthwaite's rule gives 6.34 degrees of freedom.
    for result in (found, lab.biodegradable_cod(found)):
        assert reach(result, "bcod") == pytest.approx(stats.t.ppf(0.975, 6.34), rel=1e-3)


def test_the_command_prints_and_saves_the_intervals(tmp_path, capsys):
    columns = dict(zip(("time_d", "BoxBOD"), BOXBOD, strict=True))
    pd.DataFrame(columns).to_csv(tmp_path / "box.csv", index=False)
    with pytest.raises(SystemExit, match=r"^0$"):
        main(["lab", "bod", str(tmp_path / "box.csv"), "--out", str(tmp_path / "out.csv")])
    saved = pd.read_csv(tmp_path / "out.csv").iloc[0]
    # The command keeps day 5 as a check, which leaves 3 degrees of freedom.
    ends = saved["ultimate"] + np.array([-1, 1]) * T[3] * saved["ultimate stderr"]
    assert saved[["ultimate lower", "ultimate upper"]].tolist() == pytest.approx(ends, abs=0.01)
    assert "{:.0f} to {:.0f}".format(*ends) in capsys.readouterr().out


def test_each_method_counts_its_own_degrees_of_freedom():
    wobble, minutes = 0.1 * (-1) ** np.arange(12), 10 * np.arange(12)
    nitrate = 30 - 0.04 * minutes - 6 * np.minimum(minutes / 35, 1) + wobble
    decay = lab.estimate_decay(range(5), 200 * np.exp(-0.2 * np.arange(5)) + wobble[:5])
    found = [
        reach(lab.estimate_yield([50, 100], [17, 32]), "Y_H"),
        reach(lab.inert_by_aeration([18, 19, 20], [30, 32, 31]), "S_I"),
        reach(decay, "b_H"),
        reach(lab.inert_by_acetate([18, 19, 20], [30, 32, 31], [5, 7, 6]), "S_I"),
        reach(lab.fractionate_nitrate_uptake(minutes / 1440, nitrate), "S_S"),
    ]
    assert found == pytest.approx(list(T.values()), rel=2e-4)


def test_fractions_and_their_plot_take_the_freedom_of_their_measurements():
    measured = {"COD": 600, "filtered_COD": 200, "effluent_COD": 40, "VFA": 50, "BCOD": 400}
    errors = dict.fromkeys(measured, 0) | {"BCOD": 10, "VFA": 5}
    found = lab.fractionate_cod(**measured, errors=errors, freedom={"BCOD": 3})
    assert [reach(found, "X_I"), reach(found, "S_A")] == pytest.approx([T[3], 1.96], rel=2e-4)
    [line] = bar_plot({"A": found}, {"X_I": "g/m3"}).axes[0].collections[0].get_segments()
    assert line[:, 1] == pytest.approx([164 - 31.82, 164 + 31.82], abs=0.01)


def test_intervals_of_four_bod_values_hold_the_truth():
    """Synthetic curves. At 1.96 standard errors, 81 % would."""
    random, days = np.random.default_rng(0), np.array([1, 2, 4, 8])
    curves = 300 * -np.expm1(-0.4 * days) + random.normal(0, 5, (300, 4))
    ends = np.array([lab.fit_bod_curve(days, one).interval("ultimate") for one in curves])
    assert np.mean((ends[:, 0] < 300) & (ends[:, 1] > 300)) == pytest.approx(0.95, abs=0.03)
