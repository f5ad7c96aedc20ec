"""The series that drive the plant, on one clock."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from calib.inputs.clock import Clock, rounded
from calib.inputs.driving import FLOW, Driver
from calib.inputs.opening import Cycle, find_cycle, first_guess, is_switch, means_over, opening_mean
from calib.inputs.series import Series
from calib.solver.interface import Schedule

START_DAYS = 30.0
# A storm is a flow of this many times the median, and begins this many days before it.
_STORM, _STORM_LEAD = 2.0, 0.15
# A tank that drains or refills is a storm to the settler for this many days.
_SURGE = 1.0


@dataclass(frozen=True)
class Windows:
    """The spans of a steady study, from each of `edges` to the next."""

    edges: np.ndarray
    # Whether each is a row of the influent's table, whose values hold throughout it.
    are_rows: bool
    # Over a cycle, the means of these places are by time, and those of the others by flow.
    tanks: frozenset[str]

    def holding(self, days: np.ndarray) -> np.ndarray:
        """The number of the window in which each of `days` lies."""
        return np.searchsorted(self.edges[1:-1], days + 1e-8, side="right")


@dataclass(frozen=True)
class Span:
    """The days that a run covers."""

    clock: Clock
    # Where outputs are reported unless other times are asked for.
    times: np.ndarray
    # That of the study, or else the last input's time. No output time is later.
    end: float
    # The last day that the inputs can be said to cover.
    reach: float = np.inf
    # The last moment of a grab sample: `reach` also has the day that a last composite needs.
    last: float = np.inf
    windows: Windows | None = None

    @property
    def until(self) -> float:
        """Where means over the whole run end: the last inputs hold for their interval too."""
        return min(round(self.last, 7), self.reach) if np.isfinite(self.last) else self.end

    def covers(self, days: np.ndarray) -> np.ndarray:
        return (days >= 0) & (days <= self.reach)

    def can_sample(self, days: np.ndarray, lasting: float) -> np.ndarray:
        """Whether the run holds samples that are stamped at `days`, and last so long."""
        return self.covers(days) & self.covers(days + lasting) & (days <= self.last)

    def describe_span(self) -> str:
        end = f"to {self.clock.show(self.reach)}" if np.isfinite(self.reach) else "onwards"
        return f"from {self.clock.show(0)} {end}"


@dataclass(frozen=True, kw_only=True)
class Timeline(Span):
    series: Mapping[str, Series]
    driver: Driver
    # The days whose inputs give the starting state, unless the study gives that.
    window: float
    starts_given: bool
    # Whether the settler must always be followed as closely as in a storm.
    is_delicate: bool = False

    @cached_property
    def breaks(self) -> np.ndarray:
        """When any input changes course, from day zero on."""
        breaks = np.unique(np.concatenate([[0], *(one.days for one in self.series.values())]))
        return breaks[breaks >= 0]

    @cached_property
    def means(self) -> np.ndarray:
        channels = self.driver.channels
        return np.array([opening_mean(k, channels[k], self.series, self.window) for k in channels])

    @cached_property
    def cycle(self) -> Cycle | None:
        return find_cycle(self.driver.channels, self.series, self.window)

    @cached_property
    def window_means(self) -> dict[str, np.ndarray]:
        """Of each input, in each of the `windows`."""
        assert self.windows
        channels, series = self.driver.channels, self.series
        if self.windows.are_rows:
            columns = {k: one for k, one in series.items() if channels[k].quantity}
            series = {**series, **{k: replace(one, linear=False) for k, one in columns.items()}}
        return {k: means_over(k, channels[k], series, self.windows.edges) for k in channels}

    def within(self, window: int) -> "Timeline":
        """One whose steady state is that of this window: on its means, but for what switches."""
        assert self.windows
        channels, (first, last) = self.driver.channels, self.windows.edges[window : window + 2]
        moved = {k: replace(one, days=rounded(one.days - first)) for k, one in self.series.items()}
        # A logged switch keeps step with the other logs, as a batch reactor's filling does.
        is_logged = last > first and any(
            one.quantity and is_switch(one, moved[k], last - first) for k, one in channels.items()
        )
        series = {}
        for name, channel in channels.items():
            mean = self.window_means[name][window]
            series[name] = Series(
                np.zeros(1), np.array([mean.round() if channel.spans else mean]), False
            )
            if is_logged and not channel.spans:
                series[name] = moved[name]
            elif channel.timetable:
                series[name] = self.series[name]
        length = last - first if is_logged else START_DAYS
        return replace(self, series=series, window=length, starts_given=False, windows=None)

    def reshaped(self, numbers: Mapping[str, float]) -> "Timeline":
        """With other values of the numbers that shape the inputs."""
        return replace(self, series=self.driver.series(numbers)[0])

    def schedule(self, days: np.ndarray) -> Schedule:
        """A run that records at `days`, which ascend without repeats."""
        stops = np.union1d(self.breaks[self.breaks < days[-1]], days)
        values, slopes = _sample(self.series, stops)
        schedule = Schedule(
            stops, values, slopes, np.isin(stops, days), self.means, self._stormy(stops)
        )
        return schedule if self.starts_given else self._after_cycle(schedule)

    def cycle_schedule(self) -> Schedule:
        """One pass of the repeating cycle, which records at its end."""
        one = self._pass()
        return self._after_cycle(replace(one, recorded=one.times == one.times[-1]))

    def _after_cycle(self, schedule: Schedule) -> Schedule:
        if (cycle := self.cycle) is None:
            return schedule
        channels = self.driver.channels
        guess = [
            first_guess(channels[name], one, self.window) if name in cycle.switches else mean
            for (name, one), mean in zip(self.series.items(), self.means, strict=True)
        ]
        passes = replace(self._pass(), passes=cycle.passes)
        return replace(schedule, means=np.array(guess), cycle=passes)

    def _pass(self) -> Schedule:
        cycle = self.cycle
        assert cycle
        own = np.concatenate([[0], *(self.series[name].days for name in cycle.repeated)])
        own = np.unique(own[(own >= 0) & (own < cycle.period - 1e-7)])
        laps = cycle.period * np.arange(round(cycle.length / cycle.period))
        stops = np.unique(rounded(np.append(laps[:, None] + own, cycle.length)))
        # A hair later, so that rounding cannot put a stop before the change that it stands for.
        values, slopes = _sample(self.series, np.mod(stops + 1e-8, cycle.period))
        repeated = np.isin(list(self.series), cycle.repeated)
        values, slopes = np.where(repeated, values, self.means), slopes * repeated
        return Schedule(stops, values, slopes, np.zeros(len(stops), bool), self.means)

    def _stormy(self, stops: np.ndarray) -> np.ndarray:
        stormy = np.full(len(stops), self.is_delicate)
        if flow := self.series.get(FLOW):
            high = flow.days[flow.values > _STORM * np.median(flow.values)]
            stormy |= np.append(high, np.inf)[np.searchsorted(high, stops)] <= stops + _STORM_LEAD
        for name in (name for name, one in self.driver.channels.items() if one.spans):
            since = stops[:, None] - self.series[name].days[1:]
            stormy |= ((since >= 0) & (since < _SURGE)).any(axis=1)
        return stormy

    def inputs(self, days: np.ndarray) -> np.ndarray:
        return _sample(self.series, days)[0]

    def steady_schedule(self, days: float = 0.0) -> Schedule:
        """It records after staying in the steady state for so many `days`."""
        stops = np.unique([0.0, days])
        inputs = np.tile(self.means, (len(stops), 1))
        return Schedule(stops, inputs, 0 * inputs, stops == days, self.means, steady=True)


def _sample(series: Mapping[str, Series], days: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    both = np.zeros((2, len(days), len(series)))
    for j, one in enumerate(series.values()):
        both[:, :, j] = one.at(days)
    return both[0], both[1]
