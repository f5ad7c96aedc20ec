"""Mostly on a tank at steady state, where A = 10/(1 + 2k). The data are synthetic."""

import numpy as np
import pytest
from plants import (
    LIMIT,
    UNSURE,
)

import calib


@pytest.mark.parametrize(
    ("question", "expected"),
    # Nine in ten values of k are above 0.6, and A = 4 where k · volume/flow = 1.5.
    [
        ({"setting": "plant.tanks.tank.volume", "bounds": [100, 500]}, 250),
        ({"setting": "influent.flow", "bounds": [20, 200], "find": "most"}, 80),
        ({"setting": "plant.tanks.tank.volume", "bounds": [50, 100]}, np.nan),
    ],
)
def test_the_design_question(load, question, expected):
    answer = calib.design(
        load(UNSURE), limits=LIMIT, question=question | {"limit": "permit", "probability": "90%"}
    )
    assert answer["value"].item() == pytest.approx(expected, rel=0.01, nan_ok=True)
