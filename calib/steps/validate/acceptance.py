"""The user's acceptance criteria: whether each score meets its limit, and whether by chance."""

from collections.abc import Iterable
from itertools import product

import numpy as np
import xarray as xr

from calib.steps.validate import Acceptance
from calib.steps.validate.chance import LEAST_VALUES
from calib.steps.validate.patterns import NOISE
from calib.study import CALIBRATION, Study

PASS, FAIL, UNDECIDED = "pass", "fail", "undecided"
# For these a larger score is better; the others are judged by their size.
AT_LEAST = ("nse", "kge", "coverage95")
# Noise in the measurements puts a limit on these, however right the model is.
_OF_SCATTER = ("mae", "rmse", "mre", "rmse_over_mean", "nse", "kge")
_LABELS = ("criterion_period", "criterion_output", "criterion_score")
_JUDGED = ("criterion_lower", "criterion_upper", "criterion_outcome")
_COLUMNS = (*_LABELS, "criterion_value", "criterion_limit", "passed", *_JUDGED)


def judged_periods(periods: Iterable[str]) -> list[str]:
    """The held-out periods, if there are any."""
    return [str(name) for name in periods if name != CALIBRATION] or [CALIBRATION]


def judge(study: Study, scores: xr.Dataset) -> xr.Dataset:
    """`passed` takes each score as it is, and `criterion_outcome` allows for chance and noise."""
    given = {k: x.model_dump(exclude_none=True) for k, x in Acceptance.of(study).acceptance.items()}
    rows = []
    for period, output in product(judged_periods(study.periods), map(str, scores["output"].values)):
        own = scores.sel(period=period, output=output)
        for name, limit in (given.get("all", {}) | given.get(output, {})).items():
            if own["n"]:
                value, *ends = bounded(own, name)
                met, found = _meets(name, value, limit), outcome(own, name, limit)
                rows.append((period, output, name, value, limit, met, *ends, found))
    columns = zip(_COLUMNS, zip(*rows, strict=True), strict=False)
    table = xr.Dataset({name: ("criterion", list(column)) for name, column in columns})
    return table.set_coords(_LABELS) if rows else table


def bounded(scores: xr.Dataset, name: str) -> tuple[float, float, float]:
    """A score of one series in one period, and the ends of its interval."""
    place = list(scores["score"].values).index(name)
    return scores[name].item(), *(
        scores[f"score_{end}"].values[place] for end in ("lower", "upper")
    )


def _meets(name: str, value: float, limit: float) -> bool:
    return bool(value >= limit if name in AT_LEAST else abs(value) <= limit)


def outcome(scores: xr.Dataset, name: str, limit: float) -> str:
    """`PASS` and `FAIL` need the whole interval on their side of the limit.

    A miss is `NOISE` where a right model would make it too, as what is left has no pattern.
    """
    value, lower, upper = bounded(scores, name)
    met = _meets(name, value, limit)
    if met:
        return PASS if _meets(name, lower, limit) and _meets(name, upper, limit) else UNDECIDED
    is_beaten = bounded(scores, "rmse_over_mean")[1] > 1
    if name in _OF_SCATTER and scores["pattern"] == NOISE and not is_beaten:
        return NOISE
    if scores["n"] < LEAST_VALUES:
        # So few values have no interval, but the band still knows the calibration's scatter.
        return FAIL if scores["coverage95"] == 0 and np.isfinite(value) else UNDECIDED
    if np.isnan(value):
        # A flat prediction has no KGE. Any other score is undefined for want of data.
        return FAIL if name == "kge" and np.isfinite(scores["nse"]) else UNDECIDED
    nearest = upper if name in AT_LEAST else np.clip(0, lower, upper)
    return UNDECIDED if np.isnan(nearest) or _meets(name, nearest, limit) else FAIL


def overall(outcomes: Iterable[str]) -> str:
    found = set(outcomes)
    return FAIL if FAIL in found else PASS if found == {PASS} else UNDECIDED
