"""Set a study's columns and doses on one timeline, and tell of their gaps."""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from calib.base.documents import Document, Key
from calib.base.errors import InputError
from calib.base.wording import listed
from calib.inputs.clock import Clock, is_whole_date, parse_moment, rounded
from calib.inputs.driving import Driver
from calib.inputs.opening import is_switch
from calib.inputs.samples import before_means, lead_of
from calib.inputs.series import Series
from calib.inputs.switches import off_during
from calib.plant.schema import incoming
from calib.plant.system import System
from calib.schema.study import StudyFile
from calib.simulation.timeline import START_DAYS, Timeline
from calib.study.times import output_times
from calib.tables.column import Column

# A gap is long if it exceeds this many of the series' usual intervals.
_LONG_GAP = 5
_PULSE_DAYS = 1e-6
# In a Takács settler that is fed this near its top, the clumps at the feed reach the effluent.
_FEW_LAYERS = 3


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
    # The mean of a switch would be half the air all of the time, which is another plant.
    inputs = {k: before_means(x) if system.channels[k].is_on_off else x for k, x in inputs.items()}
    measured = _measured(document, record, system, inputs, clock)
    leading = [measured[name] for name in influent or inputs]
    end = max((one.days[-1] for one in leading), default=0.0)
    reach = end + max(1, min(one.spacing for one in leading)) if leading else np.inf
    last = end + (min(one.spacing for one in leading) or 1) if leading else np.inf
    times = np.unique(np.concatenate([[0], *(measured[name].days for name in inputs)]))
    if not leading:
        for name, column in observed.items():
            with document.at(("observations", name)):
                times = np.union1d(times, clock.days(column.stamps))
        end = times[-1]
    if record.time.end is not None:
        with document.at(("time", "end")):
            end = clock.day(record.time.end)
        reach = min(max(reach, end), end + 1)
        last = end + (1 - 1e-8) * is_whole_date(record.time.end)
    if not record.influent and end == 0:
        raise document.error(("time",), 'say how long the batch runs, as in "time: {end: 0.5}"')
    if end < 0:
        raise document.error(("time",), "the run would end before it starts; check these times")
    times = output_times(document, record.time.step, times, end)
    window = min(record.initial.days or START_DAYS, end)
    streams = incoming(record.influent, record.plant)
    is_timed = any(one.timetable for one in system.channels.values())
    if is_timed and not leading:
        window = record.initial.days or START_DAYS
        reach = max(end + 1, window)
    if any(one.pattern for one in streams.values()):
        # The time of day is an input like any other, and so has to end.
        reach = reach if np.isfinite(reach) else end + 1
    driver = Driver(document, system.channels, streams, clock, measured, reach)
    series, notices = driver.series({name: one.value for name, one in system.settings.items()})
    span, is_given = (clock, times, end, reach, last + 1e-9), record.initial.is_given
    timeline = Timeline(*span, series=series, driver=driver, window=window, starts_given=is_given)
    if (settler := record.plant.settler) and settler.type == "takacs":
        timeline = replace(timeline, is_delicate=settler.fed_layer <= _FEW_LAYERS)
    notices += [] if record.time.steady else _cycle_notices(timeline)
    notices += _gap_notices(document, system, timeline, measured, end)
    notices += _switch_notices(system, timeline, inputs)
    return timeline, notices + [
        f"{np.count_nonzero(column.censoring)} values of {name} are beyond a detection limit, "
        "and enter as that limit."
        for name, column in inputs.items()
        if column.censoring.any()
    ]


def _measured(
    document: Document,
    record: StudyFile,
    system: System,
    inputs: Mapping[str, Column],
    clock: Clock,
) -> dict[str, Series]:
    """The columns and doses, as they were given."""
    with document.at(("time", "end")):
        until = np.inf if record.time.end is None else clock.day(record.time.end) + 1
    series, streams = {}, incoming(record.influent, record.plant)
    for name, channel in system.channels.items():
        with document.at(channel.key):
            if channel.pulses:
                series[name] = _pulses(clock, channel.pulses)
            if channel.spans:
                series[name] = off_during(channel.spans, clock)
        if channel.quantity is None:
            continue
        column = inputs[name]
        with document.at(channel.key):
            days = clock.days(column.stamps)
        if channel.stream:
            days = rounded(days + streams[channel.stream].shift.days)
        possible = channel.domain.holds(column.values)
        # The run reads the values within its span, and the nearest to each side.
        needed = (np.append(days[1:], np.inf) > 0) & (np.append(-np.inf, days[:-1]) < until)
        for position in np.flatnonzero(needed & ~possible).tolist():
            raise column.error(
                position, f"but {name} must be {channel.domain.words}; correct or empty the cell"
            )
        column = column.where(possible)
        days, first = np.unique(days[possible], return_index=True)
        interpolation = channel.quantity.interpolation or _interpolation(record, channel.key)
        is_linear = interpolation == "linear"
        series[name] = Series(days, column.values[first], is_linear, lead_of(column, clock))
    return series


def _interpolation(record: StudyFile, key: Key) -> str:
    """That of the stream which holds `key`, if it states one, or else the influent's."""
    for prefix, stream in incoming(record.influent, record.plant).items():
        if key[: len(prefix)] == prefix and "interpolation" in stream.model_fields_set:
            return stream.interpolation
    return record.influent.interpolation if record.influent else "hold"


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


def _cycle_notices(timeline: Timeline) -> list[str]:
    if timeline.starts_given or (cycle := timeline.cycle) is None:
        return []
    switches, days = listed(cycle.switches), f"the first {timeline.window:.3g} days"
    if not cycle.switches:
        return [
            f"A switch between two levels has no steady state, so the run starts after "
            f"{cycle.length:g} days of switching on the mean inputs."
        ]
    if cycle.found:
        return [
            f"The run starts from the repeating cycle of {switches}: {24 * cycle.period:.4g} h."
        ]
    return [
        f"There is no cycle of {switches} in {days}, so the run starts after repeating those days "
        f"{cycle.passes} times."
    ]


def _switch_notices(system: System, timeline: Timeline, inputs: Mapping[str, Column]) -> list[str]:
    """Of aeration that the plant switches, and that the run would take as partly on."""
    notices = []
    for name, column in inputs.items():
        channel, samples = system.channels[name], before_means(column)
        if channel.is_on_off and (count := np.count_nonzero(column.values % 1)):
            notices.append(
                f"{count} values of {name} lie between 0 and 1, and are run as partly on all of "
                "the time, which is unlike going on and off. Give the logged signal, or a timer."
            )
        elif len(samples.values) > len(column.values) and timeline.end > 0:
            logged = Series(timeline.clock.days(samples.stamps), samples.values, False)
            if is_switch(channel, logged, timeline.end):
                notices.append(
                    f'{name} goes on and off, but "resample" averages it into steady aeration, '
                    'which denitrifies far less. Read it from a table without "resample".'
                )
    return notices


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
        if not system.channels[name].quantity:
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
            bridged = one.linear and inner
            rule = "a straight line bridges it" if bridged else "the adjoining value is held"
            if inner and len(timeline.series[name].days) > len(one.days):
                rule = "it is filled"
            more = f", nor in {len(long) - 1} other long gap(s)" * (len(long) > 1)
            where = f"between {clock.show(first)} and {clock.show(last)}{more}"
            gaps.setdefault((where, rule), []).append(name)
    return [
        f"No values {where}, for {', '.join(names)}: {rule}, so results there are uncertain."
        for (where, rule), names in gaps.items()
    ]
