"""The stream table and the balances by route, against hand calculations. All is synthetic."""

import pandas as pd
import pytest
from plants import BSM1, FLASK, SETTLED, SMALL, SOLIDS_MODEL, changed, days, write_study
from pytest import approx
from sheets import by, opened, words

import calib
from calib.cli import main

pytestmark = pytest.mark.usefixtures("without_pictures")


@pytest.fixture
def book(load, tmp_path):
    def book(content, table=None):
        calib.run(load(content, table), tmp_path / "out")
        return opened(tmp_path / "out")

    return book


@pytest.fixture
def steady(tmp_path):
    def steady(content):
        path, out = write_study(tmp_path, content), tmp_path / "steady.xlsx"
        with pytest.raises(SystemExit, match=r"^0$"):
            main(["simulate", str(path), "--steady", "--out", str(out)])
        return opened(out)

    return steady


def balance(book, quantity, period="whole run"):
    rows = by(book["Balances"], "Term", Period=period).items()
    return {
        k: row[f"{quantity} [kg/d]"] for k, row in rows if row[f"{quantity} [kg/d]"] is not None
    }


def test_every_stream_of_a_plant_of_inert_solids(book, tmp_path):
    """The primary leaves 120 of 200 kg/d, and 30 more come aside. Only the waste takes them."""
    side = {"to": "tank", "flow": 100, "components": {"X": 300}}
    content = changed(
        SETTLED, plant__primary={"removal": 0.4}, plant__inflows={"side": side}, time={"end": 2}
    )
    found = book(content)
    streams = by(found["Streams"], "Stream")
    expected = {
        "influent": (1000, 200, 200),
        "primary sludge": (-1, -1, 80),
        "primary effluent": (1000, 120, 120),
        "side": (100, 300, 30),
        "tank": (2100, 1500, 3150),
        "return sludge": (1000, 3000, 3000),
        "waste": (100, 1500, 150),
        "effluent": (1000, 0, 0),
    }
    assert list(streams) == list(expected)
    for name, row in streams.items():
        cells = row["Flow [m3/d]"], row["TSS [g TSS/m3]"], row["TSS load [kg/d]"]
        assert [-1 if x is None else x for x in cells] == approx(
            expected[name], rel=1e-4, abs=1e-4
        ), name
    routes = {"In: influent, after primary settling": 12, "In: side": 3, "Out: waste sludge": 15}
    rest = dict.fromkeys(["Out: effluent", "Stored", "Gap", "Closure"], 0)
    nitrogen = balance(found, "Nitrogen")
    assert rest | nitrogen == approx(routes | rest, abs=1e-4)
    assert "does not count phosphorus" in words(found["Balances"])
    page = (tmp_path / "out/report.html").read_text("utf-8")
    assert all(text in page for text in ("return sludge", "3,150", "In: side"))


@pytest.mark.parametrize("step", [None, 2])
def test_means_are_by_flow_in_each_period_whatever_the_output_times(book, step):
    """Two days of 1,000 m3/d at 100 g/m3, and two of 3,000 at 300."""
    table = pd.DataFrame({"Q": [1e3, 1e3, 3e3, 3e3], "X": [100, 100, 300, 300]}, days(range(4)))
    content = changed(
        SETTLED,
        influent={"interpolation": "hold", "flow": "Q", "components": {"X": "X"}},
        periods={"calibration": [0, 1], "wet": [1.5, 3]},
        observations={"tank.X": {"column": "seen"}},
        steps=[],
        time__step=step,
    )
    found = book(content, table.assign(seen=[1000, 1100, 1200, 1300]))
    for period, flow, load in (("whole run", 2000, 500), ("wet", 7000 / 3, 1900 / 3)):
        row = by(found["Streams"], "Stream", Period=period)["influent"]
        assert (row["Flow [m3/d]"], row["TSS load [kg/d]"]) == approx((flow, load), rel=1e-5)
        assert row["TSS [g TSS/m3]"] == approx(1000 * load / flow, rel=1e-5)
        solids = balance(found, "Solids", period)
        assert solids["In: influent"] == approx(load, rel=1e-5) and abs(solids["Closure"]) < 1e-4
        assert solids["Stored"] == approx(load - solids["Out: waste sludge"], rel=1e-3)
    assert '"wet" is 1.5 d from day 1.5.' in words(found["Balances"])


def test_steady_windows_count_by_their_days_and_store_nothing(book):
    """The tank holds five times as much in the second window, and the waste takes all."""
    table = pd.DataFrame({"Q": [1e3, 2e3, 2e3], "X": [100, 250, 250]}, days([0, 10, 25]))
    influent = {"flow": "Q", "components": {"X": "X"}}
    found = book(changed(SETTLED, influent=influent, time={"steady": "rows", "end": 40}), table)
    load = (10 * 100 + 30 * 500) / 40
    solids = balance(found, "Solids")
    assert (solids["In: influent"], solids["Out: waste sludge"]) == approx((load, load), rel=1e-4)
    assert solids["Stored"] == 0 and abs(solids["Closure"]) < 1e-4
    waste = by(found["Streams"], "Stream")["waste"]
    assert waste["TSS [g TSS/m3]"] == approx(1000 * load / 100, rel=1e-4)


@pytest.mark.parametrize("model", ["asm1", "asm1_corrected"])
def test_cod_and_nitrogen_are_balanced_as_in_a_textbook(steady, load, model):
    """One of these models lets its nitrogen gas escape, and the other keeps it dissolved."""
    content = changed(SMALL, model=model, plant__tanks__tank__DO=0.6)
    found, state = steady(content), load(content).steady_state()
    cod, nitrogen = (balance(found, name, "steady state") for name in ("COD", "Nitrogen"))

    def leaving(name):
        return [
            (state[f"{k}.flow"] * state[f"{k}.{name}"]).item() / 1000 for k in ("effluent", "waste")
        ]

    denitrified = (1000 * state["influent.TN"].item()) / 1000 - sum(leaving("TN"))
    nitrified = denitrified + sum(leaving("NOx"))
    assert denitrified > 5 and nitrified > 20
    assert nitrogen["Converted: to gas"] == approx(denitrified, rel=1e-4)
    assert [nitrogen["Out: effluent"], nitrogen["Out: waste sludge"]] == approx(leaving("TN"))
    assert [cod["Out: effluent"], cod["Out: waste sludge"]] == approx(leaving("COD"))
    assert cod["In: influent"] == approx(350)
    assert cod["Converted: oxidised by nitrate"] == approx(2.86 * denitrified, rel=2e-3)
    uptake = state["plant.oxygen_uptake"].item()
    assert cod["Converted: oxidised by oxygen"] == approx(uptake - 4.57 * nitrified, rel=2e-3)
    assert abs(cod["Closure"]) < 1e-5 and abs(nitrogen["Closure"]) < 1e-5


@pytest.mark.soak
def test_the_benchmark_has_its_published_streams(steady):
    """The open-loop steady state of BSM1."""
    streams = by(steady(BSM1)["Streams"], "Stream")
    flows = {"tank1": 92230, "internal": 55338, "return sludge": 18446, "effluent": 18061}
    assert {name: streams[name]["Flow [m3/d]"] for name in flows} == approx(flows)
    solids = {"internal": 3270, "return sludge": 6394, "waste": 6394, "effluent": 12.5}
    assert {name: streams[name]["TSS [g TSS/m3]"] for name in solids} == approx(solids, rel=2e-3)
    assert streams["effluent"]["NH4 load [kg/d]"] == approx(1.733 * 18.061, rel=2e-3)


def test_phosphorus_leaves_with_the_sludge_and_a_salt_adds_solids(steady, tmp_path):
    """200 kg/d of solids hold 2 % of phosphorus, and 10 kg/d of iron give 19.14 of hydroxide."""
    (tmp_path / "rich.yaml").write_text(SOLIDS_MODEL.replace("N: 0.1", "P: 0.02"))
    iron = {"to": "tank", "metal": "Fe", "dose": 10}
    found = steady(changed(SETTLED, model="rich.yaml", plant__dosing={"iron": iron}))
    own, solids = (balance(found, name, "steady state") for name in ("Phosphorus", "Solids"))
    assert (own["In: influent"], own["Out: waste sludge"]) == approx((4, 4))
    assert (solids["In: doses"], solids["Out: waste sludge"]) == approx((19.14, 219.14))


def test_a_batch_has_a_balance_of_its_doses_and_no_streams(book):
    """200 m3 gain 5 g/m3 once in two days."""
    shot = {"to": "tank", "at": [0.5], "adds": {"A": 5}}
    found = book(changed(FLASK, plant__dosing={"shot": shot}, time={"end": 2}))
    expected = {"In: doses": 0.5, "Stored": 0.5, "Gap": 0, "Closure": 0}
    assert balance(found, "COD") == approx(expected, abs=1e-6)
    assert "A batch has no streams" in words(found["Streams"])
