"""The laws for what a whole run writes: its report's balances, and a calibration for later use."""

import html
import json
import re

import numpy as np
from plants import no_pictures
from random_studies.amounts import Moment
from sheets import by, opened

import calib
from tests.laws.calibrations import Question, can_be_fitted, has_a_unit
from tests.laws.case import listening
from tests.laws.comparison import SAME, assert_same, assert_same_outputs
from tests.laws.registry import law

# Each row of "Solids and nitrogen" that is one stream's load.
_LOADS = {
    "Solids wasted": ("waste", "TSS"),
    "Solids in the effluent": ("effluent", "TSS"),
    "Nitrogen wasted": ("waste", "TN"),
    "Nitrogen in the effluent": ("effluent", "TN"),
}
# The report rounds to three figures.
_ROUNDING = 0.005


def _has_balances(draft):
    return can_be_fitted(draft) and "waste" in draft.plant


def _simulated_balances(folder):
    """The cells of each row, in the columns of the simulation."""
    page = (folder / "report.html").read_text(encoding="utf-8")
    if not (table := re.search(r"Solids and nitrogen.*?</table>", page, re.DOTALL)):
        return {}
    rows = [
        re.findall(r"<t[dh][^>]*>(.*?)</t[dh]>", row, re.DOTALL) for row in table[0].split("<tr")
    ]
    return {html.unescape(row[0]).split(" (")[0]: row[2::2] for row in rows[2:] if row}


def _number(cell):
    return float(cell.replace(",", "").replace("−", "-").replace("–", "nan"))


@law("Phase", share=0.02, where=_has_balances)
def the_report_balances_the_whole_run(case):
    span = {"start": Moment(0), "end": Moment(case.draft.days), "step": 1}
    periods = {"calibration": [Moment(0), Moment(case.draft.days)]}
    plant = case.write("reported", case.draft.but(time=span, periods=periods))
    with listening(), no_pictures():
        calib.run(plant.study, out=case.folder / "reported")
    rows, fine = _simulated_balances(case.folder / "reported"), case.finely(plant)
    assert rows or case.draft.layout == "sbr", 'the report lacks "Solids and nitrogen"'
    for row, (place, variable) in _LOADS.items() if rows else ():
        load = fine.integral(fine.run[f"{place}.flow"] * fine.run[f"{place}.{variable}"]) / 1000
        found = _number(rows[row][0]) / plant.size
        assert_same(f'"{row}"', found, load / case.draft.days, SAME + _ROUNDING)
    summary = json.loads((case.folder / "reported/summary.json").read_text(encoding="utf-8"))
    if case.draft.get("plant.settler.type") != "takacs":
        for thing, terms in summary.get("closure", {}).items():
            assert_same(f"the run's own gap in {thing}", terms["gap"], 0, 0, SAME)


@law("Phase", share=0.03)
def the_workbook_has_the_integrals_of_the_run(case):
    span = {"start": Moment(0), "end": Moment(case.draft.days), "step": 1}
    plant = case.write("book", case.draft.but(time=span, steps=[]))
    with listening(), no_pictures():
        calib.run(plant.study, out=case.folder / "book")
    book, fine = opened(case.folder / "book"), case.finely(plant)
    streams = by(book["Streams"], "Stream", Period="whole run")
    assert "effluent.flow" not in fine.run or {"influent", "effluent"} <= streams.keys()
    for place, row in streams.items():
        for name in ("COD", "TN", "TSS"):
            if f"{place}.{name}" in fine.run:
                load = fine.integral(fine.run[f"{place}.flow"] * fine.run[f"{place}.{name}"])
                found = 1000 * row[f"{name} load [kg/d]"] / plant.size
                assert_same(f"the load of {place}.{name}", found, load / case.draft.days)
    closures = by(book["Balances"], "Term", Period="whole run")["Closure"]
    for title, gap in closures.items() if case.draft.get("plant.settler.type") != "takacs" else ():
        if title and title.endswith("[kg/d]"):
            assert_same(f"the workbook's gap in {title}", gap, 0, 0, SAME)


@law("Units", share=0.015, where=can_be_fitted)
def a_saved_calibration_gives_the_same_plant_in_other_units(case):
    """The later study has the readings of a further day, and no periods."""
    question = Question.drawn(case, "saved", has_a_unit(case.draft))
    earlier = question.study().but(periods=None)
    for record in earlier.content["observations"].values():
        column = record["column"]
        earlier.tables[column.table].values[column.name][-1] = np.nan
    first = case.write("first", earlier)
    later = case.write("later", question.draft.but(periods=None), case.in_other_units)
    with listening(), no_pictures():
        expected = calib.run(first.study, out=case.folder / "first")
        found = calib.run(later.study, case.folder / "later", calibration=case.folder / "first")
    what = f"with the saved {question.name}"
    assert_same_outputs(what, later.read(found.simulation), first.read(expected.simulation))
    for row, cells in _simulated_balances(case.folder / "later").items():
        assert np.isfinite([_number(cell) for cell in cells]).all(), f'{what}, "{row}" is {cells}'
