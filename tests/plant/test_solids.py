"""Minerals, further inflows, and wastage by MLSS or by solids. Every series is synthetic."""

import numpy as np
import pandas as pd
import pytest
from plants import MODELS, ONE_TANK, TWO_TANKS, changed, daily_log, solved_by, write_study

import calib
from calib import InputError
from calib.cli import main
from calib.solver.compiled import CompiledSolver
from calib.solver.cvodes import Cvodes

pytestmark = pytest.mark.filterwarnings("ignore::calib.CalibWarning")

LIQUOR = {"to": "aerobic", "flow": 300, "COD": 900, "TKN": 600, "NH4": 500, "ISS": 400}
LIQUOR["fractions"] = {"S_I": 0.3, "S_S": 0.2, "X_I": 0.5}
LAYERS = {"type": "takacs", "area": 9000, "height": 4, "layers": 5}


@pytest.mark.parametrize("model", MODELS)
def test_minerals_gather_by_sludge_age_over_residence_time(load, model):
    content = changed(ONE_TANK, model=model, influent__TP=7, plant__waste__from="tank")
    plain = load(content).steady_state()
    found = load(changed(content, influent__ISS=25)).steady_state()
    # The influent's biomass holds some of its ISS. Solids of ASM2d and ASM3 have ash of their own.
    has_ash = model in ("asm2", "asm2d", "asm3")
    tracer = (25 - 0.074 * 300 * (0.22 * 0.9 if has_ash else 0.15 * 0.75)) * 8 / (12960 / 55000)
    ash = 0.15 * 0.75 * sum(found.get(f"tank.{k}", 0) for k in ("X_BH", "X_BA", "X_NOB"))
    ash -= has_ash * 0.1 * 0.75 * (found["tank.X_I"] + found["tank.X_S"])
    assert found["tank.X_ISS"].item() == pytest.approx(tracer)
    assert found["tank.TSS"].item() == pytest.approx(float(plain["tank.TSS"] + tracer + ash))
    assert found["tank.VSS"].item() == pytest.approx(plain["tank.VSS"].item())


def test_a_constant_component_comes_out_of_the_total(load):
    content = changed(TWO_TANKS, influent__components={"S_I": 30}, influent__fractions__S_I=None)
    table = daily_log(4).assign(COD=[430, 230, 130, 20])
    study = load(content, table)
    run = study.simulate()
    np.testing.assert_allclose(run["influent.S_I"], [30, 30, 30, 20])
    np.testing.assert_allclose(run["influent.S_S"], [80, 40, 20, 0])
    np.testing.assert_allclose(run["influent.COD"], table["COD"])
    np.testing.assert_allclose(run["influent.TN"], table["TN"])
    assert any("S_I exceeds COD" in notice for notice in study.notices)
    with pytest.raises(InputError, match='remove it here or in "fractions"'):
        load(changed(TWO_TANKS, influent__components={"S_I": 30}), table)


def test_an_inflow_to_the_first_tank_equals_the_mixed_influent(load):
    def stream(flow, substrate, ammonium):
        return {"flow": flow, "components": {"S_S": substrate, "S_NH": ammonium, "S_ALK": 9}}

    content = changed(ONE_TANK, plant__return_sludge={"flow": 30000})
    mixed = load(changed(content, influent=stream(50000, 180, 44))).steady_state()
    side = {"side": stream(10000, 100, 100) | {"to": "tank"}}
    apart = load(changed(content, influent=stream(40000, 200, 30), plant__inflows=side))
    names = [name for name in mixed if not name.startswith("influent")]
    found = apart.steady_state(outputs=names)
    np.testing.assert_allclose(found.to_dataarray(), mixed[names].to_dataarray(), atol=1e-6)


def test_each_streams_fractions_make_room_among_themselves(load):
    study = load(changed(TWO_TANKS, plant__inflows={"liquor": LIQUOR}), daily_log(3))
    run = study.steady_state({"plant.inflows.liquor.fractions.S_I": 0.65})
    assert [run[f"liquor.{name}"].item() for name in ("S_S", "X_I")] == pytest.approx([90, 225])
    assert (run["influent.S_I"] / run["influent.COD"]).item() == pytest.approx(0.05)


@pytest.mark.parametrize("seed", range(4))
def test_nitrogen_and_minerals_close_with_every_kind_of_input(load, seed):
    random = np.random.default_rng(seed)
    waste = {"MLSS": random.uniform(3000, 4500)} if seed % 2 else {"solids": 3300}
    content = changed(
        TWO_TANKS,
        influent__ISS=random.uniform(20, 30),
        influent__smoothing=random.uniform(1, 5),
        influent__sewer={"volume": 2000},
        influent__pattern={"amplitude": random.random(), "peak": 24 * random.random()},
        influent__components={"S_I": 25},
        influent__fractions__S_I=None,
        plant__inflows={"liquor": LIQUOR | {"flow": {"column": "Q", "scale": 0.01}}},
        plant__waste=waste | {"from": ("underflow", "aerobic")[seed // 2]},
    )
    table = daily_log(5, seed).assign(Q=18000)
    study = load(content, table)
    # The ends of each minute, and between them its middle.
    times = pd.date_range("2021-03-01", "2021-03-05", freq="30s")
    run = solved_by(study, CompiledSolver, 1e-6).simulate(times=times)

    def held(place):
        return np.array([run[f"{place}.TN"] + run[f"{place}.S_N2"], run[f"{place}.X_ISS"]])

    def carried(*places):
        return sum((run[f"{p}.flow"].values * held(p))[:, 1::2].sum(axis=1) / 1440 for p in places)

    stored = 2000 * held("influent.sewer") + 3000 * held("anoxic") + 6000 * held("aerobic")
    gained = carried("influent", "liquor") - carried("effluent", "waste")
    assert (abs(gained - stored[:, -1] + stored[:, 0]) < 2e-5 * carried("influent")).all()
    outputs = ["aerobic.TSS", "effluent.TN", "waste.flow"]
    reference = solved_by(study, Cvodes).simulate(outputs=outputs).to_dataarray()
    np.testing.assert_allclose(study.simulate(outputs=outputs).to_dataarray(), reference, rtol=0.01)


@pytest.mark.parametrize("source", ["underflow", "tank"])
@pytest.mark.parametrize("settler", [{"non_settleable": 0.003}, LAYERS], ids=["point", "layers"])
def test_three_ways_to_state_one_wastage_give_one_plant(load, source, settler):
    content = changed(ONE_TANK, plant__settler=settler, plant__waste={"srt": 10, "from": source})
    content["plant"]["return_sludge"] = {"ratio": 2}
    aged = load(content).steady_state()
    removed = (aged["waste.flow"] * aged["waste.TSS"]).item() / 1000
    for waste in ({"MLSS": f"{aged['tank.TSS'].item() / 1000} g/L"}, {"solids": removed}):
        found = load(changed(content, plant__waste=waste | {"from": source})).steady_state()
        assert found["plant.sludge_age"].item() == pytest.approx(10, rel=1e-5)


def test_a_measured_mlss_is_followed_and_not_scored(load):
    table = daily_log(30).assign(MLSS=np.linspace(4000, 3400, 30), out=1.0)
    observations = {"aerobic.TSS": "MLSS", "aerobic.VSS": "out", "effluent.NH4": "out"}
    content = changed(TWO_TANKS, plant__waste={"MLSS": "MLSS"}, observations=observations)
    study = load(changed(content, initial={"days": 1}, acceptance={"aerobic.TSS": {}}), table)
    np.testing.assert_allclose(study.simulate()["aerobic.TSS"], table["MLSS"], rtol=0.015)
    assert list(calib.validate(study)["output"]) == ["aerobic.VSS", "effluent.NH4"]
    notices = " ".join(study.notices)
    assert "aerobic.TSS drives the run as plant.waste.MLSS" in notices
    assert "aerobic.VSS follows plant.waste.MLSS" in notices


def test_a_probe_that_sets_the_oxygen_is_not_scored_either(load):
    content = changed(
        TWO_TANKS,
        plant__tanks__aerobic={"volume": 6000, "DO": "DO"},
        observations={"aerobic.S_O": "DO"},
    )
    study = load(content, daily_log(5).assign(DO=2.0))
    assert not study.steps and any("drives the run" in notice for notice in study.notices)


@pytest.mark.parametrize(
    ("waste", "escaping", "message"),
    [
        ({"MLSS": 3.5}, 0, "hold an MLSS of 3.5 g/m3.*the least is"),
        ({"MLSS": 9000}, 0.02, "hold an MLSS of 9,000 g/m3.*the most is"),
        ({"MLSS": 1e6}, 0, "under 1,000 days old"),
        ({"solids": 1e5}, 0, "keep removing 100,000 kg/d.*the most is"),
        ({"solids": 10}, 0, "under 1,000 days old"),
        ({"solids": 0}, 0, "under 1,000 days old"),
    ],
)
def test_what_no_wastage_can_do_is_refused_at_its_line(load, waste, escaping, message):
    content = changed(ONE_TANK, plant__waste=waste, plant__settler__non_settleable=escaping)
    with pytest.raises(InputError, match=rf"study.yaml:\d+: no wastage can .*{message}.*Check"):
        load(content)


@pytest.mark.parametrize("waste", [{"MLSS": 4200}, {"solids": 3300}])
def test_minerals_a_side_stream_and_a_constant_component_are_recovered(load, waste):
    truth = {"influent.ISS": 22, "plant.inflows.liquor.flow": 200, "influent.components.S_I": 28}
    truth |= {"plant.waste.solids": 3250} if "solids" in waste else {}
    content = changed(
        TWO_TANKS,
        influent__ISS=25,
        influent__components={"S_I": 20},
        influent__fractions__S_I=None,
        plant__inflows={"liquor": LIQUOR},
        plant__waste=waste,
    )
    table, random = daily_log(40), np.random.default_rng(1)
    outputs = ["effluent.COD", "effluent.TN", "aerobic.VSS", "aerobic.TSS"]
    for name, run in load(content, table).simulate(truth, outputs).items():
        table[name] = run.values * (1 + 0.01 * random.standard_normal(40))
    bounds = {name: [0.6 * value, 1.6 * value] for name, value in truth.items()}
    content |= {"observations": {name: name for name in outputs}, "estimate": bounds}
    found = calib.fit(load(changed(content, steps__fit__starts=1), table))
    assert (abs(found["value"] - list(truth.values())) < 3 * found["stderr"]).all()
    assert (found["stderr"] < 0.06 * found["value"]).all()


def test_check_shows_the_sludge_though_nothing_is_measured(tmp_path, capsys):
    content = changed(TWO_TANKS, influent__NH4={"column": "TN", "scale": 0.5})
    with pytest.raises(SystemExit, match=r"^0$"):
        main(["check", str(write_study(tmp_path, content, daily_log().assign(TN=60)))])
    rows = [" ".join(line.split()) for line in capsys.readouterr().out.splitlines()]
    assert "Sludge age d 15 15 15" in rows and "influent.NH4 TN g N/m3 20 30 30 30" in rows
    assert any(row.startswith("MLSS (aerobic.TSS) g TSS/m3") for row in rows)
