"""What the plant would do under other conditions."""

from collections.abc import Mapping
from functools import partial
from itertools import compress
from typing import Any

import numpy as np
import xarray as xr

from calib.base.errors import warn
from calib.base.wording import listed
from calib.steps.predict import BASE, Limits, Predict, Scenarios
from calib.steps.predict.case import Case
from calib.steps.predict.forecast import Forecast
from calib.study import Progress, Study, provenance

_QUANTILES = (0.025, 0.5, 0.975)
# Less of a biomass than this, in g/m3, is as good as none.
_WASHED_OUT = 0.1


def predict(
    study: Study,
    fitted: xr.Dataset | None = None,
    posterior: xr.DataTree | None = None,
    *,
    scenarios: Mapping[str, Mapping[str, Any]] | None = None,
    limits: Mapping[str, Mapping[str, Any]] | None = None,
    progress: Progress | None = None,
) -> xr.Dataset:
    """Daily outputs under the study as it is (`base`) and each scenario, on the same draws.

    `band` and `mean` hold the 2.5, 50 and 97.5 % `quantile` over the draws, and `change` that of
    the mean's difference from `base`. `probability` is that of breaking each `limit` at least once,
    with the measurements' errors where they are known; `probability_model` is that without them.
    `band` is NaN outside a scenario's `period`.
    `scenarios` and `limits` replace the study's, and are written as there.
    """
    study = Predict().ready(study, scenarios=scenarios, limits=limits)
    forecast, permits = Forecast(study, fitted, posterior), Limits.of(study).limits
    cases = Scenarios.of(study).names
    pieces = []
    for i, name in enumerate(cases):
        if progress:
            progress(i, len(cases))
        pieces.append(study.journal.piece(f"scenario-{i}", partial(_scenario, forecast, name)))
    band, means, chances, biomass = (
        np.stack([piece[key] for piece in pieces])
        for key in ("band", "means", "chances", "biomass")
    )
    cautions = [str(piece["cautions"]) for piece in pieces]
    warn(line for pair in zip(cases, cautions, strict=True) for line in in_scenario(*pair))
    gone = (biomass < _WASHED_OUT) & (biomass[0] > _WASHED_OUT)
    lost = [listed(compress(forecast.organisms, own)) for own in gone]
    summary, table = ("quantile", "scenario", "output"), ("scenario", "limit")
    names = ("probability", "probability_error", "share", "probability_model")
    units = [study.simulator.outputs[name] for name in forecast.outputs]
    failed = int(np.isnan(means[:, :, 0]).sum())
    facts = {"source": forecast.draws.source, "draws": len(forecast.draws.values), "failed": failed}
    facts["steady"] = int(forecast.days.kind == "windows")
    return xr.Dataset(
        {
            "band": (("scenario", "quantile", "output", "time"), band),
            "washed_out": ("scenario", lost),
            "cautions": ("scenario", cautions),
            "mean": (summary, np.nanquantile(means, _QUANTILES, axis=1)),
            "change": (summary, np.nanquantile(means - means[0], _QUANTILES, axis=1)),
            **{name: (table, chances[..., i]) for i, name in enumerate(names)},
        },
        {
            "scenario": list(cases),
            "changes": ("scenario", [Scenarios.of(study)[name].describe() for name in cases]),
            "quantile": list(_QUANTILES),
            "output": forecast.outputs,
            "unit": ("output", units),
            "time": study.plant_simulator.timeline.clock.stamps(forecast.days.starts),
            "limit": np.array(list(permits), str),
            "rule": ("limit", np.array([limit.describe() for limit in permits.values()], str)),
            "limited": ("limit", np.array([limit.output for limit in permits.values()], str)),
            "bound": ("limit", np.array([limit.bound(study) for limit in permits.values()], float)),
            "with_errors": (
                "limit",
                np.array([p.output in forecast.errors for p in permits.values()], bool),
            ),
        },
        provenance(study) | facts,
    )


def in_scenario(name: str, cautions: str) -> list[str]:
    return [f'In the scenario "{name}", ' * (name != BASE) + line for line in cautions.splitlines()]


def _scenario(forecast: Forecast, name: str) -> dict[str, Any]:
    case = Case(forecast, name)
    found = case.run()
    runs = found.daily
    chances = [
        (*case.exceedance(runs, limit), case.exceedance(runs, limit, with_errors=False)[0])
        for limit in Limits.of(forecast.study).limits.values()
    ]
    sound = runs[np.isfinite(runs).all(axis=(1, 2))]
    band = case.among_all_days(np.quantile(sound, _QUANTILES, axis=0), np.nan)
    piece = {"band": band, "biomass": found.biomass.min(axis=1), "means": found.means}
    return piece | {"chances": np.reshape(chances, (-1, 4)), "cautions": case.cautions()}
