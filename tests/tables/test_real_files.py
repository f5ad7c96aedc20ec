"""Third-party files, against the facts that their own descriptions give."""

import numpy as np
import pandas as pd
import pytest

from calib.tables import TableOptions, load_table


@pytest.fixture
def calumet(outside_data):
    path = outside_data / "calumet" / "performance_data.xlsx"
    return lambda sheet: load_table(path, TableOptions(sheet=sheet))


def test_henan_original_equals_the_tidy_copy(outside_data):
    table = load_table(outside_data / "henan" / "有效数据V3.csv", TableOptions(year=2020))
    tidy = pd.read_csv(outside_data / "henan" / "daily.csv", index_col=0, parse_dates=True)
    substances = ("COD", "TN", "氨氮", "TP")
    names = ["进水流量", *(f"{side}水{one}浓度" for side in "进出" for one in substances)]
    assert list(table.values.index) == list(tidy.index)
    np.testing.assert_array_equal(table.values[[*names, "MLSS", "好氧池末端DO"]], tidy)
    assert table.notices == ()


def test_calumet_raw_nitrogen_keeps_its_limits(calumet):
    raw, tidy = calumet("Nitrogen Data (raw)"), calumet("batteryB").values
    name = raw.column("batteryB (control) NH3-N")
    assert (raw.values[name].iloc[0], raw.censoring[name].iloc[0]) == (0.3, -1)
    measured = raw.values[name][raw.censoring[name] == 0].dropna()
    np.testing.assert_array_equal(measured, tidy["NH3"][measured.index])


def test_calumet_raw_operations_equal_the_tidy_sheets(calumet):
    raw = calumet("Operational Data (raw)")
    for name, sheet, column in [
        ("Flow to Battery B", "batteryB", "flow_in"),
        ("Batt. B Waste", "batteryB", "flow_waste"),
        ("Control Battery B MLSS", "batteryB", "MLSS"),
        ("Primary Effluent BOD", "pe", "BOD"),
    ]:
        values = raw.values[raw.column(name)].dropna()
        assert len(values) > 250
        np.testing.assert_array_equal(values, calumet(sheet).values[column][values.index])
    assert raw.units[raw.column("Batt. B Waste")] == "M.G.D."


def test_respirogram_integrates_to_the_published_uptake(outside_data):
    table = load_table(outside_data / "respirogram" / "respirometer_data.txt", TableOptions())
    assert table.units == {"DO": "mg/l", "OURex": "mg/l/min"}
    uptake = np.trapezoid(table.values["OURex"], 1440 * table.values.index)
    assert uptake == pytest.approx(12.43, abs=0.01)


@pytest.mark.parametrize("name", ["bsm1/dry_influent.csv", "gpsx/unaerated_tank.csv"])
def test_simulator_files_with_and_without_a_header(outside_data, load, name):
    header, body = (outside_data / name).read_text().split("\n", 1)
    expected = np.loadtxt(outside_data / name, delimiter=",", skiprows=1)
    for table in (load(f"{header}\n{body}"), load(body, columns=header.split(","))):
        np.testing.assert_array_equal(table.values.reset_index(), expected)
