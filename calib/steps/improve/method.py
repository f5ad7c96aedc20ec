"""A better study, found by cross-validation within the calibration period."""

from dataclasses import replace
from pathlib import Path

import numpy as np
import xarray as xr

from calib.authoring.saving import check_target
from calib.base.errors import InputError, collected_warnings
from calib.base.wording import figure
from calib.estimation.least_squares import on_bound
from calib.problem import Space, calibration_problem
from calib.steps import STEPS
from calib.steps.identifiability.method import chosen, identifiability
from calib.steps.improve import MOST_RUNS, Improve
from calib.steps.improve.search import Change, Search, State
from calib.steps.improve.writing import write_study
from calib.steps.improve.yardstick import Yardstick
from calib.store.workspace import scratch
from calib.study import Journal, Progress, Study, provenance
from calib.study.study import files_of


def improve(
    study: Study,
    out: str | Path | None = None,
    *,
    max_runs: int = MOST_RUNS,
    progress: Progress | None = None,
) -> xr.Dataset:
    """Try changes to the study, and write it to `out` with those that help.

    Over `change`, in the order of their acceptance: the `gain`, which is the share of the
    prediction error that it removed, what was `found`, and what to `verify` at the plant. Over
    `output`, that error `before` and `after`, as a multiple of a constant's. The search stops once
    it has made `max_runs` plant runs. With `out`, an interrupted search resumes.
    """
    Improve().ready(study)
    if study.experiments:
        raise InputError("improve one plant at a time: put each experiment in a study of its own")
    if not isinstance(max_runs, int) or max_runs < 1:
        raise InputError(f"max_runs is {max_runs}; give a whole number of 1 or more")
    # Too short a record is refused before anything is written.
    Yardstick(study)
    if out is None:
        return _result(_search(study, max_runs, progress))
    check_target(study, out := Path(out), files_of(study))
    with scratch(out) as folder:
        journal = Journal(folder / Improve().digest(study, STEPS)[:32])
        search = _search(replace(study, journal=journal), max_runs, progress)
        write_study(study, search, result := _result(search), out)
    return result


def _search(study: Study, budget: int, progress: Progress | None) -> Search:
    with collected_warnings():
        if study.record.chooses_estimates:
            study = chosen(study, identifiability(study))
        # A plant that cannot run as it stands says why.
        calibration_problem(study).predict_one(np.array([one.start for one in study.estimates]))
        search = Search(study, budget, progress)
        search.run()
    return search


def _result(search: Search) -> xr.Dataset:
    changes, yardstick = search.changes, search.yardstick
    before, after = (yardstick.ratios(state.errors) for state in (search.first, search.state))
    texts = {
        "found": [_found(one, search.state) for one in changes],
        "verify": [one.amendment.verify for one in changes],
        "rivals": ["; ".join(one.rivals) for one in changes],
    }
    variables = {name: ("change", np.array(own, object)) for name, own in texts.items()}
    variables["gain"] = "change", -np.expm1([-one.gain.mean for one in changes])
    variables |= {"before": ("output", before), "after": ("output", after)}
    titles = np.array([one.amendment.title for one in changes], object)
    facts: dict[str, object] = {"runs": search.runs, "finished": int(search.finished)}
    facts |= provenance(search.first.study) | {"verdict": _verdict(search, before, after)}
    return xr.Dataset(
        variables, {"change": titles, "output": [one.name for one in yardstick.series]}, facts
    )


def _found(change: Change, final: State) -> str:
    space, units = Space(change.amendment.frees), final.study.simulator.settings.unit
    found = np.array([final.values[name] for name in space.names])
    return ", ".join(
        f"{name.rpartition('.')[2]} " * (len(space) > 1)
        + f"{figure(value)} {units(name)}".removesuffix(" -")
        + " (on its bound)" * bool(edge)
        for name, value, edge in zip(space.names, found, on_bound(space.points(found)), strict=True)
    )


def _verdict(search: Search, before: np.ndarray, after: np.ndarray) -> str:
    first, last = (np.exp(np.nanmean(np.log(ratios))) for ratios in (before, after))
    course = f"went from {first:.2f} to {last:.2f}" if search.changes else f"is {first:.2f}"
    text = f"In cross-validation, the prediction error {course} times that of a constant."
    if search.changes:
        text += " That is optimistic, since it chose the changes: only a validation tests them."
    if any("(on its bound)" in _found(one, search.state) for one in search.changes):
        text += " A value on its bound stands in for another fault: check the plant's description."
    if not search.finished:
        return f"{text} The search ran out of runs; raise --max-runs (max_runs in Python) to go on."
    others = "other " * bool(search.changes)
    return f"{text} No {others}change that was tried gains more than chance."
