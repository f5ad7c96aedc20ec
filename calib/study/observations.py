"""Measurements of the plant's outputs, each assigned to a period."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np

from calib.base.documents import Document
from calib.inputs.clock import rounded
from calib.inputs.samples import is_of_probe, windows_of
from calib.plant.integrals import Mean
from calib.plant.symbols import Channel
from calib.schema.study import CALIBRATION, Error, Observation, StudyFile
from calib.simulation.timeline import Span
from calib.study.instruments import Instrument
from calib.tables.column import Column

COMPOSITE_DAYS = 1.0
MOST_PLANNED = 100_000
_HELD = "plant.waste.MLSS"


@dataclass(frozen=True)
class Observed:
    """One series of measurements, in the unit of its output."""

    name: str
    output: str
    unit: str
    composite: bool
    error: Error
    days: np.ndarray
    values: np.ndarray
    # -1 where the truth is below the value, +1 where it is above.
    censoring: np.ndarray
    # The first period that holds each measurement; blank if none does.
    periods: np.ndarray
    experiment: str = ""
    # The share of a measurement that each one counts for in the likelihood.
    weight: float = 1.0
    instrument: Instrument = field(default_factory=Instrument)
    # A row for each measurement, if they come from files: its place in `files`, its line, and
    # its row in the table.
    cells: np.ndarray | None = None
    files: tuple[str, ...] = ()
    # If each measurement is a mean of several samples, or of another length than a day: as
    # `windows_of` gives them.
    windows: np.ndarray | None = None
    # Whether a composite is in proportion to its stream's flow, rather than to time.
    by_flow: bool = True
    # If the values are the means of a steady study's windows: the `samples`, and how many each has.
    samples: "Observed | None" = None
    counts: np.ndarray | None = None
    # Their standard errors are then `spread` times `least_sigma`, below which sigma cannot lie.
    spread: np.ndarray | None = None
    least_sigma: float = 0.0

    @cached_property
    def spans(self) -> np.ndarray:
        """[measurement, sample, 2]: the days at which each sample starts and ends, or NaN."""
        whole = np.array([[[0, self.composite * COMPOSITE_DAYS]]])
        return self.days[:, None, None] + (whole if self.windows is None else self.windows)

    @property
    def mean(self) -> Mean | None:
        """What the solver must integrate, unless the samples are of moments."""
        lasts = (np.diff(self.spans) > 0).any()
        return Mean(self.output, self.composite and self.by_flow) if lasts else None

    @cached_property
    def calibrates(self) -> np.ndarray:
        return self.periods == CALIBRATION

    def spread_at(self, days: np.ndarray) -> np.ndarray | float:
        """How many times the series' sigma the error of a value at each of `days` is."""
        return 1.0 if self.spread is None else np.interp(days, self.days, self.spread)

    def where(self, keep: np.ndarray) -> "Observed":
        names = ("days", "values", "censoring", "periods", "cells", "windows", "counts", "spread")
        arrays = {name: getattr(self, name) for name in names}
        return replace(self, **{name: own[keep] for name, own in arrays.items() if own is not None})

    def locate(self, position: int) -> str:
        """The file and line of a measurement."""
        if self.cells is None:
            return self.name
        file, line, _ = self.cells[position]
        return self.files[file] + f":{line}" * bool(line)

    def divided(self, periods: Mapping[str, "Period"]) -> "Observed":
        """A mean of samples from two periods belongs to neither."""
        first, last = np.full((2, len(self.days)), "", dtype=object)
        ends = self.days
        if self.windows is not None:
            # The last moment that is sampled.
            ends = np.nanmax(self.spans - np.array([0, 1e-4]), axis=(1, 2))
        for name, period in reversed(list(periods.items())):
            first[period.holds(self.days)], last[period.holds(ends)] = name, name
        return replace(self, periods=np.where((last == first) | (last == ""), first, ""))


@dataclass(frozen=True)
class Period:
    """Days from `first` to `last`, both included, except any that `calibration` claims."""

    first: float
    last: float
    calibration: "Period | None" = None

    def holds(self, days: np.ndarray) -> np.ndarray:
        inside = (days >= self.first) & (days <= self.last)
        return inside & ~self.calibration.holds(days) if self.calibration else inside


def unmeasured(
    name: str, output: str, units: Mapping[str, str], days: np.ndarray, composite: bool = False
) -> Observed:
    """An output at these days, as a series without measurements."""
    unit, blank, periods = units[output], 0 * days, np.full(len(days), CALIBRATION)
    error = Error(sigma=1, autocorrelation=False)
    return Observed(name, output, unit, composite, error, days, blank, blank, periods)


def mean_of(output: str, record: StudyFile) -> Mean:
    """A stream's mean is by its flow, and a tank's by time."""
    return Mean(output, output.rpartition(".")[0] not in record.plant.tanks)


def averaged(
    name: str, output: str, record: StudyFile, units: Mapping[str, str], edges: np.ndarray
) -> Observed:
    """An output's means from each of `edges` to the next, as a series without measurements."""
    windows = np.diff(edges)[:, None, None] * np.array([0, 1])
    series = unmeasured(name, output, units, edges[:-1], composite=True)
    return replace(series, windows=windows, by_flow=mean_of(output, record).weighted)


def bind_observations(
    document: Document,
    records: Mapping[str, Observation],
    columns: Mapping[str, Column],
    instruments: Mapping[str, Instrument],
    outputs: Mapping[str, str],
    timeline: Span,
) -> tuple[tuple[Observed, ...], list[str]]:
    """The measurements that the run covers, and notices about the others."""
    bound, notices = [], []
    for name, record in records.items():
        column, key = columns[name], ("observations", name)
        if len((cells := column.replicated()).values) > len(column.values):
            notices.append(f"{name} has replicates, and each counts as a measurement of its own.")
            column = instruments[name].censored(cells)
        with document.at(key):
            days = rounded(timeline.clock.days(column.stamps) + record.shift.days)
        if record.sensor and record.sensor.drift:
            with document.at((*key, "sensor", "drift", "period")):
                timeline.clock.span(*record.sensor.drift.period)
        composite = record.sampling == "composite"
        lasting = composite * COMPOSITE_DAYS
        windows = windows_of(column, timeline.clock, lasting)
        covered = timeline.can_sample(days, lasting)
        if windows is not None:
            start, end = np.nanmax(windows, axis=1).T
            covered = timeline.covers(days) & timeline.can_sample(days + start, end - start)
        if not covered.any():
            raise document.error(
                key,
                f"no measurement of {name} falls in the run, which goes "
                f"{timeline.describe_span()}; check the table's times",
            )
        if not covered.all():
            notices.append(
                f"Measurements of {name} outside the run are left out: "
                f"{timeline.clock.show(days[~covered])}."
            )
        if record.error.scale == "log":
            for position in np.flatnonzero(covered & (column.values <= 0)).tolist():
                raise column.error(
                    position,
                    f"which has no logarithm; give {name} its detection limit, as in "
                    '"range: [0.1, null]" or a cell "<0.1", or "scale: linear"',
                )
        output = record.output or name
        unit, values, censoring = outputs[output], column.values, column.censoring
        lines = column.table.lines[column.name]
        origins = column.table.origins.get(column.name, 0 * lines)
        series = Observed(
            name,
            output,
            unit,
            composite,
            record.error,
            days,
            values,
            censoring,
            np.full(len(days), CALIBRATION),
            instrument=instruments[name],
            cells=np.column_stack([origins[column.rows], lines[column.rows], column.rows]),
            files=tuple(path.name for path in column.table.paths),
            windows=windows,
            by_flow=not is_of_probe(column, timeline.clock),
        )
        bound.append(series.where(covered))
    return tuple(bound), notices


def predicted_only(
    record: StudyFile,
    observed: tuple[Observed, ...],
    columns: Mapping[str, Column],
    inputs: Mapping[str, Column],
    channels: Mapping[str, Channel],
) -> tuple[tuple[Observed, ...], list[str]]:
    """Without the series that drive the run, which the model is told and does not predict."""
    kept, notices = [], []
    held = {f"{list(record.plant.tanks)[-1]}.TSS": _HELD}
    for series in observed:
        own, place = columns[series.name], series.output.rpartition(".")[0]
        drivers = [
            name
            for name, column in inputs.items()
            if name == held.get(series.output)
            or (
                (column.table, column.name) == (own.table, own.name)
                # What a stream carries is no longer the same once it has passed the plant.
                and (channels[name].stream or [place])[-1] == place
            )
        ]
        if drivers:
            notices.append(
                f"{series.name} drives the run as {drivers[0]}, so it is neither fitted nor scored."
            )
            continue
        kept.append(series)
        if (
            _HELD in inputs
            and place in record.plant.tanks
            and series.output.endswith(("TSS", "VSS"))
        ):
            notices.append(
                f"{series.name} follows {_HELD}, so its scores show no skill of the model."
            )
    return tuple(kept), notices


def bind_periods(
    document: Document, record: StudyFile, observed: tuple[Observed, ...], timeline: Span
) -> dict[str, Period]:
    """The periods, calibration first. Without any, all measurements calibrate."""
    if not record.periods:
        return {CALIBRATION: Period(0, np.inf)}
    if CALIBRATION not in record.periods:
        raise document.error(("periods",), f'one period must be called "{CALIBRATION}"; add it')
    periods: dict[str, Period] = {}
    for name in sorted(record.periods, key=lambda name: name != CALIBRATION):
        key, fitted = ("periods", name), periods.get(CALIBRATION)
        with document.at(key):
            period = Period(*timeline.clock.span(*record.periods[name]), fitted)
        if fitted and min(period.last, fitted.last) > max(period.first, fitted.first):
            raise document.error(
                key,
                f'the period "{name}" overlaps the calibration, so it would not be a fair test; '
                "move it (a period includes the whole of its last date)",
            )
        _check_has_data(document, name, period, observed, timeline)
        periods[name] = period
    return periods


def _check_has_data(
    document: Document,
    name: str,
    period: Period,
    observed: tuple[Observed, ...],
    timeline: Span,
) -> None:
    empty = [series for series in observed if not period.holds(series.days).any()]
    # Every series needs calibration data, for the size of its errors and for its baseline.
    if empty and (name == CALIBRATION or len(empty) == len(observed)):
        series, show = empty[0], timeline.clock.show
        which = "" if len(empty) == len(observed) else f" for {series.name}"
        raise document.error(
            ("periods", name),
            f'the period "{name}" has no data{which}; the measurements of {series.name} run from '
            f"{show(series.days[0])} to {show(series.days[-1])}, so choose times within those",
        )
