"""One scenario's runs on the forecast's draws, and whether they keep a limit."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from calib.base.errors import ComputationError
from calib.plant.system import EMISSION, place_and_variable
from calib.problem import Changes, Multiple, Problem
from calib.simulation.batches import describe_failure
from calib.steps.predict import Limit, Scenarios
from calib.steps.predict.forecast import Forecast
from calib.study import unmeasured
from calib.study.calibration import values_in

_WATCHED_DRAWS = 32


@dataclass(frozen=True)
class Runs:
    """`daily[draw, output, day]` and its `means`, NaN for a failed run; and the median
    `biomass[organism, state]` at the start, or in each window of a steady study."""

    daily: np.ndarray
    means: np.ndarray
    biomass: np.ndarray


class Case:
    """`plant` is the study with the scenario's tanks out, and `days` are those of its period.

    What is `lasting` is a further change, which held before the scenario began too.
    """

    def __init__(self, forecast: Forecast, name: str) -> None:
        self._forecast, self._name = forecast, name
        self._scenarios = scenarios = Scenarios.of(forecast.study)
        self.days = days = scenarios.days(forecast.study, name)
        self.plant = plant = days.run_of(scenarios.study_of(forecast.study, name))
        units, tank = plant.simulator.outputs, plant.record.plant.working_tank
        # A short run is shown at its output times, and its means over the whole come beside those.
        self._overall = forecast.means(plant, days) if days.kind == "moments" else []
        self._steady = steady = days.starts if days.kind == "windows" else np.zeros(1)
        biomass = [unmeasured(k, f"{tank}.{k}", units, steady) for k in forecast.organisms]
        self._series = [*forecast.series(plant, days), *self._overall, *biomass]
        # Where nothing is estimated, one run stands for all the draws.
        self._values = forecast.draws.values[: None if plant.estimates else 1]

    def problem(self, lasting: Changes | None = None) -> Problem:
        changes = self._scenarios.changes(self.plant, self._name, lasting)
        return Problem(self.plant, self._series, *changes)

    def run(self, lasting: Changes | None = None) -> Runs:
        forecast, batch = self._forecast, self.problem(lasting).predict(self._values)
        if len(batch.failures) > len(batch.values) / 2:
            reason = describe_failure(self.plant.simulator, next(iter(batch.failures.values())))
            words = [self._scenarios[self._name].describe()]
            words += [
                f"{name} × {own.times:g}" if isinstance(own, Multiple) else f"{name} {own:g}"
                for name, own in (lasting or {}).items()
            ]
            changed = ", ".join(filter(None, words)) or "these draws"
            raise ComputationError(f"most runs fail with {changed}: {reason}")
        values = np.broadcast_to(batch.values, (len(forecast.draws.values), batch.values.shape[1]))
        outputs, errors = forecast.outputs, forecast.errors
        cuts = np.cumsum([len(outputs) * len(self.days.starts), len(self._overall)])
        daily, means, biomass = np.hsplit(values, cuts)
        daily = daily.reshape(len(daily), len(outputs), -1)
        # With log errors a run is a median, and the mean lies above it.
        factors = [errors[name].mean_factor if name in errors else 1 for name in outputs]
        means = (means if self._overall else self.days.mean(daily)) * factors
        return Runs(daily, means, np.nanmedian(biomass, axis=0).reshape(-1, len(self._steady)))

    def among_all_days(self, daily: np.ndarray, elsewhere: float) -> np.ndarray:
        whole = np.full((*daily.shape[:-1], len(self._forecast.days.starts)), elsewhere)
        whole[..., self.days.place] = daily
        return whole

    def cautions(self, lasting: Changes | None = None) -> str:
        """What this plant and a simulation of some of the draws warn of, a line each."""
        changes = self._scenarios.changes(self.plant, self._name, lasting)[0]
        known = self._forecast.study.plant_simulator.system.notices
        lines = [text for text in self.plant.plant_simulator.system.notices if text not in known]
        lines = [text[0].lower() + text[1:] for text in lines if "out of service" in text]
        lines += [*self._dropped(changes, lasting or {}), *self._of_idle_tanks()]
        return "\n".join(lines + self.problem(lasting).cautions(self._values[:_WATCHED_DRAWS]))

    def _of_idle_tanks(self) -> Iterator[str]:
        before, after = (one.record.plant.tanks for one in (self._forecast.study, self.plant))
        for output in self._forecast.outputs:
            tank, variable = place_and_variable(output)
            is_taken_out = (
                tank in after and after[tank].out_of_service and before[tank] != after[tank]
            )
            amounts = ("flow", "air_flow", "volume", "kLa", "aerated", EMISSION)
            if is_taken_out and variable.partition(".")[0] not in amounts:
                yield f"{output} is that of a tank out of service, and says nothing of the plant."

    def _dropped(self, changes: Changes, lasting: Changes) -> Iterator[str]:
        """Of the corrections to a meter that `changes` replace, rather than build on."""
        study = self.plant
        known = study.numbers | values_in(study, "", np.median(self._values, axis=0))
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

    def statistics(self, runs: np.ndarray, limit: Limit, with_errors: bool = True) -> np.ndarray:
        """[draw, k] of what the limit applies to: each day, each month, or one percentile."""
        daily = runs[:, self._forecast.outputs.index(limit.output)]
        if with_errors and (errors := self._forecast.errors.get(limit.output)):
            daily = errors.added_to(self.among_all_days(daily, 1.0))[:, self.days.place]
        daily = daily[np.isfinite(daily).all(axis=1)]
        if limit.percentile is not None:
            return np.percentile(self.days.daily(daily), limit.percentile, axis=1)[:, None]
        return self.days.daily(daily) if limit.basis == "daily" else self.days.monthly(daily)

    def exceedance(
        self, runs: np.ndarray, limit: Limit, with_errors: bool = True
    ) -> tuple[float, float, float]:
        """The chance of any breach, its Monte Carlo error, and the share of days or months."""
        over = limit.is_broken(self.statistics(runs, limit, with_errors), self.plant)
        breaches, count = over.any(axis=1).sum(), len(over)
        # Half a breach is added, so that none in 500 does not read as a certainty.
        smoothed = (breaches + 0.5) / (count + 1)
        error = float(np.sqrt(smoothed * (1 - smoothed) / count))
        return breaches / count, error, float(over.mean())
