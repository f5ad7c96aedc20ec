"""Polynomials in many variables: their terms, slopes and weighted regression."""

import numpy as np
from scipy.linalg import solve

from calib.problem.likelihood import side_by_side

_RIDGE = 0.03


class Frame:
    """Coordinates in which some rows have no mean and no correlation, and unit variance."""

    def __init__(self, rows: np.ndarray) -> None:
        self.centre, self.deviations = rows.mean(axis=0), rows.std(axis=0) + 1e-13
        scaled = (rows - self.centre) / self.deviations
        variances, axes = np.linalg.eigh(scaled.T @ scaled / len(rows))
        self.root = axes / np.sqrt(np.maximum(variances, 1e-12)) / self.deviations[:, None]

    def __call__(self, rows: np.ndarray) -> np.ndarray:
        return (rows - self.centre) @ self.root


class Terms:
    """All products up to `degree` in the frame of `rows`, and two more powers of each variable."""

    def __init__(self, rows: np.ndarray, degree: int) -> None:
        self._frame, size = Frame(rows), rows.shape[1]
        # For each degree from two: which term of the one before each term extends, and by what.
        self._products: list[tuple[np.ndarray, np.ndarray]] = []
        last = np.arange(size)
        for _ in range(degree - 1):
            earlier, last = np.nonzero(last[:, None] <= np.arange(size))
            self._products.append((earlier, last))
        self._levels = side_by_side([1, size, *(len(x) for x, _ in self._products), size, size])

    def __call__(self, rows: np.ndarray) -> np.ndarray:
        """[row, term]."""
        levels = [np.ones((1, len(rows))), np.ascontiguousarray(self._frame(rows).T)]
        for earlier, factor in self._products:
            levels.append(levels[-1][earlier] * (levels[1] / len(levels))[factor])
        alone = ((rows - self._frame.centre) / self._frame.deviations).T
        cubes = alone * alone * alone / 6
        return np.vstack([*levels, cubes, cubes * alone / 4]).T

    def slopes(self, rows: np.ndarray, terms: np.ndarray, weights: np.ndarray) -> np.ndarray:
        """[row, variable] of the sum of each row's `terms` with these weights."""
        levels = [terms.T[own] for own in self._levels]
        *pulls, cubes, fourths = (weights.T[own].copy() for own in self._levels)
        for degree, (earlier, factor) in reversed(list(enumerate(self._products, 2))):
            pull = pulls[degree] / degree
            pulls[1] += np.eye(len(levels[1]))[factor].T @ (pull * levels[degree - 1][earlier])
            pulls[degree - 1] += np.eye(len(levels[degree - 1]))[earlier].T @ (
                pull * levels[1][factor]
            )
        alone = (rows - self._frame.centre) / self._frame.deviations
        powers = alone**2 * (cubes.T / 2 + fourths.T * alone / 6) / self._frame.deviations
        return pulls[1].T @ self._frame.root.T + powers

    def regression(self, rows: np.ndarray, weights: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The terms, and the matrix that takes values at the rows to their coefficients."""
        terms = self(rows)
        weighted = terms.T * weights**2
        gram = weighted @ terms
        is_curved = np.arange(len(gram)) > rows.shape[1]
        gram += np.diag(_RIDGE * is_curved + 1e-10 * np.diag(gram) + 1e-100)
        scale = np.diag(gram)[:, None] ** -0.5
        return terms, scale * solve(gram * scale * scale.T, scale * weighted, assume_a="pos")
