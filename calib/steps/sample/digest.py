"""A few numbers that stand for a run's residuals, and change smoothly with the estimates.

With r the fit's residuals and d a run's change to them, the sum of squares rises by 2 r·d + |d|².
A digest keeps a short stand-in for d, and what its square leaves of that rise. Of a long d, that is
its parts along the fit's Jacobian, and the rest folded with random signs, which keeps its length on
average. Sigma is taken out, so that a digest serves for any sigma.
"""

from collections.abc import Iterator

import numpy as np

from calib.problem import Likelihood
from calib.problem.likelihood import side_by_side

# A long change is folded to the first width before it is taken apart, and its rest to the second.
_WIDE, _NARROW = 2048, 48
# No run is taken to leave less than this share of the fit's squares.
_LEAST_LEFT = 1e-3


class _Group:
    """Series that share columns. `sigma` is the place of theirs among the errors' unknowns."""

    def __init__(self, likelihood: Likelihood, members: list[int], jacobian: np.ndarray) -> None:
        self.members, series = members, likelihood.parts[members[0]].series
        names, name = likelihood.space.names, f"{series.name}.sigma"
        self.sigma = names.index(name) if name in names else None
        self.count = series.weight * np.count_nonzero(series.censoring == 0)
        slopes = np.vstack([jacobian[likelihood.columns[i]] for i in members]).T
        self._signs = np.random.default_rng(0).choice([-1.0, 1.0], slopes.shape[1])
        self.width = min(slopes.shape[1], len(slopes) + _NARROW)
        self._basis = np.linalg.svd(self._folded(slopes, _WIDE), full_matrices=False)[2]

    def shortened(self, change: np.ndarray) -> np.ndarray:
        if change.shape[1] == self.width:
            return change
        wide = self._folded(change, _WIDE)
        # Not products of matrices, whose last bits would depend on the other rows.
        along = np.einsum("ij,kj->ik", wide, self._basis)
        rest = wide - np.einsum("ik,kj->ij", along, self._basis)
        return np.hstack([along, self._folded(rest[:, ::-1], _NARROW)])

    def _folded(self, rows: np.ndarray, width: int) -> np.ndarray:
        if rows.shape[1] <= width:
            return rows
        signed, whole = rows * self._signs[: rows.shape[1]], rows.shape[1] // width * width
        folded = signed[:, :whole].reshape(len(rows), -1, width).sum(axis=1)
        folded[:, : rows.shape[1] - whole] += signed[:, whole:]
        return folded


class Digest:
    """A series whose errors have unknowns has columns of its own, and all others share theirs."""

    def __init__(self, likelihood: Likelihood, fitted: np.ndarray, jacobian: np.ndarray) -> None:
        self._likelihood, self._fitted, parts = likelihood, fitted, likelihood.parts
        order = sorted(range(len(parts)), key=lambda i: parts[i].series.name)
        known = [i for i in order if not parts[i].unknowns]
        self._at_fit = {
            i: parts[i].weigh(fitted[None, likelihood.columns[i]], np.empty((1, 0))) for i in known
        }
        groups = filter(None, [known, *([i] for i in order if i not in known)])
        self._groups = [_Group(likelihood, members, jacobian) for members in groups]
        self._columns = side_by_side([2 + group.width for group in self._groups])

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
            sigma = np.ones(len(noise)) if group.sigma is None else noise[:, group.sigma]
            first, last = np.hstack(before), np.hstack(after)
            squares, now = (np.square(own).sum(axis=1) * sigma**2 for own in (first, last))
            short = group.shortened(last - first) * sigma[:, None]
            columns += [
                np.log(squares + 1e-300),
                now - squares - np.square(short).sum(axis=1),
                short,
            ]
        return top, total, np.column_stack(columns)

    def rough(self, digest: np.ndarray, noise: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The first two of `exact`, but for terms that change slowly."""
        top, rise = np.zeros((2, len(digest)))
        for group, _, squares, change, sigma in self._sums(digest, noise):
            top -= squares / (2 * sigma**2) + group.count * np.log(sigma)
            rise += change / (2 * sigma**2)
        return top, top - rise

    def slopes(
        self, digest: np.ndarray, noise: np.ndarray, factors: np.ndarray
    ) -> tuple[np.ndarray, np.ndarray]:
        """By the digest and by the noise, of the rough top less `factors` times the loss."""
        by_digest, by_noise = np.empty_like(digest), np.zeros_like(noise)
        for group, columns, squares, change, sigma in self._sums(digest, noise):
            own, weight = by_digest[:, columns], -factors / sigma**2
            own[:] = digest[:, columns] * weight[:, None]
            own[:, 0], own[:, 1] = -squares / (2 * sigma**2), weight / 2
            if group.sigma is not None:
                whole = (squares + factors * change) / sigma**2
                by_noise[:, group.sigma] = (whole - group.count) / sigma
        return by_digest, by_noise

    def _sums(
        self, digest: np.ndarray, noise: np.ndarray
    ) -> Iterator[tuple[_Group, slice, np.ndarray, np.ndarray, np.ndarray | float]]:
        """Each group with its columns, the fit's squares, their rise, and its sigma."""
        for group, columns in zip(self._groups, self._columns, strict=True):
            own = digest[:, columns]
            squares = np.exp(np.minimum(own[:, 0], 300))
            change = own[:, 1] + np.einsum("ij,ij->i", own[:, 2:], own[:, 2:])
            sigma = 1.0 if group.sigma is None else noise[:, group.sigma]
            yield group, columns, squares, np.maximum(change, (_LEAST_LEFT - 1) * squares), sigma
