"""Nitrate uptake, inert COD and planning, on simulated tests."""

import numpy as np
import pandas as pd
import pytest

import calib
from calib import lab
from calib.cli import main

MINUTES = np.arange(0, 181, 6)


def command(capsys, *arguments):
    with pytest.raises(SystemExit, match=r"^0$"):
        main(["lab", *map(str, arguments)])
    return capsys.readouterr().out


@pytest.mark.parametrize("readily", [40, 100])
def test_an_anoxic_batch_of_asm1_gives_back_its_substrate(load, readily):
    start = {"S_S": readily / 2, "X_S": 400, "X_BH": 1200, "S_NO": 35, "S_NH": 30, "S_ALK": 9}
    content = {
        "model": "asm1",
        "parameters": {"K_S": 2, "Y_H": 0.54, "k_h": 1.5, "K_NO": 0.1},
        "plant": {"tanks": {"flask": {"volume": 1}}},
        "initial": {"components": start},
        "time": {"end": 0.125},
    }
    nitrate = load(content).simulate(times=MINUTES / 1440)["flask.NOx"].values
    noisy = nitrate + np.random.default_rng(readily).normal(0, 0.05, len(nitrate))
    found = lab.fractionate_nitrate_uptake(MINUTES / 1440, noisy, dilution=2)
    assert pytest.approx(readily, rel=0.06) == found.S_S and found.fast > 2 * found.slow


def test_the_errors_of_two_lines_are_honest_and_nitrite_counts():
    random, days, gaps = np.random.default_rng(0), MINUTES / 1440, []
    used, nitrite = 60 * days + 8 * np.minimum(MINUTES / 40, 1), 3 * np.minimum(MINUTES / 60, 1)
    for _ in range(40):
        nitrate = 30 - used - 0.6 * nitrite + random.normal(0, 0.2, len(days))
        found = lab.fractionate_nitrate_uptake(days, nitrate, nitrite)
        gaps.append((found.S_S - 8 * 2.86 / 0.46) / found.stderr["S_S"])
    assert abs(np.mean(gaps)) < 0.5 and 0.7 < np.std(gaps) < 1.4


def test_a_straight_line_and_a_lack_of_nitrate_are_told():
    with pytest.warns(calib.CalibWarning, match="no clear bend"):
        lab.fractionate_nitrate_uptake(MINUTES / 1440, 30 - MINUTES / 20)
    falling = np.maximum(14 - MINUTES / 12 - 4 * np.minimum(MINUTES / 30, 1), 0)
    with pytest.warns(calib.CalibWarning, match="ran out"):
        assert (
            pytest.approx(4 * 2.86 / 0.46) == lab.fractionate_nitrate_uptake(MINUTES, falling).S_S
        )


def test_acetate_takes_off_what_the_biomass_releases(load):
    """ASM2d with f_SI releases inert COD as its biomass lyses."""
    days, runs = np.arange(0, 21, 2), []
    for water in ({"S_I": 30, "S_F": 200}, {"S_A": 230}):
        content = {
            "model": "asm2d",
            "plant": {"tanks": {"flask": {"volume": 1, "DO": 6}}},
            "initial": {"components": water | {"X_H": 30, "S_NH4": 40, "S_PO4": 9, "S_ALK": 12}},
            "time": {"end": 20},
        }
        runs.append(load(content).simulate({"f_SI": [0, 0.05]}, times=days)["flask.SCOD"].values)
    assert pytest.approx(30, abs=1) == lab.inert_by_aeration(days, runs[0][0]).S_I
    assert lab.inert_by_aeration(days, runs[0][1]).S_I > 38
    assert pytest.approx(30, abs=2) == lab.inert_by_acetate(days, runs[0][1], runs[1][1]).S_I
    with pytest.warns(calib.CalibWarning, match="lasted 6 d"):
        lab.inert_by_aeration(days[:4], runs[0][0][:4])


def test_the_planned_volumes_have_their_ratio(capsys):
    plan = lab.plan_respirogram(scod=200, vss=2500, volume=4, ratio=0.08)
    assert (plan.wastewater, plan.sludge, plan.dilution, plan.VSS) == pytest.approx((2, 2, 2, 1250))
    assert "Mix 1 L" in command(capsys, "volumes", "--scod", 375, "--vss", 2500, "--volume", 4)
    with pytest.raises(calib.InputError, match="VSS is 0"):
        lab.plan_respirogram(200, 0, 4)


def test_the_commands_read_a_laboratorys_sheets(tmp_path, capsys):
    nitrate = 62.004 / 14.007 * (30 - MINUTES / 20 - 4.6 * np.minimum(MINUTES / 33, 1))
    pd.DataFrame({"time (min)": MINUTES, "NO3 (mg/L as NO3)": nitrate}).to_csv(
        tmp_path / "a.csv", index=False
    )
    assert "28.6" in command(capsys, "nitrate", tmp_path / "a.csv", "--out", tmp_path)
    (tmp_path / "b.csv").write_text("day,SCOD,blank\n0,230,230\n7,55,\n15,41,9\n18,40,\n20,42,10\n")
    said = command(capsys, "inert", tmp_path / "b.csv", "--acetate", "blank", "--out", tmp_path)
    assert "31.5" in said and (tmp_path / "b-inert.png").is_file()
