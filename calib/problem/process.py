"""What a series' residuals say of its errors' size and correlation, with the doubt that is left."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import lru_cache

import numpy as np
import scipy

from calib.problem.innovations import correlated_squares, whiten
from calib.problem.likelihood import NOISE, SeriesError

_TIMES = 40
# Edges of the white share's cells. A smooth series is sensitive to the least of white noise, and a
# long white one to the least of drift.
_SHARES = 1 / (1 + np.exp(-np.r_[-np.inf, -6.5, -5, -3.8, -2.8, -2:2.1:0.8, 2.8, 3.8, 5, np.inf]))
# More values than this add little, and the shortest lags would decide everything.
_MOST_VALUES = 1000
_GOLDEN = (5**0.5 - 1) / 2
# Correlation times after which errors have nothing in common.
_FORGOTTEN = 40
_NEWTON_STEPS, _DIFFERENCE = 4, 0.01


@dataclass(frozen=True)
class Process:
    """A posterior on a grid. A row of `cells` is a sigma, a correlation time and a white share."""

    cells: np.ndarray
    chances: np.ndarray
    # In each cell, the standard deviation of log sigma.
    doubts: np.ndarray
    # Each cell's width in log time and in white share.
    widths: np.ndarray

    def draw(self, count: int, random: np.random.Generator) -> np.ndarray:
        picked = random.choice(len(self.cells), count, p=self.chances)
        sigma, time, white = self.cells[picked].T
        across = (self.widths[picked] * (random.random((count, 2)) - 0.5)).T
        sigma = sigma * np.exp(self.doubts[picked] * random.standard_normal(count))
        return np.column_stack([sigma, time * np.exp(across[0]), white + across[1]])

    @property
    def best(self) -> np.ndarray:
        """The medians."""
        order = np.argsort(self.cells, axis=0)
        middle = (np.cumsum(self.chances[order], axis=0) >= 0.5).argmax(axis=0)
        return self.cells[order[middle, range(3)], range(3)]

    def squares(self, columns: np.ndarray, days: np.ndarray, stretches: np.ndarray) -> np.ndarray:
        """columnsᵀ · C · columns, for the errors' covariance C over the posterior; and then the
        same with only the pairs of days that share their number in `stretches`.
        """
        sigma, time, white = self.cells.T
        times, which = np.unique(time, return_inverse=True)
        variances, level = sigma**2 * np.exp(2 * self.doubts**2), np.ones((len(days), 1))
        overlaps = np.array([correlated_squares(level, days, one).item() for one in times])[which]
        steady, drifting = variances * white, variances * (1 - white)
        drifting *= self._trimming(steady * len(days), drifting * overlaps)
        total = np.array([self.chances @ steady * columns.T @ columns] * 2)
        apart = days + _FORGOTTEN * times.max() * (stretches - stretches[0])
        for one, variance in zip(times, np.bincount(which, self.chances * drifting), strict=True):
            total += [variance * correlated_squares(columns, own, one) for own in (days, apart)]
        return total

    def _trimming(self, steady: np.ndarray, drifting: np.ndarray) -> np.ndarray:
        """Factors on each cell's `drifting` part of the variance of the series' mean.

        No record rules out a drift slower than itself, and that small chance would decide the
        average. So the largest are trimmed until the average gives the mixture's own 95 % interval.
        """
        deviations = np.sqrt(steady + drifting)
        scale = self.chances @ deviations

        def crossing(rising: Callable[[float], float]) -> float:
            """Of the logarithm of a multiple of the scale."""
            return (
                20.0
                if rising(20) <= 0
                else -20.0
                if rising(-20) >= 0
                else scipy.optimize.brentq(rising, -20, 20)
            )

        reach = crossing(
            lambda x: self.chances @ scipy.special.ndtr(scale * np.exp(x) / deviations) - 0.975
        )
        wanted = (scale * np.exp(reach) / scipy.special.ndtri(0.975)) ** 2 - self.chances @ steady
        most = crossing(
            lambda x: self.chances @ np.minimum(drifting, scale**2 * np.exp(x)) - wanted
        )
        return np.minimum(scale**2 * np.exp(most) / drifting, 1)

    def effective_share(self, days: np.ndarray) -> float:
        """The independent values that would fix the series' mean as well, as a share of its own."""
        _, time, white = self.best
        overlap = correlated_squares(np.ones((len(days), 1)), days, time).item() / len(days)
        return float(1 / (white + (1 - white) * overlap))


def fit_process(part: SeriesError, errors: np.ndarray, heavy: bool, sigma: float | None) -> Process:
    """For the `errors` at the times of `part`, with its priors, and `sigma` if that is known.

    A fit takes the level out of its residuals, which then look less correlated than they are. The
    restricted likelihood (Patterson and Thompson 1971) allows for that.
    """
    # The golden ratio falls in step with no daily cycle, and pairs keep the shortest lag in view.
    kept = np.arange(len(errors)) // 2 * _GOLDEN % 1 < _MOST_VALUES / len(errors)
    errors, days, sides = errors[kept], part.series.days[kept], part.series.censoring[kept]
    bounds = tuple((x.name.rpartition(".")[2], (x.lower, x.upper)) for x in part.unknowns)
    return _on_grid(np.array([errors, days, sides], float).tobytes(), bounds, heavy, sigma)


# A fit asks this twice of each series: for its standard errors, and to describe its errors.
@lru_cache(maxsize=32)
def _on_grid(
    series: bytes,
    bounds: tuple[tuple[str, tuple[float, float]], ...],
    heavy: bool,
    sigma: float | None,
) -> Process:
    (errors, days, sides), unknown = np.frombuffer(series).reshape(3, -1).copy(), dict(bounds)
    ends = np.log(unknown[NOISE[1]])
    edges = _SHARES if NOISE[2] in unknown else np.zeros(2)
    times, whites = np.meshgrid(
        np.exp(ends[0] + np.ptp(ends) * (np.arange(_TIMES) + 0.5) / _TIMES),
        (edges[1:] + edges[:-1]) / 2,
    )
    cells = np.column_stack([np.ones(times.size), times.ravel(), whites.ravel()])

    def squares(values: np.ndarray) -> np.ndarray:
        rows = np.tile(values, (len(cells), 1))
        return (whiten(rows, days, 0 * sides, cells, False)[0] ** 2).sum(axis=1)

    def score(logs: np.ndarray) -> np.ndarray:
        noise = np.column_stack([np.exp(logs), cells[:, 1:]])
        residuals, constants = whiten(np.tile(errors, (len(cells), 1)), days, sides, noise, heavy)
        return constants - (residuals**2).sum(axis=1) / 2

    logs, doubts = np.full(len(cells), np.log(sigma or 1.0)), np.zeros(len(cells))
    if sigma is None:
        limits = np.log(unknown[NOISE[0]])
        logs = np.clip(np.log(squares(errors) / len(errors) + 1e-300) / 2, *limits)
        bend = np.full(len(cells), 2.0 * len(errors))
        # That is the peak for normal errors without limits, and a start for the others.
        for _ in range(_NEWTON_STEPS if heavy or sides.any() else 0):
            below, here, above = (score(logs + k * _DIFFERENCE) for k in (-1, 0, 1))
            bend = np.maximum((2 * here - below - above) / _DIFFERENCE**2, 4)
            step = np.clip((above - below) / (2 * _DIFFERENCE) / bend, -0.7, 0.7)
            logs = np.clip(logs + step, *limits)
        doubts = bend**-0.5
    scores = score(logs) - np.log(squares(np.ones(len(days)))) / 2
    widths = np.column_stack(
        [np.full(len(cells), np.ptp(ends) / _TIMES), np.diff(edges).repeat(_TIMES)]
    )
    prior = widths[:, 1].copy() if edges.any() else np.ones(len(cells))
    # Replicates share even the shortest drift, so only the whitest cell leaves them independent.
    prior[-_TIMES] += (np.diff(days) == 0).any()
    chances = np.exp(scores - scores.max())
    chances *= (doubts if sigma is None else 1) * prior
    # Half of the prior is on the shortest time, at which errors are independent.
    chances[::_TIMES] *= _TIMES - 1
    cells[:, 0] = np.exp(logs)
    return Process(cells, chances / chances.sum(), doubts, widths)
