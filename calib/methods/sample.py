"""The posterior of a study's estimates and of the sizes of its errors."""

import numpy as np
import xarray as xr

from calib.errors import ComputationError
from calib.methods.ensembles import ENSEMBLES, Chains, run_ensembles, walkers_for
from calib.methods.fit import check_fit, draw_from_fit, fit
from calib.methods.seeds import generator
from calib.problem.problem import Problem, calibration_problem
from calib.problem.space import Space
from calib.study.simulator import Progress
from calib.study.study import Study, check_study


def sample(
    study: Study, fitted: xr.Dataset | None = None, *, progress: Progress | None = None
) -> xr.DataTree:
    """Sample the posterior with emcee, starting about `fitted` (by default a new fit).

    The result is in ArviZ's layout, with one chain for each independent ensemble. Each variable of
    `posterior` has the attributes `ess` and `rhat`; the attribute `converged` judges them all.
    """
    check_study(study, "sample")
    fitted = fit(study) if fitted is None else fitted
    problem = calibration_problem(study)
    check_fit(problem, fitted)
    density = _Density(problem)
    random = generator(study, "sample")
    options = study.options.sample
    starts = _starts(density, fitted, random)
    density.failed = 0
    chains = run_ensembles(density, starts, options.ess, options.max_runs, random, progress)
    facts = {
        "converged": int(chains.converged),
        "runs": chains.runs,
        "failed": density.failed,
        "walkers": starts.shape[1],
        "acceptance": chains.acceptance,
        "ess_target": chains.ess_needed,
    }
    return _result(density.space, chains, study.provenance() | facts)


class _Density:
    """The log posterior of rows of points: the estimates, then the errors' unknowns."""

    def __init__(self, problem: Problem) -> None:
        self.problem = problem
        self.space = Space([*problem.space.estimates, *problem.likelihood.space.estimates])
        self.failed = 0

    def __call__(self, points: np.ndarray) -> np.ndarray:
        total = self.space.log_prior(points)
        inside = np.isfinite(total)
        if inside.any():
            values, noise = np.hsplit(self.space.values(points[inside]), [len(self.problem.space)])
            batch = self.problem.log_likelihood(values, noise)
            total[inside] += batch.values
            self.failed += len(batch.failures)
        return total


def _starts(density: _Density, fitted: xr.Dataset, random: np.random.Generator) -> np.ndarray:
    """The better half of draws about the fit: a walker far down the slope would never catch up."""
    walkers = walkers_for(len(density.space))
    needed = ENSEMBLES * walkers
    values = draw_from_fit(density.problem, fitted, 2 * needed, random)
    best = fitted["noise"].values
    noise = best * np.exp(0.05 * random.standard_normal((2 * needed, len(best))))
    points = density.space.points(np.hstack([values, noise]))
    scores = density(points)
    chosen = np.argsort(-scores, kind="stable")[:needed]
    if not np.isfinite(scores[chosen]).all():
        raise ComputationError(
            "most runs near the fit fail, so sampling cannot start; narrow the bounds"
        )
    return points[random.permutation(chosen)].reshape(ENSEMBLES, walkers, -1)


def _result(space: Space, chains: Chains, attrs: dict[str, object]) -> xr.DataTree:
    values, dims = space.values(chains.points), ("chain", "draw")
    coords = {"chain": np.arange(values.shape[0]), "draw": np.arange(values.shape[1])}
    variables = {
        estimate.name: (
            dims,
            values[..., j],
            {"units": estimate.unit, "ess": chains.ess[j], "rhat": chains.rhat[j]},
        )
        for j, estimate in enumerate(space.estimates)
    }
    return xr.DataTree.from_dict(
        {
            "/": xr.Dataset(attrs=attrs),
            "posterior": xr.Dataset(variables, coords, attrs),
            "sample_stats": xr.Dataset({"lp": (dims, chains.log_density)}, coords),
        }
    )
