from functools import partial

import numpy as np
import pytest
from bench import DILUTION, ENDOGENOUS, MINUTES, RESPIROMETRY, formula_our, mechanistic_our
from plants import ROOT

import calib
from calib import lab

pytestmark = pytest.mark.filterwarnings("ignore::calib.CalibWarning")
NAMES = ("S_S", "S_H", "k_H")
# Noise as a share of the tail's first height, which gives r² near the paper's 0.92.
NOISE = 0.011


def analyse(our, time=MINUTES, **options):
    return lab.fractionate_respirogram(
        time, our, **{"endogenous": ENDOGENOUS, "dilution": DILUTION} | options
    )


def survey(generate, repeats=12, **options):
    random, errors, held, r2 = np.random.default_rng(0), [], [], []
    for _, *truth in RESPIROMETRY:
        clean, sigma = generate(*truth), NOISE * 0.33 * truth[1] * truth[2] / DILUTION
        for _ in range(repeats):
            found = analyse(clean + random.normal(0, sigma, len(clean)), **options)
            errors.append(
                [abs(getattr(found, n) / t - 1) for n, t in zip(NAMES, truth, strict=True)]
            )
            held.append(
                [
                    found.interval(n)[0] < t < found.interval(n)[1]
                    for n, t in zip(NAMES, truth, strict=True)
                ]
            )
            r2.append(found.r2)
    return np.median(errors, axis=0), np.mean(held, axis=0), np.median(r2)


@pytest.mark.parametrize("endogenous", [ENDOGENOUS, None])
@pytest.mark.parametrize(
    "generate", [formula_our, mechanistic_our, partial(mechanistic_our, half=2)]
)
def test_the_nine_published_samples_are_recovered(generate, endogenous):
    errors, coverage, r2 = survey(generate, endogenous=endogenous)
    assert 0.90 < r2 < 0.94 and errors.max() < 0.1 and coverage.min() >= 0.88


def test_the_printed_form_loses_the_tail_beyond_t2():
    our = formula_our(20, 40, 30)[:100]
    ours, printed = (analyse(our, MINUTES[:100], scod=85, printed=p) for p in (False, True))
    assert pytest.approx([20, 40, 25], rel=0.02) == [ours.S_S, ours.S_H, ours.S_I]
    assert pytest.approx(40 * np.exp(-30 * MINUTES[99]), rel=0.02) == ours.S_S - printed.S_S
    assert not ours.complete and "ends above the endogenous" in ours.warnings[0]


@pytest.mark.parametrize("seed", range(8))
def test_no_tail_is_invented(seed):
    found = analyse(mechanistic_our(30, 0, 30) + np.random.default_rng(seed).normal(0, 10, 241))
    assert found.S_H == 0 and np.isnan(found.k_H) and "no hydrolysis tail" in found.warnings[0]
    assert pytest.approx(30, rel=0.05) == found.S_S


@pytest.mark.parametrize("source", ["OUR", "DO"])
def test_the_measured_acetate_pulse(shared, source):
    log = calib.read_table(shared / "data/respirogram/respirometer_data.txt")
    uptake = (log.index, 1440 * log["OURex"])
    if source == "DO":
        uptake = lab.uptake_from_do(
            log.index, log["DO"], kLa=369.73, saturation=log["DO"][-200:].mean()
        )
    found = lab.fractionate_respirogram(*uptake, endogenous=0, scod=58.48, Y_H=0.78)
    assert pytest.approx(56.5, rel=0.03) == found.S_S and found.S_H == 0


def test_the_engine_fits_kinetics_to_the_measured_pulse(shared):
    study = calib.load_study(ROOT / "studies/respirometry/study.yaml", shared / "data/respirogram")
    fitted = calib.fit(study)
    scores = calib.validate(study, fitted)
    assert fitted["value"].sel(parameter="Y_H") == pytest.approx(1 - 12.43 / 58.48, abs=0.01)
    assert scores["rmse"].item() < 0.1 * scores["rmse_mean"].item()


def test_uptake_from_on_off_aeration():
    time = np.arange(0, 4 * 3600, 2) / 86400
    our, level, on, oxygen = mechanistic_our(25, 40, 30, time), 6.0, False, []
    for rate in our:
        on = level < 5.4 or (on and level < 6)
        oxygen.append(level)
        level += (3000 * on * (9 - level) - rate) * 2 / 86400
    middles, rates = lab.uptake_from_do(
        time, oxygen + np.random.default_rng(0).normal(0, 0.005, len(time))
    )
    assert np.median(abs(rates / np.interp(middles, time, our) - 1)) < 0.01
    found = analyse(rates, middles)
    assert [found.S_S, found.S_H, found.k_H] == pytest.approx([25, 40, 30], rel=0.1)


def test_yield_from_doses():
    found = lab.estimate_yield([20, 40, 60], [6.5, 13.4, 19.7])
    assert pytest.approx(1 - 1848 / 5600) == found.Y_H and 0 < found.stderr["Y_H"] < 0.005


def test_decay_of_simulated_unfed_sludge_gives_asm1s_rate(load):
    plant = {"tanks": {"flask": {"volume": 1, "DO": 8}}}
    content = {
        "model": "asm1",
        "plant": plant,
        "initial": {"components": {"X_BH": 2000, "S_NH": 50}},
    }
    run = load(content | {"time": {"end": 6}}).simulate(times=np.linspace(1, 6, 20))
    assert lab.estimate_decay(run["time"], run["flask.OUR"]).b_H == pytest.approx(0.62, rel=0.03)
    assert (
        "falls too little"
        in lab.estimate_decay([0, 0.1, 0.2, 0.3], [200, 198, 199, 196]).warnings[0]
    )


def test_the_dual_hydrolysis_model_shows_the_tail_that_it_was_given(load):
    start = {"S_S": 15, "S_H": 30, "X_BH": 300, "S_NH": 20}
    content = {"model": "asm1_dual", "plant": {"tanks": {"flask": {"volume": 1, "DO": 8}}}}
    content |= {"initial": {"components": start}, "time": {"end": 0.2}, "temperature": 26}
    run = load(content).simulate({"b_H": 0, "K_S": 0.3}, times=MINUTES)
    found = lab.fractionate_respirogram(MINUTES, run["flask.OUR"], endogenous=0)
    assert [found.S_S, found.S_H, found.k_H] == pytest.approx([15, 30, 30.3], rel=0.06)


@pytest.mark.parametrize("seed", range(5))
def test_the_printed_form_splits_the_stages_at_the_highest_r2(seed):
    our = mechanistic_our(20, 43, 35, half=2) + np.random.default_rng(seed).normal(0, 6, 241)
    found = analyse(our, printed=True)
    start, end = np.searchsorted(MINUTES, [found.t1, found.t2])

    def r2(first):
        time, excess = MINUTES[first : end + 1], our[first : end + 1] - ENDOGENOUS
        return np.corrcoef(time[excess > 0], np.log(excess[excess > 0]))[0, 1] ** 2

    assert found.r2 == pytest.approx(r2(start))
    assert found.r2 >= max(r2(first) for first in range(start, start + 4)) - 1e-12
    assert found.r2 >= r2(np.searchsorted(MINUTES, analyse(our).t1)) - 1e-12
    assert pytest.approx(43, rel=0.2) == found.S_H
