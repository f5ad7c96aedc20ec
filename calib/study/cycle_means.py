"""The steady state of a plant that is switched on and off: the means over its repeating cycle."""

from dataclasses import replace

import numpy as np

from calib.solver.interface import Plan, Solution


class CycleMeans:
    """`plan` records the integrals of the outputs at the end of one pass of `length` days."""

    def __init__(self, plan: Plan, length: float) -> None:
        self._plan, self._length, self.lanes = plan, length, plan.lanes

    def solve(
        self, numbers: np.ndarray, alongside: bool = False, starts: np.ndarray | None = None
    ) -> Solution:
        found = self._plan.solve(numbers, alongside, starts)
        return replace(found, values=found.values / self._length)
