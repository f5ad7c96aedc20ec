"""Rolling-origin cross-validation, within the calibration period."""

from functools import partial

import numpy as np
import xarray as xr

from calib.estimation import metrics
from calib.estimation.blocks import blocks_of
from calib.estimation.scatter import mean_factor
from calib.estimation.search import climb
from calib.problem import Problem, calibration_problem
from calib.steps.fit import FitOptions
from calib.study import Study


def cross_validate(study: Study, folds: int) -> xr.Dataset:
    """Cut each series into `folds` + 1 parts; fit all before a part, from the start, and score it.

    `widening` is how much larger errors are ahead of a fit than within it, on their own scale.
    """
    whole = calibration_problem(study)
    numbers, fold = np.arange(1, folds + 1), partial(_fold, study, whole, folds=folds)
    scores = np.array(
        [study.journal.piece(f"fold-{k}", partial(fold, k))["scores"] for k in numbers]
    )
    rmse, constant, ahead, within = scores.transpose(2, 0, 1)
    with np.errstate(invalid="ignore", divide="ignore"):
        widening = np.sqrt(np.nansum(ahead, axis=0) / np.nansum(within, axis=0))
    table = ("fold", "output")
    variables = {"fold_rmse": (table, rmse), "fold_rmse_mean": (table, constant)}
    return xr.Dataset(
        {**variables, "widening": ("output", np.fmax(widening, 1))}, {"fold": numbers}
    )


def _fold(study: Study, whole: Problem, k: int, folds: int) -> dict[str, np.ndarray]:
    parts = [blocks_of(one.days, folds + 1) for one in whole.observed]
    past = [one.where(part < k) for one, part in zip(whole.observed, parts, strict=True)]
    problem = Problem(study, past)
    peak = climb(problem, problem.space.points(problem.space.start), FitOptions.of(study).max_runs)
    predicted = whole.predict(whole.space.values(peak.point[None])).values[0]
    scores = np.full((len(past), 4), np.nan)
    for i, (error, columns) in enumerate(
        zip(whole.likelihood.parts, whole.likelihood.columns, strict=True)
    ):
        ahead, own = parts[i] == k, predicted[columns]
        if ahead.any():
            series, squares = error.series.where(ahead), error.evident_errors(own) ** 2
            factor = mean_factor(past[i], own[parts[i] < k])
            scores[i, :2] = (
                metrics.rmse(series, series.instrument.shown(factor * own[ahead])),
                metrics.rmse(series, past[i].values.mean()),
            )
            scores[i, 2:] = squares[ahead].mean(), squares[parts[i] < k].mean()
    return {"scores": scores}
