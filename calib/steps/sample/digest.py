"""A few numbers that stand for a run's residuals, and change smoothly with the estimates.

With r the fit's residuals and d a run's change to them, the sum of squares rises by 2 r·d + |d|².
A digest keeps the first term, and d itself. A long d is folded with random signs, which keeps its
length on average. Sigma is taken out, so that a digest serves for any sigma.
"""

from dataclasses import dataclass

import numpy as np

from calib.problem import Likelihood, SeriesError
from calib.problem.likelihood import side_by_side

_AN_UNKNOWN, _NARROWEST, _WIDEST = 8, 32, 128
# No run is taken to leave less than this share of the fit's squares.
_LEAST_LEFT = 1e-3


@dataclass(frozen=True)
class _Group:
    """Series that share `width` columns. `sigma` is the place of theirs among the unknowns."""

    members: list[int]
    width: int
    signs: np.ndarray
    sigma: int | None
    count: float


class Digest:
    """A series whose errors have unknowns has columns of its own, and all others share theirs."""

    def __init__(self, likelihood: Likelihood, fitted: np.ndarray, unknowns: int) -> None:
        self._likelihood, self._fitted, parts = likelihood, fitted, likelihood.parts
        order = sorted(range(len(parts)), key=lambda i: parts[i].series.name)
        known = [i for i in order if not parts[i].unknowns]
        self._at_fit = {
            i: parts[i].weigh(fitted[None, likelihood.columns[i]], np.empty((1, 0))) for i in known
        }
        most = min(max(_AN_UNKNOWN * unknowns, _NARROWEST), _WIDEST)
        groups = filter(None, [known, *([i] for i in order if i not in known)])
        self._groups = [self._group(members, parts[members[0]], most) for members in groups]
        self._columns = side_by_side([2 + group.width for group in self._groups])

    def _group(self, members: list[int], first: SeriesError, most: int) -> _Group:
        length = sum(len(self._likelihood.parts[i].series.days) for i in members)
        names, name = self._likelihood.space.names, f"{first.series.name}.sigma"
        signs = np.random.default_rng(0).choice([-1.0, 1.0], length)
        count = first.series.weight * np.count_nonzero(first.series.censoring == 0)
        sigma = names.index(name) if name in names else None
        return _Group(members, min(length, most), signs, sigma, count)

    def exact(
        self, predicted: np.ndarray, noise: np.ndarray
    ) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """For each row: the fit's log likelihood under its noise, its own, and its digest."""
        pieces, columns = self._likelihood.split(predicted, noise), []
        top, total = np.zeros((2, len(predicted)))
        for group in self._groups:
            before, after = [], []
            for i in group.members:
                part, own, unknowns = pieces[i]
                fitted = np.broadcast_to(self._fitted[self._likelihood.columns[i]], own.shape)
                old, new = (
                    self._at_fit.get(i) or part.weigh(fitted, unknowns),
                    part.weigh(own, unknowns),
                )
                top, total = top + old[1], total + new[1]
                before.append(old[0])
                after.append(new[0])
            sigma = 1.0 if group.sigma is None else noise[:, [group.sigma]]
            residuals, change = np.hstack(before), np.hstack(after)
            change -= residuals
            squares = np.square(residuals).sum(axis=1, keepdims=True) * sigma**2
            cross = 2 * (residuals * change).sum(axis=1, keepdims=True) * sigma**2
            columns += [np.log(squares + 1e-300) + 0 * cross, cross, _folded(change, group) * sigma]
        return top, total, np.hstack(columns)

    def rough(self, digest: np.ndarray, noise: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The first two of `exact`, but for terms that change slowly."""
        top, rise = np.zeros((2, len(digest)))
        for group, columns in zip(self._groups, self._columns, strict=True):
            own = digest[:, columns]
            squares = np.exp(np.minimum(own[:, 0], 300))
            change = own[:, 1] + np.einsum("ij,ij->i", own[:, 2:], own[:, 2:])
            sigma = 1.0 if group.sigma is None else noise[:, group.sigma]
            top -= squares / (2 * sigma**2) + group.count * np.log(sigma)
            rise += np.maximum(change, (_LEAST_LEFT - 1) * squares) / (2 * sigma**2)
        return top, top - rise


def _folded(rows: np.ndarray, group: _Group) -> np.ndarray:
    """It overwrites `rows`."""
    rows *= group.signs
    whole = rows.shape[1] // group.width * group.width
    folded = rows[:, :whole].reshape(len(rows), -1, group.width).sum(axis=1)
    folded[:, : rows.shape[1] - whole] += rows[:, whole:]
    return folded
