"""Measurements on a log scale for which the model predicts next to nothing."""

from collections.abc import Sequence

import numpy as np

from calib.base.wording import figure, listed
from calib.problem.likelihood import side_by_side
from calib.study import Observed, Study

# An error of this factor outweighs thousands of ordinary ones, on a log scale.
_NOTHING = 1e-3
_MOST_NAMED = 4


def unreached(study: Study, observed: Sequence[Observed], predicted: np.ndarray) -> list[str]:
    """A warning for each series that has such calibration rows, which names them."""
    found, columns = [], side_by_side([len(series.days) for series in observed])
    for series, own in zip(observed, (predicted[place] for place in columns), strict=True):
        lost = (own < _NOTHING * series.values) & (series.censoring >= 0) & series.calibrates
        if series.error.scale != "log" or not lost.any():
            continue
        clock, rows = study.parts[series.experiment].simulator.timeline.clock, np.flatnonzero(lost)
        named = [
            f"{clock.show(series.days[i])} ({series.locate(i)}: {figure(series.values[i])} "
            f"measured, {figure(own[i])} predicted)"
            for i in rows[:_MOST_NAMED]
        ]
        named += [f"{len(rows) - _MOST_NAMED} more"] * (len(rows) > _MOST_NAMED)
        found.append(
            f"The model predicts next to nothing for {series.name} at {listed(named)}. On a log "
            "scale such a row outweighs all others, so the estimates and their errors are NOT "
            'valid. Exclude it, write it as a limit such as "<0.5", correct the initial state, or '
            'use "scale: linear".'
        )
    return found
