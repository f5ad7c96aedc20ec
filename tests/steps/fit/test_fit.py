"""Mostly on a tank at steady state, where A = 10/(1 + 2k). The data are synthetic."""

import numpy as np
import pandas as pd
import pytest
from plants import DECAY_TANK, FLASK, ONE_TANK, changed, days, measured_decay

import calib
from calib import InputError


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


def test_boxbod_gives_the_certified_values_and_standard_errors(load, shared):
    table = pd.read_csv(shared / "data/lab/boxbod.csv", index_col=0)
    estimate = {"initial.components.A": [1, 1000], "k": {"start": 0.75}}
    fitted = calib.fit(
        load(changed(FLASK, observations={"tank.B": table.columns[0]}, estimate=estimate), table)
    )
    np.testing.assert_allclose(fitted["value"], [213.80940889, 0.54723748542], rtol=1e-5)
    np.testing.assert_allclose(fitted["stderr"], [12.354515176, 0.10455993237], rtol=1e-4)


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


def test_any_number_of_cores_gives_the_same_fit(load):
    """The first start is on a plateau, so the others climb all the way, side by side."""
    time = np.array([5, 10, 20, 40.0])
    table = pd.DataFrame({"A": 100 * np.exp(-0.05 * time) + [1, -2, 1, 0.5]}, days(time))
    estimate = {"k": {"bounds": [0.01, 10], "start": 9}, "initial.components.A": [50, 200]}
    content = changed(FLASK, observations={"tank.A": "A"}, estimate=estimate, steps__fit__starts=9)
    one, three = (calib.fit(load(content, table, jobs=jobs)) for jobs in (1, 3))
    assert one.equals(three) and one["value"][0] == pytest.approx(0.05, rel=0.1)
