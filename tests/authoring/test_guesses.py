"""Which column a draft takes for what. Values are synthetic, and some names are real ones."""

import pandas as pd
import pytest
from drafted import table, unchecked

from benchmarks.drafts import tally
from calib.base.documents import read_document

FLOW, RETURN, WASTE = "influent.flow", "plant.return_sludge", "plant.waste"
DO, AIR = "plant.tanks.aerobic.DO", "plant.tanks.aerobic.air"
# Each name's usual value and key. A column with no key must be left.
EXPORTS = {
    "letters for places, as at Manresa": ("D", {
        "Q-E": (37000, FLOW), "ZN-E": (2.3, ""), "PH-E": (7.8, ""), "DBO-E": (190, "influent.BOD5"),
        "DQO-E": (400, "influent.COD"), "SS-E": (220, "influent.TSS"), "SSV-E": (61, ""),
        "DBO-D": (120, ""), "DQO-D": (270, ""), "SS-D": (94, ""), "DBO-S": (20, ""),
        "DQO-S": (87, "effluent.COD"), "SS-S": (22, "effluent.TSS"), "RD-DQO-G": (78, ""),
    }),
    "weather beside sewage, as at Melbourne": ("D", {
        "avg_outflow": (3.9, "effluent.flow"), "avg_inflow": (4.5, FLOW), "total_grid": (275e3, ""),
        "Am": (39, "influent.NH4"), "BOD": (380, "influent.BOD5"), "COD": (850, "influent.COD"),
        "TN": (62, "influent.TN"), "Average Temperature": (15, ""), "Maximum temperature": (20, ""),
        "Average humidity": (63, ""), "Total rainfall": (2, ""),
    }),
    "paths with qualities, as at Avedøre": ("10min", {
        "BIOLOGY.BLOWERSTATION 1.Q.AIRFLOW value": (9000, AIR),
        "BIOLOGY.LINE 3 TANK 1 VALVE 1.PCT value": (50, ""),
        "BIOLOGY.LINE 3 TANK 1.N2O value": (0.1, ""),
        "BIOLOGY.LINE 3 TANK 1.NH4 quality": (1, ""),
        "BIOLOGY.LINE 3 TANK 1.NH4 value": (2, "aerobic.NH4"),
        "BIOLOGY.LINE 3 TANK 1.NO3 value": (3, "aerobic.NOx"),
        "BIOLOGY.LINE 3 TANK 1.O2 value": (0.7, "aerobic.S_O"),
        "BIOLOGY.LINE 3 TANK 1.O2.SETPOINT value": (0.8, ""),
        "BIOLOGY.LINE 3 TANK 1.Q.AIRFLOW value": (1200, ""),
        "BIOLOGY.LINE 3 TANK 1.SS value": (2.8, "aerobic.TSS"),
        "BIOLOGY.LINE 3 TANK 1.TEMPERATURE value": (16, "temperature"),
        "INLET.Q value": (3000, FLOW), "INLET.STATE.SWM INLET FLOW value": (1, ""),
    }),
    "doses named like flows, as at Agtrup": ("2min", {
        "IN_METAL_Q": (20, ""), "T1_O2": (0.6, DO), "METAL_Q": (15, ""), "IN_Q": (900, FLOW),
        "TEMPERATURE": (13, "temperature"), "MAX_CF": (1, ""), "PROCESSPHASE_INLET": (1.5, ""),
        "T1_NH4": (1.5, "aerobic.NH4"), "T1_PO4": (0.8, ""),
    }),
    "zones in R's names": ("5min", {
        "AB3.Z6.DO.mg.L": (2.5, "aerobic.S_O"), "AB3.Z7.DO.mg.L": (2, "aerobic.S_O"),
        "AB3.Z3.Ammonia.mg.N.L": (12, ""), "AB3.Z7.Ammonia.mg.N.L": (2, "aerobic.NH4"),
        "AB3.Anoxic.DO.mg.L": (0.1, ""), "AB3.Anoxic.NO3.mg.N.L": (1, "anoxic.NOx"),
        "AB3.Zone.6.Header.Flow.SCFM": (900, AIR), "AB3.Zone.7.Header.Flow.SCFM": (500, AIR),
        "AB3.Z7.Valve.Position": (40, ""), "AB3.MLR.Flow..MGD.": (14, "plant.recycles.internal"),
        "AB.Influent.Flow..MGD.": (5, FLOW),
    }),
    "an operator's log": ("D", {
        "Plant Inf Flow MGD": (3, FLOW), "Peak Inf Flow MGD": (6, ""), "Rain in": (0.2, ""),
        "Raw BOD mg/L": (260, ""), "Raw BOD lbs": (6500, ""), "Raw NH3": (30, ""),
        "Pri Eff BOD mg/L": (170, "influent.BOD5"), "Pri Eff NH3": (29, "influent.NH4"),
        "Basin No3 MLSS": (3000, "aerobic.TSS"), "RAS #1 gpm": (700, RETURN),
        "RAS #2 gpm": (650, RETURN), "RAS Pump Speed": (60, ""), "WAS to GBT gal": (50e3, WASTE),
        "TWAS gal": (9000, ""), "Eff NH3-N": (0.5, "effluent.NH4"), "Eff NH3-N Limit": (2, ""),
        "Eff DO": (7, ""), "Eff Temp": (62, "temperature"), "Dig Temp": (98, ""),
        "NO2+NO3 Final": (9, "effluent.NOx"), "BOD % Removal": (80, ""), "SVI": (120, ""),
        "RAS conc": (7500, "underflow.TSS"), "Eff Flow MGD": (2.9, "effluent.flow"),
        "Raw TP": (7, ""), "Pri Eff TP": (6, "influent.TP"), "Eff TP": (0.5, "effluent.TP"),
    }),
    "loops of a control system": ("h", {
        "WRF/INF/FIT-101.PV": (800, FLOW), "WRF/AER/DO_AIC201.PV": (2, DO),
        "WRF/AER/DO_AIC201.SP": (2, ""), "WRF/AER/DO_AIC201.OUT": (8, ""),
        "WRF/RAS/FIT-301.PV": (600, RETURN), "WRF/INF/LIT-102.PV": (3, ""),
        "WRF/EFF/PT-402.PV": (1, ""), "WRF/EFFNH4.PV": (1, "effluent.NH4"),
    }),
}  # fmt: skip


@pytest.mark.parametrize("name", EXPORTS)
def test_an_export_is_matched(tmp_path, name):
    step, columns = EXPORTS[name]
    log = table("2021-03-01", 30, step, **{column: x for column, (x, _) in columns.items()})
    starter = unchecked(tmp_path, log)
    found = {
        column: key.removeprefix("observations.").removeprefix("balances.measured.")
        for key, used in starter.used
        for column in used.split(", ")
        if "×" not in used
    }
    found |= {column: "" for _, column, _ in starter.left}
    # The reader takes a unit off the end of a name.
    assert {next(x for x in columns if x.startswith(k)): key for k, key in found.items()} == {
        column: key for column, (_, key) in columns.items()
    }


def content(folder, log):
    return read_document(unchecked(folder, log).path).content


@pytest.mark.parametrize(
    ("other", "meant"),
    [("t", "Water temp"), ("t_d", "T"), ("T", "Water temp"), ("T-N", "T"), ("t", "t_in")],
)
def test_the_temperature_is_no_count_of_days_nor_nitrogen(tmp_path, other, meant):
    days = pd.date_range("2023-03-01", periods=8, name="date")
    columns = {other: range(20, 28), "Q": 10_000, meant: [12.1, 11.9] * 4}
    assert content(tmp_path, pd.DataFrame(columns, days))["temperature"] == meant


def test_sizes_give_the_units_that_the_file_does_not(tmp_path):
    means = {"Zulauf": 400, "Ablauf (m3/d)": 9500, "TS BB": 3.4, "Temp": 59, "ÜSS Menge": 6}
    study = content(tmp_path, table("2021-03-01", 30, "D", **means))
    assert study["influent"]["flow"]["unit"] == study["plant"]["waste"]["flow"]["unit"] == "m3/h"
    assert study["observations"]["aerobic.TSS"]["unit"] == "g/L"
    assert study["temperature"]["unit"] == "°F"


@pytest.mark.parametrize(("outflow", "count"), [(9900, 2), (5000, 1)])
def test_two_meters_are_added_unless_the_effluent_shows_them_in_a_row(tmp_path, outflow, count):
    means = {"Inflow 1 (m3/d)": 5000, "Inflow 2 (m3/d)": 5000, "Outflow (m3/d)": outflow}
    used = dict(unchecked(tmp_path, table("2021-03-01", 30, "D", **means)).used)
    assert used[FLOW].count("Inflow") == count


def test_values_overrule_a_name_and_each_column_left_has_its_guess(tmp_path):
    means = {"Q": 9000, "Inflow FQI": 1, "Effluent COD": 2000, "x7": 7.2, "Quarry NH4": 3}
    log = table("2021-03-01", 30, "D", **means).assign(
        **{"Effluent TN": 15, "x7": [7.1, 7.4, 7] * 10}
    )
    log["Inflow FQI"] = log["Q"].cumsum()
    log = log.rename(columns={"Inflow FQI": "Inflow"})
    starter = unchecked(tmp_path, log)
    assert starter.used == [(FLOW, "Q")]
    left, text = {k: words for _, k, words in starter.left}, starter.path.read_text("utf-8")
    for column, words in {
        "Inflow": "counter",
        "Effluent COD": "the effluent's COD, but its usual value",
        "Effluent TN": "never changes",
        "x7": "pH",
        "Quarry NH4": "NH4 by its values",
    }.items():
        assert words in left[column] and f"{column}: {left[column]}" in text


def test_a_plants_name_before_every_column_is_no_place(tmp_path):
    names = {"InfFlow": 9000, "InfCOD": 500, "EffNH4": 1, "MLSS": 3000}
    log = table("2021-03-01", 30, "D", **{f"Mill River.{k}": x for k, x in names.items()})
    assert len(unchecked(tmp_path, log).used) == 4


@pytest.mark.filterwarnings("ignore::calib.CalibWarning")
def test_made_up_exports_are_mostly_matched_and_hardly_ever_wrongly(tmp_path):
    # Each language once, in another style each.
    counts = tally(range(0, 72, 9), tmp_path)["all"]
    assert counts["right"] > 9 * counts["left"] and counts["wrong"] + counts["decoy wrong"] <= 1
