"""A draft on disk and loaded, and the runs of it that several laws share."""

import warnings
from contextlib import contextmanager
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from random_studies.dice import Dice
from random_studies.draft import TICK
from random_studies.writing import Style, Writer

import calib
from tests.laws.comparison import CLOSE_RTOL, RTOL

# Outputs in these units grow with the plant.
_GROWING = ("m3", "m3/d", "kg/d", "kg N/d", "kWh/d")
_GAUSS = np.polynomial.legendre.leggauss(3)


@contextmanager
def listening():
    """Yields a list, which afterwards holds the texts of calib's warnings."""
    texts = []
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        yield texts
    said = [str(one.message) for one in caught if one.category is calib.CalibWarning]
    # What a run costs is no result, and does depend on its tolerance and its output times.
    texts += [text for text in said if "slows this run" not in text]


class Run(dict):
    """Each output in default units, as if the plant had the draft's size; and the `warnings`."""

    warnings = ()


class Written:
    """A draft in one style. Its methods take and give the draft's own units."""

    def __init__(self, draft, style, folder, tag):
        self.draft, self.size, self.writer = draft, style.size, Writer(draft, style, tag)
        folder.mkdir(parents=True, exist_ok=True)
        with listening():
            self.study = calib.load_study(self.writer.save(folder), data_dir=folder, jobs=1)

    def numbers(self, values):
        return {name: self.writer.number(name, own) for name, own in values.items()}

    def simulate(self, days=None, values=None, outputs=None):
        times = None if days is None else self.draft.stamps(days)
        return self._run(self.study.simulate, values, outputs, times)

    def steady_state(self, values=None):
        return self._run(self.study.steady_state, values)

    def readings(self):
        """By series, as `validate` predicts them. With log errors, these are its medians."""
        with listening():
            found = calib.validate(self.study)
        series, values = found["series"].values, found["predicted"].values
        factors = zip(found["output"].values, found["mean_factor"].values, strict=True)
        return {name: values[series == name] / factor for name, factor in factors}

    def _run(self, method, values, *arguments):
        with listening() as texts:
            dataset = method(self.numbers(values or {}), *arguments)
        run = self.read(dataset)
        run.warnings = texts
        return run

    def read(self, dataset):
        outputs = ((name, dataset.variables[name]) for name in dataset.data_vars)
        return Run({k: self.meaning(k, own.values, own.attrs["units"]) for k, own in outputs})

    def meaning(self, output, values, unit):
        if controller := self.draft.plant.get("controllers", {}).get(output.split(".")[0]):
            return self.writer.meaning(controller["adjust"], values)
        return values / self.size if unit in _GROWING else values


@dataclass(frozen=True)
class FineRun:
    """A run at Gauss's points between the moments at which inputs change, and at both its ends."""

    run: Run
    days: np.ndarray
    weights: np.ndarray

    def integral(self, values, first=0, last=np.inf):
        return (values * self.weights)[(self.days > first) & (self.days < last)].sum()

    def mean(self, output, first=0, last=np.inf, by_flow=False):
        """NaN where nothing flows."""
        weights = self.run[f"{output.rpartition('.')[0]}.flow"] if by_flow else 1.0
        total = self.integral(weights, first, last)
        return (
            self.integral(weights * self.run[output], first, last) / total
            if total > 1e-6
            else np.nan
        )

    def true_mean(self, output, first=0, last=np.inf):
        """What a stream holds is weighted by its flow, and all else by time."""
        place, _, variable = output.rpartition(".")
        is_stream = f"{place}.flow" in self.run and f"{place}.OUR" not in self.run
        is_stream = is_stream or place == "underflow"
        return self.mean(output, first, last, is_stream and variable != "flow")


class Case:
    """One random study, solved to the laws' usual tolerance or else `closely`."""

    def __init__(self, draft, folder, closely=False):
        self.folder, self.is_close = folder, closely
        self.draft = draft.but(solver={"rtol": CLOSE_RTOL if closely else RTOL})
        self.style = Style.drawn(draft.seed, "study")
        self.other_style = Style.drawn(draft.seed, "twin")
        self.in_other_units = replace(self.other_style, size=self.style.size)
        # No input changes near any of these.
        self.moments = np.arange(0.017, draft.days, 17 * TICK)

    def dice(self, purpose):
        return Dice(self.draft.seed, purpose)

    def write(self, tag, draft=None, style=None):
        return Written(draft or self.draft, style or self.style, self.folder, tag)

    @cached_property
    def plant(self):
        return self.write("study")

    @cached_property
    def run(self):
        return self.plant.simulate(self.moments)

    @cached_property
    def fine(self):
        return self.finely(self.plant)

    @cached_property
    def readings(self):
        return self.plant.readings()

    def finely(self, plant, edges=()):
        """Sums over it are integrals from any tick, or any of these `edges`, to another."""
        ticks = self.draft.every(TICK / 10 if self.is_close else TICK)
        ticks = np.unique(np.round(np.append(ticks, edges) * 86_400)) / 86_400
        halves = np.diff(ticks)[:, None] / 2
        days = np.r_[0, (ticks[:-1, None] + halves * (1 + _GAUSS[0])).ravel(), ticks[-1]]
        weights = np.r_[0, (halves * _GAUSS[1]).ravel(), 0]
        return FineRun(plant.simulate(days), days, weights)
