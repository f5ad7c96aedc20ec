"""The workbook, read back with openpyxl. All is synthetic."""

import datetime
import json
import zipfile
from dataclasses import replace
from pathlib import Path
from xml.etree import ElementTree

import numpy as np
import pandas as pd
import pytest
from plants import DECAY_TANK, FLASK, changed, days, measured_decay, no_pictures, write_study
from pytest import approx
from sheets import by, column, opened, records, row_of, words

import calib
from calib.base.wording import Finding, TextTable, figure, percent, some_times, span
from calib.cli import main
from calib.report.charts import Chart
from calib.report.workbook.book import Book
from calib.report.workbook.layout import write_sheet
from calib.report.workbook.series import write_series

pytestmark = pytest.mark.usefixtures("without_pictures")
QUICK = {"fit": {"starts": 1}, "validate": {"draws": 50}}
REQUIRED = {"Parameters", "Scores", "Series", "Streams", "Balances"}


@pytest.fixture(scope="module")
def fitted(tmp_path_factory):
    """A = 10/(1 + 2k) with k = 0.8, read on 60 dates. One reading is below its limit."""
    folder, (content, table) = tmp_path_factory.mktemp("fitted"), measured_decay()
    table.index = pd.date_range("2021-03-01", periods=60, name="date")
    periods = {"calibration": ["2021-03-01", "2021-04-09"], "later": ["2021-04-10", "2021-04-29"]}
    scenarios = {"scenarios": {"cold": {"temperature": 10}}, "steps__predict": {"draws": 20}}
    content = changed(content, periods=periods, assumptions=["It is mixed."], steps={**QUICK})
    written = table.astype(object)
    written.iloc[50, 0] = "<4.5"
    path = write_study(folder, changed(content, **scenarios), written)
    with no_pictures():
        calib.run(calib.load_study(path), folder / "out")
    return path, folder / "out", table


def call(*arguments, status=0):
    with pytest.raises(SystemExit, match=f"^{status}$"):
        main(list(map(str, arguments)))


def alone(tmp_path, write, *arguments):
    book = Book("A & B")
    write(book, *arguments)
    (tmp_path / "alone.xlsx").write_bytes(book.finish())
    return opened(tmp_path / "alone.xlsx")


def chart(times, **lines):
    return Chart("x", "g/m3", Finding(""), "", np.asarray(times), lines, (), None)


def test_the_verdict_comes_first_and_tables_keep_their_headers_in_view(fitted):
    book = opened(fitted[1])
    summary = json.loads((fitted[1] / "summary.json").read_text("utf-8"))
    assert book.sheetnames[0] == "Verdict" and set(book.sheetnames) > REQUIRED
    assert "\n".join(summary["verdict"]) in words(book["Verdict"])
    assert "It is mixed." in words(book["Assumptions"])
    for name in REQUIRED:
        assert book[name].freeze_panes.endswith("2") and book[name].print_title_rows == "$1:$1"


def test_an_estimate_stands_beside_its_default_and_interval(fitted):
    """k = (10/A − 1)/2, so its error is 5/A² times that of the mean of A."""
    readings, row = fitted[2]["A"][:40], by(opened(fitted[1])["Parameters"], "Parameter")["k"]
    value, error = (10 / readings.mean() - 1) / 2, 5 / readings.mean() ** 2 * readings.sem()
    assert (row["Unit"], row["Default"], row["Theta"], row["Source"]) == ("1/d", 1, 1.07, "fitted")
    assert (row["Lower bound"], row["Upper bound"], row["Value"]) == approx((0.1, 5, value), 1e-3)
    assert row["Std. error"] == approx(error, rel=0.1)
    ends = [row["95 % from"] - value, row["95 % to"] - value]
    assert ends == approx([-1.96 * error, 1.96 * error], rel=0.15)


def test_scores_and_series_are_numbers_on_real_dates(fitted):
    book, readings = opened(fitted[1]), fitted[2]["A"]
    scores, sheet = by(book["Scores"], "Period")["calibration"], book["Series"]
    assert (scores["n"], scores["RMSE"]) == approx((40, readings[:40].std(ddof=0)), rel=1e-3)
    assert column(sheet, "Time") == readings.index.tolist()
    assert column(sheet, "Held out") == [None] * 40 + ["yes"] * 20
    measured, simulated, lower, upper = (
        np.array(column(sheet, f"tank.A, {name} [g/m3]"))
        for name in ("measured", "simulated", "95 % band from", "95 % band to")
    )
    assert measured == approx([*readings[:50], 4.5, *readings[51:]])
    assert [sheet.cell(row, 3).number_format for row in (51, 52)] == ["#,##0.00", '"< "#,##0.00']
    assert simulated == approx(readings[:40].mean(), rel=1e-3)
    assert (upper - lower)[:40].mean() == approx(2 * 1.96 * 0.05, rel=0.3)


def test_a_chart_draws_on_the_cells_of_its_series(fitted):
    [native] = opened(fitted[1])["Charts"]._charts
    drawn = [(one.tx.v, one.yVal.numRef.f.replace("$", "")) for one in native.series]
    assert drawn == [
        ("95 % band", "Series!E2:E61"),
        ("95 % band", "Series!F2:F61"),
        ("measured", "Series!C2:C41"),
        ("measured, held out", "Series!C42:C61"),
        ("simulated", "Series!D2:D61"),
    ]


def test_a_scenario_has_a_column_for_each_number(fitted):
    cold = 10 / (1 + 2 * 0.8 / 1.07**10)
    mean, lower, upper, change, *_ = row_of(opened(fitted[1])["Scenarios"], "cold")[3:]
    assert lower < mean < upper and (mean, change) == approx((cold, cold - 10 / 2.6), rel=0.01)


def test_only_what_was_made_as_a_number_is_one(tmp_path):
    date = datetime.datetime(2021, 3, 4, 5, 6)
    cells = ["1e3", figure(1234.56), figure(2.5e-7), percent(0.1234), span(1, None), figure(np.nan)]
    table = TextTable("T", list("abcdefgh"), [[*cells, figure(np.inf), some_times([date])]])
    sheet = alone(tmp_path, write_sheet, "S", [table])["S"]
    found = {"a": "1e3", "b": 1234.56, "c": 2.5e-7, "d": 0.1234, "e, from": 1, "e, to": "open"}
    assert records(sheet)[0].items() >= (found | {"f": None, "g": "inf", "h": date}).items()
    assert [sheet.cell(2, j).number_format for j in (2, 3, 4)] == ["#,##0", "0.0E+00", "0%"]


def test_any_text_stays_text_in_a_well_formed_file(tmp_path):
    random = np.random.default_rng(0)
    pieces = [
        "=1+1",
        "{=A1}",
        "http://a.b",
        "<r>",
        "</r>",
        "&",
        "\x00",
        "\ud800",
        "好",
        "😀",
        "007",
    ]
    texts = ["<r><x></r>", "😀" * 20_000, *pieces]
    texts += ["".join(pieces[i] for i in random.integers(len(pieces), size=3)) for _ in range(100)]

    def write(book):
        for name in ("a/b[c]:*?" + "x" * 40, "A/b[c]:*?" + "x" * 41, "'History'"):
            write_sheet(book, name, [TextTable("T", ["Name"], [[text] for text in texts])])

    book = alone(tmp_path, write)
    assert len(book.sheetnames) == 3 and max(map(len, book.sheetnames)) <= 31
    cells = [row[0] for row in book.worksheets[0].iter_rows(2, len(texts) + 1)]
    assert all(cell.data_type == "s" and not cell.hyperlink for cell in cells)
    assert cells.pop(1).value == "😀" * 16_382 + "…" and texts.pop(1)
    for cell, text in zip(cells, texts, strict=True):
        assert cell.value.strip() == text.replace("\x00", " ").replace("\ud800", " ").strip()


def test_a_study_of_odd_names_has_no_formula_or_link(load, tmp_path):
    content, table = measured_decay()
    odd = "=HYPERLINK(Series!A1)&<b>"
    content = changed(
        content,
        name=odd * 20,
        assumptions=[odd, "https://example.org"],
        observations={odd: {"output": "tank.A", "column": "A"}},
        periods={"calibration": [0, 39], "2021": [40, 59]},
        steps={"validate": {"draws": 20}},
    )
    calib.run(load(content, table), tmp_path)
    assert by(opened(tmp_path)["Scores"], "Period")["2021"]["Output"] == odd
    with zipfile.ZipFile(tmp_path / "results.xlsx") as archive:
        for name in archive.namelist():
            for node in ElementTree.fromstring(archive.read(name)).iter():
                tag = node.tag.rpartition("}")[2]
                assert tag != "hyperlink" and (tag != "f" or node.text.startswith("Series!$"))


def test_replicates_gaps_and_infinities_keep_their_rows(tmp_path):
    charts = [
        chart([0, 1, 1, 2], measured=[1, 2, 3, np.inf], censoring=[0] * 4, predicted=[1] * 4),
        chart([1, 1.5], predicted=np.array([np.nan, 5])),
    ]
    rows = [row[:4] for row in alone(tmp_path, write_series, charts)["Series"].values][1:]
    expected = [(0, 1, 1, None), (1, 2, 1, None), (1, 3, 1, None), (1.5, None, None, 5)]
    assert rows == [*expected, (2, None, 1, None)]


@pytest.mark.parametrize("limit", ["series.MOST_ROWS", "grids.MOST_NUMBERS"])
def test_a_series_that_is_too_long_is_averaged_with_a_note(tmp_path, monkeypatch, limit):
    """Minute i reads i, so hour h has the mean 60 h + 29.5."""
    times = pd.date_range("2021-03-01", periods=1440, freq="min")
    charts = [chart(times, predicted=np.arange(1440.0))]
    charts.append(replace(chart([0, 0.001], predicted=[1, 2]), title="y", group="batch"))
    book = alone(tmp_path, write_series, charts)
    assert column(book["Series"], "x [g/m3]") == list(range(1440))
    assert column(book["Chart means"], "x [g/m3]") == approx(5 * np.arange(288) + 2)
    assert book["Charts"]._charts[0].series[0].yVal.numRef.f == "'Chart means'!$B$2:$B$289"
    monkeypatch.setattr(f"calib.report.workbook.{limit}", 30)
    sheet = alone(tmp_path, write_series, charts)["Series"]
    assert column(sheet, "x [g/m3]") == approx(60 * np.arange(24) + 29.5)
    assert column(sheet, "y [g/m3]")[:3] == [1, 2, None]
    assert column(sheet, "Time, averaged over 1 h")[5] == datetime.datetime(2021, 3, 1, 5)
    assert "AVERAGE of the values in the 1 h" in words(sheet)


def test_experiments_have_their_own_times_and_parameters(load, tmp_path):
    flask = {"influent": None, "initial": FLASK["initial"], "time": {"end": 1, "step": 0.5}}
    experiments = {
        "plant": {"time": {"end": 2, "step": 1}},
        "flask": flask | {"parameters": {"k": 2}},
    }
    calib.run(load(changed(DECAY_TANK, experiments=experiments)), tmp_path)
    book = opened(tmp_path)
    assert set(book.sheetnames) > REQUIRED and "scored nothing" in words(book["Scores"])
    rows = by(book["Parameters"], "Parameter")
    assert {k: (row["Default"], row["Value"]) for k, row in rows.items()} == {
        "plant.k": (1, 1),
        "flask.k": (1, 2),
    }
    assert column(book["Series"], "flask: Time [d]") == [0, 0.5, 1]
    assert column(book["Series"], "flask.tank.A [g/m3]") == approx(100 * np.exp([0, -1, -2]), 5e-3)
    effluent = by(book["Streams"], "Stream", Experiment="plant")["effluent"]
    assert effluent["A load [kg/d]"] == approx(1 / 3, rel=1e-4)


def test_without_scores_the_measurements_stand_beside_the_run(load, tmp_path):
    table = pd.DataFrame({"A": [3.0, 3.5, 3.2]}, days([0, 1, 2]))
    content = changed(DECAY_TANK, observations={"tank.A": "A"}, estimate={"k": {}}, steps=[])
    calib.run(load(changed(content, time={"step": 0.5}), table), tmp_path)
    book = opened(tmp_path)
    assert column(book["Series"], "tank.A, measured [g/m3]") == [3, None, 3.5, None, 3.2]
    assert column(book["Series"], "tank.A, simulated [g/m3]") == approx([10 / 3] * 5, rel=1e-4)
    assert "NOT fitted" in column(book["Parameters"], "Source")[0]


@pytest.fixture
def lock(monkeypatch):
    """As Windows treats a file that Excel has open."""

    def lock(path):
        rename = Path.replace

        def refuse(source, target):
            if path in (source, target):
                raise PermissionError(13, "Permission denied")
            return rename(source, target)

        monkeypatch.setattr(Path, "replace", refuse)

    return lock


def test_a_workbook_that_is_open_is_named_and_nothing_is_lost(tmp_path, lock, capsys):
    path, out = write_study(tmp_path, changed(DECAY_TANK, time={"end": 1})), tmp_path / "out"
    call("run", path, "--out", out)
    before = {file: file.read_bytes() for file in out.glob("*.*") if file.is_file()}
    write_study(tmp_path, changed(DECAY_TANK, time={"end": 1}, parameters={"k": 2}))
    lock(out / "results.xlsx")
    call("run", path, "--out", out, status=1)
    call("simulate", path, "--out", out / "results.xlsx", status=2)
    errors = [line for line in capsys.readouterr().err.splitlines() if line.startswith("error")]
    assert [("results.xlsx" in line, "open in Excel" in line) for line in errors] == [(1, 1)] * 2
    assert {file: file.read_bytes() for file in out.glob("*.*") if file.is_file()} == before
    [kept] = out.glob("unfinished-*")
    assert str(kept) in errors[0] and column(opened(kept)["Parameters"], "Value") == [2]


def test_a_users_own_workbook_of_that_name_is_kept(load, tmp_path):
    study, out = load(changed(DECAY_TANK, time={"end": 1})), tmp_path / "out"
    calib.run(study, out)
    first = (out / "results.xlsx").read_bytes()
    (out / "summary.json").unlink()
    calib.run(study, out)
    assert (out / "results.xlsx").read_bytes() == first
    pd.DataFrame({"mine": [1]}).to_excel(tmp_path / "results.xlsx")
    with pytest.raises(calib.InputError, match=r"results\.xlsx, which no earlier run wrote"):
        calib.run(study, tmp_path)
    assert column(opened(tmp_path).active, "mine") == [1]


def test_simulate_takes_a_calibration_and_then_any_changes(fitted, tmp_path, capsys):
    path, folder, table = fitted
    k, out = (10 / table["A"][:40].mean() - 1) / 2, tmp_path / "run.XLSX"
    call("simulate", path, "--calibration", folder, "--set", "influent.flow=50", "--out", out)
    book = opened(out)
    assert column(book["Series"], "tank.A [g/m3]") == approx([10 / (1 + 4 * k)] * 60, rel=1e-3)
    assert "saved calibration" in capsys.readouterr().out and len(book["Charts"]._charts) == 1
    rows = by(book["Parameters"], "Parameter")
    assert (rows["influent.flow"]["Default"], rows["influent.flow"]["Value"]) == (100, 50)
    assert rows["k"]["Value"] == approx(k, rel=1e-3) and "saved calibration" in rows["k"]["Source"]
    call("simulate", path, "--calibration", folder, "--set", "k=2", "--steady", "--out", out)
    assert row_of(opened(out)["Steady state"], "tank.A") == ["tank.A", "g/m3", approx(2)]


def test_a_calibration_is_converted_to_each_experiments_unit(tmp_path):
    """A = 10/(1 + 0.8 V/100) is read for V = 200 m3, which one experiment writes in litres."""
    content, table = measured_decay()
    name, litres = "plant.tanks.tank.volume", {"tanks": {"tank": {"volume": "150000 L"}}}
    content = changed(
        content,
        parameters={"k": 0.8},
        estimate={name: {"bounds": [100, 400]}},
        experiments={"a": {}, "b": {"plant": litres}},
        steps={"fit": {"starts": 1}},
    )
    path, out = write_study(tmp_path, content, table), tmp_path / "b.xlsx"
    call("run", path, "--out", tmp_path)
    call("simulate", path, "--calibration", tmp_path, "--experiment", "b", "--out", out)
    for book, unit, default, value in ((tmp_path, "m3", 200, 200), (out, "L", 150e3, 200e3)):
        row = by(opened(book)["Parameters"], "Parameter")[name]
        assert (row["Unit"], row["Default"], row["Value"]) == (unit, default, approx(value, 0.01))


def test_simulate_refuses_what_is_no_calibration_and_spares_one_that_is(fitted, tmp_path, capsys):
    path, folder, _ = fitted
    for arguments, message in (
        (["--calibration", tmp_path], "give the results folder of a run that fitted"),
        (["--calibration", folder, "--out", folder / "fit.nc"], "would be lost"),
        (["--out", tmp_path / "run.xls"], "ends in .nc, .csv or .xlsx"),
    ):
        call("simulate", path, *arguments, status=2)
        assert message in capsys.readouterr().err
