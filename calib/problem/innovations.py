"""Turn a series of correlated errors into independent residuals, by a Kalman filter.

The error is sigma times the sum of a drift, which forgets at exp(−Δt/time), and white noise with a
share `white` of the variance. Each error is judged against what the earlier ones predict. That is
exact for normal errors. After a censored value, the filter goes on with the mean and variance
that the limit implies. With Student's t, the innovations have four degrees of freedom, and an
outlier moves the drift little.
"""

import math
from collections.abc import Callable
from functools import cache

import numpy as np

from calib.base.jit import compiled, helper

DEGREES_OF_FREEDOM = 4
# Beyond this many standard deviations, only asymptotic forms are accurate.
_FAR = -30.0
_LOG_NORMAL_PEAK, _LOG_STUDENT_PEAK = -0.5 * math.log(2 * math.pi), math.log(3 / 8)


@helper
def _log_normal_cdf(x: float) -> float:
    if x > _FAR:
        return math.log(0.5 * math.erfc(-x / math.sqrt(2)))
    return _LOG_NORMAL_PEAK - x * x / 2 - math.log(-x) - 1 / (x * x)


@helper
def _log_student_cdf(x: float) -> float:
    root = math.sqrt(4 + x * x)
    # 1 + x/root, without cancellation in the lower tail.
    rise = 4 / (root * (root - x)) if x < 0 else 1 + x / root
    return math.log(rise * rise * (3 - rise) / 4)


@helper
def _judge(z: float, side: float, heavy: bool) -> tuple[float, float, float]:
    """For one innovation: its residual, what it is taken to be, and the share of it now known."""
    if side == 0:
        if not heavy:
            return z, z, 1.0
        return math.copysign(math.sqrt(5 * math.log1p(z * z / 4)), z), 5 * z / (4 + z * z), 1.0
    margin = -side * z
    if heavy:
        chance = _log_student_cdf(margin)
        hazard = math.exp(_LOG_STUDENT_PEAK - 2.5 * math.log1p(z * z / 4) - chance)
        known = hazard * (hazard + 5 * margin / (4 + z * z))
    else:
        chance = _log_normal_cdf(margin)
        if margin < _FAR:
            return side * math.sqrt(-2 * chance), z, 1.0
        hazard = math.exp(_LOG_NORMAL_PEAK - z * z / 2 - chance)
        known = hazard * (hazard + margin)
    return side * math.sqrt(abs(2 * chance)), side * hazard, min(max(known, 0.0), 1.0)


@helper
def _independent(
    errors: np.ndarray, sides: np.ndarray, sigma: float, heavy: bool, residuals: np.ndarray
) -> int:
    """The filter without a memory, which is ten times as fast. It counts the uncensored values."""
    count, scale = 0, 1 / sigma
    for i in range(len(errors)):
        z = errors[i] * scale
        residuals[i] = _judge(z, sides[i], heavy)[0] if heavy or sides[i] != 0 else z
        count += sides[i] == 0
    return count


def _filter(
    errors: np.ndarray,
    gaps: np.ndarray,
    sides: np.ndarray,
    noise: np.ndarray,
    heavy: bool,
    residuals: np.ndarray,
    constants: np.ndarray,
    states: np.ndarray,
) -> None:
    peak = _LOG_STUDENT_PEAK if heavy else _LOG_NORMAL_PEAK
    last = constants.shape[1] - 1
    for run in range(errors.shape[0]):
        sigma, time, white = noise[run, 0], noise[run, 1], noise[run, 2]
        if time == 0 and not len(states) and not last:
            count = _independent(errors[run], sides, sigma, heavy, residuals[run])
            constants[run, 0] = count * (peak - math.log(sigma))
            continue
        drift, variance, gap, memory = 0.0, 1 - white, -1.0, 0.0
        for i in range(errors.shape[1]):
            if gaps[i] != gap:
                gap = gaps[i]
                memory = math.exp(-gap / time) if time > 0 else 0.0
            drift *= memory
            variance = memory * memory * variance + (1 - memory * memory) * (1 - white)
            spread = math.sqrt(variance + white)
            z = (errors[run, i] / sigma - drift) / spread
            residuals[run, i], taken, known = _judge(z, sides[i], heavy)
            if sides[i] == 0:
                constants[run, min(i, last)] += peak - math.log(sigma * spread)
            gain = variance / spread
            drift, variance = drift + gain * taken, max(variance - gain * gain * known, 0.0)
            if len(states):
                states[i, 0], states[i, 1] = drift, variance


def _colour(shocks: np.ndarray, gaps: np.ndarray, noise: np.ndarray, heavy: bool) -> None:
    """The filter backwards: from innovations to errors, in place."""
    for run in range(shocks.shape[0]):
        sigma, time, white = noise[run, 0], noise[run, 1], noise[run, 2]
        drift, variance = 0.0, 1 - white
        for i in range(shocks.shape[1]):
            memory = math.exp(-gaps[i] / time) if time > 0 else 0.0
            drift *= memory
            variance = memory * memory * variance + (1 - memory * memory) * (1 - white)
            spread, z = math.sqrt(variance + white), shocks[run, i]
            shocks[run, i] = sigma * (drift + spread * z)
            gain = variance / spread
            drift += gain * _judge(z, 0.0, heavy)[1]
            variance = max(variance - gain * gain, 0.0)


def _remember(rows: np.ndarray, memories: np.ndarray) -> None:
    for i in range(1, rows.shape[0]):
        for j in range(rows.shape[1]):
            rows[i, j] += memories[i] * rows[i - 1, j]


@cache
def _machine_code(function: Callable[..., None]) -> Callable[..., None]:
    table, row = np.zeros((1, 1)), np.zeros(1)
    examples: dict[Callable[..., None], tuple[object, ...]] = {
        _filter: (table, row, row, table, False, table, table, table),
        _colour: (table, row, table, False),
        _remember: (table, row),
    }
    return compiled(function, *examples[function])


def _gaps(days: np.ndarray) -> np.ndarray:
    return np.maximum(np.diff(days, prepend=-np.inf), 1e-9)


def _copies(*arrays: np.ndarray) -> list[np.ndarray]:
    return [np.array(array, float, order="C") for array in arrays]


def whiten(
    errors: np.ndarray,
    days: np.ndarray,
    sides: np.ndarray,
    noise: np.ndarray,
    heavy: bool,
    pointwise: bool = False,
) -> tuple[np.ndarray, np.ndarray]:
    """Residuals r and constants c for each row, such that log L = c − Σr²/2.

    A row of `noise` is sigma, time and white. `sides` is −1 or +1 where an error is only known to
    be below or above the one given. With `pointwise`, each value has a c of its own.
    """
    residuals = np.empty(errors.shape)
    constants = np.zeros(errors.shape if pointwise else (len(errors), 1))
    arrays = np.require(errors, float, ["C", "W"]), *_copies(_gaps(days), sides, noise)
    _machine_code(_filter)(*arrays, heavy, residuals, constants, np.empty((0, 2)))
    return residuals, constants if pointwise else constants[:, 0]


def track(errors: np.ndarray, days: np.ndarray, sides: np.ndarray, noise: np.ndarray) -> np.ndarray:
    """For one series of normal errors: [time, (drift, its variance)] once each value is known.

    Both are in units of sigma.
    """
    states = np.empty((len(days), 2))
    arrays = _copies(errors[None], _gaps(days), sides, noise[None])
    _machine_code(_filter)(*arrays, False, np.empty((1, len(days))), np.zeros((1, 1)), states)
    return states


def draw_errors(
    days: np.ndarray, noise: np.ndarray, heavy: bool, random: np.random.Generator
) -> np.ndarray:
    """[row of `noise`, day] of errors, from exactly the process whose density `whiten` gives."""
    shape = len(noise), len(days)
    shocks = random.standard_t(DEGREES_OF_FREEDOM, shape) if heavy else random.normal(size=shape)
    _machine_code(_colour)(shocks, *_copies(_gaps(days), noise), heavy)
    return shocks


def correlated_squares(columns: np.ndarray, days: np.ndarray, time: float) -> np.ndarray:
    """columnsᵀ · R · columns, where R holds exp(−|Δt|/time), in work proportional to the days."""
    (remembered,) = _copies(columns)
    _machine_code(_remember)(remembered, np.exp(-_gaps(days) / time))
    half = columns.T @ remembered
    return half + half.T - columns.T @ columns
