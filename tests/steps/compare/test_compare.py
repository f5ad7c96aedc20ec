"""Choosing among models, on synthetic data from a known one."""

import numpy as np
import pytest
import xarray as xr
from plants import ONE_TANK, ROOT, changed, command, daily_log, measured_decay, revised, write_study

import calib
from calib.cli import main
from calib.steps.compare import method

PLANT = changed(
    ONE_TANK,
    influent__flow="Q",
    influent__COD="COD",
    influent__TN="TN",
    influent__NH4="NH4",
    plant__tanks={"tank": {"volume": 7000, "DO": 0.6}},
    plant__waste={"srt": 20},
)
SERIES = {"effluent.NH4": 0.1, "effluent.NOx": 0.06, "tank.TSS": 0.04}


def comparison(load, truth, seed, autocorrelation=False):
    table, random = daily_log(60, seed), np.random.default_rng(seed)
    run = load(changed(PLANT, model=truth), table).simulate({"mu_A": 0.55})
    for name, sigma in SERIES.items():
        table[name] = run[name].values * np.exp(sigma * random.standard_normal(60))
    error = {"scale": "log", "autocorrelation": autocorrelation}
    study = changed(
        PLANT,
        observations={name: {"column": name, "error": error} for name in SERIES},
        periods={
            "calibration": ["2021-03-01", "2021-04-09"],
            "later": ["2021-04-10", "2021-04-29"],
        },
        estimate=["mu_A", "b_H"],
        steps={"fit": {"starts": 1}},
        compare={
            "plain": None,
            "snd": {"model": "asm2cn_snd", "estimate": ["mu_A", "b_H", "K_OH"]},
        },
    )
    return calib.compare(load(study, table))


@pytest.mark.parametrize("autocorrelation", [False, "auto"])
def test_a_low_do_plant_needs_denitrification(load, autocorrelation):
    result = comparison(load, "asm2cn_snd", 0, autocorrelation)
    nitrate = result.sel(output="effluent.NOx", period="later")
    assert result.attrs["preferred"] == "snd"
    assert nitrate["relative_bias"].sel(model="plain") > 4 * SERIES["effluent.NOx"]
    assert nitrate["cannot_follow"].values.tolist() == [True, False]
    assert result["value"].sel(model="snd", parameter="K_OH") == pytest.approx(0.2, rel=0.1)


@pytest.mark.parametrize("seed", range(3))
def test_the_larger_model_is_not_preferred_without_cause(load, seed):
    result = comparison(load, "asm2cn", seed)
    assert result.attrs["preferred"] == "plain"
    assert not result["cannot_follow"].any()


def test_the_criteria_match_their_closed_forms(load):
    study, table = measured_decay()
    more = {"k": [0.1, 5], "influent.flow": [50, 200]}
    result = calib.compare(load(study, table), load(changed(study, estimate=more), table))
    likelihood = -20 * (np.log(2 * np.pi * table["A"][:40].var(ddof=0)) + 1)
    np.testing.assert_allclose(result["aic"], 2 * np.array([2, 3]) - 2 * likelihood, atol=1e-3)
    np.testing.assert_allclose(
        result["bic"], np.log(40) * np.array([2, 3]) - 2 * likelihood, atol=1e-3
    )


def test_fits_of_different_data_are_refused(load):
    study, table = measured_decay()
    first = load(study, table)
    others = {
        "values of tank.A": load(study, table.assign(A=table["A"].mask(table.index == 5, 4))),
        "times of tank.A": load(study, table.drop(5)),
        "periods of tank.A": load(changed(study, periods__calibration=[0, 30]), table),
        "observe tank.B": load(
            changed(study, observations=study["observations"] | {"tank.B": "A"}), table
        ),
    }
    for message, other in others.items():
        with pytest.raises(calib.InputError, match=message):
            calib.compare(first, other)
    with pytest.raises(calib.InputError, match="needs two"):
        calib.compare(first)


def test_the_command_saves_a_page_and_a_file(tmp_path):
    study, table = measured_decay()
    wrong = {"estimate": {"k": [1, 5]}}
    path = write_study(tmp_path, changed(study, compare={"<b>free": None, "bound": wrong}), table)
    done = command("compare", path, "--out", tmp_path / "out")
    assert done.returncode == 0, done.stderr
    page = (tmp_path / "out/comparison.html").read_text(encoding="utf-8")
    assert "favour &lt;b&gt;free" in page and "<b>" not in page
    assert "bound cannot follow tank.A" in page
    assert xr.load_dataset(tmp_path / "out/comparison.nc").attrs["preferred"] == "<b>free"


def test_a_mistake_in_an_entry_is_placed(load):
    study, table = measured_decay()
    loaded = load(changed(study, compare={"a": None, "b": {"estimate": ["kk"]}}), table)
    lines = loaded.document.path.read_text().splitlines()
    line = next(i for i, text in enumerate(lines, 1) if "kk" in text)
    with pytest.raises(calib.InputError, match=f"study.yaml:{line}: .*kk"):
        calib.compare(loaded)


@pytest.mark.soak
def test_a_biased_model_cannot_discount_the_series_that_it_misses(shared):
    """ASM2CN puts Henan's TN at six times the measured, which looks like a very slow drift."""
    study = calib.load_study(ROOT / "studies/henan/study.yaml", shared / "data/henan")
    entries = {name: study.document.content["compare"][name] for name in ("ASM1", "ASM2CN")}
    result = calib.compare(revised(study, compare=entries, steps={"fit": {"starts": 1}}))
    assert result.attrs["preferred"] == "ASM1"


def test_a_comparison_resumes_and_fits_only_what_changed(tmp_path, monkeypatch):
    content, table = measured_decay()
    entries = {"rate": {}, "volume": {"estimate": {"plant.tanks.tank.volume": [50, 900]}}}
    fitted, maximise = [], method.maximise

    def counted(study, *rest):
        fitted.append(study.estimates[0].name)
        if len(fitted) == 2:
            raise KeyboardInterrupt
        return maximise(study, *rest)

    def status(entries):
        path = write_study(tmp_path, changed(content, compare=entries), table)
        with pytest.raises(SystemExit) as stop:
            main(["compare", str(path), "--out", str(tmp_path / "out")])
        return stop.value.code

    monkeypatch.setattr(method, "maximise", counted)
    assert [status(entries), status(entries)] == [130, 0]
    assert fitted == ["k", *["plant.tanks.tank.volume"] * 2]
    resumed = xr.load_dataset(tmp_path / "out" / "comparison.nc")
    assert status(entries | {"flow": {"estimate": {"influent.flow": [50, 200]}}}) == 0
    assert fitted[3:] == ["influent.flow"]
    unbroken = calib.compare(
        calib.load_study(write_study(tmp_path, changed(content, compare=entries), table))
    )
    xr.testing.assert_identical(resumed, unbroken)
