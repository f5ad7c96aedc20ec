"""The forms that amendments give a study, each fitted and scored on the same yardstick."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from calib.base.errors import InputError
from calib.solver.workers import Workers
from calib.steps.improve.amendment import Amendment, edited
from calib.steps.improve.trials import Trial
from calib.steps.improve.yardstick import Yardstick
from calib.study import Progress, Study

_AHEAD = 1500


@dataclass(frozen=True)
class State:
    """A form of the study, with the `values` that fit it and its `errors` ahead."""

    study: Study
    values: Mapping[str, float]
    errors: np.ndarray


class Forms:
    """`runs` counts the plant runs, of a `budget`."""

    def __init__(self, study: Study, budget: int, progress: Progress | None) -> None:
        self.yardstick, self.journal, self.runs = Yardstick(study), study.journal, 0
        self.budget, self._progress = budget, progress
        self._files: dict[object, Any] = {}
        self._of: object = None
        self._bound: dict[str, Study | None] = {}

    @property
    def is_spent(self) -> bool:
        return self.runs >= self.budget

    def amended(self, study: Study, amendments: Sequence[Amendment]) -> Study | None:
        """With the edits of the first and the numbers of all. None if the study forbids those."""
        edits = amendments[0].edits
        estimates = [one for one in study.estimates if one.name != amendments[0].fixes]
        estimates += [one for amendment in amendments for one in amendment.frees]
        if study.document is not self._of:
            self._of, self._bound = study.document, {}
        if edits and repr(edits) not in self._bound:
            document = replace(study.document, content=edited(study.document.content, edits))
            try:
                form = self.yardstick.restricted(study.rebind(document, (), self._files))
            except InputError:
                form = None
            self._bound[repr(edits)] = form
        if not (form := self._bound[repr(edits)] if edits else study):
            return None
        numbers = form.simulator.settings
        kept = (one for one in estimates if one.name in numbers and not numbers[one.name].tie)
        return replace(form, estimates=tuple(kept))

    def refit(
        self, label: str, forms: Sequence[Study], values: Mapping[str, float]
    ) -> list[State | None]:
        trials, jobs = [self.yardstick.trial(form) for form in forms], []
        for i, trial in enumerate(trials):
            # What the journal has is not sent to a cluster again.
            workers = Workers(1) if self.journal.has(f"{label}-{i}") else trial.problem.workers
            jobs += workers.spread(Trial.refit, trial, [point_of(trial, values)])
        states: list[State | None] = []
        for i, (form, job) in enumerate(zip(forms, jobs, strict=True)):
            found = self.journal.piece(f"{label}-{i}", job)
            self.count(int(found["runs"]))
            fitted = dict(zip(trials[i].space.names, found["values"].tolist(), strict=True))
            errors = self.yardstick.spread(form, found["errors"])
            states.append(State(form, fitted, errors) if np.isfinite(errors).any() else None)
        return states

    def count(self, runs: int) -> None:
        self.runs += runs
        if self._progress:
            # How long a search takes is not known until it ends.
            self._progress(min(self.runs, self.budget), min(self.runs + _AHEAD, self.budget))


def point_of(trial: Trial, values: Mapping[str, float]) -> np.ndarray:
    return trial.space.points(
        np.array([values.get(e.name, e.start) for e in trial.space.estimates])
    )
