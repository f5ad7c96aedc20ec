"""What a series' residuals say of its errors' size and correlation, with the doubt that is left."""

from dataclasses import dataclass

import numpy as np

from calib.problem.innovations import correlated_squares, whiten
from calib.problem.likelihood import NOISE, SeriesError

_TIMES = 40
# Edges of the white share's cells. A smooth series is very sensitive to the least of it.
_SHARES = np.array([0, 0.001, 0.004, 0.015, 0.04, 0.09, 0.17, 0.28, 0.4, 0.55, 0.7, 0.85, 1])
# More values than this add little, and the shortest lags would decide everything.
_MOST_VALUES = 1000
_GOLDEN = (5**0.5 - 1) / 2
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

    def squares(self, columns: np.ndarray, days: np.ndarray) -> np.ndarray:
        """columnsᵀ · C · columns, for the errors' covariance C, averaged over the posterior."""
        sigma, times, white = self.cells.T
        variances = self.chances * sigma**2 * np.exp(2 * self.doubts**2)
        total = variances @ white * columns.T @ columns
        for time in np.unique(times[variances > 1e-9 * variances.max()]):
            drifting = (variances * (1 - white))[times == time].sum()
            total += drifting * correlated_squares(columns, days, time)
        return total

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
    # The golden ratio thins evenly, and falls in step with no daily cycle.
    kept = np.arange(len(errors)) * _GOLDEN % 1 < _MOST_VALUES / len(errors)
    errors, days, sides = errors[kept], part.series.days[kept], part.series.censoring[kept]
    unknown = {one.name.rpartition(".")[2]: one for one in part.unknowns}
    ends = np.log([unknown[NOISE[1]].lower, unknown[NOISE[1]].upper])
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
        limits = np.log([unknown[NOISE[0]].lower, unknown[NOISE[0]].upper])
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
    chances = np.exp(scores - scores.max())
    chances *= (doubts if sigma is None else 1) * (widths[:, 1] if edges.any() else 1)
    cells[:, 0] = np.exp(logs)
    return Process(cells, chances / chances.sum(), doubts, widths)
