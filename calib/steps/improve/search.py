"""Accept amendments, a few a round, for as long as one gains more than chance would."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import partial
from itertools import count

import numpy as np

from calib.base.errors import InputError
from calib.steps.improve.amendment import Amendment
from calib.steps.improve.catalogue import CATALOGUE, smoothing
from calib.steps.improve.forms import Forms
from calib.steps.improve.judging import (
    ALIKE,
    FLATTENS,
    KEPT,
    Change,
    effect,
    has_only_flattened,
    judged,
    most_ordinary,
)
from calib.steps.improve.leads import Leads
from calib.steps.improve.screening import PROMISE, promising, screen, screen_pairs
from calib.study import Progress, Study, with_only

# A study is known to be at fault after an earlier change, or if it loses so much to a constant.
_LOSES = 1.1
# A sound change is the cause of a symptom if it has this share of the symptom's gain.
_CAUSE = 0.5


class Search:
    """`refused` has, by their titles, why changes that gained were not taken."""

    def __init__(self, study: Study, budget: int, progress: Progress | None) -> None:
        self.forms, self.finished = Forms(study, budget, progress), False
        self.yardstick = self.forms.yardstick
        self.leads = Leads(study, self.yardstick)
        self.changes: list[Change] = []
        self.refused: dict[str, str] = {}
        self._done: set[str] = set()
        # Changes of keys are slow to try, so those that lose rest until nothing else helps.
        self._resting: set[str] = set()
        own = self.yardstick.restricted(study)
        [first] = self.forms.refit("start", [own], {one.name: one.start for one in own.estimates})
        if first is None:
            raise InputError("no series has enough calibration values to cross-validate; add more")
        self.first = self.state = first

    def run(self) -> None:
        """If smoothing has led to nothing but a flatter prediction, it begins again without."""
        self._run("round")
        smoothed = [one.amendment.title for one in self.changes if one.amendment.smooths]
        if has_only_flattened(self.changes):
            self.state, self.changes, self._resting = self.first, [], set()
            self._done = {one.title for one in smoothing(self.first.study)}
            self.refused = dict.fromkeys(smoothed, FLATTENS)
            self._run("unsmoothed")

    def _run(self, label: str) -> None:
        for k in count():
            if not self.round(f"{label}-{k}"):
                self.finished = not self.forms.is_spent
                return self._prune(label)

    def _offered(self) -> list[Amendment]:
        """Nothing is tried twice, and no number is both freed and fixed."""
        offered = [one for make in CATALOGUE for one in make(self.state.study)]
        return [one for one in offered if not self._done & {one.title, *one.numbers}]

    def round(self, label: str) -> bool:
        """Look until a sound change is found. A symptom is kept only if all the rest fail."""
        self.leads.follow(self.state.errors)
        found: list[Change] = []
        sound = real = found
        for k, group in enumerate(self._groups(label)):
            found += self._tried(f"{label}-{k}", group)
            real = sorted(filter(self._is_real, found), key=lambda one: -one.gain.mean)
            sound = [x for x in real if x.gain.mean >= _CAUSE * real[0].gain.mean]
            if sound := [one for one in sound if not one.is_symptom]:
                break
        if not real:
            return False
        before = self.state
        self._accept(most_ordinary(self.yardstick, before, (sound or real)[0], found))
        for k, one in enumerate(x for x in real if not x.is_symptom):
            # One that mends something else is tried on top, which saves a round.
            gained = np.nan_to_num(self.state.errors - before.errors)
            if self.yardstick.likeness(effect(before, one), gained) < ALIKE:
                again = [x for x in self._offered() if x.title == one.amendment.title][:1]
                for change in self._tried(f"{label}-also-{k}", again):
                    if self._is_real(change) and not change.is_symptom:
                        self._accept(change)
        return True

    def _groups(self, label: str) -> Iterator[list[Amendment]]:
        """To be refitted: of those that are awake, then of those that rest, and then pairs."""
        offered = self._offered()
        led = np.array([bool(self.leads.to(one)) for one in offered], bool)
        awake = led | np.array([repr(one.edits) not in self._resting for one in offered], bool)
        gains = np.full(len(offered), -np.inf)
        for name, own in {label: awake, f"{label}-rested": ~awake}.items():
            if own.any() and not self.forms.is_spent:
                some = [offered[i] for i in np.flatnonzero(own)]
                work = partial(screen, self.forms, self.state, some)
                gains[own] = self._screened(name, work)["gains"]
                self._resting -= {repr(one.edits) for one in some}
                losers = (one for one, x in zip(some, gains[own], strict=True) if x < PROMISE)
                self._resting |= {repr(one.edits) for one in losers if one.edits}
                yield from promising(some, gains[own], led[own].tolist())
        if not self.forms.is_spent:
            work = partial(screen_pairs, self.forms, self.state, offered, gains)
            screened = self._screened(f"{label}-pairs", work)
            pairs = [offered[i].together(offered[j]) for i, j in screened["pairs"]]
            yield next(promising(pairs, screened["gains"], [False] * len(pairs)), [])

    def _screened(self, label: str, work: partial[dict[str, np.ndarray]]) -> dict[str, np.ndarray]:
        found = self.forms.journal.piece(label, work)
        self.forms.count(int(found["runs"]))
        return dict(found)

    def _tried(self, label: str, group: Sequence[Amendment]) -> list[Change]:
        now = self.state
        made = [] if self.forms.is_spent else group
        forms = {
            i: form for i, x in enumerate(made) if (form := self.forms.amended(now.study, [x]))
        }
        states = self.forms.refit(label, list(forms.values()), now.values)
        found = [
            judged(self.yardstick, group[i], self.first, now, state)
            for i, state in zip(forms, states, strict=True)
            if state
        ]
        return [replace(one, lead=self.leads.to(one.amendment)) for one in found]

    def _is_real(self, change: Change) -> bool:
        loses = np.nanmean(np.log(self.yardstick.ratios(self.state.errors))) > np.log(_LOSES)
        gains = change.is_beyond_chance(expected=bool(self.changes or loses))
        if gains and change.refusal and not change.amendment.is_pair:
            self.refused[change.amendment.title] = change.refusal
        return gains and not change.refusal

    def _accept(self, change: Change) -> None:
        """A change that overrides an earlier one takes its place, and adds its gain."""
        amendment, self.state = change.amendment, change.state
        self._done |= {amendment.title, *amendment.numbers}
        self.refused.pop(amendment.title, None)
        for i, old in enumerate(self.changes):
            same = old.amendment.verify == amendment.verify and not old.amendment.frees
            if same and amendment.edits and amendment.edits.keys() == old.amendment.edits.keys():
                gain = replace(change.gain, mean=old.gain.mean + change.gain.mean)
                self.changes[i] = replace(
                    change, gain=gain, flattened=old.flattened + change.flattened
                )
                return
        self.changes.append(change)

    def _prune(self, label: str) -> None:
        """A number that was freed early may only have stood in for what was found later."""
        for i, change in reversed(list(enumerate(self.changes[:-1]))):
            if change.amendment.edits or not change.amendment.frees or self.forms.is_spent:
                continue
            kept = set(self.state.values) - set(change.amendment.numbers)
            form = with_only(self.state.study, kept)
            [without] = self.forms.refit(f"{label}-without-{i}", [form], self.state.values)
            if without and self.yardstick.gain(without.errors, self.state.errors).deviate < KEPT:
                self.state = without
                del self.changes[i]
