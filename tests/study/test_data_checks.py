import numpy as np
import pandas as pd
import pytest
from plants import ROOT, TWO_TANKS, changed, daily_log, revised
from scipy.stats import chi2

import calib
from calib import InputError

OBSERVED = changed(TWO_TANKS, observations={"aerobic.TSS": "MLSS"})


def faulty_log():
    table = daily_log(40).assign(MLSS=np.random.default_rng(0).normal(4000, 60, 40))
    table.loc["2021-03-10", "MLSS"] = 40000
    table.loc["2021-03-20", "COD"] = 9000
    table.loc["2021-03-25", "TN"] = 15
    return table


def test_flags_remove_nothing(load):
    study = load(OBSERVED, faulty_log())
    flags = " ".join(check.text for check in study.checks if check.warning)
    assert all(date in flags for date in ("2021-03-10", "2021-03-20", "2021-03-25"))
    assert study.observations[0].values.max() == 40000
    assert study.simulate()["influent.COD"].max() == pytest.approx(9000)


@pytest.mark.parametrize(
    ("exclude", "measurements", "held"),
    [
        (["spikes"], 39, {"COD": 20}),
        ({"rule": "spikes", "columns": "MLSS"}, 39, {}),
        ("impossible", 40, {"TN": 25, "NH4": 25}),
        ([{"period": ["2021-03-08", "2021-03-10"], "columns": ["MLSS"]}], 37, {}),
        ([{"period": ["2021-03-20", "2021-03-20"]}], 39, {"COD": 20, "TN": 20, "NH4": 20}),
    ],
)
def test_exclusions(load, exclude, measurements, held):
    table = faulty_log()
    study = load(changed(OBSERVED, exclude=exclude), table)
    assert len(study.observations[0].values) == measurements
    for name in ("COD", "TN", "NH4"):
        expected = (
            table[name].mask(table.index == f"2021-03-{held[name]}")
            if name in held
            else table[name]
        )
        np.testing.assert_array_equal(
            study.simulator.timeline.series[f"influent.{name}"].values, expected.dropna()
        )
    assert any(notice.startswith("Excluded as the study asks") for notice in study.notices)


@pytest.mark.parametrize(
    ("exclude", "message"),
    [
        ({"rule": "spikes", "columns": ["MLS"]}, 'did you mean "MLSS"'),
        ({"period": ["2020-01-01", "2022-01-01"]}, "leaves nothing"),
        ("spike", 'did you mean "spikes"'),
    ],
)
def test_a_wrong_exclusion(load, exclude, message):
    with pytest.raises(InputError, match=rf"study.yaml:\d+: .*{message}"):
        load(changed(OBSERVED, exclude=exclude), faulty_log())


@pytest.mark.parametrize(
    ("fill", "expected"),
    # The load goes from 400,000 to 1,000,000 g/d in three days.
    [("hold", [400, 400]), ("linear", [1300 / 3, 1400 / 3]), ("load", [600 / 4, 800 / 0.8])],
)
def test_sparse_samples_are_filled_by_the_stated_rule_and_observations_never(load, fill, expected):
    table = daily_log(4).assign(Q=[1000, 4000, 800, 2000], COD=[400, np.nan, np.nan, 500])
    study = load(changed(OBSERVED, influent__fill=fill), table.assign(MLSS=table["COD"]))
    np.testing.assert_allclose(study.simulate()["influent.COD"], [400, *expected, 500])
    assert any("2 of influent.COD" in notice for notice in study.notices)
    assert len(study.observations[0].values) == 2


def test_the_sludge_age_of_the_data_is_set_against_the_studys(load):
    content = changed(
        OBSERVED, observations={"aerobic.TSS": "MLSS", "waste.flow": "Qw", "waste.TSS": "Xw"}
    )
    study = load(content, daily_log().assign(MLSS=4000, Qw=150, Xw=8000))
    assert any("age of 30 d. The study's is 15 d" in c.text and c.warning for c in study.checks)


def test_calumet_is_read_from_the_workbook_itself(shared):
    folder = shared / "data/calumet"
    study = calib.load_study(ROOT / "studies/calumet/study.yaml", folder)
    sheets = pd.read_excel(
        folder / "performance_data.xlsx", ["batteryB", "pe"], index_col=0, engine="openpyxl"
    )
    battery, settled = (sheet.loc["2021-06-01":"2021-11-30"] for sheet in sheets.values())
    run = study.simulate()
    for output, column in (
        ("influent.flow", "flow_in"),
        ("plant.return_flow", "flow_ras"),
        ("waste.flow", "flow_waste"),
    ):
        np.testing.assert_allclose(run[output], 3785.411784 * battery[column])
    sampled = settled["BOD"].dropna()
    filled = changed(study.document.content["influent"], smoothing=None, fill="load")
    cod = revised(study, influent=filled).simulate()["influent.COD"]
    np.testing.assert_allclose(cod.sel(time=sampled.index.values), 2 * sampled)
    ammonium = study.observations[0]
    # The tidy sheet writes these as 0.195, and leaves two of them blank.
    days = run["time"].values[ammonium.days.astype(int)]
    np.testing.assert_array_equal(ammonium.censoring < 0, ~(battery["NH3"][days] >= 0.3))
    fitted = calib.fit(study)
    # The fit is poor, but a likelihood-ratio test must prefer it to the start.
    gain = fitted.attrs["log_likelihood"] - fitted.attrs["log_likelihood_start"]
    assert 2 * gain > chi2.isf(0.001, fitted.sizes["parameter"])
