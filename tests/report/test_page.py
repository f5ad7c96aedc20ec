"""The report of a synthetic year of 15-minute data, in a real browser where there is one."""

import base64
import os
import time
from unittest import mock

import numpy as np
import pandas as pd
import pytest
from browser import CHROMIUM, opened
from plants import DECAY_TANK, changed, write_study

import calib

HOSTILE = '</script><script>document.title="taken"</script><b id=bold>{{7*7}} %{x}'
SERIES = [HOSTILE, *(f"probe {i}" for i in range(7))]
in_browser = pytest.mark.skipif(not CHROMIUM or os.name == "nt", reason="it needs Chromium and sh")


@pytest.fixture(scope="module")
def year(tmp_path_factory):
    folder, random = tmp_path_factory.mktemp("year"), np.random.default_rng(0)
    times = pd.date_range("2021-01-01", periods=365 * 96, freq="15min", name="time")
    columns = {f"A{i}": 10 / 2.6 + random.normal(0, 0.3, len(times)) for i in range(len(SERIES))}
    table = pd.DataFrame(columns | {"Q": random.uniform(50, 150, len(times))}, times).round(3)
    content = changed(
        DECAY_TANK,
        influent__flow="Q",
        parameters={"k": 0.8},
        observations={
            name: {"output": "tank.A", "column": f"A{i}"} for i, name in enumerate(SERIES)
        },
        periods={
            "calibration": ["2021-01-01", "2021-08-31"],
            HOSTILE: ["2021-09-01", "2021-12-31"],
        },
        steps={"validate": {"draws": 20}},
    )
    # A workbook of a million numbers takes long, and is not what is tested.
    with mock.patch("calib.steps.pipeline.run_workbook", return_value=b""):
        calib.run(calib.load_study(write_study(folder, content, table)), folder)
    return folder / "report.html", table


def test_a_year_of_eight_probes_stays_under_15_mb_and_opens_with_them(year):
    text = year[0].read_text(encoding="utf-8")
    assert year[0].stat().st_size < 15e6
    assert text.index("<nav>") < text.index('id="chart-8"') < text.index(">Findings</h2>")
    assert HOSTILE not in text


@in_browser
def test_zoom_and_hover_offline_in_any_time_zone(year, tmp_path):
    path, table = year
    with opened(path, tmp_path, "Asia/Shanghai") as page:
        assert page.value("document.title") == "study" and not page.value("!!window.bold")
        assert page.value("document.querySelector('h3').firstChild.data.trim()") == HOSTILE
        box = page.value(
            "document.querySelector('#chart-1 .nsewdrag').getBoundingClientRect().toJSON()"
        )
        assert box["bottom"] < 800
        x, y = box["x"] + box["width"] / 2, box["y"] + box["height"] / 2
        measured = "document.getElementById('chart-8').data.find(t => t.name == 'measured')"
        assert page.value(measured) is None

        page.mouse("Pressed", x - 8, y, 1)
        page.mouse("Moved", x, y, held=True)
        page.mouse("Moved", x + 8, y, held=True)
        page.mouse("Released", x + 8, y, 1)
        trace = page.until(measured)
        shown = pd.Series(trace["y"], pd.to_datetime(trace["x"]))
        assert 4 * 96 < len(shown) < 9 * 96 and pd.Timestamp("2021-07-02 12:00") in shown.index
        np.testing.assert_allclose(shown, table["A7"][shown.index], rtol=1e-4)

        page.mouse("Moved", x + 100, y)
        read = page.until(
            "[...document.querySelectorAll('#chart-1 .hoverlayer text')].map(t => t.textContent)"
        )
        stamp = pd.Timestamp(next(text for text in read if text.startswith("2021")))
        values = {text.split(" : ")[0]: text.split(" : ")[-1] for text in read}
        assert float(values["measured"]) == pytest.approx(table["A0"][stamp], abs=1e-3)
        assert float(values["flow"]) == pytest.approx(table["Q"][stamp], abs=0.06)

        # On a busy machine, two clicks can arrive too far apart to be a double one.
        for _ in range(20):
            for clicks in (1, 2) if page.value(measured) else ():
                page.mouse("Pressed", x, y, clicks)
                page.mouse("Released", x, y, clicks)
                time.sleep(0.5 * (clicks - 1))
        page.until(f"!{measured}")
        printed = base64.b64decode(page.send("Page.printToPDF", pageRanges="1")["data"])
        assert printed.startswith(b"%PDF") and len(printed) > 50_000
        assert not page.faults and page.requests <= {"file", "data"}
