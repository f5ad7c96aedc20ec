"""What the plant would do under other conditions, and how it must be run to keep a limit."""

import warnings
from collections.abc import Mapping
from functools import partial
from typing import Any

import numpy as np
import xarray as xr

from calib.base.errors import CalibWarning
from calib.base.wording import listed
from calib.methods.forecast import Forecast
from calib.study.decision_schema import BASE
from calib.study.simulator import Progress
from calib.study.study import Study, check_study

_QUANTILES = (0.025, 0.5, 0.975)
_SCAN, _HALVINGS = 9, 7
# Less of a biomass than this, in g/m3, is as good as none.
_WASHED_OUT = 0.1


def predict(
    study: Study,
    fitted: xr.Dataset | None = None,
    posterior: xr.DataTree | None = None,
    *,
    scenarios: Mapping[str, Mapping[str, float]] | None = None,
    limits: Mapping[str, Mapping[str, Any]] | None = None,
    progress: Progress | None = None,
) -> xr.Dataset:
    """Daily outputs under the study as it is (`base`) and each scenario, on the same draws.

    `band` and `mean` hold the 2.5, 50 and 97.5 % `quantile` over the draws, and `change` that of
    the mean's difference from `base`. `probability` is that of breaking each `limit` at least once,
    with the measurements' errors where they are known; `probability_model` is that without them.
    `scenarios` and `limits` replace the study's, and are written as there.
    """
    check_study(study)
    study = study.revised(scenarios=scenarios, limits=limits)
    forecast, permits = Forecast(study, fitted, posterior), study.record.limits
    cases = [BASE, *study.record.scenarios]
    pieces = []
    for i, name in enumerate(cases):
        if progress:
            progress(i, len(cases))
        pieces.append(study.journal.piece(f"scenario-{i}", partial(_scenario, forecast, name)))
    band, means, chances = (
        np.stack([piece[key] for piece in pieces]) for key in ("band", "means", "chances")
    )
    cautions = [str(piece["cautions"]) for piece in pieces]
    for name, own in zip(cases, cautions, strict=True):
        _warn(name, own)
    base, *others = map(forecast.biomass, cases)
    lost = [listed(k for k in own if own[k] < _WASHED_OUT < base[k]) for own in (base, *others)]
    summary, table = ("quantile", "scenario", "output"), ("scenario", "limit")
    names = ("probability", "probability_error", "share", "probability_model")
    units = [study.simulator.system.outputs[name].unit for name in forecast.outputs]
    facts = {
        "source": forecast.draws.source,
        "draws": len(forecast.draws.values),
        "failed": int(np.isnan(means[:, :, 0]).sum()),
    }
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
            "quantile": list(_QUANTILES),
            "output": forecast.outputs,
            "unit": ("output", units),
            "time": study.simulator.timeline.clock.stamps(forecast.days),
            "limit": np.array(list(permits), str),
            "rule": ("limit", np.array([limit.describe() for limit in permits.values()], str)),
            "with_errors": (
                "limit",
                np.array([p.output in forecast.errors for p in permits.values()], bool),
            ),
        },
        study.provenance() | facts,
    )


def _warn(scenario: str, cautions: str) -> None:
    for sentence in cautions.splitlines():
        where = "" if scenario == BASE else f'In the scenario "{scenario}", '
        warnings.warn(where + sentence, CalibWarning, stacklevel=3)


def _scenario(forecast: Forecast, name: str) -> dict[str, Any]:
    runs = forecast.run(name)
    chances = [
        (*forecast.exceedance(runs, limit), forecast.exceedance(runs, limit, with_errors=False)[0])
        for limit in forecast.study.record.limits.values()
    ]
    band = np.quantile(runs[np.isfinite(runs).all(axis=(1, 2))], _QUANTILES, axis=0)
    return {
        "band": band,
        "means": forecast.means(runs),
        "chances": np.reshape(chances, (-1, 4)),
        "cautions": forecast.cautions(name),
    }


def design(
    study: Study,
    fitted: xr.Dataset | None = None,
    posterior: xr.DataTree | None = None,
    *,
    question: Mapping[str, Any] | None = None,
    scenarios: Mapping[str, Mapping[str, float]] | None = None,
    limits: Mapping[str, Mapping[str, Any]] | None = None,
    progress: Progress | None = None,
) -> xr.Dataset:
    """The least (or most) of a setting at which a limit is kept with a given probability.

    `value` is the answer, or NaN if none within the bounds does. `kept` is the probability at each
    `setting` that was tried. `question` replaces the study's `design`, and is written as that.
    """
    check_study(study)
    study = study.revised(design=question, scenarios=scenarios, limits=limits)
    check_study(study, "design")
    asked, forecast = study.record.design, Forecast(study, fitted, posterior)
    assert asked
    limit = study.record.limits[asked.limit]
    tried: dict[float, np.ndarray] = {}

    def is_kept(value: float) -> bool:
        def compute() -> dict[str, Any]:
            return {
                "chance": forecast.exceedance(
                    forecast.run(asked.scenario, {asked.setting: value}), limit
                )
            }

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
    _warn(asked.scenario, cautions)
    chances = np.array([tried[value] for value in sorted(tried)])
    unit = study.simulator.unit(asked.setting)
    facts = asked.model_dump(exclude={"bounds"}) | {
        "rule": limit.describe(),
        "on_bound": int(kept[0]),
        "cautions": cautions,
    }
    return xr.Dataset(
        {
            "value": answer,
            "kept": ("setting", 1 - chances[:, 0]),
            "kept_error": ("setting", chances[:, 1]),
        },
        {"setting": ("setting", sorted(tried), {"units": unit})},
        study.provenance() | facts | {"source": forecast.draws.source},
    )
