import numpy as np
import pandas as pd
import pytest
import xarray as xr
from plants import DECAY_TANK, ONE_TANK, changed, measured_decay
from scipy import stats

import calib
from calib import InputError
from calib.steps.sample.ensembles import run_ensembles
from calib.study.journal import Journal

FLASK = changed(DECAY_TANK, influent=None, initial={"components": {"A": 100}}, solver__rtol=1e-9)


def days(values):
    return pd.Index(values, name="day")


def test_boxbod_gives_the_certified_values_and_standard_errors(load, shared):
    table = pd.read_csv(shared / "data/lab/boxbod.csv", index_col=0)
    estimate = {"initial.components.A": [1, 1000], "k": {"start": 0.75}}
    fitted = calib.fit(
        load(changed(FLASK, observations={"tank.B": table.columns[0]}, estimate=estimate), table)
    )
    np.testing.assert_allclose(fitted["value"], [213.80940889, 0.54723748542], rtol=1e-5)
    np.testing.assert_allclose(fitted["stderr"], [12.354515176, 0.10455993237], rtol=1e-4)


def test_the_sampler_matches_a_correlated_normal():
    law = stats.multivariate_normal([1, -2, 0], [[1, 0.95, 0], [0.95, 1, 0.1], [0, 0.1, 4]])
    random = np.random.default_rng(0)
    chains = run_ensembles(
        law.logpdf, random.normal(size=(2, 32, 3)), 10_000, 10**6, random, Journal()
    )
    draws = chains.points.reshape(-1, 3)
    assert chains.converged
    np.testing.assert_allclose(draws.mean(axis=0), law.mean, atol=0.07)
    np.testing.assert_allclose(np.cov(draws.T), law.cov, rtol=0.05, atol=0.07)


def test_ensembles_in_different_modes_do_not_count_as_converged():
    random = np.random.default_rng(0)
    starts = random.normal(size=(2, 32, 1)) + np.array([-50, 50])[:, None, None]
    chains = run_ensembles(
        lambda x: -((abs(x[:, 0]) - 50) ** 2) / 2, starts, 400, 20_000, random, Journal()
    )
    assert not chains.converged and chains.rhat[0] > 1.5


def test_a_normal_prior_gives_the_conjugate_posterior(load):
    """The tank holds a third of the influent's concentration, which is the unknown."""
    content, table = measured_decay(sigma=1, k=1)
    name = "influent.components.A"
    content["observations"]["tank.A"]["error"] = {"sigma": 1, "autocorrelation": False}
    content["estimate"] = {
        name: {"bounds": [1, 30], "prior": {"type": "normal", "mean": 12, "sd": 0.6}}
    }
    drawn = calib.sample(load(changed(content, steps__sample__ess=5000), table))["posterior"][name]
    precision = 1 / 0.36 + 40 / 9
    assert drawn.mean() == pytest.approx(
        (12 / 0.36 + table["A"][:40].sum() / 3) / precision, abs=0.02
    )
    assert drawn.std() == pytest.approx(precision**-0.5, rel=0.04)


def test_a_dense_sensor_does_not_drown_the_laboratory(load):
    """The truth is 10/3. The sensor drifts by 0.5 over weeks; weekly samples are good to 0.05."""
    random, time = np.random.default_rng(0), np.arange(56 * 96) / 96
    drift = 0.5 * np.sin(time / 18) + 0.1 * np.sin(time / 2)
    table = pd.DataFrame({"probe": 10 / 3 + drift + random.normal(0, 0.1, len(time))}, days(time))
    table.loc[time[:: 7 * 96], "lab"] = 10 / 3 + random.normal(0, 0.05, 8)

    def fitted(autocorrelation):
        probe = {
            "column": "probe",
            "output": "tank.A",
            "error": {"autocorrelation": autocorrelation},
        }
        content = changed(
            DECAY_TANK, observations={"probe": probe, "tank.A": "lab"}, estimate=["k"]
        )
        found = calib.fit(load(changed(content, steps__fit__starts=1), table))
        return abs(found["value"].item() - 1) / found["stderr"].item()

    assert fitted("auto") < 2 and fitted(False) > 20


def test_students_t_shrugs_off_an_outlier(load):
    content, table = measured_decay()
    table.loc[5, "A"] = 40
    normal = calib.fit(load(content, table))["value"].item()
    content["observations"]["tank.A"]["error"]["distribution"] = "student"
    assert (
        abs(calib.fit(load(content, table))["value"].item() - 0.8) < 0.01 < abs(normal - 0.8) / 10
    )


def test_a_profile_is_the_exact_interval_and_open_where_the_data_give_no_bound(load):
    content, table = measured_decay(sigma=2)
    content["observations"]["tank.A"]["error"] = {"sigma": 2, "autocorrelation": False}
    found, mean = calib.profile(load(content, table)), table["A"][:40].mean()
    ends = (10 / (mean + np.array([1, -1]) * 1.96 * 2 / 40**0.5) - 1) / 2
    np.testing.assert_allclose([found["lower"].item(), found["upper"].item()], ends, rtol=5e-3)
    censored = calib.profile(load(changed(content, estimate__k=[0.1, 500]), table.assign(A="<1")))
    assert censored["lower"].item() > 1 and np.isnan(censored["upper"].item())


def test_mu_a_and_b_a_from_steady_ammonium_are_reported_as_confounded(load, tmp_path):
    ammonium = 1.869 * np.exp(np.random.default_rng(0).normal(0, 0.05, 15))
    content = changed(
        ONE_TANK,
        observations={"effluent.NH4": "NH4"},
        estimate=["mu_A", "b_A"],
        steps=["identifiability", "profile", "sample"],
    )
    results = calib.run(load(content, pd.DataFrame({"NH4": ammonium}, days(range(15)))), tmp_path)
    assert results.identifiability["selected"].sum() == 1
    assert results.identifiability["collinearity"][0, 1] > 100
    assert results.fit["stderr"].isnull().all()
    assert results.profile.sel(parameter="b_A")[["lower", "upper"]].to_dataarray().isnull().all()
    report = (tmp_path / "report.html").read_text("utf-8")
    assert "mu_A and b_A trade off" in report and "can do what it does" in report
    assert "posterior of b_A is hardly narrower" in report


def test_auto_chooses_what_the_data_determine_and_says_why_not_the_rest(load):
    time = np.linspace(0.1, 3, 15)
    table = pd.DataFrame(
        {"A": 80 * np.exp(-2 * time) + np.random.default_rng(0).normal(0, 0.5, 15)}, days(time)
    )
    candidates = {
        "k": {},
        "temperature": [18, 22],
        "initial.components.A": [10, 200],
        "plant.tanks.tank.volume": [100, 300],
    }
    study = load(
        changed(FLASK, observations={"tank.A": "A"}, estimate="auto", candidates=candidates), table
    )
    reasons = calib.identifiability(study)["reason"].to_series()
    assert reasons["temperature"].startswith("k can do what it does")
    assert "too little" in reasons["plant.tanks.tank.volume"]
    fitted = calib.fit(study)
    assert list(fitted["parameter"]) == ["k", "initial.components.A"]
    np.testing.assert_allclose(fitted["value"], [2, 80], rtol=0.02)
    assert calib.validate(study, fitted)["rmse"].item() < 0.6


def test_brun_indices_by_hand(load):
    time = np.array([0.5, 1, 2, 4])
    content = changed(
        FLASK,
        observations={"tank.A": {"column": "A", "error": {"sigma": 2}}},
        estimate={"k": {"bounds": [0, 3]}, "initial.components.A": [0, 200]},
        steps={"sensitivity": "local"},
    )
    study = load(content, pd.DataFrame({"A": 100 * np.exp(-time)}, days(time)))
    scaled = np.array([-100 * time * np.exp(-time) * 3, np.exp(-time) * 200]) / 12**0.5
    found, local = calib.identifiability(study), calib.sensitivity(study).sel(output="tank.A")
    np.testing.assert_allclose(
        found["importance"], np.sqrt((scaled**2).mean(axis=1)) / 2, rtol=1e-3
    )
    cosine = abs(scaled[0] @ scaled[1]) / np.prod(np.linalg.norm(scaled, axis=1))
    assert found["collinearity"][0, 1] == pytest.approx((1 - cosine) ** -0.5, rel=1e-3)
    np.testing.assert_allclose(local["scaled"], scaled.mean(axis=1), rtol=1e-3)
    np.testing.assert_allclose(local["in_time"][:4], scaled.T, rtol=1e-3)
    assert local["converged"] and local["day"][:4].values.tolist() == time.tolist()


def test_multistart_survives_failures(load):
    table = pd.DataFrame(
        {"NH4": [1.8, 1.9, 1.87, 1.9], "MLSS": [3700, 3600, 3650, 3700]}, days(range(4))
    )
    observations = {
        "effluent.NH4": {"column": "NH4", "error": {"sigma": 0.1}},
        "tank.TSS": {"column": "MLSS", "error": {"sigma": 100}},
    }
    # An X_I above 0.651 leaves no COD for the rest: two of the seven strata of these bounds.
    estimate = {"mu_A": {"start": 0.21}, "influent.fractions.X_I": [0.001, 0.911]}
    content = changed(ONE_TANK, observations=observations, estimate=estimate, steps__fit__starts=8)
    fitted = calib.fit(load(content, table))
    assert fitted["value"][0] == pytest.approx(0.449, rel=0.01)
    assert np.isinf(fitted["score"]).sum() == 2 and fitted.attrs["starts_agreeing"] == 6


def test_multistart_leaves_a_plateau_and_shows_the_disagreement(load):
    """At the start everything has decayed before the first sample, so there is no slope."""
    time = np.array([5, 10, 20, 40.0])
    content = changed(FLASK, observations={"tank.A": {"column": "A", "error": {"sigma": 1}}})
    table = pd.DataFrame({"A": 100 * np.exp(-0.05 * time)}, days(time))
    fitted = calib.fit(
        load(
            changed(
                content, estimate__k={"bounds": [0.01, 10], "start": 9, "prior": "log-uniform"}
            ),
            table,
        )
    )
    assert fitted["value"].item() == pytest.approx(0.05, rel=1e-4)
    assert fitted["reached"][0].item() > 5 and fitted.attrs["starts_agreeing"] < 4


def test_each_stage_moves_only_its_own_estimates(load):
    table = pd.DataFrame({"NH4": [1.0, 1.1, 0.9], "MLSS": [4500, 4600, 4400]}, days(range(3)))
    stages = [
        {"estimate": "Y_H", "observations": "tank.TSS"},
        {"estimate": "mu_A", "observations": "effluent.NH4"},
    ]
    content = changed(
        ONE_TANK, observations={"effluent.NH4": "NH4", "tank.TSS": "MLSS"}, estimate=["Y_H", "mu_A"]
    )
    study = load(changed(content, steps__fit={"stages": stages, "joint": False}), table)
    fitted = calib.fit(study)
    first, second = fitted["staged"].values
    assert first[1] == pytest.approx(0.449) and second[0] == first[0]
    assert study.steady_state({"Y_H": first[0]})["tank.TSS"] == pytest.approx(4500, rel=1e-4)
    assert second[1] == pytest.approx(2 * 0.225 * 1.3, rel=1e-4) == fitted["value"][1]
    joint = calib.fit(load(changed(content, steps__fit={"stages": stages}), table))
    assert joint.attrs["log_likelihood"] > fitted.attrs["log_likelihood"]
    with pytest.raises(InputError, match="no stage estimates mu_A"):
        load(changed(content, steps__fit={"stages": stages[:1], "joint": False}), table)


def two_seasons_and_a_flask(tmp_path):
    """k is 0.8 with theta 1.1. The flask, on its own clock, starts from 50."""
    random = np.random.default_rng(0)
    dates = pd.date_range("2021-01-01", periods=12, name="date")
    log = pd.DataFrame(
        {f"T{t}": 10 / (1 + 1.6 * 1.1 ** (t - 20)) + random.normal(0, 0.01, 12) for t in (10, 25)},
        dates,
    )
    time = np.linspace(0.2, 3, 10)
    pd.DataFrame(
        {"left": 50 * np.exp(-0.8 * time) + random.normal(0, 0.05, 10)}, days(time)
    ).to_csv(tmp_path / "flask.csv")
    flask = {
        "data": {"bench": "flask.csv"},
        "influent": None,
        "initial": {"components": {"A": 30}},
        "observations": {"tank.A": "left"},
        "estimate": {"initial.components.A": [10, 100]},
    }
    seasons = {
        name: {"temperature": t, "observations": {"tank.A": f"T{t}"}}
        for name, t in (("winter", 10), ("summer", 25))
    }
    return changed(
        DECAY_TANK, experiments=seasons | {"flask": flask}, estimate=["k", "k.theta"]
    ), log


def test_experiments_share_some_estimates_and_keep_others(load, tmp_path):
    study = load(*two_seasons_and_a_flask(tmp_path))
    results = calib.run(study, tmp_path / "out")
    values = results.fit["value"].to_series()
    assert values.to_dict() == pytest.approx(
        {"k": 0.8, "k.theta": 1.1, "flask.initial.components.A": 50}, rel=5e-3
    )
    assert list(results.validation["output"]) == ["winter.tank.A", "summer.tank.A", "flask.tank.A"]
    assert list(xr.load_datatree(tmp_path / "out/simulation.nc").children) == [
        "winter",
        "summer",
        "flask",
    ]
    with pytest.raises(InputError, match="one experiment at a time"):
        study.simulate()

    saved, posterior = (
        xr.load_dataset(tmp_path / "out/parameters.nc").sel(temperature=7),
        results.posterior["posterior"],
    )
    cold = posterior["k"] * posterior["k.theta"] ** -13
    assert [saved["k_q025"], saved["k_q975"]] == pytest.approx(np.quantile(cold, [0.025, 0.975]))
    assert saved["k_q025"] < 0.8 * 1.1**-13 < saved["k_q975"]


def test_a_fault_in_an_experiment_is_found_at_its_own_line(load, tmp_path):
    content, log = two_seasons_and_a_flask(tmp_path)
    with pytest.raises(InputError, match="both shared") as caught:
        load(changed(content, experiments__summer__estimate={"k": {"start": 0.123}}), log)
    assert (
        "0.123"
        in (tmp_path / "study.yaml").read_text().splitlines()[caught.value.location.line - 1]
    )


def test_sampled_fractions_never_leave_less_than_nothing(load):
    table = pd.DataFrame({"MLSS": [5000, 7000, 6000]}, days(range(3)))
    estimate = {"influent.fractions.X_I": [0.1, 0.9], "influent.fractions.S_S": [0.05, 0.6]}
    content = changed(
        ONE_TANK,
        observations={"tank.TSS": {"column": "MLSS", "error": {"sigma": 900}}},
        estimate=estimate,
    )
    posterior = calib.sample(load(content, table))
    taken = sum(posterior["posterior"][name] for name in estimate) + 0.055 + 0.074
    assert 0.99 < taken.max() <= 1 + 1e-6 and posterior.attrs["failed"] == 0


def test_a_model_that_gets_the_changes_wrong_is_still_fitted_to_the_level(load):
    """The plant holds 3 whatever the noisy influent samples say; the model passes them on."""
    random = np.random.default_rng(0)
    drift = np.convolve(random.normal(0, 0.02, 158), np.ones(9), "valid")
    table = pd.DataFrame(
        {"fed": 9 + np.convolve(random.normal(0, 0.6, 154), np.ones(5), "valid"), "A": 3 + drift},
        days(range(150)),
    )

    def fitted(autocorrelation):
        observed = {"column": "A", "error": {"autocorrelation": autocorrelation}}
        content = changed(
            DECAY_TANK, influent__components__A="fed", observations={"tank.A": observed}
        )
        study = load(changed(content, estimate=["k"], steps__fit__starts=1), table)
        found = calib.fit(study)
        return found["weight"].item(), calib.validate(study, found)["bias"].item()

    (weight, bias), (unweighted, filtered_bias) = fitted("auto"), fitted(True)
    assert weight == 1 and abs(bias) < 0.15
    assert np.isnan(unweighted) and filtered_bias < -1
