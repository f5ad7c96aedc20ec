"""A user's function as a simulator."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from hashlib import blake2b

import numpy as np

from calib.plant.integrals import Mean
from calib.simulation.caller import Caller
from calib.simulation.calls import Answer, Call
from calib.simulation.settings import Settings
from calib.simulation.tally import current
from calib.simulation.timeline import Span
from calib.solver.interface import Failure, Solution
from calib.solver.workers import Workers

# Means are integrated by Simpson's rule on steps of an hour or less, within reason.
_STEP, _LEAST_STEPS, _MOST_STEPS = 1 / 24, 4, 100_000


@dataclass(frozen=True)
class FunctionSimulator:
    caller: Caller
    settings: Settings
    # The settings that the function takes. The others belong to probes.
    arguments: tuple[str, ...]
    outputs: Mapping[str, str]
    timeline: Span
    means: frozenset[Mean] = frozenset()
    # A function need not be safe in threads, so the caller spreads its calls instead.
    workers: Workers = field(default_factory=lambda: Workers(1))
    cautions: Sequence[tuple[str, str]] = ()
    steps_alongside: bool = False

    def averaging(self, means: Iterable[Mean]) -> "FunctionSimulator":
        return replace(self, means=self.means | {*means})

    def plan(
        self, days: np.ndarray | None, outputs: Sequence[str], single: bool, watch: bool = False
    ) -> "FunctionPlan":
        assert days is not None
        return FunctionPlan(self, days, outputs)

    def slowness(self, steps: np.ndarray, days: np.ndarray | None) -> list[str]:
        return []

    def inputs(self, days: np.ndarray, as_measured: bool = False) -> Mapping[str, np.ndarray]:
        return {}

    def conditions(self, days: np.ndarray) -> Mapping[str, np.ndarray]:
        return {}


def times_of(timeline: Span, days: np.ndarray) -> np.ndarray:
    """As a function is given them: the tables' own numbers, or days since the first date."""
    return days.astype(float) if timeline.clock.uses_dates else timeline.clock.stamps(days)


class FunctionPlan:
    def __init__(
        self, simulator: FunctionSimulator, days: np.ndarray, outputs: Sequence[str]
    ) -> None:
        self._simulator, self._outputs, self._count = simulator, tuple(outputs), len(days)
        self.lanes = max(simulator.caller.width, 2)
        # Each integral is that of the product of these outputs.
        self._integrands: dict[str, tuple[str, ...]] = {}
        for mean in simulator.means:
            flow = f"{mean.output.rpartition('.')[0]}.flow"
            weight = (flow,) * (mean.weighted and flow in simulator.outputs)
            self._integrands |= zip(mean.names, [(mean.output, *weight), weight], strict=True)
        factors = (self._integrands.get(name, [name]) for name in outputs)
        self._asked = tuple(dict.fromkeys(name for own in factors for name in own))
        integrates = any(name in self._integrands for name in outputs)
        self._grid = _refined(days) if integrates else days
        self._places = np.searchsorted(self._grid, days)
        # Every call begins at the same time, in case the function starts its run there.
        first = simulator.timeline.times[:1]
        self._lead = int(first[0] < days[0])
        self._times = times_of(simulator.timeline, np.append(first[: self._lead], self._grid))
        self._key = blake2b(repr((simulator.caller.digest, outputs)).encode() + days.tobytes())

    def solve(
        self, numbers: np.ndarray, alongside: bool = False, starts: np.ndarray | None = None
    ) -> Solution:
        values = np.full((len(numbers), len(self._outputs), self._count), np.nan)
        names, tally = self._simulator.arguments, current()
        taken = numbers[:, [list(self._simulator.settings).index(name) for name in names]]
        waiting: dict[bytes, list[int]] = {}
        for i, row in enumerate(taken if self._outputs else ()):
            (digest := self._key.copy()).update(row.tobytes())
            if (known := tally.recall(key := digest.digest()[:24])) is None:
                waiting.setdefault(key, []).append(i)
            else:
                values[i] = known.reshape(values.shape[1:])
        given = (
            dict(zip(names, taken[rows[0]].tolist(), strict=True)) for rows in waiting.values()
        )
        calls = [Call(own, self._times, self._asked) for own in given]
        failures: dict[int, Failure] = {}
        for key, call, found in zip(
            waiting, calls, self._simulator.caller.answers(calls), strict=True
        ):
            if reason := found.reason or self._gap(found):
                numbers_in = ", ".join(f"{name} = {own!r}" for name, own in call.values.items())
                details = f"With {numbers_in}:\n{found.traceback or reason}".rstrip()
                tally.fail(reason, details)
                failures |= dict.fromkeys(waiting[key], Failure(reason, None, details=details))
            else:
                values[waiting[key]] = result = self._recorded(found)
                tally.keep(key, result, found.seconds)
        return Solution(values, failures, np.zeros(len(values)), np.empty((len(values), 0, 2)))

    def _gap(self, found: Answer) -> str:
        assert found.values is not None
        for j, k in np.argwhere(~np.isfinite(found.values[:, self._lead :]))[:1]:
            value = str(found.values[j, self._lead + k]).replace("nan", "NaN")
            when = self._simulator.timeline.clock.show(self._grid[k])
            return f'the function returned {value} for "{self._asked[j]}" at {when}'
        return ""

    def _recorded(self, found: Answer) -> np.ndarray:
        assert found.values is not None
        given, rows = dict(zip(self._asked, found.values[:, self._lead :], strict=True)), []
        for name in self._outputs:
            if name not in self._integrands:
                rows.append(given[name][self._places])
                continue
            rate = np.prod(
                [np.ones(len(self._grid)), *map(given.__getitem__, self._integrands[name])], 0
            )
            steps = np.diff(self._grid[::2]) * (rate[:-2:2] + 4 * rate[1::2] + rate[2::2]) / 6
            rows.append(np.append(0, np.cumsum(steps))[self._places // 2])
        return np.array(rows)


def _refined(days: np.ndarray) -> np.ndarray:
    """These days, with an even number of equal steps between each and the next."""
    step = max(_STEP, np.ptp(days) / _MOST_STEPS)
    counts = 2 * np.maximum(np.ceil(np.diff(days) / step - 1e-6), _LEAST_STEPS).astype(int)
    return np.interp(np.arange(counts.sum() + 1), np.append(0, np.cumsum(counts)), days)
