"""Which estimates the data can determine together (Brun et al. 2002)."""

from itertools import combinations

import numpy as np
import xarray as xr

from calib.base.errors import InputError
from calib.base.wording import figure, listed
from calib.estimation.floors import unreached
from calib.estimation.sandwich import sandwich
from calib.estimation.search import climb, derivatives
from calib.problem import calibration_problem
from calib.steps.identifiability import Identifiability, IdentifiabilityOptions
from calib.study import Progress, Study, provenance, with_only

# A determined estimate has a standard error below this share of its prior's standard deviation.
NARROWING = 0.5
# Subsets of one size that are carried to the next.
_BEAM = 3000


def identifiability(study: Study, *, progress: Progress | None = None) -> xr.Dataset:
    """The `importance` of each estimate, and the largest well-determined subset as `selected`.

    Sensitivities are of the weighted residuals at the starting values, to one standard deviation of
    each prior. The weights are the errors that remain after a rough fit of all estimates.
    `collinearity` is the index of each pair, and `reason` says why an estimate was left out.
    """
    Identifiability().ready(study)
    problem, limit = calibration_problem(study), IdentifiabilityOptions.of(study).collinearity
    space, start = problem.space, problem.space.points(problem.space.start)
    problem.predict_one(space.start)
    rough = climb(problem, start, budget=100)
    predicted = problem.predict_one(space.values(rough.point))
    cautions = "\n".join(unreached(study, problem.observed, predicted))
    slopes = derivatives(problem, start, rough.noise)
    scaled = sandwich(problem, slopes, rough.point, rough.noise).real * space.prior_deviations()
    information = scaled.T @ scaled
    best, count = largest_subset(information, limit), len(space)
    pairs = np.ones((count, count))
    for i, j in combinations(range(count), 2):
        pairs[i, j] = pairs[j, i] = _measures(information, np.array([[i, j]]))[0][0]
    reasons = [
        "" if i in best else _reason(information, best, i, space.names, limit) for i in range(count)
    ]
    index = _measures(information, np.array([best]))[0][0] if best else np.nan
    return xr.Dataset(
        {
            "importance": ("parameter", np.sqrt(np.diag(information) / len(slopes))),
            "selected": ("parameter", np.isin(range(count), best)),
            "reason": ("parameter", np.array(reasons, object)),
            "collinearity": (("parameter", "other"), pairs),
        },
        {"parameter": space.names, "other": space.names},
        provenance(study)
        | {"collinearity": index, "collinearity_limit": limit, "unreached": cautions},
    )


def chosen(study: Study, found: xr.Dataset) -> Study:
    """The study with only the selected estimates."""
    if not found["selected"].any():
        if cause := found.attrs.get("unreached"):
            raise InputError(f"no estimate could be chosen. {cause}")
        raise InputError(
            "the data determine none of the candidates; add observations, or other candidates",
            study.document.locate(("estimate",)),
        )
    return with_only(study, found["parameter"].values[found["selected"].values])


def _measures(
    information: np.ndarray, subsets: np.ndarray
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """For each subset: its collinearity index, its standard errors, and its log determinant."""
    lengths = np.sqrt(np.maximum(np.diag(information), 1e-100))
    normalised = information / np.outer(lengths, lengths)
    eigenvalues, vectors = np.linalg.eigh(normalised[subsets[:, :, None], subsets[:, None, :]])
    eigenvalues = np.maximum(eigenvalues, 1e-16)
    errors = np.sqrt((vectors**2 / eigenvalues[:, None, :]).sum(axis=2)) / lengths[subsets]
    volume = np.log(eigenvalues).sum(axis=1) + 2 * np.log(lengths[subsets]).sum(axis=1)
    return eigenvalues[:, 0] ** -0.5, errors, volume


def largest_subset(information: np.ndarray, limit: float) -> list[int]:
    """Of the largest subsets that are well determined, the one with the largest determinant.

    Part of such a subset is one too, so each size need only extend the size before.
    """
    sound: list[tuple[int, ...]] = [()]
    while True:
        grown = {
            tuple(sorted((*s, i))) for s in sound for i in range(len(information)) if i not in s
        }
        if not grown:
            return list(sound[0])
        subsets = np.array(sorted(grown))
        index, errors, volume = _measures(information, subsets)
        good = (index < limit) & (errors.max(axis=1) < NARROWING)
        if not good.any():
            return list(sound[0])
        sound = [tuple(row) for row in subsets[good][np.argsort(-volume[good])[:_BEAM]].tolist()]


def _reason(
    information: np.ndarray, best: list[int], i: int, names: list[str], limit: float
) -> str:
    if information[i, i] * NARROWING**2 < 1:
        return "it moves the observations too little"
    index, errors, _ = (measure[0] for measure in _measures(information, np.array([[*best, i]])))
    # The selected estimates that do most to imitate it.
    shares = np.linalg.solve(information[np.ix_(best, best)], information[best, i])
    shares = np.abs(shares) * np.sqrt(np.diag(information)[best])
    partners = listed(
        names[best[k]] for k in np.argsort(-shares)[:3] if shares[k] >= shares.max() / 3
    )
    if index >= limit:
        return f"{partners} can compensate for it (collinearity {figure(min(index, 999), 2)})"
    return (
        f"beside {partners}, it would leave {names[[*best, i][errors.argmax()]]} poorly determined"
    )
