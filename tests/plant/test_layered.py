"""The layered settler against flux theory, Kynch's solution and its own finer grids."""

import warnings

import numpy as np
import pandas as pd
import pytest
from plants import BSM1, TWO_TANKS, changed, days
from scipy.optimize import brentq
from scipy.special import lambertw

import calib
from calib.plant import settling

# Inert solids pass a tank of no size, so the settler is fed the influent. Its underflow is waste.
INERT = """
name: inert
components:
  X: {unit: g/m3, phase: particulate, COD: 1}
  Y: {unit: g/m3, phase: particulate, COD: 1}
  S: {unit: g/m3, phase: soluble, COD: 1}
parameters:
  k: {unit: 1/d, range: [0, 1]}
parameter_sets:
  none: {source: invented for tests, temperature: 20, values: {k: 0}}
processes:
  nothing: {rate: k * X, stoichiometry: {X: -1, Y: 1}}
measured:
  TSS: {unit: g/m3, value: X + Y}
"""
COLUMN = {
    "model": "inert.yaml",
    "temperature": 20,
    "influent": {"flow": 20_000, "components": {"X": 3000}},
    "plant": {
        "tanks": {"pipe": {"volume": 1e-3}},
        "settler": {"type": "layered", "area": 1000, "height": 4, "SVI": 120},
        "return_sludge": {"flow": 0},
        "waste": {"flow": 10_000},
    },
}


@pytest.fixture
def column(load, tmp_path):
    (tmp_path / "inert.yaml").write_text(INERT)
    return lambda table=None, **changes: load(changed(COLUMN, **changes), table)


def daigger(svi):
    return 6.49 * 24, (0.1646 + 0.001586 * svi) / 1000


def failing_flow(study, flows, **values):
    """The least of these at which sludge reaches the effluent."""
    values = {f"plant.{name.replace('__', '.')}": value for name, value in values.items()}
    state = study.steady_state({"influent.flow": flows, **values}, ["effluent.TSS"])
    lost = (state["effluent.TSS"] > 50).values
    assert not lost[0] and lost[-1]
    return flows[lost.argmax()]


@pytest.mark.parametrize(("svi", "underflow"), [(80, 10), (120, 10), (150, 15), (200, 6)])
def test_it_fails_at_the_limiting_flux(column, svi, underflow):
    v0, r = daigger(svi)
    thick = np.linspace(2 / r, 12 / r, 10_001)
    limit = 1000 * (thick * (underflow + v0 * np.exp(-r * thick))).min() / 3000
    flows, given = limit * np.linspace(0.85, 1.1, 51), {"settler__SVI": svi}
    given["waste__flow"] = 1000 * underflow
    study = column()
    assert failing_flow(study, flows, **given) == pytest.approx(limit, rel=0.05)
    # Flux theory knows no compression. The effluent's own solids add about a hundredth.
    bare = failing_flow(study, flows, settler__compression=0, **given)
    assert bare == pytest.approx(1.01 * limit, rel=0.01)


def test_it_fails_where_the_overflow_outruns_the_sludge(column):
    v0, r = daigger(120)
    overflows = 1000 * v0 * np.exp(-r * 3000) * np.linspace(0.9, 1.1, 41)
    found = failing_flow(column(), overflows + 40_000, waste__flow=40_000) - 40_000
    assert found == pytest.approx(overflows[20], rel=0.02)


def test_a_batch_test_follows_kynch(column):
    """The interface falls at v(X0), until it meets the fan that rises from the floor."""
    (v0, r), first, height = daigger(120), 6000.0, 4.0
    study = column(
        influent__flow=0,
        plant__waste__flow=0,
        plant__settler__layers=90,
        plant__settler__compression=0,
        initial={"components": {"X": first}},
        time={"end": 0.5, "step": 0.02},
    )

    def interface(time):
        """Where the fan's concentration is x, Kynch's tangent gives x (z + v(x) t) = X0 H."""

        def level(x):
            return time * v0 * np.exp(-r * x) * (r * x - 1)

        if height - v0 * np.exp(-r * first) * time > level(first):
            return height - v0 * np.exp(-r * first) * time
        miss = lambda x: x * (level(x) + v0 * np.exp(-r * x) * time) - first * height  # noqa: E731
        return level(brentq(miss, first, 1e5))

    run = study.simulate(outputs=["settler.blanket"])
    expected = [interface(time) for time in run["time"].values]
    assert expected[-1] < 0.5 * height
    np.testing.assert_allclose(run["settler.blanket"], expected, atol=1.5 * height / 90)


def storm(hours=96):
    time = np.arange(hours) / 24
    return pd.DataFrame({"Q": np.where((time > 1) & (time < 1.5), 56_000, 20_000.0)}, days(time))


def test_finer_grids_agree_on_the_blanket_and_the_effluent(column):
    names = ["settler.blanket", "effluent.TSS", "underflow.TSS"]
    coarse, fine = (
        column(storm(), influent__flow="Q", plant__settler__layers=n).simulate(outputs=names)
        for n in (30, 90)
    )
    gaps = abs(coarse - fine).max()
    assert fine["settler.blanket"].max() > 2 > 0.5 > fine["settler.blanket"].min()
    assert gaps["settler.blanket"] < 4 / 30
    assert gaps["effluent.TSS"] < 0.03 * fine["effluent.TSS"].max()
    assert gaps["underflow.TSS"] < 0.08 * fine["underflow.TSS"].max()


def test_each_component_that_enters_leaves(column):
    """For six hours the feed is other solids, with a dye. It then goes back to what it was."""
    table = storm(240)
    table["Y"] = np.where((table.index > 0.99) & (table.index < 1.24), 3000.0, 0)
    table = table.assign(X=3000 - table["Y"], S=table["Y"] / 100)
    influent = {"flow": "Q", "interpolation": "hold", "components": {k: k for k in "XYS"}}
    study = column(table, influent=influent, initial={"days": 0.5})
    run = study.simulate(times=np.arange(0.5, 9 * 1440) / 1440)
    for name in "XYS":
        fed, left = (
            sum((run[f"{place}.flow"] * run[f"{place}.{name}"]).sum().item() for place in places)
            for places in (["influent"], ["effluent", "waste"])
        )
        assert left == pytest.approx(fed, rel=1e-3)


def test_effluent_solids_are_those_of_bsm1_and_rise_with_the_flow(load):
    """The benchmark publishes 12.50 g/m3 in the effluent, and 6,394 in the underflow."""
    state = load(changed(BSM1, plant__settler__type="layered")).steady_state(
        {"influent.flow": [18_446, 2 * 18_446]}
    )
    assert state["effluent.TSS"][0] == pytest.approx(12.5, rel=0.06)
    assert state["underflow.TSS"][0] == pytest.approx(6394, rel=0.01)
    assert state["effluent.TSS"][1] > 1.3 * state["effluent.TSS"][0]


def test_a_measured_blanket_gives_the_svi(column):
    """Synthetic levels in cm, from a finer grid than the one that is fitted."""
    table, noise = storm(), np.random.default_rng(0).normal(0, 5, 96)
    truth = column(table, influent__flow="Q", plant__settler__layers=90).simulate()
    table["level"] = 100 * truth["settler.blanket"].values + noise
    study = column(
        table,
        influent__flow="Q",
        plant__settler__layers=30,
        observations={"settler.blanket": {"column": "level", "unit": "cm"}},
        estimate={"plant.settler.SVI": {"bounds": [50, 250], "start": 80}},
    )
    assert calib.fit(study)["value"].item() == pytest.approx(120, rel=0.05)


def test_the_turning_points_of_the_flux_are_lamberts():
    for speed in np.geomspace(1e-5, 0.135, 30):
        for branch, found in ((0, settling._peak_in_downflow), (-1, settling._trough_in_downflow)):
            exact = 1 - lambertw(-np.e * speed, branch).real
            assert float(found(speed)) == pytest.approx(exact, rel=0.02)
    for speed in np.geomspace(1e-5, 3, 30):
        exact = 1 - lambertw(np.e * speed).real
        assert float(settling._peak_in_upflow(speed)) == pytest.approx(exact, abs=0.035)


def test_a_run_that_takacs_slows_names_the_other_type(load):
    time = np.arange(3 * 96) / 96
    flow = 20_000 * (1 + 0.5 * np.random.default_rng(0).random(len(time))) + 4e4 * (time % 1 > 0.8)
    table = pd.DataFrame({"Q": flow, "T": 15, "COD": 400, "TN": 45, "NH4": 30}, days(time))
    said = {}
    for kind in ("takacs", "layered"):
        settler = {"type": kind, "area": 5000, "height": 2.5}
        study = load(changed(TWO_TANKS, plant__settler=settler, plant__waste__srt=6), table)
        with warnings.catch_warnings(record=True) as caught:
            warnings.simplefilter("always")
            study.simulate(outputs=["effluent.TSS"])
        said[kind] = " ".join(str(one.message) for one in caught)
    assert '"type: layered"' in said["takacs"] and "slows" not in said["layered"]


@pytest.mark.parametrize(
    ("settler", "words"),
    [
        ({"X_t": 3000}, 'a layered settler has no "X_t"; remove it'),
        ({"type": "takacs", "X_c": 4000}, 'a takacs settler has no "X_c"'),
        ({"feed_layer": 1}, "give 2 or more"),
        ({"layers": 2}, "give 3 or more"),
        ({"feed_layer": 21}, "from 1 (the top) to 20"),
    ],
)
def test_keys_that_do_not_suit_are_refused(refusal, settler, words):
    content = changed(BSM1, plant__settler={"type": "layered", "area": 9, "height": 4} | settler)
    message, line = refusal(content)
    assert words in message and list(settler)[-1] in line


def test_a_blanket_of_another_settler_names_the_type_that_has_one(refusal):
    content = changed(BSM1, observations={"settler.blanket": "level"})
    assert "type: layered" in refusal(content, pd.DataFrame({"level": [1, 1]}, days([0, 1])))[0]
