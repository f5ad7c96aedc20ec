import io

import numpy as np
import pandas as pd
import pytest
from bench import BOD_TABLE, titrate

from calib import CalibWarning, InputError, lab

DAYS = [1, 2, 4, 6, 8]


@pytest.mark.filterwarnings("ignore::calib.CalibWarning")
def test_the_nine_published_curves_and_only_03_29_is_flagged():
    for date, *bod, twenty, five, total, rate, bcod in pd.read_csv(io.StringIO(BOD_TABLE)).values:
        fitted = lab.fit_bod_curve(DAYS, bod)
        assert fitted.ultimate == pytest.approx(total, abs=1)
        assert fitted.rate == pytest.approx(rate, abs=0.01)
        assert fitted.bcod == pytest.approx(bcod, abs=2)
        assert bool(lab.biodegradable_cod(fitted, BOD5=five, BOD20=twenty).warnings) == (
            date == "03-29"
        )


def test_boxbod_is_certified(shared):
    fitted = lab.fit_bod_curve(*pd.read_csv(shared / "data/lab/boxbod.csv").values.T)
    assert [fitted.ultimate, fitted.rate] == pytest.approx([213.80940889, 0.54723748542], rel=1e-6)
    assert [fitted.stderr["ultimate"], fitted.stderr["rate"]] == pytest.approx(
        [12.354515176, 0.10455993237], rel=1e-5
    )


def test_the_routes_by_hand():
    routes = lab.biodegradable_cod(BOD5=200, BOD20=310, k=0.3).routes
    assert routes == pytest.approx(
        {"BOD5": 200 / (1 - np.exp(-1.5)) / 0.85, "BOD20": 310, "rule of thumb": 200 / 0.616}
    )
    assert lab.biodegradable_cod(BOD5=200, BOD5_per_BOD20=0.8).bcod == 250
    with pytest.warns(CalibWarning, match="k is 0.05"):
        lab.fit_bod_curve(DAYS, -900 * np.expm1(-0.05 * np.array(DAYS)))


SAMPLE = {"COD": 600, "filtered_COD": 200, "effluent_COD": 40, "VFA": 50, "BCOD": 400}


def test_stowa_by_hand():
    names = ("S_I", "S_A", "S_F", "X_S", "X_I")
    light, heavy = lab.fractionate_cod(**SAMPLE), lab.fractionate_cod(**SAMPLE, effluent_BOD5=8)
    assert [getattr(light, name) for name in names] == pytest.approx([36, 54, 110, 236, 164])
    assert [getattr(heavy, name) for name in names] == pytest.approx([24, 54, 122, 224, 176])


def test_stowa_errors_match_a_simulation():
    random, errors = (
        np.random.default_rng(0),
        {name: 0.03 * value for name, value in SAMPLE.items()},
    )
    stated = lab.fractionate_cod(**SAMPLE, errors=errors)
    draws = [
        lab.fractionate_cod(**{k: random.normal(v, errors[k]) for k, v in SAMPLE.items()})
        for _ in range(3000)
    ]
    for name in stated.stderr:
        assert np.std([getattr(d, name) for d in draws]) == pytest.approx(
            stated.stderr[name], rel=0.05
        )
        assert np.std([getattr(d, name) / d.COD for d in draws]) == pytest.approx(
            stated.share_stderr[name], rel=0.05
        )


def test_a_negative_fraction_is_kept_and_its_measurements_named():
    with pytest.warns(
        CalibWarning, match=r"X_I is negative.*COD \(600\) is too little for.*BCOD \(590\)"
    ):
        assert pytest.approx(-26) == lab.fractionate_cod(**SAMPLE | {"BCOD": 590}).X_I


@pytest.mark.parametrize("vfa", [10, 30, 100, 300, 1000])
@pytest.mark.parametrize("offset", [0, 0.08, -0.12])
@pytest.mark.parametrize(
    ("initial", "carbonate", "celsius"), [(7.5, 6, 25), (6.75, 8, 20), (6.1, 12, 25), (7.9, 25, 28)]
)
def test_titration_against_a_charge_balance(vfa, offset, initial, carbonate, celsius):
    readings, known, alkalinity = titrate(
        vfa, carbonate, initial - offset * (initial == 6.75), offset, celsius
    )
    found = lab.five_point_titration(*readings, **known)
    assert pytest.approx(vfa, abs=max(2, 0.02 * vfa)) == found.VFA
    assert found.alkalinity == pytest.approx(
        alkalinity, rel=0.03, abs=3 * found.stderr["alkalinity"]
    )
    assert abs(found.pH_error - offset) < max(0.03, 3 * found.stderr["pH_error"])
    assert not found.warnings


def test_a_probe_that_is_far_off_must_be_recalibrated():
    readings, known, _ = titrate(100, 6, 7.4, 0.3)
    with pytest.warns(CalibWarning, match="recalibrate"):
        lab.five_point_titration(*readings, **known)


@pytest.mark.parametrize(
    "call",
    [
        lambda: lab.fit_bod_curve([1, 2], [3, 4]),
        lambda: lab.fit_bod_curve([1, 2, 3], [3, 4]),
        lambda: lab.biodegradable_cod(),
        lambda: lab.fractionate_cod(**SAMPLE | {"VFA": -1}),
        lambda: lab.five_point_titration(7.4, [6.7, 5.9, 5.2, 4.3], [0.5, 0.9, 0.4, 0.3], TDS=500),
        lambda: lab.five_point_titration(7.4, [6.7, 5.9, 5.2, 4.3], [0.5, 1, 2, 3]),
        lambda: lab.five_point_titration(6.0, [6.7, 5.9, 5.2, 4.3], [0.5, 1, 2, 3], TDS=500),
        lambda: lab.fractionate_respirogram(range(50), [5] * 50),
        lambda: lab.uptake_from_do(range(50), range(50)),
    ],
)
def test_bad_input(call):
    with pytest.raises(InputError):
        call()
