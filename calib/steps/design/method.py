"""The least or most of a setting at which limits are kept."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import xarray as xr

from calib.base.errors import ComputationError, warn
from calib.base.wording import listed
from calib.problem import Changes
from calib.steps.design import Design, DesignKeys, Dial, Question
from calib.steps.design.loads import carried, held, mean_loads
from calib.steps.design.search import HALVINGS, LATER_HALVINGS, SCAN, Trial, search
from calib.steps.predict import Limits, Scenarios
from calib.steps.predict.case import Case
from calib.steps.predict.forecast import Forecast
from calib.steps.predict.method import in_scenario
from calib.study import Progress, Study, provenance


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
    """The least (or most) of a setting at which each limit is kept with a given probability.

    `value` is the answer, or NaN if none within the bounds does. The attribute `binding` names the
    limit that decides, and `gives_way` has the value for each `limit`. At each `setting` that was
    tried, `level` is what a limit's output stays within with that probability, `margin` the share
    of the limit that this leaves, and `kept` the probability of the limit that is kept least. For a
    setting of the influent, `load` is what that brings at the answer, and `load_today` what it does
    now. `question` replaces the study's `design`, and is written as that.
    """
    study = Design().ready(study, design=question, scenarios=scenarios, limits=limits)
    asked, forecast = DesignKeys.of(study).design, Forecast(study, fitted, posterior)
    assert asked
    trials = _Trials(forecast, asked, progress)
    dial, case, names = trials.dial, trials.case, asked.limits(study)
    answer = search(trials, *dial.bounds[:: 1 if asked.extreme == "least" else -1])
    tried = dict(sorted(trials.tried.items()))
    if all(one["failure"] for one in tried.values()):
        raise ComputationError(str(tried[dial.bounds[0]]["failure"]))
    is_found = not np.isnan(answer.value)
    cautions = case.cautions(dial.at(answer.value)) if is_found else ""
    warn(in_scenario(asked.scenario, cautions))
    kept, error, level, room = (
        np.array([one[key] for one in tried.values()]) for key in ("kept", "error", "level", "room")
    )
    today, rules = trials.piece("as-it-is", {}), [limit.describe() for limit in trials.limits]
    is_sure = not (case.plant.estimates or any(x.output in forecast.errors for x in trials.limits))
    facts = {
        "setting": asked.setting,
        "limit": ", ".join(names),
        "rule": listed(rules),
        "binding": "" if answer.binding is None else names[answer.binding],
        "probability": asked.probability,
        "scenario": asked.scenario,
        "changes": Scenarios.of(study)[asked.scenario].describe(),
        "find": asked.extreme,
        "source": forecast.draws.source,
        "uncertain": int(not is_sure),
        "on_bound": int(is_found and np.isnan(answer.beyond)),
        "cautions": cautions,
        "failure": "" if np.isnan(answer.beyond) else str(tried[answer.beyond]["failure"]),
        "failed": int(tried[answer.value]["failed"]) if is_found else 0,
    }
    # A limit of zero has no share to leave, so the output's own range stands in for it.
    sizes = np.abs([limit.bound(case.plant) for limit in trials.limits])
    sizes = np.where(sizes > 0, sizes, np.maximum(np.nanmax(np.abs(room), axis=0), 1e-300))
    both, unit = ("setting", "limit"), {"units": dial.unit}
    result = xr.Dataset(
        {
            "value": ((), answer.value, unit),
            "kept": ("setting", kept.min(axis=1)),
            "kept_error": ("setting", error[np.arange(len(kept)), kept.argmin(axis=1)]),
            "kept_each": (both, kept),
            "level": (both, level),
            "margin": (both, room / sizes),
            "gives_way": ("limit", answer.gives_way, unit),
            "level_today": ("limit", today["level"]),
            "kept_today": ("limit", np.where(today["failure"] == "", today["kept"], np.nan)),
        },
        {
            "setting": ("setting", list(tried), unit),
            "limit": names,
            "rule": ("limit", rules),
            "unit": ("limit", [limit.unit(case.plant) for limit in trials.limits]),
        },
        provenance(study) | facts,
    )
    is_of_influent = dial.is_load or asked.setting.startswith("influent.")
    return _with_loads(result, forecast, trials) if is_of_influent else result


class _Trials:
    """Runs the scenario at values of the setting, once each."""

    def __init__(self, forecast: Forecast, asked: Question, progress: Progress | None) -> None:
        study = forecast.study
        self.case, self.dial = Case(forecast, asked.scenario), Dial.of(study, asked)
        self.limits = [Limits.of(study).limits[name] for name in asked.limits(study)]
        self.tried: dict[float, dict[str, np.ndarray]] = {}
        self._probability, self._journal, self._progress = (
            asked.probability,
            study.journal,
            progress,
        )

    def __call__(self, value: float) -> Trial:
        if value not in self.tried:
            if self._progress:
                most = SCAN + HALVINGS + LATER_HALVINGS * (len(self.limits) - 1)
                self._progress(min(len(self.tried), most), most)
            self.tried[value] = self.piece(f"trial-{len(self.tried)}", self.dial.at(value))
        return Trial(
            self.tried[value]["kept"] >= self._probability - 1e-12, self.tried[value]["room"]
        )

    def piece(self, name: str, lasting: Changes) -> dict[str, np.ndarray]:
        return self._journal.piece(name, lambda: self._judged(lasting))

    def _judged(self, lasting: Changes) -> dict[str, Any]:
        """A plant that cannot be run keeps no limit."""
        case, facts = self.case, {"failure": "", "failed": 0}
        rows: list[tuple[float, ...]] = []
        try:
            runs = case.run(lasting).daily
        except ComputationError as error:
            rows, facts["failure"] = [(0, 0, np.nan, np.nan)] * len(self.limits), str(error)
        else:
            facts["failed"] = np.isnan(runs).any(axis=(1, 2)).sum()
            for limit in self.limits:
                chance, doubt, _ = case.exceedance(runs, limit)
                worst = (limit.sign * case.statistics(runs, limit)).max(axis=1)
                share = self._probability - 1e-12
                level = limit.sign * np.quantile(worst, share, method="inverted_cdf")
                gain, offset = limit.conversion(case.plant)
                room = limit.sign * (limit.bound(case.plant) - level)
                rows.append((1 - chance, doubt, (level - offset) / gain, room))
        return dict(zip(("kept", "error", "level", "room"), np.array(rows).T, strict=True)) | facts


def _with_loads(result: xr.Dataset, forecast: Forecast, trials: _Trials) -> xr.Dataset:
    """Today's are those of the calibrated study over the same days."""
    case, scenario, value = trials.case, result.attrs["scenario"], result["value"].item()
    plant, middle = case.plant, np.median(forecast.draws.values, axis=0)

    def loads(value: float) -> np.ndarray:
        changes = Scenarios.of(forecast.study).changes(plant, scenario, trials.dial.at(value))[0]
        return mean_loads(plant, case.days, middle, changes)

    units, today = carried(plant), mean_loads(plant, case.days, middle, {})
    is_flow = trials.dial.is_load or trials.dial.name in ("influent.flow", "influent.flow.scale")
    if is_flow and today[0] > 0:
        shares = [loads(own)[0] / today[0] for own in result["setting"].values]
        notes = list(held(plant, (limit.output for limit in trials.limits)))
        if trials.dial.name in plant.plant_simulator.system.channels:
            notes.append(
                'A constant flow has none of the logged peaks; "setting: load" keeps them.'
            )
        result = result.assign_coords(share=("setting", shares)).assign_attrs(held=" ".join(notes))
    written = plant.record.influent and plant.record.influent.flow.unit
    result.attrs["flow_unit"] = written if written and written != "m3/d" else ""
    return result.assign(
        load=("carried", today * np.nan if np.isnan(value) else loads(value)),
        load_today=("carried", today),
    ).assign_coords(carried=list(units), load_unit=("carried", list(units.values())))
