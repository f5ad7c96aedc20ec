"""ArviZ reads a posterior, before and after its version 1. The data are synthetic."""

import numpy as np
import pytest
from plants import changed, measured_decay
from scipy import stats

import calib


@pytest.mark.filterwarnings("ignore")
def test_arviz_runs_loo_and_plots_the_predictive_check(load, tmp_path):
    """With a known sigma and one linear unknown, leaving a value out has a closed form."""
    import arviz

    content, table = measured_decay(sigma=1, k=1, days=700)
    content["observations"]["tank.A"]["error"] = {"sigma": 1, "autocorrelation": False}
    changes = {"estimate": {"influent.components.A": [1, 30]}, "steps": ["sample"]}
    calib.run(load(changed(content, parameters={"k": 1}, **changes), table), tmp_path / "out")
    data, values = arviz.from_netcdf(tmp_path / "out/posterior.nc"), table["A"].values[:40]
    expected = stats.norm.logpdf(values, (values.sum() - values) / 39, np.sqrt(40 / 39))
    loo = arviz.loo(data, pointwise=True)
    if arviz.__version__.startswith("0."):
        pointwise, axes = loo.loo_i, arviz.plot_ppc(data, num_pp_samples=20)
    else:
        plot = arviz.plot_ppc_dist(data, num_samples=20, backend="matplotlib")
        pointwise, (axes,) = loo.elpd_i, plot.viz["figure"].item().axes
    np.testing.assert_allclose(pointwise, expected, atol=0.08)
    assert len(axes.lines) > 20
    np.testing.assert_array_equal(data.observed_data["tank.A"], values)
    new = data.posterior_predictive["tank.A"]
    assert [new.mean(), new.std()] == pytest.approx([values.mean(), np.sqrt(41 / 40)], abs=0.04)

    whole = calib.sample(load(changed(content, periods=None), table))
    assert whole["log_likelihood/measured"].shape == (2, 200, 400)
