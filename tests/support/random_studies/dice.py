"""Random choices, of which those that shape the equations are shared by a family of seeds."""

from functools import cached_property
from random import Random

import numpy as np

# Compiling costs more than running, so this many seeds in a row share their machine code.
FAMILY = 10


class Dice:
    """`chance`, `pick` and `some` fall alike in a family; numbers and `own` differ in it.

    Each `purpose` has its own stream, so that a new key changes only the part that draws it.
    """

    def __init__(self, seed, purpose, family=FAMILY):
        self._seed, self._purpose = seed, purpose
        self._choices = Random(f"{purpose} {seed // family}")
        self._numbers = Random(f"numbers of {purpose} {seed}")

    @cached_property
    def own(self):
        """For choices that leave the equations as they are."""
        return Dice(self._seed, f"own {self._purpose}", family=1)

    def chance(self, share):
        return self._choices.random() < share

    def pick(self, options):
        """One of a list, or of a dict's keys by their weights."""
        weights = list(options.values()) if isinstance(options, dict) else None
        return self._choices.choices(list(options), weights)[0]

    def sample(self, options, count):
        return self._choices.sample(list(options), min(count, len(options)))

    def some(self, keys, share=0.5):
        return {key: value for key, value in keys.items() if self.chance(share)}

    def between(self, low, high):
        return float(f"{self._numbers.uniform(low, high):.4g}")

    def series(self, count, spread):
        """Factors about one."""
        return np.array([self.between(1 - spread, 1 + spread) for _ in range(count)])
