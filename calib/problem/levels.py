"""Which series are fitted by their levels, and how much each of their values counts.

The exact likelihood of correlated errors trusts changes from sample to sample far more than levels.
A real plant's model gets those changes wrong, and would give up the level to damp them. So a series
whose autocorrelation is `auto` is fitted as if independent, and `calib.methods.sandwich` allows for
the correlation afterwards. The weights depend on the times of sampling alone: were they to depend
on the residuals, a series could be discounted for the very bias that the fit should remove.
"""

from dataclasses import replace

import numpy as np

from calib.problem.likelihood import LEAST_FOR_DRIFT
from calib.study.observations import Observed


def is_levelled(series: Observed) -> bool:
    return series.error.autocorrelation == "auto" and series.calibrates.sum() >= LEAST_FOR_DRIFT


def weight(series: Observed) -> float:
    """A series counts for one value a day, and a short record for twenty values in all."""
    days = series.days[series.calibrates]
    # Most of a day counts as one, since daily samples are not all taken at the same hour.
    gaps = np.diff(days)
    count = 1 + np.where(gaps > 0.6, 1, gaps).sum()
    return float(max(count, LEAST_FOR_DRIFT) / len(days))


def as_levels(series: Observed, sigma: float | None = None) -> Observed:
    """The series as the fit takes it; with `sigma`, if that is to be held."""
    if not is_levelled(series):
        return series
    changes = {"autocorrelation": False, "sigma": series.error.sigma or sigma}
    return replace(series, weight=weight(series), error=series.error.model_copy(update=changes))
