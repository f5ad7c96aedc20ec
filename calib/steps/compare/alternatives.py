"""The studies that a comparison sets side by side, which must share their measurements."""

from collections.abc import Sequence

import numpy as np

from calib.base.errors import InputError, Mistakes
from calib.schema.variants import overlaid
from calib.steps.compare import Alternatives
from calib.steps.fit import Fit
from calib.study import Observed, Study, check_study


def alternatives(studies: Sequence[Study]) -> dict[str, Study]:
    """By name: each study's `compare` entries, or else the study itself."""
    named: list[tuple[str, Study]] = []
    mistakes = Mistakes()
    for study in studies:
        check_study(study)
        named += [] if Alternatives.of(study).compare else [(study.model.name, study)]
        for name in Alternatives.of(study).compare:
            with mistakes.noted():
                document = overlaid(study.document, ("compare", name), ["compare"])
                named.append((name, study.rebind(document)))
    mistakes.report()
    if len(named) < 2:
        raise InputError('a comparison needs two studies, or one with two entries under "compare"')
    names = [name for name, _ in named]
    found = {
        f"{name} ({i + 1})" if names.count(name) > 1 else name: study
        for i, (name, study) in enumerate(named)
    }
    (first, reference), *others = found.items()
    Fit().ready(reference)
    for name, study in others:
        Fit().ready(study)
        if difference := _difference(reference, study):
            raise InputError(
                f"{first} and {name} differ in {difference}, so their fits cannot be compared; "
                "give them the same observations, exclusions and periods"
            )
    return found


def _difference(one: Study, other: Study) -> str | None:
    ours, theirs = ({series.name: series for series in s.observations} for s in (one, other))
    if lone := sorted(ours.keys() ^ theirs.keys()):
        return f"whether they observe {lone[0]}"
    for name, series in ours.items():
        facts, others = _facts(one, series), _facts(other, theirs[name])
        for what, fact in facts.items():
            if not np.array_equal(fact, others[what]):
                return f"the {what} of {name}"
    return None


def _facts(study: Study, series: Observed) -> dict[str, np.ndarray]:
    clock = study.parts[series.experiment].simulator.timeline.clock
    return {
        "times": clock.stamps(series.days).astype(str),
        # To seven digits, so that a change of unit is not one of data.
        "values": series.values.astype(np.float32),
        "detection limits": series.censoring,
        "periods": series.periods,
        "sampling": np.array(series.composite),
        "errors": np.array(repr(series.error)),
    }
