"""Numbers that are tied to others, by every route. All is synthetic."""

import pickle

import numpy as np
import pandas as pd
import pytest
import xarray as xr
from plants import DECAY_MODEL, DECAY_TANK, TWO_TANKS, changed, daily_log, measured_decay
from pytest import approx
from sheets import by, opened

import calib

VOLUME, LOAD = "plant.tanks.tank.volume", "influent.components.A"
# The tank holds 200·k m3, so at steady state A = 10/(1 + 2k²).
TIED = changed(DECAY_TANK, tied={VOLUME: "200 * k"})


def left(study, values=None):
    return study.steady_state(values)["tank.A"].values


def test_a_tie_holds_in_the_file_a_call_a_batch_and_a_copy(load):
    study = load(changed(TIED, parameters={"k": 2}))
    assert study.numbers[VOLUME] == 400 and left(study) == approx(10 / 9)
    assert left(study, {"k": 3}) == approx(10 / 19)
    assert left(study, {"k": [1, 3]}) == approx([10 / 3, 10 / 19])
    assert left(pickle.loads(pickle.dumps(study)), {"k": 3}) == approx(10 / 19)


def test_ties_form_chains_in_any_order_and_in_default_units(load):
    tied = {VOLUME: "`influent.flow` * 2", "influent.flow": "sqrt(k) * temperature * 5"}
    units = {"plant__tanks__tank__volume": "1 L", "influent__flow": "1 m3/h"}
    study = load(changed(DECAY_TANK, tied=tied, temperature="68 °F", **units))
    assert study.numbers["influent.flow"] == approx(100 / 24)
    assert study.numbers[VOLUME] == approx(200_000)
    run = study.steady_state({"k": 4})
    assert (run["tank.A"], run["plant.volume"]) == approx((10 / 9, 400))


def test_a_run_whose_tied_number_is_impossible_fails_alone(load):
    study = load(changed(DECAY_TANK, tied={VOLUME: "400 - 200 * k"}))
    with pytest.warns(calib.CalibWarning, match="2 of 4 runs failed"):
        run = study.steady_state({"k": [3, 1, 4, 0.5]})
    assert run["tank.A"].values == approx([np.nan, 10 / 3, np.nan, 4], nan_ok=True)
    assert run["status"].values[2].startswith(f"{VOLUME}, which is tied to 400 - 200 * k, comes to")
    with pytest.raises(calib.InputError, match="comes to -200; it must be above zero"):
        study.steady_state({"k": 3})
    with pytest.raises(calib.InputError, match=r"is tied to .* cannot be changed by itself"):
        study.steady_state({VOLUME: 3})


def test_scenarios_and_designs_move_the_tied_number(load):
    limits = {"limits": {"A": {"output": "tank.A", "max": 10 / 9}}, "time": {"end": 1}}
    asked = {"scenarios": {"set": {"k": 3}, "times": {"k": {"times": 2}}}}
    study = load(TIED | limits | asked | {"design": {"setting": "k", "bounds": [1, 4]}})
    found = calib.predict(study)["mean"].sel(output="tank.A").median("quantile")
    assert found.sel(scenario=["base", "set", "times"]).values == approx([10 / 3, 10 / 19, 10 / 9])
    assert calib.design(study)["value"].item() == approx(2, rel=0.01)


def test_a_column_that_is_replaced_or_multiplied_is_no_correction_of_its_meter(load):
    table = pd.DataFrame({"Q": 100.0, "A": 10.0}, pd.RangeIndex(2, name="day"))
    columns = {"influent__flow": "Q", "influent__components__A": "A"}
    tied = {f"{LOAD}.scale": "1 / `influent.flow.scale`"}
    settings = load(changed(DECAY_TANK, tied=tied, **columns), table).simulator.settings

    def load_of(*changes):
        own = settings.by_name(settings.rows(*changes, fitted={"influent.flow.scale": 2}))
        return (10 * own[f"{LOAD}.scale"] + own[f"{LOAD}.offset"]).item()

    assert load_of({}) == load_of({"influent.flow": 70}) == load_of({}, {"influent.flow": 3}) == 5
    assert load_of({}, {"influent.flow.scale": 2}) == 2.5
    assert (load_of({LOAD: 7}), load_of({}, {LOAD: 3})) == (7, 15)


def test_other_shares_make_room_for_those_in_a_tie(load):
    fractions = {"S_I": 0.05, "S_S": 0.2, "X_I": 0.15, "X_S": 0.6}
    tied = {"influent.fractions.X_I": "4 * `influent.fractions.S_I`"}
    study = load(changed(TWO_TANKS, influent__fractions=fractions, tied=tied), daily_log(2))
    found = [study.numbers[f"influent.fractions.{name}"] for name in fractions]
    assert found == approx([0.05, 0.1875, 0.2, 0.5625])
    settings = study.simulator.settings
    own = settings.by_name(settings.rows({"influent.fractions.S_S": 0.25}))
    found = [own[f"influent.fractions.{name}"].item() for name in fractions]
    assert found == approx([0.05, 0.25, 0.2, 0.5])


def test_a_tie_is_at_the_reference_temperature_and_says_so_where_that_matters(load, tmp_path):
    model = DECAY_MODEL.replace("{k: 1}", "{k: 1, m: 1}")
    (tmp_path / "two.yaml").write_text(
        model.replace("parameters:", "parameters:\n  m: {unit: 1/d, range: [0, 9], theta: 1.1}")
    )
    content = changed(DECAY_TANK, model="two.yaml", tied={"k": "2 * m"})
    assert "theta" not in " ".join(load(content).notices)
    cold = load(content | {"temperature": 10})
    assert left(cold) == approx(10 / (1 + 4 / 1.07**10))
    assert 'add k.theta: "`m.theta`"' in " ".join(cold.notices)
    cold = load(content | {"temperature": 10, "tied": {"k": "2 * m", "k.theta": "`m.theta`"}})
    assert left(cold) == approx(10 / (1 + 4 / 1.1**10)) and "theta" not in " ".join(cold.notices)


def test_a_fit_moves_a_tied_parameter_and_every_result_shows_it(load, tmp_path, without_pictures):
    """With k = V/200, A = 10/(1 + V²/20,000), which the readings put at V = 200·√0.8."""
    content, table = measured_decay(sigma=0.01)
    content |= {"tied": {"k": f"`{VOLUME}` / 200"}, "estimate": {VOLUME: [100, 300]}}
    results = calib.run(load(content | {"steps": {"fit": {"starts": 1}}}, table), tmp_path / "out")
    volume, error = results.fit["value"].item(), results.fit["stderr"].item()
    assert volume == approx(200 * 0.8**0.5, abs=3 * error) and error < 0.2
    saved = xr.load_dataset(tmp_path / "out" / "parameters.nc").sel(temperature=20)
    assert saved["k"] == approx(volume / 200) and saved["k_sd"] == approx(error / 200, rel=0.1)
    assert saved["k"].attrs["source"].startswith("tied in the study")
    row = by(opened(tmp_path / "out")["Parameters"], "Parameter")["k"]
    assert (row["Default"], row["Value"]) == approx((1, volume / 200))
    assert row["95 % from"] < row["Value"] < row["95 % to"] and row["Source"].startswith("tied to")
    page = (tmp_path / "out" / "report.html").read_text(encoding="utf-8")
    assert f"{volume / 200:.4g}" in page.partition("Tied numbers")[2][:1000]
    other = load(changed(DECAY_TANK, tied={VOLUME: "200 * k"}))
    with pytest.raises(calib.InputError, match=r"study.yaml:\d+: the calibration sets plant.tanks"):
        calib.run(other, tmp_path / "other", calibration=tmp_path / "out")


def test_a_tied_lag_is_followed_over_the_bounds_of_what_it_reads(load):
    """A = 10·exp(−k·t), read 0.3 − 0.2·k days late, with k = 0.8."""
    days = np.arange(0.5, 3, 0.1)
    table = pd.DataFrame({"A": 10 * np.exp(-0.8 * (days - 0.14))}, pd.Index(days, name="day"))
    probe = {"column": "A", "output": "tank.A", "sensor": True, "error": {"sigma": 0.01}}
    content = changed(DECAY_TANK, influent=None, initial={"components": {"A": 10}})
    content |= {"observations": {"probe": probe}, "time": {"start": 0}}
    content |= {"tied": {"observations.probe.sensor.lag": "0.3 - 0.2 * k"}}
    study = load(content | {"estimate": {"k": [0.1, 2]}, "solver": {"rtol": 1e-6}}, table)
    assert calib.fit(study)["value"].item() == approx(0.8, rel=1e-3)


def test_each_experiment_has_its_own_ties_and_what_is_tied_is_no_candidate(load):
    content, table = measured_decay()
    content |= {"estimate": {}, "experiments": {"a": {}, "b": {"tied": {VOLUME: "50 * k"}}}}
    parts = load(content | {"tied": {VOLUME: "300 * k"}}, table).experiments
    assert [part.numbers[VOLUME] for part in parts.values()] == [300, 50]
    content = changed(TWO_TANKS, estimate="auto", tied={"K_OA": "2 * K_OH"})
    content["observations"] = {"effluent.NH4": "NH4"}
    names = {one.name for one in load(content, daily_log(3)).estimates}
    assert "K_OH" in names and "K_OA" not in names


CONTROLLED = {"measure": "tank.A", "adjust": "plant.recycles.r.flow", "setpoint": 1, "gain": 1}
CONTROLLED = {
    "plant__tanks__next": {"volume": 1},
    "plant__recycles__r": {"from": "next", "to": "tank", "flow": 1},
    "plant__controllers__c": CONTROLLED | {"integral_time": 1, "limits": [0, 9]},
}
LIMITED = {"limits": {"A": {"output": "tank.A", "max": 1}}}
TWO = {"experiments": {"a": {"tied": {}}, "b": {}}}


@pytest.mark.parametrize(
    ("tied", "more", "words", "line"),
    [
        ({"k": "k + 1"}, {}, "circle (k reads k)", "k + 1"),
        ({"k": f"`{VOLUME}`", VOLUME: "2 * k"}, {}, "go round in a circle", "volume"),
        ({"kk": "2"}, {}, 'did you mean "k"', "kk"),
        ({"k": "`influent.flo` / 9"}, {}, 'did you mean "influent.flow"', "/ 9"),
        ({"k": "influent.flow / 9"}, {}, "between backquotes: `influent.flow`", "/ 9"),
        ({"k": "2 k"}, {}, "cannot read", "2 k"),
        ({"k": "1 - temperature"}, {}, "comes to -19; it must be zero or more", "1 - "),
        ({"k": "log(-1)"}, {}, "comes to nan", "log"),
        ({"k": "`influent.flow`"}, {"influent__flow": "A"}, "use influent.flow.scale", "`"),
        ({"influent.flow": "k"}, {"influent__flow": "A"}, "is a column", "flow: k"),
        ({"k": "1 + 1"}, {"parameters": {"k": 3}}, "both tied and set", "1 + 1"),
        ({"k": "2"}, {"estimate": {"k": [1, 3]}}, "cannot be estimated", "k: [1, 3]"),
        ({"k": "2"}, {"estimate": {"k": [1, 3]}} | TWO, "cannot be estimated", "k: [1, 3]"),
        ({"k": "2"}, {"scenarios": {"s": {"k": 7}}}, "cannot be changed", "k: 7"),
        ({"k": "2"}, {"scenarios__s__k": {"times": 7}}, "cannot be changed", "times: 7"),
        ({"k": "2"}, {"design": {"setting": "k", "bounds": [1, 3]}} | LIMITED, "tied", "setting"),
        ({"k": "`plant.recycles.r.flow`"}, CONTROLLED, 'the controller "c" moves', "`"),
    ],
)
def test_a_wrong_tie_is_refused_at_its_line(refusal, tied, more, words, line):
    message, text = refusal(changed(DECAY_TANK, tied=tied, **more), measured_decay(days=3)[1])
    assert words in message and line in text


def test_what_a_timer_follows_shapes_the_inputs_too(load, refusal):
    timer = "plant.tanks.aerobic.timer"
    content = changed(TWO_TANKS, plant__tanks__aerobic__timer={"on_for": "1 h", "off_for": "1 h"})
    study = load(content | {"tied": {f"{timer}.off_for": f"1/8 - `{timer}.on_for`"}}, daily_log(2))
    on = study.simulator.timeline.series[timer].at((np.arange(6) + 0.5) / 24)[0]
    assert on.tolist() == [1, 0, 0, 1, 0, 0]
    content |= {"tied": {f"{timer}.off_for": "mu_A / 10"}, "estimate": ["mu_A"]}
    assert "cannot be estimated" in refusal(content, daily_log(2))[0]
