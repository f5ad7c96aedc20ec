"""What to measure next: the information in each candidate, and the best set within a budget."""

from collections.abc import Callable, Mapping
from dataclasses import replace
from typing import Any

import numpy as np
import xarray as xr

from calib.base.errors import InputError
from calib.estimation import least_squares
from calib.estimation.draws import cube_covariance
from calib.estimation.search import derivatives
from calib.problem import Problem, Space
from calib.steps.campaign import Campaign, CampaignKeys, Plan
from calib.steps.fit.method import fit
from calib.steps.predict import Scenarios
from calib.study import Progress, Study, averaged, provenance
from calib.study.calibration import calibrated

# Sets of one size that the search keeps: all of them, up to 13 candidates.
_BEAM = 2000


def campaign(
    study: Study,
    fitted: xr.Dataset | None = None,
    *,
    question: Mapping[str, Any] | None = None,
    progress: Progress | None = None,
) -> xr.Dataset:
    """Each `candidate` by rank, with the `width` that it alone would leave of today's interval.

    `proposed` marks the best campaign within the budget, and `stderr_after` is what that would
    leave of each `stderr_before`. `question` replaces the study's `campaign`, in the same form.
    """
    study = Campaign().ready(study, campaign=question)
    asked, fitted = CampaignKeys.of(study).campaign, fit(study) if fitted is None else fitted
    assert asked
    study = calibrated(study, fitted)
    space = Space(study.estimates)
    point, spread = cube_covariance(space, fitted)
    known = np.linalg.inv(spread) + np.diag(space.prior_deviations() ** -2.0)
    gains: list[np.ndarray] = []
    counts = []
    for name in asked.candidates:
        if progress:
            progress(len(gains), len(asked.candidates))
        series = asked.planned(name, study)
        expected = Problem(study, [series]).predict_one(space.values(point))
        if series.error.scale == "log" and (expected <= 0).any():
            raise InputError(f'{series.output} reaches zero; give "{name}" "scale: linear"')
        slopes = derivatives(Problem(study, [replace(series, values=expected)]), point, np.empty(0))
        gains.append(slopes.T @ slopes)
        counts.append(len(series.days))
    candidates, information = list(asked.candidates.values()), np.array(gains)
    costs = np.array([one.cost for one in candidates]) * counts
    size = _criterion(study, asked, space, point)

    def width(taken: np.ndarray) -> np.ndarray:
        return size(known + np.tensordot(taken, information, 1)) / size(known[None])

    kinds = np.array([f"{one.output} {one.sampling}" for one in candidates])
    best = best_subset(width, costs, asked.budget, kinds)
    after = known + information[best].sum(axis=0)
    errors = [np.sqrt(np.diag(np.linalg.inv(m))) * space.stretch(point) for m in (known, after)]
    result = xr.Dataset(
        {
            "samples": ("candidate", counts),
            "cost": ("candidate", costs),
            "width": ("candidate", width(np.eye(len(costs)))),
            "proposed": ("candidate", best),
            "proposed_width": width(best[None])[0],
            "stderr_before": ("parameter", errors[0]),
            "stderr_after": ("parameter", errors[1]),
        },
        {"candidate": list(asked.candidates), "parameter": space.names},
        provenance(study) | {"budget": asked.budget, "goal": asked.goal},
    )
    return result.sortby("width")


def _criterion(
    study: Study, asked: Plan, space: Space, point: np.ndarray
) -> Callable[[np.ndarray], np.ndarray]:
    """From a stack of precision matrices to the width that should shrink."""
    if asked.target is None:
        return lambda precision: np.exp(-np.linalg.slogdet(precision)[1] / (2 * len(space)))
    scenarios, target, name = Scenarios.of(study), asked.target, asked.scenario
    plant, span = (
        scenarios.study_of(study, name),
        np.array([0, study.plant_simulator.timeline.until]),
    )
    if scenarios[name].period:
        span = scenarios.days(study, name).edges[[0, -1]]
    series = averaged(target, target, plant.record, plant.simulator.outputs, span)
    problem = Problem(plant, [series], *scenarios.changes(study, name))
    slope = least_squares.jacobian(
        lambda points: problem.predict_alongside(space.values(points)), point
    )[0]
    if not slope.any():
        raise InputError(f'no estimate moves {asked.target}; choose another "target"')
    return lambda precision: np.sqrt(np.linalg.inv(precision) @ slope @ slope)


def best_subset(
    width: Callable[[np.ndarray], np.ndarray], costs: np.ndarray, budget: float, kinds: np.ndarray
) -> np.ndarray:
    """The affordable set of least width, with one of each kind at most. Sets grow one at a time."""
    sets, singles = np.zeros((1, len(costs)), bool), np.eye(len(costs), dtype=bool)
    best, least, alike = sets[0], 1.0, kinds[:, None] == kinds
    while len(sets):
        fits = (sets @ costs)[:, None] + costs <= budget * (1 + 1e-12)
        rows, columns = np.nonzero(fits & ~(sets @ alike))
        sets = np.unique(sets[rows] | singles[columns], axis=0)
        widths = width(sets)
        # More samples must earn their cost with at least a thousandth of the width.
        if len(sets) and widths.min() < 0.999 * least:
            best, least = sets[widths.argmin()], widths.min()
        sets = sets[np.argsort(np.log(widths) / (sets @ costs), kind="stable")[:_BEAM]]
    return best
