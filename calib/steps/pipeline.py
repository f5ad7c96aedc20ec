"""Run the steps of a study in order, and save what they give."""

import os
from collections.abc import Callable
from contextlib import AbstractContextManager
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
import xarray as xr

from calib.base.errors import InputError, collected_warnings
from calib.base.netcdf import by_name, storable
from calib.estimation.draws import draw
from calib.estimation.seeds import generator
from calib.report.account import Story, compose
from calib.report.closure import tell_closure
from calib.report.notebook import results_html
from calib.report.page import render
from calib.report.workbook import run_workbook
from calib.steps import STEPS
from calib.steps.step import Step
from calib.steps.watching import watched
from calib.store.calibrations import FIT, calibration_of
from calib.store.folder import prepare_folder, save
from calib.store.parameter_file import parameter_file
from calib.store.results import Results
from calib.store.workspace import Workspace, workspace
from calib.study import Progress, Study, check_study, provenance
from calib.study.calibration import calibrated, values_in
from calib.study.study import files_of
from calib.study.trials import run_each

# Given a step's name, a context that lasts as long as the step and takes its progress.
Watcher = Callable[[str], AbstractContextManager[Progress | None]]


def run(study: Study, out: str | Path | None = None, calibration: Any = None) -> Results:
    """Run the study's steps, and write the results folder `out` if one is given.

    With `out`, an interrupted run resumes, and steps whose inputs are unchanged are reused.
    `calibration` is an earlier results folder, run, fit or posterior, which is then validated
    instead of a new fit.
    """
    check_study(study)
    if not isinstance(out, str | os.PathLike | None):
        raise InputError("out is the folder for the results; pass an earlier fit as calibration=")
    return run_watched(study, None if out is None else Path(out), watched, calibration)[0]


def run_watched(
    study: Study, folder: Path | None, watch: Watcher, calibration: Any = None
) -> tuple[Results, Story]:
    earlier = None if calibration is None else calibration_of(calibration)
    saved = {FIT: earlier.fit, "posterior": earlier.posterior} if earlier else {}
    if folder:
        inputs = [*files_of(study), *(earlier.files if earlier else ())]
        prepare_folder(folder, inputs, list(_by_result()))
    with workspace(folder) as kept:
        # A plant that cannot run as it stands should say so before any long step.
        with watch("compile"), collected_warnings():
            starts = [estimate.start for estimate in study.estimates]
            for name, part in study.parts.items():
                part.simulate(values_in(study, name, starts), outputs=[])
        # What rests on a saved calibration is quick, and the workspace does not know that one.
        study, found = _steps(study, Workspace(None) if saved else kept, watch, saved)
        with watch("report"):
            results = _results(study, found, tuple(kept.reused))
            told = story(results)
            if folder:
                page, book = render(results, told), run_workbook(results, told)
                save(folder, results, told.summary, page, book)
    verdict = tuple(line.text for line in told.verdict)
    return replace(results, verdict=verdict, as_html=_html), told


def _html(results: Results) -> str:
    return results_html(results, story(results))


def story(results: Results) -> Story:
    found = {name: one for name, one in results.found.items() if one is not None}
    accounts = [_by_result()[k].tell(one, results) for k, one in found.items()]
    return compose(results, [*accounts, tell_closure(results)])


def _by_result() -> dict[str, Step]:
    return {step.result or name: step for name, step in STEPS.items() if step.runs != "command"}


def _steps(
    study: Study, kept: Workspace, watch: Watcher, saved: dict[str, Any]
) -> tuple[Study, dict[str, Any]]:
    """The study as it was fitted, and each result or None."""
    steps = _by_result()
    found = {step.name: saved.get(result) for result, step in steps.items()}
    if saved:
        named = {name for name in study.steps if STEPS[name].on_saved == "if named"}
        names = [name for name, step in STEPS.items() if name in named or step.on_saved == "always"]
        study = replace(calibrated(study, saved[FIT]), steps=tuple(names))
    digests = {name: STEPS[name].digest(study, STEPS) for name in study.steps}
    for name, digest in digests.items():
        # The findings and notices tell of whatever a step warns of, also when it is reused.
        with watch(name) as progress, collected_warnings():
            method = partial(_run, STEPS[name], found, progress)
            found[name] = kept.step(study, name, digest, method)
        if (fitted := found[FIT]) is not None:
            study = calibrated(study, fitted)
    return study, {result: found[step.name] for result, step in steps.items()}


def _run(step: Step, found: dict[str, Any], progress: Progress | None, study: Study) -> Any:
    return step.counted([study], partial(step.run, study, found, progress))


def _results(study: Study, found: dict[str, Any], reused: tuple[str, ...]) -> Results:
    fitted, names = found[FIT], [estimate.name for estimate in study.estimates]
    best = [e.start for e in study.estimates] if fitted is None else fitted["value"].values.tolist()
    with collected_warnings() as cautions:
        runs, totals = run_each(study, best)
    groups = {storable(name): own.assign_attrs(experiment=name) for name, own in runs.items()}
    tree = {"/": xr.Dataset(attrs=provenance(study)), **groups}
    simulation = runs[""] if "" in runs else xr.DataTree.from_dict(tree)
    draws, origin = _draws(study, found)
    parameters = parameter_file(study, dict(zip(names, best, strict=True)), draws, origin)
    notices = (*study.notices, *cautions)
    return Results(study, simulation, parameters, notices, reused, found, totals, draws)


def _draws(study: Study, found: dict[str, Any]) -> tuple[dict[str, np.ndarray], str]:
    """Draws of each estimate, and words for where they come from."""
    names = [estimate.name for estimate in study.estimates]
    if (posterior := found["posterior"]) is not None:
        origin = "the posterior" + ", which did NOT converge" * (not posterior.attrs["converged"])
        return {
            name: by_name(posterior["posterior"])[name].values.ravel() for name in names
        }, origin
    if found[FIT] is None:
        return {}, "none"
    drawn = draw(study, found[FIT], None, 4000, generator(study, "draws")).values
    return dict(zip(names, drawn.T, strict=True)), "the fit's covariance"
