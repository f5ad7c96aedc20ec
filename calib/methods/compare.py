"""Fit several models to the same measurements, and set them side by side."""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np
import pandas as pd
import xarray as xr

from calib.errors import collected_warnings
from calib.methods.fit import fit
from calib.methods.identifiability import chosen, identifiability
from calib.methods.validate import SCORES, validate
from calib.methods.weighting import examine, weighted
from calib.study.alternatives import alternatives
from calib.study.experiments import simulate_all
from calib.study.schema import CALIBRATION
from calib.study.simulator import Progress
from calib.study.study import Study

# A model cannot follow a series on which its RMSE is this many times that of a constant.
WORSE = 1.1
_SHARED = ("measured", "censoring")
_OF_FIT = ("value", "stderr", "on_bound")


def compare(*studies: Study, progress: Progress | None = None) -> xr.Dataset:
    """`aic`, `bic`, the scores and `cannot_follow`, over `model`: the studies, or their `compare`.

    The attribute `preferred` names the least BIC, which only the calibration period decides.
    """
    return compare_named(alternatives(studies), progress)


def compare_named(named: Mapping[str, Study], progress: Progress | None = None) -> xr.Dataset:
    report = progress or (lambda done, total: None)
    settled: dict[str, Study] = {}
    wanted: dict[str, pd.Series] = {}
    needed = False
    for name, study in named.items():
        report(len(wanted), 2 * len(named))
        if study.record.chooses_estimates:
            study = chosen(study, identifiability(study))
        settled[name] = study
        shares, rejected = examine(study)
        wanted[name] = pd.Series(shares, [one.name for one in study.observations])
        needed |= rejected
    # Likelihoods compare only under one set of weights. A bias looks like a slow drift and lowers
    # a weight, so each series gets its largest: no model may discount what it cannot follow.
    weights = pd.DataFrame(wanted).max(axis=1) * (1 if needed else np.nan)
    first = next(iter(named.values()))
    rows: list[xr.Dataset] = []
    for study in settled.values():
        report(len(named) + len(rows), 2 * len(named))
        order = {one.name: one for one in study.observations}
        study = replace(study, observations=tuple(order[one.name] for one in first.observations))
        rows.append(_assess(weighted(study, weights.dropna().to_dict())))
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
    result["cannot_follow"] = scores["rmse"] > WORSE * scores["rmse_mean"]
    result["weight"] = "output", weights[result["output"].values].to_numpy()
    facts = {"preferred": list(named)[int(np.argmin(result["bic"].values))], "judged": judged}
    shared = first.provenance()
    result.attrs = {key: shared[key] for key in shared if not key.startswith("model")} | facts
    return result


def _assess(study: Study) -> xr.Dataset:
    fitted = fit(study)
    scores = validate(study, fitted)
    count = fitted.sizes["parameter"] + fitted.sizes["error_parameter"]
    size = sum(one.weight * one.calibrates.sum() for one in study.observations)
    likelihood = fitted.attrs["log_likelihood"]
    with collected_warnings() as cautions:
        simulate_all(study, fitted["value"].values.tolist(), outputs=[])
    facts = {
        "cautions": "\n".join(cautions),
        "log_likelihood": likelihood,
        "unknowns": count,
        "aic": 2 * count - 2 * likelihood,
        "bic": count * np.log(size) - 2 * likelihood,
        "converged": bool(fitted.attrs["converged"]),
        "plugin": study.model.name,
        "model_sha256": study.model.sha256,
        "study_sha256": study.document.sha256,
    }
    estimates = fitted[list(_OF_FIT)].reset_coords(drop=True)
    return scores[[*SCORES, *_SHARED, "predicted"]].merge(estimates).assign(facts)
