"""Profile likelihoods: intervals that need no normal approximation (Venzon and Moolgavkar 1988)."""

from dataclasses import dataclass
from functools import partial

import numpy as np
import xarray as xr
from scipy.optimize import brentq

from calib.estimation.draws import cube_covariance
from calib.estimation.freedom import Freedom
from calib.estimation.sandwich import at_fit
from calib.estimation.search import assess, climb
from calib.problem import Problem, calibration_problem
from calib.steps.fit.method import fit
from calib.steps.fit.result import as_fitted
from calib.steps.profile import Profile
from calib.study import Progress, Study, provenance

# The normal deviate at the ends of a 95 % interval, and one that stands for any beyond reach.
_END, _FAR = 1.959964, 20.0
_MOST_POINTS = 12
_BUDGET = 200


def profile(
    study: Study, fitted: xr.Dataset | None = None, *, progress: Progress | None = None
) -> xr.Dataset:
    """For each estimate, the best log likelihood at each `value`, as its `loss` from the fit's.

    `lower` and `upper` end the 95 % interval, where the loss reaches `cutoff`. An end is NaN where
    the data give no bound.
    """
    Profile().ready(study)
    fitted = fit(study) if fitted is None else fitted
    study = as_fitted(study, fitted)
    problem = calibration_problem(study)
    space, (point, spread) = problem.space, cube_covariance(problem.space, fitted)
    (noise, top), count = assess(problem, point), len(problem.space)
    local = at_fit(problem, point, noise)
    rulers = [_Ruler(local.freedom, j, x) for j, x in enumerate(local.profile_factors())]
    places, losses = np.full((2, count, 2 * _MOST_POINTS + 1), np.nan)
    ends = np.full((2, count), np.nan)
    for j in range(count):
        if progress:
            progress(j, count)
        walk = partial(_walk, problem, point, spread, top, rulers[j])
        below, above = (
            study.journal.piece(f"{j}{side:+}", partial(walk, side)) for side in (-1, 1)
        )
        ends[:, j] = below["end"], above["end"]
        path = np.hstack([below["path"], above["path"][:, 1:]])
        places[j, : path.shape[1]], losses[j, : path.shape[1]] = path[:, path[0].argsort()]
    lower, upper = space.values(ends)
    return xr.Dataset(
        {
            "lower": ("parameter", lower),
            "upper": ("parameter", upper),
            "cutoff": ("parameter", [ruler.loss(_END) for ruler in rulers]),
            "value": (("parameter", "point"), space.values(places.T).T),
            "loss": (("parameter", "point"), losses),
        },
        {"parameter": space.names, "unit": ("parameter", fitted["unit"].values)},
        provenance(study),
    )


@dataclass(frozen=True)
class _Ruler:
    """Measures the profile of estimate `j` on a scale that is straight for a linear model, and on
    which the interval ends at 1.96, however few the values behind its sigma.

    `factor` takes the loss of the fitted likelihood to one that allows for correlated errors.
    """

    freedom: Freedom
    j: int
    factor: float

    @property
    def unit(self) -> float:
        """In standard errors."""
        return self.freedom.critical(self.j) / _END

    def loss(self, distance: float) -> float:
        return self.freedom.loss(self.j, distance * self.unit)

    def distance(self, loss: float) -> float:
        if loss >= self.loss(_FAR):
            return _FAR
        return float(brentq(lambda x: self.loss(x) - loss, 0, _FAR)) if loss > 0 else 0.0


def _walk(
    problem: Problem,
    point: np.ndarray,
    spread: np.ndarray,
    top: float,
    ruler: _Ruler,
    side: int,
) -> dict[str, np.ndarray | float]:
    """Step out until the loss passes the limit, and then close in on where it does."""
    j = ruler.j
    free = np.arange(len(point)) != j
    inside, outside = (point, 0.0), None
    step, path = float(np.clip(ruler.unit * np.sqrt(spread[j, j]), 1e-6, 0.1)), [(point[j], 0.0)]
    for _ in range(_MOST_POINTS):
        place = inside[0][j] + side * step if outside is None else _crossing(inside, outside, j)
        trial = np.where(free, inside[0], np.clip(place, 0, 1))
        if abs(trial[j] - inside[0][j]) < 1e-9:
            break
        peak = climb(problem, trial, _BUDGET, free, far=False)
        loss = ruler.factor * (top - peak.score)
        path.append((trial[j], loss))
        # A plant that cannot exist ends the interval too.
        root = ruler.distance(loss)
        if root < _END:
            step *= 2 if root - inside[1] < 0.5 else 1
            inside = peak.point, root
        else:
            outside = peak.point, root
        if outside is not None and abs(root - _END) < 0.05:
            break
    end = np.nan if outside is None else _crossing(inside, outside, j)
    return {"path": np.transpose(path), "end": end}


def _crossing(inside: tuple[np.ndarray, float], outside: tuple[np.ndarray, float], j: int) -> float:
    return float(np.interp(_END, [inside[1], outside[1]], [inside[0][j], outside[0][j]]))
