"""The IWA benchmark, against MATLAB, a separate implementation, and CVODES."""

import numpy as np
import pandas as pd
import pytest
import xarray as xr
from plants import BSM1, ROOT, assert_within_peak_share, plausible_draws, solved_by

import calib
from calib.solver.compiled import CompiledSolver
from calib.solver.cvodes import Cvodes


@pytest.fixture(scope="module")
def study(shared):
    return calib.load_study(shared / "studies/bsm1.yaml")


@pytest.fixture(scope="module")
def reference(shared):
    return xr.Dataset(pd.read_csv(shared / "data/bsm1/dry_reference.csv", index_col="time"))


@pytest.mark.parametrize("solver", ["compiled", "cvodes"])
def test_the_steady_state_is_matlabs(load, shared, solver):
    state = load(BSM1 | {"solver": solver}).steady_state()
    for place, name, value in pd.read_csv(shared / "data/bsm1/steady_state_matlab.csv").values:
        assert state[f"{place}.{name.replace('Q', 'flow')}"] == pytest.approx(value, rel=1e-5)


def test_dry_weather_matches_the_separate_implementation(study, reference):
    assert_within_peak_share(study.simulate(outputs=list(reference)), reference)


def test_the_error_falls_with_the_tolerance(study, reference):
    outputs = list(reference)
    exact = solved_by(study, Cvodes, 1e-9).simulate(outputs=outputs).to_dataarray()

    def error(rtol, against):
        run = solved_by(study, CompiledSolver, rtol).simulate(outputs=outputs).to_dataarray()
        return float((abs(run.values - against).max("time") / against.max("time")).max())

    errors = [error(rtol, exact) for rtol in (None, 1e-5, 1e-7)]
    assert errors[1] < errors[0] / 10 and errors[2] < errors[1] / 10
    assert error(1e-7, reference.to_dataarray()) < 5e-4


def bell(time, centre, width):
    return np.exp(-(((time - centre) / width) ** 2))


# Synthetic rain, in m3/d on top of the dry-weather flow.
WEATHER = {
    "dry": lambda t: 0 * t,
    "two storms": lambda t: 35000 * bell(t, 8.9, 0.08) + 38000 * t.between(11.05, 11.7),
    "long rain": lambda t: 22000 * t.between(8.35, 10.44),
    "cloudbursts": lambda t: 40000 * bell(t, 6.5, 0.05) + 45000 * bell(t, 12.4, 0.1),
}


@pytest.mark.parametrize("weather", WEATHER)
def test_storms_and_other_parameters_agree_with_cvodes(shared, reference, tmp_path, weather):
    table = pd.read_csv(shared / "data/bsm1/dry_influent.csv")
    flow = table["Q"] + WEATHER[weather](table["time"])
    diluted = table.columns.difference(["time", "Q", "S_ALK"])
    table[diluted] = table[diluted].mul(table["Q"] / flow, axis=0)
    table.assign(Q=flow).to_csv(tmp_path / "dry_influent.csv", index=False)
    study = calib.load_study(shared / "studies/bsm1.yaml", tmp_path)
    draws = plausible_draws(study, 3, seed=len(weather))
    values = {name: [study.numbers[name], *drawn] for name, drawn in draws.items()}
    expected = solved_by(study, Cvodes, 1e-6).simulate(values, list(reference))
    assert_within_peak_share(study.simulate(values, list(reference)), expected)


def test_draws_across_the_plausible_ranges_do_not_fail(study):
    run = study.simulate(plausible_draws(study, 1000), ["effluent.TN"])
    assert (run["status"] == "ok").all() and np.isfinite(run["effluent.TN"]).all()


def test_the_shipped_study_is_the_same_plant(study, shared, tmp_path):
    """Its file has no header, and more columns."""
    table = pd.read_csv(shared / "data/bsm1/dry_influent.csv")
    table.insert(14, "TSS", 0)
    table.assign(T=15, unused=0).to_csv(tmp_path / "dryinfluent.csv", header=False, index=False)
    lines = (ROOT / "studies/bsm1/study.yaml").read_text("utf-8").splitlines()
    text = "\n".join(
        "    file: dryinfluent.csv" if "url:" in line else line
        for line in lines
        if "sha256" not in line
    )
    (tmp_path / "study.yaml").write_text(text, "utf-8")
    xr.testing.assert_equal(calib.load_study(tmp_path / "study.yaml").simulate(), study.simulate())
