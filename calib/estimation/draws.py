"""Draws of the estimates and of the errors: from a posterior, a fit, or the priors."""

from collections.abc import Mapping
from dataclasses import dataclass, field

import numpy as np
import pandas as pd
import xarray as xr
from scipy.stats import qmc

from calib.base.errors import InputError
from calib.base.netcdf import by_name
from calib.estimation import least_squares
from calib.estimation.freedom import widening
from calib.problem import NOISE, Space
from calib.study import Observed, Study

# With more degrees of freedom than this, a normal band holds about 94 % or more.
_FEW = 30


@dataclass(frozen=True)
class Draws:
    """A row of `values` for each draw, and the errors' parameters by name."""

    values: np.ndarray
    noise: Mapping[str, np.ndarray]
    source: str
    # What `describe_errors` gave for the calibration; an earlier release's fit has only a part.
    errors: xr.Dataset = field(default_factory=xr.Dataset)

    def knows_errors(self, series: Observed) -> bool:
        return series.error.sigma is not None or f"{series.name}.sigma" in self.noise

    def fact(self, series: Observed, name: str) -> np.ndarray | None:
        """What the calibration stored under `name` for this series, if anything."""
        if name not in self.errors or series.name not in self.errors["series"]:
            return None
        values = self.errors[name].sel(series=series.name).values
        return None if np.isnan(values).all() else values

    def mean_factor(self, series: Observed) -> float:
        """The mean of new measurements over the run, which with log errors is their median."""
        stored = self.fact(series, "mean_factor")
        return 1.0 if stored is None else float(stored)

    def process(self, series: Observed) -> np.ndarray:
        """A sigma, a correlation time and a white share for each draw."""
        error = series.error
        if not self.knows_errors(series):
            raise InputError(f'the calibration has no errors for {series.name}; give it a "sigma"')
        known = 0.0 if isinstance(error.autocorrelation, bool | str) else error.autocorrelation
        # An earlier release kept a weighted series' correlation only as that weight.
        if (weight := self.fact(series, "weight")) is not None and weight < 1:
            known = np.median(np.diff(series.days)) / np.log((1 + weight) / (1 - weight))
        defaults = dict(zip(NOISE, (error.sigma or 0.0, known, 0.0), strict=True))
        columns = [self.noise.get(f"{series.name}.{key}", own) for key, own in defaults.items()]
        return np.column_stack([np.broadcast_to(own, len(self.values)) for own in columns])


def drawn_noise(errors: xr.Dataset, count: int) -> dict[str, np.ndarray]:
    """`count` values of each of the errors' parameters, from those that were stored."""
    stored = np.atleast_2d(errors.get("noise_draws", errors["noise"]).values)
    rows = stored[np.arange(count) % len(stored)]
    return dict(zip(map(str, errors["error_parameter"].values), rows.T, strict=True))


def draw(
    study: Study,
    fitted: xr.Dataset | None,
    posterior: xr.DataTree | None,
    count: int,
    random: np.random.Generator,
    design: str = "lhs",
) -> Draws:
    """From the posterior, or else the fit's covariance, or else the priors."""
    space = Space(study.estimates)
    engine = (qmc.LatinHypercube if design == "lhs" else qmc.Sobol)(max(len(space), 1), rng=random)
    # A Sobol sequence is balanced only at a power of two.
    shares = engine.random(count if design == "lhs" else 1 << (count - 1).bit_length())
    if fitted is None:
        return Draws(space.quantiles(space.as_written(shares)), {}, "priors")
    if posterior is None:
        return _from_fit(space, fitted, space.as_written(shares), random)
    table = pd.DataFrame({k: v.values.ravel() for k, v in by_name(posterior["posterior"]).items()})
    if list(table.columns[: len(space)]) != space.names:
        raise InputError("this posterior is of other estimates than the fit's; sample again")
    # Whole draws keep every correlation. They are stratified along the posterior's longest axis.
    points = space.by_name(space.points(table[space.names].to_numpy()))
    axis = np.linalg.eigh(np.atleast_2d(np.cov(points.T)))[1][:, -1]
    picked = table.iloc[
        np.argsort(points @ axis, kind="stable")[(shares[:, 0] * len(table)).astype(int)]
    ]
    noise = {name: picked[name].to_numpy() for name in table.columns[len(space) :]}
    return Draws(picked[space.names].to_numpy(), noise, "posterior", fitted)


def _from_fit(
    space: Space, fitted: xr.Dataset, shares: np.ndarray, random: np.random.Generator
) -> Draws:
    """A sigma from few values is drawn too, and widens that draw's estimates and errors alike."""
    noise, count = drawn_noise(fitted, len(shares)), len(shares)
    if "freedom" not in fitted or (fitted["series_freedom"] > _FEW).all():
        return Draws(draw_from_fit(space, fitted, shares), noise, "fit", fitted)
    doubts, degrees = (random.permutation(count) + 0.5) / count, fitted["series_freedom"].values
    # The stored sigma is the most likely one, which is too small.
    unbiased = np.sqrt(np.maximum(fitted["series_count"].values / degrees, 1))
    factors = unbiased * widening(degrees, doubts)
    for series, own in zip(fitted["series"].values, factors.T, strict=True):
        if (name := f"{series}.sigma") in noise:
            noise[name] = noise[name] * own
    values = draw_from_fit(space, fitted, shares, widening(fitted["freedom"].values, doubts))
    return Draws(values, noise, "fit", fitted)


def cube_covariance(space: Space, fitted: xr.Dataset) -> tuple[np.ndarray, np.ndarray]:
    """The fit's point in the cube, and its covariance there."""
    point = space.points(fitted["value"].values)
    return point, fitted["covariance"].values / np.outer(*[space.stretch(point)] * 2)


def draw_from_fit(
    space: Space, fitted: xr.Dataset, shares: np.ndarray, factors: np.ndarray | float = 1.0
) -> np.ndarray:
    """For rows of uniform `shares`, values from the normal approximation about each peak.

    `factors` multiply the steps from the peaks.
    """
    if fitted.sizes.get("peak", 1) == 1:
        near = least_squares.draw_near(*cube_covariance(space, fitted), shares, factors)
        return space.values(near)
    # The first column picks the peak, and is then stretched to be uniform within it.
    chances, shares = fitted["peak_share"].values, shares.copy()
    edges = np.append(0, np.cumsum(chances[:-1]))
    picked = np.searchsorted(edges, shares[:, 0], side="right") - 1
    shares[:, 0] = (shares[:, 0] - edges[picked]) / np.maximum(chances[picked], 1e-300)
    peaks = fitted[["peak_value", "peak_covariance"]].rename(
        peak_value="value", peak_covariance="covariance"
    )
    points = [
        least_squares.draw_near(*cube_covariance(space, peaks.isel(peak=k)), shares, factors)
        for k in range(len(chances))
    ]
    return space.values(np.array(points)[picked, np.arange(len(shares))])
