"""The page in real Chromium, as an engineer would use it. The export is synthetic."""

import json

import openpyxl
import pandas as pd
import pytest
from browser import CHROMIUM
from plants import ROOT, command
from serving import browsing, serving, settled

pytestmark = pytest.mark.skipif(not CHROMIUM, reason="Chromium is not installed")
MARKUP = "<img src=x onerror=document.title='run'>"
UNLABELLED = """() => [...document.querySelectorAll('input,select,textarea,button,[role=button]')]
    .filter((one) => !(one.ariaLabel || one.labels?.length || one.textContent.trim()))
    .map((one) => one.outerHTML)"""


def go(page, screen):
    page.get_by_role("link", name=screen).press("Enter")
    assert settled(page).evaluate(UNLABELLED) == []


def press(page, name):
    page.get_by_role("button", name=name, exact=True).press("Enter")
    settled(page)


def field(page, label, kind="input"):
    return page.get_by_label(label, exact=True).and_(page.locator(kind))


def enter(page, label, text):
    field(page, label).fill(str(text))
    page.keyboard.press("Enter")
    settled(page)


def choose(page, label, option):
    field(page, label, "select").select_option(option)
    settled(page)


def drag(page, column, start, end):
    plot = page.get_by_label(f"{column} over time")
    plot.scroll_into_view_if_needed()
    area = plot.locator(".nsewdrag").bounding_box()
    page.mouse.move(area["x"] + start * area["width"], area["y"] + 30)
    page.mouse.down()
    page.mouse.move(area["x"] + end * area["width"], area["y"] + 30, steps=4)
    page.mouse.up()
    page.wait_for_timeout(200)
    settled(page)


def test_from_a_raw_export_to_a_validated_model_and_its_workbook(tmp_path):
    export = pd.read_csv(ROOT / "studies" / "tutorial" / "export.csv")[:120]
    export.assign(**{MARKUP: range(120)}).to_csv(tmp_path / "export.csv", index=False)
    with serving(tmp_path / "plant") as app, browsing(app) as page:
        page.set_input_files("input[type=file]", tmp_path / "export.csv")
        page.get_by_role("heading", name=MARKUP).wait_for()
        choose(settled(page), "Role 1 of Eff NOx-N", "")
        choose(page, "Role 1 of Eff NOx-N", "observations.effluent.NOx")
        page.get_by_label("excludes values").check()
        drag(page, "MLSS", 0.25, 0.33)
        [exclusion] = app.ask("state")["content"]["exclude"]
        ends = (pd.to_datetime(exclusion["period"]) - pd.Timestamp("2025-01-01")).days
        assert exclusion["columns"] == ["MLSS"] and list(ends) == pytest.approx([30, 40], abs=5)

        go(page, "Plant")
        enter(page, "plant › tanks › aerobic › volume", -1)
        assert field(page, "plant › tanks › aerobic › volume").get_attribute("aria-invalid")
        enter(page, "plant › tanks › aerobic › volume", 7000)
        press(page, "Edit anoxic")
        enter(page, "plant › tanks › anoxic › volume", 3000)
        press(page, "Edit internal")
        press(page, "Remove plant › recycles")
        press(page, "Edit waste")
        enter(page, "plant › waste › flow: scale", 0.77)
        press(page, "Undo")
        press(page, "Redo")

        go(page, "Check")
        scores = page.locator(".scores").all_inner_texts()
        field(page, "mu_A").press("PageDown")
        assert settled(page).locator(".scores").all_inner_texts() != scores
        page.reload()
        press(settled(page), "Keep these values")
        assert 0.5 < app.ask("state")["content"]["parameters"]["mu_A"] < 0.8

        go(page, "What if")
        enter(page, "Add a scenario", MARKUP)
        choose(page, f"Add a change to {MARKUP}", "influent.flow")
        enter(page, "Add to limits", "permit")
        go(page, "Calibrate")
        press(page, "Run the calibration")
        page.get_by_role("heading", name="Verdict").or_(page.get_by_text("It failed")).wait_for()
        assert "the model HOLDS" in page.inner_text("main")
        with page.expect_download() as workbook:
            page.get_by_role("link", name="Download the workbook").click()
        workbook.value.save_as(tmp_path / "handed in.xlsx")
        with page.expect_popup() as report:
            page.get_by_role("link", name="Read the report").click()
        report.value.locator("body[data-charts]").wait_for()
        go(page, "What if")
        page.get_by_label("effluent.NH4 in each scenario").locator("path.js-fill").first.wait_for(
            state="attached"
        )
        assert MARKUP in page.inner_text("main") and page.title() == "plant · calib"
        assert page.faults == []
    assert "Parameters" in openpyxl.load_workbook(tmp_path / "handed in.xlsx").sheetnames
    done = command("run", tmp_path / "plant" / "study.yaml", "--out", tmp_path / "again")
    assert done.returncode == 0, done.stderr
    ours, theirs = (
        json.loads((tmp_path / folder / "summary.json").read_text(encoding="utf-8"))
        for folder in ("plant/results/plant", "again")
    )
    for part in ("fit", "posterior", "validation", "prediction"):
        assert ours[part] == theirs[part], part


def test_an_ambiguous_file_asks_its_question_and_an_outside_edit_shows(tmp_path):
    rows = [f"{day}/{month}/2024,{9000 + day}\n" for day, month in ((1, 2), (3, 4), (5, 6), (7, 8))]
    (tmp_path / "log.csv").write_text("Date,Influent flow (m3/d)\n" + "".join(rows))
    with serving(tmp_path / "plant") as app, browsing(app, "dark") as page:
        page.set_input_files("input[type=file]", tmp_path / "log.csv")
        choose(page, "date order", "day-first")
        press(page, "Read it so")
        study = tmp_path / "plant" / "study.yaml"
        assert "date_order: day-first" in study.read_text(encoding="utf-8")
        go(page, "File")
        study.write_text("# Edited elsewhere.\n" + study.read_text(encoding="utf-8"), "utf-8")
        page.wait_for_function(
            "() => document.querySelector('textarea').value.includes('elsewhere')"
        )
        assert page.faults == []
