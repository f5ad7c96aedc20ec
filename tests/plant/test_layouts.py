"""Batch reactors, membranes, lanes, switches and blankets: what each must conserve."""

import numpy as np
import pandas as pd
import pytest
from layouts import layouts, study_of
from plants import daily_log, solved_by, write_study

import calib
from calib.solver.compiled import CompiledSolver
from calib.solver.cvodes import Cvodes

pytestmark = pytest.mark.filterwarnings("ignore::calib.CalibWarning")
# Grams of ash in a gram of each metal's hydroxide, less those that ASM2d counts as Fe(OH)3.
TRACER = {"alum": 2.891 - 3.961, "iron": 0}


@pytest.fixture(scope="module", params=list(enumerate(layouts(0))), ids=lambda one: one[1])
def plant(request, tmp_path_factory):
    """Its model keeps nitrogen gas in the water, so that nothing leaves unseen."""
    folder, record = tmp_path_factory.mktemp("plant"), layouts(request.param[0])[request.param[1]]
    (folder / "closed.yaml").write_text(
        "name: closed\nextends: asm2d\ncomponents: {S_N2: {phase: soluble}}\n"
    )
    content = study_of(record) | {"model": "closed.yaml", "initial": {"days": 3}}
    return record, calib.load_study(write_study(folder, content, daily_log(4)))


def contents(run, place):
    """COD, nitrogen, phosphorus and mineral solids."""
    nitrate, gas = run[f"{place}.S_NO3"], run[f"{place}.S_N2"]
    cod = run[f"{place}.COD"] - run[f"{place}.S_O2"] - 64 / 14 * nitrate - 24 / 14 * gas
    return np.array([cod, run[f"{place}.TN"] + gas, run[f"{place}.TP"], run[f"{place}.X_ISS"]])


def test_cod_nitrogen_phosphorus_and_solids_close(plant):
    record, study = plant
    edges = pd.date_range("2021-03-01", "2021-03-04", freq="10s")
    precise, step = solved_by(study, CompiledSolver, 1e-7), 10 / 86_400
    ends, run = (
        precise.simulate(times=t) for t in (edges[[0, -1]], edges[1:] - pd.Timedelta("5s"))
    )
    entered, *left = (
        run[f"{place}.flow"].values * contents(run, place)
        for place in ("influent", "effluent", "waste")
    )
    net, stored = entered - sum(left), 0
    for name, tank in record["tanks"].items():
        volume, final = (one.get(f"{name}.volume", tank["volume"]) for one in (run, ends))
        stored += np.asarray(final) * contents(ends, name)
        # Fresh water at 18 °C holds 9.467 g/m3.
        net[0] -= np.asarray(volume * run.get(f"{name}.kLa", 0) * (9.467 - run[f"{name}.S_O2"]))
    if blanket := record.get("settler", {}).get("blanket"):
        stored += blanket * contents(ends, "underflow")
    for name in record.get("dosing", ()):
        net[3] += 1000 * TRACER[name] * run[f"{name}.metal"].values
    missing = step * net.sum(axis=1) - (stored[:, 1] - stored[:, 0])
    assert np.abs(missing / (step * entered.sum(axis=1))).max() < 2e-4
    water = (run["influent.flow"] - run["effluent.flow"] - run["waste.flow"]).sum() * step
    assert water == pytest.approx(np.diff(ends["plant.volume"]).item(), abs=3)


def test_the_default_tolerance_agrees_with_cvodes(plant):
    """In daily means, since a switch that the plant works itself drifts out of step."""
    study, outputs = plant[1], ["a.NH4", "a.NOx", "a.TSS", "effluent.TP"]
    times = pd.date_range("2021-03-01", periods=3 * 96, freq="15min")
    found, expected = (
        one.simulate({"mu_AUT": 0.9}, outputs, times).to_dataarray().values
        for one in (study, solved_by(study, Cvodes, 1e-6))
    )
    if "switched" in plant[0]["tanks"]["a"]:
        np.testing.assert_allclose(found.mean(axis=1), expected.mean(axis=1), rtol=0.02)
    else:
        assert (np.abs(found - expected).max(axis=1) < 0.01 * expected.max(axis=1)).all()


def test_it_is_drawn(plant):
    words = " ".join(text.get_text() for text in calib.plots.plant(plant[1]).axes[0].texts)
    marks = {"sbr": "decant 40 min", "membrane": "membrane", "lanes": "west\nrest"}
    assert all(mark in words for key, mark in marks.items() if key in plant[0])
    assert "waste, SRT" in words
