"""Checks and summaries compare like with like. All values are synthetic."""

import numpy as np
import pandas as pd
import pytest
from plants import ONE_TANK, changed

from calib.inputs.quality.survey import survey
from calib.problem import Problem
from calib.report.overview import overview_tables
from calib.study.plant.totals import totals_of
from calib.tables import TableOptions, load_table

DAYS = pd.date_range("2023-03-01", periods=60, name="date")
# A wet month, and then a dry one.
FLOW = pd.Series(np.repeat([20_000.0, 10_000.0], 30), DAYS)
DRY = FLOW < 15_000


def plant(observations, **keys):
    return ONE_TANK | {
        "influent": ONE_TANK["influent"] | {"flow": "Q_in"},
        "plant": ONE_TANK["plant"] | {"waste": {"flow": 200}} | keys,
        "observations": observations,
    }


def said(checks, start):
    return [(one.text.split(": ")[1][:5], one.warning) for one in checks if start in one.text]


@pytest.fixture
def surveyed(tmp_path):
    def surveyed(**columns):
        pd.DataFrame(columns).to_csv(tmp_path / "log.csv")
        return survey(load_table(tmp_path / "log.csv", TableOptions()))

    return surveyed


@pytest.mark.parametrize(
    ("inlet", "outlet", "verdict"),
    [
        (FLOW, FLOW[DRY], [("100 %", False)]),
        (FLOW.drop(DAYS[30:59]), FLOW, [("100 %", False)]),
        (FLOW, 0.8 * FLOW[DRY], [("80 % ", True)]),
        (FLOW.drop(DAYS[30:59]), FLOW[DAYS[35:50]], []),
    ],
)
def test_flows_are_compared_on_the_days_that_have_both(load, surveyed, inlet, outlet, verdict):
    table = pd.DataFrame({"Q_in": inlet, "Q_out": outlet - 200})
    assert said(load(plant({"effluent.flow": "Q_out"}), table).checks, "Flow bal") == verdict
    assert said(surveyed(Q_in=inlet, Q_out=outlet), "Flow bal") == verdict


def test_an_outlet_that_is_logged_by_day_only(surveyed):
    hours = pd.date_range("2023-03-01", periods=72, freq="h", name="time")
    flow = pd.Series(np.where(hours.hour < 8, 4000, 12_000), hours)
    assert said(surveyed(Q_in=flow, Q_out=flow[flow > 5000]), "Flow bal") == [("100 %", False)]


@pytest.mark.parametrize("kind", ["inflows", "dosing"])
def test_all_water_that_enters_counts(load, kind):
    side = {kind: {"side": {"to": "tank", "flow": 3000, "components": {"S_S": 200}}}}
    table = pd.DataFrame({"Q_in": FLOW, "Q_out": FLOW + 2800})
    study = load(plant({"effluent.flow": "Q_out"}, **side), table)
    assert said(study.checks, "Flow bal") == [("100 %", False)]


def test_wastage_without_a_meter_is_no_lost_water(load):
    """A sludge age of 4 d takes up to 12,960/4 = 3,240 m3/d of the mean 15,000."""
    for lost, flagged in ((3000, False), (6000, True)):
        table = pd.DataFrame({"Q_in": FLOW, "Q_out": FLOW - lost})
        study = load(plant({"effluent.flow": "Q_out"}, waste={"srt": 4}), table)
        assert said(study.checks, "Flow bal")[0][1] == flagged


def test_meters_side_by_side_and_side_streams_in_a_table(surveyed):
    for columns in (
        {"Q_in_1": FLOW / 2, "Q_in_2": FLOW / 2},
        {"Q_in": FLOW - 3000, "Q_dairy": 0 * FLOW + 3000, "Q_recycle": 3 * FLOW},
    ):
        assert said(surveyed(**columns, Q_out=FLOW), "Flow bal") == [("100 %", False)]


def test_solids_are_compared_while_both_are_sampled(load):
    """At a return ratio of 0.6 the underflow has nearly 1.6/0.6 times the tank's solids."""
    tank = pd.Series(np.where(np.arange(60) < 20, 6000.0, 2000.0), DAYS)
    underflow = (tank * (1.6 * FLOW) / (0.6 * FLOW + 200))[40::7]
    table = pd.DataFrame({"Q_in": FLOW, "MLSS": tank[::7], "RAS": underflow})
    study = load(plant({"tank.TSS": "MLSS", "underflow.TSS": "RAS"}), table)
    assert said(study.checks, "Solids bal") == [("100 %", False)]


def test_the_summaries_are_of_what_is_run_and_measured(load):
    table = pd.DataFrame({"Q_in": FLOW, "Q_out": FLOW[DRY] - 200})

    def rows(start, end):
        content = changed(plant({"effluent.flow": "Q_out"}), time={"start": start, "end": end})
        study = load(content, table)
        predicted = {
            "effluent.flow": Problem(study, study.observations).predict_one(np.empty(0)).mean()
        }
        tables = overview_tables(study, study.simulate(), totals_of(study, {}), predicted)
        return {one.title.split(",")[0]: one.rows[0] for one in tables}

    assert rows("2023-04-11", "2023-04-20")["Inputs"][3:] == ["10", "10,000", "10,000", "10,000"]
    across = rows("2023-03-26", "2023-04-04")
    assert across["Inputs"][3:] == ["10", "10,000", "15,000", "20,000"]
    assert across["Observations"][4:6] == ["9,800", "9,800"]
