"""Daily values of a plant's outputs under one set of draws, and whether they keep its limits."""

from collections.abc import Mapping

import numpy as np
import pandas as pd
import xarray as xr

from calib.errors import ComputationError, InputError
from calib.methods.draws import calibrated, draw
from calib.methods.fit import fit
from calib.methods.sample import sample
from calib.methods.seeds import generator
from calib.methods.shocks import draw_shocks
from calib.plant.system import integral_names
from calib.problem.problem import Problem
from calib.study.decision_schema import Limit
from calib.study.observations import unmeasured
from calib.study.simulator import Progress
from calib.study.study import Study

_DAYS_A_MONTH = 30


class Forecast:
    """Every call uses the same draws and the same errors, so differences are not chance."""

    def __init__(
        self, study: Study, fitted: xr.Dataset | None, posterior: xr.DataTree | None
    ) -> None:
        options, timeline = study.options.predict, study.simulator.timeline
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
        whole_days = np.arange(int(min(timeline.reach, timeline.times[-1] + 1) + 1e-6), dtype=float)
        daily = timeline.times[-1] >= 1 and study.record.influent is not None
        self.days = whole_days if daily else timeline.times
        limited = [limit.output for limit in study.record.limits.values()]
        self.outputs = list(dict.fromkeys([*limited, *options.outputs] or study.main_outputs))
        system = study.simulator.system
        self._series = [
            unmeasured(
                name, name, system, self.days, daily and integral_names(name)[0] in system.hidden
            )
            for name in self.outputs
        ]
        # Where an output was measured, the model's errors there apply to predictions too.
        measured = {
            one.output: one for one in reversed(study.observations) if self.draws.knows_errors(one)
        }
        self.errors = {
            name: draw_shocks(study, self.draws, measured[name], self.days, random)
            for name in self.outputs
            if name in measured
        }

    def run(self, changes: Mapping[str, float], progress: Progress | None = None) -> np.ndarray:
        """[draw, output, day], NaN for a failed run."""
        batch = Problem(self.study, self._series, changes).predict(
            self.draws.values, progress=progress
        )
        if len(batch.failures) > len(batch.values) / 2:
            reason = self.study.simulator.describe(next(iter(batch.failures.values())))
            raise ComputationError(
                f"most runs fail with {dict(changes) or 'these draws'}: {reason}"
            )
        return batch.values.reshape(len(batch.values), len(self.outputs), -1)

    def biomass(self, changes: Mapping[str, float]) -> dict[str, float]:
        """The median of each biomass in the last tank, as the run starts."""
        study, tank = self.study, list(self.study.record.plant.tanks)[-1]
        names = [k for k, one in study.model.definition.components.items() if one.role == "biomass"]
        series = [unmeasured(k, f"{tank}.{k}", study.simulator.system, np.zeros(1)) for k in names]
        if not series:
            return {}
        found = Problem(study, series, changes).predict(self.draws.values).values
        return dict(zip(names, np.nanmedian(found, axis=0), strict=True))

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
        clock = self.study.simulator.timeline.clock
        months = (
            clock.stamps(self.days).astype("M8[M]")
            if clock.uses_dates
            else self.days // _DAYS_A_MONTH
        )
        return pd.DataFrame(daily.T).groupby(months).mean().to_numpy().T

    def exceedance(
        self, runs: np.ndarray, limit: Limit, with_errors: bool = True
    ) -> tuple[float, float, float]:
        """The chance of any breach, its Monte Carlo error, and the share of days or months."""
        over = self.statistics(runs, limit, with_errors) > limit.max
        breaches, count = over.any(axis=1).sum(), len(over)
        # Half a breach is added, so that none in 500 does not read as a certainty.
        smoothed = (breaches + 0.5) / (count + 1)
        return (
            breaches / count,
            float(np.sqrt(smoothed * (1 - smoothed) / count)),
            float(over.mean()),
        )
