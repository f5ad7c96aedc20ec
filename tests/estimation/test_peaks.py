import json

import numpy as np
import pytest
from chain import flask, log, product
from formulas import Formula, sampled
from scipy import stats
from scipy.special import logsumexp

import calib
from calib.estimation.draws import draw
from calib.steps.pipeline import story

BOTH = ("k1", "k2")


def measured(count=15, memory=0.0):
    days, errors = np.linspace(3 / count, 3, count), np.random.default_rng(0).normal(0, 0.3, count)
    for i in range(1, count):
        errors[i] = memory * errors[i - 1] + np.sqrt(1 - memory**2) * errors[i]
    return log(days, C=product(days) + errors)


def swapped(posterior):
    return (posterior["posterior"]["k1"] > posterior["posterior"]["k2"]).mean().item()


def test_rates_that_can_change_places_are_two_peaks_of_equal_share(load, tmp_path):
    content = flask(tmp_path, "C", {"sigma": 0.3}, BOTH, steps=["fit", "sample"])
    study = load(content, measured(), jobs=2)
    results = calib.run(study, tmp_path / "out")
    summary = json.loads((tmp_path / "out/summary.json").read_text())
    places = sorted(list(peak["values"].values()) for peak in summary["fit"]["peaks"])
    np.testing.assert_allclose(places, [[1, 3], [3, 1]], rtol=0.05)
    assert results.fit.attrs["starts_agreeing"] < 4
    assert swapped(results.posterior) == pytest.approx(0.5, abs=0.06)
    for peak in summary["posterior"]["peaks"]:
        assert abs(peak["share"] - 0.5) < 3.5 * peak["share_error"] < 0.08
    assert "2 distinct optima" in " ".join(summary["findings"])

    assert calib.sample(load(content, measured(), jobs=1), results.fit).equals(results.posterior)
    drawn = draw(study, results.fit, None, 1000, np.random.default_rng(0)).values
    assert np.mean(drawn[:, 0] > drawn[:, 1]) == pytest.approx(0.5, abs=0.02)
    earlier = results.fit.drop_dims("peak").drop_vars(["freedom", "series_freedom"])
    assert swapped(calib.sample(study, earlier)) == pytest.approx(0.5, abs=0.06)


def test_peaks_of_a_series_fitted_by_levels_have_their_shares_and_widths(load, tmp_path):
    """The likelihood is symmetric, and a prior of 1/k1 makes k1 = 3 a third as probable."""
    estimate = {"k1": {"prior": "log-uniform", "start": 4}, "k2": {"prior": "uniform", "start": 1}}
    study = load(flask(tmp_path, "C", {}, estimate), measured(80, 0.7))
    fitted = calib.fit(study)
    posterior, (slow, fast) = calib.sample(study, fitted), np.sort(fitted["value"])
    assert posterior.attrs["converged"] and fitted["independent_share"] < 0.5
    assert swapped(posterior) == pytest.approx(slow / (slow + fast), abs=0.05)
    k1, k2 = (posterior["posterior"][name].values for name in BOTH)
    assert k1[k1 > k2].std() == pytest.approx(k2[k2 > k1].std(), rel=0.2)


def test_a_peak_that_the_data_rule_out_is_named_and_not_sampled(load, tmp_path):
    table = measured().assign(A=lambda t: 100 * np.exp(-t.index))
    content = flask(tmp_path, "C", {"sigma": 0.3}, BOTH, steps={"fit": {"starts": 8}})
    content["observations"]["f.A"] = {"column": "A", "error": {"sigma": 10}}
    study = load(content, table)
    fitted = calib.fit(study)
    apart = 100 * (np.exp(-table.index) - np.exp(-3 * table.index)) / 10
    assert fitted["peak_loss"].values == pytest.approx([0, np.sum(apart.values**2) / 2], rel=0.1)
    assert "peaks" not in calib.sample(study, fitted).children


@pytest.mark.parametrize("noise", [0.0, 0.3])
def test_a_flat_ridge_that_curves_is_one_peak(load, tmp_path, noise):
    """Only k1·theta⁻¹⁰ is seen, and k2 not at all."""
    days = np.linspace(0.2, 3, 10)
    table = log(days, A=100 * np.exp(-days / 2) + np.random.default_rng(0).normal(0, noise, 10))
    estimate = {"k1": [0, 4], "k1.theta": [1.0, 1.2], "k2": {}}
    content = flask(tmp_path, "A", {}, estimate, temperature=10, steps={"fit": {"starts": 5}})
    fitted = calib.fit(load(content, table))
    assert np.ptp(fitted["reached"].values[:, 0]) > 0.5 and fitted.sizes["peak"] == 1


def test_an_estimate_without_effect_does_not_hide_or_multiply_peaks(load, tmp_path):
    estimate = {"k1": {}, "k2": {}, "plant.tanks.f.volume": [0.5, 50]}
    content = flask(tmp_path, "C", {"sigma": 0.3}, estimate, steps={"fit": {"starts": 8}})
    assert calib.fit(load(content, measured())).sizes["peak"] == 2


def mixture(folder):
    shares, centres, widths = np.array([[0.7, 0.25, 0.05], [-2, 0, 3], [0.002, 0.1, 0.03]])

    def parts(rows):
        return stats.norm.logpdf(rows[:, :, None], centres, widths).sum(axis=1) + np.log(shares)

    clouds = np.random.default_rng(0).normal(centres, widths / 2, (384, 3, 3)).transpose(2, 0, 1)
    target = Formula(lambda x: logsumexp(parts(x), axis=1), 3, lambda x: parts(x).argmax(axis=1))
    return sampled(target, clouds, 2000, folder)


def test_unequal_peaks_get_their_shares_and_a_resumed_run_the_same(tmp_path):
    chains = mixture(tmp_path)
    assert chains.converged
    assert (np.abs(chains.shares - [0.7, 0.25, 0.05]) < 3.5 * chains.share_errors).all()
    for piece in tmp_path.glob("steps-[1-9]*"):
        piece.unlink()
    np.testing.assert_array_equal(mixture(tmp_path).points, chains.points)


def test_peaks_that_were_not_weighed_are_said_not_to_be(load, tmp_path):
    content = flask(tmp_path, "C", {"sigma": 0.3}, BOTH, steps={"sample": {"max_runs": 1000}})
    summary = story(calib.run(load(content, measured()))).summary
    assert "could NOT weigh the 2 modes" in " ".join(summary["findings"])
    assert [peak["share"] for peak in summary["posterior"]["peaks"]] == [None, None]


def test_an_interruption_passes_through_the_sampler_in_silence(capsys):
    calls = iter(range(3))

    def density(rows):
        if next(calls, None) is None:
            raise KeyboardInterrupt
        return -(rows**2).sum(axis=1)

    random = np.random.default_rng(0)
    with pytest.raises(KeyboardInterrupt):
        sampled(Formula(density), random.normal(size=(1, 384, 1)), 4000)
    assert capsys.readouterr() == ("", "")
