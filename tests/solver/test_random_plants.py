"""Seeded properties of plants that no one designed."""

import numpy as np
import pandas as pd
import pytest
from plants import (
    ONE_TANK,
    assert_within_peak_share,
    changed,
    daily_log,
    plausible_draws,
    solved_by,
    write_study,
)
from scipy.integrate import simpson

import calib
from calib.solver.compiled import CompiledSolver
from calib.solver.cvodes import Cvodes

pytestmark = pytest.mark.filterwarnings("ignore::calib.CalibWarning")


def random_plant(seed):
    random = np.random.default_rng(seed)

    def between(low, high):
        return float(random.uniform(low, high))

    names = [f"t{i}" for i in range(1 + seed % 4)]
    aeration = [
        {},
        {"kLa": between(80, 250)},
        {"air": {"flow": between(1e5, 3e5), "efficiency": 0.12}},
    ]
    tanks = {name: {"volume": between(1500, 4000)} | aeration[random.integers(3)] for name in names}
    tanks[names[-1]] = {"volume": between(3000, 6000), "kLa": between(150, 300)}
    plant = {
        "tanks": tanks,
        "primary": {"removal": between(0, 0.5)},
        "settler": {"type": "point", "non_settleable": between(0, 0.004)},
        "return_sludge": {"ratio": between(0.6, 1.2)},
        "waste": [{"srt": between(5, 15)}, {"flow": between(300, 700)}][random.integers(2)]
        | {"from": str(random.choice(["underflow", names[-1]]))},
        "dosing": {"carbon": {"to": names[0], "flow": between(0, 2), "components": {"S_S": 4e5}}},
    }
    if seed % 3 == 2:
        layers = int(random.integers(3, 12))
        plant["settler"] = {
            "type": "takacs",
            "area": between(1800, 3000),
            "height": 4,
            "layers": layers,
        }
    if len(names) > 1:
        tanks[names[1]]["feed"] = {"ratio": between(0, 0.4)}
        plant["recycles"] = {
            f"r{i}": {"from": names[i], "to": names[random.integers(i)], "ratio": between(0, 3)}
            for i in range(1, len(names))
        }
    lab = {"flow": "Q", "COD": "COD", "TN": "TN", "NH4": "NH4", "interpolation": "linear"}
    influent = lab | {"fractions": {"S_I": 0.05, "S_S": 0.2, "X_I": 0.15, "X_S": "rest"}}
    return {
        "model": "asm1_corrected",
        "temperature": between(8, 24),
        "influent": influent,
        "plant": plant,
    }


@pytest.fixture(scope="module", params=range(6))
def plant(request, tmp_path_factory):
    content = random_plant(request.param)
    study = calib.load_study(write_study(tmp_path_factory.mktemp("plant"), content, daily_log(6)))
    return content, study, plausible_draws(study, 6, request.param)


def contents(run, place):
    """COD and nitrogen in a place's water, counting oxygen, nitrate and nitrogen gas."""
    nitrate, gas = run[f"{place}.S_NO"], run[f"{place}.S_N2"]
    cod = run[f"{place}.COD"] - run[f"{place}.S_O"] - 32 / 7 * nitrate - 12 / 7 * gas
    return np.array([cod, run[f"{place}.TN"] + gas])


def gains(content, run):
    """What the plant gains each day in COD and in nitrogen, as its boundary sees it."""
    net = sum(
        sign * run[f"{place}.flow"].values * contents(run, place)
        for sign, place in ((1, "primary"), (-1, "effluent"), (-1, "waste"))
    )
    net[0] += run["carbon.flow"].values * 4e5
    kelvin = content["temperature"] + 273.15
    saturation = np.exp(
        np.polyval([-8.621949e11, 1.2438e10, -6.642308e7, 1.575701e5, -139.34411], 1 / kelvin)
    )
    for name, tank in content["plant"]["tanks"].items():
        if f"{name}.kLa" in run:
            net[0] -= (
                tank["volume"] * run[f"{name}.kLa"] * (saturation - run[f"{name}.S_O"])
            ).values
    return net


def test_cod_and_nitrogen_close_at_steady_state(plant):
    content, study, draws = plant
    state = study.steady_state(draws)
    loads = state["primary.flow"].values * contents(state, "primary")
    assert np.abs(gains(content, state) / loads).max() < 1e-7


def test_what_the_plant_gains_is_what_it_stores(plant):
    content, study, draws = plant
    if content["plant"]["settler"]["type"] == "takacs":
        pytest.skip("BSM1's settler conserves solids in transients, but not each component")
    times = pd.date_range("2021-03-01", "2021-03-06", freq="10min")
    run = solved_by(study, CompiledSolver, 1e-6).simulate(draws, times=times)
    stored = sum(
        tank["volume"] * contents(run, name) for name, tank in content["plant"]["tanks"].items()
    )
    entered = simpson(run["primary.flow"].values * contents(run, "primary"), dx=1 / 144)
    missing = simpson(gains(content, run), dx=1 / 144) - (stored[..., -1] - stored[..., 0])
    assert np.abs(missing / entered).max() < 1e-5


def test_the_steady_state_is_where_a_long_run_ends(plant):
    """CVODES finds its own by running for 100,000 days."""
    _, study, draws = plant
    found, reached = (one.steady_state(draws) for one in (study, solved_by(study, Cvodes, 1e-9)))
    np.testing.assert_allclose(found.to_dataarray(), reached.to_dataarray(), rtol=1e-4, atol=1e-4)


def test_the_default_tolerance_agrees_with_cvodes(plant):
    content, study, draws = plant
    places = ["effluent", *content["plant"]["tanks"]]
    outputs = [f"{p}.{name}" for p in places for name in ("COD", "NH4", "NOx", "TSS", "S_O")]
    expected = solved_by(study, Cvodes, 1e-8).simulate(draws, outputs)
    assert_within_peak_share(study.simulate(draws, outputs), expected)


def test_a_result_does_not_depend_on_its_batch(plant):
    _, study, draws = plant
    together = study.simulate(draws).to_dataarray()
    alone = study.simulate({name: values[4] for name, values in draws.items()}).to_dataarray()
    np.testing.assert_array_equal(alone, together[:, 4])


def test_the_steady_state_is_right_on_both_sides_of_washout(load):
    """Nitrifiers stay exactly where the closed form's ammonium is below what is there without."""
    study, loss = load(ONE_TANK), 0.1 + 1 / 8
    available = float(study.steady_state({"mu_A": 0})["tank.S_NH"])
    critical = loss * (1 + available) / available * 2.6 / 2
    offsets = np.array([1e-4, 1e-3, 1e-2, 0.1])
    above = study.steady_state({"mu_A": critical * (1 + offsets)})
    expected = loss / (critical * (1 + offsets) * 2 / 2.6 - loss)
    np.testing.assert_allclose(above["tank.S_NH"], expected, rtol=1e-4)
    assert (above["tank.X_BA"] > 0.05).all()
    assert (abs(study.steady_state({"mu_A": critical * (1 - offsets)})["tank.X_BA"]) < 1e-4).all()
    long_run = changed(ONE_TANK, initial={"components": {"X_BH": 100, "X_BA": 1e-3}})
    ended = load(long_run).simulate({"mu_A": critical * (1 + offsets[2:])}, times=[30_000])
    np.testing.assert_allclose(ended["tank.X_BA"][:, 0], above["tank.X_BA"][2:], rtol=1e-3)
