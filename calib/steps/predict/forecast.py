"""Daily values of a plant's outputs under one set of draws, and whether they keep its limits."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass

import numpy as np
import pandas as pd
import xarray as xr

from calib.base.errors import ComputationError, InputError
from calib.estimation.draws import draw
from calib.estimation.seeds import generator
from calib.estimation.shocks import Shocks, draw_shocks
from calib.problem import Changes, Multiple, Problem
from calib.steps.fit.method import fit
from calib.steps.predict import Limit, Limits, PredictOptions, Scenarios, in_words
from calib.steps.sample.method import sample
from calib.study import Observed, Study, averaged, main_outputs, unmeasured
from calib.study.calibration import calibrated
from calib.study.facts import values_in

_DAYS_A_MONTH = 30
_WATCHED_DRAWS = 32


@dataclass(frozen=True)
class Runs:
    """`daily[draw, output, day]` and its `means`, NaN for a failed run; and each biomass's median
    at the start."""

    daily: np.ndarray
    means: np.ndarray
    biomass: np.ndarray


@dataclass(frozen=True)
class _Errors:
    """`shocks` for `count` moments of each day, whose mean a composite takes."""

    shocks: Shocks
    count: int
    mean_factor: float

    def added_to(self, daily: np.ndarray) -> np.ndarray:
        moments = self.shocks.added_to(daily.repeat(self.count, axis=1))
        return moments.reshape(*daily.shape, self.count).mean(axis=2)


def _samples_a_day(series: Observed) -> int:
    days = np.unique(series.days[series.calibrates] if series.calibrates.any() else series.days)
    spacing = np.median(np.diff(days)) if len(days) > 1 else 1
    return int(np.clip(np.round(1 / spacing), 1, 24))


class Forecast:
    """Every call uses the same draws and the same errors, so differences are not chance."""

    def __init__(
        self, study: Study, fitted: xr.Dataset | None, posterior: xr.DataTree | None
    ) -> None:
        options, timeline = PredictOptions.of(study), study.simulator.timeline
        if study.experiments:
            raise InputError("predict from one plant: give the fit to a study without experiments")
        if options.source == "prior":
            fitted = posterior = None
        elif fitted is None and (posterior is not None or "fit" in study.steps):
            fitted = fit(study)
            if posterior is None and "sample" in study.steps:
                posterior = sample(study, fitted)
        self.study = study = study if fitted is None else calibrated(study, fitted)
        random = generator(study, "predict")
        self.draws = draw(study, fitted, posterior, options.draws, random, options.design)
        whole_days = np.arange(int(min(timeline.reach, timeline.end + 1) + 1e-6), dtype=float)
        daily = timeline.end >= 1 and study.record.influent is not None
        self.days = whole_days if daily else timeline.times
        limited = [limit.output for limit in Limits.of(study).limits.values()]
        self.outputs = list(dict.fromkeys([*limited, *options.outputs] or main_outputs(study)))
        system = study.simulator.system
        edges = np.append(whole_days, len(whole_days)) if daily else np.array([0, timeline.until])
        means = [averaged(k, k, study.record, system, edges) for k in self.outputs]
        # A short run is shown at its output times, and its means over the whole come beside those.
        self._series = (
            means if daily else [unmeasured(k, k, system, self.days) for k in self.outputs]
        )
        self._overall = [] if daily else means
        components, tank = study.model.definition.components, study.record.plant.working_tank
        self.organisms = [name for name, one in components.items() if one.role == "biomass"]
        self._biomass = [unmeasured(k, f"{tank}.{k}", system, np.zeros(1)) for k in self.organisms]
        self.errors: dict[str, _Errors] = {}
        for own in self._series:
            if lender := self._lender(own):
                self.errors[own.name] = self._errors(own, lender)

    def _lender(self, own: Observed) -> Observed | None:
        """The measured series whose errors apply: sampled alike, and rather the laboratory's."""
        known = filter(self.draws.knows_errors, self.study.observations)

        def rank(one: Observed) -> tuple[bool, bool, int, int, str]:
            unlike, probe = one.composite != own.composite, one.instrument.probe is not None
            return unlike, probe, _samples_a_day(one), -one.calibrates.sum(), one.name

        return min((one for one in known if one.output == own.output), key=rank, default=None)

    def _errors(self, own: Observed, lender: Observed) -> "_Errors":
        count = _samples_a_day(lender) if own.composite and not lender.composite else 1
        days = (self.days[:, None] + np.arange(count) / count).ravel()
        random = generator(self.study, f"errors of {own.output}")
        shocks = draw_shocks(self.study, self.draws, lender, days, random)
        return _Errors(shocks, count, self.draws.mean_factor(lender))

    def problem(self, scenario: str, lasting: Mapping[str, float] | None = None) -> Problem:
        changes = Scenarios.of(self.study).changes(scenario, lasting)
        return Problem(self.study, [*self._series, *self._overall, *self._biomass], *changes)

    def run(self, scenario: str, lasting: Mapping[str, float] | None = None) -> Runs:
        batch = self.problem(scenario, lasting).predict(self.draws.values)
        if len(batch.failures) > len(batch.values) / 2:
            reason = self.study.simulator.describe(next(iter(batch.failures.values())))
            changes = Scenarios.of(self.study).changes(scenario, lasting)[0]
            raise ComputationError(
                f"most runs fail with {in_words(changes) or 'these draws'}: {reason}"
            )
        cuts = np.cumsum([len(self.outputs) * len(self.days), len(self._overall)])
        daily, means, biomass = np.hsplit(batch.values, cuts)
        daily = daily.reshape(len(daily), len(self.outputs), -1)
        # With log errors a run is a median, and the mean lies above it.
        factors = [self.errors[k].mean_factor if k in self.errors else 1 for k in self.outputs]
        means = (means if self._overall else daily.mean(axis=2)) * factors
        return Runs(daily, means, np.nanmedian(biomass, axis=0))

    def cautions(self, scenario: str, lasting: Mapping[str, float] | None = None) -> str:
        """What a simulation of some of the draws warns of, a line each."""
        some = self.draws.values[:_WATCHED_DRAWS]
        changes = Scenarios.of(self.study).changes(scenario, lasting)[0]
        return "\n".join(
            [
                *self._dropped(changes, lasting or {}),
                *self.problem(scenario, lasting).cautions(some),
            ]
        )

    def _dropped(self, changes: Changes, lasting: Mapping[str, float]) -> Iterator[str]:
        """Of the corrections to a meter that `changes` replace, rather than build on."""
        study = self.study
        known = study.numbers | values_in(study, "", np.median(self.draws.values, axis=0))
        for name, value in changes.items():
            column, _, part = name.rpartition(".")
            neutral = {"scale": 1, "offset": 0}.get(part)
            if neutral is not None and not isinstance(value, Multiple) and known[name] != neutral:
                origin = "fitted" if name in (one.name for one in study.estimates) else "study's"
                remedy = f" To keep it, write {column}: {{times: {value:.3g}}}."
                yield (
                    f"{name} is set to {value:.3g} in place of the {origin} {known[name]:.3g}, "
                    "which is dropped."
                ) + remedy * (part == "scale" and name not in lasting)

    def statistics(self, runs: np.ndarray, limit: Limit, with_errors: bool) -> np.ndarray:
        """[draw, k] of what the limit applies to: each day, each month, or one percentile."""
        daily = runs[:, self.outputs.index(limit.output)]
        if with_errors and limit.output in self.errors:
            daily = self.errors[limit.output].added_to(daily)
        daily = daily[np.isfinite(daily).all(axis=1)]
        if limit.percentile is not None:
            return np.percentile(daily, limit.percentile, axis=1)[:, None]
        if limit.basis == "daily":
            return daily
        return np.column_stack([daily[:, month].mean(axis=1) for month in self._months()])

    def _months(self) -> Iterator[slice]:
        """Where an end of the run cuts a month short, a month's length from that end stands in."""
        clock, count = self.study.simulator.timeline.clock, len(self.days)
        if clock.uses_dates:
            stamps = pd.DatetimeIndex(clock.stamps(self.days))
            labels, lengths = stamps.year * 12 + stamps.month, stamps.days_in_month
        else:
            labels, lengths = self.days // _DAYS_A_MONTH, np.full(count, _DAYS_A_MONTH)
        for first, size in zip(
            *np.unique(labels, return_index=True, return_counts=True)[1:], strict=True
        ):
            whole = max(size, lengths[first])
            start = max(min(first, count - whole), 0)
            yield slice(start, start + whole)

    def exceedance(
        self, runs: np.ndarray, limit: Limit, with_errors: bool = True
    ) -> tuple[float, float, float]:
        """The chance of any breach, its Monte Carlo error, and the share of days or months."""
        over = self.statistics(runs, limit, with_errors) > limit.max
        breaches, count = over.any(axis=1).sum(), len(over)
        # Half a breach is added, so that none in 500 does not read as a certainty.
        smoothed = (breaches + 0.5) / (count + 1)
        error = float(np.sqrt(smoothed * (1 - smoothed) / count))
        return breaches / count, error, float(over.mean())
