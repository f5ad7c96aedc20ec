"""The default likelihood, bands and forecasts, on a synthetic tank that holds 10/(1 + 2k)."""

import json
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from plants import DECAY_TANK, ONE_TANK, changed, measured_decay
from scipy.signal import lfilter

import calib
from calib.estimation.sandwich import excess_variance
from calib.problem import SeriesError
from calib.steps.validate.ahead import forecast

pytestmark = pytest.mark.filterwarnings("ignore::calib.CalibWarning")

TANK = changed(
    DECAY_TANK, observations={"tank.A": "A"}, estimate={"k": [0.1, 5]}, steps__fit__starts=1
)


def wandering(count, memory, seed=0):
    noise = np.random.default_rng(seed).normal(size=count + 200)
    return lfilter([np.sqrt(1 - memory**2)], [1, -memory], noise)[200:]


def table_of(every=1, **columns):
    table = pd.DataFrame(columns)
    return table.set_index(pd.Index(every * np.arange(len(table)), name="day"))


def split(content, first, last, **options):
    periods = {"calibration": [0, first - 1], "validation": [first, last]}
    return changed(content, periods=periods, steps__validate={"folds": 0} | options)


@pytest.mark.parametrize("every", [1, 1 / 96])
def test_every_interval_is_that_of_a_correlated_mean(load, every):
    """Of n values with a lag-1 correlation r, the mean has the variance σ²(1 + r)/(n(1 − r))."""
    table = table_of(every, A=10 / 3 + 0.2 * wandering(3000, 0.8))
    study = load(TANK, table)
    found, expected = calib.fit(study), 0.2 * np.sqrt(9 / 3000) * 9 / 20
    assert found["value"].item() == pytest.approx(5 / table["A"].mean() - 0.5, rel=1e-4)
    profile, drawn = calib.profile(study, found), calib.sample(study, found)["posterior"]["k"]
    widths = [found["stderr"], (profile["upper"] - profile["lower"]) / 3.92, drawn.std()]
    assert [width.item() for width in widths] == pytest.approx([expected] * 3, rel=0.15)


def test_two_series_of_unlike_correlation_each_give_their_own_interval(load):
    table = table_of(A=10 / 3 + 0.1 * wandering(1000, 0.9), fed=10 + wandering(1000, 0, seed=1))
    content = changed(TANK, observations={"tank.A": "A", "influent.A": "fed"})
    content["estimate"] = {"k": [0.1, 5], "influent.components.A": [5, 20]}
    drawn = calib.sample(load(content, table))["posterior"]
    fed = drawn["influent.components.A"]
    assert fed.std().item() == pytest.approx(1000**-0.5, rel=0.15)
    held = fed / (1 + 2 * drawn["k"])
    assert held.std().item() == pytest.approx(0.1 * np.sqrt(19 / 1000), rel=0.25)


def test_series_that_share_their_errors_do_not_count_as_so_many_more(load):
    shared = 10 / 3 + 0.1 * wandering(400, 0)
    table = table_of(**{f"probe{i}": shared for i in range(6)})
    observations = {name: {"output": "tank.A", "column": name} for name in table}
    found = calib.fit(load(changed(TANK, observations=observations), table))
    assert found["stderr"].item() == pytest.approx(0.1 / 20 * 9 / 20, rel=0.3)


@pytest.mark.parametrize("memory", [0, 0.8])
def test_a_posterior_of_many_estimates_allows_for_shared_errors(load, memory):
    shared = 10 / 3 + 0.1 * wandering(400, memory)
    table = table_of(**{f"probe{i}": shared for i in range(12)})
    observations = {name: {"output": "tank.A", "column": name, "sensor": {}} for name in table}
    offsets = {f"observations.probe{i}.sensor.offset": [-1, 1] for i in range(5)}
    study = load(
        changed(TANK, observations=observations, estimate=TANK["estimate"] | offsets), table
    )
    found = calib.fit(study)
    drawn, stderr = calib.sample(study, found)["posterior"]["k"], found["stderr"][0].item()
    # Seven probes without an offset give k, and are worth one.
    expected = 0.1 * np.sqrt((1 + memory) / (1 - memory) / 400) * 9 / 20
    assert stderr == pytest.approx(expected, rel=0.25)
    assert drawn.std().item() == pytest.approx(stderr, rel=0.1)


@pytest.mark.parametrize("size", [1, 10, 30])
@pytest.mark.parametrize("factor", [1, 4])
def test_twenty_stretches_give_the_variance_in_any_number_of_directions(size, factor):
    """The process sees a variance of 1 in each, and half of that within the stretches."""
    random, whole = np.random.default_rng(0), np.eye(size)
    slopes = random.normal(0, np.sqrt(factor * (0.5 - 1 / 20) / 19), (100, 20, size))
    found = [np.linalg.eigvalsh(whole + excess_variance(whole, whole / 2, own)) for own in slopes]
    assert np.mean(found) == pytest.approx(factor, rel=0.12)
    assert np.median([own.max() / own.min() for own in found]) < 2.5


def test_a_bias_costs_a_series_none_of_its_weight(load):
    """No k gives both series their level, so the fit must be that of independent errors."""
    table = table_of(A=3 + 0.3 * wandering(90, 0), B=5 + 0.05 * wandering(90, 0.95, seed=1))

    def fitted(**error):
        observations = {f"tank.{name}": {"column": name, "error": error} for name in "AB"}
        return calib.fit(load(changed(TANK, observations=observations), table))["value"].item()

    assert fitted() == pytest.approx(fitted(autocorrelation=False), rel=1e-4)


def test_a_fit_worse_than_its_start_or_a_constant_says_so_first(load, tmp_path):
    table = table_of(A=10 / 3 + 0.05 * wandering(60, 0), B=8 + 0.001 * wandering(60, 0, seed=1))
    content = changed(TANK, observations={"tank.A": "A", "tank.B": "B"}, steps=["fit"])
    calib.run(load(content, table), tmp_path / "out")
    summary = json.loads((tmp_path / "out/summary.json").read_text("utf-8"))
    first, second, *rest = summary["findings"]
    assert "WORSE than its start for tank.A (" in first and "tank.B" not in first
    assert "WORSE than a constant for tank.A (" in second and "WORSE" not in " ".join(rest)
    assert summary["fit"]["series"]["tank.A"]["rmse"] == pytest.approx(4 / 3, rel=0.01)


def test_crps_has_the_closed_forms_of_normal_errors(load):
    """A right normal band scores σ/√π, and so does the climate if the model explains nothing."""
    fed = np.random.default_rng(1).normal(10, 2, 2000)
    table = table_of(fed=fed, A=fed + 0.5 * wandering(2000, 0))
    content = changed(DECAY_TANK, influent__components__A="fed", observations={"influent.A": "A"})
    scores = calib.validate(load(split(content, 1000, 2000), table)).sel(period="validation")
    expected = np.array([0.5, np.hypot(2, 0.5)]) / np.sqrt(np.pi)
    assert [scores["crps"].item(), scores["crps_climate"].item()] == pytest.approx(expected, 0.06)


def test_bands_grow_ahead_of_wandering_errors_and_hold_them(load):
    held, growth = [], []
    for seed in range(12):
        walk = np.cumsum(np.random.default_rng(seed).normal(0, 0.02, 300))
        study = load(split(TANK, 200, 300, draws=300), table_of(A=10 / 3 + walk))
        found = calib.validate(study)
        width = (found["upper"] - found["lower"]).values
        held.append(found["coverage95"].sel(period="validation").item())
        growth.append(width[-10:].mean() / width[200:210].mean())
    assert np.mean(held) > 0.88 and np.median(growth) > 1.3


def test_a_band_grows_as_far_as_the_level_has_moved(load):
    """The level goes to and fro between ±0.1, and stays for three twelfths of the record."""
    level = 0.1 * np.resize([1] * 60 + [-1] * 60, 240)
    table = table_of(A=10 / 3 + np.append(level, np.zeros(300)))
    found = calib.fit(study := load(split(TANK, 240, 540, draws=4000), table))
    band = calib.validate(study, found)
    half = (band["upper"] - band["lower"]).values / 2
    # Of the 36 pairs that are four or more twelfths apart, 18 differ by 0.2.
    variance = 18 / 36 * 0.2**2 / 2
    assert 239 * found["drift_rate"].item() == pytest.approx(variance, rel=0.02)
    # A walk and a trend each reach that variance, with Student's t of two degrees, and then stop.
    assert half[-1] == pytest.approx(4.303 * np.sqrt(2 * variance), rel=0.12)
    assert half[-1] == pytest.approx(half[485], rel=0.05) and half[300] < 0.7 * half[-1]


@pytest.mark.parametrize("count, critical", [(4, 2.776), (20, 2.086)])
def test_a_band_without_a_fit_has_students_t(load, count, critical):
    errors = np.resize([0.1, -0.1], count)
    content = changed(DECAY_TANK, observations={"influent.A": "A"}, steps__validate={"draws": 8000})
    found = calib.validate(load(content, table_of(A=10 + errors)))
    half = (found["upper"] - found["lower"]).mean().item() / 2
    assert half == pytest.approx(0.1 * critical, rel=0.025)


@pytest.mark.parametrize("count", [4, 12])
def test_the_band_of_a_forecast_holds_after_few_values(load, count):
    """Four values leave the filter as it is given, and twelve choose its settings."""
    content = changed(DECAY_TANK, observations={"influent.A": "A"})
    study = load(split(content, count, 60), table_of(A=np.full(60, 10.0)))
    (series,), random, held = study.observations, np.random.default_rng(0), []
    for values in random.normal(10, 1, (150, 60)):
        sigmas = np.sqrt(np.sum((values[:count] - 10) ** 2) / random.chisquare(count, 500))
        drawn = np.column_stack([sigmas, 0 * sigmas, 0 * sigmas])
        made = forecast(SeriesError(replace(series, values=values)), series.values, 1, drawn)
        held.append(((made.lower < values) & (values < made.upper))[count:].mean())
    assert np.mean(held) == pytest.approx(0.95, abs=0.02)


def test_bands_do_not_grow_ahead_of_white_errors(load):
    table = table_of(A=10 / 3 + 0.1 * wandering(300, 0))
    found = calib.validate(load(split(TANK, 200, 300), table))
    np.testing.assert_allclose((found["upper"] - found["lower"])[-50:].mean(), 0.392, rtol=0.1)


def test_a_limit_sees_the_errors_that_the_band_does(load):
    walk = np.cumsum(np.random.default_rng(2).normal(0, 0.02, 300))
    content, table = split(TANK, 200, 300, draws=4000), table_of(A=10 / 3 + walk)
    content = changed(content, steps__predict={"draws": 4000})
    found = calib.fit(load(content, table))
    band = calib.validate(load(content, table), found)
    assert found["drift_rate"].item() > 0
    # Only the last day, far ahead of the fit and on a clock that starts there.
    late = changed(content, time={"start": 298, "end": 299}, periods=None)
    limits = {"top": {"output": "tank.A", "max": band["upper"][-3:].mean().item()}}
    share = calib.predict(load(late, table), found, limits=limits)["share"].item()
    assert share == pytest.approx(0.025, abs=0.01)


@pytest.mark.parametrize("scale", ["linear", "log"])
def test_a_band_stays_between_nothing_and_what_enters(load, scale):
    table = table_of(N=np.minimum(np.exp(1 + 2 * wandering(60, 0)), 40))
    observations = {"effluent.NH4": {"column": "N", "error": {"scale": scale}}}
    found = calib.validate(load(changed(ONE_TANK, observations=observations), table))
    assert found["lower"].min() == 0 if scale == "linear" else found["upper"].max() == 45


def test_forecasts_reach_the_errors_of_theory(load, tmp_path):
    """With a correlation r at the horizon: σ√(1 − r²), and σ√(2 − 2r) for persistence."""
    fed = 10 + wandering(6000, 0, seed=1)
    table = table_of(1 / 24, fed=fed, A=fed + wandering(6000, 0.9))
    content = changed(DECAY_TANK, influent__components__A="fed", observations={"influent.A": "A"})
    calib.run(load(split(content, 126, 250, horizons=["1 h", 0.25], draws=20), table), tmp_path)
    summary = json.loads((tmp_path / "summary.json").read_text("utf-8"))
    ahead = summary["validation"]["validation"]["influent.A"]["ahead"]
    assert list(ahead) == ["1 h", "0.25"]
    for own, r in zip(ahead.values(), (0.9, 0.9**6), strict=True):
        assert own["rmse"] == pytest.approx(np.sqrt(1 - r * r), rel=0.05)
        assert own["rmse_persistence"] == pytest.approx(np.sqrt(4 - 2 * r), rel=0.05)
        assert own["rmse"] < own["rmse_no_model"] < min(own["rmse_persistence"], 1.05 * 2**0.5)
        assert own["coverage95"] == pytest.approx(0.95, abs=0.02)
    assert "Forecasts" in (tmp_path / "report.html").read_text("utf-8")


def test_a_forecast_beyond_the_record_has_no_score(load):
    content, table = measured_decay()
    found = calib.validate(load(changed(content, steps__validate={"horizons": 100}), table))
    assert found["ahead_rmse"].isnull().all()


def test_held_out_measurements_change_no_fit_and_no_band(load):
    table = table_of(A=10 / 3 + np.cumsum(np.random.default_rng(2).normal(0, 0.02, 150)))
    content, names = split(TANK, 100, 150, folds=2), ["lower", "upper", "predicted", "fold_rmse"]
    first = calib.validate(load(content, table))[names]
    table.loc[100:, "A"] *= -7
    assert first.equals(calib.validate(load(content, table))[names])
