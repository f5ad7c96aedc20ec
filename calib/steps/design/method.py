"""The least or most of a setting at which a limit is kept."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import xarray as xr

from calib.base.errors import warn
from calib.steps.design import Design, DesignKeys
from calib.steps.predict import Limits
from calib.steps.predict.forecast import Forecast
from calib.steps.predict.method import in_scenario
from calib.study import Progress, Study, provenance

_SCAN, _HALVINGS = 9, 7


def design(
    study: Study,
    fitted: xr.Dataset | None = None,
    posterior: xr.DataTree | None = None,
    *,
    question: Mapping[str, Any] | None = None,
    scenarios: Mapping[str, Mapping[str, Any]] | None = None,
    limits: Mapping[str, Mapping[str, Any]] | None = None,
    progress: Progress | None = None,
) -> xr.Dataset:
    """The least (or most) of a setting at which a limit is kept with a given probability.

    `value` is the answer, or NaN if none within the bounds does. `kept` is the probability at each
    `setting` that was tried. `question` replaces the study's `design`, and is written as that.
    """
    study = Design().ready(study, design=question, scenarios=scenarios, limits=limits)
    asked, forecast = DesignKeys.of(study).design, Forecast(study, fitted, posterior)
    assert asked
    limit = Limits.of(study).limits[asked.limit]
    tried: dict[float, np.ndarray] = {}

    def is_kept(value: float) -> bool:
        def compute() -> dict[str, Any]:
            runs = forecast.run(asked.scenario, {asked.setting: value}).daily
            return {"chance": forecast.exceedance(runs, limit)}

        if progress:
            progress(len(tried), _SCAN + _HALVINGS)
        tried[value] = study.journal.piece(f"trial-{len(tried)}", compute)["chance"]
        return bool(1 - tried[value][0] >= asked.probability - 1e-12)

    # A scan first, since more of a setting need not always be better.
    scan = np.linspace(*asked.bounds, _SCAN)[:: 1 if asked.find == "least" else -1].tolist()
    kept, answer = [is_kept(value) for value in scan], np.nan
    if any(kept):
        first = kept.index(True)
        answer, failing = scan[first], scan[max(first - 1, 0)]
        for _ in range(_HALVINGS if first else 0):
            middle = (answer + failing) / 2
            answer, failing = (middle, failing) if is_kept(middle) else (answer, middle)
    cautions = (
        "" if np.isnan(answer) else forecast.cautions(asked.scenario, {asked.setting: answer})
    )
    warn(in_scenario(asked.scenario, cautions))
    chances = np.array([tried[value] for value in sorted(tried)])
    unit = study.simulator.unit(asked.setting)
    facts = asked.model_dump(exclude={"bounds"}) | {"source": forecast.draws.source}
    facts |= {"rule": limit.describe(), "on_bound": int(kept[0]), "cautions": cautions}
    curve = {"kept": ("setting", 1 - chances[:, 0]), "kept_error": ("setting", chances[:, 1])}
    coords = {"setting": ("setting", sorted(tried), {"units": unit})}
    return xr.Dataset({"value": answer, **curve}, coords, provenance(study) | facts)
