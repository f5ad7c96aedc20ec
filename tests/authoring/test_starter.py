"""`calib init` on synthetic exports, and on measured ones where they are at hand."""

import numpy as np
import pandas as pd
import pytest

import calib
from calib.cli import main


def start(folder, *files):
    with pytest.raises(SystemExit, match=r"^0$"):
        main(["init", str(folder / "new"), "--from", *map(str, files)])
    path = folder / "new" / "study.yaml"
    return calib.load_study(path), path.read_text(encoding="utf-8")


def table(start, count, step, **means):
    random = np.random.default_rng(count)
    times = pd.date_range(start, periods=count, freq=step, name="time")
    return pd.DataFrame({k: x * random.uniform(0.8, 1.2, count) for k, x in means.items()}, times)


def remarks(text, key):
    """The line of a key, with the comment above it."""
    above, _, rest = text.partition(f" {key}: ")
    lines = above.splitlines()[:-1]
    while lines and lines[-1].lstrip().startswith("#"):
        rest = lines.pop() + " " + rest
    return rest.splitlines()[0]


@pytest.mark.parametrize("order", [1, -1])
def test_sheets_and_monthly_files_make_an_experts_first_study(tmp_path, order):
    means = {
        "Q (m3/h)": 500,
        "RAS": 400,
        "WAS": 8,
        "Blower 1 (Nm3/h)": 2500,
        "Blower 2 (Nm3/h)": 2500,
    }
    online = table(
        "2021-03-01", 24 * 40, "h", **means, DO=2, NH4=2, NO3=7, Temp=14, **{"DO setpoint": 2}
    )
    online.iloc[100, 0] = 99_000
    online[:500].to_csv(tmp_path / "scada 1.csv")
    online[500:].to_csv(tmp_path / "scada 2.csv")
    with pd.ExcelWriter(tmp_path / "lab.xlsx") as book:
        pd.DataFrame({"Notes": ["Sampler broke in May"]}).to_excel(
            book, sheet_name="notes", index=False
        )
        table("2021-03-01", 30, "3D", COD=500, TKN=55).to_excel(book, sheet_name="Influent")
        table("2021-03-01", 30, "3D", COD=35, TKN=3).to_excel(book, sheet_name="Effluent")
        table("2021-03-01", 30, "3D", MLSS=3500).to_excel(book, sheet_name="Sludge")
    files = [tmp_path / name for name in ("lab.xlsx", "scada 1.csv", "scada 2.csv")]
    study, text = start(tmp_path, *files[::order])
    run = study.simulate().mean("time")
    for output, mean in {
        "influent.flow": 12_000,
        "plant.return_flow": 9600,
        "waste.flow": 192,
    }.items():
        assert run[output] == pytest.approx(mean, rel=0.02)
    assert run["influent.COD"] == pytest.approx(500, rel=0.1) and run["aerobic.NH4"] < 10
    assert run["influent.NH4"] == pytest.approx(0.65 * 55, rel=0.1)
    assert study.numbers["influent.smoothing"] == 30 and "`Blower 1` + `Blower 2`" in text
    probes = {one.output: bool(one.instrument.probe) for one in study.observations}
    assert probes == dict.fromkeys(
        ["effluent.COD", "effluent.TKN", "aerobic.TSS"], False
    ) | dict.fromkeys(["aerobic.NH4", "aerobic.NOx", "aerobic.S_O"], True)
    for key in (
        "NH4",
        "aerobic.NH4",
        "return_sludge",
        "waste",
        "aerobic",
        "smoothing",
        "fractions",
    ):
        assert "CHECK" in remarks(text[text.index("\ninfluent:") :], key), key
    assert 'sheet "notes"' in text and study.observations[0].periods[-1] == "validation"


def test_a_slipped_decimal_point_goes_but_an_upset_stays_and_a_short_record_is_marked(tmp_path):
    log = table("2021-01-01", 200, "D", Q=9000, COD_in=500, NH4_in=35, NH4_out=0.5, NO3_out=6)
    log.loc[log.index[80] :, "COD_in"] = np.nan
    log.iloc[30, 2:] = 618, 25, 556
    log.to_csv(tmp_path / "log.csv")
    study, text = start(tmp_path, tmp_path / "log.csv")
    highest = {one.output: one.values.max() for one in study.observations}
    assert highest["effluent.NH4"] == 25 and highest["effluent.NOx"] < 8
    assert study.simulate(outputs=["influent.NH4"])["influent.NH4"].max() < 45
    assert "only from 2021-01-01 to 2021-03-21" in remarks(text, "COD")


def test_names_stay_text_and_a_lone_probe_is_not_the_influent(tmp_path):
    names = {"Q": 9000, "NH4 #1: {x}\u2028a: b": 1.5, "5 DO`": 2}
    table("2021-03-01", 200, "15min", **names).to_csv(tmp_path / "- a #b.csv")
    study, _ = start(tmp_path, *tmp_path.glob("*.csv"))
    assert [one.output for one in study.observations] == ["aerobic.NH4"]
    assert study.numbers["influent.NH4"] == 30


@pytest.mark.parametrize(
    ("plant", "observed", "ammonium"),
    [
        ("tilburg", {"aerobic.NH4", "aerobic.NOx", "aerobic.S_O", "effluent.TN"}, (35, 90)),
        ("superior", {"effluent.NH4", "effluent.NOx", "aerobic.TSS"}, (25, 50)),
        ("calumet", {"effluent.NH4", "effluent.NOx", "aerobic.VSS"}, (8, 18)),
    ],
)
def test_measured_exports_give_a_plant_that_nitrifies(shared, tmp_path, plant, observed, ammonium):
    files = [one for one in (shared / "data" / plant).iterdir() if one.suffix != ".txt"]
    study, _ = start(tmp_path, *sorted(files))
    assert observed <= {one.output for one in study.observations}
    run = study.simulate(outputs=["influent.NH4", "aerobic.NH4"]).median("time")
    assert ammonium[0] < run["influent.NH4"] < ammonium[1]
    assert run["aerobic.NH4"] < run["influent.NH4"] / 3
