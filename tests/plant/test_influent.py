import numpy as np
import pytest
from plants import ONE_TANK, TWO_TANKS, changed, daily_log

from calib import InputError

OUTPUTS = ["influent.COD", "influent.TN", "influent.NH4", "influent.NOx"]


@pytest.mark.parametrize("model", ["asm1", "asm1_corrected", "asm2cn"])
@pytest.mark.filterwarnings("ignore::calib.CalibWarning")
def test_cod_and_nitrogen_are_conserved_for_any_fractions(load, model):
    table, random = daily_log(), np.random.default_rng(1)
    table["NH4"] = table["TN"] * random.uniform(0.5, 1.1, len(table))
    content = changed(TWO_TANKS, model=model, influent__NOx=1.5, influent__fractions__X_BH=0.1)
    names = [f"influent.fractions.{name}" for name in ("S_I", "S_S", "X_I", "X_BH")]
    shares = dict(zip(names, random.dirichlet(np.ones(5), 12).T, strict=False))
    run = load(content, table).simulate(shares)
    np.testing.assert_allclose(run["influent.COD"] / table["COD"].values, 1, rtol=1e-12)
    np.testing.assert_allclose(run["influent.TN"] / table["TN"].values, 1, rtol=1e-12)
    assert all(run[name].min() >= 0 for name in run if name.startswith("influent."))


def test_contradictory_days_are_named(load):
    table = daily_log()
    table.loc["2021-03-04", ["TN", "NH4"]] = 40, 45
    table.loc["2021-03-09", ["TN", "NH4"]] = 40, 39.5
    study = load(TWO_TANKS, table)
    assert any("(2021-03-04), influent NH4 exceeds TN" in line for line in study.notices)
    assert any("(2021-03-09), the COD fractions hold more" in line for line in study.notices)
    ammonium = study.simulate(outputs=OUTPUTS)["influent.NH4"].to_series()
    assert list(ammonium.index[~np.isclose(ammonium, table["NH4"])].day) == [4, 9]


def test_asm2cn_takes_organic_nitrogen_as_ammonium(load):
    state = load(ONE_TANK).steady_state(outputs=OUTPUTS)
    assert state["influent.NH4"] == pytest.approx(45 - 0.086 * 0.074 * 300)


def test_the_papers_fractions_are_rescaled_and_a_wrong_sum_is_refused(load):
    printed = {"S_I": "11.38%", "S_S": 0.1357, "X_I": 0.3961, "X_S": 0.2553, "X_BH": 0.088}
    study = load(changed(ONE_TANK, influent__fractions=printed))
    assert any("sum to 0.9889" in line for line in study.notices)
    assert study.steady_state()["influent.S_I"] == pytest.approx(300 * 0.1138 / 0.9889)
    with pytest.raises(InputError, match=r"sum to 0\.9709"):
        load(changed(ONE_TANK, influent__fractions=printed | {"X_BH": 0.07}))


def test_fractions_that_leave_no_rest(load):
    with pytest.raises(InputError, match=r"study.yaml:\d+: the COD fraction X_S.* is negative"):
        load(changed(ONE_TANK, influent__fractions__X_I=0.9))
    with pytest.raises(InputError, match="lower the other fractions"):
        load(ONE_TANK).simulate({"influent.fractions.X_I": 0.9})


def test_without_a_rest_a_varied_fraction_keeps_its_value_and_the_others_make_room(load):
    fractions = {"S_I": "10%", "S_S": 0.3, "X_I": 0.2, "X_S": 0.4}
    study = load(changed(ONE_TANK, influent__fractions=fractions))
    state = study.steady_state({"influent.fractions.X_I": 0.6})
    assert [state[f"influent.{name}"] for name in fractions] == pytest.approx([15, 45, 180, 60])
    with pytest.raises(InputError, match="a COD fraction is negative"):
        study.steady_state({"influent.fractions.X_I": 0.6, "influent.fractions.X_S": 0.6})
