import numpy as np
import pytest

from benchmarks.coverage import trial


@pytest.mark.soak
def test_intervals_hold_the_truth_where_independent_errors_would_not():
    """Twelve of the benchmark's plants. At 95 %, fewer than 20 of 24 has a chance under 1 %."""
    held = np.sum([trial(seed)[0] for seed in range(12)], axis=(0, 2))
    assert held[0] >= 20 and held[2] <= held[0] - 3
