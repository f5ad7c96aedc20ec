"""The factors that make a study run on its reconciled flows.

They come from the calibration period alone, so that no held-out measurement reaches the inputs.
"""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from itertools import pairwise

import numpy as np

from calib.balances.layout import INFLUENT, RETURN
from calib.balances.meters import Meter
from calib.balances.window import Window
from calib.base.wording import figure, listed
from calib.inputs.clock import Clock, rounded
from calib.plant.symbols import dotted
from calib.schema.study import CALIBRATION, StudyFile
from calib.study.plant.layout import Given, with_profile
from calib.study.plant.meters import flow_keys
from calib.study.study import Study
from calib.tables.column import Column

_RATIO, _AGE = "plant.return_sludge.ratio", "plant.waste.srt"


@dataclass(frozen=True)
class Corrections:
    """New `numbers`, and for each column its factors in the windows that begin at `starts`."""

    numbers: Mapping[str, float] = field(default_factory=dict)
    factors: Mapping[str, np.ndarray] = field(default_factory=dict)
    starts: np.ndarray = field(default_factory=lambda: np.zeros(1))
    clock: Clock = field(default_factory=lambda: Clock(0.0))
    notice: str = ""

    def numbers_in(self, record: StudyFile) -> StudyFile:
        return record.model_copy(update={"parameters": {**record.parameters, **self.numbers}})

    def column(self, name: str, column: Column) -> Column:
        if name not in self.factors:
            return column
        window = np.searchsorted(self.starts[1:], self.clock.days(column.stamps), side="right")
        return replace(column, values=column.values * self.factors[name][window])


def corrections_of(study: Study) -> Corrections:
    """A column gets each window's factor, and a number their mean."""
    record, metering, period = study.record, study.metering, study.periods[CALIBRATION]
    given = Given(record, study.model, study.plant_simulator)
    layout = with_profile(metering.layout, record, study.plant_simulator)
    edges = np.unique(rounded(np.clip(metering.edges, period.first, np.round(period.last, 6))))
    seen = {name: one.within(edges[0], edges[-1]) for name, one in metering.meters.items()}
    meters = {name: one for name, one in seen.items() if one}
    windows = [Window.of(layout, meters, *ends) for ends in pairwise(edges)]
    names = {dotted(key): name for name, key in flow_keys(record).items()}
    numbers, factors, words = {}, {}, []
    for key in (*names, _RATIO, _AGE):
        if key in record.tied or not (meter := given.reading(key)):
            continue
        found = np.array([_factor(window, names.get(key, key), meter) for window in windows])
        known = np.flatnonzero(np.isfinite(found))
        if np.allclose(found[known], 1, rtol=0, atol=1e-6):
            continue
        mean = np.average(found[known], weights=[windows[i].means.days for i in known])
        if key in study.numbers:
            numbers[key], found = study.numbers[key] * float(mean), np.full(len(found), mean)
        else:
            # A window that cannot be reconciled takes the factors of those beside it.
            factors[key] = found = np.interp(np.arange(len(found)), known, found[known])
        ends = dict.fromkeys(figure(end) for end in (found.min(), found.max()))
        words.append(f"{key} times {' to '.join(ends)}")
    notice = f"The study runs on reconciled flows: {listed(words)}."
    notice += (
        " Intervals take them as exact; to include a flow's uncertainty, estimate it or its scale."
    )
    if not words:
        notice = 'The balances change no flow, so "apply" does nothing; see calib reconcile.'
    elif len(study.periods) > 1:
        notice += " The factors come from the calibration period alone, and apply to all dates."
    return Corrections(numbers, factors, edges[:-1], metering.clock, notice)


def _factor(window: Window, name: str, meter: Meter) -> float:
    """What is reconciled, over what the study's input gives on the same days; or NaN."""
    diagnosis, flow = window.diagnosis, RETURN if name == _RATIO else name
    value = (window.sludge_age if name == _AGE else window.reconciled(flow)).value
    if not value > 0 or diagnosis.is_unexplained:
        return np.nan
    if name != _AGE and not diagnosis.determines(lambda adjustment: adjustment[flow]):
        return np.nan
    if name == _RATIO:
        value /= window.reconciled(INFLUENT).value or np.nan
    means = window.means
    values = meter.at(means.records.middles)
    weights = means.flow_weights * np.isfinite(values)
    own = np.average(np.nan_to_num(values), weights=weights) if weights.any() else np.nan
    return value / own if own > 0 else np.nan
