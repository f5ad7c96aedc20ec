"""Whether a change has earned its gain, and which of several explanations to take."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np

from calib.base.wording import figure
from calib.estimation.least_squares import on_bound
from calib.problem import Space
from calib.steps.improve.amendment import Amendment, Oddness
from calib.steps.improve.forms import State
from calib.steps.improve.yardstick import Gain, Yardstick

# The standard errors by which a gain must exceed chance. Less is asked of an ordinary change where
# a fault is expected, and more of a pair, which is the best of many.
UNEXPECTED, EXPECTED, _FOR_A_PAIR = 2.7, 1.9, 0.6
# For a mean gain of less, no structure is added and no estimate is taken away.
_FOR_A_STRUCTURE = 0.02
# A change stays while it is this far from chance beside all the others.
KEPT = 1.0
# An explanation is as good as the best unless it is clearly behind, and by more than this share.
_BEHIND = 0.15
# Explanations whose effects correlate more than this are of the same fault.
ALIKE = 0.5
# The share of its gain that a change may owe to flattening, and a search to that by smoothing.
_FLAT, _SMOOTHED = 0.5, 0.75
FLATTENS = "it gains by flattening the prediction"
# A series may lose this share of its lead over a constant. One with none may grow by the second.
_MOST_LOST, _MOST_WORSE, _SLIGHT = 0.5, 1.15, 1.03
# An offset beyond this share of the mean reading is as large as the signal.
_LARGE_OFFSET = 0.5
# In log likelihood, by a prior that has the model's range as two standard deviations either way.
_RETURNED = 0.5


@dataclass(frozen=True)
class Change:
    amendment: Amendment
    gain: Gain
    state: State
    # Why its gain does not count, if it does not.
    refusal: str = ""
    # The part of its gain that smaller swings alone would give.
    flattened: float = 0.0
    # In words: the parameters that it lets return toward their usual values, and what led to it.
    returned: tuple[str, ...] = ()
    lead: str = ""
    # What the data support about as well.
    rivals: tuple[str, ...] = ()

    @property
    def is_symptom(self) -> bool:
        return any(symptoms(self.amendment, self.state))

    @property
    def oddness(self) -> int:
        return self.amendment.oddness + 2 * self.is_symptom - bool(self.returned)

    def is_beyond_chance(self, expected: bool) -> bool:
        ordinary = (expected or self.lead) and self.oddness < Oddness.UNUSUAL
        needed = (EXPECTED if ordinary else UNEXPECTED) + _FOR_A_PAIR * self.amendment.is_pair
        rebuilds = self.amendment.is_structure or self.amendment.fixes
        is_slight = rebuilds and self.gain.mean < _FOR_A_STRUCTURE
        return self.gain.deviate > needed and not is_slight


def judged(
    yardstick: Yardstick, amendment: Amendment, first: State, before: State, after: State
) -> Change:
    """`first` is the study before any change."""
    gain, returns = yardstick.gain(before.errors, after.errors), dict(_returns(before, after))
    gain = replace(gain, evidence=gain.evidence + max(sum(returns.values()), 0))
    returned = [words for words, size in returns.items() if size > _RETURNED]
    refusal = _harm(yardstick, first, before, after)
    if _flattening(yardstick, before, after, capped=True) > _FLAT * gain.mean > 0:
        refusal = FLATTENS
    flattened = min(_flattening(yardstick, before, after, capped=False), gain.mean)
    words = tuple(returned) * (sum(returns.values()) > 0)
    return Change(amendment, gain, after, refusal, flattened, words)


def has_only_flattened(changes: Sequence[Change]) -> bool:
    """Smoothing shrinks any swing, whatever its cause, and is justified by what it then allows."""
    flattened = sum(one.flattened for one in changes if one.amendment.smooths)
    return flattened > _SMOOTHED * sum(one.gain.mean for one in changes) > 0


def _flattening(yardstick: Yardstick, before: State, after: State, capped: bool) -> float:
    """What the old prediction gains by only swinging as little as the new.

    If `capped`, losing the swings that exceed the measurements' own does not count.
    """
    gains, new = np.zeros(len(yardstick.series)), after.errors
    both = np.isfinite(before.errors + new)
    olds, news = (yardstick.each(np.where(both, one, np.nan)) for one in (before.errors, new))
    for (i, series, old), (_, _, errors) in zip(olds, news, strict=True):
        level, swings = np.mean(series.values + old), series.values + old
        swings = (swings - level) / (swings.std() + 1e-100)
        was, now = np.std(series.values + old), np.std(series.values + errors)
        was = min(was, series.values.std()) if capped else was
        misses = (level + size * swings - series.values for size in (was, min(now, was)))
        first, second = (np.mean(one**2) + 1e-100 for one in misses)
        gains[i] = max(np.log(first / second) / 2, 0)
    return float(gains.mean())


def _harm(yardstick: Yardstick, first: State, before: State, after: State) -> str:
    best = np.fmin(yardstick.ratios(first.errors), now := yardstick.ratios(before.errors))
    allowed = np.where(best < 1, best + _MOST_LOST * (1 - best), _MOST_WORSE * best)
    harmed = yardstick.ratios(after.errors) > np.fmax(allowed, _SLIGHT * now)
    for i in np.flatnonzero(harmed):
        name = yardstick.series[i].name
        return f"it costs {name} its skill" if best[i] < 1 else f"it makes {name} clearly worse"
    return ""


def _returns(before: State, after: State) -> Iterator[tuple[str, float]]:
    """For each estimated parameter of the model, its move in words and what a prior gains by it."""
    study = before.study
    for name, parameter in study.model.definition.parameters.items():
        lower, upper = parameter.range
        if name in before.values and name in after.values and 0 < lower < upper:
            old, new, usual = before.values[name], after.values[name], study.numbers[name]
            if min(old, new, usual) > 0:
                far = (np.log(np.array([old, new]) / usual) / (np.log(upper / lower) / 4)) ** 2 / 2
                words = (
                    f"{name} goes from {figure(old)} to {figure(new)}, toward its usual {usual:g}"
                )
                yield words, float(far[0] - far[1])


def symptoms(amendment: Amendment, state: State) -> list[str]:
    """For each number that it frees, why its value suggests another fault; blank if it does not."""
    space = Space(amendment.frees)
    values = np.array([state.values[name] for name in space.names])
    found = ["on its bound" * bool(edge) for edge in on_bound(space.points(values))]
    for series in state.study.observations:
        if probe := series.instrument.probe:
            factors = {probe.offset: probe.offset_factor, probe.drift: probe.drift_factor}
            signal = _LARGE_OFFSET * np.abs(series.values).mean()
            for i, name in enumerate(space.names):
                if abs(values[i]) * factors.get(name, 0) > signal:
                    found[i] = found[i] or "as large as the signal"
    return found


def effect(before: State, change: Change) -> np.ndarray:
    return np.nan_to_num(change.state.errors - before.errors)


def most_ordinary(
    yardstick: Yardstick, before: State, best: Change, found: Sequence[Change]
) -> Change:
    """The best has shown that there is a fault, so less is asked of its other explanations."""

    def is_close(one: Change) -> bool:
        behind = yardstick.gain(one.state.errors, best.state.errors)
        return behind.mean <= _BEHIND * best.gain.mean or behind.deviate < EXPECTED

    close = [one for one in found if one.gain.deviate > KEPT and not one.refusal and is_close(one)]
    chosen = min(close, key=lambda one: (one.amendment.is_pair, one.oddness, -one.gain.mean))

    def is_rival(one: Change) -> bool:
        alike = yardstick.likeness(effect(before, one), effect(before, chosen))
        return one.amendment.verify != chosen.amendment.verify and alike > ALIKE

    return replace(chosen, rivals=tuple(one.amendment.title for one in close if is_rival(one)))
