"""The series that drive a run: columns, filled or smoothed as asked, and the time of day."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from calib.base.documents import Document, Key
from calib.inputs.clock import Clock
from calib.inputs.loads import from_loads
from calib.inputs.series import Series, cells, integrals, usual_phase
from calib.inputs.switches import by_timetable
from calib.plant.stream_schema import Influent
from calib.plant.symbols import Channel, Wave, dotted

_FILLS = {"hold": "with the last value", "linear": "along a line", "load": "by interpolating loads"}
# Lines between hourly values are within 1 % of a daily wave.
_WAVE_STEP = 1 / 24
FLOW = "influent.flow"


def flow_of(stream: Key) -> str:
    return dotted((*stream, "flow"))


@dataclass(frozen=True)
class Driver:
    """Completes the `measured` series of the channels, for a run that can last until `reach`."""

    document: Document
    channels: Mapping[str, Channel]
    streams: Mapping[Key, Influent]
    clock: Clock
    measured: Mapping[str, Series]
    reach: float

    def series(self, numbers: Mapping[str, float]) -> tuple[dict[str, Series], list[str]]:
        """A series for each channel, and notices, given the `numbers` that shape inputs."""
        smoothing = {
            key: width.model_copy(update={"value": numbers[dotted((*key, "smoothing"))]}).days
            for key, stream in self.streams.items()
            if (width := stream.smoothing)
        }
        series, notes = dict(self.measured), dict[str, list[str]]()
        for name, channel in self.channels.items():
            if channel.quantity:
                series[name] = self._completed(name, smoothing, notes)
            elif channel.timetable:
                with self.document.at(channel.key):
                    midnight = self.clock.midnight
                    series[name] = by_timetable(channel.timetable, numbers, midnight, self.reach)
            elif channel.is_running:
                series[name] = Series(np.zeros(1), np.ones(1), False)
        waves = {name: one.wave for name, one in self.channels.items() if one.wave}
        series |= {name: self._wave(wave, series) for name, wave in waves.items()}
        notices = [f"{what}: {', '.join(dict.fromkeys(own))}." for what, own in notes.items()]
        return {name: series[name] for name in self.channels}, notices

    def _completed(
        self, name: str, smoothing: Mapping[Key, float], notes: dict[str, list[str]]
    ) -> Series:
        channel, one = self.channels[name], self.measured[name]
        assert channel.quantity
        stream, rule = channel.stream, channel.quantity.fill
        flow = self.measured.get(flow_of(stream) if stream else FLOW)
        if stream and stream in smoothing and not rule:
            even = Series(one.days, np.ones(len(one.days)), False)
            smooth, count = self._from_loads(name, flow or even, smoothing[stream], notes)
            what = f"Loads were smoothed over {smoothing[stream]:g} d, from these samples"
            notes.setdefault(what, []).append(f"{count} of {name}")
            return smooth
        if not (rule := rule or (self.streams[stream].fill if stream else None)):
            return one.centred()
        if flow is None or (rule == "load" and not stream):
            raise self.document.error(
                (*channel.key, "fill"),
                '"fill" needs a column of influent flow, and "load" is for the influent; remove it',
            )
        between = flow.days[(flow.days > one.days[0]) & (flow.days < one.days[-1])]
        days = np.union1d(one.days, between)
        if added := len(days) - len(one.days):
            notes.setdefault(f"Filled {_FILLS[rule]}", []).append(f"{added} of {name}")
        if rule == "load":
            return self._from_loads(name, flow, None, notes)[0]
        return Series(days, Series(one.days, one.values, rule == "linear").at(days)[0], one.linear)

    def _from_loads(
        self, name: str, flow: Series, smoothing: float | None, notes: dict[str, list[str]]
    ) -> tuple[Series, int]:
        with self.document.at(self.channels[name].key):
            found = from_loads(self.measured[name], flow, smoothing)
        if len(found.stopped):
            what = "The pumps were off longer than usual, so these days bring less than their load"
            notes.setdefault(what, []).append(self.clock.show(found.stopped))
        return found.concentration, found.samples

    def _wave(self, wave: Wave, series: Mapping[str, Series]) -> Series:
        midnight = self.clock.midnight
        days = cells(-1, self.reach + 1, midnight, _WAVE_STEP)
        values = (np.sin if wave.sine else np.cos)(2 * np.pi * (days - midnight))
        hourly = Series(days, values, True)
        if not wave.load:
            return hourly
        first = self.measured[wave.load[0]]
        phase = usual_phase(first.days, 1) if first.spacing >= 1 else midnight
        edges, load = cells(0, self.reach, phase, 1), [series[name] for name in wave.load]
        totals = integrals(load, edges)
        means = integrals([*load, hourly], edges) / np.where(totals > 0, totals, np.inf)
        return Series(edges[:-1], means, False)
