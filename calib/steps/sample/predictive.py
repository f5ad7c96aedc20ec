"""The groups that ArviZ needs to set a posterior beside its measurements."""

import numpy as np
import xarray as xr

from calib.base.netcdf import storable
from calib.estimation.draws import Draws
from calib.estimation.seeds import generator
from calib.estimation.shocks import draw_shocks
from calib.problem import Likelihood, Problem
from calib.problem.levels import as_independent
from calib.study import Study

# Of each chain, and of each series.
_DRAWS, _MOST_VALUES = 200, 400


def predictive_groups(
    study: Study, problem: Problem, fitted: xr.Dataset, posterior: dict[str, np.ndarray]
) -> dict[str, xr.Dataset]:
    """`posterior` has [chain, draw] of the estimates, and then of the errors' unknowns."""
    chains, length = next(iter(posterior.values())).shape
    picked, shape = _evenly(length, _DRAWS), (chains, min(length, _DRAWS), -1)
    named = {name: own[:, picked].ravel() for name, own in posterior.items()}
    draws = Draws(np.column_stack([named[x] for x in problem.space.names]), named, "", fitted)
    likelihood = Likelihood([as_independent(one) for one in problem.observed])
    noise = np.array([named[name] for name in likelihood.space.names]).reshape(
        -1, len(draws.values)
    )
    kept = [_evenly(len(one.days), _MOST_VALUES) for one in problem.observed]

    def thinned(predicted: np.ndarray, rows: slice) -> np.ndarray:
        pairs = zip(likelihood.split(predicted, noise.T[rows]), kept, strict=True)
        both = [(own[:, at], part.pointwise(own, x)[:, at]) for (part, own, x), at in pairs]
        return np.hstack([np.stack(one, axis=2) for one in both])

    found = problem.predict(draws.values, thinned).values
    each = np.split(found[..., 0], np.cumsum([len(at) for at in kept])[:-1], axis=1)
    observed, predictive, coords = {}, {}, {"chain": np.arange(chains), "draw": picked}
    for series, at, runs in zip(problem.observed, kept, each, strict=True):
        name, attrs = storable(series.name), {"units": series.unit, "long_name": series.name}
        random = generator(study, f"replicates of {series.name}")
        new = draw_shocks(study, draws, series, series.days[at], random).added_to(runs)
        shown = series.instrument.shown(new).astype(np.float32).reshape(shape)
        observed[name] = f"{name}_row", series.values[at], attrs
        predictive[name] = ("chain", "draw", f"{name}_row"), shown, attrs
    where = {
        "series": np.repeat([one.name for one in problem.observed], list(map(len, kept))),
        "day": np.concatenate([s.days[at] for s, at in zip(problem.observed, kept, strict=True)]),
    }
    pointwise = ("chain", "draw", "measurement"), found[..., 1].astype(np.float32).reshape(shape)
    labels = {key: ("measurement", own) for key, own in where.items()}
    return {
        "observed_data": xr.Dataset(observed),
        "posterior_predictive": xr.Dataset(predictive, coords),
        "log_likelihood": xr.Dataset({"measured": pointwise}, coords | labels),
    }


def _evenly(count: int, most: int) -> np.ndarray:
    return np.arange(min(count, most)) * count // min(count, most)
