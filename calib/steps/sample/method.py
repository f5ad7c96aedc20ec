"""The posterior of a study's estimates and of its errors' unknowns."""

from dataclasses import dataclass

import numpy as np
import xarray as xr
from arviz_stats.base import array_stats
from scipy.special import expit, logit

from calib.base.netcdf import storable
from calib.estimation.least_squares import draw_near
from calib.estimation.scatter import process_of, unknowns_in
from calib.estimation.seeds import generator
from calib.problem import NOISE, Likelihood, Space, calibration_problem, is_levelled
from calib.steps.fit.method import fit
from calib.steps.fit.result import as_fitted, summits_of
from calib.steps.sample import Sample, SampleOptions
from calib.steps.sample.chains import Chains
from calib.steps.sample.density import Density, Region
from calib.steps.sample.ensembles import WALKERS, first_runs, run_ensembles
from calib.steps.sample.predictive import predictive_groups
from calib.store.calibrations import FIT
from calib.study import Progress, Study, provenance

_PRIOR_DRAWS = 4000


def sample(
    study: Study, fitted: xr.Dataset | None = None, *, progress: Progress | None = None
) -> xr.DataTree:
    """Sample the posterior with emcee, starting about `fitted` (by default a new fit).

    The result is in ArviZ's layout, with one chain for each independent ensemble. Each variable of
    `posterior` has the attributes `ess` and `rhat`; the attribute `converged` judges them all.
    Its `long_name` is its whole name, in which the variable's own has "%2F" for any "/".
    If the fit has several peaks that matter, the group `peaks` gives the `share` of each.
    `log_likelihood`, `posterior_predictive` and `observed_data` are thinned. `fit` is the fit.
    """
    Sample().ready(study)
    fitted = fit(study) if fitted is None else fitted
    study = as_fitted(study, fitted)
    problem = calibration_problem(study)
    density = Density(problem, summits_of(study, problem, fitted))
    errors = Likelihood(problem.observed)
    random = generator(study, "sample")
    space = Space([*problem.space.estimates, *errors.space.estimates])
    # Drawn first, so that they do not depend on how long the sampling takes.
    prior = space.quantiles(space.as_written(random.random((1, _PRIOR_DRAWS, len(space)))))
    clouds = np.array([_cloud(density, region, random) for region in density.regions])
    aims = SampleOptions.of(study).ess, SampleOptions.of(study).max_runs
    chains = run_ensembles(density, clouds, *aims, random, study.journal, progress)
    facts = {
        "converged": int(chains.converged),
        "runs": chains.runs,
        "failed": chains.failed,
        "estimates": len(study.estimates),
        "walkers": WALKERS,
        "ess_target": chains.ess_needed,
        # Earlier releases gave here how much too narrow their intervals were.
        "understatement": 1.0,
    }
    values = density.space.values(expit(density.space.as_written(chains.points)))
    ess, rhat = map(density.space.as_written, (chains.ess, chains.rhat))
    drawn = {
        name: _Drawn(values[..., j], ess[j], rhat[j]) for j, name in enumerate(density.space.names)
    }
    nearest = density.nearest(chains.points.reshape(-1, values.shape[2])).reshape(values.shape[:2])
    drawn |= _levelled_errors(study, errors, density.regions, nearest)
    result = _result(space, drawn, chains, prior, provenance(study) | facts)
    named = {name: own.values for name, own in drawn.items()}
    for name, group in predictive_groups(study, problem, fitted, named).items():
        result[name] = xr.DataTree(group)
    result[FIT] = xr.DataTree(fitted)
    if len(clouds) > 1:
        result["peaks"] = xr.DataTree(_shares(density, chains))
        result["sample_stats/peak"] = xr.DataArray(nearest, dims=("chain", "draw"))
    return result


@dataclass(frozen=True)
class _Drawn:
    values: np.ndarray
    ess: float
    rhat: float


def _levelled_errors(
    study: Study, errors: Likelihood, regions: list[Region], nearest: np.ndarray
) -> dict[str, _Drawn]:
    """The errors of series that are fitted by their levels need no runs: the fit's residuals do."""
    drawn = {}
    for part, columns in zip(errors.parts, errors.columns, strict=True):
        if is_levelled(part.series):
            random = generator(study, f"process of {part.series.name}")
            rows = np.empty((nearest.size, len(NOISE)))
            for k in np.unique(nearest):
                inside = nearest.ravel() == k
                process = process_of(part, regions[k].fitted[columns])
                rows[inside] = process.draw(int(inside.sum()), random)
            for one, own in zip(part.unknowns, unknowns_in(part, rows).T, strict=True):
                values = np.clip(own, one.lower, one.upper).reshape(nearest.shape)
                drawn[one.name] = _Drawn(values, array_stats.ess(values), array_stats.rhat(values))
    return drawn


def _cloud(density: Density, region: Region, random: np.random.Generator) -> np.ndarray:
    """Logits about a peak, as its Jacobian suggests them."""
    problem, errors, peak = density.problem, density.errors, region.summit.peak
    count = first_runs(len(density.space))
    shares = problem.space.as_written(random.random((count, len(problem.space))))
    points = draw_near(peak.point, region.summit.sandwich.covariance, shares)
    unknowns = peak.noise[np.isin(problem.likelihood.space.names, errors.names)]
    best = logit(np.clip(errors.points(unknowns), 0.05, 0.95))
    widths = [0.05 if name.endswith(".sigma") else 0.5 for name in errors.names]
    noise = best + widths * errors.as_written(random.standard_normal((count, len(best))))
    return density.space.by_name(np.hstack([logit(np.clip(points, 1e-9, 1 - 1e-9)), noise]))


def _shares(density: Density, chains: Chains) -> xr.Dataset:
    space = density.problem.space
    values = space.values(np.array([region.summit.peak.point for region in density.regions]))
    shares = {"share": ("peak", chains.shares), "share_error": ("peak", chains.share_errors)}
    return xr.Dataset(
        {"value": (("peak", "parameter"), values), **shares}, {"parameter": space.names}
    )


def _result(
    space: Space,
    drawn: dict[str, _Drawn],
    chains: Chains,
    prior: np.ndarray,
    attrs: dict[str, object],
) -> xr.DataTree:
    dims = ("chain", "draw")

    def group(draws: np.ndarray) -> xr.Dataset:
        variables = {
            storable(e.name): (dims, draws[..., j], {"units": e.unit, "long_name": e.name})
            for j, e in enumerate(space.estimates)
        }
        return xr.Dataset(variables, dict(zip(dims, map(np.arange, draws.shape), strict=False)))

    posterior = group(np.stack([drawn[name].values for name in space.names], axis=-1))
    posterior = posterior.assign_attrs(attrs)
    for name, own in drawn.items():
        posterior[storable(name)].attrs |= {"ess": float(own.ess), "rhat": float(own.rhat)}
    statistics = xr.Dataset({"lp": (dims, chains.log_density)}, posterior.coords)
    groups = {"posterior": posterior, "prior": group(prior), "sample_stats": statistics}
    return xr.DataTree.from_dict({"/": xr.Dataset(attrs=attrs), **groups})
