"""Runs of one study over its calibration's measurements, at whatever numbers the page asks for."""

from collections.abc import Mapping
from dataclasses import replace
from functools import cached_property
from typing import Any

import numpy as np

from calib.app.curves import numbers, of_series, thinned
from calib.base.errors import InputError
from calib.estimation import metrics
from calib.problem import Problem
from calib.study import Estimate, Study

# Influence is what this share of a number, or of its slider where it is zero, does to the series.
_NUDGE = 0.1
_LONGEST_LAG = 0.125


class Sliders:
    """No measurement outside the calibration is read, so that the validation remains a test."""

    def __init__(self, study: Study) -> None:
        if study.experiments:
            raise InputError("the sliders need one plant, and this study has several experiments")
        self._study = study
        self._series = [x.where(x.calibrates) for x in study.observations if x.calibrates.any()]
        self._series.sort(key=lambda one: -len(one.days))
        if not self._series:
            raise InputError('nothing is measured yet; under Data, give a column a role "Measured"')
        self._estimated = {one.name: one for one in study.estimates}
        settings = study.simulator.settings.items()
        names = [name for name, one in settings if not (one.tie or one.shapes_inputs)]
        self._numbers = {name: self._estimated.get(name) or self._span(name) for name in names}
        self._problems: dict[tuple[str, ...], Problem] = {}

    def _span(self, name: str) -> Estimate:
        study = self._study
        setting, parameter = (
            study.simulator.settings[name],
            study.model.definition.parameters.get(name),
        )
        value, ends = setting.value, sorted((setting.value / 3, setting.value * 3))
        if parameter:
            ends = [min(parameter.range[0], value), max(parameter.range[1], value)]
        elif ".fractions." in name and setting.unit == "-":
            whole = name.rpartition(".")[0]
            rest = 1 - sum(x for other, x in study.numbers.items() if other.startswith(whole))
            ends[1] = min(ends[1], value + 0.9 * rest) if rest > 0.05 else ends[1]
        elif name.endswith(".theta"):
            ends = [min(value, 1), max(value, 1.2)]
        elif name.endswith((".scale", ".gain")) or name == "temperature":
            ends = sorted((value / 2, value * 2))
        elif (role := name.removesuffix(".offset")) in study.roles:
            size = np.abs(study.columns[study.roles.index(role)].values).mean() / 2
            size /= setting.measure.of(setting.unit)[0]
            ends = [value - size, value + size]
        for series in self._series:
            if probe := series.instrument.probe:
                size = 2 * series.values.std()
                sizes = {
                    probe.offset: size / probe.offset_factor,
                    probe.drift: size / probe.drift_factor,
                }
                ends = [value - sizes[name], value + sizes[name]] if name in sizes else ends
                ends = (
                    [0, max(_LONGEST_LAG / probe.lag_factor, value)] if name == probe.lag else ends
                )
        lower, upper = (float(f"{end:.2g}") for end in (ends if ends[0] < ends[1] else (0, 1)))
        lower, upper = (
            max(min(lower, value), setting.domain.lower),
            min(max(upper, value), setting.domain.upper),
        )
        return Estimate(name, setting.unit, lower, upper, value, "uniform")

    def described(self) -> dict[str, Any]:
        study, known = self._study, self._study.model.definition.parameters
        clock = study.simulator.timeline.clock
        return {
            "series": [
                of_series(x.name, x.unit, clock.stamps(x.days), x.values) for x in self._series
            ],
            "numbers": [
                {"name": name, "unit": one.unit, "value": one.start, "lower": one.lower}
                | {"upper": one.upper, "estimated": name in self._estimated}
                | {"meaning": known[name].meaning if name in known else ""}
                for name, one in self._numbers.items()
            ],
        }

    def _problem(self, names: tuple[str, ...]) -> Problem:
        """The bounds of these numbers decide which times a lagging probe needs."""
        if names not in self._problems:
            estimates = tuple(self._numbers[name] for name in names)
            self._problems[names] = Problem(replace(self._study, estimates=estimates), self._series)
        return self._problems[names]

    def run(self, moved: Mapping[str, float]) -> list[dict[str, Any]]:
        """For each series: the run, and its RMSE, bias and RMSE over a constant's."""
        for name, value in moved.items():
            if (
                name not in self._numbers
                or not self._numbers[name].lower <= value <= self._numbers[name].upper
            ):
                raise InputError(f"{name} has no slider that reaches {value:g}")
        names = tuple(name for name in self._numbers if name in moved or name in self._estimated)
        values = np.array([moved.get(name, self._numbers[name].start) for name in names], float)
        found = []
        for series, run in zip(
            self._series, self._split(self._problem(names).predict_one(values)), strict=True
        ):
            shown = series.instrument.shown(run)
            rmse, constant = metrics.rmse(series, shown), metrics.rmse(series, series.values.mean())
            scores = np.array([rmse, metrics.bias(series, shown), metrics.ratio(rmse, constant)])
            found.append({"run": numbers(shown[thinned(len(shown))], 4), "scores": numbers(scores)})
        return found

    def _split(self, predicted: np.ndarray) -> list[np.ndarray]:
        return np.split(predicted, np.cumsum([len(one.days) for one in self._series])[:-1], -1)

    @cached_property
    def ranked(self) -> list[str]:
        """What moves the series, by how far. Scales stand for offsets, and rates for thetas."""
        settings = self._study.simulator.settings
        names = [k for k in self._numbers if not settings.is_column(k.removesuffix(".offset"))]
        names = [name for name in names if not name.endswith(".theta")]
        names += [name for name in self._estimated if name not in names]
        rows = np.tile([self._numbers[name].start for name in names], (len(names) + 1, 1))
        for i, one in enumerate(self._numbers[name] for name in names):
            step = _NUDGE * min(abs(one.start) or np.inf, one.upper - one.lower)
            rows[i + 1, i] += step if one.start + step <= one.upper else -step
        runs = self._problem(tuple(names)).predict(rows).values
        # In each series' spread, or its misfit if that is larger, so that no poor one decides.
        sizes = np.zeros(len(names))
        for series, own in zip(self._series, self._split(runs), strict=True):
            spread = max(series.values.std(), metrics.rmse(series, own[0])) or 1
            sizes += np.nan_to_num(np.sqrt(np.mean((own[1:] - own[0]) ** 2, axis=1)) / spread)
        return [names[i] for i in np.argsort(-sizes, kind="stable") if sizes[i] > 0]
