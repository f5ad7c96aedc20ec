"""Ranges and probes, on a synthetic tank whose course has a closed form."""

import numpy as np
import pandas as pd
import pytest
from plants import DECAY_TANK, changed

import calib
from calib import InputError

FILLING = changed(DECAY_TANK, initial={"components": {"A": 0}}, solver={"rtol": 1e-7})
PREFIX = "observations.tank.A.sensor"


def course(days):
    return 10 / 3 * (1 - np.exp(-1.5 * np.maximum(days, 0)))


def table_of(days, values, name="A"):
    return pd.DataFrame({name: values}, pd.Index(days, name="day"))


@pytest.mark.parametrize("sampling", ["grab", "composite"])
@pytest.mark.parametrize("estimate", [{}, {f"{PREFIX}.lag": [0, 300]}], ids=["fixed", "varying"])
def test_a_probe_reads_gain_times_the_earlier_output_plus_offset(load, estimate, sampling):
    days = np.array([0.3, 0.55, 0.56, 1.7, 3.0])
    sensor = {"offset": -0.0002, "gain": "120%", "lag": "100 min"}
    observed = {"column": "A", "unit": "g/L", "sensor": sensor, "sampling": sampling}
    content = changed(FILLING, observations={"tank.A": observed}, estimate=estimate)
    study = load(changed(content, steps=["validate"]), table_of(days, 0.002))
    window = (np.arange(2000) + 0.5) / 2000 if sampling == "composite" else np.zeros(1)
    expected = 1.2 * course(days[:, None] + window - 100 / 1440).mean(axis=1) - 0.2
    np.testing.assert_allclose(calib.validate(study)["predicted"], expected, rtol=1e-5)
    assert [study.numbers[f"{PREFIX}.{key}"] for key in sensor] == [-0.0002, 120, 100]


def test_offset_and_gain_are_recovered_through_a_range(load):
    days = np.arange(0, 3, 1 / 96)
    noise = np.random.default_rng(0).normal(0, 0.02, len(days))
    read = np.clip(0.9 * course(days) + 0.3 + noise, 0.5, 3.2)
    observed = {"column": "A", "range": [0.5, 3.2], "sensor": {}}
    bounds = {f"{PREFIX}.offset": [-1, 1], f"{PREFIX}.gain": [0.5, 2]}
    content = changed(FILLING, observations={"tank.A": observed}, estimate=bounds)
    study = load(content, table_of(days, read))
    found = calib.fit(study)
    assert (abs(found["value"] - [0.3, 0.9]) < [0.02, 0.008]).all()
    assert found["rmse"].item() < 0.02
    scores = calib.validate(study, found)
    assert scores["upper"].max() == 3.2 and scores["lower"].min() == 0.5


def test_a_lag_is_found_between_the_samples(load):
    days = np.arange(0, 6, 1 / 48)
    table = table_of(days, 10 + 5 * np.sin(2 * np.pi * days), "fed")
    noise = np.random.default_rng(0).normal(0, 0.05, len(days))
    table["A"] = 0.9 * (10 + 5 * np.sin(2 * np.pi * np.maximum(days - 37 / 1440, 0))) + 0.3 + noise
    content = changed(
        DECAY_TANK,
        influent__components__A={"column": "fed", "interpolation": "linear"},
        observations={"probe": {"output": "influent.A", "column": "A", "sensor": {"lag": "0 min"}}},
    )
    bounds = {"offset": [-1, 1], "gain": [0.5, 2], "lag": [0, 120]}
    content["estimate"] = {f"observations.probe.sensor.{key}": own for key, own in bounds.items()}
    found = calib.fit(load(content, table))
    assert (abs(found["value"] - [0.3, 0.9, 37]) < [0.03, 0.003, 0.7]).all()


def test_a_range_makes_zeros_usable_with_log_errors(load):
    values = 10 / 3 * np.exp(np.random.default_rng(0).normal(0, 0.5, 400))
    table = table_of(range(400), np.where(values < 3, 0, values))
    observed = {"column": "A", "error": {"scale": "log"}}
    content = changed(DECAY_TANK, observations={"tank.A": observed}, estimate=["k"])
    with pytest.raises(InputError, match=r"log.csv:\d+: .*no logarithm.*range: \["):
        load(content, table)
    content["observations"]["tank.A"]["range"] = [3, None]
    found = calib.fit(load(content, table))
    assert abs(found["value"] - 1) < 2 * found["stderr"] < 0.25
    assert found["noise"][0].item() == pytest.approx(0.5, rel=0.1)


@pytest.mark.parametrize("mark", [None, True, {}])
def test_a_bare_mark_is_a_perfect_probe(load, mark):
    content = changed(FILLING, observations={"tank.A": {"column": "A", "sensor": mark}})
    numbers = load(content, table_of([1, 2], 2.0)).numbers
    assert [numbers[f"{PREFIX}.{key}"] for key in ("offset", "gain", "lag")] == [0, 1, 0]


@pytest.mark.parametrize(
    ("keys", "estimate", "message"),
    [
        ({"sensor": {"lag": "-5 min"}}, {}, 'cannot read ahead.*"shift"'),
        ({"sensor": {}}, {f"{PREFIX}.lag": [-1, 1]}, "must be zero or more; narrow"),
        ({"sensor": {"gain": 0}}, {}, "above zero"),
        ({"range": [5, 1]}, {}, "low first"),
        ({"range": [None, 0.5]}, {}, "no value .* within this range"),
        ({"range": 5}, {}, "two values"),
    ],
)
def test_mistakes_get_their_line(load, keys, estimate, message):
    content = changed(FILLING, observations={"tank.A": {"column": "A"} | keys}, estimate=estimate)
    with pytest.raises(InputError, match=rf"study.yaml:\d+: .*{message}"):
        load(content, table_of([1, 2], 2.0))
