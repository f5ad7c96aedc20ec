"""What each amendment, or pair of them, would gain if the model were linear in its numbers."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from calib.steps.improve.amendment import Amendment, Oddness
from calib.steps.improve.forms import Forms, State, point_of

# The least gain in the screening that is worth a refit.
PROMISE = 0.005
# So many are refitted at a time, and so many such groups before the search gives up.
_GROUP, _MOST_GROUPS = 5, 2
# Partners are sought for so many edits, and so many pairs are screened of each kind.
_EDITS, _PAIRS = 3, 4
_STEPS = 2
_UNCHANGED = Amendment("", "", Oddness.EVERYDAY)


class _Screen:
    """One Jacobian, of amendments that have the edits of the first or none."""

    def __init__(self, forms: Forms, state: State, members: Sequence[Amendment]) -> None:
        self._yardstick, self._now, self.local, self.runs = forms.yardstick, state.values, None, 0
        if study := forms.amended(state.study, [replace(one, fixes="") for one in members]):
            self._study, self.trial = study, forms.yardstick.trial(study)
            self.local = self.trial.linear(point_of(self.trial, state.values))
            # The other estimates have made up for a missing structure, and must first move back.
            if self.local and members[0].is_structure:
                self.local = self.trial.settled(self.local, self.free(members[0]), _STEPS)
            self.runs = self.trial.runs

    def free(self, one: Amendment) -> np.ndarray:
        names = {*self._now, *(estimate.name for estimate in one.frees)} - {one.fixes}
        return np.isin(self.trial.space.names, list(names))

    def errors(self, one: Amendment) -> np.ndarray:
        assert self.local
        return self._yardstick.spread(self._study, self.trial.screen(self.local, self.free(one)))


def screen(forms: Forms, state: State, offered: Sequence[Amendment]) -> dict[str, Any]:
    """One Jacobian serves all that leave the study's keys alone, and one each of the others."""
    groups: dict[str, dict[int, Amendment]] = {repr({}): {-1: _UNCHANGED}}
    for i, one in enumerate(offered):
        groups.setdefault(repr(one.edits), {})[i] = one
    gains, runs, before = np.full(len(offered), -np.inf), 0, state.errors
    for members in groups.values():
        own = _Screen(forms, state, list(members.values()))
        runs += own.runs
        for i, one in members.items() if own.local else ():
            if one is _UNCHANGED:
                before = own.errors(one)
            else:
                gains[i] = forms.yardstick.gain(before, own.errors(one)).mean
    return {"gains": gains, "runs": runs}


def screen_pairs(
    forms: Forms, state: State, offered: Sequence[Amendment], alone: np.ndarray
) -> dict[str, Any]:
    """`pairs` of places among the `offered`, whose `gains` exceed those of each one `alone`.

    They are two numbers that fit far better together than apart; or one of the best edits, and the
    number that then fits best.
    """
    numbers = {x.frees[0].name: i for i, x in enumerate(offered) if x.frees and not x.edits}
    edits = [i for i in np.argsort(-alone, kind="stable") if offered[i].is_structure]
    edits = list({offered[i].verify: i for i in reversed(edits)}.values())
    found, runs, before = [], 0, state.errors
    for lead in (None, *sorted(edits, key=lambda i: -alone[i])[:_EDITS]):
        first = _UNCHANGED if lead is None else offered[lead]
        own = _Screen(forms, state, [first, *(offered[i] for i in numbers.values())])
        runs += own.runs
        if not own.local:
            continue
        promise = own.trial.promise(own.local, own.free(first))
        single, places = np.diag(promise), [numbers.get(name) for name in own.trial.space.names]
        if lead is None:
            before, extra = own.errors(first), np.triu(promise - np.add.outer(single, single), 1)
            best = np.unravel_index(np.argsort(-extra, axis=None)[:_PAIRS], extra.shape)
            pairs = [(places[a], places[b]) for a, b in zip(*best, strict=True) if extra[a, b] > 0]
        else:
            pairs = [(lead, places[b]) for b in np.argsort(-single)[:_PAIRS]]
        for i, j in pairs:
            if i is not None and j is not None:
                gain = forms.yardstick.gain(before, own.errors(offered[i].together(offered[j])))
                found += [(i, j, gain.mean)] * bool(gain.mean > max(alone[[i, j]]) + PROMISE)
    table = np.reshape(found, (-1, 3))
    return {"pairs": table[:, :2].astype(int), "gains": table[:, 2], "runs": runs}


def promising(
    offered: Sequence[Amendment], gains: np.ndarray, led: Sequence[bool]
) -> Iterator[list[Amendment]]:
    """The best by the screening, with any ordinary explanations that come near them.

    So do the best two that the errors have `led` to, since a structure's effect is far from linear.
    """
    order = [i for i in np.argsort(-gains, kind="stable") if gains[i] > PROMISE or led[i]]
    left = list({offered[i].title: i for i in reversed(order) if np.isfinite(gains[i])}.values())
    left.sort(key=order.index)
    for _ in range(_MOST_GROUPS):
        if left:
            near = [i for i in left[_GROUP - 2 :] if gains[i] > gains[left[0]] / 3]
            plain = sorted(near, key=lambda i: offered[i].oddness)
            group = list(dict.fromkeys([*left[: _GROUP - 2], *plain, *left]))[:_GROUP]
            group += [i for i in left if led[i] and i not in group][:2]
            left = [i for i in left if i not in group]
            yield [offered[i] for i in group]
