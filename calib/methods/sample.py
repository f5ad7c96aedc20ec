"""The posterior of a study's estimates and of its errors' unknowns."""

from dataclasses import dataclass, replace

import numpy as np
import xarray as xr
from arviz_stats.base import array_stats
from scipy.special import expit, log_expit, logit

from calib.errors import ComputationError
from calib.methods.ensembles import ENSEMBLES, Chains, run_ensembles, walkers_for
from calib.methods.fit import as_fitted, draw_from_fit, fit, peak_of
from calib.methods.sandwich import at_fit
from calib.methods.scatter import process_of, unknowns_in
from calib.methods.search import Peak
from calib.methods.seeds import generator
from calib.problem.levels import is_levelled
from calib.problem.likelihood import Likelihood
from calib.problem.problem import Problem, calibration_problem
from calib.problem.space import Space
from calib.study.observations import Observed
from calib.study.simulator import Progress
from calib.study.study import Study, check_study

_PRIOR_DRAWS = 4000


def sample(
    study: Study, fitted: xr.Dataset | None = None, *, progress: Progress | None = None
) -> xr.DataTree:
    """Sample the posterior with emcee, starting about `fitted` (by default a new fit).

    The result is in ArviZ's layout, with one chain for each independent ensemble. Each variable of
    `posterior` has the attributes `ess` and `rhat`; the attribute `converged` judges them all.
    """
    check_study(study, "sample")
    fitted = fit(study) if fitted is None else fitted
    study = as_fitted(study, fitted)
    problem = calibration_problem(study)
    peak = peak_of(study, problem, fitted)
    density, errors = _Density(study, problem, peak), Likelihood(problem.observed)
    random, options = generator(study, "sample"), study.options.sample
    space = Space([*problem.space.estimates, *errors.space.estimates])
    # Drawn first, so that they do not depend on how long the sampling takes.
    prior = space.quantiles(random.random((1, _PRIOR_DRAWS, len(space))))
    starts = _starts(density, fitted, random)
    chains = run_ensembles(
        density, starts, options.ess, options.max_runs, random, study.journal, progress
    )
    facts = {
        "converged": int(chains.converged),
        "runs": chains.runs,
        "failed": chains.failed,
        "estimates": len(study.estimates),
        "walkers": starts.shape[1],
        "ess_target": chains.ess_needed,
    }
    values = density.space.values(expit(chains.points))
    drawn = {
        name: _Drawn(values[..., j], chains.ess[j], chains.rhat[j])
        for j, name in enumerate(density.space.names)
    }
    drawn |= _levelled_errors(errors, density.fitted, values.shape[:2], generator(study, "errors"))
    return _result(space, drawn, chains, prior, study.provenance() | facts)


@dataclass(frozen=True)
class _Drawn:
    values: np.ndarray
    ess: float
    rhat: float


def _levelled_errors(
    errors: Likelihood, predicted: np.ndarray, shape: tuple[int, ...], random: np.random.Generator
) -> dict[str, _Drawn]:
    """The errors of series that are fitted by their levels need no runs: the fit's residuals do."""
    drawn = {}
    for part, columns in zip(errors.parts, errors.columns, strict=True):
        if is_levelled(part.series):
            rows = process_of(part, predicted[columns]).draw(shape[0] * shape[1], random)
            for one, own in zip(part.unknowns, unknowns_in(part, rows).T, strict=True):
                values = np.clip(own, one.lower, one.upper).reshape(shape)
                drawn[one.name] = _Drawn(values, array_stats.ess(values), array_stats.rhat(values))
    return drawn


class _Density:
    """The log posterior of the logits of points: the estimates, then the errors' unknowns.

    In logits there are no bounds to waste proposals on, and a pile against one has a smooth tail.
    """

    def __init__(self, study: Study, problem: Problem, peak: Peak) -> None:
        self.fitted, self._centre = (
            problem.predict_one(problem.space.values(peak.point)),
            peak.point,
        )
        levelled = any(map(is_levelled, problem.observed))
        self._sandwich = at_fit(problem, peak.point, peak.noise) if levelled else None
        # The sandwich holds all that is unknown of a levelled series' errors, so its sigma is held.
        pieces = problem.likelihood.split(self.fitted[None], peak.noise[None])
        held = [
            _with_sigma(part.series, part.full(noise)[0, 0]) if is_levelled(series) else series
            for series, (part, _, noise) in zip(problem.observed, pieces, strict=True)
        ]
        self.problem = Problem(study, held)
        self.space = Space([*problem.space.estimates, *self.problem.likelihood.space.estimates])

    def __call__(self, logits: np.ndarray) -> np.ndarray:
        points = expit(logits)
        values, noise = np.hsplit(self.space.values(points), [len(self.problem.space)])
        batch = self.problem.log_likelihood(values, noise)
        total = batch.values
        if self._sandwich:
            fitted = np.broadcast_to(self.fitted, (len(points), len(self.fitted)))
            top = self.problem.likelihood.log_likelihood(fitted, noise)
            total = top + (total - top) * self._sandwich.temper(
                points[:, : len(self._centre)] - self._centre
            )
        total = total + self.space.log_prior(points)
        # A plant that cannot exist simply has no probability; one that was not solved is counted.
        total[[row for row, failure in batch.failures.items() if not failure.impossible]] = np.nan
        return total + (log_expit(logits) + log_expit(-logits)).sum(axis=1)


def _with_sigma(series: Observed, sigma: float) -> Observed:
    return replace(series, error=series.error.model_copy(update={"sigma": sigma}))


def _starts(density: _Density, fitted: xr.Dataset, random: np.random.Generator) -> np.ndarray:
    """The best of many draws about the fit: a walker far down the slope would never catch up."""
    walkers, errors = walkers_for(len(density.space)), density.problem.likelihood.space
    needed = ENSEMBLES * walkers
    values = draw_from_fit(
        density.problem.space, fitted, random.random((4 * needed, len(density.problem.space)))
    )
    best = logit(
        np.clip(errors.points(fitted["noise"].to_series()[errors.names].to_numpy()), 0.05, 0.95)
    )
    widths = [0.02 if name.endswith(".sigma") else 0.3 for name in errors.names]
    noise = best + widths * random.standard_normal((len(values), len(best)))
    logits = np.hstack(
        [logit(np.clip(density.problem.space.points(values), 1e-9, 1 - 1e-9)), noise]
    )
    scores = np.nan_to_num(density(logits), nan=-np.inf, neginf=-np.inf)
    chosen = np.argsort(-scores, kind="stable")[:needed]
    if not np.isfinite(scores[chosen]).all():
        raise ComputationError(
            "most runs near the fit fail, so sampling cannot start; narrow the bounds"
        )
    return logits[random.permutation(chosen)].reshape(ENSEMBLES, walkers, -1)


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
            e.name: (dims, draws[..., j], {"units": e.unit}) for j, e in enumerate(space.estimates)
        }
        return xr.Dataset(variables, dict(zip(dims, map(np.arange, draws.shape), strict=False)))

    posterior = group(np.stack([drawn[name].values for name in space.names], axis=-1))
    posterior = posterior.assign_attrs(attrs)
    for name, own in drawn.items():
        posterior[name].attrs |= {"ess": float(own.ess), "rhat": float(own.rhat)}
    statistics = xr.Dataset({"lp": (dims, chains.log_density)}, posterior.coords)
    groups = {"posterior": posterior, "prior": group(prior), "sample_stats": statistics}
    return xr.DataTree.from_dict({"/": xr.Dataset(attrs=attrs), **groups})
