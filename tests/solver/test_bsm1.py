"""The IWA benchmark, against MATLAB, a separate implementation, and CVODES."""

import numpy as np
import pandas as pd
import pytest
import xarray as xr
from plants import (
    BSM1,
    BSM1_INFLUENT,
    ROOT,
    assert_within_peak_share,
    changed,
    plausible_draws,
    solved_by,
)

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


@pytest.mark.soak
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


CONTROLLERS = {
    "oxygen": {
        "measure": "tank5.S_O",
        "setpoint": 2,
        "adjust": "plant.tanks.tank5.kLa",
        "limits": [0, 360],
        "gain": 25,
        "integral_time": 0.002,
        "tracking_time": 0.001,
    },
    "nitrate": {
        "measure": "tank2.S_NO",
        "setpoint": 1,
        "adjust": "plant.recycles.internal.flow",
        "limits": [0, 92230],
        "gain": 10000,
        "integral_time": 0.025,
        "tracking_time": 0.015,
    },
}


def last_week(load, shared, **changes):
    """Of a second pass of dry weather: NH4, NOx, quality, aeration, pumping and mixing."""
    table = pd.read_csv(shared / "data/bsm1/dry_influent.csv", index_col="time")
    table = pd.concat([table[table.index < 14], table.set_axis(table.index + 14)])
    columns = {name: name for name in BSM1_INFLUENT}
    influent = {"interpolation": "linear", "flow": "Q", "components": columns}
    study = load(changed(BSM1, influent=influent, solver={"rtol": 1e-5}, **changes), table)
    kinds = ("effluent_quality", "aeration_energy", "pumping_energy", "mixing_energy")
    outputs = ["effluent.flow", "effluent.NH4", "effluent.NOx", *(f"plant.{k}" for k in kinds)]
    times = 21 + np.arange(7 * 96) / 96
    flow, *rows = study.simulate(outputs=outputs, times=times).to_dataarray().values
    return [*np.average(rows[:2], 1, flow), *np.mean(rows[2:], axis=1)]


def test_the_open_loop_has_the_published_energy_and_quality(load, shared):
    found = last_week(load, shared)
    assert found[2:] == pytest.approx([6690.1, 3341.39, 388.17, 240], rel=1e-3)
    assert found[:2] == pytest.approx([4.7589, 8.8238], rel=0.005)


def test_the_closed_loop_lies_within_the_ring_tests_ranges(load, shared):
    ammonium, nitrate, _, aeration, pumping, mixing = last_week(
        load, shared, plant__controllers=CONTROLLERS
    )
    assert 2.522 <= ammonium <= 2.566 and 12.33 <= nitrate <= 12.42
    assert 3695.0 <= aeration <= 3696.7 and 241.7 <= pumping <= 243.6
    assert mixing == pytest.approx(240)
