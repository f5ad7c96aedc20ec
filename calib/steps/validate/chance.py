"""How far chance alone moves each score of one series in one period.

Each end of an interval is a one-sided bound of 95 %, so that "within a limit" and "beyond it" are
both claims at that level (the two one-sided tests of Schuirmann 1987).
"""

from collections.abc import Callable, Mapping, Sequence
from types import SimpleNamespace
from typing import Any, NamedTuple

import numpy as np
from scipy import signal, stats

from calib.estimation import metrics
from calib.study import Observed

CONFIDENCE = 0.95
# Fewer values show nothing of their own scatter.
LEAST_VALUES = 3
# An error that lasts over a quarter of the period is the model's, and is not put down to chance.
_LEAST_INDEPENDENT = 4
_UNKNOWN = (np.nan, np.nan)


class _Score(NamedTuple):
    """A function of the means of `_terms`, on a nearly normal scale, and the way back from that."""

    of_means: Callable[[Any], Any]
    back: Callable[[np.ndarray], np.ndarray] = np.asarray


def _log(ratio: Any) -> Any:
    return np.log(np.maximum(ratio, 1e-300))


def _kge(mean: Any) -> Any:
    measured, simulated = mean.yy - mean.y**2, mean.ss - mean.s**2
    correlation = (mean.ys - mean.y * mean.s) / np.sqrt(measured * simulated)
    parts = correlation - 1, np.sqrt(simulated / measured) - 1, mean.error / mean.level
    return 1 - np.sqrt(sum(part**2 for part in parts))


_SCORES = {
    "bias": _Score(lambda mean: mean.error),
    "relative_bias": _Score(lambda mean: mean.error / mean.level),
    "mae": _Score(lambda mean: _log(mean.size), np.exp),
    "rmse": _Score(lambda mean: _log(mean.square) / 2, np.exp),
    "mre": _Score(lambda mean: _log(mean.relative / mean.counted), np.exp),
    "nse": _Score(lambda mean: _log(mean.square / (mean.yy - mean.y**2)), lambda x: 1 - np.exp(x)),
    "kge": _Score(_kge),
    "rmse_over_mean": _Score(lambda mean: _log(mean.square / mean.constant) / 2, np.exp),
    "rmse_over_start": _Score(lambda mean: _log(mean.square / mean.start) / 2, np.exp),
    "crps_over_climate": _Score(lambda mean: _log(mean.crps / mean.climate), np.exp),
    "rmse_over_regression": _Score(lambda mean: _log(mean.square / mean.regression) / 2, np.exp),
}
BOUNDED = (*_SCORES, "janus", "coverage95", "autocorrelation")


def independent_count(
    residuals: np.ndarray, predicted: np.ndarray, inside: np.ndarray, before: np.ndarray
) -> float:
    """What the values `inside` are worth, by how their residuals and those `before` persist.

    That is by the correlation of neighbours, or by the sum of all correlations up to the first
    negative pair (Geyer 1992) if a slow drift under fast noise makes that larger.
    """
    parts, count = [own for own in (inside, before) if own.any()], inside.sum()
    errors, swings = ([x[own] - x[own].mean() for own in parts] for x in (residuals, predicted))
    # Errors that follow the model's own swings are its doing, and no part of chance.
    slope = np.linalg.lstsq(np.concatenate(swings)[:, None], np.concatenate(errors))[0]
    stretches = [error - slope * swing for error, swing in zip(errors, swings, strict=True)]
    total, correlations = sum(map(len, stretches)), autocorrelations(stretches)
    # Taking off each stretch's mean makes the correlation of few values too low.
    first = correlations[1] + len(stretches) * (1 + 3 * correlations[1]) / total
    first = np.clip(first, 0, 0.999)
    pairs = correlations[: len(correlations) // 2 * 2].reshape(-1, 2).sum(axis=1)
    summed = 2 * np.maximum(np.minimum.accumulate(pairs), 0).sum() - 1
    persistence = max((1 + first) / (1 - first), summed)
    return float(max(count / persistence, min(count, _LEAST_INDEPENDENT)))


def autocorrelations(stretches: Sequence[np.ndarray]) -> np.ndarray:
    """At lags from zero on: the mean of the stretches' own, weighted by their lengths."""
    found = np.zeros(max([2, *map(len, stretches)]))
    for own in stretches:
        if len(own) and np.ptp(own):
            products = signal.correlate(own - own.mean(), own - own.mean())[len(own) - 1 :]
            found[: len(own)] += len(own) * products / products[0]
    return found / (found[0] or 1)


def intervals(
    series: Observed,
    lines: Mapping[str, Any],
    scores: Mapping[str, float],
    calibrating: int,
) -> dict[str, tuple[float, float]]:
    """Of each score in `BOUNDED`, by the jackknife and Student's t on `n_independent` values.

    `lines` has the `predicted` values, those at the `start`, the `constant`, the `regression`, and
    each value's `crps` and that of the `climate`. `calibrating` other values are behind Janus.
    """
    count, independent = len(series.values), scores["n_independent"]
    if count < LEAST_VALUES:
        return dict.fromkeys(BOUNDED, _UNKNOWN)
    terms, found = _terms(series, lines), {}
    whole = SimpleNamespace(**{name: own.mean() for name, own in terms.items()})
    less_one = SimpleNamespace(**{k: (own.sum() - own) / (count - 1) for k, own in terms.items()})
    reach = stats.t.ppf(CONFIDENCE, independent - 1) * (count - 1) / np.sqrt(independent - 1)
    sides = np.array([-1, 1])
    with np.errstate(all="ignore"):
        margins = {name: reach * np.std(own.of_means(less_one)) for name, own in _SCORES.items()}
        for name, own in _SCORES.items():
            found[name] = np.sort(own.back(own.of_means(whole) + sides * margins[name]))
        both = np.sqrt(1 + count / calibrating) if calibrating else 1
        found["janus"] = scores["janus"] * np.exp(sides * both * margins["rmse"])
    found["coverage95"] = _of_share(scores["coverage95"], independent)
    found["autocorrelation"] = _of_correlation(scores["autocorrelation"], count)
    return {name: (float(lower), float(upper)) for name, (lower, upper) in found.items()}


def _terms(series: Observed, lines: Mapping[str, Any]) -> dict[str, np.ndarray]:
    """What each value adds to the scores. `y` and `s` are measured and simulated, both centred."""
    error, level = metrics.errors(series, lines["predicted"]), series.values
    y, s = (own - own.mean() for own in (level, level + error))
    counted = metrics.away_from_zero(series)
    return {
        "error": error,
        "level": level,
        "size": np.abs(error),
        "square": error**2,
        "relative": np.abs(error / np.where(counted, level, np.inf)),
        "counted": counted.astype(float),
        **{"y": y, "s": s, "yy": y * y, "ss": s * s, "ys": y * s},
        **{k: metrics.errors(series, lines[k]) ** 2 for k in ("constant", "start", "regression")},
        **{name: lines[name] for name in ("crps", "climate")},
    }


def _of_share(share: float, count: float) -> np.ndarray:
    """After Clopper and Pearson 1934."""
    inside, outside = share * count, (1 - share) * count
    lower = stats.beta.ppf(1 - CONFIDENCE, inside, outside + 1) if inside else 0
    upper = stats.beta.ppf(CONFIDENCE, inside + 1, outside) if outside else 1
    return np.array([lower, upper])


def _of_correlation(found: float, count: int) -> np.ndarray:
    """By Fisher's z. The estimate is too low by (1 + 3ρ)/n, which the upper end allows for."""
    centres = np.clip([found, found + max(1 + 3 * found, 0) / count], -0.999, 0.999)
    margin = stats.norm.ppf(CONFIDENCE) / np.sqrt(max(count - 3, 1))
    return np.tanh(np.arctanh(centres) + np.array([-margin, margin]))
