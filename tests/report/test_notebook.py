"""What a notebook shows of a study and of its run. The data are synthetic."""

import base64
import pickle
import re
from html import unescape

import pytest
from plants import ROOT, changed, measured_decay

import calib

ODD = "<script>alert(1)</script> & <b>$5$"


def rows_in(html):
    cells = (
        re.findall("<t[dh][^>]*>(.*?)</t[dh]>", row) for row in re.findall("<tr>.*</tr>", html)
    )
    return [[unescape(cell) for cell in row] for row in cells]


def test_a_study_shows_its_plant_estimates_observations_and_data(load):
    content, log = measured_decay()
    observed = {ODD: {"output": "tank.A", "column": "A"}}
    html = load(changed(content, name=ODD, observations=observed), log)._repr_html_()
    [drawing] = re.findall('base64,([^"]+)', html)
    assert "200 m3" in base64.b64decode(drawing).decode()
    rows = {row[0]: row for row in rows_in(html)}
    assert rows["k"] == ["k", "1/d", "uniform", "0.1", "1", "5"]
    assert rows[ODD][-3:] == [f"{log['A'].mean():.3g}", "40", "20"] and rows["A"][2] == "60"
    assert "<script" not in html and "<b>" not in html and "mathjax_ignore" in html


def test_each_experiment_has_its_diagram():
    study = calib.load_study(ROOT / "tests/release/764cd32/studies/experiments.yaml")
    assert study._repr_html_().count("<img") == len(study.experiments) > 1


def test_a_run_shows_its_verdict_estimates_and_scores(load):
    content, log = measured_decay()
    results = calib.run(load(changed(content, steps={"fit": {}, "validate": {"draws": 20}}), log))
    html = results._repr_html_()
    rows = {row[0]: row for row in rows_in(html)}
    assert float(rows["k"][3]) == pytest.approx(0.8, abs=0.01)
    assert rows["tank.A"][2] == "20" and float(rows["tank.A"][3]) == pytest.approx(0.05, abs=0.02)
    head, *verdict = repr(results).splitlines()
    assert head.endswith("fit, validate>") and verdict[-1].startswith("Next") and len(verdict) < 8
    assert all(line in unescape(html) for line in verdict)
    assert pickle.loads(pickle.dumps(results))._repr_html_() == html


def test_no_style_reaches_beyond_the_view_or_fixes_the_colour_of_text():
    css = re.sub(r"/\*.*?\*/", "", (ROOT / "calib/report/notebook.css").read_text(encoding="utf-8"))
    rules = re.findall(r"([^{}]+){([^}]*)}", css)
    assert len(rules) > 10
    for selector, body in rules:
        assert re.fullmatch(r"\.calib-view( [^,+~]+)?", re.sub(r"\(.*\)", "", selector).strip())
        assert re.findall(r"(?<![-\w])color: (\w+|#)", body) in ([], ["inherit"])
        assert all(re.fullmatch(r"none|#\w{8}", x) for x in re.findall("background: (.*?);", body))
