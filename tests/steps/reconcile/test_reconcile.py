"""The balances of plants that are worked by hand. All values are synthetic."""

import json
import pickle

import numpy as np
import pandas as pd
import pytest
from plants import SETTLED, changed, no_pictures, revised, write_study
from scipy.stats import binom

import calib
from calib.balances.meters import Meter
from calib.balances.window import Window
from calib.cli import main

# 1,500 m3/d at 3,000 g/m3 enter the settler, and 980 at 10 and 520 at 8,635 leave it. The solids
# hold 3 % of phosphorus, and 1 g/m3 is dissolved.
TRUE = {"influent.flow": 1000, "effluent.flow": 980, "waste.flow": 20, "plant.return_flow": 500}
TRUE |= {"tank.TSS": 3000, "underflow.TSS": 8635, "effluent.TSS": 10}
TRUE |= {"influent.TP": 6.475, "effluent.TP": 1.3, "waste.TP": 260.05}
AGE = 1000 * 3000 / (20 * 8635 + 980 * 10)
DAYS = pd.date_range("2023-03-01", periods=61, name="date")
DRIVING = ("influent.flow", "waste.flow", "plant.return_flow")
PLANT = changed(
    SETTLED,
    influent__flow="influent.flow",
    plant__return_sludge={"flow": "plant.return_flow"},
    plant__waste={"flow": "waste.flow"},
)


def log(**factors):
    """With the columns `a__b` times those factors."""
    table = pd.DataFrame(TRUE, DAYS, dtype=float)
    return table.assign(**{(k := x.replace("__", ".")): table[k] * factors[x] for x in factors})


def listing(*without, content=PLANT, error="3%", **keys):
    measured = {name: {"column": name, "error": error} for name in TRUE if name not in without}
    return changed(content, balances={"measured": measured, **keys})


def named(result, variable):
    return set(result["quantity"].values[result[variable].any("window").values])


def test_a_sound_plant_is_left_as_it_is(load):
    study = load(listing(), log())
    result = calib.reconcile(study)
    assert study.steps == ("reconcile",) and result["passed"].all() and not result["suspect"].any()
    assert result["freedom"].item() == 3 and result["leaving"].values == pytest.approx(1)
    for variable in ("measured", "reconciled"):
        assert result[variable].loc[list(TRUE)].values.ravel() == pytest.approx([*TRUE.values()])
    assert result["error"].loc[list(TRUE)].values.ravel() / [*TRUE.values()] == pytest.approx(0.03)
    assert result["reconciled"].loc["waste.P_per_TSS"].item() == pytest.approx(0.03)
    assert result["sludge_age"].item() == pytest.approx(AGE) and result.attrs["wanted"] == ""
    assert calib.reconcile(pickle.loads(pickle.dumps(study))).equals(result)


def test_one_balance_is_adjusted_by_the_formula(load):
    errors = {"influent.flow": {"error": "30 m3/d"}, "waste.flow": {"error": 0.5}}
    measured = errors | {"effluent.flow": {"column": "effluent.flow", "error": "2%"}}
    table = log().assign(**{"effluent.flow": 950})
    result = calib.reconcile(load(changed(PLANT, balances__measured=measured), table))
    own = result.sel(quantity=["influent.flow", "effluent.flow", "waste.flow"]).isel(window=0)
    variances = np.array([30, 19, 10]) ** 2
    expected = [1000, 950, 20] + 30 * np.array([-1, 1, 1]) * variances / variances.sum()
    assert own["reconciled"].values == pytest.approx(expected)
    assert own["sd"].values ** 2 == pytest.approx(variances - variances**2 / variances.sum())
    assert own["least_wastage_fault"] == 1
    assert own["statistic"] == pytest.approx(30**2 / variances.sum())
    assert "solids balance needs tank.TSS and underflow.TSS" in result.attrs["wanted"]


@pytest.mark.parametrize("factor", [0.7, 1.3])
def test_a_faulty_wastage_meter_is_set_aside_and_its_rivals_are_named(load, factor):
    result = calib.reconcile(load(listing(), log(waste__flow=factor)))
    assert not result["passed"].any() and named(result, "set_aside") == {"waste.flow"}
    assert named(result, "likely") >= {"waste.flow", "influent.TP", "waste.TP"}
    assert not named(result, "suspect") & {"effluent.flow", "tank.TSS", "plant.return_flow"}
    assert result["sludge_age"].item() == pytest.approx(AGE)
    # Were the phosphorus at fault, the wastage would stand. The error allows for that.
    as_read = 1000 * 3000 / (20 * factor * 8635 + 980 * 10)
    assert result["sludge_age_as_read"].item() == pytest.approx(as_read, rel=1e-3)
    other = result["sludge_age_if_faulty"].loc["influent.TP"].item()
    assert other == pytest.approx(as_read, rel=0.02)
    assert abs(other - AGE) < 2 * result["sludge_age_sd"].item()


def test_the_least_fault_that_would_show_is_that_of_the_phosphorus_balance(load):
    content = listing("effluent.flow", "tank.TSS", "underflow.TSS", "effluent.TSS")
    # The errors of Q·(in − out), in, out, and of the waste's flow and TP, in g/d.
    spread = 0.03 * np.linalg.norm([5175, 6475, 1274, 5175, 5201])
    # No sample shows whether the 90 kg that the sludge holds have changed, by 15 % or so.
    spread = np.hypot(spread, 0.15 * 90_000 / 61)
    least = calib.reconcile(load(content, log()))["least_wastage_fault"].item()
    assert least == pytest.approx(1.96 * spread / 5175, rel=2e-3)


def test_the_wastage_is_tested_alone_under_the_usual_errors(load):
    measured = {name: name for name in TRUE if name not in DRIVING}
    result = calib.reconcile(
        load(changed(PLANT, balances__measured=measured), log(waste__flow=1.3))
    )
    assert result["passed"].all() and result["sludge_age"].item() == pytest.approx(AGE)


@pytest.mark.parametrize("name", ["influent.flow", "effluent.flow"])
@pytest.mark.parametrize("factor", [1.4, 1 / 24, 0])
def test_a_flow_that_two_balances_check_is_found_alone(load, name, factor):
    table = log()
    table["other"] = factor * table[name]
    content = listing()
    content["balances"]["measured"][name]["column"] = "other"
    result = calib.reconcile(load(content, table))
    assert named(result, "set_aside") == named(result, "likely") == {name}
    assert result["reconciled"].loc[name].item() == pytest.approx(TRUE[name])


def test_a_gap_in_the_water_is_not_laid_on_the_wastage(load):
    content = changed(PLANT, balances__measured={"effluent.flow": "effluent.flow"})
    result = calib.reconcile(load(content, log(effluent__flow=0.8)))
    assert named(result, "suspect") == {"influent.flow", "effluent.flow", "waste.flow"}
    assert named(result, "likely") == {"influent.flow", "effluent.flow"}
    assert result["reconciled"].loc["waste.flow"].item() == pytest.approx(20, rel=1e-3)


def test_the_settler_is_tested_without_a_wastage_meter(load):
    content = changed(PLANT, plant__waste={"srt": 16})
    content = listing("waste.flow", "waste.TP", "effluent.flow", content=content)
    result = calib.reconcile(load(content, log(underflow__TSS=0.6)))
    assert not result["passed"].any() and result["sludge_age"].isnull().all()
    assert result["if_faulty"].loc["underflow.TSS"].item() == pytest.approx(8635, rel=0.01)


def test_gaps_that_nothing_explains_widen_the_errors_and_correct_no_flow(load):
    table = log(waste__flow=1.5, effluent__flow=0.6, plant__return_flow=2)
    study = load(listing(apply=True), table)
    result = calib.reconcile(study)
    assert named(result, "suspect") >= {"waste.flow", "effluent.flow", "plant.return_flow"}
    assert abs(result["sludge_age"].item() - AGE) < 2 * result["sludge_age_sd"].item()
    assert any("change no flow" in text for text in study.notices)


def test_phosphorus_gives_the_sludge_age_without_a_wastage_meter(load):
    content = changed(PLANT, plant__waste={"srt": 90})
    content = listing("waste.flow", "waste.TP", content=content, apply=True)
    content["balances"]["measured"]["waste.P_per_TSS"] = "3%"
    study = load(content, log())
    assert calib.reconcile(study)["reconciled"].loc["waste.flow"].item() == pytest.approx(20)
    assert study.numbers["plant.waste.srt"] == pytest.approx(AGE)


def test_primary_sludge_takes_its_water_and_phosphorus(load):
    content = listing(content=changed(PLANT, plant__primary={"removal": 0.3}))
    assert "needs primary.TP" in calib.reconcile(load(content, log())).attrs["wanted"]
    content["balances"]["measured"] |= {"primary_sludge.flow": 10, "primary_sludge.TP": 200}
    table = log().assign(**{"influent.flow": 1010, "influent.TP": (6475 + 2000) / 1010})
    result = calib.reconcile(load(content, table))
    assert result["freedom"].item() == 3 and result["leaving"].values == pytest.approx(1, abs=1e-3)
    assert result["reconciled"].loc["primary.TP"].item() == pytest.approx(6.475)


def test_sludge_that_builds_up_is_no_lost_phosphorus(load):
    """The tank gains 60 kg of solids a day, and so 1.8 kg of phosphorus."""
    solids = 3000 + 60 * (np.arange(61) - 30)
    table = log(tank__TSS=solids / 3000, underflow__TSS=solids / 3000, influent__TP=8.275 / 6.475)
    table["waste.TP"] = 1 + 0.03 * table["underflow.TSS"]
    result = calib.reconcile(load(listing(), table))
    assert result["leaving"].values == pytest.approx(1, abs=0.002)


def test_each_window_has_its_own_means_of_the_days_that_the_meters_share(load):
    wet = np.where(DAYS.day <= 10, 2, 1)
    table = log(**{name: wet for name in TRUE if name.endswith("flow")})
    table.loc[DAYS.day <= 10, "effluent.flow"] = np.nan
    table.loc["2023-04", "effluent.flow"] *= 0.7
    result = calib.reconcile(load(listing(over="month"), table))
    assert result["window"].dt.month.values.tolist() == [3, 4]
    assert result["measured"].loc["influent.flow"].values == pytest.approx(1000)
    assert result["passed"].values.tolist() == [True, False]


def test_a_concentration_counts_by_its_flow(load):
    wet = np.resize([3, 1], 61)
    result = calib.reconcile(load(listing(), log(influent__flow=wet, influent__TP=1 / wet)))
    assert result["measured"].loc["influent.TP"].item() == pytest.approx(6.475 / wet.mean())


def test_a_study_runs_on_flows_that_no_held_out_day_has_touched(load):
    periods = {"calibration": ["2023-03-01", "2023-04-15"], "later": ["2023-04-16", "2023-04-30"]}
    factors = np.select([DAYS.month == 3, DAYS.day <= 15], [1.3, 0.7], 1.2)
    table = log(waste__flow=factors)
    table.loc["2023-04-16":, "tank.TSS"] *= 2
    study = load(changed(listing(over="month", apply=True), periods=periods), table)
    expected = np.where(factors == 1.2, 20 * 1.2 / 0.7, 20)
    assert study.simulate()["waste.flow"].values == pytest.approx(expected)
    assert any("plant.waste.flow times 0.769 to 1.43" in text for text in study.notices)
    assert calib.reconcile(study)["measured"].loc["waste.flow"][0] == pytest.approx(26)


def test_a_reconciled_flow_that_the_model_cannot_run_is_named(refusal):
    """The model's influent brings 200 kg of solids a day, and the balances ask for 224."""
    content = changed(PLANT, plant__waste={"solids": 150}, plant__settler__non_settleable=0.01)
    table = log(influent__TP=(1274 + 1.3 * 5201) / 6475)
    said, line = refusal(listing("waste.flow", content=content, apply=True), table)
    assert "plant.waste.solids times 1.5" in said and 'Remove "apply"' in said and "150" in line


def test_data_without_a_balance_say_what_would_give_one(load):
    study = load(PLANT, log())
    with pytest.warns(calib.CalibWarning, match="no balance.*water balance needs effluent.flow"):
        assert not calib.reconcile(study)["freedom"].any()
    assert study.steps == ()
    assert (
        "reconcile"
        in load(changed(PLANT, observations={"effluent.flow": "effluent.flow"}), log()).steps
    )


@pytest.mark.parametrize(
    ("keys", "message", "line"),
    [
        ({"waste.Tp": "waste.TP"}, 'did you mean "waste.TP"', "waste.Tp"),
        ({"waste.TP": "TP waste"}, 'no column "TP waste"', "TP waste"),
        ({"waste.TP": {"error": "5%"}}, 'no values of waste.TP; add its "column"', "waste.TP"),
        ({"waste.flow": {"error": 5}}, "write 5%, or give this error its unit", "error"),
        ({"waste.flow": {"error": "0%"}}, "above zero", "error"),
        ({"waste.flow": {"error": "5 mg/L"}}, "cannot be converted", "error"),
        ({"waste.P_per_TSS": 2.5}, 'give the unit "%"', "P_per_TSS"),
        ({"waste.TP": None}, 'give a "column"', "waste.TP"),
    ],
)
def test_a_mistake_is_refused_at_its_line(refusal, keys, message, line):
    said, written = refusal(changed(PLANT, balances={"measured": keys}), log())
    assert message in said and line in written


def test_readings_that_cannot_count_are_named(load):
    table = log(waste__TP=np.where(DAYS == "2023-03-03", -1, 1))
    table.loc[:"2023-04-10", "effluent.TSS"] = np.nan
    content = changed(listing(), time={"end": "2023-03-31"})
    content["balances"]["measured"]["influent.COD"] = "tank.TSS"
    study = load(content, table)
    said = " ".join(study.notices)
    assert "1 negative value(s) of waste.TP" in said and "log.csv:4" in said
    assert "No value of effluent.TSS falls" in said and "No balance takes influent.COD" in said
    assert calib.reconcile(study)["measured"].loc["waste.TP"].item() == pytest.approx(260.05)


def test_a_guessed_return_flow_gives_way_to_the_solids(load):
    content = changed(PLANT, plant__return_sludge={"ratio": 1})
    study = load(listing("plant.return_flow", content=content, apply=True), log())
    assert named(calib.reconcile(study), "set_aside") == {"plant.return_flow"}
    assert study.numbers["plant.return_sludge.ratio"] == pytest.approx(0.5)


def test_the_command_and_a_run_tell_of_it(tmp_path, capsys):
    path = write_study(tmp_path, changed(listing(), steps=[]), log(waste__flow=1.3))
    for command in (["reconcile", "--out", tmp_path / "b.html"], ["run", "--out", tmp_path]):
        with pytest.raises(SystemExit, match=r"^0$"), no_pictures():
            main([*map(str, command), str(path)])
        assert "if waste.flow reads 30 % too high or if" in capsys.readouterr().out
    for page in ("b.html", "report.html"):
        assert "What would explain the gap" in (tmp_path / page).read_text(encoding="utf-8")
    summary = json.loads((tmp_path / "summary.json").read_text(encoding="utf-8"))
    [window] = summary["reconciliation"]["windows"]
    assert window["passed"] is False and window["sludge_age"] == pytest.approx(AGE)
    assert window["quantities"]["waste.flow"]["suspect"] is True


@pytest.mark.parametrize(("over", "panels"), [("all", 1), ("month", 4)])
def test_the_plot_shows_each_meter_that_is_checked(load, over, panels):
    keys = {"over": over, "measured": {"effluent.flow": "effluent.flow"}}
    figure = calib.plots.balances(calib.reconcile(load(changed(PLANT, balances=keys), log())))
    words = [one.get_title("left") for one in figure.axes]
    words += [label.get_text() for label in figure.axes[0].get_yticklabels()]
    assert len(figure.axes) == panels and any("effluent.flow" in one for one in words)


def test_one_sound_plant_in_twenty_fails(load):
    layout, random, count = load(listing(), log()).metering.layout, np.random.default_rng(0), 100
    statistics = []
    for _ in range(count):
        means = {name: own * random.normal(1, 0.05) for name, own in TRUE.items()}
        meters = {name: Meter.constant(own) for name, own in means.items()}
        statistics.append(Window.of(layout, meters, 0, 1000).diagnosis.whole)
    low, high = binom.interval(0.99, count, 0.05)
    assert low <= sum(not one.passed for one in statistics) <= high
    assert np.mean([one.statistic for one in statistics]) == pytest.approx(3, abs=0.7)


@pytest.mark.soak
def test_superiors_meters_disagree_until_june_2019(shared):
    study = calib.load_study(shared / "studies/superior_newcomer.yaml")
    outlet = {"column": "flow_totals_total_eff_plus_reuse", "unit": "MGD"}
    keys = {"balances": {"over": "month", "measured": {"effluent.flow": outlet}}}
    result = calib.reconcile(revised(study, **keys))
    before, after = (
        result.sel(window=own) for own in (slice("2019-05"), slice("2019-06", "2020-03"))
    )
    assert before["suspect"].loc["influent.flow"].mean() > 0.8 and after["passed"].all()
