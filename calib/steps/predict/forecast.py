"""What all scenarios share: the draws of the estimates, the outputs, and the errors of those."""

from dataclasses import dataclass

import numpy as np
import xarray as xr

from calib.base.errors import InputError
from calib.estimation.draws import draw
from calib.estimation.seeds import generator
from calib.estimation.shocks import Shocks, draw_shocks
from calib.steps.fit.method import fit
from calib.steps.predict import Limits, PredictOptions
from calib.steps.predict.days import Days
from calib.steps.sample.method import sample
from calib.study import Observed, Study, averaged, main_outputs, unmeasured
from calib.study.calibration import calibrated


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
    """Every scenario uses the same draws and the same errors, so differences are not chance."""

    def __init__(
        self, study: Study, fitted: xr.Dataset | None, posterior: xr.DataTree | None
    ) -> None:
        options = PredictOptions.of(study)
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
        self.days = Days.of(study)
        limited = [limit.output for limit in Limits.of(study).limits.values()]
        self.outputs = list(dict.fromkeys([*limited, *options.outputs] or main_outputs(study)))
        components = study.model.definition.components
        self.organisms = [name for name, one in components.items() if one.role == "biomass"]
        self.errors: dict[str, _Errors] = {}
        for own in self.series(study, self.days):
            if lender := self._lender(own):
                self.errors[own.name] = self._errors(own, lender)

    def series(self, plant: Study, days: Days) -> list[Observed]:
        """Each output on these days."""
        if days.kind == "moments":
            return [unmeasured(k, k, plant.simulator.outputs, days.starts) for k in self.outputs]
        return self.means(plant, days)

    def means(self, plant: Study, days: Days) -> list[Observed]:
        units = plant.simulator.outputs
        return [averaged(k, k, plant.record, units, days.edges) for k in self.outputs]

    def _lender(self, own: Observed) -> Observed | None:
        """The measured series whose errors apply: sampled alike, and rather the laboratory's."""
        known = filter(self.draws.knows_errors, self.study.observations)

        def rank(one: Observed) -> tuple[bool, bool, int, int, str]:
            unlike, probe = one.composite != own.composite, one.instrument.probe is not None
            return unlike, probe, _samples_a_day(one), -one.calibrates.sum(), one.name

        return min((one for one in known if one.output == own.output), key=rank, default=None)

    def _errors(self, own: Observed, lender: Observed) -> "_Errors":
        count = _samples_a_day(lender) if own.composite and not lender.composite else 1
        days = (self.days.starts[:, None] + np.arange(count) / count).ravel()
        random = generator(self.study, f"errors of {own.output}")
        shocks = draw_shocks(self.study, self.draws, lender, days, random)
        return _Errors(shocks, count, self.draws.mean_factor(lender))
