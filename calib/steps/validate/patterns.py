"""Whether what a model misses of a series has a pattern, or is noise that no model could follow."""

from collections.abc import Iterator, Mapping

import numpy as np
from scipy import stats

from calib.steps.validate.chance import CONFIDENCE, LEAST_VALUES, autocorrelations
from calib.study import Observed

NOISE, UNCLEAR = "noise", "unclear"
# Any other pattern is the dotted name of an input that the residuals follow.
PATTERNS = {
    "offset": "are off to one side",
    "swings": "rise and fall with the model's own swings",
    "memory": "are autocorrelated",
    "grown": "are larger than in the calibration",
    "large": 'are too large for errors of measurement (if these are so large, give "sigma")',
}
# Each pattern is looked for at this level, and counts only if it is this share of the variance.
_LEVEL, _SHARE = 0.01, 0.1
# Noise is claimed only where neither memory nor an offset can be more than this share of it.
_MOST_PERSISTENT = 1 / 3
# Unless the study gives a sigma, measuring is not blamed for more than this share of the level.
_USUAL_ERROR = 0.25
# With more censored values than this share, the residuals of a right model are lopsided too.
_MOST_CENSORED = 0.1


def pattern(
    series: Observed,
    residuals: np.ndarray,
    predicted: np.ndarray,
    inputs: Mapping[str, np.ndarray],
    inside: np.ndarray,
) -> str:
    """The first pattern of the `residuals` `inside` a period; or else `NOISE` or `UNCLEAR`.

    Those of the calibration count as well where they can show a fault that a short period hides.
    """
    before = series.calibrates & ~inside
    both, whole = inside | before, np.mean(series.censoring[inside] != 0) <= _MOST_CENSORED
    own, earlier = residuals[inside], residuals[before]
    if len(own) < LEAST_VALUES or not np.ptp(own):
        return UNCLEAR
    memory, doubt = autocorrelations([own, earlier])[1], 1 / np.sqrt(both.sum())

    def tests() -> Iterator[tuple[str, bool]]:
        yield "memory", memory > max(stats.norm.isf(_LEVEL) * doubt, _SHARE)
        if whole:
            yield "offset", _is_offset(own, earlier)
            yield "swings", _follows(own, predicted[inside], _LEVEL)
            for name, values in inputs.items():
                yield name, _follows(residuals[both], values[both], _LEVEL / len(inputs))
        if len(earlier) and earlier.any():
            yield "grown", _exceeds(own, np.mean(earlier**2), stats.f(len(own), len(earlier)))
        count = both.sum()
        allowed = _sigma(series.where(both)) ** 2
        yield "large", _exceeds(residuals[both], allowed, stats.chi2(count, scale=1 / count))

    lasting = memory + stats.norm.ppf(CONFIDENCE) * doubt, own.mean() ** 2 / np.mean(own**2)
    is_noise = whole and max(lasting) < _MOST_PERSISTENT
    return next((name for name, found in tests() if found), NOISE if is_noise else UNCLEAR)


def _is_offset(own: np.ndarray, earlier: np.ndarray) -> bool:
    """The level that a calibration sets is itself uncertain by its own values' scatter."""
    shares = 1 / len(own) + (1 / len(earlier) if len(earlier) else 0)
    margin = stats.t.isf(_LEVEL / 2, len(own) - 1) * own.std(ddof=1) * np.sqrt(shares)
    return bool(own.mean() ** 2 > max(margin**2, _SHARE * np.mean(own**2)))


def _follows(residuals: np.ndarray, values: np.ndarray, level: float) -> bool:
    if np.ptp(values) <= 1e-6 * np.abs(values).max():
        return False
    found = stats.pearsonr(stats.rankdata(residuals), stats.rankdata(values))
    return bool(found.pvalue < level and found.statistic**2 > _SHARE)


def _exceeds(residuals: np.ndarray, variance: float, ratios: stats.rv_continuous) -> bool:
    return bool(np.mean(residuals**2) > variance * max(ratios.isf(_LEVEL), 1 / (1 - _SHARE)))


def _sigma(series: Observed) -> float:
    level = 1.0 if series.error.scale == "log" else float(np.abs(series.values).mean())
    return series.error.sigma or _USUAL_ERROR * level
