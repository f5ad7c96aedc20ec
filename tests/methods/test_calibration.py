"""A tank at steady state gives A = 10/(1 + 2k), so the fit and posterior are known."""

import numpy as np
import pytest
from plants import changed, measured_decay
from scipy import stats

import calib


def test_fit_and_standard_error_with_sigma_estimated(load):
    content, table = measured_decay()
    fitted, sample = calib.fit(load(content, table)), table["A"][:40]
    mean, sigma = sample.mean(), sample.std(ddof=0)
    assert fitted.attrs["converged"]
    assert fitted["value"].item() == pytest.approx((10 / mean - 1) / 2, rel=1e-6)
    assert fitted["noise"].item() == pytest.approx(sigma, rel=1e-5)
    assert fitted["stderr"].item() == pytest.approx(5 / mean**2 * sigma / 39**0.5, rel=1e-4)


def test_a_known_sigma_is_not_rescaled(load):
    content, table = measured_decay()
    content["observations"]["tank.A"]["error"]["sigma"] = 0.5
    expected = 5 / table["A"][:40].mean() ** 2 * 0.5 / 40**0.5
    assert calib.fit(load(content, table))["stderr"].item() == pytest.approx(expected, rel=1e-4)


def test_no_standard_error_is_given_where_it_would_mislead(load):
    content, table = measured_decay()
    bounded = calib.fit(load(changed(content, estimate__k=[0.9, 5]), table))
    assert bounded["on_bound"].item() and np.isnan(bounded["stderr"].item())
    content["estimate"]["plant.tanks.tank.volume"] = [100, 400]
    confounded = calib.fit(load(content, table))
    assert confounded["undetermined"].all() and confounded["stderr"].isnull().all()
    assert confounded["correlation"][0, 1] < -0.99


def test_a_fit_out_of_budget_says_so(load):
    content, table = measured_decay()
    fitted = calib.fit(load(changed(content, steps={"fit": {"max_runs": 1}}), table))
    assert not fitted.attrs["converged"]


def test_the_posterior_matches_quadrature(load):
    """With a log-uniform sigma integrated out, the density of k is SS(k)^(−n/2)."""
    content, table = measured_decay(sigma=2)
    posterior = calib.sample(load(changed(content, steps__sample__ess=15000), table))
    grid = np.linspace(0.1, 5, 20001)
    squares = ((table["A"].values[:40, None] - 10 / (1 + 2 * grid)) ** 2).sum(axis=0)
    mass = np.cumsum((squares / squares.min()) ** -20)
    expected = np.interp([0.025, 0.5, 0.975], mass / mass[-1], grid)
    assert posterior.attrs["converged"]
    assert posterior["posterior"]["k"].dims == ("chain", "draw")
    found = np.quantile(posterior["posterior"]["k"], [0.025, 0.5, 0.975])
    np.testing.assert_allclose(found, expected, atol=0.03 * np.ptp(expected))


def test_scores_by_hand_and_nothing_learnt_from_the_validation_period(load):
    content, table = measured_decay()
    # Several values lie at the band's edge, which the default draws place only to 4 %.
    content["steps"] = {"fit": {}, "validate": {"draws": 100_000}}
    study = load(content, table)
    fitted = calib.fit(study)
    table.loc[40:, "A"] += 0.08
    shifted = load(content, table)
    assert calib.fit(shifted)["value"].item() == fitted["value"].item()
    scores = calib.validate(shifted, fitted).sel(period="validation", output="tank.A")
    first, held_out = table["A"][:40], table["A"][40:]
    assert scores["n"] == 20
    assert scores["rmse"] == pytest.approx(np.sqrt(((held_out - first.mean()) ** 2).mean()), 1e-4)
    assert scores["rmse_mean"] == pytest.approx(float(scores["rmse"]), 1e-4)
    assert scores["rmse_start"] == pytest.approx(np.sqrt(((held_out - 10 / 3) ** 2).mean()))
    assert scores["bias"] == pytest.approx(first.mean() - held_out.mean(), 1e-4)
    inside = abs(held_out - first.mean()) < stats.norm.ppf(0.975) * first.std()
    assert scores["coverage95"] == pytest.approx(inside.mean(), abs=0.051)
    assert inside.mean() < 0.85


def test_the_sample_size_is_the_one_that_arviz_finds(load):
    from arviz_stats.base import array_stats

    drawn = calib.sample(load(*measured_decay()))["posterior"]["k"]
    assert drawn.attrs["ess"] == pytest.approx(float(array_stats.ess(drawn.values)))
