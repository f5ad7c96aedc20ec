"""The stretches of time in which a calibration is cross-validated."""

import numpy as np


def blocks_of(days: np.ndarray, count: int) -> np.ndarray:
    """The block of each of `days`, which ascend. All hold as many, but replicates stay together."""
    return np.searchsorted(days, days) * count // max(len(days), 1)
