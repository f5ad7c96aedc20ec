import numpy as np
import pytest
from plants import DECAY_TANK, changed

import calib
from calib import ComputationError
from calib.steps.sensitivity.indices import indices


def ishigami(shares):
    a, b, c = (2 * np.pi * shares - np.pi).T
    return (np.sin(a) + 7 * np.sin(b) ** 2 + 0.1 * c**4 * np.sin(a))[:, None]


def test_sobol_gives_the_indices_of_the_ishigami_function():
    found = indices("sobol", ishigami, 3, 4096, seed=1).values
    np.testing.assert_allclose(found["S1"][0], [0.3139, 0.4424, 0], atol=0.02)
    np.testing.assert_allclose(found["ST"][0], [0.5576, 0.4424, 0.2437], atol=0.02)


@pytest.mark.parametrize(
    ("method", "index", "expected"),
    # Morris runs span five sixths of the cube.
    [("morris", "mu_star", [2.5, 5 / 6, 0]), ("sobol", "ST", [0.9, 0.1, 0])],
)
def test_failed_runs_are_counted_and_spoil_no_index(method, index, expected):
    def plane(shares):
        values = shares @ [[3.0], [-1.0], [0.0]]
        values[5::97] = np.nan
        return values

    found = indices(method, plane, 3, 512, seed=1)
    assert found.failed == len(range(5, found.runs, 97)) == 512 - found.samples_used
    np.testing.assert_allclose(found.values[index][0], expected, atol=0.05)
    with pytest.raises(ComputationError, match="narrow the bounds"):
        indices(method, lambda shares: shares * np.nan, 3, 8, seed=1)


@pytest.mark.parametrize(("method", "index"), [("morris", "mu_star"), ("sobol", "ST")])
def test_a_number_without_effect_scores_zero(load, method, index):
    content = changed(
        DECAY_TANK,
        seed=0,
        estimate={"k": {}, "k.theta": [1, 1.2]},
        steps={"sensitivity": {"method": method, "samples": 64, "outputs": ["tank.A"]}},
    )
    result = calib.sensitivity(load(content))
    moves, idle = result[index].sel(output="tank.A")
    assert moves > 0.5 and idle == 0
    assert result["in_time"].sel(output="tank.A")[0, 0] == pytest.approx(float(moves))
    assert result.identical(calib.sensitivity(load(content)))


def test_too_few_samples_are_flagged(load):
    def converged(samples):
        options = {"method": "sobol", "samples": samples, "outputs": "tank.A"}
        estimate = {"k": {}, "influent.flow": [10, 1000]}
        content = changed(DECAY_TANK, estimate=estimate, steps__sensitivity=options)
        return calib.sensitivity(load(content))["converged"].item()

    assert converged(2048) and not converged(8)
