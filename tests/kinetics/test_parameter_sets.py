import numpy as np
import pytest
import xarray as xr

import calib
from calib import InputError
from calib.base.netcdf import write_netcdf

# Liu Fang et al.: 13, 14 and 20 °C, and the decimals printed.
PRINTED = {
    "mu_H": ([3.12, 3.40, 5.70], 2),
    "b_H": ([0.25, 0.27, 0.48], 2),
    "mu_A": ([0.22, 0.24, 0.45], 2),
    "b_A": ([0.05, 0.06, 0.10], 2),
    "K_NH": ([0.40, 0.46, 1.0], 2),
    "k_h": ([66.5, 70.5, 100], 1),
    "Y_H": ([0.71, 0.71, 0.71], 2),
}


def test_asm2cn_gives_the_printed_values():
    values = calib.load_model("asm2cn").parameters("shanghai", temperature=[13, 14, 20])
    for name, (printed, decimals) in PRINTED.items():
        assert values[name].round(decimals).values.tolist() == printed
    attrs = values["mu_A"].attrs
    assert (attrs["units"], attrs["theta"], attrs["reference_temperature"]) == ("1/d", 1.11, 20)
    assert "Liu Fang" in attrs["source"]


@pytest.mark.parametrize(
    ("name", "cold"),
    [
        ("bsm1", {"mu_H": 3, "b_H": 0.2, "mu_A": 0.3, "b_A": 0.03, "k_h": 2.5, "k_a": 0.04}),
        ("default", {"mu_H": 3, "b_H": 0.2, "mu_A": 0.3, "k_h": 1, "K_X": 0.01, "k_a": 0.04}),
    ],
)
def test_asm1_at_ten_degrees(name, cold):
    values = calib.load_model("asm1").parameters(name, temperature=10)
    assert {key: float(values[key]) for key in cold} == pytest.approx(cold, rel=1e-8)


@pytest.mark.parametrize("saved_at", [None, 7.5, [13, 14], [10, 20, 30]])
def test_a_saved_set_gives_the_same_values_at_any_temperature(tmp_path, saved_at):
    model = calib.load_model("asm2cn")
    write_netcdf(model.parameters(temperature=saved_at), tmp_path / "set.nc")
    temperatures = np.random.default_rng(0).uniform(5, 30, 4)
    xr.testing.assert_allclose(
        model.parameters(tmp_path / "set.nc", temperatures),
        model.parameters("shanghai", temperatures),
        rtol=1e-12,
    )


def test_unusable_sets_are_refused(tmp_path):
    model, path = calib.load_model("asm1"), tmp_path / "set.nc"
    write_netcdf(calib.load_model("asm2cn").parameters(), path)
    with pytest.raises(InputError, match="made for asm2cn"):
        model.parameters(path)
    write_netcdf(model.parameters().assign_attrs(format=99), path)
    with pytest.raises(InputError, match="upgrade"):
        model.parameters(path)
    path.write_bytes(path.read_bytes()[:500])
    with pytest.raises(InputError, match="damaged"):
        model.parameters(path)
    with pytest.raises(InputError, match="°C"):
        model.parameters(temperature=293)
