"""Run the steps of a study in order, and save what they give."""

from collections.abc import Callable
from contextlib import AbstractContextManager, nullcontext
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
import xarray as xr

from calib.base.errors import collected_warnings
from calib.base.netcdf import by_name, storable
from calib.methods.campaign import campaign
from calib.methods.draws import calibrated, draw
from calib.methods.fit import fit
from calib.methods.identifiability import chosen, identifiability
from calib.methods.predict import design, predict
from calib.methods.profile import profile
from calib.methods.sample import sample
from calib.methods.seeds import generator
from calib.methods.sensitivity import sensitivity
from calib.methods.validate import validate
from calib.report.page import render
from calib.results.folder import load_calibration, prepare_folder, save
from calib.results.parameter_file import parameter_file
from calib.results.results import Results
from calib.results.summary import summarise
from calib.results.workspace import Workspace, workspace
from calib.study.experiments import simulate_all
from calib.study.simulator import Progress
from calib.study.study import Study, check_study

# Given a step's name, a context that lasts as long as the step and takes its progress.
Watcher = Callable[[str], AbstractContextManager[Progress | None]]


def run(
    study: Study, out: str | Path | None = None, calibration: str | Path | None = None
) -> Results:
    """Run the study's steps, and write the results folder `out` if one is given.

    With `out`, an interrupted run resumes, and steps whose inputs are unchanged are reused.
    `calibration` is an earlier results folder, whose fit is then validated instead of a new one.
    """
    check_study(study)
    folder, earlier = (None if path is None else Path(path) for path in (out, calibration))
    return run_watched(study, folder, lambda step: nullcontext(), earlier)


def run_watched(
    study: Study, folder: Path | None, watch: Watcher, calibration: Path | None = None
) -> Results:
    saved = load_calibration(calibration) if calibration else {}
    if folder:
        prepare_folder(folder, [*study.files, *([calibration / "fit.nc"] if calibration else [])])
    with workspace(folder) as kept:
        # A plant that cannot run as it stands should say so before any long step.
        with watch("compile"), collected_warnings():
            simulate_all(study, [estimate.start for estimate in study.estimates], outputs=[])
        study, found = _steps(study, kept, watch, saved)
        with watch("report"):
            results = _results(study, found, tuple(kept.reused))
            if folder:
                summary = summarise(results)
                save(folder, results, summary, render(results, summary))
    return results


def _steps(
    study: Study, kept: Workspace, watch: Watcher, saved: dict[str, Any]
) -> tuple[Study, dict[str, Any]]:
    """The study as it was fitted, and the result of each step or None."""
    found: dict[str, Any] = {}
    if saved:
        # What rests on a saved calibration is quick, and the workspace does not know that one.
        steps = tuple(name for name in ("predict", "design", "campaign") if name in study.steps)
        study, kept = (
            replace(calibrated(study, saved["fit"]), steps=("validate", *steps)),
            Workspace(None),
        )

    def step(name: str, method: Callable[..., Any], **given: Any) -> Any:
        if name not in study.steps:
            return None
        # The findings and notices tell of whatever a step warns of, also when it is reused.
        with watch(name) as progress, collected_warnings():
            return kept.step(study, name, partial(method, progress=progress, **given))

    found["sensitivity"] = step("sensitivity", sensitivity)
    found["identifiability"] = step("identifiability", identifiability)
    if study.record.chooses_estimates and "fit" in study.steps:
        study = chosen(study, found["identifiability"])
    found["fit"] = fitted = saved.get("fit", step("fit", fit))
    found["profile"] = step("profile", profile, fitted=fitted)
    found["posterior"] = saved.get("posterior", step("sample", sample, fitted=fitted))
    calibration = {"fitted": fitted, "posterior": found["posterior"]}
    found["validation"] = step("validate", validate, **calibration)
    found["prediction"] = step("predict", predict, **calibration)
    found["design"] = step("design", design, **calibration)
    found["campaign"] = step("campaign", campaign, fitted=fitted)
    return study, found


def _results(study: Study, found: dict[str, Any], reused: tuple[str, ...]) -> Results:
    fitted, names = found["fit"], [estimate.name for estimate in study.estimates]
    best = [e.start for e in study.estimates] if fitted is None else fitted["value"].values.tolist()
    with collected_warnings() as cautions:
        runs = simulate_all(study, best)
    groups = {storable(name): own.assign_attrs(experiment=name) for name, own in runs.items()}
    simulation: xr.Dataset | xr.DataTree = (
        runs[""]
        if "" in runs
        else xr.DataTree.from_dict({"/": xr.Dataset(attrs=study.provenance()), **groups})
    )
    parameters = parameter_file(study, dict(zip(names, best, strict=True)), *_draws(study, found))
    return Results(study, simulation, parameters, (*study.notices, *cautions), reused, **found)


def _draws(study: Study, found: dict[str, Any]) -> tuple[dict[str, np.ndarray], str]:
    """Draws of each estimate, and words for where they come from."""
    names = [estimate.name for estimate in study.estimates]
    if (posterior := found["posterior"]) is not None:
        origin = "the posterior" + ", which did NOT converge" * (not posterior.attrs["converged"])
        return {
            name: by_name(posterior["posterior"])[name].values.ravel() for name in names
        }, origin
    if found["fit"] is None:
        return {}, "none"
    drawn = draw(study, found["fit"], None, 4000, generator(study, "draws")).values
    return dict(zip(names, drawn.T, strict=True)), "the fit's covariance"
