"""Accept amendments one at a time, for as long as one gains more than chance would."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import partial
from itertools import count
from typing import Any

import numpy as np

from calib.base.errors import InputError
from calib.estimation.least_squares import on_bound
from calib.problem import Space
from calib.solver.workers import Workers
from calib.steps.improve.amendment import Amendment, Oddness, edited
from calib.steps.improve.catalogue import CATALOGUE
from calib.steps.improve.trials import Trial
from calib.steps.improve.yardstick import Gain, Yardstick
from calib.study import Progress, Study, with_only

# So many are refitted at a time, and so many such groups before the search gives up.
_GROUP, _MOST_GROUPS = 5, 2
_AHEAD = 1500
# The least gain in the screening that is worth a refit.
_PROMISE = 0.005
# The standard errors by which a gain must exceed chance. Less is asked of an ordinary change to a
# study that is known to be at fault, by an earlier change or by losing so much to a constant.
_UNEXPECTED, _EXPECTED, _LOSES = 2.7, 1.9, 1.1
# A change stays while it is this far from chance beside all the others.
_KEPT = 1.0
# An explanation is as good as the best unless it is clearly behind, and by more than this share.
_BEHIND = 0.15
# Explanations whose effects correlate more than this are of the same fault.
_ALIKE = 0.5


@dataclass(frozen=True)
class State:
    """A form of the study, with the `values` that fit it and its `errors` ahead."""

    study: Study
    values: Mapping[str, float]
    errors: np.ndarray


@dataclass(frozen=True)
class Change:
    amendment: Amendment
    gain: Gain
    state: State
    # What the data support about as well.
    rivals: tuple[str, ...] = ()


class Search:
    def __init__(self, study: Study, budget: int, progress: Progress | None) -> None:
        self.yardstick, self.runs, self.finished = Yardstick(study), 0, False
        self._budget, self._progress, self._journal = budget, progress, study.journal
        self._files: dict[object, Any] = {}
        self._forms: dict[str, Study | None] = {}
        self._done: set[str] = set()
        self.changes: list[Change] = []
        own = self.yardstick.restricted(study)
        starts = {one.name: one.start for one in own.estimates}
        [first] = self._refit("start", [own], starts)
        if first is None:
            raise InputError("no series has enough calibration values to cross-validate; add more")
        self.first = self.state = first

    def run(self) -> None:
        """Changes of keys are slow to try, so those that lose rest until nothing else helps."""
        resting: set[str] = set()
        for k in count():
            offered = [one for make in CATALOGUE for one in make(self.state.study)]
            # Nothing is tried twice, and no number is both freed and fixed.
            offered = [one for one in offered if not self._done & {one.title, *_numbers(one)}]
            awake = [one for one in offered if repr(one.edits) not in resting]
            change, gains = self._round(f"round-{k}", awake)
            if not change and len(awake) < len(offered):
                awake, resting = [one for one in offered if one not in awake], set()
                change, gains = self._round(f"round-{k}-rested", awake)
            if not change:
                self.finished = self.runs < self._budget
                return self._prune()
            losers = [one for one, gain in zip(awake, gains, strict=True) if gain < _PROMISE]
            resting |= {repr(one.edits) for one in losers if one.edits}
            self._accept(change)

    def _accept(self, change: Change) -> None:
        """A change that overrides an earlier one takes its place, and adds its gain."""
        self._done |= {change.amendment.title, *_numbers(change.amendment)}
        self.state, self._forms, keys = change.state, {}, change.amendment.edits.keys()
        for i, old in enumerate(self.changes):
            if keys and keys == old.amendment.edits.keys():
                gain = replace(change.gain, mean=old.gain.mean + change.gain.mean)
                self.changes[i] = replace(change, gain=gain)
                return
        self.changes.append(change)

    def _prune(self) -> None:
        """A number that was freed early may only have stood in for what was found later."""
        for i, change in reversed(list(enumerate(self.changes[:-1]))):
            if change.amendment.edits or not change.amendment.frees or self.runs >= self._budget:
                continue
            kept = set(self.state.values) - set(_numbers(change.amendment))
            form = with_only(self.state.study, kept)
            [without] = self._refit(f"without-{i}", [form], self.state.values)
            if without and self.yardstick.gain(without.errors, self.state.errors).deviate < _KEPT:
                self.state = without
                del self.changes[i]

    def _round(self, label: str, offered: list[Amendment]) -> tuple[Change | None, np.ndarray]:
        """The change to accept, if any, and what the screening promised of each."""
        if self.runs >= self._budget:
            return None, np.zeros(len(offered))
        screened = self._journal.piece(label, partial(self._screen, offered))
        self._count(int(screened["runs"]))
        for k, group in enumerate(_promising(offered, screened["gains"])):
            forms = [form for one in group if (form := self._amended([one]))]
            states = self._refit(f"{label}-{k}", forms, self.state.values)
            found = [
                Change(one, self.yardstick.gain(self.state.errors, state.errors), state)
                for one, state in zip(group, states, strict=True)
                if state
            ]
            if real := list(filter(self._is_real, found)):
                best = max(real, key=lambda one: one.gain.mean)
                return self._most_ordinary(best, found), screened["gains"]
            if self.runs >= self._budget:
                break
        return None, screened["gains"]

    def _is_real(self, change: Change) -> bool:
        loses = np.nanmean(np.log(self.yardstick.ratios(self.state.errors))) > np.log(_LOSES)
        expected = (self.changes or loses) and _oddness(change) < Oddness.UNUSUAL
        return change.gain.deviate > (_EXPECTED if expected else _UNEXPECTED)

    def _most_ordinary(self, best: Change, found: list[Change]) -> Change:
        """The best has shown that there is a fault, so less is asked of its other explanations."""

        def is_close(one: Change) -> bool:
            behind = self.yardstick.gain(one.state.errors, best.state.errors)
            return behind.mean <= _BEHIND * best.gain.mean or behind.deviate < _EXPECTED

        close = [one for one in found if one.gain.deviate > _KEPT and is_close(one)]
        chosen = min(close, key=lambda one: (_oddness(one), -one.gain.mean))
        effect = np.nan_to_num(chosen.state.errors - self.state.errors)

        def is_rival(one: Change) -> bool:
            own = np.nan_to_num(one.state.errors - self.state.errors)
            is_other = one.amendment.verify != chosen.amendment.verify
            return is_other and self.yardstick.likeness(own, effect) > _ALIKE

        return replace(chosen, rivals=tuple(one.amendment.title for one in close if is_rival(one)))

    def _screen(self, offered: list[Amendment]) -> dict[str, Any]:
        """One Jacobian serves all that leave the study's keys alone, and one each of the others."""
        unchanged = Amendment("", "", Oddness.EVERYDAY)
        groups: dict[str, dict[int, Amendment]] = {repr({}): {-1: unchanged}}
        for i, one in enumerate(offered):
            groups.setdefault(repr(one.edits), {})[i] = one
        gains, runs, now = np.full(len(offered), -np.inf), 0, self.state.values
        before = self.state.errors
        for members in groups.values():
            if not (study := self._amended([replace(one, fixes="") for one in members.values()])):
                continue
            trial = self.yardstick.trial(study)
            local, runs = trial.linear(_point(trial, now)), runs + trial.runs
            for i, one in members.items() if local else ():
                assert local
                names = {*now, *(estimate.name for estimate in one.frees)} - {one.fixes}
                errors = trial.screen(local, np.isin(trial.space.names, list(names)))
                if one is unchanged:
                    before = self.yardstick.spread(study, errors)
                else:
                    gains[i] = self.yardstick.gain(
                        before, self.yardstick.spread(study, errors)
                    ).mean
        return {"gains": gains, "runs": runs}

    def _amended(self, amendments: Sequence[Amendment]) -> Study | None:
        """They all have the same edits. None if the study does not allow those."""
        study, edits = self.state.study, amendments[0].edits
        estimates = [one for one in study.estimates if one.name != amendments[0].fixes]
        estimates += [one for amendment in amendments for one in amendment.frees]
        if edits and repr(edits) not in self._forms:
            document = replace(study.document, content=edited(study.document.content, edits))
            try:
                form = self.yardstick.restricted(study.rebind(document, (), self._files))
            except InputError:
                form = None
            self._forms[repr(edits)] = form
        form = self._forms[repr(edits)] if edits else study
        return form and replace(form, estimates=tuple(estimates))

    def _refit(
        self, label: str, forms: list[Study], values: Mapping[str, float]
    ) -> list[State | None]:
        trials, jobs = [self.yardstick.trial(form) for form in forms], []
        for i, trial in enumerate(trials):
            # What the journal has is not sent to a cluster again.
            workers = Workers(1) if self._journal.has(f"{label}-{i}") else trial.problem.workers
            jobs += workers.spread(Trial.refit, trial, [_point(trial, values)])
        states: list[State | None] = []
        for i, (form, job) in enumerate(zip(forms, jobs, strict=True)):
            found = self._journal.piece(f"{label}-{i}", job)
            self._count(int(found["runs"]))
            fitted = dict(zip(trials[i].space.names, found["values"].tolist(), strict=True))
            errors = self.yardstick.spread(form, found["errors"])
            states.append(State(form, fitted, errors) if np.isfinite(errors).any() else None)
        return states

    def _count(self, runs: int) -> None:
        self.runs += runs
        if self._progress:
            # How long a search takes is not known until it ends.
            self._progress(min(self.runs, self._budget), min(self.runs + _AHEAD, self._budget))


def _point(trial: Trial, values: Mapping[str, float]) -> np.ndarray:
    return trial.space.points(
        np.array([values.get(e.name, e.start) for e in trial.space.estimates])
    )


def _promising(offered: list[Amendment], gains: np.ndarray) -> Iterator[list[Amendment]]:
    """The best by the screening, with any ordinary explanations that come near them."""
    order = [i for i in np.argsort(-gains, kind="stable") if gains[i] > _PROMISE]
    left = list({offered[i].title: i for i in reversed(order)}.values())
    left.sort(key=order.index)
    for _ in range(_MOST_GROUPS):
        if left:
            near = [i for i in left[_GROUP - 2 :] if gains[i] > gains[left[0]] / 3]
            plain = sorted(near, key=lambda i: offered[i].oddness)
            group = list(dict.fromkeys([*left[: _GROUP - 2], *plain, *left]))[:_GROUP]
            left = [i for i in left if i not in group]
            yield [offered[i] for i in group]


def _oddness(change: Change) -> int:
    """A value that only its bound holds back is no ordinary one."""
    space = Space(change.amendment.frees)
    point = space.points(np.array([change.state.values[name] for name in space.names]))
    return change.amendment.oddness + 2 * bool(on_bound(point).any())


def _numbers(amendment: Amendment) -> list[str]:
    return [*(one.name for one in amendment.frees), *filter(None, [amendment.fixes])]
