"""Whether the model can be trusted: for each series, and in the few lines that end a run."""

from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import xarray as xr
from scipy.stats import binom

from calib.base.wording import Finding, figure, listed, percent
from calib.estimation.metrics import WORSE
from calib.steps.validate.acceptance import FAIL, PASS, UNDECIDED, bounded, judged_periods
from calib.steps.validate.patterns import NOISE, PATTERNS, UNCLEAR
from calib.study import CALIBRATION

# A model follows a series if its RMSE is under this share of a constant's.
_SKILL = 0.9
_LEAST_COVERAGE = 0.85
_MOST_NAMED = 6
# How far to trust the model on a series, from least to most.
TRUST = NO, _, MEAN, YES = "no", UNDECIDED, "mean only", "yes"
# How the model compares with a constant.
GRADES = {
    "follows": "Follows the changes",
    "level": "Better than a constant only in its mean",
    "little": "Little better than a constant",
    NOISE: "Nothing to explain",
    UNDECIDED: "Not clearly different from a constant",
    "misses": "No better than a constant",
    "worse": "WORSE than a constant",
}
BETTER = ("follows", "level", "little")


def grade(scores: xr.Dataset) -> str:
    """One of `GRADES`, for one series in one period. A difference counts only beyond chance."""
    ratio, lower, upper = bounded(scores, "rmse_over_mean")
    if upper < 1:
        # Where the level has moved since the calibration, a flat line can beat its mean.
        follows = scores["nse"] > 1 - _SKILL**2
        return "little" if ratio >= _SKILL else "follows" if follows else "level"
    if lower > 1 and ratio > WORSE:
        return "worse"
    if not ratio >= _SKILL or scores["pattern"] == UNCLEAR:
        return UNDECIDED
    return NOISE if scores["pattern"] == NOISE else "misses"


def about_errors(scores: xr.Dataset) -> str:
    """What the errors of one series in one period do, as a predicate."""
    found = str(scores["pattern"].item())
    plain = {NOISE: "look like noise", UNCLEAR: "may or may not be noise"}
    return (plain | PATTERNS).get(found, f"follow {found}")


@dataclass(frozen=True)
class Verdict:
    """On one series, from its `scores` in the `period` that speaks least for the model."""

    period: str
    scores: xr.Dataset
    grade: str
    trust: str
    # The scores whose criteria fail, and those that miss theirs by what may be chance.
    failed: tuple[str, ...]
    doubtful: tuple[str, ...]

    @property
    def reason(self) -> str:
        if self.failed:
            return f"fails {listed(self.failed)}"
        if self.trust == UNDECIDED:
            count = self.scores["n"].item()
            few = "seems better than a constant, on " * bool(self.scores["rmse_over_mean"] < _SKILL)
            few += f"{count:,} value{'s' * (count > 1)}"
            if (worth := self.scores["n_independent"].item()) < count / 2:
                few += f" that are worth {worth:.0f} independent ones"
            return f"misses {listed(self.doubtful)}, perhaps by chance" if self.doubtful else few
        words = GRADES[self.grade]
        return words if self.grade == "worse" else words.lower()


def verdicts(validation: xr.Dataset, criteria: Sequence[Mapping[str, Any]]) -> dict[str, Verdict]:
    """For each series that has measurements: from the held-out periods, or else the calibration."""
    found = {}
    for output in map(str, validation["output"].values):
        own = validation.sel(output=output)
        if periods := list(own["period"].values[own["n"].values > 0]):
            rows = [row for row in criteria if row["output"] == output]
            each = [_verdict(own.sel(period=k), k, rows) for k in judged_periods(periods)]
            found[output] = min(each, key=lambda one: TRUST.index(one.trust))
    return found


def _verdict(scores: xr.Dataset, period: str, criteria: Sequence[Mapping[str, Any]]) -> Verdict:
    missed = [row for row in criteria if row["period"] == period and not row["passed"]]
    failed, doubtful = (
        tuple(row["score"] for row in missed if row["outcome"] == kind)
        for kind in (FAIL, UNDECIDED)
    )
    found = grade(scores)
    by_pattern = {NOISE: MEAN, UNCLEAR: UNDECIDED}.get(str(scores["pattern"].item()), NO)
    trust = {"follows": YES, UNDECIDED: UNDECIDED, "worse": NO}.get(found, by_pattern)
    if failed or doubtful:
        trust = NO if failed or trust == NO else UNDECIDED
    return Verdict(period, scores, found, trust, failed, doubtful)


def in_words(verdict: Verdict | None) -> Finding:
    if verdict is None:
        return Finding("No period holds a measurement of this series.")
    own, period = verdict.scores, verdict.period
    where = "in the calibration, which is no test" if period == CALIBRATION else f'in "{period}"'
    text = (
        f"{GRADES[verdict.grade]} {where}: an RMSE of {figure(own['rmse'].item())} against a "
        f"constant's {figure(own['rmse_mean'].item())}, over {own['n'].item():,} values. The bias "
        f"is {figure(own['bias'].item(), 2)}, and the 95 % band holds "
        f"{percent(own['coverage95'].item())}. The errors {about_errors(own)}."
    )
    if verdict.failed or (verdict.doubtful and verdict.trust == UNDECIDED):
        text += f" It {verdict.reason}."
    return Finding(text, verdict.trust in (NO, UNDECIDED) or is_too_narrow(own))


def is_too_narrow(scores: xr.Dataset) -> bool:
    """A handful of measurements can fall outside a sound band by chance."""
    share, count = scores["coverage95"].item(), scores["n"].item()
    return bool(share < _LEAST_COVERAGE and binom.cdf(round(share * count), count, 0.95) < 0.01)


def closing_lines(
    found: Mapping[str, Verdict], criteria: Sequence[Mapping[str, Any]]
) -> Iterator[Finding]:
    """Whether to trust the model, on which series, and what to do next."""
    tested = {name: one for name, one in found.items() if one.period != CALIBRATION}
    judged = tested or found
    groups = {kind: {k: x for k, x in judged.items() if x.trust == kind} for kind in TRUST}
    yield _headline(groups, tested)
    labels = {
        YES: ("Trust it for {}" if tested else "It fits {}") + ", with these typical errors.",
        MEAN: "Trust only its mean for {}: the rest looks like noise, with nothing to explain.",
        UNDECIDED: "The data cannot decide for {}.",
        NO: "Do not rely on it for {}.",
    }
    for kind, label in labels.items():
        if groups[kind]:
            names = _remarked(groups[kind])
            yield Finding(label.format(names), kind in (NO, UNDECIDED))
    if untested := [name for name in found if name not in judged]:
        yield Finding(f"No validation measurement tests {some(untested)}.")
    if criteria:
        yield tally(criteria)
    is_open = any(row["outcome"] == UNDECIDED for row in criteria) or bool(groups[UNDECIDED])
    if groups[NO]:
        advice = 'look at those series\' residuals in the report, and try "calib improve"'
    elif not tested:
        advice = 'hold out a "validation" period under "periods", and run again'
    else:
        advice = "use it within the conditions of these data"
        advice += ", and validate on more values to settle what is undecided" * is_open
        advice = advice if groups[YES] or groups[MEAN] else "validate on a longer period"
    yield Finding(f"Next: {advice}.", warning=False)


def _headline(
    groups: Mapping[str, Mapping[str, Verdict]], tested: Mapping[str, Verdict]
) -> Finding:
    if not tested:
        return Finding("The model is NOT TESTED: these scores are of the calibration's own data.")
    good, bad, total = len(groups[YES]), len(groups[NO]), len(tested)
    where = "On data that it was not fitted to, the model"
    if bad:
        share = f"{bad} of {total} series" if total > 1 else "its one series"
        return Finding(
            f"{where} {'holds only IN PART' if good else 'does NOT HOLD'}: it misses {share}."
        )
    if not good:
        return Finding(f"{where} is UNDECIDED: no series shows it to be right, or wrong.")
    return Finding(
        f"{where} HOLDS: it follows {good} of {total} series, and none shows it to be wrong.", False
    )


def _remarked(group: Mapping[str, Verdict]) -> str:
    """The series' names, with each remark once behind all that it is true of."""
    alike: dict[str, list[str]] = {}
    for name, one in group.items():
        alike.setdefault(_remark(one), []).append(name)
    parts = [some(names) + remark for remark, names in alike.items()]
    return some(parts) if len(parts) == len(group) else "; ".join(parts)


def _remark(verdict: Verdict) -> str:
    if verdict.trust in (NO, UNDECIDED):
        return f" ({verdict.reason})"
    own = verdict.scores
    remarks = [f"± {figure(own['rmse'].item(), 2)}"] * (verdict.trust == YES)
    remarks += ["its band is too narrow"] * is_too_narrow(own)
    return f" ({'; '.join(remarks)})" if remarks else ""


def some(names: Sequence[str]) -> str:
    more = len(names) - _MOST_NAMED
    return listed([*names[:_MOST_NAMED], f"{more} more"] if more > 1 else names)


def tally(criteria: Sequence[Mapping[str, Any]]) -> Finding:
    counts = Counter(row["outcome"] for row in criteria)
    words = {PASS: "passed", UNDECIDED: "undecided", NOISE: "missed only by noise"}
    parts = [f"{counts[kind]} {word}" for kind, word in words.items() if counts[kind]]
    parts.append(f"{counts[FAIL]} FAILED" if counts[FAIL] else "none failed")
    return Finding(f"Acceptance criteria: {listed(parts)}.", counts[PASS] < len(criteria))
