"""Loads, smoothing, dilution, daily patterns and the sewer. Every series is synthetic."""

import numpy as np
import pandas as pd
import pytest
from plants import DECAY_TANK, TWO_TANKS, changed, daily_log, solved_by

import calib
from calib import InputError
from calib.solver.compiled import CompiledSolver

A_DAY = 48
FED = changed(DECAY_TANK, influent__flow="Q", influent__components__A="c")


def record(flow, samples):
    """Half-hourly flows, and samples by their day."""
    table = pd.DataFrame({"Q": flow}, pd.Index(np.arange(len(flow)) / A_DAY, name="day"))
    table["c"] = pd.Series(samples)
    return table


def daily_loads(study, days, values=None, place="influent"):
    """By the midpoint rule, on a grid much finer than the inputs."""
    times = (np.arange(days * 1440) + 0.5) / 1440
    run = study.simulate(values, [f"{place}.flow", f"{place}.A"], times)
    return (run[f"{place}.flow"] * run[f"{place}.A"]).values.reshape(days, -1).mean(axis=1)


def weather(seed, days=12):
    random, time = np.random.default_rng(seed), np.arange(days * A_DAY) / A_DAY
    dry = 100 * (1 + 0.4 * np.sin(2 * np.pi * time) + random.uniform(-0.1, 0.1, len(time)))
    return dry + np.convolve(random.random(len(time)) < 0.01, np.full(10, 400), "same")


@pytest.mark.parametrize("logged", [A_DAY, A_DAY // 3, 1])
def test_a_composites_load_uses_the_flow_of_its_whole_day(load, logged):
    """Also where the log ends within the last sample's day."""
    flow = np.tile(np.repeat([400, 1200, 1200, 1200], A_DAY // 4), 8)[: 7 * A_DAY + logged]
    study = load(changed(FED, influent__fill="load"), record(flow, {0: 400, 7: 400}))
    np.testing.assert_allclose(study.simulate()["influent.A"], 400)


@pytest.mark.parametrize("seed", range(4))
def test_each_day_keeps_its_load_whatever_the_flow_and_the_pattern_do(load, seed):
    random, flow = np.random.default_rng(seed), weather(seed)
    samples = dict(zip((0, 4, 11), random.uniform(5, 20, 3), strict=True))
    content = changed(
        FED,
        influent__fill="load",
        influent__interpolation=("hold", "linear")[seed % 2],
        influent__pattern={"amplitude": 0, "peak": 0},
    )
    study = load(content, record(flow, samples))
    joined = (flow + np.append(flow[1:], flow[-A_DAY])) / 2 if seed % 2 else flow
    volumes = joined.reshape(-1, A_DAY).mean(axis=1)
    expected = np.interp(range(12), list(samples), [c * volumes[d] for d, c in samples.items()])
    pattern = {"amplitude": random.random(), "peak": 24 * random.random()}
    for values in ({}, {f"influent.pattern.{key}": x for key, x in pattern.items()}):
        np.testing.assert_allclose(daily_loads(study, 11, values), expected[:11], rtol=2e-5)


def test_rain_dilutes_and_a_stopped_pump_does_not_concentrate(load):
    flow = np.full((10, A_DAY), 100.0)
    flow[2, 10:20] = 400
    # Six hours' stop, a whole day's, and six hours' that the pumps make up for.
    flow[4, :12], flow[6], flow[8, :12], flow[8, 12:24] = 0, 0, 0, 200
    study = load(changed(FED, influent__smoothing="3 d"), record(flow.ravel(), {0: 10, 9: 10}))
    expected = np.full(flow.shape, 10.0)
    expected[2, 10:20] = 2.5
    np.testing.assert_allclose(study.simulate()["influent.A"], expected.ravel())
    loads = [1000, 1000, 1000, 1000, 750, 1000, 0, 1000, 1000, 1000]
    np.testing.assert_allclose(daily_loads(study, 10), loads, atol=1e-6)
    assert any("pumps were off" in text and "day 4, day 6." in text for text in study.notices)


def test_pumps_that_always_go_on_and_off_deliver_the_whole_load(load):
    flow = np.tile([400.0, 0, 0, 0], 5 * A_DAY // 4)
    study = load(changed(FED, influent__smoothing=2), record(flow, {0: 10, 3: 10}))
    np.testing.assert_allclose(daily_loads(study, 5), 1000)


def test_smoothing_is_gaussian_and_tends_to_the_mean_across_a_gap(load):
    sampled = np.r_[0:40, 160:200]
    values = np.where(sampled < 100, 8, 16) + np.random.default_rng(0).normal(size=80)
    table = pd.DataFrame({"Q": 100.0}, pd.RangeIndex(200, name="day"))
    table["c"] = pd.Series(values, sampled)
    study = load(changed(FED, influent__smoothing="72 h"), table)
    assert study.numbers["influent.smoothing"] == 72
    batch = study.simulate({"influent.smoothing": [120, 72, 120]})["influent.A"].values
    for found, width in zip(batch, (5, 3, 5), strict=True):
        near = np.average(values, weights=np.exp(-0.5 * ((sampled - 20) / width) ** 2))
        assert found[[20, 100]] == pytest.approx([near, values.mean()], rel=1e-3)


def test_samples_from_before_the_flow_was_logged_give_no_load(load):
    table = pd.concat(
        [
            pd.DataFrame({"c": [99.0]}, pd.Index([-20.0], name="day")),
            record(np.full(3 * A_DAY, 100.0), {1: 10}),
        ]
    )
    content = changed(FED, influent__smoothing=30, time={"start": 0})
    np.testing.assert_allclose(load(content, table).simulate()["influent.A"], 10)
    table.loc[1, "c"] = np.nan
    with pytest.raises(InputError, match=r"study.yaml:\d+: no sample was taken while the flow"):
        load(content, table)


def test_the_pattern_peaks_at_its_hour_of_the_clock(load):
    table = daily_log(3).shift(freq="8h").rename_axis("date")
    study = load(changed(TWO_TANKS, influent__pattern={"amplitude": "30%", "peak": 14}), table)
    times = pd.date_range(table.index[0], periods=24, freq="h")
    expected = table["COD"].iloc[0] * (1 + 0.3 * np.cos((times.hour - 14) * np.pi / 12))
    np.testing.assert_allclose(study.simulate(times=times)["influent.COD"], expected, rtol=1e-6)


@pytest.mark.parametrize("volume", [0, 50, 300])
def test_a_sewer_answers_a_step_as_a_stirred_tank(load, volume):
    table = pd.DataFrame({"Q": 100, "c": [10, 10, 30, 30, 30]}, pd.RangeIndex(5, name="day"))
    content = changed(FED, influent__sewer={"volume": volume}, initial={"days": 1})
    after = np.array([0.25, 1, 2])
    found = load(content, table).simulate(times=2 + after)["influent.sewer.A"]
    np.testing.assert_allclose(found, 30 - 20 * np.exp(-after * 100 / (volume + 1e-9)), rtol=3e-3)


@pytest.mark.parametrize("seed", range(3))
def test_a_sewer_stores_what_it_does_not_pass_and_a_storm_flushes_it(load, seed):
    flow = weather(seed)
    flow[100:130] = 0
    content = changed(FED, influent__smoothing=5, influent__sewer={"volume": 40})
    study = solved_by(load(content, record(flow, {0: 10, 5: 12})), CompiledSolver, 1e-7)
    entered, left = (daily_loads(study, 11, place=p) for p in ("influent", "influent.sewer"))
    stored = 40 * study.simulate(times=np.arange(12))["influent.sewer.A"].values
    np.testing.assert_allclose(entered - left, np.diff(stored), atol=0.05)
    run = study.simulate()
    peaks = [(flow * run[f"{place}.A"]).max() for place in ("influent.sewer", "influent")]
    assert peaks[0] > 1.5 * peaks[1]


def test_a_sewer_and_a_pattern_are_recovered(load):
    truth = {"sewer.volume": 45, "pattern.amplitude": 0.35, "pattern.peak": 15}
    truth = {f"influent.{name}": value for name, value in truth.items()}
    content = changed(
        FED,
        influent__smoothing=5,
        influent__sewer={"volume": 15},
        influent__pattern={"amplitude": 0.1, "peak": 10},
        plant__tanks__tank__volume=20,
    )
    table = record(weather(1), {0: 10, 5: 12})
    clean = load(content, table).simulate(truth)["tank.A"].values
    table["A"] = clean + np.random.default_rng(0).normal(0, 0.1, len(clean))
    bounds = dict(zip(truth, ([5, 200], [0, 1], [0, 24]), strict=True))
    content = changed(content, observations={"tank.A": "A"}, estimate=bounds)
    found = calib.fit(load(content, table))
    assert (abs(found["value"] - list(truth.values())) < 3 * found["stderr"]).all()
    assert (found["stderr"] < 0.05 * found["value"]).all()


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"influent__smoothing": 0}, "above zero"),
        ({"influent__smoothing": "3 m3"}, "not a unit of time"),
        ({"influent__sewer": {"volume": -1}}, "zero or more"),
        ({"influent__pattern": {"amplitude": 30, "peak": 9}}, "between 0 and 1"),
        ({"influent__smoothing": 3, "estimate": {"influent.smoothing": [1, 9]}}, "compare"),
    ],
)
def test_mistakes_get_their_line(load, changes, message):
    with pytest.raises(InputError, match=rf"study.yaml:\d+: .*{message}"):
        load(changed(TWO_TANKS, **changes), daily_log())
