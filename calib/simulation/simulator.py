"""All that the problem and the steps see of what simulates a study."""

from collections.abc import Iterable, Mapping, Sequence
from typing import Protocol

import numpy as np

from calib.plant.integrals import Mean
from calib.simulation.settings import Settings
from calib.simulation.timeline import Span
from calib.solver.interface import Plan
from calib.solver.workers import Workers


class Simulator(Protocol):
    """The built-in plant meets this, and so does a user's function."""

    @property
    def settings(self) -> Settings: ...

    @property
    def outputs(self) -> Mapping[str, str]:
        """The unit of each."""

    @property
    def timeline(self) -> Span: ...

    @property
    def workers(self) -> Workers: ...

    @property
    def cautions(self) -> Sequence[tuple[str, str]]:
        """The words before and after each value that a plan watches."""

    @property
    def steps_alongside(self) -> bool:
        """Whether its plans keep the differences between close runs free of solver noise."""

    def averaging(self, means: Iterable[Mean]) -> "Simulator":
        """A simulator of the same runs, whose plans also give the `names` of these means."""

    def plan(
        self, days: np.ndarray | None, outputs: Sequence[str], single: bool, watch: bool = False
    ) -> Plan:
        """For `outputs` at `days`, or at the steady state."""

    def slowness(self, steps: np.ndarray, days: np.ndarray | None) -> list[str]:
        """What to say of runs until the last of `days`, which took so many solver `steps`."""

    def inputs(self, days: np.ndarray, as_measured: bool = False) -> Mapping[str, np.ndarray]:
        """Each column that is known to drive it, by its dotted name; perhaps before smoothing."""

    def conditions(self, days: np.ndarray) -> Mapping[str, np.ndarray]:
        """The influent's `flow` and the `temperature`, as far as they are known."""
