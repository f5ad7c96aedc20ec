import io

import numpy as np
import pandas as pd
import pytest
from bench import BOD_TABLE, MINUTES, formula_our, titrate
from plants import ONE_TANK, ROOT, changed

import calib
from calib import InputError
from calib.cli import main
from calib.study.study import data_hashes

STOWA = (
    "Sample,COD,SCOD,Effluent COD,VFA,BCOD\nA,600,200,40,50,400\n"
    "B,400,150,40,20,260\nMean,500,175,40,35,330\n"
)


@pytest.fixture
def lab(tmp_path, capsys):
    """Run a command on a table's text, and return the CSV that it saved and what it printed."""

    def lab(command, text, *options, status=0):
        (tmp_path / "in.csv").write_text(text, encoding="utf-8")
        with pytest.raises(SystemExit) as exit:
            main(
                [
                    "lab",
                    command,
                    str(tmp_path / "in.csv"),
                    "--out",
                    str(tmp_path / "out.csv"),
                    *options,
                ]
            )
        printed = capsys.readouterr()
        assert exit.value.code == status, printed.err
        if status:
            return printed.err
        assert (tmp_path / "out.png").stat().st_size > 5000
        return pd.read_csv(tmp_path / "out.csv", index_col=0), printed.out

    return lab


@pytest.mark.parametrize("form", ["plain", "german", "days down"])
def test_bod_sheets(lab, form):
    printed, text = pd.read_csv(io.StringIO(BOD_TABLE), index_col=0), BOD_TABLE
    if form == "german":
        text = "BSB März\n\n" + BOD_TABLE.replace(",", ";").replace(".", ",")
    if form == "days down":
        turned = printed.iloc[:, :7].set_axis([1, 2, 4, 6, 8, 20, 5], axis=1).T.add_prefix("S ")
        text = turned.rename_axis("day").to_csv()
    saved, shown = lab("bod", text)
    np.testing.assert_allclose(saved["BCOD"], printed["printed result"], atol=2)
    assert saved["warnings"].notna().tolist() == [date == "03-29" for date in printed.index]
    assert "03-29: BCOD is 494 from BOD20" in shown


def test_a_stowa_sheet_with_a_gap_a_total_and_a_formula_for_a_name(lab):
    saved, shown = lab("stowa", STOWA + "=C1,500,,40,30,300\n", "--error", "COD=0")
    assert list(saved.index) == ["A", "B", "'=C1"] and 'has no "filtered COD"' in shown
    assert saved.loc["A", ["X_I", "X_I stderr"]].tolist() == pytest.approx([164, np.hypot(40, 1.8)])
    assert "in.csv:2: sample A" in lab("stowa", STOWA, "--high-load", status=2)


def test_a_titration_sheet(lab):
    (initial, readings, acid), known, _ = titrate(150, 6, 7.4, ammonium=0, phosphate=0)
    header = "No.,pH0,pH1,pH2,pH3,pH4,V1 (mL),V2 (mL),V3 (mL),V4 (mL),T (°F),EC (µS/cm)\n"
    cells = [7, initial, *readings, *acid, 77, known["TDS"] * 2.5e-5 / 1.6e-5]
    assert lab("titration", header + ",".join(map(str, cells)))[0].loc[7, "VFA"] == pytest.approx(
        150, rel=0.02
    )


def test_respirometry_yield_and_decay_sheets(lab):
    curves = {"a": formula_our(20, 40, 30) / 24, "b": formula_our(10, 20, 25) / 24}
    text = pd.DataFrame(curves, pd.Index(MINUTES * 1440, name="time (min)")).round(4).to_csv()
    assert "--unit" in lab("respirometry", text, status=2)
    options = [
        "--unit",
        "mg/L/h",
        "--endogenous",
        "8.3333",
        "--dilution",
        "1.5",
        "--scod",
        "80",
        "--scod",
        "50",
    ]
    saved = lab("respirometry", text, *options)[0]
    np.testing.assert_allclose(
        saved[["S_S", "S_H", "S_I"]], [[20, 40, 20], [10, 20, 20]], rtol=0.02
    )
    assert lab("yield", "dose,oxygen\n20,6.6\n50,16.5\n")[0]["Y_H"].item() == pytest.approx(0.67)
    falling = "".join(f"{day},{20 * np.exp(-0.24 * day):.4f}\n" for day in range(6))
    assert lab("decay", "day,OUR (mg/L/h)\n" + falling)[0]["rate"].item() == pytest.approx(
        0.24, 1e-3
    )


def characterised(tmp_path, text, method, **changes):
    (tmp_path / "lab.csv").write_text(text)
    content = changed(
        ONE_TANK, data={"lab": {"file": "lab.csv", "layout": "samples"}}, influent__fractions=None
    )
    return changed(
        content, influent__characterisation={"method": method, "table": "lab"}, **changes
    )


def test_stowa_gives_a_study_its_fractions_and_their_priors(load, tmp_path):
    study = load(characterised(tmp_path, STOWA, "stowa", estimate=["influent.fractions.S_S"]))
    shares = np.mean(
        [np.array([36, 164, 236, 164]) / 600, np.array([36, 114, 146, 104]) / 400], axis=0
    )
    state = study.steady_state()
    assert [state[f"influent.{n}"] for n in ("S_I", "S_S", "X_S", "X_I")] == pytest.approx(
        300 * shares
    )
    (estimate,) = study.estimates
    assert (estimate.prior, estimate.centre) == ("normal", pytest.approx(shares[1]))
    # Two samples give an interval of 12.706 standard errors, and the prior has the same.
    assert 1.96 * estimate.spread == pytest.approx(12.706 * (114 / 400 - 164 / 600) / 2, rel=1e-3)
    assert "lab" in data_hashes(study)


@pytest.mark.parametrize(("model", "apart"), [("asm1", 0), ("asm1_dual", 40)])
def test_respirometry_maps_onto_each_model(load, tmp_path, model, apart):
    sheet = "sample,COD,S_S,S_H,S_I\nA1,300,20,40,21\n"
    content = characterised(
        tmp_path, sheet, "respirometry", model=model, influent__fractions={"X_I": 0.2}
    )
    state = load(content).steady_state()
    assert [state[f"influent.{n}"] for n in ("S_S", "SCOD", "X_S")] == pytest.approx(
        [20, 41 + apart, 199 - apart]
    )


def test_fractions_that_are_negative_on_average_stop_a_study(load, tmp_path):
    with pytest.raises(InputError, match=r"study.yaml:\d+: X_I is negative.*BCOD \(620\)"):
        load(
            characterised(
                tmp_path, "Sample,COD,SCOD,Effluent COD,VFA,BCOD\nA,600,200,40,50,620\n", "stowa"
            )
        )


def test_the_shipped_study_goes_from_lab_sheets_to_the_truth():
    from calib_studies.lab_to_plant.make_data import FRACTIONS, MU_A, make

    folder = ROOT / "studies/lab_to_plant"
    for name, table in zip(("lab.csv", "log.csv"), make(), strict=True):
        np.testing.assert_allclose(table, pd.read_csv(folder / name, index_col=0))
    posterior = calib.sample(calib.load_study(folder / "study.yaml"))["posterior"]
    truth = {"mu_A": MU_A} | {
        f"influent.fractions.{name}": FRACTIONS[name] for name in ("S_I", "X_I")
    }
    for name, value in truth.items():
        assert abs(posterior[name].mean() - value) < 2.6 * posterior[name].std() < 0.12 * value


@pytest.mark.parametrize(("initial", "first"), [(7.4, 0.2), (6.7, 12.35)])
def test_a_burette_that_does_not_start_at_zero(lab, initial, first):
    (initial, readings, acid), known, _ = titrate(40, 6, initial, ammonium=0, phosphate=0)
    header = "No.,pH0,pH1,pH2,pH3,pH4,V0,V1,V2,V3,V4,T,TDS\n"
    cells = [7, initial, *readings, first, *(acid + first), 25, known["TDS"]]
    saved = lab("titration", header + ",".join(map(str, cells)))[0]
    assert saved.loc[7, "VFA"] == pytest.approx(40, abs=2)


def test_an_empty_first_reading_of_the_burette_gets_a_warning(lab):
    (initial, readings, acid), known, _ = titrate(40, 6, 7.4, ammonium=0, phosphate=0)
    rows = [
        [label, initial, *readings, first, *(acid + (first or 0)), 25, known["TDS"]]
        for label, first in (("A", 3), ("B", ""))
    ]
    text = "\n".join(",".join(map(str, cells)) for cells in rows)
    saved = lab("titration", "No.,pH0,pH1,pH2,pH3,pH4,V0,V1,V2,V3,V4,T,TDS\n" + text)[0]
    assert ["V0 is empty" in str(said) for said in saved["warnings"]] == [False, True]
