"""The raw series of a synthetic log, as a figure and as a page."""

import base64
import json
import re
import zlib

import numpy as np
import pandas as pd
import pytest
from browser import CHROMIUM, opened
from matplotlib.dates import date2num
from plants import write_study

import calib
from calib.cli import main
from calib.report import data_plots
from calib.report.raw_series import MARKS, of_study

NAME = "NH4 <b>$x_$</b>"
STUDY = {
    "model": "asm1",
    "exclude": [
        {"above": 50_000, "columns": ["Q"]},
        {"period": ["2021-03-11", "2021-03-12"], "columns": [NAME]},
        {"rule": "spikes", "columns": [NAME]},
    ],
    "influent": {"flow": "Q", "components": {"S_NH": 30}},
    "plant": {"tanks": {"tank": {"volume": 5000, "DO": 2}}},
    "observations": {"tank.NH4": {"column": NAME}},
    "periods": {
        "calibration": ["2021-03-01", "2021-03-31"],
        "validation": ["2021-04-01", "2021-04-29"],
    },
}


def log():
    random, times = np.random.default_rng(0), pd.date_range("2021-03-01", periods=60, name="date")
    frame = pd.DataFrame({"pH": 7, NAME: 2, "Q": 9000}, times) * random.uniform(0.95, 1.05, (60, 3))
    frame.loc["2021-03-05", "Q"], frame.loc["2021-03-20", NAME] = 900_000, 30
    frame.loc["2021-04-10":"2021-04-20", "pH"] = 7
    return frame


def days_marked(series, mark):
    code = list(MARKS).index(mark) + 1
    return [f"{time:%m-%d}" for time in pd.DatetimeIndex(series.times[series.marks == code])]


def test_excluded_values_come_back_marked_and_unused_columns_are_checked_too(load):
    flow, ammonium, acidity = of_study(load(STUDY, log()))
    assert (flow.uses, ammonium.uses, acidity.uses) == (("influent.flow",), ("tank.NH4",), ())
    for series in (flow, ammonium, acidity):
        assert series.values == pytest.approx(log()[series.name].to_numpy())
    assert days_marked(flow, "excluded") == ["03-05"] and flow.scale[1] < 10_000
    assert days_marked(ammonium, "excluded") == ["03-11", "03-12", "03-20"]
    assert days_marked(acidity, "stuck") == [f"04-{day}" for day in range(10, 21)]


def test_a_resampled_table_is_shown_as_its_file_has_it(tmp_path):
    log().to_csv(tmp_path / "log.csv")
    content = STUDY | {"data": {"log": {"file": "log.csv", "resample": "2 d"}}}
    flow, ammonium, _ = of_study(calib.load_study(write_study(tmp_path, content)))
    assert len(flow.values) == 60 and days_marked(flow, "excluded") == ["03-05"]
    # The rule takes out a mean, and so both of its days.
    assert days_marked(ammonium, "excluded") == ["03-11", "03-12", "03-19", "03-20"]


def test_the_figure_has_a_panel_for_each_series(load):
    panels = calib.plots.data(load(STUDY, log())).axes
    assert [one.get_title("left").partition(":")[0] for one in panels] == ["Q", NAME, "pH"]
    [crosses] = [line for line in panels[1].lines if line.get_label() == "excluded"]
    assert len(crosses.get_xdata()) == 3
    starts = {patch.get_label(): patch.get_x() for patch in panels[2].patches}
    assert starts == {k: date2num(np.datetime64(x[0])) for k, x in STUDY["periods"].items()}


def plotted(path, *options, status=0):
    with pytest.raises(SystemExit, match=f"^{status}$"):
        main(["data", str(path), "--plot", str(path.with_name("data.html")), *options])
    return path.with_name("data.html")


def test_a_long_record_is_thinned_but_keeps_its_peaks_and_says_so(tmp_path, monkeypatch):
    monkeypatch.setattr(data_plots, "_IN_PAGE", 3000)
    values = np.random.default_rng(1).uniform(1, 2, 20_000)
    values[[777, 12_345]] = 2.25, 0.75
    times = pd.date_range("2021-01-01", periods=len(values), freq="5min", name="time")
    pd.DataFrame({"DO": values}, times).to_csv(tmp_path / "log.csv")
    text = plotted(tmp_path / "log.csv").read_text("utf-8")
    data = json.loads(re.search(r'id="chart-data">(.*?)</script>', text)[1])
    packed = zlib.decompress(base64.b64decode(data["arrays"][data["charts"][0]["values"]]))
    kept = np.frombuffer(np.frombuffer(packed, np.uint8).reshape(8, -1).T.tobytes())
    assert len(kept) < 3100 and (kept.min(), kept.max()) == (0.75, 2.25) and "thinned" in text


def test_bad_requests_are_refused_and_lose_nothing(tmp_path, capsys):
    log().to_csv(tmp_path / "data.html")
    before = plotted(tmp_path / "data.html", status=2).read_text("utf-8")
    assert before.startswith("date,") and "is an input" in capsys.readouterr().err
    plotted(write_study(tmp_path, STUDY, log()), "--sheet", "lab", status=2)
    assert 'under "data"' in capsys.readouterr().err
    plotted(tmp_path / "log.csv", "--plot", str(tmp_path / "log.png"), status=2)
    assert "ends in .html" in capsys.readouterr().err


@pytest.mark.skipif(not CHROMIUM, reason="Chromium is not installed")
def test_the_page_works_offline_and_draws_only_what_is_in_view(tmp_path):
    wide = log().assign(**{f"level {i}": np.arange(60) % 7 for i in range(30)})
    with opened(plotted(write_study(tmp_path, STUDY, wide)), tmp_path / "profile") as page:
        first, last = (f"document.getElementById('chart-{i}')" for i in (1, 33))
        assert page.until(f"{first}.data?.find(x => x.name == 'excluded').customdata") == [900_000]
        assert page.value("document.querySelectorAll('h3')[1].textContent").startswith(NAME)
        assert not page.value(f"{last}.data")
        week = {"xaxis.range[0]": "2021-03-08", "xaxis.range[1]": "2021-03-15"}
        page.value(f"void Plotly.relayout({first}, {json.dumps(week)})")
        page.value("search.value = 'level 29'; search.oninput()")
        assert page.until(f"{last}.layout?.xaxis.range[0]").startswith("2021-03-08")
        assert page.value("count.textContent") == "1 of 33 shown"
        assert not page.faults and page.requests == {"file"}
