"""`calib init` on synthetic exports, and on measured ones where they are at hand."""

import re

import numpy as np
import pandas as pd
import pytest
from drafted import draft, table

import calib
from calib.authoring.starter import write_starter
from calib.cli import main


def start(folder, *files):
    path = draft(folder, *files).path
    return calib.load_study(path), path.read_text(encoding="utf-8")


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


def _sheet(path, name):
    return pd.read_excel(path, name, engine="calamine")


def _mean(column, factor=1, sheet=0):
    """The influent's flow in m3/d, as pandas reads it, without the typing errors."""

    def mean(path):
        read = pd.read_csv(path) if path.suffix == ".csv" else _sheet(path, sheet)
        values = pd.to_numeric(read[column], errors="coerce")
        return factor * values[values < 10 * values.median()].mean()

    return mean


MGD = 3785.41
LOGS = {
    "henan/daily.csv": _mean("Q"),
    "henan/有效数据V3.csv": lambda path: _mean("Q")(path.with_name("daily.csv")),
    "calumet/performance_data.xlsx": _mean("flow_in", MGD, "batteryA"),
    "tilburg/train_val_test_online_dataset_calibration.xlsx": _mean("Q_inf", 24),
    "tilburg/train_val_test_lab_dataset.xlsx": _mean("Q", sheet="influent"),
    "superior/overview.csv": _mean("wastewater_treatment_daily_flows_inf_flow_mgd", MGD),
    "superior/process_control.csv": _mean("flow_totals_inf_mgd", MGD),
    # It has probes alone, so the flow is the declared guess.
    "superior/online_15min.csv": lambda path: 10_000,
    "bsm1/dry_influent.csv": _mean("Q"),
}


def _draft_has_the_flow(shared, folder, name, command):
    path, year = shared / "data" / name, {"year": 2020} if "V3" in name else {}
    if command:
        with pytest.raises(SystemExit, match=r"^0$"):
            main(["init", str(folder / "new"), "--from", str(path), *["--year=2020"] * len(year)])
        assert "failed" not in (folder / "new" / "study.yaml").read_text("utf-8")
        study = calib.load_study(folder / "new" / "study.yaml")
    else:
        studies = []
        draft(folder, path, check=lambda trial: studies.append(calib.load_study(trial)), **year)
        [study] = studies
    columns = dict(zip(study.roles, study.columns, strict=True))
    flow = columns["influent.flow"].values if "influent.flow" in columns else 10_000
    assert np.mean(flow) == pytest.approx(LOGS[name](path), rel=0.01)


@pytest.mark.parametrize("name", [one for one in LOGS if re.search("henan|lab_|control", one)])
def test_a_measured_log_gives_its_influent_flow(shared, tmp_path, name):
    _draft_has_the_flow(shared, tmp_path, name, command=False)


@pytest.mark.soak
@pytest.mark.parametrize("name", LOGS)
def test_every_measured_log_gives_a_draft_that_passes_the_whole_check(shared, tmp_path, name):
    _draft_has_the_flow(shared, tmp_path, name, command=True)


def saved(folder, log, **options):
    log.to_csv(folder / "log.csv", **options)
    return start(folder, folder / "log.csv")


def test_daily_air_with_two_probes(tmp_path):
    means = {"Influent flow (m3/d)": 1e4, "Air flow (Nm3/h)": 3000, "DO east": 1.5, "DO west": 2.5}
    study, _ = saved(tmp_path, table("2023-03-01", 30, "D", **means))
    [oxygen] = study.observations
    assert oxygen.output == "aerobic.S_O" and oxygen.values.mean() == pytest.approx(2, rel=0.05)


def test_the_mean_of_many_long_names_fits_a_formula(tmp_path):
    name = "Riverside Works Secondary Treatment Aeration Lane {} Zone {} Dissolved Oxygen (mg/L)"
    probes = {name.format(i, zone): i / 2 for i in range(1, 8) for zone in "ABCD"}
    log = table("2023-03-01", 30, "D", **{"Influent flow": 1e4}, **probes)
    study, _ = saved(tmp_path, log)
    mean = study.columns[study.roles.index("plant.tanks.aerobic.DO")].values
    assert mean == pytest.approx(log[list(probes)].mean(axis=1).to_numpy())


def test_a_german_log(tmp_path):
    means = {
        "Zulaufmenge (m3/d)": 5200,
        "CSB Zulauf (mg/l)": 620,
        "Nges Zulauf (mg/l)": 55,
        "CSB Ablauf (mg/l)": 30,
        "NH4-N Ablauf (mg/l)": 1,
        "TS Belebung (g/l)": 3.6,
        "Sauerstoff Belebung (mg/l)": 1.7,
        "Abwassertemperatur (°C)": 12,
    }
    study, _ = saved(tmp_path, table("2023-03-13", 30, "D", **means), sep=";", decimal=",")
    found = {k: one.values.mean() for k, one in zip(study.roles, study.columns, strict=True)}
    expected = {"influent.flow": 5200, "influent.COD": 620, "influent.TN": 55, "temperature": 12}
    expected |= {"plant.tanks.aerobic.DO": 1.7, "observations.aerobic.TSS": 3600}
    expected |= {"observations.effluent.COD": 30, "observations.effluent.NH4": 1}
    assert {key: found[key] for key in expected} == pytest.approx(expected, rel=0.1)


def test_a_historians_tags(tmp_path):
    tags = {"InfFlow": 5000, "InfCOD": 650, "AB1DO": 1.7, "AB1MLSS": 3400, "EffNH4": 1}
    means = {rf"\\HIST\WWTP.{tag}.PV": x for tag, x in tags.items()} | {"NO3_anoxic": 0.8}
    study, _ = saved(tmp_path, table("2023-03-01", 30, "D", **means))
    assert len(study.columns) == 6
    assert {x.output for x in study.observations} == {"effluent.NH4", "aerobic.TSS", "anoxic.NOx"}


def test_what_only_the_balances_can_use_lets_them_find_a_wrong_meter(tmp_path):
    # The settler balances with a return flow of 9,000 m3/d, and the meter reads half of that.
    means = {"Inflow": 9000, "Outflow": 8850, "RAS flow": 4500, "WAS flow": 150, "MLSS": 3500}
    study, _ = saved(tmp_path, table("2023-03-01", 60, "D", **means, **{"RAS TSS": 6870}))
    result = calib.reconcile(study).squeeze("window")
    assert not result["passed"] and result["suspect"].sel(quantity="plant.return_flow")
    assert result["measured"].sel(quantity="effluent.flow") == pytest.approx(8850, rel=0.05)


def test_an_exclusion_spares_the_column_of_that_name_in_another_sheet(tmp_path):
    effluent = table("2021-03-01", 200, "D", NH4=1)
    effluent.iloc[5] = 900
    with pd.ExcelWriter(tmp_path / "lab.xlsx") as book:
        table("2021-03-01", 200, "D", Q=9000, NH4=35).to_excel(book, sheet_name="Influent")
        effluent.to_excel(book, sheet_name="Effluent")
    study, _ = start(tmp_path, tmp_path / "lab.xlsx")
    counts = {k: len(one.values) for k, one in zip(study.roles, study.columns, strict=True)}
    assert (counts["influent.NH4"], counts["observations.effluent.NH4"]) == (200, 199)


@pytest.mark.parametrize(
    "fault",
    [calib.InputError('"WAS" is -1 here'), calib.ComputationError("no run"), KeyError("a bug")],
)
def test_a_key_that_fails_the_check_falls_back_and_says_so(tmp_path, fault):
    def check(path):
        if "waste: {flow" in path.read_text("utf-8"):
            raise fault
        calib.load_study(path)

    table("2021-03-01", 20, "D", Q=9000, WAS=150, RAS=8000, DO=2).to_csv(tmp_path / "log.csv")
    starter = write_starter(tmp_path / "new", [tmp_path / "log.csv"], {}, check)
    assert len(starter.used) == 3 and [column for _, column, _ in starter.left] == ["WAS"]
    [notice] = starter.notices
    assert "plant.waste" in notice and fault.args[0] in notice
    assert notice[:60] in starter.path.read_text("utf-8")
    assert [path.name for path in starter.path.parent.iterdir()] == ["study.yaml"]


def test_nothing_is_written_if_not_even_a_study_without_columns_passes(tmp_path):
    def check(path):
        raise calib.ComputationError("no solver")

    table("2021-03-01", 20, "D", Q=9000).to_csv(tmp_path / "log.csv")
    with pytest.raises(calib.ComputationError, match="no solver"):
        write_starter(tmp_path / "new", [tmp_path / "log.csv"], {}, check)
    assert not list((tmp_path / "new").iterdir())
