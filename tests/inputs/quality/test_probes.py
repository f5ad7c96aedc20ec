"""Peaks that belong to the process, and probes that only jitter."""

import numpy as np
import pandas as pd
import pytest

from calib.inputs.quality.sensors import frozen, spikes
from calib.inputs.quality.survey import survey
from calib.tables import TableOptions, load_table


@pytest.mark.parametrize("seed", range(5))
@pytest.mark.parametrize(("shape", "slack"), [([0.1, 0.2, 0.4, 1, 0.8, 0.2], 20), ([1, 1], 1)])
def test_usual_peaks_are_no_spikes_but_a_fault_among_them_is(seed, shape, slack):
    """Peaks with flanks at uneven intervals, or sheer ones at even intervals."""
    random = np.random.default_rng(seed)
    values = random.normal(0.2, 0.005, 3000)
    starts = np.arange(20, 2950, 50)
    for start in starts + random.integers(slack, size=len(starts)):
        values[start : start + len(shape)] += random.uniform(2, 3) * np.array(shape)
    assert not spikes(values).any()
    values[[1007, 2007]] = 3, 30
    assert np.flatnonzero(spikes(values)).tolist() == [1007, 2007]


@pytest.mark.parametrize("seed", range(5))
def test_frequent_faults_stay_spikes(seed):
    random = np.random.default_rng(seed)
    values = 10 + np.sin(np.arange(3000) / 15) + random.normal(0, 0.1, 3000)
    places = np.sort(random.choice(np.arange(10, 2990, 10), 60, replace=False))
    values[places] = random.choice([0, 25], 60)
    assert np.flatnonzero(spikes(values)).tolist() == places.tolist()


@pytest.mark.parametrize("seed", range(5))
@pytest.mark.parametrize(("per_day", "days"), [(24, 2), (96, 5), (96, 18), (1440, 1)])
def test_a_frozen_probe_is_found_despite_its_jitter(seed, per_day, days):
    random = np.random.default_rng(seed)
    count, start, end = 30 * per_day, 7 * per_day, (7 + days) * per_day
    values = 5 + 2 * np.sin(np.arange(count) * 2 * np.pi / per_day) + random.normal(0, 0.1, count)
    assert not frozen(values).any()
    values[start:end] = (values[start] + random.normal(0, 0.002, end - start)).round(3)
    marked = np.flatnonzero(frozen(values))
    assert (marked[0], marked[-1] + 1, len(marked)) == pytest.approx(
        (start, end, end - start), abs=3
    )


def test_a_process_at_rest_is_not_frozen():
    noise, steps = np.random.default_rng(0).normal(0, 0.005, 3000), np.arange(3000)
    settling = 8 - 6 * np.exp(-steps / 200)
    set_points = 2 + steps // 500 % 2
    resting = np.where(steps % 100 < 50, 2, 4 + np.sin(steps))
    for values in (settling, settling + noise, set_points + noise, resting + noise):
        assert not frozen(values).any()


def test_tilburg(shared):
    path = shared / "data/tilburg/train_val_test_online_dataset_calibration.xlsx"
    table = load_table(path, TableOptions())
    flagged = {
        (check.rule, name): times
        for check in survey(table)
        for name, times in check.suspects.items()
    }
    # The file's description: NO3 is frozen from 16 to 21 June.
    assert table.values["2021-06-17":"2021-06-20"].index.isin(flagged["stuck", "NO3"]).all()
    assert flagged["stuck", "NO3"].max() < pd.Timestamp("2021-06-22")
    assert len(flagged.get(("spikes", "DO_3"), [])) < 5
