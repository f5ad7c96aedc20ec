"""Which series are fitted by their levels, and how much each of their values counts.

The exact likelihood of correlated errors trusts changes from sample to sample far more than levels.
A real plant's model gets those changes wrong, and would give up the level to damp them. So a series
whose autocorrelation is `auto` is fitted as if independent, and `estimation.sandwich` allows for
the correlation afterwards. The weights depend on the times of sampling alone: were they to depend
on the residuals, a series could be discounted for the very bias that the fit should remove.
"""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from calib.problem.likelihood import LEAST_FOR_DRIFT
from calib.study import Observed

# However few the laboratory's samples, a probe counts for this many.
_LEAST_COUNT = 10


def is_levelled(series: Observed) -> bool:
    times = np.unique(series.days[series.calibrates])
    return series.error.autocorrelation == "auto" and len(times) >= LEAST_FOR_DRIFT


def weights(observed: Sequence[Observed]) -> list[float]:
    """What each value of each series counts for.

    A levelled series counts for one sample a day, with its replicates, and a short record for
    twenty in all. A probe, which is one that this leaves under half its values, counts for no more
    than the longest of the other series: the laboratory's.
    """
    sizes = np.array([one.calibrates.sum() for one in observed])
    counts = np.array(
        [_count(one) if is_levelled(one) else n for one, n in zip(observed, sizes, strict=True)],
        float,
    )
    if not (dense := counts < sizes / 2).all():
        counts[dense] = np.minimum(counts[dense], max(counts[~dense].max(), _LEAST_COUNT))
    return np.divide(counts, sizes, out=np.ones(len(sizes)), where=sizes > 0).tolist()


def _count(series: Observed) -> float:
    # Most of a day counts as one, since daily samples are not all taken at the same hour.
    gaps = np.diff(series.days[series.calibrates])
    replicates = (1 + len(gaps)) / (1 + np.count_nonzero(gaps))
    return float(replicates * max(1 + np.where(gaps > 0.6, 1, gaps).sum(), LEAST_FOR_DRIFT))


def as_independent(series: Observed) -> Observed:
    """A levelled series without its correlation; any other as it is."""
    error = series.error.model_copy(update={"autocorrelation": False})
    return replace(series, error=error) if is_levelled(series) else series


def as_levels(observed: Sequence[Observed]) -> list[Observed]:
    """The series as the fit takes them."""
    return [
        replace(as_independent(one), weight=weight) if is_levelled(one) else one
        for one, weight in zip(observed, weights(observed), strict=True)
    ]
