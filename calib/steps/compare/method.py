"""Fit several models to the same measurements, and set them side by side."""

from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path
from zlib import crc32

import numpy as np
import pandas as pd
import xarray as xr

from calib.problem import calibration_problem
from calib.steps import STEPS
from calib.steps.compare import Alternatives, Compare
from calib.steps.compare.alternatives import alternatives
from calib.steps.fit.method import maximise
from calib.steps.validate.method import score
from calib.steps.validate.scoring import SCORES
from calib.store.workspace import workspace
from calib.study import CALIBRATION, Progress, Study, provenance
from calib.study.calibration import calibrated

# A model cannot follow a series on which its RMSE is this many times that of a constant.
_CANNOT_FOLLOW = 1.1
_SHARED = ("measured", "censoring")
_OF_FIT = ("value", "stderr", "on_bound")


def compare(*studies: Study, progress: Progress | None = None) -> xr.Dataset:
    """`aic`, `bic`, the scores and `cannot_follow`, over `model`: the studies, or their `compare`.

    The attribute `preferred` names the least BIC, which only the calibration period decides.
    """
    return compare_named(alternatives(studies), progress)


def compare_named(
    named: Mapping[str, Study], progress: Progress | None = None, folder: Path | None = None
) -> xr.Dataset:
    """With a results `folder`, an interrupted comparison resumes, and models are reused."""
    first = next(iter(named.values()))
    rows: list[xr.Dataset] = []
    with workspace(folder) as kept:
        for name, study in named.items():
            if progress:
                progress(len(rows), len(named))
            order = {one.name: one for one in study.observations}
            study = replace(study, observations=tuple(order[o.name] for o in first.observations))
            # Neither the other entries nor a posterior bear on this one.
            own = replace(
                study, steps=("fit",), sections={**study.sections, Alternatives: Alternatives()}
            )
            label = f"compare.{crc32(name.encode())}"
            row = kept.step(own, label, Compare().digest(own, STEPS), _assess)
            rows.append(row.assign(study_sha256=study.document.sha256))
    result = xr.concat(
        rows,
        pd.Index(list(named), name="model", dtype=object),
        data_vars=[name for name in rows[0].data_vars if name not in _SHARED],
        coords="minimal",
        compat="override",
        join="outer",
        fill_value={"on_bound": False},
    )
    periods = result["period"].values.tolist()
    judged = next((period for period in periods if period != CALIBRATION), CALIBRATION)
    scores = result.sel(period=judged, drop=True)
    result["cannot_follow"] = scores["rmse"] > _CANNOT_FOLLOW * scores["rmse_mean"]
    result = _with_criteria(result, [int(one.calibrates.sum()) for one in first.observations])
    facts = {"preferred": list(named)[int(np.argmin(result["bic"].values))], "judged": judged}
    # As fixed-width text, later models' names would be cut to the first's length on saving.
    result["parameter"] = result["parameter"].astype(object)
    shared = provenance(first)
    result.attrs = {key: shared[key] for key in shared if not key.startswith("model")} | facts
    return result


def _with_criteria(result: xr.Dataset, counts: list[int]) -> xr.Dataset:
    """Likelihoods compare only under one set of weights.

    A bias looks like a slow drift and lowers a share, so each series gets its largest: no model may
    discount what it cannot follow.
    """
    weights = result["independent_share"].to_pandas().max().to_numpy()
    counted = np.nan_to_num(weights, nan=1)
    likelihood, unknowns = result["of_series"].values @ counted, result["unknowns"].values
    return result.drop_vars(["independent_share", "of_series"]).assign(
        weight=("output", weights),
        log_likelihood=("model", likelihood),
        aic=("model", 2 * unknowns - 2 * likelihood),
        bic=("model", unknowns * np.log(counted @ counts) - 2 * likelihood),
    )


def _assess(study: Study) -> xr.Dataset:
    fitted = maximise(study, None, None)
    problem = calibration_problem(calibrated(study, fitted))
    scores = score(study, fitted, None, None)
    predicted = problem.predict_one(fitted["value"].values)
    pieces = problem.likelihood.split(
        predicted[None], problem.likelihood.best_noise(predicted)[None]
    )
    unweighted = [part.log_likelihood(*own).item() / part.series.weight for part, *own in pieces]
    facts = {
        "cautions": "\n".join(problem.cautions(fitted["value"].values[None])),
        "of_series": ("output", unweighted),
        "independent_share": ("output", fitted["independent_share"].values),
        "unknowns": fitted.sizes["parameter"] + len(problem.likelihood.space),
        "converged": bool(fitted.attrs["converged"]),
        "plugin": study.model.name,
        "model_sha256": study.model.sha256,
    }
    estimates = fitted[list(_OF_FIT)].reset_coords(drop=True)
    return scores[[*SCORES, *_SHARED, "predicted"]].merge(estimates).assign(facts)
