"""The series that drive the plant, on one clock."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from calib.documents import Document
from calib.errors import InputError
from calib.inputs.clock import Clock, parse_moment, rounded
from calib.plant.system import System
from calib.solver.interface import Schedule
from calib.study.schema import StudyFile
from calib.tables.column import Column

START_DAYS = 30.0
MOST_TIMES = 10_000_000
# A gap is long if it exceeds this many of the series' usual intervals.
_LONG_GAP = 5
# A storm is a flow of this many times the median, and begins this many days before it.
_STORM, _STORM_LEAD = 2.0, 0.15
_FILLS = {"hold": "with the last value", "linear": "along a line", "load": "by interpolating loads"}
_PULSE_DAYS = 1e-6
_FLOW = "influent.flow"


@dataclass(frozen=True)
class Series:
    """Values held until the next, or joined by lines. The first and last extend outwards."""

    days: np.ndarray
    values: np.ndarray
    linear: bool

    def at(self, days: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The value at each of `days`, and the slope that follows it."""
        passed = np.searchsorted(self.days, days, side="right")
        if not self.linear:
            return self.values[np.maximum(passed - 1, 0)], np.zeros(len(days))
        slopes = np.concatenate([[0], np.diff(self.values) / np.diff(self.days), [0]])
        return np.interp(days, self.days, self.values), slopes[passed]

    @property
    def spacing(self) -> float:
        return float(np.median(np.diff(self.days))) if len(self.days) > 1 else 0.0


@dataclass(frozen=True)
class Timeline:
    clock: Clock
    series: Mapping[str, Series]
    # When any input changes course, from day zero on.
    breaks: np.ndarray
    # Where outputs are reported unless other times are asked for.
    times: np.ndarray
    # The last day that the inputs can be said to cover.
    reach: float
    means: np.ndarray

    def schedule(self, days: np.ndarray) -> Schedule:
        """A run that records at `days`, which ascend without repeats."""
        stops = np.union1d(self.breaks[self.breaks < days[-1]], days)
        values, slopes = _sample(self.series, stops)
        return Schedule(
            stops, values, slopes, np.isin(stops, days), self.means, self._stormy(stops)
        )

    def _stormy(self, stops: np.ndarray) -> np.ndarray | bool:
        if _FLOW not in self.series:
            return False
        flow = self.series[_FLOW]
        high = flow.days[flow.values > _STORM * np.median(flow.values)]
        return np.append(high, np.inf)[np.searchsorted(high, stops)] <= stops + _STORM_LEAD

    def inputs(self, days: np.ndarray) -> np.ndarray:
        return _sample(self.series, days)[0]

    def steady_schedule(self) -> Schedule:
        inputs = self.means[None]
        return Schedule(np.zeros(1), inputs, 0 * inputs, np.ones(1, bool), self.means, steady=True)

    def covers(self, days: np.ndarray) -> np.ndarray:
        return (days >= 0) & (days <= self.reach)

    def describe_span(self) -> str:
        end = f"to {self.clock.show(self.reach)}" if np.isfinite(self.reach) else "onwards"
        return f"from {self.clock.show(0)} {end}"


def _sample(series: Mapping[str, Series], days: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    both = np.zeros((2, len(days), len(series)))
    for j, one in enumerate(series.values()):
        both[:, :, j] = one.at(days)
    return both[0], both[1]


def build_timeline(
    document: Document,
    record: StudyFile,
    system: System,
    inputs: Mapping[str, Column],
    observed: Mapping[str, Column],
) -> tuple[Timeline, list[str]]:
    """The timeline, and notices about gaps. The influent's columns, if any, set the span."""
    influent = {name: column for name, column in inputs.items() if name.startswith("influent.")}
    clock = _clock(document, record, influent or inputs or observed, bool(inputs))
    series = {}
    for name, channel in system.channels.items():
        if channel.quantity is None:
            with document.at(channel.key):
                series[name] = _pulses(clock, channel.pulses)
            continue
        column = inputs[name]
        for position in np.flatnonzero(~channel.domain.holds(column.values)).tolist():
            raise column.error(
                position, f"but {name} must be {channel.domain.words}; correct or empty the cell"
            )
        with document.at(channel.key):
            days, first = np.unique(clock.days(column.stamps), return_index=True)
        interpolation = channel.quantity.interpolation or (
            record.influent.interpolation if record.influent else "hold"
        )
        series[name] = Series(days, column.values[first], interpolation == "linear")

    measured = dict(series)
    notices = _fill(document, record, system, series)
    leading = [series[name] for name in influent or inputs]
    end = max((one.days[-1] for one in leading), default=0.0)
    reach = end + max(1, min(one.spacing for one in leading)) if leading else np.inf
    breaks = np.unique(np.concatenate([[0], *(one.days for one in series.values())]))
    breaks = breaks[breaks >= 0]
    times = np.unique(np.concatenate([[0], *(series[name].days for name in inputs)]))
    if not leading:
        for name, column in observed.items():
            with document.at(("observations", name)):
                times = np.union1d(times, clock.days(column.stamps))
        end = times[-1]
    if record.time.end is not None:
        with document.at(("time", "end")):
            end = clock.day(record.time.end)
        reach = min(max(reach, end), end + 1)
    if not record.influent and end == 0:
        raise document.error(("time",), 'say how long the batch runs, as in "time: {end: 0.5}"')
    if end < 0:
        raise document.error(("time",), "the run would end before it starts; check these times")
    times = _output_times(document, record.time.step, times, end)
    window = min(record.initial.days or START_DAYS, end)
    timeline = Timeline(clock, series, breaks, times, reach, _means(series, breaks, window))
    notices += _gap_notices(document, system, timeline, measured, end)
    return timeline, notices + [
        f"{np.count_nonzero(column.censoring)} values of {name} are beyond a detection limit, "
        "and enter as that limit."
        for name, column in inputs.items()
        if column.censoring.any()
    ]


def _fill(
    document: Document, record: StudyFile, system: System, series: dict[str, Series]
) -> list[str]:
    """Give a value to each time of the flow that falls between two values of another input."""
    filled: dict[str, list[str]] = {}
    for name, channel in system.channels.items():
        in_influent = name.startswith("influent.") and name != _FLOW
        default = record.influent.fill if record.influent and in_influent else None
        rule = channel.quantity and (channel.quantity.fill or default)
        if not rule:
            continue
        if _FLOW not in series or (rule == "load" and not in_influent):
            raise document.error(
                (*channel.key, "fill"),
                '"fill" needs a column of influent flow, and "load" is for the influent; remove it',
            )
        one, flow = series[name], series[_FLOW]
        days = np.union1d(
            one.days, flow.days[(flow.days > one.days[0]) & (flow.days < one.days[-1])]
        )
        values = Series(one.days, one.values, rule != "hold").at(days)[0]
        if rule == "load":
            flows, sampled = flow.at(days)[0], flow.at(one.days)[0]
            loads = np.interp(days, one.days, one.values * sampled)
            values = np.divide(
                loads, flows, out=values, where=(flows > 0) & ~np.isin(days, one.days)
            )
        series[name] = Series(days, values, one.linear)
        if added := len(days) - len(one.days):
            filled.setdefault(rule, []).append(f"{added} of {name}")
    return [f"Filled {_FILLS[rule]}: {', '.join(counts)}." for rule, counts in filled.items()]


def _pulses(clock: Clock, moments: tuple[float | str, ...]) -> Series:
    """Each of area one, so brief that only the sum matters."""
    days, counts = np.unique([clock.day(moment) for moment in moments], return_counts=True)
    if days[0] < 0 or (np.diff(days) < 2 * _PULSE_DAYS).any():
        raise InputError(f"give doses a second or more apart, from {clock.show(0)} on")
    edges = np.append(-1, np.column_stack([days, rounded(days + _PULSE_DAYS)]))
    return Series(edges, np.append(0, np.column_stack([counts / _PULSE_DAYS, 0 * days])), False)


def _clock(
    document: Document, record: StudyFile, columns: Mapping[str, Column], driven: bool
) -> Clock:
    if record.time.start is not None:
        with document.at(("time", "start")):
            return Clock(parse_moment(record.time.start))
    clocks = [Clock(parse_moment(column.stamps[0])) for column in columns.values()]
    # A bench test's clock starts at zero, even if its first sample comes later.
    if not clocks or (not driven and record.initial.is_given and not clocks[0].uses_dates):
        return Clock(0.0)
    alike = [clock for clock in clocks if clock.uses_dates == clocks[0].uses_dates]
    return min(alike, key=lambda clock: clock.origin)


def _output_times(
    document: Document, step: float | None, known: np.ndarray, end: float
) -> np.ndarray:
    if step is None and len(known) > 1:
        return np.union1d(known[(known >= 0) & (known < end)], [end])
    count = int(end / step + 1e-6) if step else 100
    if count > MOST_TIMES:
        with document.at(("time", "step")):
            raise InputError(f"this makes over {MOST_TIMES:,} output times; take a longer step")
    return np.unique(rounded(np.arange(count + 1) * (step or end / count)))


def _means(series: Mapping[str, Series], breaks: np.ndarray, window: float) -> np.ndarray:
    """The exact means over the first `window` days; influent concentrations are flow-weighted."""
    edges = np.union1d(breaks[breaks < window], [window])
    values, slopes = _sample(series, edges)
    if window == 0:
        return values[0]
    widths = np.diff(edges)[:, None]
    middles, rises = values[:-1] + slopes[:-1] * widths / 2, slopes[:-1] * widths
    means = (middles * widths).sum(axis=0) / window
    names = list(series)
    if _FLOW in names and means[flow := names.index(_FLOW)] > 0:
        loads = widths * (middles * middles[:, [flow]] + rises * rises[:, [flow]] / 12)
        weighted = [name.startswith("influent.") and name != _FLOW for name in names]
        return np.where(weighted, loads.sum(axis=0) / (window * means[flow]), means)
    return means


def _gap_notices(
    document: Document,
    system: System,
    timeline: Timeline,
    measured: Mapping[str, Series],
    end: float,
) -> list[str]:
    clock = timeline.clock
    gaps: dict[tuple[str, str], list[str]] = {}
    for name, one in measured.items():
        if system.channels[name].pulses:
            continue
        if one.days[0] > timeline.reach or (one.days[-1] < 0 and len(one.days) > 1):
            raise document.error(
                system.channels[name].key,
                f"the values of {name} run from {clock.show(one.days[0])} to "
                f"{clock.show(one.days[-1])}, but the run goes {timeline.describe_span()}; "
                "check the table's times",
            )
        edges = np.unique(np.clip([0, *one.days, end], 0, end))
        long = np.flatnonzero(np.diff(edges) > _LONG_GAP * one.spacing)
        long = long[np.argsort(-np.diff(edges)[long], kind="stable")]
        if long.size:
            first, last = edges[long[0] : long[0] + 2]
            inner = one.days[0] <= first and last <= one.days[-1]
            rule = (
                "a straight line bridges it"
                if one.linear and inner
                else "the adjoining value is held"
            )
            rule = (
                "it is filled"
                if inner and len(timeline.series[name].days) > len(one.days)
                else rule
            )
            more = f", nor in {len(long) - 1} other long gap(s)" * (len(long) > 1)
            where = f"between {clock.show(first)} and {clock.show(last)}{more}"
            gaps.setdefault((where, rule), []).append(name)
    return [
        f"No values {where}, for {', '.join(names)}: {rule}, so results there are uncertain."
        for (where, rule), names in gaps.items()
    ]
