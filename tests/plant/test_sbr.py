"""The sequencing batch reactor. All data are synthetic."""

import numpy as np
import pandas as pd
import pytest
from plants import ROOT, changed
from scipy.integrate import solve_ivp

import calib
from studies.synthesise import TRUTH

TIMETABLE = [
    {"fill": "1 h"},
    {"mix": "30 min"},
    {"react": "3 h"},
    {"settle": "40 min"},
    {"decant": "40 min"},
    {"waste": "10 min"},
]
MODEL = """
name: growth
components:
  S: {unit: g COD/m3, phase: soluble, COD: 1}
  X: {unit: g COD/m3, phase: particulate, COD: 1, role: biomass}
  O: {unit: g O2/m3, phase: soluble, COD: -1, role: oxygen}
parameters:
  mu: {unit: 1/d, range: [0.1, 10]}
parameter_sets:
  guess: {source: invented for tests, temperature: 20, values: {mu: 1}}
processes:
  growth: {rate: "mu * monod(S, 50) * monod(O, 0.5) * X", stoichiometry: {S: -2, X: 1, O: -1}}
measured:
  TSS: {unit: g/m3, value: X}
"""
REACTOR = {
    "model": "growth.yaml",
    "temperature": 20,
    "influent": {"flow": 1000, "components": {"S": 400}},
    "plant": {
        "DO_saturation": 9,
        "tanks": {"basin": {"volume": 800, "kLa": 150}},
        "sbr": {"timetable": TIMETABLE, "decant_flow": 12_000, "non_settleable": 0.004},
        "waste": {"flow": 10},
    },
    "initial": {"components": {"X": 2000}},
    "time": {"end": 2},
    "solver": {"rtol": 1e-7},
}
MINUTES = [60, 30, 180, 40, 40, 10]


@pytest.fixture(autouse=True)
def model(tmp_path):
    (tmp_path / "growth.yaml").write_text(MODEL)


def by_scipy():
    """In masses, phase by phase: the volume and concentrations as each phase ends."""

    def rates(_, state, phase):
        volume, (s, x, o) = state[0], state[1:] / state[0]
        growth = s / (50 + s) * o / (0.5 + o) * x * volume * (phase < 3)
        fill, waste = 6000 * (phase == 0), 360 * (phase == 5)
        out = min(12_000, max(volume - 800, 0) * 1440) * (phase == 4)
        air = 150 * (9 - o) * volume * (phase == 2)
        return [
            fill - out - waste,
            400 * fill - 2 * growth - (out + waste) * s,
            growth - 0.004 * out * x - waste * 1e6 / 120,
            air - growth - (out + waste) * o,
        ]

    states = [np.array([800, 0, 800 * 2000, 0.0])]
    for phase, minutes in 8 * list(enumerate(MINUTES)):
        options = {"args": [phase], "rtol": 1e-9, "atol": 1e-7}
        states.append(
            solve_ivp(rates, [0, minutes / 1440], states[-1], "LSODA", **options).y[:, -1]
        )
    return np.array([[v, *(masses / v)] for v, masses in ((x[0], x[1:]) for x in states[1:])])


def at_each_end(study):
    names = ["basin.volume", "basin.S", "basin.X", "basin.O"]
    return (
        study.simulate(outputs=names, times=np.cumsum(8 * MINUTES) / 1440).to_dataarray().values.T
    )


def test_a_timetable_matches_a_separate_integration(load):
    np.testing.assert_allclose(at_each_end(load(REACTOR)), by_scipy(), rtol=1e-4, atol=1e-3)


def test_logged_signals_match_it_too(load):
    phase = np.tile(np.arange(6), 9)
    columns = {"Q": 6000 * (phase == 0), "air": phase == 2, "still": phase > 2, "out": phase == 4}
    days = pd.Index(np.cumsum([0, *9 * MINUTES])[:-1] / 1440, name="day")
    table = pd.DataFrame(columns | {"W": 360 * (phase == 5)}, days).astype(int)
    logged = changed(
        REACTOR,
        influent__flow="Q",
        plant__tanks__basin__aerated="air",
        plant__sbr__timetable=None,
        plant__sbr__signals={"settled": "still", "decant": "out"},
        plant__waste__flow="W",
    )
    np.testing.assert_allclose(at_each_end(load(logged, table)), by_scipy(), rtol=1e-4, atol=1e-3)


def test_the_start_is_the_cycle_that_the_sludge_age_gives(load):
    """Each gram of substrate that is used leaves half a gram, which stays for ten days."""
    content = changed(REACTOR, initial=None, plant__waste={"srt": 10}, plant__sbr__non_settleable=0)
    run = load(content).simulate(times=[0, 0.25, 20])
    mass = run["basin.X"] * run["basin.volume"]
    assert mass.values == pytest.approx(10 * 1000 * (400 - run["basin.S"].values) / 2, rel=0.02)
    assert mass[2] == pytest.approx(mass[0].item(), rel=0.003)


def test_a_decanter_that_is_too_slow_overflows_with_a_warning(load):
    with pytest.warns(calib.CalibWarning, match="overflows"):
        load(changed(REACTOR, plant__sbr__decant_flow=100, plant__sbr__full=1500)).simulate()


def test_errors_in_growth_do_not_add_up_at_the_default_tolerance(load):
    """Biomass in plenty of substrate grows exponentially, and little else shortens the steps."""
    content = changed(REACTOR, influent=None, plant={"tanks": {"basin": {"volume": 8, "DO": 2}}})
    content = changed(content, solver=None, initial={"components": {"X": 1, "S": 1e9, "O": 2}})
    mu = np.linspace(1, 3, 5)
    grown = load(content).simulate({"mu": mu}, times=[0, 2])["basin.X"][:, -1].values
    assert grown == pytest.approx(np.exp(mu * 2 / (2 + 0.5) * 2), rel=0.005)


@pytest.mark.parametrize(
    ("changes", "line", "words"),
    [
        ({"plant__sbr__timetable": TIMETABLE[:4]}, "timetable:", 'no "decant"'),
        (
            {"plant__sbr__timetable": [*TIMETABLE[:4], {"mix": 0.1}, *TIMETABLE[4:]]},
            "decant:",
            "mixed liquor",
        ),
        ({"plant__sbr__timetable": [{"fill": 0}, *TIMETABLE]}, "fill: 0", "longer than zero"),
        ({"plant__sbr__timetable": ["fill", *TIMETABLE]}, "fill", "with its duration"),
        ({"plant__waste": {"srt": 60}, "initial": None}, "volume: 800", "below the decanter"),
        ({"plant__tanks__second": {"volume": 9}}, "second:", "one tank"),
        ({"plant__sbr__full": 700}, "full: 700", "raise it"),
    ],
)
def test_an_impossible_reactor_is_refused_at_its_line(refusal, changes, line, words):
    said, text = refusal(changed(REACTOR, **changes))
    assert words in said and line in text


@pytest.mark.soak
@pytest.mark.filterwarnings("ignore::calib.CalibWarning")
@pytest.mark.parametrize("name", ["sbr", "mbr"])
def test_the_examples_find_their_truth_and_yield_reports(tmp_path, name):
    results = calib.run(calib.load_study(ROOT / "studies" / name / "study.yaml"), tmp_path / "out")
    for key, true in TRUTH.items():
        low, high = np.quantile(results.posterior["posterior"][key], [0.005, 0.995])
        assert low < true < high and (key != "mu_A" or high < 1.2 * low)
    assert "SYNTHETIC" in (tmp_path / "out/report.html").read_text(encoding="utf-8")
    if name == "mbr":
        energy = results.prediction["mean"].sel(output="plant.aeration_energy", quantile=0.5)
        assert energy.sel(scenario="less air") < energy.sel(scenario="base")
        assert 0.3 < results.design["value"] < 3
