"""What a plant is taken to have received before day zero, given its first days' inputs.

Most inputs enter as their means. Aeration that goes on and off has no such mean, since half the air
all of the time is another plant, so its cycle is repeated. A dose is an event, and does not enter.
"""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from calib.inputs.clock import rounded
from calib.inputs.driving import flow_of
from calib.inputs.series import Series, integrals
from calib.plant.symbols import Channel

_AERATION = (("aerated",), ("DO",), ("kLa",), ("air", "flow"), ("setpoint",))
# Aeration is off below this share of its usual level when on, and is a switch if off for this long.
_OFF, _LEAST_TIME_OFF = 0.02, 0.05
# Inputs repeat if they differ, on average, by less than this share of their range.
_MISMATCH = 0.02
_MOST_PERIODS = 200
# A cycle is repeated for about this many days, in passes of at least the second number.
_REPEATED_DAYS, _SHORTEST_PASS = 54.0, 0.25
_LEAST_PASSES = 3
# A switch that the plant works itself keeps no period, and is only run in for these days.
_FREE_DAYS = 5.0


@dataclass(frozen=True)
class Cycle:
    """The inputs `repeated` go round in `period` days: as was `found`, or for want of one."""

    period: float
    found: bool
    switches: tuple[str, ...]
    repeated: tuple[str, ...]

    @property
    def length(self) -> float:
        """Of a pass: whole periods."""
        return float(rounded(self.period * np.ceil(_SHORTEST_PASS / self.period - 1e-6)))

    @property
    def passes(self) -> int:
        return max(int(_REPEATED_DAYS / self.length), _LEAST_PASSES) if self.switches else 1


def opening_mean(name: str, channel: Channel, series: Mapping[str, Series], window: float) -> float:
    """The exact mean over the first `window` days."""
    one = series[name]
    if channel.pulses or channel.is_running or _begins_later(channel, one, window):
        return 0.0
    return means_over(name, channel, series, np.array([0, window * (not channel.spans)]))[0]


def means_over(
    name: str, channel: Channel, series: Mapping[str, Series], edges: np.ndarray
) -> np.ndarray:
    """From each of `edges` to the next, exactly. Concentrations are weighted by their flow."""
    one = series[name]
    if channel.wave:
        return np.zeros(len(edges) - 1)
    if edges[-1] == edges[0]:
        return one.at(edges[:1])[0]
    means = integrals([one], edges) / np.diff(edges)
    if flow := series.get(flow_of(channel.stream)) if channel.stream else None:
        volumes = integrals([flow], edges)
        np.divide(integrals([one, flow], edges), volumes, means, where=volumes > 0)
    return means


def first_guess(channel: Channel, one: Series, window: float) -> float:
    """Of a switch. With the air on, the first guess has every organism that a cycle could keep."""
    values, widths = _steps(one, window)
    is_air = channel.key[1] != "sbr" or channel.key[-1] == "air"
    on = values > values.min() if is_air else np.ones(len(values), bool)
    return float(np.average(values[on], weights=widths[on]))


def _steps(one: Series, window: float) -> tuple[np.ndarray, np.ndarray]:
    """The series' values in the window, and how long each lasts."""
    edges = np.unique(np.clip([0, *one.days, window], 0, window))
    return one.at(edges[:-1])[0], np.diff(edges)


def _begins_later(channel: Channel, one: Series, window: float) -> bool:
    """Whether this is a dose or a further stream that is off at first, and comes on only once."""
    if channel.key[:2] not in (("plant", "dosing"), ("plant", "inflows")) or channel.stream:
        return False
    on = np.append(one.at(np.zeros(1))[0], _steps(one, window)[0]) > 0
    return bool(not on[0] and np.count_nonzero(on[1:] > on[:-1]) <= 1)


def is_switch(channel: Channel, one: Series, window: float) -> bool:
    """Whether this turns the air, or a batch reactor's phase, on and off within the `window`."""
    values, widths = _steps(one, window)
    if channel.timetable or channel.key[:3] == ("plant", "sbr", "signals"):
        return bool(np.ptp(values))
    if channel.key[:2] not in (("plant", "tanks"), ("plant", "controllers")):
        return False
    if channel.key[3:] not in _AERATION or np.ptp(values) == 0:
        return False
    sizes = np.abs(values)
    off = sizes <= _OFF * np.median(sizes[sizes > _OFF * sizes.max()])
    often_off = bool(widths[off].sum() > _LEAST_TIME_OFF * window)
    two_levels = len(np.unique(values)) == 2 and int(np.count_nonzero(np.diff(values))) >= 4
    return channel.key[3] == "aerated" or two_levels or often_off


def find_cycle(
    channels: Mapping[str, Channel], series: Mapping[str, Series], window: float
) -> Cycle | None:
    """The shortest period of all inputs, or else of the switches; or else the whole window."""
    running = tuple(name for name, channel in channels.items() if channel.is_running)
    columns = [k for k, one in channels.items() if not (one.pulses or one.spans) and window > 0]
    columns = [name for name in columns if not _begins_later(channels[name], series[name], window)]
    switches = sorted(name for name in columns if is_switch(channels[name], series[name], window))
    if not switches:
        return Cycle(_FREE_DAYS, False, (), running) if running else None
    values, widths = _steps(series[switches[0]], window)
    on = values > (values.min() + values.max()) / 2
    rises = np.cumsum(widths)[:-1][on[1:] > on[:-1]]
    # The mean of many spacings is not misled by a logger that stamps a little early or late.
    counts = range(1, min(len(rises), _MOST_PERIODS))
    periods = [np.round(86_400 * np.mean(rises[k:] - rises[:-k])) / 86_400 for k in counts]
    for names in (columns, [*switches, *running]):
        for period in (period for period in periods if 0 < period <= window / 2):
            if all(_repeats(series[name], period, window) for name in names):
                return Cycle(float(period), True, tuple(switches), tuple(names))
    return Cycle(window, False, tuple(switches), tuple(columns))


def _repeats(one: Series, period: float, window: float) -> bool:
    """Whether every later period is like the first, on average."""
    times = window * ((np.arange(1, 4001) * (5**0.5 - 1) / 2) % 1)
    values, first = one.at(times)[0], one.at(times % period)[0]
    return bool(np.abs(values - first).mean() <= _MISMATCH * np.ptp(values) + 1e-12)
