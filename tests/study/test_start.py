"""What the start may take from the inputs, and the repeating cycle. Every series is synthetic."""

import pickle

import numpy as np
import pandas as pd
import pytest
from plants import DECAY_TANK, TWO_TANKS, changed, daily_log, measured_decay, solved_by

import calib
from calib import CalibWarning, InputError
from calib.solver.cvodes import Cvodes

FEED = {"S_I": 30, "S_S": 70, "X_I": 50, "X_S": 200, "S_NH": 30, "S_ND": 7, "X_ND": 10, "S_ALK": 7}
SMALL = {
    "model": "asm1",
    "temperature": 12,
    "influent": {"flow": "Q", "components": FEED},
    "plant": {
        "tanks": {"t": {"volume": 1000, "DO": 2}},
        "settler": {"type": "point"},
        "return_sludge": {"ratio": 1},
        "waste": {"flow": 100, "from": "t"},
    },
}
SWITCHED = changed(SMALL, plant__tanks__t__aerated="on")


def by_day(days, **columns):
    return pd.DataFrame(columns, pd.Index(days, name="day"))


def timer(hours=3, days=30):
    times = np.arange(days * 24 // hours + 1) * hours / 24
    return by_day(times, Q=1000, on=1 - np.arange(len(times)) % 2)


def steps(study):
    simulator = study.simulator
    return (
        simulator.plan(np.array([30.0]), ["t.NH4"], True)
        .solve(simulator.settings.rows({}))
        .steps[0]
    )


def test_a_dose_does_not_act_before_its_time(load):
    dosing = {"tracer": {"to": "t", "at": [0.1], "adds": {"S_I": 100}}}
    study = load(changed(SMALL, influent__flow=1000, plant__dosing=dosing, time={"end": 0.5}))
    found = study.simulate(times=[0, 0.05, 0.5])["t.S_I"]
    np.testing.assert_allclose(found, [30, 30, 30 + 100 * np.exp(-0.4)], rtol=1e-3)


@pytest.mark.parametrize("seed", range(4))
def test_later_events_change_nothing_earlier(load, seed):
    random, table = np.random.default_rng(seed), daily_log(45, seed).assign(dose=0.0, side=0.0)
    day = int(random.integers(3, 25))

    def run(table, at):
        dosing = {
            "pulse": {"to": "anoxic", "at": [str(table.index[at])], "adds": {"S_S": 50}},
            "pump": {"to": "anoxic", "flow": "dose", "components": {"S_S": 4e5}},
        }
        inflows = {"liquor": {"to": "aerobic", "flow": "side", "components": {"S_NH": 600}}}
        study = load(changed(TWO_TANKS, plant__dosing=dosing, plant__inflows=inflows), table)
        return study.simulate(outputs=["effluent.TN", "aerobic.TSS"]).to_dataarray().values

    plain = run(table, -1)
    table.loc[table.index[day:], ["dose", "side"]] = random.uniform(1, 3), random.uniform(50, 200)
    table.iloc[31:, :5] *= random.uniform(0.9, 1.1, (14, 5))
    eventful = run(table, day)
    np.testing.assert_allclose(eventful[:, :day], plain[:, :day], rtol=1e-9)
    assert not np.allclose(eventful[:, day + 2], plain[:, day + 2], rtol=1e-3)


def test_on_off_aeration_starts_from_its_cycle(load):
    """The means are those of a separate integration with SciPy."""
    study = load(SWITCHED, timer())
    for one in (study, solved_by(study, Cvodes, 1e-5)):
        means = one.steady_state(outputs=["t.NH4", "t.NOx"]).to_dataarray()
        np.testing.assert_allclose(means, [10.72, 5.86], rtol=0.01)
    assert any("repeating cycle of plant.tanks.t.aerated: 6 h" in text for text in study.notices)


@pytest.mark.parametrize(
    ("hours", "waste", "tank"),
    [
        (3, 100, {"DO": 2, "aerated": "on"}),
        (1, 15, {"kLa": {"column": "on", "scale": 150}}),
        (12, 30, {"air": {"flow": {"column": "on", "scale": 4e4}, "efficiency": 0.1}}),
    ],
)
def test_the_cycle_is_where_a_long_run_ends_and_costs_under_three_runs(load, hours, waste, tank):
    content = changed(SMALL, plant__tanks__t={"volume": 1000} | tank, plant__waste__flow=waste)
    given = changed(content, initial={"components": FEED | {"X_BH": 1500, "X_BA": 100}})
    outputs, study = ["t.NH4", "t.NOx", "t.TSS", "t.X_BA"], load(content, timer(hours))
    unstarted = load(given, timer(hours, 700))
    ended = unstarted.simulate(outputs=outputs, times=[700]).to_dataarray().values
    started = study.simulate(outputs=outputs, times=[0]).to_dataarray()
    np.testing.assert_allclose(started, ended, rtol=0.01, atol=0.02)
    assert steps(study) < 3 * steps(unstarted)


def test_a_rate_is_recovered_under_on_off_aeration_in_any_batch(load):
    table = timer()
    table["NH4"] = (10.72 + np.random.default_rng(0).normal(0, 0.1, len(table))) * np.where(
        table.index % 1 == 0, 1, np.nan
    )
    observed = {"effluent.NH4": {"column": "NH4", "sampling": "composite"}}
    content = changed(SWITCHED, observations=observed, steps={"fit": {"starts": 1}})
    study = load(changed(content, estimate={"mu_A": {"bounds": [0.2, 1.5], "start": 1}}), table)
    assert calib.fit(study)["value"].item() == pytest.approx(0.8, abs=0.005)
    together = study.simulate({"mu_A": np.linspace(0.5, 1, 11)}, ["t.NH4"])["t.NH4"]
    np.testing.assert_array_equal(study.simulate({"mu_A": 1}, ["t.NH4"])["t.NH4"], together[-1])


def test_a_daily_load_makes_the_cycle_a_day_and_a_noisy_one_enters_as_its_mean(load):
    table = timer()
    for flow, hours in (
        (1000 + 300 * np.sin(2 * np.pi * table.index), 24),
        (np.random.default_rng(0).uniform(700, 1300, len(table)), 6),
    ):
        assert any(f": {hours} h." in text for text in load(SWITCHED, table.assign(Q=flow)).notices)


def test_without_a_cycle_the_first_days_are_repeated(load):
    on = np.random.default_rng(0).integers(0, 2, 240)
    times = np.arange(5 * 240 + 1) / 8
    table = by_day(times, Q=1000, on=np.resize(on, len(times)))
    study = load(SWITCHED, table)
    assert any("no cycle" in text and "repeating those days" in text for text in study.notices)
    run = study.simulate(outputs=["t.TSS", "t.X_BA"], times=[0, 150]).to_dataarray()
    np.testing.assert_allclose(run[:, 0], run[:, 1], rtol=0.01)


@pytest.mark.parametrize("seed", range(6))
@pytest.mark.filterwarnings("ignore::calib.CalibWarning")
def test_solids_are_conserved_with_any_flow_at_zero(load, seed):
    """Minerals take part in no reaction, so the tanks gain just what enters and does not leave."""
    random = np.random.default_rng(seed)
    flows = {"Q": 1000, "R": 1000, "W": 60, "recycle": 2000}
    table = by_day(
        np.arange(14), **{k: x * np.append(1, random.random(13) < 0.6) for k, x in flows.items()}
    )
    table.loc[5, "R"], table.loc[7, ["R", "W"]] = 0, 0
    table["W"] *= table["Q"] > 0
    waste = [{"flow": "W"}, {"srt": 12}, {"MLSS": 1500}][seed % 3]
    content = changed(
        SMALL,
        influent__ISS=20,
        initial={"days": 1},
        solver={"rtol": 1e-6},
        plant__tanks={"a": {"volume": 400}, "t": {"volume": 600, "DO": 2}},
        plant__recycles={"back": {"from": "t", "to": "a", "flow": "recycle"}},
        plant__settler__non_settleable=0.003,
        plant__return_sludge={"flow": "R"},
        plant__waste=waste | {"from": ("t", "underflow")[seed % 2]},
    )
    run = load(content, table).simulate(times=np.arange(13 * 2000 + 1) / 2000)
    net = sum(
        sign * run[f"{place}.flow"] * run[f"{place}.X_ISS"]
        for sign, place in ((1, "influent"), (-1, "effluent"), (-1, "waste"))
    )
    stored = (400 * run["a.X_ISS"] + 600 * run["t.X_ISS"]).values
    assert net[1::2].sum() / 1000 == pytest.approx(stored[-1] - stored[0], abs=2e-4 * stored[0])


def test_a_stopped_return_pump_loses_no_sludge(load):
    table = by_day([0, 40, 40.25, 41], Q=1000, R=[1000, 0, 1000, 1000])
    content = changed(SMALL, temperature=20, plant__return_sludge={"flow": "R"})
    np.testing.assert_allclose(load(content, table).simulate()["t.TSS"], 1021, rtol=1e-3)


@pytest.mark.parametrize(("end", "count"), [(0.1, 2), (None, 3)])
def test_no_grab_sample_is_taken_after_the_end(load, end, count):
    table = by_day([0, 0.05, 0.1, 0.14, 0.5], Q=[100, 100, 100, None, None], A=[None, 3, 3, 3, 3])
    content = changed(DECAY_TANK, influent__flow="Q", observations={"tank.A": "A"}, time__end=end)
    assert len(load(content, table).observations[0].days) == count


def test_an_impossible_value_matters_only_where_the_run_reads_it(load):
    table = by_day(range(8), Q=[-5, 100, 100, 100, 100, 100, 100, -5])
    content = changed(DECAY_TANK, influent__flow="Q")
    run = load(changed(content, time={"start": 1, "end": 4}), table).simulate()
    np.testing.assert_allclose(run["tank.A"], 10 / 3)
    with pytest.raises(InputError, match=r"log.csv:2: .*zero or more"):
        load(changed(content, time={"start": 0.5, "end": 4}), table)


@pytest.mark.parametrize("times", [[2, 0.5, 1], [1, 1, 2]])
def test_times_that_are_sorted_or_dropped_get_a_warning(load, times):
    with pytest.warns(CalibWarning, match="sorted"):
        found = load(changed(DECAY_TANK, time={"end": 3})).simulate(times=times)
    assert found["time"].values.tolist() == sorted(set(times))


def test_a_study_can_be_pickled(load):
    content, table = measured_decay()
    study = load(changed(content, experiments={"a": {}, "b": {"temperature": 10}}), table)
    before = calib.fit(study)
    assert calib.fit(pickle.loads(pickle.dumps(study))).equals(before)
