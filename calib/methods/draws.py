"""Draws of the estimates and of the errors: from a posterior, a fit, or the priors."""

from collections.abc import Mapping
from dataclasses import dataclass, replace

import numpy as np
import xarray as xr
from scipy.stats import qmc

from calib.errors import InputError, suggest
from calib.methods.fit import draw_from_fit
from calib.problem.innovations import DEGREES_OF_FREEDOM
from calib.problem.space import Space
from calib.study.estimates import Estimate
from calib.study.observations import Observed
from calib.study.study import Study


@dataclass(frozen=True)
class Draws:
    """A row of `values` for each draw, and the errors' parameters by name."""

    values: np.ndarray
    noise: Mapping[str, np.ndarray]
    source: str
    # The weights that stood in for autocorrelation in the fit.
    weights: Mapping[str, float]

    def knows_errors(self, series: Observed) -> bool:
        return series.error.sigma is not None or f"{series.name}.sigma" in self.noise

    def shocks(self, series: Observed, days: np.ndarray, random: np.random.Generator) -> np.ndarray:
        """[draw, day] of new errors of `series`, on its own scale and with their correlation."""
        error, count = series.error, len(self.values)
        if not self.knows_errors(series):
            raise InputError(f'the calibration has no errors for {series.name}; give it a "sigma"')
        known = 0.0 if isinstance(error.autocorrelation, bool | str) else error.autocorrelation
        if (weight := self.weights.get(series.name, 1)) < 1:
            known = np.median(np.diff(series.days)) / np.log((1 + weight) / (1 - weight))
        defaults = {"sigma": error.sigma or 0.0, "correlation_time": known, "white_share": 0.0}
        sigma, time, white = (
            np.broadcast_to(self.noise.get(f"{series.name}.{key}", default), count)[:, None]
            for key, default in defaults.items()
        )
        drift = random.standard_normal((count, len(days)))
        if time.any():
            memory = np.exp(-np.diff(days) / time)
            for i, kept in enumerate(memory.T, start=1):
                drift[:, i] = kept * drift[:, i - 1] + np.sqrt(1 - kept**2) * drift[:, i]
        shocks = np.sqrt(1 - white) * drift + np.sqrt(white) * random.standard_normal(drift.shape)
        if error.distribution == "student":
            shocks /= np.sqrt(
                random.chisquare(DEGREES_OF_FREEDOM, shocks.shape) / DEGREES_OF_FREEDOM
            )
        return sigma * shocks


def disturbed(series: Observed, predicted: np.ndarray, shocks: np.ndarray) -> np.ndarray:
    return predicted * np.exp(shocks) if series.error.scale == "log" else predicted + shocks


def calibrated(study: Study, fitted: xr.Dataset) -> Study:
    """The study with the estimates of `fitted`, which may be of other data on the same plant."""
    if fitted.attrs.get("model") != study.model.name:
        raise InputError(f"this calibration is of {fitted.attrs.get('model')}; use that model")
    own, estimates = {estimate.name: estimate for estimate in study.estimates}, []
    for i, name in enumerate(map(str, fitted["parameter"].values)):
        if name not in own and name not in study.numbers:
            raise InputError(
                f'the calibration sets "{name}", which this study lacks; '
                f"{suggest(name, study.numbers)}"
            )
        lower, upper = float(fitted["lower"][i]), float(fitted["upper"][i])
        known = own.get(name) or Estimate(name, "", lower, upper, study.numbers[name], "uniform")
        estimates.append(replace(known, lower=lower, upper=upper))
    return replace(study.narrowed(()), estimates=tuple(estimates))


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
        return Draws(space.quantiles(shares[:, : len(space)]), {}, "priors", {})
    weights = fitted["weight"].to_series().dropna().to_dict()
    if posterior is None:
        noise = {str(name): value for name, value in fitted["noise"].to_series().items()}
        return Draws(draw_from_fit(space, fitted, shares), noise, "fit", weights)
    table = posterior["posterior"].to_dataset().to_dataframe()
    if list(table.columns[: len(space)]) != space.names:
        raise InputError("this posterior is of other estimates than the fit's; sample again")
    # Whole draws keep every correlation. They are stratified along the posterior's longest axis.
    points = space.points(table[space.names].to_numpy())
    axis = np.linalg.eigh(np.atleast_2d(np.cov(points.T)))[1][:, -1]
    picked = table.iloc[
        np.argsort(points @ axis, kind="stable")[(shares[:, 0] * len(table)).astype(int)]
    ]
    noise = {name: picked[name].to_numpy() for name in table.columns[len(space) :]}
    return Draws(picked[space.names].to_numpy(), noise, "posterior", weights)
