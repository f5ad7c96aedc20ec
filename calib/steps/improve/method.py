"""A better study, found by cross-validation within the calibration period."""

import json
from dataclasses import replace
from pathlib import Path

import numpy as np
import xarray as xr

from calib.authoring.saving import check_target
from calib.base.errors import InputError, collected_warnings
from calib.base.wording import figure, listed
from calib.problem import calibration_problem
from calib.steps import STEPS
from calib.steps.identifiability.method import chosen, identifiability
from calib.steps.improve import MOST_RUNS, Improve
from calib.steps.improve.forms import State
from calib.steps.improve.judging import Change, symptoms
from calib.steps.improve.search import Search
from calib.steps.improve.writing import amended, write_study
from calib.steps.improve.yardstick import Yardstick
from calib.store.workspace import scratch
from calib.study import Journal, Progress, Study, provenance
from calib.study.study import files_of

_MOST_REFUSED = 2
# A regression shows room if its error is under this share of the model's, and of a constant's.
_ROOM = 0.9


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
    `output`, that error `before` and `after`, and that of a `regression` on the inputs, each as a
    multiple of a constant's. The search stops once it has made `max_runs` plant runs. With `out`,
    an interrupted search resumes.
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
    errors = search.first.errors, search.state.errors, search.leads.regression()
    ratios = dict(
        zip(("before", "after", "regression"), map(yardstick.ratios, errors), strict=True)
    )
    texts = {
        "found": [_found(one, search.state) for one in changes],
        "verify": [one.amendment.verify for one in changes],
        "rivals": ["; ".join(one.rivals) for one in changes],
        "support": ["; ".join(filter(None, (one.lead, *one.returned))) for one in changes],
    }
    alone = amended(dict(search.first.study.document.content), changes, search.state)[2]
    texts["edits"] = [json.dumps(list(own.items())) for own in alone]
    variables = {name: ("change", np.array(own, object)) for name, own in texts.items()}
    variables["gain"] = "change", -np.expm1([-one.gain.mean for one in changes])
    variables |= {name: ("output", own) for name, own in ratios.items()}
    titles = np.array([one.amendment.title for one in changes], object)
    facts: dict[str, object] = {"runs": search.forms.runs, "finished": int(search.finished)}
    facts |= provenance(search.first.study) | {"verdict": _verdict(search, ratios)}
    return xr.Dataset(
        variables, {"change": titles, "output": [one.name for one in yardstick.series]}, facts
    )


def _found(change: Change, final: State) -> str:
    names, units = [one.name for one in change.amendment.frees], final.study.simulator.settings.unit
    return ", ".join(
        f"{name.rpartition('.')[2]} " * (len(names) > 1)
        + f"{figure(final.values[name])} {units(name)}".removesuffix(" -")
        + f" ({symptom})" * bool(symptom)
        for name, symptom in zip(names, symptoms(change.amendment, final), strict=True)
    )


def _verdict(search: Search, ratios: dict[str, np.ndarray]) -> str:
    first, last, rival = (np.exp(np.nanmean(np.log(own))) for own in ratios.values())
    course = f"went from {first:.2f} to {last:.2f}" if search.changes else f"is {first:.2f}"
    text = f"In cross-validation, the prediction error {course} times that of a constant."
    if search.changes:
        text += " That is optimistic, since it chose the changes: only a validation tests them."
    if any(any(symptoms(one.amendment, search.state)) for one in search.changes):
        text += (
            " A value on its bound, or an offset as large as the signal, stands in for a fault "
            "that the search did not find: check the plant's description."
        )
    for title, reason in list(search.refused.items())[:_MOST_REFUSED]:
        text += f' "{title}" was refused, because {reason}.'
    if not search.finished:
        return f"{text} The search ran out of runs; raise --max-runs (max_runs in Python) to go on."
    text += f" None of the {'other ' * bool(search.changes)}changes that were tried helps."
    pairs = zip(search.yardstick.series, ratios["after"], ratios["regression"], strict=True)
    beaten = [
        f"{one.name} ({b:.2f} against {a:.2f})" for one, a, b in pairs if b < _ROOM * min(a, 1)
    ]
    text += f" A regression on the same inputs reaches {rival:.2f}"
    if beaten:
        return f"{text}, and shows that a model could do better on {listed(beaten)}."
    if last > 1:
        return f"{text}, and has no clear skill either: the inputs may lack what moves this plant."
    return f"{text}, and shows no clear room for a better model."
