import numpy as np
import pandas as pd
import pytest
import xarray as xr
from plants import (
    DECAY_TANK,
    ROOT,
    TWO_TANKS,
    changed,
    daily_log,
    measured_decay,
    revised,
    write_study,
)

import calib


def test_shapes_of_results(load):
    table = daily_log()
    study = load(TWO_TANKS, table)
    one = study.simulate({"mu_A": 0.6}, outputs=["effluent.S_NH"])
    assert list(one) == ["effluent.S_NH"] and one["effluent.S_NH"].dims == ("time",)
    np.testing.assert_array_equal(one["time"], table.index)
    many = study.simulate({"mu_A": np.linspace(0.4, 0.8, 5), "b_A": 0.1})
    assert many["aerobic.OUR"].dims == ("sample", "time")
    steady = study.steady_state({"mu_A": 0.6})
    assert list(steady) == list(many) and not steady.dims
    assert study.steady_state({"mu_A": [0.6]})["effluent.S_NH"].dims == ("sample",)


@pytest.mark.parametrize(
    ("name", "value", "written"),
    [
        ("mu_A", 0.5, {"parameters": {"mu_A": 0.5}}),
        ("mu_A.theta", 1.2, {"parameters": {"mu_A.theta": 1.2}}),
        ("plant.tanks.aerobic.kLa", 120, {"plant__tanks__aerobic__kLa": 120}),
        ("plant.tanks.anoxic.volume", 900, {"parameters": {"plant.tanks.anoxic.volume": 900}}),
        ("influent.fractions.X_I", 0.3, {"influent__fractions__X_I": 0.3}),
        ("influent.COD.scale", 1.2, {"influent__COD": {"column": "COD", "scale": 1.2}}),
    ],
)
def test_a_dotted_name_does_what_editing_the_study_does(load, name, value, written):
    study = load(TWO_TANKS, daily_log())
    edited = load(changed(TWO_TANKS, **written), daily_log()).simulate()
    xr.testing.assert_allclose(study.simulate({name: value}), edited)
    assert not np.allclose(study.simulate()["effluent.TN"], edited["effluent.TN"], rtol=1e-3)


def test_units_are_converted(load):
    table = pd.DataFrame({"q": [100 / 24] * 2, "T": [86, 86]}, pd.Index([0, 1], name="day"))
    content = changed(
        DECAY_TANK,
        temperature={"column": "T", "unit": "°F"},
        influent__flow={"column": "q", "unit": "m3/h"},
        plant__tanks__tank__volume={"value": 0.2, "unit": "ML"},
    )
    assert load(content, table).steady_state()["tank.A"] == pytest.approx(10 / (1 + 2 * 1.07**10))


@pytest.mark.parametrize(
    ("interpolation", "flow", "concentration"),
    # Linear: Q = 100 + 10 t and A = t, so the mean load over 30 days is 1500 + 3000.
    [("hold", 200, (200 * 10 + 300 * 20) / 600), ("linear", 250, 4500 / 250)],
)
def test_the_start_is_the_flow_weighted_mean_of_30_days(load, interpolation, flow, concentration):
    days = pd.Index([0, 10, 20, 30, 40], name="day")
    table = pd.DataFrame({"Q": 100 + 10 * days, "A": days}, days)
    influent = {"flow": "Q", "components": {"A": "A"}, "interpolation": interpolation}
    study = load(changed(DECAY_TANK, influent=influent), table)
    expected = concentration / (1 + 200 / flow)
    assert study.steady_state()["tank.A"] == pytest.approx(expected)
    assert study.simulate()["tank.A"][0] == pytest.approx(expected)


def test_a_period_includes_the_whole_of_its_last_date(load):
    times = pd.date_range("2021-03-01", "2021-03-03 18:00", freq="6h", name="time")
    periods = {
        "calibration": ["2021-03-01", "2021-03-02"],
        "test": ["2021/3/3", "2021-03-03 06:00"],
    }
    content = changed(DECAY_TANK, observations={"tank.A": "A"}, periods=periods)
    scores = calib.validate(load(content, pd.DataFrame({"A": 3.0}, times)))
    assert scores["n"].values.ravel().tolist() == [8, 2]


def test_a_long_gap_in_the_inputs_is_reported(load):
    table = daily_log(30).drop(pd.date_range("2021-03-10", "2021-03-20"))
    assert any("2021-03-09 and 2021-03-21" in line for line in load(TWO_TANKS, table).notices)


def test_data_dir_is_searched_first(tmp_path):
    path = write_study(tmp_path, TWO_TANKS, daily_log())
    (tmp_path / "other").mkdir()
    daily_log().assign(Q=12345.0).to_csv(tmp_path / "other" / "log.csv")
    assert calib.load_study(path, tmp_path / "other").steady_state()["influent.flow"] == 12345


def test_the_shipped_henan_study_reads_the_same_numbers_as_the_tidy_table(shared):
    shipped = calib.load_study(ROOT / "studies/henan/study.yaml", shared / "data/henan")
    tidy = calib.load_study(shared / "studies/henan.yaml")
    plain = {"smoothing": None, "components": None, "ISS": None}
    plain["fractions"] = tidy.document.content["influent"]["fractions"]
    influent = changed(shipped.document.content["influent"], **plain)
    xr.testing.assert_equal(
        revised(shipped, influent=influent, estimate={}, steps=[]).simulate(), tidy.simulate()
    )
    for ours, theirs in zip(shipped.observations, tidy.observations, strict=True):
        np.testing.assert_array_equal([ours.days, ours.values], [theirs.days, theirs.values])


def test_a_value_replaces_a_series_and_an_offset_shifts_it(load):
    study = load(TWO_TANKS, daily_log())
    assert (study.simulate({"temperature": 10})["plant.temperature"] == 10).all()
    colder = study.simulate({"temperature.offset": -2})["plant.temperature"]
    np.testing.assert_allclose(colder, daily_log()["T"] - 2)


def test_a_number_may_be_typed_with_its_unit(load):
    typed = changed(
        TWO_TANKS, plant__return_sludge__ratio="100%", plant__tanks__anoxic__volume="3 ML"
    )
    xr.testing.assert_allclose(
        *(load(one, daily_log()).steady_state() for one in (typed, TWO_TANKS))
    )


def test_unusual_numbers_get_a_notice(load):
    slips = changed(TWO_TANKS, temperature=59, parameters__Y_H=67, plant__return_sludge__ratio=60)
    notices = " ".join(load(slips, daily_log()).notices)
    assert all(f"{slip}, outside" in notices for slip in ("ture is 59", "Y_H is 67", "ratio is 60"))


def test_a_fit_can_be_simulated_as_it_is(load):
    study = load(*measured_decay())
    fitted = calib.fit(study)
    expected = study.steady_state({"k": fitted["value"].item()})
    for form in (fitted, fitted["value"], fitted["value"].to_series()):
        xr.testing.assert_equal(study.steady_state(form), expected)
    with pytest.raises(calib.InputError, match="load_study"):
        calib.fit("study.yaml")
