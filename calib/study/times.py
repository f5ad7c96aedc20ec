"""The times at which a run reports."""

import numpy as np

from calib.base.documents import Document
from calib.base.errors import InputError
from calib.base.quantities import Duration
from calib.inputs.clock import rounded

MOST_TIMES = 10_000_000


def output_times(
    document: Document, spacing: Duration | None, known: np.ndarray, end: float
) -> np.ndarray:
    step = spacing.days if spacing else None
    if step is None and len(known) > 1:
        return np.union1d(known[(known >= 0) & (known < end)], [end])
    count = int(end / step + 1e-6) if step else 100
    if count > MOST_TIMES:
        with document.at(("time", "step")):
            raise InputError(f"this makes over {MOST_TIMES:,} output times; take a longer step")
    return np.unique(rounded(np.arange(count + 1) * (step or end / count)))
