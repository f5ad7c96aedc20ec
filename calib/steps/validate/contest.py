"""The model against a regression, and what is left to explain: in words and a table."""

from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np
import xarray as xr

from calib.base.wording import Finding, TextTable, figure, percent
from calib.estimation.metrics import WORSE
from calib.rivals.drivers import following
from calib.rivals.history import TIME_OF_DAY
from calib.steps.validate.acceptance import bounded, judged_periods
from calib.steps.validate.verdicts import YES, Verdict, some
from calib.study import CALIBRATION

# Less of the errors' variance than this is not worth a search for its cause.
_NOTABLE = 0.1


def has_inputs(validation: xr.Dataset) -> bool:
    return "input" in validation.dims and bool((validation["input"] != TIME_OF_DAY).any())


def winner(validation: xr.Dataset, found: Mapping[str, Verdict]) -> Iterator[Finding]:
    """The verdict's line on the regression, from the held-out periods."""
    tested = {
        name: bounded(one.scores, "rmse_over_regression")
        for name, one in found.items()
        if one.period != CALIBRATION and np.isfinite(one.scores["rmse_over_regression"])
    }
    if not (tested and has_inputs(validation)):
        return
    lost = [name for name, (x, lower, _) in tested.items() if x > WORSE and lower > 1]
    won = [name for name, (x, _, upper) in tested.items() if x < 1 / WORSE and upper < 1]
    level = {name: own[0] > 1 for name, own in tested.items() if name not in (*lost, *won)}
    places = {"BEATS the model": lost, "loses to the model": won}
    for words, is_ahead in (("ahead", True), ("behind", False)):
        places[f"is {words}, perhaps by chance,"] = [k for k in level if level[k] == is_ahead]
    parts = [
        f"{words} for {'every series' if len(names) == len(tested) > 2 else some(names)}"
        for words, names in places.items()
        if names
    ]
    text = f"A regression on the same inputs {'; it '.join(parts)}."
    if lost and any(one.trust == YES for one in found.values()):
        text += (
            " Only the model can answer for changes to the plant, on the series that it follows."
        )
    elif lost:
        text += " The model is good for balances and rough comparisons at most."
    yield Finding(text, bool(lost))


def about_errors_left(validation: xr.Dataset) -> Iterator[Finding]:
    for output in validation["output"].values:
        own = validation.sel(output=output)
        name, delay, share, sign = (
            own[key].item() for key in ("driver", "driver_delay", "driver_share", "driver_sign")
        )
        parts = [following(name, delay, share, sign)] if name else []
        if (whole := own["systematic"].item()) >= max(_NOTABLE, np.nan_to_num(share) + 0.05):
            parts.append(f"all inputs together predict {percent(whole)} of its error")
        if parts:
            yield Finding(f"Left to explain in {output}: {'; '.join(parts)}.", warning=False)


def rival_table(summary: Mapping[str, Any]) -> TextTable:
    periods, keys = summary["validation"], ("", "_mean", "_usual_day", "_regression", "_corrected")
    rows = [
        [period, name, summary["rivals"][name]["rival"] or "–"]
        + [figure(own[f"rmse{key}"]) for key in keys]
        for period in judged_periods(periods)
        for name, own in periods[period].items()
        if own["n"]
    ]
    header = ["Period", "Output", "Method", "Model", "Constant", "Usual day", "Regression"]
    caption = (
        "Each is an RMSE, and each rival has learnt from the calibration alone. Usual day: the "
        "mean at that time of day. Regression: on the study's inputs, by the method that "
        "predicted left-out blocks best. Corrected: a blend of the model, a regression of its "
        "errors and the rival, which holds only for the plant as it was run, never in a scenario."
    )
    return TextTable("Rivals", [*header, "Corrected"], rows, caption, labels=3)
