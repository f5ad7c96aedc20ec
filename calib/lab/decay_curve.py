"""Least squares for amplitude · exp(−rate · t), with or without a constant beneath it."""

from dataclasses import dataclass

import numpy as np

from calib.lab.common import best_rate


@dataclass(frozen=True)
class Decay:
    """`covariance` is that of amplitude, rate and floor. The amplitude is that at t = 0."""

    amplitude: float
    rate: float
    floor: float
    covariance: np.ndarray
    scatter: float
    freedom: int

    def __call__(self, time: np.ndarray) -> np.ndarray:
        return self.floor + self.amplitude * np.exp(-self.rate * time)


def fit_decay(time: np.ndarray, values: np.ndarray, floor: float | None) -> Decay:
    """Fitted as measured: a regression of logarithms is biased where noise nears the signal."""
    since = time - time[0]

    def linear(rate: float) -> tuple[float, np.ndarray]:
        shapes = np.column_stack([np.exp(-rate * since), *[np.ones(len(time))] * (floor is None)])
        amounts = np.linalg.lstsq(shapes, values - (floor or 0))[0]
        return float(((values - (floor or 0) - shapes @ amounts) ** 2).sum()), amounts

    rates = np.geomspace(0.02 / since[-1], len(time) / since[-1], 25)
    rate = best_rate(lambda k: linear(k)[0], rates)
    squares, amounts = linear(rate)
    shape, free = np.exp(-rate * since), len(amounts) + 1
    jacobian = np.column_stack([shape, -amounts[0] * since * shape, np.ones(len(time))])[:, :free]
    freedom = max(len(time) - free, 1)
    variance, covariance = squares / freedom, np.zeros((3, 3))
    lengths = np.linalg.norm(jacobian, axis=0) + 1e-300
    inverse = np.linalg.pinv((jacobian / lengths).T @ (jacobian / lengths), rcond=1e-14)
    covariance[:free, :free] = variance * inverse / lengths / lengths[:, None]
    # From the first point back to time zero.
    growth = np.exp(min(rate * time[0], 300))
    back = np.array([[growth, amounts[0] * growth * time[0], 0], [0, 1, 0], [0, 0, 1]])
    level = float(amounts[1]) if floor is None else floor
    covariance = back @ covariance @ back.T
    return Decay(float(amounts[0] * growth), rate, level, covariance, variance**0.5, freedom)
