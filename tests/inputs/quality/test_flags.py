import numpy as np
import pandas as pd
import pytest

from calib.balances.layout import Layout
from calib.balances.means import Records
from calib.balances.meters import Meter
from calib.inputs.quality.balances import check_gaps, check_sludge_age
from calib.inputs.quality.meanings import meaning
from calib.inputs.quality.sensors import spikes, stuck
from calib.inputs.quality.survey import survey
from calib.tables import TableOptions, load_table


def sound_series(seed):
    """Synthetic: a skewed lab value, a slow drift, and a rounded sensor with a daily cycle."""
    random = np.random.default_rng(seed)
    cycle = 2 + np.sin(np.arange(3000) * 2 * np.pi / 1440)
    return [
        np.exp(random.normal(0, 0.6, 365)).round(2),
        4000 + np.cumsum(random.normal(0, 40, 365)).round(-1),
        (cycle + random.normal(0, 0.03, 3000)).round(1),
    ]


@pytest.mark.parametrize("seed", range(10))
def test_sound_series_raise_no_flag(seed):
    for values in sound_series(seed):
        assert not spikes(values).any() and not stuck(values).any()


@pytest.mark.parametrize("seed", range(10))
def test_planted_faults_are_found_where_they_were_put(seed):
    random = np.random.default_rng(seed)
    for values, factor, length in zip(
        sound_series(seed), (1000, 10, 3), (12, 20, 900), strict=True
    ):
        at = random.integers(10, 200)
        spiked, frozen = values.copy(), values.copy()
        spiked[at : at + 2] *= factor
        frozen[at : at + length] = values[at] + 0.005
        assert np.flatnonzero(spikes(spiked)).tolist() == [at, at + 1]
        assert np.flatnonzero(stuck(frozen)).tolist() == list(range(at, at + length))


def test_a_lasting_change_and_a_switch_are_no_faults():
    step = np.random.default_rng(0).normal(10, 0.2, 200) + 20 * (np.arange(200) > 90)
    switch = (np.arange(600) % 50 < 2).astype(float)
    assert not (spikes(step).any() or spikes(switch).any() or stuck(switch).any())


@pytest.mark.parametrize(
    ("name", "variable", "place"),
    [
        ("COD_in", "COD", "influent"),
        ("CODout", "COD", "effluent"),
        ("Effluent NH₃-N", "NH4", "effluent"),
        ("Raw BOD 5", "BOD5", "influent"),
        ("进水氨氮浓度", "NH4", "influent"),
        ("出水TN浓度", "TN", "effluent"),
        ("好氧池末端DO", "DO", None),
        ("RAS flow", "flow", "return"),
        ("Q", "flow", None),
        ("MLVSS", "MLVSS", None),
        ("COD load", None, None),
        ("Air flow", None, None),
        ("氨氮负荷", None, None),
        ("Dosing", None, None),
    ],
)
def test_meanings(name, variable, place):
    meant = meaning(name)
    assert (meant and meant.variable, meant and meant.place) == (variable, place)


def test_a_table_is_checked_in_its_own_units(tmp_path):
    random = np.random.default_rng(0)
    means = {"COD in (g/L)": 0.4, "BOD in (mg/L)": 80, "COD out": 30, "Q in": 1000, "Q out": 700}
    frame = pd.DataFrame(
        {name: mean * random.uniform(0.9, 1.1, 60) for name, mean in means.items()},
        pd.date_range("2021-01-01", periods=60, name="date"),
    ).assign(DO=random.uniform(1, 2, 60), ORP=random.normal(size=60), NH4="<0.3")
    frame.loc["2021-01-05", "BOD in (mg/L)"] = 500
    frame.loc["2021-02-01":"2021-02-12", "DO"] = 0
    frame.loc["2021-01-21":, "ORP"] = np.nan
    frame.to_csv(tmp_path / "log.csv")
    flags = [check.text for check in survey(load_table(tmp_path / "log.csv", TableOptions()))]
    sums = frame.iloc[:, :5].sum()
    expected = [
        '"BOD in" has 1 spike(s): 2021-01-05',
        '"DO" reads zero 12 times, from 2021-02-01',
        '"ORP" stops at 2021-01-20',
        '"BOD in" exceeds "COD in", which is impossible, at 1 time(s): 2021-01-05',
        f"Influent COD/BOD5 is {1000 * sums.iloc[0] / sums.iloc[1]:.2g}, outside",
        f"Flow balance: {100 * sums['Q out'] / sums['Q in']:.0f} %",
    ]
    assert [text[: len(start)] for text, start in zip(flags, expected, strict=True)] == expected


def checked(means, sludge_age=np.nan, load=450_000):
    whole = {"tank": Meter.constant(1)}
    layout = Layout({"tank": Meter.constant(600)}, whole, sludge_age=Meter.constant(sludge_age))
    records = Records(layout, {name: Meter.constant(one) for name, one in means.items()}, 0, 30)
    return [*check_gaps(records), *check_sludge_age(records, Meter.constant(load), False)]


# 1,500 m3/d at 3,000 g/m3 enter the settler; 980 at 10 and 520 at 8,635 leave it.
KNOWN = {"influent.flow": 1000, "plant.return_flow": 500, "waste.flow": 20, "tank.TSS": 3000}
KNOWN |= {"effluent.TSS": 10, "effluent.flow": 980}


def test_balances_worked_by_hand():
    flow, solids, age, grown = checked(KNOWN | {"underflow.TSS": 8635}, 10)
    assert "100 %" in flow.text and "100 %" in solids.text
    assert "age of 9.86 d. The study's is 10 d" in age.text and "6.7 to 20 d" in grown.text
    assert not any(check.warning for check in (flow, solids, age, grown))
    _, age, grown = checked(KNOWN, 25)
    assert "9.86 d" in age.text and age.warning and grown.warning
    assert checked(KNOWN | {"underflow.TSS": 5000})[1].warning
    assert checked({}) == []
    # Of 8,000 g of phosphorus a day, 980 leave with the effluent and 4,000 with the waste.
    phosphorus = checked(KNOWN | {"influent.TP": 8, "effluent.TP": 1, "waste.TP": 200})[1]
    assert phosphorus.text.startswith("Phosphorus balance: 62 %") and phosphorus.warning


def test_a_table_with_return_solids_gives_the_settlers_balance(tmp_path):
    # 18,000 m3/d at 3,000 g/m3 enter, and 8,000 at 6,480 leave: 96 %.
    header = "date,Influent flow (m3/d),RAS flow (m3/d),MLSS (mg/L),RAS TSS (mg/L)"
    (tmp_path / "log.csv").write_text(f"{header}\n2021-03-13,10000,8000,3000,6480", "utf-8")
    (check,) = survey(load_table(tmp_path / "log.csv", TableOptions()))
    assert check.text == "Solids balance of the settler: 96 % of what enters leaves."


@pytest.mark.filterwarnings("error")
def test_balances_take_any_means():
    names = [*KNOWN, "underflow.TSS", "waste.TSS", "influent.TP", "effluent.TP", "waste.TP"]
    for row in np.random.default_rng(0).choice([0, -1, 20, 1000, 3000, np.nan], (100, 13)):
        checks = checked(dict(zip(names, row, strict=False)), *row[-2:])
        assert all(type(check.warning) is bool for check in checks)
