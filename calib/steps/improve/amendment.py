"""One change that could be made to a study."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from enum import IntEnum
from typing import Any

from calib.base.documents import Key
from calib.inputs.schema import Source
from calib.schema.study import Observation
from calib.study import Estimate

# What a bare value stands for, in the sections whose entries get further keys.
_SHORTHANDS = {"observations": Observation.shorthand, "data": Source.shorthand}


class Oddness(IntEnum):
    """Of two explanations that the data cannot tell apart, the lesser is taken."""

    EVERYDAY = 0
    COMMON = 1
    POSSIBLE = 2
    UNUSUAL = 3


@dataclass(frozen=True)
class Amendment:
    """It `edits` keys of the study, `frees` numbers that start where they are, or `fixes` one.

    A structure has `signs`: errors that follow an input whose name holds one of them point to it.
    """

    title: str
    verify: str
    oddness: Oddness
    edits: Mapping[Key, Any] = field(default_factory=dict)
    frees: tuple[Estimate, ...] = ()
    fixes: str = ""
    signs: tuple[str, ...] = ()
    is_pair: bool = False

    @property
    def is_structure(self) -> bool:
        return bool(self.edits and self.signs)

    @property
    def smooths(self) -> bool:
        return any(key[-1] == "smoothing" for key in self.edits)

    @property
    def numbers(self) -> list[str]:
        return [*(one.name for one in self.frees), *filter(None, [self.fixes])]

    def together(self, other: "Amendment") -> "Amendment":
        """`other` only frees a number."""
        return replace(
            self,
            title=f"{self.title}, and with it {other.title[0].lower()}{other.title[1:]}",
            verify="; ".join(dict.fromkeys([self.verify, other.verify])),
            oddness=max(self.oddness, other.oddness),
            frees=self.frees + other.frees,
            is_pair=True,
        )


def estimate(name: str, lower: float, start: float, upper: float) -> Estimate:
    """With bounds as short as a person would write them."""
    lower, upper = min(float(f"{lower:.3g}"), start), max(float(f"{upper:.3g}"), start)
    return Estimate(name, "", lower, upper, start, "uniform")


def edited(content: Mapping[str, Any], edits: Mapping[Key, Any]) -> dict[str, Any]:
    """A copy of a study's content, with these values at these keys."""

    def put(node: Any, path: Key, depth: int) -> Any:
        if depth == len(path):
            return edits[path]
        if not isinstance(node, dict):
            node = {} if node is None else {_SHORTHANDS[str(path[0])]: node}
        return node | {path[depth]: put(node.get(path[depth]), path, depth + 1)}

    result = dict(content)
    for path in edits:
        result = put(result, path, 0)
    return result
