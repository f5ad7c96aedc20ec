"""Against the sludge age of simulated plants whose sludge grows. All values are synthetic."""

import pandas as pd
import pytest
from scipy.stats import binom

import calib
from benchmarks.balances import PLANTS, misread, simulated, trials

pytestmark = [pytest.mark.soak, pytest.mark.filterwarnings("ignore::calib.CalibWarning")]


@pytest.fixture(scope="module")
def truths(tmp_path_factory):
    return {name: simulated(tmp_path_factory.mktemp("plant"), one) for name, one in PLANTS.items()}


@pytest.mark.parametrize("name", PLANTS)
@pytest.mark.parametrize("fault", [1, 1.3, 0.7])
def test_the_sludge_age_survives_a_faulty_wastage_meter(truths, name, fault):
    found = calib.reconcile(misread(truths[name].study, fault))
    assert found["sludge_age"].item() == pytest.approx(truths[name].sludge_age, rel=0.1)
    assert found["set_aside"].loc["waste.flow"].item() == (fault != 1)


def test_one_sound_record_in_twenty_fails(truths):
    found = pd.concat(trials(one, 0.05, 1, 60, seed) for seed, one in enumerate(truths.values()))
    low, high = binom.interval(0.99, len(found), 0.05)
    assert low <= found["fails"].sum() <= high
